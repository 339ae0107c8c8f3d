import pytest

from tests.helpers import KOU, MERTON, SAMPLES, example, option, problem_of

PAYING = {"dividends": [{"start": 0, "every": 0.3, "amount": 3}, {"time": 0.5, "fraction": 0.04}]}
WEEKLY = {"monitor": {"count": 52}, "rebate": 2}
CASES = {
    "the paper's Bermudan": example("bermudan"),
    "call on dividends": option(
        KOU, PAYING, type="bermudan", payoff="call", exercise={"every": 0.1}
    ),
    "knock-out": option(MERTON, payoff="call", barrier={"lower": 90, "upper": 140} | WEEKLY),
    "knock-in": option(KOU, PAYING, barrier={"lower": 80, "knock": "in"} | WEEKLY),
    "exercised today": option(type="bermudan", strike=200, exercise=[0, 0.5]),
    "Bermudan barrier": option(
        type="bermudan", exercise={"count": 4}, barrier={"lower": 80} | WEEKLY
    ),
    "tabulated": option(SAMPLES["cgmy"], type="bermudan", exercise={"count": 4}),
    "American": option(KOU, PAYING, type="american", solver={"tolerance": 1e-3}),
}


@pytest.mark.parametrize("name", CASES)
def test_simulation_agrees_with_the_solver(name):
    found = problem_of(CASES[name]).simulate(120_000 if name == "American" else 300_000, seed=2)
    assert abs(found.figures["mean"] - found.result.value) <= found.figures["mean_error"] + 1e-12
    assert found.figures["mean_error"] < 0.012 * found.result.value
    assert (found.figures["sampler"] == "exact") == (name != "tabulated")
