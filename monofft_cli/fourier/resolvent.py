"""A step that lasts an exponential time, split by Wiener and Hopf's factorisation.

With the clock's rate q = 1/Δτ, the step solves A·v = `discount`·(the later v), where
A = 1 - L/(q + rate): implicit Euler, or Carr's randomisation. Its inverse is D·U, where D is the
law of the lowest point before the clock rings and U that of the highest. So D looks only down, U
only up, and the weights of each are non-negative and add up to 1.
"""

from functools import cached_property
from typing import Any

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.generator import Generator, rises
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import mirrored_weights

# The transforms of D and U, divided by the grid's size, and each one's second weight over its
# first.
Factors = tuple[Complex, Complex, tuple[Any, Any]]


def geometric_factors(down: Any, up: Any, clock: float, size: int) -> Factors:
    """Between neighbours alone, both laws are geometric. The rates may be a column, for several
    states."""
    root = (clock * (clock + 2 * (up + down)) + (up - down) ** 2) ** 0.5
    lead, rise = (clock + up + down + root) / 2, rises(size)
    # lead - down and lead - up multiply to lead·clock, and the larger of them loses no digits.
    larger = (clock + abs(up - down) + root) / 2
    smaller, rising = lead * clock / larger, up > down
    gaps = rising * larger + (1 - rising) * smaller, rising * smaller + (1 - rising) * larger
    lowest = _geometric(down / gaps[0], rise.conj(), size)
    return lowest, _geometric(up / gaps[1], rise, size), (down / lead, up / lead)


def _geometric(mean: Any, rise: Complex, size: int) -> Complex:
    found: Complex = rise * (-size * mean)
    found += size
    return np.reciprocal(found, found)


def factors_by_logarithm(operator: Complex, grid: Grid) -> Factors:
    """The series of log A parts into the terms that look down and those that look up."""
    plan, size = transform(*operator.shape[:-1], grid.size), grid.size
    plan.spectrum.real = np.log(operator.real**2 + operator.imag**2) * (-0.5 / size)
    plan.spectrum.imag = np.arctan2(operator.imag, operator.real) * (-1 / size)
    plan.inverse()
    ratios = plan.signal[..., 1].copy(), plan.signal[..., -1].copy()
    plan.signal[..., : grid.below + grid.nodes // 2] = 0
    plan.signal[..., 0] = -plan.signal.sum(axis=-1)
    plan.forward()
    up: Complex = np.exp(plan.spectrum)
    return 1 / (size * operator * up), up * complex(1 / size), ratios


class Resolvent:
    """`down` and `up` are the transforms of D and U, divided by the grid's size. `ratios` holds
    each one's second weight over its first."""

    def __init__(self, generator: Generator, step: float) -> None:
        self.generator, self.step, self.size = generator, step, generator.grid.size
        dynamics = generator.dynamics
        self.clock = 1 / step + dynamics.rate
        self.discount = 1 / (1 + step * dynamics.rate)
        self.growth = 1 / (1 + step * (dynamics.rate - dynamics.growth))
        self.jumps = generator.jumps.spectrum is not None
        if self.jumps:
            self.down, self.up, ratios = factors_by_logarithm(self.operator, generator.grid)
        else:
            self.down, self.up, ratios = geometric_factors(
                generator.down, generator.up, self.clock, self.size
            )
        self.ratios = float(ratios[0]), float(ratios[1])

    @cached_property
    def operator(self) -> Complex:
        """The transform of A."""
        return 1 - self.generator.spectrum * (1 / self.clock)

    @cached_property
    def crossings(self) -> tuple[Complex, Complex]:
        """D/U and U/D, which carry one boundary's influence to the other."""
        ratio = self.down / self.up
        return ratio / self.size, 1 / (ratio * self.size)

    def factors(self) -> tuple[Array, Array]:
        """The weights of D and of U, for the moves from -size/2 nodes up."""
        down, up = (
            np.roll(mirrored_weights(tail, self.size)[::-1], self.size // 2 + 1)
            for tail in (self.down, self.up)
        )
        return down, up
