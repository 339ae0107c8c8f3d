import json
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from monofft_cli import solve
from monofft_cli.analyses import audit as checks
from monofft_cli.fourier.methods import LINEAR, frequencies
from tests.helpers import KOU, SAMPLES, config, example, option, problem_of

COARSE = "--set", "grid.nodes=512"
STRADDLE = {"points": [[0, 100], [100, 0], [200, 100]]}


def failed(problem):
    return {each.check for each in problem.audit().findings if each.worst > each.allowed}


def test_fst_fails_where_monotone_passes(monofft):
    ran = monofft("audit", config("euro-short"), *COARSE, "--method=all", "--format=json")
    rows = json.loads(ran.out)["rows"]
    broken = {(row["method"], row["check"]) for row in rows if not row["passed"]}
    assert ran.code == 1 and "middle half" in ran.err
    assert {method for method, _ in broken} == {"fst-trapezoid", "fst-simpson"}
    for check in ("negative mass", "lower bound", "monotonicity", "convexity", "comparison"):
        assert {("fst-trapezoid", check), ("fst-simpson", check)} <= broken
    assert all(100 * math.exp(-5.01) < row["at"] < 100 * math.exp(5) for row in rows if row["at"])
    assert monofft("audit", config("euro-short"), *COARSE).code == 0


class Broken:
    """The linear method with its weights tampered with, and its own report left as it was."""

    name, monotone = "monotone-linear", True

    def __init__(self, factor):
        self.factor = factor

    def kernel(self, transition, grid, limits):
        kernel = LINEAR.kernel(transition, grid, limits)
        z = frequencies(grid, 0, kernel.spectrum.size)
        return replace(kernel, spectrum=kernel.spectrum * self.factor(z))


@pytest.mark.parametrize(
    ("factor", "checks"),
    [
        (lambda z: 1.02 - 0.02 * np.exp(-z), {"negative mass", "comparison"}),
        (lambda z: 1.001, {"sum of weights", "upper bound"}),
        (lambda z: np.exp(0.05 * z), {"lower bound"}),
        (lambda z: 2 - np.exp(-z), {"monotonicity", "convexity"}),
    ],
)
def test_a_broken_kernel_is_caught(factor, checks):
    problem = problem_of(option(KOU, expiry=0.1, grid={"nodes": 1024, "log_range": [-8, 8]}))
    assert not failed(problem)
    assert checks <= failed(problem.using(Broken(factor)))


def test_a_broken_kernel_is_caught_in_a_portfolio_problem():
    problem = problem_of(example("mean-variance-paper", contract={"horizon": 3}))
    assert not failed(problem)
    assert "negative mass" in failed(problem.using(Broken(lambda z: 1.1 - 0.1 * np.exp(-2 * z))))


def random_contract(seed):
    pick = random.Random(seed).choice
    kind, expiry = pick(["european", "bermudan", "american"]), pick([0.01, 1, 8])
    payoff = pick(["call", "put", "digital-call", "asset-put", STRADDLE])
    terms = {"type": kind, "expiry": expiry, "payoff": payoff}
    terms["strike"] = None if payoff is STRADDLE else pick([60, 100, 103, 150])
    if kind == "bermudan":
        terms["exercise"] = pick([{"count": 5}, [0, expiry / 3]])
    if pick([True, False, False]):
        knock = pick(["in", "out"])
        terms["barrier"] = {"monitor": {"count": 6}, "rebate": pick([0, 3]), "knock": knock}
        terms["barrier"] |= pick([{"lower": 85}, {"upper": 130}])
    market = {"rate": pick([0.05, -0.02]), "dividend_yield": pick([0, 0.04])}
    paid = pick([{"amount": 2}, {"amount": 40}, {"fraction": 0.03}])
    market["dividends"] = pick([None, [{"every": expiry / 3} | paid]])
    grid = {"nodes": pick([16, 64, 512]), "log_range": pick([None, [-3, 3], [-10, 10]])}
    grid = pick([None, grid, grid, grid | {"padding": "none"}])
    method = pick(["monotone-linear", "monotone-constant"]) if grid else None
    process = pick([each for name, each in SAMPLES.items() if name != "variance-gamma" or not grid])
    return option(process, market, grid, {"method": method, "tolerance": 0.01}, **terms)


@pytest.mark.parametrize("seed", range(60))
def test_monotone_methods_pass_on_random_contracts(seed):
    assert not failed(problem_of(random_contract(seed)))


def test_a_knock_in_is_never_negative_on_a_coarse_grid():
    barrier = {"upper": 130, "monitor": {"count": 6}, "knock": "in"}
    result = solve(
        option(KOU, expiry=0.01, barrier=barrier, grid={"nodes": 64, "log_range": [-3, 3]})
    )
    assert result.values.min() > -1e-12


@pytest.mark.parametrize(
    ("name", "left_out"),
    [
        ("euro", set()),
        ("digital", {"convexity"}),
        ("butterfly", {"convexity", "monotonicity"}),
        ("barrier", {"convexity", "monotonicity"}),
    ],
)
def test_checks_that_do_not_apply_are_left_out(name, left_out):
    checks = {each.check for each in problem_of(example(name)).audit().findings}
    assert {"convexity", "monotonicity"} - checks == left_out


def test_slow_faults_add_up():
    at = np.linspace(1, 2, 1025)
    slack = np.full(at.size, 1e-3)
    assert checks.monotonicity(at, -0.1 * at, slack, checks.Stakes(1, 1)).worst == pytest.approx(
        0.1
    )
    assert checks.convexity(at, -at * at, slack, checks.Stakes(1, 1)).worst == pytest.approx(0.25)


@pytest.mark.parametrize(
    "grid",
    [
        {"nodes": 256, "log_range": [-0.05, 0.05]},
        {"nodes": 4096, "log_range": [-50, 50], "padding": "none"},
    ],
)
def test_an_allowance_too_wide_to_mean_anything_does_not_pass(monofft, grid):
    ran = monofft(
        "audit",
        "-",
        "--format=json",
        stdin=json.dumps(option(KOU, grid=grid, payoff="call")).encode(),
    )
    passed = {row["check"]: row["passed"] for row in json.loads(ran.out)["rows"]}
    assert ran.code == 1 and passed["negative mass"] and not passed["lower bound"]
    assert "proves nothing" in ran.err
