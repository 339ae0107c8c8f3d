"""The kernel of a collocation in the variance: a small matrix at each frequency. It is signed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.fftw import Transform
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import CoupledKernel, Lines, mirrored_weights, negative_mass
from monofft_cli.fourier.methods import frequencies
from monofft_cli.models.collocation import CollocationStep

# Orszag's rule: without the top third of the frequencies, what an event aliases cannot grow.
BAND = 2 / 3
_KEPT_BYTES = 1 << 28


@dataclass(slots=True)
class SpectralKernel(CoupledKernel):
    """`spectrum[k]` is the matrix at frequency k, and `factor[k]` multiplies it."""

    transition: CollocationStep | None = None
    factor: Complex | None = None

    @property
    def masses(self) -> Array:
        assert self.transition
        return self.transition.discount

    def carried(self, lines: Lines, motion: float) -> Sequence[Sequence[float]]:
        assert self.transition
        if all(line == lines[0] for line in lines):
            mass, growth = self.moments
            return [[part for a, b in lines[0] for part in (a * mass, b * growth * motion)]] * len(
                lines
            )
        self.growth = self.transition.growth
        return CoupledKernel.carried(self, lines, motion)

    @property
    def moments(self) -> tuple[float, float]:
        assert self.transition
        return self.transition.moments

    def _from_each(self, state: int) -> Complex:
        rows = np.zeros((self.spectrum.shape[1], self.size // 2 + 1), dtype=np.complex128)
        rows[:, : len(self.spectrum)] = (self.spectrum[:, state] * np.asarray(self.factor)).T
        return rows

    def _from(self, state: int) -> Complex:
        return np.asarray(self._from_each(state).sum(axis=0))

    def apply(self, plan: Transform) -> None:
        """The series is cut short, so a jump where the grid wraps around would ring everywhere.
        The padding's far ends are tapered to zero."""
        assert self.transition
        taper, (count, states, _) = _taper(self.transition.model.margin), self.spectrum.shape
        plan.signal[..., : taper.size] *= taper
        plan.signal[..., -taper.size :] *= taper[::-1]
        plan.forward()
        groups = plan.spectrum.reshape(-1, states, self.size // 2 + 1)
        moved = self.spectrum @ np.ascontiguousarray(groups[..., :count].T)
        moved *= np.asarray(self.factor)[..., None]
        groups[..., :count], groups[..., count:] = moved.T, 0
        plan.inverse()


@lru_cache(1)
def _taper(count: int) -> Array:
    return np.array([math.erfc((count / 2 - 0.5 - node) * 7 / count) / 2 for node in range(count)])


class SpectralKernels:
    """Steps of one length share their matrices, and a step twice as long squares them."""

    def __init__(self) -> None:
        self._kept: dict[tuple[Grid, int], Complex] = {}

    def __call__(self, grid: Grid, transition: CollocationStep) -> SpectralKernel:
        z, step = frequencies(grid, 0, int(grid.size / 2 * BAND) + 1), transition.step
        key, half = ((grid, round(math.log2(each) * 1e8)) for each in (step, step / 2))
        if (matrices := self._kept.get(key)) is None:
            halved = self._kept.get(half)
            matrices = transition.model.propagator(z, step) if halved is None else halved @ halved
            if len(self._kept) * matrices.nbytes > _KEPT_BYTES:
                self._kept.clear()
            self._kept[key] = matrices
        factor = transition.factor(z)[:, None] / grid.size
        kernel = SpectralKernel(grid.size, matrices, None, None, 0.0, None, transition, factor)
        if half not in self._kept:  # a longer step is smoother
            kernel.negative_mass = negative_mass(
                mirrored_weights(kernel._from_each(transition.model.start), grid.size)
            )
        return kernel
