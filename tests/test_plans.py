"""Leverage, withdrawals from savings, mean-shortfall, and the searches that make plans quick."""

import math
from statistics import NormalDist

import pytest

from monofft_cli import SpecError, solve
from monofft_cli.contracts.plans import thresholds
from tests.helpers import KOU, PLAIN, config, holds, problem_of


def plan(kind, process=PLAIN, tolerance=None, **terms):
    contract = {"type": kind, "horizon": 6, "initial_wealth": 100, "rebalance": {"every": 1}}
    return {
        "process": process | {"drift": 0.08},
        "market": {"rate": 0.02},
        "contract": contract | terms,
        "solver": {"tolerance": tolerance},
    }


@pytest.mark.parametrize("most", [1, 3])
def test_one_period_of_mean_shortfall_goes_all_in(most):
    """The objective is linear in the fraction, even where a loan leaves a debt."""
    sigma, bond, mean = 0.4, math.exp(0.02), math.exp(0.08)
    worst = mean * NormalDist().cdf(NormalDist().inv_cdf(0.05) - sigma) / 0.05
    truth = 100 * (bond + most * (worst - bond) + 20 * (bond + most * (mean - bond)))
    terms = {"horizon": 1, "shortfall_level": 0.05, "mean_weight": 20, "max_stock_fraction": most}
    holds(plan("mean-shortfall", PLAIN | {"sigma": sigma}, **terms), truth)


@pytest.mark.parametrize(
    ("kind", "terms"),
    [
        ("mean-variance", {"target_wealth": 400, "max_stock_fraction": 3}),
        ("mean-variance", {"target_wealth": 100, "contribution": [20, 20, -40, -40, -40, -40]}),
        (
            "mean-shortfall",
            {
                "shortfall_level": 0.1,
                "mean_weight": 2,
                "contribution": -15,
                "max_stock_fraction": 2,
            },
        ),
        (
            "decumulation",
            {
                "shortfall_level": 0.1,
                "risk_weight": 0.1,
                "withdrawal": {"min": 14, "max": 40},
                "max_stock_fraction": 2.5,
            },
        ),
    ],
)
def test_plans_that_can_run_into_debt_agree_with_their_paths(kind, terms):
    problem = problem_of(plan(kind, KOU, **terms))
    found = problem.simulate(200_000, 2)
    name, solved = (
        ("mean", found.result.mean)
        if kind == "mean-variance"
        else ("objective", found.result.value)
    )
    assert found.result.converged
    assert abs(found.figures[name] - solved) < 1.3 * found.figures[f"{name}_error"]
    assert 0.002 < found.figures["ruin_chance"] < 0.99
    assert all(each.passed for each in problem.audit().findings)


def test_a_plan_that_cannot_owe_prints_no_ruin_chance():
    assert (
        "ruin_chance"
        not in problem_of(plan("mean-variance", target_wealth=200)).simulate(100, 0).figures
    )


def test_a_nearly_funded_target_is_the_unconstrained_answer_at_most():
    """Without the cap and the limits, each year multiplies the squared gap by one factor."""
    gap, excess = 0.01 * 100 * math.exp(0.12), math.expm1(0.06)
    variance = math.exp(0.12) * math.expm1(0.04)
    free = gap**2 * (variance / (variance + excess**2)) ** 6
    result = solve(plan("mean-variance", target_wealth=101 * math.exp(0.12)))
    assert result.converged
    assert 0.98 * free < result.value < free + result.error


def test_keeping_a_threshold_agrees_with_climbing_on_every_level(monkeypatch):
    spec = plan(
        "decumulation", shortfall_level=0.05, risk_weight=2, withdrawal={"min": 12, "max": 25}
    )
    quick = solve(spec)
    monkeypatch.setattr(thresholds, "_SETTLED", 0.0)
    assert solve(spec).value == pytest.approx(quick.value, abs=quick.error / 2)


def test_refusals():
    drawn = plan("mean-variance", target_wealth=50, contribution=-5)
    with pytest.raises(SpecError, match=r"solver.scheme: has no room"):
        solve(drawn | {"solver": {"scheme": "stock-bond"}})
    drawn["contract"]["benchmark_stock_fraction"] = 0.6
    with pytest.raises(SpecError, match="benchmark_stock_fraction: needs contributions"):
        solve(drawn)


def test_the_commands(monofft):
    short = "--set=contract.horizon=3", "--set=solver.tolerance=1"
    for command in (
        ["price", "--policy=p.csv"],
        ["convergence", "--levels=8-9"],
        ["plot", "-o", "a.png"],
        ["frontier", "--points=2"],
    ):
        ran = monofft(command[0], config("mean-shortfall"), *short, *command[1:])
        assert (ran.code, ran.err) == (0, ""), command
