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
from monofft_cli.fourier.kernel import Kernel, kernel_of, mirrored_weights, negative_mass
from monofft_cli.fourier.methods import Limits, aliases, frequencies, sinhc
from monofft_cli.models.transitions import Transition

SAMPLED, SPLINE, BLURRED = 1, 4, 16
# A transform counts as resolved below exp(-RESOLVED), and as zero below exp(-_VANISHED).
RESOLVED = 21.0
_VANISHED = 37.0
# With less decay than this at the grid's frequency, the sampled density is not worth a test.
_WORTH_TESTING = 14.0
_BLUR = 2.5  # in units of Δx/α


def matched_kernel(transition: Transition, grid: Grid, limits: Limits) -> Kernel:
    allowed = limits.negative_mass(transition.step)
    for alpha, spectrum in _candidates(transition, grid):
        negative = negative_mass(mirrored_weights(spectrum, grid.size))
        if negative < allowed:
            return kernel_of(grid.size, spectrum, transition.growth, alpha, negative)
    raise too_strict(allowed, negative, limits)


def too_strict(allowed: float, negative: float, limits: Limits) -> Refusal:
    return Refusal(
        "solver.eps_monotone",
        f"allows a negative mass of {allowed:.1e} a step, but round-off leaves {negative:.1e} "
        f"(got {limits.eps_monotone:g}).\nRaise it; the default is 1e-6.",
    )


def _candidates(transition: Transition, grid: Grid) -> Iterator[tuple[int, Complex]]:
    if transition.frequency(_WORTH_TESTING) <= math.pi / grid.spacing:
        yield SAMPLED, _sampled(transition, grid)
    yield SPLINE, _spline(transition, grid) / grid.size
    yield BLURRED, _blurred(transition, grid) / grid.size


def _sampled(transition: Transition, grid: Grid) -> Complex:
    needed = transition.frequency(_VANISHED) * grid.period / (2 * math.pi) + 2
    count = int(min(grid.size // 2 + 1, needed))
    green = transition.green(frequencies(grid, 0, count))
    spectrum = np.zeros((*green.shape[:-1], grid.size // 2 + 1), dtype=np.complex128)
    np.multiply(green, 1 / grid.size, out=spectrum[..., :count])
    return spectrum


def _spline(transition: Transition, grid: Grid) -> Complex:
    # A weighted mean of the aliases. The poles at 0 and 1 make those two moments exact.
    def weight(z: Complex) -> Complex:
        scaled = np.where(z == 0, 1e-30, z * (z - 1) * grid.spacing**2)
        return np.asarray(1 / (scaled * scaled))

    def term(z: Complex) -> Complex:
        return weight(z) * transition.green(z)

    return aliases(term, grid, 0, SPLINE // 2) / aliases(weight, grid, 0, SPLINE // 2)


def _blurred(transition: Transition, grid: Grid) -> Complex:
    half = grid.spacing / 2
    variance = (_BLUR * grid.spacing / BLURRED) ** 2

    def term(z: Complex) -> Complex:
        blur = np.exp(z * (z - 1) * (variance / 2))
        return transition.green(z) * (blur * sinhc(z * half) * sinhc((z - 1) * half))

    return aliases(term, grid, 0, BLURRED // 2) * (half / math.sinh(half))
