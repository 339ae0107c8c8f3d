"""A process as a Markov chain on the grid: non-negative rates of moving from node to node.

The jumps are projected on cubic B-splines, which keeps their mean and variance. The rates to the
two neighbours then carry the diffusion and the drift, and make the forward exact.
"""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import mirrored_weights, negative_mass
from monofft_cli.fourier.matched import too_strict
from monofft_cli.fourier.methods import Limits, aliases, sinhc
from monofft_cli.models.base import Process
from monofft_cli.models.dynamics import Dynamics

_FIRST_ALPHA, _LAST_ALPHA = 4, 1024
_LIKE_A_DIFFUSION = 1.5
_ROUND_OFF = 2.0**-52


class JumpRates:
    """The rates of a process's jumps, as their transform. α doubles as in Algorithm 2."""

    def __init__(self, process: Process, grid: Grid, limits: Limits) -> None:
        jumps, half = process.with_diffusion(0.0), grid.spacing / 2
        self.spectrum: Complex | None = None
        self.alpha, self.growth, self.down, self.up = 1, 0.0, 0.0, 0.0
        if not jumps.exponent(np.array([1j, 0.5])).any():
            return

        def term(z: Complex) -> Complex:
            square = np.square(z.imag * half) + 1e-60
            return np.asarray(jumps.exponent(z) * (1 / (square * square)))

        splines = np.square(
            np.square(np.sin(np.arange(grid.size // 2 + 1) * (math.pi / grid.size)))
        )
        series, self.alpha = aliases(term, grid, 0, _FIRST_ALPHA // 2), _FIRST_ALPHA
        while True:
            self.spectrum = series * splines
            rates = mirrored_weights(self.spectrum / grid.size, grid.size)
            negative = negative_mass(rates[2:-1]) * limits.horizon
            noise = _ROUND_OFF * abs(rates.item(0)) * math.sqrt(grid.size) * limits.horizon
            if negative < limits.eps_monotone + noise:
                break
            if self.alpha == _LAST_ALPHA:
                raise too_strict(limits.eps_monotone, negative, limits)
            series += aliases(term, grid, self.alpha // 2, self.alpha)
            self.alpha *= 2
        self.down, self.up = rates.item(1), rates.item(-1)
        at_one: Complex = np.arange(-self.alpha // 2, self.alpha // 2 + 1, dtype=np.complex128)
        at_one = 1 + at_one * (1j * math.pi / half)
        self.growth = float((jumps.exponent(at_one) * sinhc(at_one * half) ** 4).sum().real)


def neighbours(
    growth: Any, variance: Any, spacing: float, jumps: tuple[float, float], upwind: bool = False
) -> tuple[Any, Any, Any]:
    """The rates down and up that give this growth and variance, for one state or an array of them;
    and whether more variance had to be added to keep them, with the `jumps`' own, from being
    negative."""
    rise, fall, total = math.expm1(spacing), -math.expm1(-spacing), variance / spacing**2
    up = (growth + total * fall) / (rise + fall)
    down = total - up
    # More of both, in the proportion that leaves the growth as it is.
    lacking = np.maximum(-(up + jumps[1]) / fall, -(down + jumps[0]) / rise)
    more = np.maximum(lacking, abs(growth - variance / 2) / spacing / (rise + fall) * upwind)
    return down + more * rise, up + more * fall, lacking > 0


@lru_cache(4)
def rises(size: int) -> Complex:
    """exp(iθ) - 1 at a grid's frequencies, with nothing lost near θ = 0."""
    angles = np.arange(size // 2 + 1) * (math.pi / size)
    sines = np.sin(angles)
    found: Complex = 2j * sines * np.cos(angles) - 2 * sines * sines
    return found


def between_neighbours(down: Any, up: Any, size: int, plus: float = 0.0) -> Complex:
    """The transform of these rates, `plus` a constant. Columns of rates give a row for each."""
    rise = rises(size)
    found = np.empty((*np.shape(up)[:-1], rise.size), dtype=np.complex128)
    np.multiply(rise.real, up + down, found.real)
    np.multiply(rise.imag, up - down, found.imag)
    if plus:
        found.real += plus
    return found


class Generator:
    """L, so that the value obeys v_τ = (L - rate)·v.

    Where the diffusion cannot cover the drift, a central difference would have a negative rate, so
    variance is added until none is, at the cost of an error of first order. Just enough of it would
    hide the diffusion from every level alike, so `upwind` adds it on top. None leaves that to the
    grid.
    """

    def __init__(
        self, dynamics: Dynamics, grid: Grid, jumps: JumpRates, upwind: bool | None = None
    ) -> None:
        self.dynamics, self.grid, self.jumps = dynamics, grid, jumps
        variance = dynamics.process.diffusion**2
        rates = partial(
            neighbours,
            dynamics.growth - jumps.growth,
            variance,
            grid.spacing,
            (jumps.down, jumps.up),
        )
        if upwind is None:
            # Jumps that are far from a diffusion have no variance here that could be lost from
            # sight.
            upwind = bool(rates()[2]) and (
                bool(variance) or dynamics.driftless.distribution.activity > _LIKE_A_DIFFUSION
            )
        self.upwind = upwind
        self.down, self.up = map(float, rates(upwind)[:2])
        self.spectrum = between_neighbours(self.down, self.up, grid.size)
        if jumps.spectrum is not None:
            self.spectrum += jumps.spectrum
        self.busiest: float = -self.spectrum.real.item(-1)

    def __call__(self, values: Array) -> Array:
        """L·values."""
        plan = transform(self.grid.size)
        plan.signal[:] = values
        plan.forward()
        plan.spectrum *= self.spectrum
        plan.inverse()
        return plan.signal / self.grid.size
