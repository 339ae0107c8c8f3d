"""The step against a dense product, and the properties of Section 6 and Appendix B."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monofft_cli import SpecError, solve
from monofft_cli.fourier import methods
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernels, mirrored_weights, negative_mass
from monofft_cli.fourier.matched import matched_kernel
from monofft_cli.fourier.methods import LINEAR, METHODS, Limits, aliases, sinhc
from monofft_cli.models import PROCESSES
from monofft_cli.models.diffusions import BlackScholes, Kou
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.transitions import LevyStep
from tests.helpers import SAMPLES, normal, option, problem_of

EPS, STEPS = 1e-6, 6


def convolve(grid, kernel, values, above):
    """One padded step on each row: constant below the grid, `above` above it (7.2 and 7.3).

    The result is a view of a transform's buffer.
    """
    plan = transform(*values.shape[:-1], grid.size)
    plan.signal[..., : grid.below] = values[..., :1]
    plan.signal[..., grid.inner] = values
    plan.signal[..., grid.inner.stop :] = above
    kernel.apply(plan)
    return plan.signal[..., grid.inner]


def periodic(nodes, half=4):
    return Grid.spanning(1, (-half, half), nodes, padded=False)


def stepped(kernel, values):
    plan = transform(*values.shape)
    plan.signal[...] = values
    kernel.apply(plan)
    return plan.signal.copy()


@st.composite
def kernels(draw):
    """(kernel, discount factor): any process, step and grid, and each monotone construction."""
    process = (
        problem_of(option(SAMPLES[draw(st.sampled_from(sorted(PROCESSES)))])).model.every[0].process
    )
    rate, step = draw(st.floats(0, 0.1)), draw(st.floats(0.001, 2))
    dynamics, grid = (
        Dynamics(process, rate, rate),
        periodic(draw(st.sampled_from([16, 50, 64, 256]))),
    )
    limits = Limits(EPS, EPS, step * STEPS)
    name = draw(st.sampled_from(["matched", "monotone-linear", "monotone-constant"]))
    if name == "matched" or not process.diffusion:
        kernel = matched_kernel(LevyStep(dynamics, step), grid, limits)
    else:
        kernel = METHODS[name].kernel(LevyStep(dynamics, step), grid, limits)
    return kernel, math.exp(-rate * step)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_padded_batch_matches_a_dense_product(method):
    grid = Grid.spanning(1, (-2, 2), 32, padded=True)
    dynamics = Dynamics(Kou(0.2, 1, 0.4, 5, 4), 0.05, 0.05)
    kernel = method.kernel(LevyStep(dynamics, 0.3), grid, Limits(EPS, EPS, 1))
    index = np.arange(grid.size)
    matrix = kernel.weights()[(index - index[:, None] + grid.size // 2) % grid.size]
    if kernel.quadrature is not None:
        matrix = matrix * kernel.quadrature
    rows = np.random.default_rng(1).normal(size=(3, 32))
    padded = np.hstack((np.repeat(rows[:, :1], 16, axis=1), rows, np.full((3, 16), 7.0)))
    assert convolve(grid, kernel, rows, 7.0) == pytest.approx(
        (padded @ matrix.T)[:, 16:48], abs=1e-13
    )


def test_weights_are_the_projected_density():
    grid, dynamics = periodic(64, half=2), Dynamics(BlackScholes(0.2), 0.05)
    limits = Limits(1e-12, 1e-12, 1)
    edges = (np.arange(-33, 33) * grid.spacing - dynamics.drift) / 0.2
    cells = np.diff([normal(edge + grid.spacing / 0.4) for edge in edges])[:-1]
    ramps = [
        edge * normal(edge) + math.exp(-(edge**2) / 2) / math.sqrt(2 * math.pi) for edge in edges
    ]
    hats = np.diff(ramps, 2) * 0.2 / grid.spacing
    constant = METHODS["monotone-constant"].kernel(LevyStep(dynamics, 1), grid, limits)
    assert constant.weights() == pytest.approx(cells, abs=1e-13)
    assert LINEAR.kernel(LevyStep(dynamics, 1), grid, limits).weights() == pytest.approx(
        hats, abs=1e-13
    )


@given(kernels())
def test_weights_sum_to_the_discount_factor_and_are_non_negative(case):
    kernel, discount = case
    assert kernel.weights().sum() == pytest.approx(discount, abs=1e-13)
    assert negative_mass(kernel.weights()) < EPS / STEPS


@given(kernels(), st.integers(0, 1000))
@settings(max_examples=60)
def test_stability_minimum_and_comparison(case, seed):
    kernel, rng = case[0], np.random.default_rng(seed)
    lower = rng.uniform(0, 1, kernel.size) * (rng.random(kernel.size) < 0.2)
    gap = 1.0 * (rng.random(kernel.size) < 0.1)
    values, moves = np.array([lower, lower + gap]), rng.integers(kernel.size, size=kernel.size)
    for _ in range(STEPS):
        values = stepped(kernel, values)
        values = np.maximum(values, values[:, moves])  # an impulse control
    bound = math.exp(2 * EPS) * lower.max()
    assert np.abs(values[0]).max() <= bound
    assert values[0].min() >= -bound * math.expm1(EPS)
    assert (values[1] - values[0]).min() >= -EPS


@given(st.floats(0.05, 0.5), st.floats(0.001, 0.05), st.sampled_from([2, 4, 8]))
def test_appendix_b_bounds_the_truncation(sigma, step, alpha):
    grid, dynamics = periodic(128), Dynamics(Kou(sigma, 0.5, 0.4, 4, 3), 0.05, 0.05)

    def term(z):
        return np.exp(step * dynamics.exponent(z)) * sinhc(z * grid.spacing / 2) ** 2

    cut, whole = (
        mirrored_weights(aliases(term, grid, 0, half) / 128, 128).copy()
        for half in (alpha // 2, 256)
    )
    c4 = 2 * (sigma * math.pi / grid.period) ** 2 * step
    bound = 8 / (math.pi * alpha) ** 2 * math.exp(-c4 * (64 * alpha) ** 2)
    bound /= -math.expm1(-c4 * 128 * alpha)
    assert np.abs(cut - whole).max() <= bound / 128 + 1e-15
    assert negative_mass(cut) <= bound + 1e-14


@pytest.mark.parametrize("name", ["fst-trapezoid", "fst-simpson"])
def test_fst_weights_go_negative(name):
    kernel = METHODS[name].kernel(
        LevyStep(Dynamics(BlackScholes(0.15), 0.05), 0.01), periodic(64), Limits(EPS, EPS, 1)
    )
    assert kernel.negative_mass > 1e-3


def test_the_cap_on_alpha_is_an_error(monkeypatch):
    monkeypatch.setattr(methods, "MAX_TERMS", 1 << 12)
    spec = option(
        SAMPLES["variance-gamma"], grid={"nodes": 256, "log_range": [-5, 5]}, expiry=0.001
    )
    with pytest.raises(SpecError, match=r"solver\.eps_\w+: .*does not settle.*alpha = 8"):
        solve(spec)


def test_steps_equal_up_to_round_off_share_a_kernel():
    model = problem_of(option()).model
    cached = Kernels(lambda each: LINEAR.kernel(each, periodic(16), Limits(EPS, EPS, 1)))
    assert cached(model.transition(0.2, 0.3 - 0.2)) is cached(model.transition(0, 0.1))
    assert cached(model.transition(0, 0.1)) is not cached(model.transition(0, 0.1001))
