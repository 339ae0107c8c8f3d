"""Mean reversion: dX = -κ·X·dt + dL, for a Lévy process L."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monofft_cli.arrays import Complex
from monofft_cli.models.base import Process
from monofft_cli.models.transitions import Transition

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_FORGOTTEN = 36  # in units of 1/κ, after which a shock is below round-off
_FREQUENCIES = 2.0 ** np.arange(-4, 40, 0.125)


@dataclass(frozen=True)
class RevertingStep(Transition):
    """What a step adds to exp(-κ·step)·X. Its exponent is ∫K(z·exp(-κ·s))ds. It does not
    discount."""

    process: Process
    reversion: float
    step: float

    def exponent(self, z: Complex) -> Complex:
        length = min(self.reversion * self.step, _FORGOTTEN)
        parts = math.ceil(length / 0.7 + 1e-9)
        total: Complex = np.zeros_like(z)
        for part in range(parts):
            fading = np.exp(-length / parts * (part + (_POINTS + 1) / 2))
            total += self.process.exponent(np.multiply.outer(z, fading)) @ _WEIGHTS
        return total * (length / self.reversion / parts / 2)

    def green(self, z: Complex) -> Complex:
        return np.exp(self.exponent(z))

    @cached_property
    def _decays(self) -> Complex:
        return np.minimum.accumulate(-self.exponent(1j * _FREQUENCIES[::-1]).real)[::-1]

    def frequency(self, decay: float) -> float:
        return float(np.append(_FREQUENCIES, math.inf)[self._decays.searchsorted(decay)])

    @property
    def discount(self) -> float:
        return 1.0

    @cached_property
    def growth(self) -> float:
        return float(self.green(np.ones(1, np.complex128))[0].real)
