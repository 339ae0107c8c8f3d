import math

import pytest

from monofft_cli import SpecError, solve
from tests.helpers import (
    KOU,
    MERTON,
    PLAIN,
    SAMPLES,
    black_scholes_call,
    example,
    holds,
    option,
    problem_of,
)
from tests.test_americans import HARD

STEEP = {"zero": [[0.25, 0.01], [0.5, 0.02], [1, 0.04], [2, 0.06]]}
TWO = {
    "type": "regime-switching",
    "regimes": [PLAIN | {"sigma": 0.8, "rate": 0.1}, PLAIN | {"sigma": 0.3, "rate": 0.05}],
    "generator": [[-6, 6], [9, -9]],
    "start": 1,
}
NINE = {"spot": 9, "rate": None}


def identical(process):
    return {
        "type": "regime-switching",
        "regimes": [process] * 2,
        "generator": [[-1, 1], [0.5, -0.5]],
        "start": 2,
    }


def nearly_flat(value, end):
    """Two steps that differ by too little to matter, but too much to be merged."""
    return {"steps": [[end / 3, value * (1 + 1e-10)], [end, value]]}


@pytest.mark.parametrize(
    ("rate", "sigma", "mean_rate", "variance"),
    [
        ({"steps": [["6M", 0.02], [1, 0.06]]}, 0.2, 0.14 / 3, 0.04),
        (
            {"zero": [[0.5, 0.02], [1, 0.04]]},
            {"term": [[0.5, 0.3], [1, 0.25]]},
            0.14 / 3,
            0.08 / 1.5,
        ),
        ({"discount": [[0, 1], [3, math.exp(-0.15)]]}, {"steps": [[1, 0], [2, 0.3]]}, 0.05, 0.03),
    ],
)
def test_a_european_sees_the_integrals(rate, sigma, mean_rate, variance):
    spec = option(PLAIN | {"sigma": sigma}, {"rate": rate}, payoff="call", expiry=1.5)
    holds(spec, black_scholes_call(rate=mean_rate, sigma=math.sqrt(variance), time=1.5))


@pytest.mark.parametrize(
    ("spec", "truth", "doubt"),
    [
        (option(market={"rate": STEEP}, type="american", expiry=2), 7.90224, 3e-6),
        (
            option(
                market={"rate": {"steps": [[0.5, 0.05], [1, -0.03]]}}, type="american", strike=105
            ),
            10.252512,
            3e-6,
        ),
        (option(TWO, NINE, strike=9), 1.8837731754, 1e-9),
        (
            option(TWO | {"start": 2}, NINE, strike=9, type="bermudan", exercise={"count": 12}),
            1.8742416,
            3e-7,
        ),
        (option(TWO, NINE, strike=9, type="american"), 1.9719967, 3e-6),
    ],
)
def test_against_finite_differences(spec, truth, doubt):
    holds(spec, truth, doubt)


@pytest.mark.parametrize(
    "name", [name for name in HARD if "certain" not in name and name != "many dates"]
)
def test_flat_curves_and_identical_regimes_change_nothing(name):
    spec, truth, doubt = HARD[name]
    process, end = spec["process"], problem_of(spec).option.expiry
    loose = spec | {"solver": {"tolerance": 3e-4}}
    holds(
        loose | {"process": process | {"sigma": nearly_flat(process["sigma"], end)}}, truth, doubt
    )
    holds(loose | {"process": identical(process)}, truth, doubt)


@pytest.mark.parametrize("process", SAMPLES.values(), ids=SAMPLES)
def test_the_same_for_every_process(process):
    terms = {"type": "bermudan", "exercise": {"count": 4}}
    plain, key = solve(option(process, **terms)), list(process)[-1]
    for other in (process | {key: nearly_flat(process[key], 1)}, identical(process)):
        holds(option(other, **terms), plain.value, plain.error)


@pytest.mark.parametrize("name", ["gmwb", "mean-variance", "decumulation"])
def test_control_problems_follow_curves(name):
    process = (
        KOU
        | {"sigma": {"steps": [[1.5, 0.3], [4, 0.1]]}}
        | ({} if name == "gmwb" else {"drift": 0.08})
    )
    contract = {"expiry": 4, "fee": 0.01} if name == "gmwb" else {"horizon": 4}
    spec = example(name, contract=contract, solver=None) | {
        "process": process,
        "market": {"rate": STEEP},
    }
    spec["contract"] |= {"target_wealth": 60} if name == "mean-variance" else {}
    found = problem_of(spec).simulate(200_000, seed=1)
    sampled = "objective" if name == "decumulation" else "mean"
    solved = found.result.mean if name == "mean-variance" else found.result.value
    assert abs(found.figures[sampled] - solved) <= found.figures[f"{sampled}_error"]


@pytest.mark.parametrize(
    "spec",
    [
        option(TWO, NINE, strike=9, type="bermudan", exercise={"count": 4}),
        option(
            TWO | {"regimes": [KOU, MERTON | {"rate": STEEP}]},
            solver={"tolerance": 1e-2},
            barrier={"lower": 85, "monitor": "continuous"},
        ),
        example("gmwb", contract={"expiry": 4, "fee": 0.02}, solver={"tolerance": 0.02})
        | {"process": TWO, "market": {}},
    ],
)
def test_regimes_pass_the_audit_and_agree_with_paths(spec):
    assert all(each.passed for each in problem_of(spec).audit().findings)
    found = problem_of(spec).simulate(30_000, seed=1)
    assert abs(found.figures["mean"] - found.result.value) <= found.figures["mean_error"]


def test_greeks_are_for_a_parallel_shift():
    flat = solve(option(), greeks=True)
    curves = option(
        PLAIN | {"sigma": {"term": [[0.5, 0.25], [1, 0.2]]}},
        {"rate": {"zero": [[0.5, 0], [1, 0.05]]}},
    )
    for spec in (curves, option(identical(PLAIN | {"rate": 0.05}), {"rate": None})):
        found = solve(spec, greeks=True)
        assert [found.vega, found.rho] == pytest.approx([flat.vega, flat.rho], rel=1e-4)


@pytest.mark.parametrize(
    ("process", "words"),
    [
        (
            PLAIN | {"sigma": {"term": [[1, 0.3], [2, 0.2]]}},
            r"sigma\.term\[1\]: makes the variance fall",
        ),
        (PLAIN | {"sigma": {"steps": [[2, 0.3], [1, 0.2]]}}, r"sigma\.steps\[1\]: must be later"),
        (PLAIN | {"sigma": {"zero": [[1, 0.3]]}}, "belongs to a rate"),
        (KOU | {"eta_up": {"steps": [[1, 3], [2, 0.5]]}}, "eta_up: from time 1, must be above 1"),
        (TWO | {"generator": [[0.9, 0.1], [0.2, 0.8]]}, "matrix of probabilities"),
        (TWO | {"generator": [[1, -1], [2, -2]]}, "negative rate off its diagonal"),
        (TWO | {"generator": [[-1, 2], [2, -2]]}, "add to 0"),
        (TWO | {"start": 3}, "from 1 to 2"),
    ],
)
def test_refusals(process, words):
    with pytest.raises(SpecError, match=words):
        solve(option(process))
