"""The user's own problem."""

import math

import numpy as np
import pytest

from monofft_cli import Impulse, SpecError, solve, solve_control
from monofft_cli.fourier.methods import METHODS
from tests.helpers import KOU, PLAIN, black_scholes_call, option

PUT = {
    "rate": 0.05,
    "x_range": (-5, 5),
    "nodes": 2048,
    "horizon": 1,
    "terminal": lambda x: 100 * np.maximum(1 - np.exp(x), 0),
}


@pytest.mark.parametrize("method", METHODS)
def test_a_bermudan_written_by_hand_is_fixed_modes(method):
    def exercise(time, x, after):
        paid = PUT["terminal"](x)
        return np.maximum(after(x), paid), paid > after(x)

    found = solve_control(KOU, **PUT, dates={"count": 4}, intervention=exercise, method=method)
    grid, solver = {"nodes": 2048, "log_range": [-5, 5]}, {"method": method}
    result = solve(option(KOU, None, grid, solver, type="bermudan", exercise={"count": 4}))
    assert found.value(0) == pytest.approx(result.value, abs=1e-10)
    last = 100 * math.exp(found.x[found.controls[0.5]][-1])
    assert last == pytest.approx(dict(result.exercise_boundary)[0.5], rel=0.005)


def test_a_growing_asymptote_costs_no_digits():
    def call(x):
        return 100 * np.maximum(np.exp(x) - 1, 0)

    wide = PUT | {"terminal": call, "x_range": (-20, 20), "nodes": 1 << 16}
    found = solve_control(PLAIN, **wide, asymptote=lambda time, x: call(x))
    assert found.value(0) == pytest.approx(black_scholes_call(), abs=1e-5)


def test_a_process_given_by_its_exponent():
    # Laplace jumps too heavy for exp(x) to have a mean, and a drift: E[X²] is known.
    def exponent(z):
        return 0.3 * z + 0.7 * (1 / (1 - (1.5 * z) ** 2) - 1)

    given = PUT | {"terminal": np.square, "x_range": (-40, 40), "nodes": 1 << 14}
    found = solve_control(exponent, **given, asymptote=(lambda time, x: x * x,) * 2)
    assert found.value(0) == pytest.approx(math.exp(-0.05) * (0.09 + 0.7 * 4.5), abs=1e-5)
    assert found.negative_mass < 1e-6


def test_the_impulse_operator():
    # With no noise, the best of -(x + c)² - c² is at c = -x/2; but no control may exceed 0.
    costs = Impulse(
        np.linspace(-1, 1, 9), lambda x, c: c, lambda x, c: -np.inf if c > 0 else -c * c
    )
    given = PUT | {"rate": 0, "terminal": lambda x: -x * x, "x_range": (-4, 4), "nodes": 32}
    found = solve_control(lambda z: 0 * z, **given, dates=[0], intervention=costs)
    assert (found.value(1), found.value(-1)) == pytest.approx((-0.5, -1))
    assert found.controls[0][np.isin(found.x, (-1, 1))].tolist() == [0, -0.5]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"process": lambda z: -z * z}, "process: must map"),
        ({"process": {"type": "kou"}}, "process.sigma: is missing"),
        ({"nodes": 10**9}, "nodes: must be"),
        ({"x_range": (1, -1)}, "x_range: must rise"),
        ({"method": "fast"}, "method: must be one of"),
        ({"terminal": 3}, "terminal: must be a function"),
        ({"terminal": lambda x: x[1:]}, "terminal: must give one value"),
        ({"dates": [0.5]}, "dates: and intervention"),
        ({"dates": [2], "intervention": max}, "dates: runs past"),
        ({"dates": [0.5], "intervention": lambda t, x, v: v(x)}, "must return a pair"),
        ({"dates": [0.5], "intervention": lambda t, x, v: (x * np.nan, x)}, "time 0.5"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(SpecError, match=words):
        solve_control(**{"process": PLAIN} | PUT | changes)


def test_a_steep_utility_keeps_its_digits():
    def utility(time, x):
        return -np.exp(-4 * x + (30 - time) * (16 * 0.02 - 4 * 0.06)) / 4

    found = solve_control(
        PLAIN | {"drift": 0.08},
        rate=0,
        x_range=(-6, 6),
        nodes=4096,
        horizon=30,
        terminal=lambda x: utility(30, x),
        dates={"every": 1},
        intervention=lambda time, x, after: (after(x), 0 * x),
        asymptote=(utility, utility),
    )
    assert found.value(0) == pytest.approx(utility(0, 0), rel=1e-3) and not found.warnings


@pytest.mark.parametrize("method", METHODS)
def test_a_call_under_an_exponent_that_is_a_function(method):
    def call(x):
        return 100 * np.maximum(np.exp(x) - 1, 0)

    given = PUT | {"terminal": call, "nodes": 1 << 14, "method": method}
    found = solve_control(
        lambda z: 0.03 * z + 0.02 * z * z, **given, asymptote=lambda t, x: call(x)
    )
    assert found.value(0) == pytest.approx(black_scholes_call(), abs=1e-4)


def test_smoothing_by_many_dates_is_reported():
    given = PUT | {"rate": 0, "terminal": np.square, "nodes": 512, "horizon": 10}
    with pytest.warns(UserWarning, match="adds a variance of 0.1"):
        solve_control(
            lambda z: 0.045 * z * z,
            **given,
            dates={"count": 2520},
            intervention=lambda time, x, after: (after(x), 0),
        )
