"""Americans and continuous barriers. The references are closed forms, QuantLib's fixed-point
engine, or finite differences."""

import math

import pytest

from monofft_cli import SpecError, solve
from tests.helpers import KOU, PLAIN, SAMPLES, holds, option, problem_of

WATCHED = {"monitor": "continuous"}
STRADDLE = {"points": [[0, 100], [100, 0], [200, 100]]}


def american(sigma, spot=100, rate=0.05, carry=0, dividends=None, **terms):
    market = {"spot": spot, "rate": rate, "dividend_yield": carry, "dividends": dividends}
    return option(PLAIN | {"sigma": sigma}, market, **{"type": "american"} | terms)


HARD = {
    "many dates": (
        american(0.2, barrier={"upper": 1000, "monitor": {"count": 64}}),
        6.0903706,
        1e-7,
    ),
    "strong drift": (american(0.01, rate=0.1, expiry=5), 0.0183895, 3e-7),
    "no volatility to speak of": (american(0.001, carry=0.02, expiry="180D"), 0.00061312, 1e-8),
    "dividend tomorrow": (
        american(
            0.2, 101, dividends=[{"time": "1D", "amount": 5}], payoff="digital-call", strike=102
        ),
        0.848797,
        1e-5,
    ),
    "digital near its strike": (
        american(0.21, 100.72, 0.1, payoff="digital-put", expiry=7),
        0.96730217,
        1e-8,
    ),
    "near the boundary": (american(0.2, 72, expiry=30), 28.0046347, 1e-6),
    "near the cap": (
        american(
            0.1,
            109.62,
            payoff={"points": [[90, 0], [100, 0], [110, 10], [120, 10]]},
            strike=None,
            expiry=3,
        ),
        9.9324279,
        1e-7,
    ),
    "knock-out with a rebate": (
        american(
            0.25,
            100,
            0.08,
            0.04,
            type="european",
            payoff="call",
            expiry=0.5,
            barrier=WATCHED | {"lower": 95, "rebate": 3},
        ),
        6.7924366,
        1e-7,
    ),
    "double barrier under jumps": (
        option(
            KOU | {"sigma": 0.16, "jump_rate": 1, "p_up": 0.4, "eta_up": 10, "eta_down": 5},
            {"dividend_yield": 0.02},
            payoff="call",
            expiry=0.5,
            barrier=WATCHED | {"lower": 80, "upper": 125},
        ),
        3.8257018,
        5e-7,
    ),
    "exercised just before the hit": (
        american(0.25, 100, 0.08, 0.04, expiry=0.5, barrier=WATCHED | {"lower": 95}),
        3.8146792,
        1e-6,
    ),
    "American knock-in": (
        american(0.25, 100, 0.08, 0.04, barrier=WATCHED | {"lower": 85, "knock": "in"}),
        7.7117781,
        1e-6,
    ),
    "Bermudan knock-out": (
        american(
            0.25,
            100,
            0.08,
            0.04,
            type="bermudan",
            exercise={"count": 12},
            barrier=WATCHED | {"upper": 110},
        ),
        5.4397801,
        1e-6,
    ),
    # Nearly the chance of meeting the strike before the barrier.
    "a narrow channel": (
        american(
            0.4,
            rate=0,
            payoff="digital-call",
            strike=100.8,
            expiry=5,
            barrier=WATCHED | {"lower": 99.9},
        ),
        1 / 9,
        1e-9,
    ),
    "a certain path to the best time": (
        american(0, 100, 0.02, 0.1, expiry=30),
        80 * 0.2**0.25,
        1e-12,
    ),
    "a certain hit": (american(0, payoff="digital-call", strike=110, expiry=3), 100 / 110, 1e-12),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_contracts(name):
    holds(*HARD[name])


def test_greeks_on_both_sides_of_the_boundary():
    """It lies at 75.686."""
    held, exercised = (solve(american(0.31, spot, expiry=0.35)) for spot in (75.75, 75.6))
    assert held.gamma == pytest.approx(0.0182037, rel=0.01) and -1 < held.delta < -0.998
    assert (exercised.value, exercised.delta, exercised.gamma) == (100 - 75.6, -1, 0)


def test_theta_vega_and_rho_obey_the_pricing_equation():
    found = solve(american(0.2), greeks=True)
    assert found.theta == pytest.approx(
        0.05 * (found.value - 100 * found.delta) - 200 * found.gamma, rel=1e-3
    )
    # Scaling time scales the rate and the variance.
    assert -found.theta == pytest.approx(0.1 * found.vega + 0.05 * found.rho, rel=1e-3)


def test_the_default_tolerance_follows_the_payout():
    result = solve(american(0.6, 69900, 0.04, payoff="digital-call", strike=70000, expiry=0.25))
    assert abs(result.value - 0.99558086) <= result.error <= 1e-4


def test_two_boundaries():
    band = solve(american(0.1, 40, -0.01, -0.04, expiry=2)).exercise_region[0.0]
    assert len(band) == 1 and 25 < band[0][0] < 40 < band[0][1] < 100
    wings = solve(american(0.2, carry=0.05, payoff=STRADDLE, strike=None)).exercise_region[0.0]
    assert [wings[0][0], wings[1][1]] == [0, math.inf]
    assert wings[0][1] * wings[1][0] == pytest.approx(100**2, rel=1e-3)


@pytest.mark.parametrize("process", SAMPLES.values(), ids=SAMPLES)
def test_continuous_watching_lies_beyond_any_dates(process):
    def value(**barrier):
        return solve(
            option(process, solver={"tolerance": 1e-3}, barrier={"lower": 85} | barrier)
        ).value

    assert 0 < value(**WATCHED) < value(monitor={"count": 52})
    assert value(**WATCHED) + value(**WATCHED, knock="in") == pytest.approx(
        solve(option(process)).value, abs=2e-3
    )


CONTRACTS = {
    "knock-out": option(
        KOU, payoff="call", barrier=WATCHED | {"lower": 90, "upper": 150, "rebate": 2}
    ),
    "digital": american(
        0.2, payoff="digital-call", strike=110, cash=10, barrier=WATCHED | {"lower": 85}
    ),
    "American knock-in": american(
        0.25, barrier=WATCHED | {"lower": 85, "knock": "in", "rebate": 1}
    ),
    "Bermudan knock-in": american(
        0.25,
        type="bermudan",
        exercise={"count": 4},
        barrier={"upper": 105, "knock": "in", "monitor": {"count": 6}},
    ),
    "with dividends": american(
        0.25, dividends=[{"every": 0.4, "amount": 3}], barrier=WATCHED | {"upper": 120}
    ),
}


@pytest.mark.parametrize("name", CONTRACTS)
def test_paths_audit_and_fixed_mode_agree(name):
    spec = CONTRACTS[name] | {"solver": {"tolerance": 1e-3}}
    found = problem_of(spec).simulate(40_000, seed=2)
    assert abs(found.figures["mean"] - found.result.value) <= found.figures["mean_error"]
    assert all(each.passed for each in problem_of(spec).audit().findings)
    coarse, fine = (
        abs(solve(spec | {"grid": {"nodes": n}}).value - found.result.value) for n in (256, 4096)
    )
    assert fine < min(coarse / 3, 0.02 * found.result.value)


def test_other_methods_are_refused_or_announced():
    with pytest.raises(SpecError, match=r"solver\.method: must be monotone-linear"):
        solve(CONTRACTS["knock-out"] | {"solver": {"method": "fst-simpson"}})
    result = solve(american(0.2, solver={"method": "fst-simpson"}))
    assert result.method == "monotone-linear" and "fst-simpson" in result.warnings[0]


def test_a_budget_for_two_levels_gives_a_value_that_has_not_converged(monkeypatch):
    truth = solve(option(type="american"))
    monkeypatch.setattr("monofft_cli.contracts.options.continuous.grids.MAX_SIZE", 300)
    found = solve(option(type="american"))
    assert not found.converged and "work budget" in found.warnings[0]
    assert 1e-3 < abs(found.value - truth.value) < 100 < found.error
