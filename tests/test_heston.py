import numpy as np
import pytest

from monofft_cli import SpecError, solve
from tests.helpers import HESTON, PLAIN, example, holds, option, problem_of
from tests.test_americans import HARD

NO_JUMPS = {"type": "bates", "jump_rate": 0, "jump_mean": -0.5, "jump_std": 0.4}
CONTRACTS = {
    "European": {"payoff": "digital-call"},
    "Bermudan": {"type": "bermudan", "exercise": {"count": 5}},
    "American": {"type": "american"},
    "barrier": {"barrier": {"lower": 85, "monitor": {"count": 6}}},
    "continuous barrier": {"barrier": {"upper": 115, "monitor": "continuous"}},
}


def heston(*values):
    return dict(zip(HESTON, ("heston", *values), strict=True))


@pytest.mark.parametrize(
    ("spec", "truth", "doubt"),
    [
        # By Lewis's integral, and QuantLib's analytic engine.
        (
            option(heston(0.04, 0.5, 0.04, 1, -0.9), {"rate": 0}, payoff="call", expiry=10),
            13.084670137,
            1e-9,
        ),
        (
            option(heston(0.02, 0.1, 0.02, 1.5, -0.6), {"rate": 0.02}, strike=95, expiry=2),
            1.2447723087,
            1e-9,
        ),
        (
            option(
                heston(0.04, 0.5, 0.04, 1, 0.8),
                {"rate": 0.02},
                payoff="call",
                strike=120,
                expiry=10,
            ),
            19.9051679334,
            1e-9,
        ),
        (
            option(heston(0.04, 1.5, 0.04, 0.6, -1), {"rate": 0.02}, payoff="call"),
            7.7605160699,
            1e-9,
        ),
        (
            option(heston(0, 2, 0.04, 0.5, -0.7), {"rate": 0.03}, payoff="call", expiry=0.5),
            3.9775177513,
            1e-9,
        ),
        # By a Fourier code and finite differences.
        (
            option(
                heston(0.0348, 1.15, 0.0348, 0.39, -0.64),
                {"rate": 0.04},
                type="bermudan",
                expiry=0.25,
                exercise={"count": 20},
            ),
            3.2038376,
            3e-6,
        ),
        (
            option(
                heston(0.0625, 5, 0.16, 0.9, 0.1),
                {"spot": 10, "rate": 0.1},
                None,
                {"tolerance": 1e-3},
                type="american",
                strike=10,
                expiry=0.25,
            ),
            0.520033,
            1e-5,
        ),
        (
            option(
                HESTON,
                {"dividends": [{"time": t, "amount": 2} for t in (0.25, 0.75)]},
                type="american",
                payoff="call",
            ),
            8.144151,
            1e-5,
        ),
    ],
)
def test_reference_values(spec, truth, doubt):
    holds(spec, truth, doubt)


@pytest.mark.parametrize("name", CONTRACTS)
def test_without_vol_of_vol_it_is_black_scholes_on_the_mean_variance(name):
    times = np.arange(1, 121) / 120
    implied = np.sqrt(0.04 + 0.05 * -np.expm1(-2 * times) / (2 * times))
    terms = CONTRACTS[name] | {"solver": {"tolerance": 1e-3}}
    curve = solve(
        option(PLAIN | {"sigma": {"term": np.column_stack((times, implied)).tolist()}}, **terms)
    )
    holds(option(heston(0.09, 2, 0.04, 0, -0.7), **terms), curve.value, curve.error + 2e-5)


@pytest.mark.parametrize("name", ["European", "Bermudan", "American"])
def test_bates_without_jumps_is_heston(name):
    terms = CONTRACTS[name] | {"solver": {"tolerance": 1e-2}}
    assert solve(option(HESTON | NO_JUMPS, **terms)).value == solve(option(HESTON, **terms)).value


def test_a_strong_drift_with_a_tiny_vol_of_vol_is_within_its_error():
    spec, truth, doubt = HARD["strong drift"]
    found = solve(
        spec | {"process": heston(1e-4, 1, 1e-4, 1e-7, -0.5), "solver": {"tolerance": 0.02}}
    )
    assert abs(found.value - truth) <= found.error + doubt and found.value > truth / 2


@pytest.mark.parametrize(
    "spec",
    [
        option(HESTON, solver={"tolerance": 1e-2}, **CONTRACTS["Bermudan"]),
        option(
            HESTON | NO_JUMPS | {"jump_rate": 0.3, "v0": 0.09},
            solver={"tolerance": 3e-2},
            type="american",
        ),
        example(
            "gmwb",
            contract={"expiry": 3, "withdrawals": {"every": 1}, "fee": 0.02},
            solver={"tolerance": 0.1},
        )
        | {"process": HESTON},
    ],
)
def test_the_audit_passes_and_paths_agree(spec):
    assert all(each.passed for each in problem_of(spec).audit().findings)
    found = problem_of(spec).simulate(15_000, seed=1)
    assert abs(found.figures["mean"] - found.result.value) <= found.figures["mean_error"]


def test_fixed_mode_converges_in_its_variance_nodes():
    spec = option(HESTON, **CONTRACTS["Bermudan"])
    truth = solve(spec).value
    coarse, fine = (
        abs(solve(spec | {"grid": {"nodes": 64 * n, "variance_nodes": 4 * n + 1}}).value - truth)
        for n in (4, 16)
    )
    assert fine < min(coarse / 6, 2e-3)
    with pytest.raises(SpecError, match="variance_nodes: is for heston"):
        solve(option(grid={"nodes": 64, "variance_nodes": 9}))


def test_a_volatility_written_for_a_variance():
    assert "write 0.04" in solve(option(HESTON | {"v0": "20%"})).warnings[0]


def test_the_quadratures_dip_at_the_strike_is_not_taken_for_a_boundary():
    jumps = {"type": "bates", "jump_rate": 5, "jump_mean": -0.005, "jump_std": 0.1}
    process, market = (
        heston(0.04, 2, 0.04, 0.4, -0.5) | jumps,
        {"rate": 0.03, "dividend_yield": 0.05},
    )
    terms = {"type": "american", "payoff": "call", "expiry": 0.5}
    holds(option(process, market, solver={"tolerance": 1e-3}, **terms), 7.598108, 2e-5)
