"""A step that lasts an exponential time, split by Wiener and Hopf's factorisation.

With the clock's rate q = 1/Δτ, the step solves A·v = `discount`·(the later v), where
A = 1 - L/(q + rate): implicit Euler, or Carr's randomisation. Its inverse is D·U, where D is the
law of the lowest point before the clock rings and U that of the highest. So D looks only down, U
only up, and the weights of each are non-negative and add up to 1.
"""

import math
from functools import cached_property

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.generator import Generator
from monofft_cli.fourier.kernel import mirrored_weights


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
        self.down, self.up, self.ratios = self._by_logarithm() if self.jumps else self._geometric()

    def _geometric(self) -> tuple[Complex, Complex, tuple[float, float]]:
        """Between neighbours alone, both laws are geometric."""
        up, down, clock = self.generator.up, self.generator.down, self.clock
        root = math.sqrt(clock * (clock + 2 * (up + down)) + (up - down) ** 2)
        lead = (clock + up + down + root) / 2
        # lead - up and lead - down multiply to lead·clock; the larger loses nothing.
        larger = (clock + abs(up - down) + root) / 2
        gaps = (larger, lead * clock / larger)[:: 1 if up > down else -1]
        rise = self.generator.rise
        lowest = 1 / (self.size - (self.size * down / gaps[0]) * rise.conj())
        return lowest, 1 / (self.size - (self.size * up / gaps[1]) * rise), (down / lead, up / lead)

    def _by_logarithm(self) -> tuple[Complex, Complex, tuple[float, float]]:
        """The series of log A parts into the terms that look down and those that look up."""
        grid, plan, operator = self.generator.grid, transform(self.size), self.operator
        plan.spectrum.real = np.log(operator.real**2 + operator.imag**2) * (-0.5 / self.size)
        plan.spectrum.imag = np.arctan2(operator.imag, operator.real) * (-1 / self.size)
        plan.inverse()
        ratios = plan.signal.item(1), plan.signal.item(-1)
        plan.signal[: grid.below + grid.nodes // 2] = 0
        plan.signal[0] = -plan.signal.sum()
        plan.forward()
        up: Complex = np.exp(plan.spectrum)
        return 1 / (self.size * operator * up), up * complex(1 / self.size), ratios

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
            np.roll(mirrored_weights(each, self.size)[::-1], self.size // 2 + 1)
            for each in (self.down, self.up)
        )
        return down, up
