"""A seeded slice of each study."""

import numpy as np
import pytest

import monofft_cli
from benchmarks.studies import dated, exotics, identities, judging, markets, stopping

SLICES = {
    "dated": (dated.draw, 60),
    "american": (stopping.american, 24),
    "continuous": (stopping.continuous, 16),
    "asian": (exotics.asian, 8),
    "lookback": (exotics.lookback, 8),
    "swing": (exotics.swing, 5),
    "heston": (markets.heston_european, 20),
}
SLOW_REFERENCES = {("american", 3), ("american", 18)}


@pytest.mark.parametrize("name", SLICES)
def test_the_error_holds_against_references(name):
    draw, count = SLICES[name]
    indices = [index for index in range(count) if (name, index) not in SLOW_REFERENCES]
    outcomes = [judging.outcome(draw, 5, index) for index in indices]
    assert [each for each in outcomes if not (each.converged and each.within_error)] == []
    # A rough reference can refute a value but not confirm it.
    assert sum(each.judged for each in outcomes) >= len(outcomes) - 2


@pytest.mark.parametrize(
    ("draw", "index", "style", "truth"),
    [
        # A dividend that may exceed the price, a day before expiry: QuantLib's one-day American,
        # integrated over the price.
        (stopping.american, 314, "american", 20.72458591),
        # A call under fat upward jumps: Lewis's integral of the regimes' matrix exponential.
        (markets.regimes, 49, "european", 23.27378989),
    ],
)
def test_the_solver_and_the_reference_both_reach_far_tails(draw, index, style, truth):
    _, spec, reference = draw(np.random.default_rng([2029, index]))
    spec["contract"]["type"] = style
    result, (value, doubt) = monofft_cli.solve(spec), reference(1e-4)
    assert abs(result.value - truth) <= result.error + 1e-8
    assert abs(value - truth) <= doubt <= 2.5e-4


@pytest.mark.parametrize(
    ("draw", "index", "truth", "doubt"),
    [
        # A knock-out under a volatility of 0.3%: the closed form.
        (stopping.continuous, 117, 0.12289970, 1e-8),
        # Large, narrow jumps, with a steep drift between them: finite differences.
        (stopping.american, 358, 18.83844, 1e-3),
    ],
)
def test_the_error_holds_while_the_steps_smear_the_drift(draw, index, truth, doubt):
    result = monofft_cli.solve(draw(np.random.default_rng([2030, index]))[1])
    assert abs(result.value - truth) <= result.error + doubt < 0.02


def test_exercise_bends_the_value_below_the_least_dividend():
    """A put with 64 cash dividends. The truth is from finite differences in the price, from 0."""
    spec = stopping.american(np.random.default_rng([2033, 2331]))[1]
    result = monofft_cli.solve(spec | {"solver": {"tolerance": 3e-5}})
    assert result.converged and abs(result.value - 29.587471) <= result.error + 5e-6


def test_levels_too_coarse_for_the_spot_do_not_hold_up_the_finer_ones():
    """A one-touch under NIG, 0.09% from its strike."""
    _, spec, reference = stopping.american(np.random.default_rng([2031, 65]))
    result = monofft_cli.solve(spec | {"solver": {"tolerance": 0.04}})
    assert abs(result.value - reference(1e-5)[0]) <= result.error <= 0.04
    assert result.nodes < 40_000


@pytest.mark.parametrize("index", range(8))
def test_identities(index):
    assert [name for name, holds in identities.checked(5, index) if not holds] == []
