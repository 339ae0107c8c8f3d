"""Automatic mode's kernels: the projection without the spread that linear basis functions add.

Three candidates are tried, sharpest first, and the first to pass Algorithm 2's test of
non-negativity is used. All three price a constant and the forward exactly.

1. α = 1: the density at the nodes, when the grid resolves it. Every moment is matched.
2. α = 4: the projection on cubic splines that interpolate. Three moments are matched.
3. α = 16: the projection on functions linear in the price, after a Gaussian blur just wide
   enough to end the series. It is non-negative on any grid.
"""

import math
from collections.abc import Iterator

import numpy as np

from monofft_cli.arrays import Complex
from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, mirrored_weights, negative_mass
from monofft_cli.fourier.methods import Limits, aliases, frequencies, sinhc
from monofft_cli.processes.distribution import Distribution
from monofft_cli.processes.dynamics import Dynamics

SAMPLED, SPLINE, BLURRED = 1, 4, 16
# A transform counts as resolved below exp(-RESOLVED), and as zero below exp(-_VANISHED).
RESOLVED = 21.0
_VANISHED = 37.0
_BLUR = 2.5  # in units of Δx/α


class MatchedKernels:
    """Builds kernels for one law. Grids of one period share the exponent's values."""

    def __init__(self, dynamics: Dynamics, distribution: Distribution, limits: Limits) -> None:
        self._dynamics, self._distribution, self._limits = dynamics, distribution, limits
        self._period = 0.0
        self._exponent: Complex = np.empty(0, dtype=np.complex128)

    def build(self, grid: Grid, step: float) -> Kernel:
        allowed = self._limits.negative_mass(step)
        growth = math.exp(step * (self._dynamics.growth - self._dynamics.rate))
        for alpha, spectrum in self._candidates(grid, step):
            negative = negative_mass(mirrored_weights(spectrum, grid.size))
            if negative < allowed:
                return Kernel(grid.size, spectrum, growth, alpha, negative)
        raise Refusal(
            "solver.eps_monotone",
            f"allows a negative mass of {allowed:.1e} a step, but round-off leaves {negative:.1e} "
            f"(got {self._limits.eps_monotone:g}).\nRaise it; the default is 1e-6.",
        )

    def _candidates(self, grid: Grid, step: float) -> Iterator[tuple[int, Complex]]:
        if self._distribution.frequency(step, RESOLVED / 1.5) <= math.pi / grid.spacing:
            yield SAMPLED, self._sampled(grid, step)
        yield SPLINE, self._spline(grid, step) / grid.size
        yield BLURRED, self._blurred(grid, step) / grid.size

    def _sampled(self, grid: Grid, step: float) -> Complex:
        spectrum = np.zeros(grid.size // 2 + 1, dtype=np.complex128)
        needed = self._distribution.frequency(step, _VANISHED) * grid.period / (2 * math.pi) + 2
        count = int(min(spectrum.size, needed))
        if not math.isclose(grid.period, self._period, rel_tol=1e-15):
            self._period, self._exponent = grid.period, self._exponent[:0]
        if self._exponent.size < count:
            more = self._dynamics.exponent(frequencies(grid, self._exponent.size, count))
            self._exponent = np.concatenate((self._exponent, more))
        np.exp(step * self._exponent[:count], out=spectrum[:count])
        spectrum[:count] *= 1 / grid.size
        return spectrum

    def _spline(self, grid: Grid, step: float) -> Complex:
        # A weighted mean of the aliases. The poles at 0 and 1 make those two moments exact.
        def weight(z: Complex) -> Complex:
            scaled = np.where(z == 0, 1e-30, z * (z - 1) * grid.spacing**2)
            return np.asarray(1 / (scaled * scaled))

        def term(z: Complex) -> Complex:
            return weight(z) * np.exp(step * self._dynamics.exponent(z))

        return aliases(term, grid, 0, SPLINE // 2) / aliases(weight, grid, 0, SPLINE // 2)

    def _blurred(self, grid: Grid, step: float) -> Complex:
        half = grid.spacing / 2
        variance = (_BLUR * grid.spacing / BLURRED) ** 2

        def term(z: Complex) -> Complex:
            green = np.exp(step * self._dynamics.exponent(z) + z * (z - 1) * (variance / 2))
            return green * sinhc(z * half) * sinhc((z - 1) * half)

        return aliases(term, grid, 0, BLURRED // 2) * (half / math.sinh(half))
