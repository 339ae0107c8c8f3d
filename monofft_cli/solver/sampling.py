"""Draws of a process's log returns, for simulation."""

import math
from functools import lru_cache

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.fourier.lattice import Lattice
from monofft_cli.processes.distribution import Distribution
from monofft_cli.processes.dynamics import Dynamics
from monofft_cli.solver.settings import Settings

_TABLE_POINTS = 1 << 16
_TABLE_TAIL = 1e-11


class Sampler:
    """Exact where the process can draw its own jumps; otherwise they come from a table."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics = dynamics
        self.exact = dynamics.process.sample_jumps(np.random.default_rng(0), 1.0, 1) is not None
        self._table = lru_cache(256)(self._tabulated)

    @property
    def about(self) -> str:
        return "exact" if self.exact else f"jump law tabulated on {_TABLE_POINTS} points"

    def draw(
        self, rng: np.random.Generator, step: float, count: int, normals: Array | None = None
    ) -> Array:
        """Log returns over a step. `normals` drive the diffusion, if they are given."""
        logs = self.dynamics.process.sample_jumps(rng, step, count)
        if logs is None:
            points, below = self._table(round(step, 11))
            logs = points.take(below.searchsorted(rng.random(count)), mode="clip")
        if volatility := self.dynamics.process.diffusion * math.sqrt(step):
            logs += (rng.standard_normal(count) if normals is None else normals) * volatility
        logs += self.dynamics.drift * step
        return logs

    def _tabulated(self, step: float) -> tuple[Array, Array]:
        jumps = self.dynamics.process.with_diffusion(0.0)
        dynamics = Dynamics(jumps, jumps.moment(1))
        distribution = Distribution(dynamics)
        down, up = (
            tail.quantile(step, _TABLE_TAIL) for tail in (distribution.down, distribution.up)
        )
        lattice = Lattice(down, up, (down + up) / (_TABLE_POINTS - 4 * Lattice.MARGIN))
        kernel = Settings().projection(dynamics, distribution, 1e3 * step)(lattice, step)
        return lattice.logs, np.maximum.accumulate(lattice.chances(kernel).cumsum())
