"""Withdrawal guarantees. The reference fees come from an independent computation."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from monofft_cli import SpecError, solve
from monofft_cli.contracts.guarantees.behaviour import Optimal, Value
from monofft_cli.fourier.methods import METHODS
from tests.helpers import KOU, MERTON, PLAIN, SAMPLES, black_scholes_call, example, problem_of


def gmwb(process=PLAIN, rate=0.05, grid=None, solver=None, **contract):
    terms = {"type": "gmwb", "premium": 100, "expiry": 5, "withdrawals": {"every": 1}}
    terms |= {"fee": 0.02, "penalty": 0.1} | contract
    sections = {"process": process, "market": {"rate": rate}, "contract": terms}
    return sections | {"grid": grid, "solver": solver}


@pytest.mark.parametrize(
    ("sigma", "changes", "fee"),
    [
        (0.2, {}, 0.0135936),
        (0.2, {"withdrawals": {"every": 1}}, 0.0129179),
        (0.3, {"withdrawals": {"every": 0.5}}, 0.0302577),
        (0.2, {"behaviour": "fixed"}, 0.009581),
    ],
)
def test_fair_fees(sigma, changes, fee):
    result = solve(example("gmwb", process={"sigma": sigma}, contract=changes))
    assert result.converged and result.value == 100
    assert abs(result.fee - fee) <= result.fee_error + 5e-7 < 3e-5


def test_the_contract_is_worth_its_premium_at_the_fair_fee():
    fair = solve(gmwb(KOU, fee="fair"))
    at_fee = solve(gmwb(KOU, fee=fair.fee, solver={"tolerance": 1e-4}))
    assert abs(at_fee.value - 100) <= fair.error + at_fee.error
    assert at_fee.fee_error is None


@pytest.mark.parametrize("behaviour", ["optimal", "fixed"])
def test_one_date_is_a_bond_and_a_call(behaviour):
    result = solve(gmwb(withdrawals=[5], behaviour=behaviour))
    exact = 100 * math.exp(-0.25) + black_scholes_call(100 * math.exp(-0.1), time=5)
    assert abs(result.value - exact) <= result.error


def test_without_risk_the_fair_fee_is_zero():
    assert solve(gmwb(PLAIN | {"sigma": 0}, fee="fair")).fee == pytest.approx(0, abs=1e-7)


def test_an_account_that_empties_at_once_leaves_the_withdrawals():
    result = solve(gmwb(fee=15, behaviour="fixed"))
    assert result.value == pytest.approx(sum(20 * math.exp(-0.05 * t) for t in range(1, 6)))


@pytest.mark.parametrize("amount", [0, 20, 23, 100])
def test_the_sweep_finds_the_best_of_all_withdrawals(amount):
    scheme = problem_of(gmwb(amount=amount, grid={"nodes": 64})).solved()[1]
    terms, grid, gap = scheme.terms, scheme.grid, (amount or 20) / 2
    behaviour = Optimal(terms, grid, gap, width=0.5, keep=True)
    rows = behaviour.guarantees
    worth = np.random.default_rng(1).uniform(0, 30, rows.size) + rows
    after = Value(np.tile(worth[:, None], grid.size), worth, 0.0)
    taken = rows[:, None] - rows
    tried = np.where(taken >= 0, terms.cash(taken, 1, taken) + worth, -np.inf)
    assert behaviour.withdraw(1, after).empty == pytest.approx(tried.max(axis=1), abs=1e-11)
    assert behaviour.taken(1, rows * 0, rows) == pytest.approx(rows - rows[tried.argmax(axis=1)])


@pytest.mark.parametrize(
    "spec",
    [
        gmwb(KOU, penalty=[0.1, 0.08, 0.05, 0.02, 0]),
        gmwb(MERTON, behaviour="fixed", amount=15, fee="fair"),
        gmwb(SAMPLES["nig"], withdrawals=[0.3, 1, 2.5, 4], amount=17),
    ],
)
def test_simulation_agrees_with_the_solver(spec):
    found = problem_of(spec).simulate(600_000, seed=1)
    assert abs(found.figures["mean"] - found.result.value) <= found.figures["mean_error"] < 0.15


@pytest.mark.parametrize("method", METHODS)
def test_fixed_mode_converges_on_automatic_mode(method):
    coarse, fine = (solve(gmwb(grid={"nodes": n}, solver={"method": method})) for n in (512, 1024))
    limit = solve(gmwb()).value
    assert abs(fine.value - limit) < min(0.02, abs(coarse.value - limit) / 2)


def test_no_fee_is_fair_at_a_negative_rate():
    with pytest.raises(SpecError, match="no fee is fair: the withdrawals alone are worth 103"):
        solve(gmwb(rate=-0.01, fee="fair"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"withdrawals": [0, 1]}, "after today"),
        ({"penalty": [0.1]}, "each of 5 dates"),
        ({"penalty": 10}, "write 10%"),
        ({"fee": "free"}, "or fair"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(SpecError, match=words):
        solve(gmwb(**changes))


def test_the_commands(monofft):
    Path("g.yaml").write_text(json.dumps(gmwb(fee="fair", solver={"tolerance": 0.01})))
    assert "basis points" in monofft("price", "g.yaml", "--policy=p.csv").out
    policy = np.genfromtxt("p.csv", delimiter=",", names=True)
    assert policy.dtype.names == ("time", "account", "guarantee", "withdrawal")
    assert np.all((policy["withdrawal"] >= 0) & (policy["withdrawal"] <= policy["guarantee"]))
    assert monofft("audit", "g.yaml").code == 0
    rows = json.loads(monofft("convergence", "g.yaml", "--levels=8-10", "--format=json").out)
    assert rows["rows"][-1]["fee_ratio"] == pytest.approx(4, abs=1)
    for show in ("policy", "value", "kernel"):
        assert monofft("plot", "g.yaml", "--show", show, "-o", "p.png").code == 0


def test_small_irregular_changes_do_not_pass_for_a_new_feature():
    jumps = {"sigma": 0.161956, "jump_rate": 0.05682, "p_up": 0.654948}
    process = KOU | jumps | {"eta_up": 34.8313, "eta_down": 6.97694}
    terms = {"expiry": 2.759139, "withdrawals": {"count": 11}, "amount": 13.320641}
    result = solve(gmwb(process, 0.0460493, fee=0.0257962, penalty=0.112683, **terms))
    assert result.converged and result.value == pytest.approx(101.6892, abs=1e-3)
