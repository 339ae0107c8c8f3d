"""Stopping within a step, against dense linear algebra."""

import numpy as np
import pytest

from monofft_cli.fourier.generator import Generator, JumpRates
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import mirrored_weights
from monofft_cli.fourier.methods import Limits
from monofft_cli.fourier.resolvent import Resolvent
from monofft_cli.fourier.stopping import Stopping
from tests.helpers import SAMPLES, option, problem_of

GRID = Grid(-0.5, 1 / 100, 100, 718, 718)
ATOM = {"type": "merton", "sigma": 0, "jump_rate": 2, "jump_mean": 0.123, "jump_std": 0}
PROCESSES = SAMPLES | {"one size of jump": ATOM}


def resolvent(process, step):
    (dynamics,) = problem_of(option(process)).model.every
    jumps = JumpRates(dynamics.process, GRID, Limits(1e-6, 1e-6, 1))
    return Resolvent(Generator(dynamics, GRID, jumps), step)


def by_policy_iteration(matrix, gains):
    held = gains > 0
    while True:
        found = np.zeros(gains.size)
        found[held] = np.linalg.solve(matrix[np.ix_(held, held)], gains[held])
        more = ~held & (gains > matrix @ found)
        if not more.any():
            return found
        held |= more


@pytest.mark.parametrize("name", PROCESSES)
def test_the_factors_are_laws_that_look_one_way(name):
    step = resolvent(PROCESSES[name], 0.05)
    (down, up), middle = step.factors(), GRID.size // 2
    assert min(down.min(), up.min()) > -1e-8
    assert [down[: middle + 1].sum(), up[middle:].sum()] == pytest.approx([1, 1], abs=1e-8)
    assert step.down * step.up * step.operator * GRID.size**2 == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("name", PROCESSES)
def test_any_number_of_boundaries(name, seed):
    rng, nodes = np.random.default_rng(seed), np.arange(GRID.nodes)
    step = resolvent(PROCESSES[name], rng.choice([0.002, 0.02, 0.2]))
    matrix = mirrored_weights(step.operator / GRID.size, GRID.size)[nodes[:, None] - nodes]
    gains = np.zeros(GRID.size)
    waves = np.sin(nodes * rng.uniform(0.02, 0.4, (3, 1)) + rng.uniform(0, 6, (3, 1))).sum(axis=0)
    gains[GRID.inner] = waves - rng.uniform(0, 1.5) - 50 * (rng.random(nodes.size) < 0.04)
    stopping = Stopping(1e-10, between=False)
    found, _ = stopping.best(step, gains, gains > 0, GRID.below, GRID.inner.stop, ())
    assert found[GRID.inner] == pytest.approx(
        by_policy_iteration(matrix, gains[GRID.inner]), abs=1e-6
    )
    assert stopping.unsettled == 0
