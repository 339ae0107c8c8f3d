"""Options against closed forms, published values and one another."""

import math

import numpy as np
import pytest

from monofft_cli import solve
from monofft_cli.contracts.options.continuous import grids
from monofft_cli.models import PROCESSES
from tests.helpers import KOU, SAMPLES, black_scholes_call, example, holds, normal, option

SURKOV = {"type": "merton", "sigma": 0.15, "jump_rate": 0.1, "jump_mean": -0.9, "jump_std": 0.45}
DAILY = {"lower": 80, "monitor": {"count": 252}}
STILL = {"type": "black-scholes", "sigma": 0}


def test_every_process_has_a_sample():
    assert SAMPLES.keys() == PROCESSES.keys()


@pytest.mark.parametrize(
    ("spec", "truth", "doubt"),
    [
        pytest.param(example("bermudan", grid=None), 24.7807159, 1e-7, id="Forsyth-Labahn 8.5"),
        pytest.param(
            option(SURKOV, type="american", expiry=0.25), 3.2412435, 2e-5, id="Surkov 2009"
        ),
        pytest.param(
            option(SAMPLES["nig"], {"dividend_yield": 0.02}, payoff="call", barrier=DAILY),
            8.96705248,
            1e-7,
            id="Feng-Linetsky 2008",
        ),
        pytest.param(
            option(
                {"type": "cgmy", "c": 1, "g": 5, "m": 5, "y": 1.98}, {"rate": 0.1}, payoff="call"
            ),
            99.99990551,
            1e-8,
            id="Fang-Oosterlee 2008",
        ),
    ],
)
def test_published_values(spec, truth, doubt):
    holds(spec, truth, doubt)


@pytest.mark.parametrize(
    ("spec", "truth"),
    [
        (option(payoff="call"), black_scholes_call()),
        (option(payoff="call", type="american"), black_scholes_call()),
        (option(market={"spot": 1e-5}, payoff="call", strike=1e-5), black_scholes_call() / 1e7),
        (option(market={"spot": 1e6}, payoff="call", strike=1e6), black_scholes_call() * 1e4),
        (option(market={"rate": -0.03}, payoff="call"), black_scholes_call(rate=-0.03)),
        (
            option(market={"dividends": [{"time": 0, "amount": 5}]}, payoff="call"),
            black_scholes_call(95),
        ),
        (
            option(market={"dividends": [{"time": 1, "amount": 5}]}, payoff="call"),
            black_scholes_call(),
        ),
        (
            option(market={"dividends": [{"time": 0.4, "fraction": 0.1}]}, payoff="call"),
            black_scholes_call(90),
        ),
        (option(market={"dividends": [{"time": 0.01, "amount": 500}]}), 100 * math.exp(-0.05)),
        (option(STILL, payoff="call"), 100 - 100 * math.exp(-0.05)),
        (option(STILL, {"spot": 92}, type="american"), 8),
        (option(KOU, {"spot": 96}, type="american", expiry=0), 4),
        (option(payoff="digital-put", expiry=0), 0.5),
        (option(barrier={"lower": 100, "monitor": [0], "rebate": 2}), 2),
        (option(payoff="digital-call", cash=3), 3 * math.exp(-0.05) * normal(0.15)),
        (option(payoff="asset-call"), 100 * normal(0.35)),
    ],
)
def test_closed_forms(spec, truth):
    holds(spec, truth, 1e-13 * spec["market"]["spot"])


@pytest.mark.parametrize("process", SAMPLES.values(), ids=SAMPLES)
def test_parities_and_orderings(process):
    def value(**terms):
        return solve(option(process, solver={"tolerance": 1e-4}, **terms)).value

    put, watched = value(), {"lower": 85, "upper": 125, "monitor": {"count": 6}}
    assert value(payoff="call") - put == pytest.approx(100 - 100 * math.exp(-0.05), abs=1e-9)
    assert value(barrier=watched) + value(barrier=watched | {"knock": "in"}) == pytest.approx(
        put, abs=3e-4
    )
    assert (
        put + 0.01 < value(type="bermudan", exercise={"count": 4}) < value(type="american") - 0.01
    )


@pytest.mark.parametrize("y", [0, 1])
def test_cgmy_takes_its_limits(y):
    below, at, above = (solve(option(SAMPLES["cgmy"] | {"y": y + by})) for by in (-1e-4, 0, 1e-4))
    assert below.value < at.value < above.value
    assert at.value == pytest.approx((below.value + above.value) / 2, abs=1e-6)


def test_fixed_mode_converges_at_second_order_to_automatic_mode():
    terms = {"type": "bermudan", "exercise": [0.13, 0.5, 0.55], "payoff": "call"}
    market = {"dividends": [{"time": 0.55, "amount": 6}]}
    truth = solve(option(KOU, market, **terms)).value
    errors = [
        solve(option(KOU, market, {"nodes": nodes, "log_range": [-6, 6]}, **terms)).value - truth
        for nodes in (1024, 4096, 16384)
    ]
    assert [errors[0] / errors[1], errors[1] / errors[2]] == pytest.approx([16, 16], rel=0.3)


def test_everything_composes():
    market = {"dividends": [{"every": 0.5, "amount": 2}]}
    terms = {"barrier": {"upper": 120, "monitor": {"every": "3M"}, "rebate": 1}}
    american = solve(option(KOU, market, solver={"tolerance": 1e-3}, type="american", **terms))
    dense = solve(option(KOU, market, type="bermudan", exercise={"count": 1000}, **terms))
    assert american.converged
    assert 0 < american.value - dense.value < 0.01


def test_greeks_match_black_scholes():
    result, density = (
        solve(option(payoff="call"), greeks=True),
        math.exp(-(0.35**2) / 2) / 2.5066282746,
    )
    rho = 100 * math.exp(-0.05) * normal(0.15)
    truths = [normal(0.35), density / 20, -10 * density - 0.05 * rho, 100 * density, rho]
    assert [result.delta, result.gamma, result.theta, result.vega, result.rho] == pytest.approx(
        truths, rel=1e-4
    )
    assert solve(option(SAMPLES["nig"]), greeks=True).vega is None


def test_the_result_carries_the_curve_and_the_boundary():
    call = solve(option(payoff="call"))
    truths = [black_scholes_call(spot) for spot in call.prices]
    assert call.prices[0] < 90 < 110 < call.prices[-1]
    assert call.values == pytest.approx(truths, abs=0.01)
    times, prices = np.array(
        solve(option(type="bermudan", exercise={"count": 10})).exercise_boundary
    ).T
    assert times == pytest.approx(np.arange(1, 10) / 10)
    assert np.all(np.diff(prices) > 0)
    held = black_scholes_call(prices[-1], time=0.1) - prices[-1] + 100 * math.exp(-0.005)
    assert held == pytest.approx(100 - prices[-1], abs=1e-4)


def test_an_unmet_tolerance_is_reported(monkeypatch):
    monkeypatch.setattr(grids, "MAX_WORK", 2e6)
    result = solve(option(type="american", solver={"tolerance": 1e-8}))
    truth = 6.0903706
    assert result.converged is False
    assert abs(result.value - truth) <= result.error
    assert "Raise solver.tolerance" in result.warnings[0]


def test_a_narrow_range_counts_in_the_error():
    result = solve(
        option(KOU, grid={"log_range": [-0.2, 0.2]}, type="bermudan", exercise={"count": 4})
    )
    assert result.converged is False
    assert "grid.log_range" in result.warnings[-1]


def test_fixed_mode_warns():
    narrow = solve(example("bermudan", grid={"log_range": [-2, 1]}))
    assert "cuts off mass" in narrow.warnings[0]
    coarse = example("euro-short", grid={"nodes": 512}, contract={"payoff": "put", "strike": 104})
    assert not solve(coarse | {"grid": None}).warnings
    cheap = solve(coarse | {"solver": {"method": "fst-trapezoid"}})
    assert "below its no-arbitrage bound" in cheap.warnings[0]
