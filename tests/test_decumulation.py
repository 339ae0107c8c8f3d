import json
import math
from pathlib import Path

import numpy as np
import pytest

from monofft_cli import SpecError, solve
from monofft_cli.contracts.plans.spending import Withdrawal
from monofft_cli.contracts.plans.value import ValueFunction
from tests.helpers import KOU, MERTON, PLAIN, SAMPLES, example, normal, problem_of

BOND = {"type": "black-scholes", "sigma": 0.08, "drift": 0.02}


def retiree(process=KOU, market=None, solver=None, **contract):
    terms = {"type": "decumulation", "initial_wealth": 500, "horizon": 8, "rebalance": {"every": 2}}
    terms |= {"withdrawal": {"min": 90, "max": 150}, "shortfall_level": 0.1, "risk_weight": 0.5}
    sections = {"process": {"drift": 0.08} | process, "market": market or {"rate": 0.01}}
    return sections | {"contract": terms | contract, "solver": solver}


@pytest.mark.parametrize(
    ("weight", "value", "spent", "shortfall"),
    [(0.2, 1674.41, 56.17, -334.29), (1, 1568.45, 51.97, -42.62), (3, 1569.71, 48.95, 17.42)],
)
def test_forsyths_frontier(weight, value, spent, shortfall):
    """As used in arXiv 2306.10582; the margins are the references' own."""
    result = solve(example("decumulation", contract={"risk_weight": weight}))
    assert result.converged and abs(result.value - value) <= 1
    assert abs(result.mean_withdrawal - spent) <= 0.15
    assert abs(result.expected_shortfall - shortfall) <= 4
    assert result.value == pytest.approx(
        31 * result.mean_withdrawal + weight * result.expected_shortfall
    )


@pytest.mark.parametrize("weight", [0, 2])
def test_all_in_a_lognormal_bond_has_a_closed_form(weight):
    changes = {"withdrawal": {"min": 0, "max": 0}, "max_stock_fraction": 0, "risk_weight": weight}
    result = solve(retiree(market={"bond": BOND}, **changes))
    exact = 500 * math.exp(0.16) * normal(-1.2815515655446 - 0.08 * math.sqrt(8)) / 0.1
    assert abs(result.value - weight * exact) <= result.error
    assert result.expected_shortfall == pytest.approx(exact, abs=0.1)


def test_debt_grows_with_the_spread():
    market = {"rate": 0.01, "borrowing_spread": 0.03}
    result = solve(retiree(market=market, initial_wealth=0))
    debt = sum(90 * math.exp(0.04 * years) for years in range(0, 9, 2))
    assert abs(result.value - (450 - debt / 2)) <= result.error
    assert (result.withdrawal, result.stock_fraction) == (90, 0)


@pytest.mark.parametrize(
    "spec",
    [
        retiree(KOU, {"rate": 0.01, "borrowing_spread": 0.04}),
        retiree(PLAIN, {"bond": BOND, "correlation": -0.7}, risk_weight=2),
        retiree(MERTON, {"bond": BOND, "correlation": 0.6}, max_stock_fraction=0.5),
        retiree(SAMPLES["nig"], rebalance=[0, 0.5, 3, 7]),
    ],
)
def test_simulation_agrees_with_the_solver(spec):
    found = problem_of(spec | {"solver": {"tolerance": 0.1}}).simulate(400_000, seed=1)
    paths, result = found.figures, found.result
    assert abs(paths["objective"] - result.value) <= paths["objective_error"] < 2
    assert paths["mean_withdrawal"] == pytest.approx(result.mean_withdrawal, abs=0.3)
    assert paths["expected_shortfall"] == pytest.approx(result.expected_shortfall, abs=2)


def test_the_withdrawal_search_is_exhaustive():
    rng = np.random.default_rng(0)
    nodes = np.arange(-100.0, 300)
    after = ValueFunction(nodes, (nodes + rng.normal(0, 5, nodes.size))[None])
    wealth = rng.integers(-20, 280, 500).astype(float)
    best = [
        max(q + after(np.array([w - q])).item() for q in range(10, int(min(70, max(10, w))) + 1))
        for w in wealth
    ]
    assert Withdrawal(10, 70, 0).backward(after)(wealth)[0] == pytest.approx(best)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"market": {"rate": 0, "bond": BOND}}, "exactly one of rate and bond"),
        ({"market": {"bond": PLAIN}}, "market.bond.drift: is missing"),
        ({"market": {"rate": 0, "correlation": 0.3}}, "needs market.bond"),
        ({"withdrawal": {"min": 9, "max": 1}}, "min above max"),
        ({"shortfall_level": 5}, "write 5%"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(SpecError, match=words):
        solve(retiree(**changes))


def test_the_commands(monofft):
    Path("d.yaml").write_text(json.dumps(retiree(solver={"tolerance": 1})))

    def run(*arguments):
        ran = monofft(arguments[0], "d.yaml", *arguments[1:], "--format=json")
        assert ran.code == 0, ran.err
        return json.loads(ran.out)

    today = run("price", "--policy=p.csv")
    policy = np.genfromtxt("p.csv", delimiter=",", names=True)
    assert set(policy["time"]) == {0, 2, 4, 6, 8}
    assert (policy["withdrawal"].min(), policy["withdrawal"].max()) == (90, 150)
    bold, careful = run("frontier", "--values=0.2,3")["rows"]
    assert bold["mean_withdrawal"] > today["mean_withdrawal"] > careful["mean_withdrawal"]
    assert bold["expected_shortfall"] < careful["expected_shortfall"]
    paths = run("simulate", "--paths=20000")
    assert 0 < paths["ruin_chance"] < 1 and paths["by_year"][0]["wealth_median"] == 500
    assert paths["by_year"] == run("simulate", "--paths=20000", "--by-year")["rows"]
    assert all(row["passed"] for row in run("audit")["rows"])
    assert abs(run("convergence", "--levels=10")["rows"][0]["value"] - today["value"]) < 1
    assert set(run("plot")["rows"][0]) == {"time", "wealth", "stock_fraction", "withdrawal"}
