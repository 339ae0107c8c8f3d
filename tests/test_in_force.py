"""Guarantees in force, incomes, and plans on a history."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from monofft_cli import SpecError, estimate, solve, solve_book
from monofft_cli.contracts.plans.bootstrap import Bootstrap
from monofft_cli.contracts.plans.rules import FixedRule
from tests.helpers import PLAIN, problem_of

GMWB = {
    "type": "gmwb",
    "premium": 100,
    "expiry": 4,
    "withdrawals": {"every": 1},
    "fee": 0.01,
    "penalty": 0.1,
}
GLWB = {
    "type": "glwb",
    "premium": 100,
    "withdrawal_rate": 0.2,
    "mortality": [0.1, 0.2, 0.3, 0.5, 1],
    "fee": 0.01,
    "ratchet": {"every": 1},
}
PLAN = {
    "type": "decumulation",
    "horizon": 3,
    "initial_wealth": 100,
    "rebalance": {"every": 1},
    "shortfall_level": 0.1,
    "risk_weight": 1,
}


def policy(terms, **today):
    return {"process": PLAIN, "market": {"rate": 0.03}, "contract": terms | today}


def plan(**more):
    contract = PLAN | {"withdrawal": {"min": 20, "max": 30}} | more
    return {"process": PLAIN | {"drift": 0.07}, "market": {"rate": 0.01}, "contract": contract}


@pytest.mark.parametrize("terms", [GMWB, GLWB], ids=["gmwb", "glwb"])
def test_at_issue_and_scaled(terms):
    new, same = solve(policy(terms)), solve(policy(terms, elapsed=0, account=100, guarantee=100))
    assert same.value == new.value and "liability" not in new.to_dict()
    small, large = (
        solve(policy(terms, elapsed=1.3, premium=100 * k, account=71 * k, guarantee=80 * k))
        for k in (1, 1000)
    )
    assert [large.value, large.fee_income] == pytest.approx(
        [1000 * small.value, 1000 * small.fee_income], rel=1e-6
    )


@pytest.mark.parametrize("terms", [GMWB, GLWB], ids=["gmwb", "glwb"])
def test_the_value_is_the_discounted_mean_of_later_values(terms):
    """Across the withdrawal at year 2, for a fixed holder who does not die."""
    terms = terms | {"behaviour": "fixed", "ratchet": None, "mortality": [0, 0, 0, 0.5, 1]}
    terms = {key: value for key, value in terms.items() if value is not None}
    points, weights = np.polynomial.hermite_e.hermegauss(15)
    accounts = 70 * np.exp((0.03 - 0.01 - 0.02) * 0.4 + 0.2 * math.sqrt(0.4) * points)
    taken, left = (25, 50) if terms["type"] == "gmwb" else (15, 75)
    later = [
        solve(policy(terms, elapsed=2, account=account - taken, guarantee=left)).value
        for account in accounts
    ]
    now = solve(policy(terms, elapsed=1.6, account=70, guarantee=75))
    assert now.value == pytest.approx(
        math.exp(-0.012) * (taken + weights @ later / weights.sum()), abs=2e-3
    )


@pytest.mark.parametrize("behaviour", ["fixed", "optimal"])
def test_an_exhausted_guarantee_has_no_claims(behaviour):
    found = solve(policy(GMWB, behaviour=behaviour, elapsed=1.5, account=60, guarantee=0))
    assert (
        found.value == pytest.approx(60 * math.exp(-0.025), abs=1e-3) and abs(found.claims) < 1e-3
    )


def test_paths_start_from_today():
    found = problem_of(policy(GMWB, elapsed=1.5, account=40, guarantee=75)).simulate(40_000, 1)
    assert abs(found.figures["mean"] - found.result.value) < found.figures["mean_error"] + 0.01


def test_an_age_must_say_which(tmp_path):
    (table := tmp_path / "life.csv").write_text(
        "age,q\n" + "".join(f"{60 + k},{q}\n" for k, q in enumerate(GLWB["mortality"]))
    )
    base = policy(GLWB, mortality={"table": str(table), "age": 60})
    rows = [{"Age": 61, "Account Value": 70, "Benefit Base": 90, "Duration": 1.4}]
    with pytest.raises(SpecError, match="Age=age_today"):
        solve_book(base, rows)
    (row,) = solve_book(base, rows, columns={"Age": "age_today"})
    assert row["liability"] == solve(policy(GLWB, elapsed=1.4, account=70, guarantee=90)).liability


def test_an_income_that_is_all_spent_only_adds_to_the_value():
    plain, paid = (
        solve(plan()),
        solve(
            plan(income=[0, 5, 5, 7], withdrawal={"min": [20, 25, 25, 27], "max": [30, 35, 35, 37]})
        ),
    )
    assert abs(paid.value - plain.value - 17) <= paid.error + plain.error


@pytest.mark.parametrize("block", [1, 4])
def test_the_bootstraps_moments(block):
    logs, periods = np.array([[0.1, 0.08, -0.2, -0.1, 0.03, 0.15]]), 5
    history, problem = (
        Bootstrap(logs, periods, 1 / block),
        problem_of(plan(horizon=1, withdrawal={"min": 0, "max": 0})),
    )
    tested = problem.tested_on(history, [FixedRule("stock", (1, 1), 0)])
    drawn = np.log(tested.final_wealth(problem.solved()[1], 400_000, 3)["stock"] / 100)
    gaps = logs[0] - logs.mean()
    lags = np.abs(np.subtract.outer(range(periods), range(periods))).ravel()
    variance = sum((1 - 1 / block) ** lag * np.mean(gaps * np.roll(gaps, lag)) for lag in lags)
    assert drawn.mean() == pytest.approx(periods * logs.mean(), abs=2e-3)
    assert drawn.var() == pytest.approx(variance, rel=0.01)


def history(rows=240):
    moves = np.random.default_rng(1).multivariate_normal(
        [0.005, 0.001], [[25e-4, 2e-4], [2e-4, 1e-4]], rows
    )
    lines = (
        f"{2000 + k // 12}-{k % 12 + 1:02}-28,{a},{b}\n"
        for k, (a, b) in enumerate(np.exp(moves.cumsum(axis=0)))
    )
    Path("history.csv").write_text("date,stock,bond\n" + "".join(lines))
    return np.corrcoef(moves[1:].T)[0, 1]


def test_from_a_history_to_a_table_of_rules(monofft):
    correlation, fit = history(), estimate("history.csv", "black-scholes", bond="bond")
    assert fit.spec["market"]["correlation"] == pytest.approx(correlation)
    Path("fit.yaml").write_text(fit.yaml())
    Path("plan.yaml").write_text(json.dumps(plan() | {"solver": {"tolerance": 0.1}}))
    flags = [
        "--with=fit.yaml",
        "--history=history.csv",
        "--bond=bond",
        "--block=1Y",
        "--paths=4000",
    ]
    ran = monofft(
        "simulate", "plan.yaml", *flags, "--rule=stock=60%:30%,withdrawal=22", "--format=json"
    )
    best, rule = json.loads(ran.out)["rows"]
    assert best["strategy"] == "optimal" and rule["mean_withdrawal"] == pytest.approx(22)
    assert 0 < rule["expected_shortfall_error"] < 5 and "real returns" in ran.err
    ran = monofft("simulate", "plan.yaml", *flags, "--set=contract.rebalance={every: 1W}")
    assert ran.code == 2 and "periods" in ran.err
