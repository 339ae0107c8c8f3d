"""Draws of a process's log returns, for simulation."""

import math
from functools import lru_cache

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.lattice import Lattice
from monofft_cli.processes.law import Law
from monofft_cli.processes.shape import Shape

_TABLE_POINTS = 1 << 16
_TABLE_TAIL = 1e-11


class Sampler:
    """Exact where the process can draw its own jumps; otherwise they come from a table."""

    def __init__(self, law: Law) -> None:
        self.law = law
        self.exact = law.process.sample_jumps(np.random.default_rng(0), 1.0, 1) is not None
        self._table = lru_cache(256)(self._tabulated)

    @property
    def about(self) -> str:
        return "exact" if self.exact else f"jump law tabulated on {_TABLE_POINTS} points"

    def draw(
        self, rng: np.random.Generator, step: float, count: int, normals: Array | None = None
    ) -> Array:
        """Log returns over a step. `normals` drive the diffusion, if they are given."""
        logs = self.law.process.sample_jumps(rng, step, count)
        if logs is None:
            points, below = self._table(round(step, 11))
            logs = points.take(below.searchsorted(rng.random(count)), mode="clip")
        if volatility := self.law.process.diffusion * math.sqrt(step):
            logs += (rng.standard_normal(count) if normals is None else normals) * volatility
        logs += self.law.drift * step
        return logs

    def _tabulated(self, step: float) -> tuple[Array, Array]:
        jumps = self.law.process.with_diffusion(0.0)
        law = Law(jumps, jumps.moment(1))
        shape = Shape(law)
        down, up = (tail.reach(step, _TABLE_TAIL) for tail in (shape.down, shape.up))
        lattice = Lattice(down, up, (down + up) / (_TABLE_POINTS - 4 * Lattice.MARGIN))
        kernel = Settings().projection(law, shape, 1e3 * step)(lattice, step)
        return lattice.logs, np.maximum.accumulate(lattice.chances(kernel).cumsum())
