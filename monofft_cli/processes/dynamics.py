"""A process with its drift and discounting: the Green's function's transform is exp(Δτ·Ψ)."""

from functools import cached_property

import numpy as np

from monofft_cli.arrays import Complex
from monofft_cli.processes.base import Process


class Dynamics:
    """The price has E[S_t] = S_0·exp(growth·t), and values are discounted at `rate`."""

    def __init__(self, process: Process, growth: float, rate: float = 0.0) -> None:
        self.process = process
        self.growth = growth
        self.rate = rate
        self.drift = growth - process.moment(1)

    def exponent(self, z: Complex) -> Complex:
        """Ψ of Appendix A, at z = 2πiω."""
        return self.process.exponent(z) + (z * self.drift - self.rate)

    def seen_from(self, speed: float) -> "Dynamics":
        """The same law on a grid that moves up by `speed` in log price a year."""
        return Dynamics(self.process, self.growth - speed, self.rate) if speed else self

    @cached_property
    def leaving_rate(self) -> float:
        """The rate at which paths leave the pure drift; huge unless there are few jumps."""
        return -float(self.process.exponent(np.array([1e12j]))[0].real)
