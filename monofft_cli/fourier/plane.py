"""Kernels in two dimensions, on a grid with one spacing along both axes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.kernel import negative_mass
from monofft_cli.fourier.methods import Fst, Method, Monotone
from monofft_cli.fourier.weights import SAMPLES_SUFFICE

# log G, from z along the last axis and z across it.
Exponent = Callable[[Any, Any], Complex]
_VANISHED = 23.0  # a decay at which a series may end
_MOST_TERMS = 1 << 23


@dataclass
class PlaneKernel:
    spectrum: Complex
    shape: tuple[int, int]
    alpha: int | None
    quadrature: Array | None = None

    def weights(self) -> Array:
        """In the order of a transform, mirrored."""
        plan = transform(*self.shape, rank=2)
        plan.spectrum[:] = self.spectrum
        plan.inverse()
        return plan.signal * (1.0 if self.quadrature is None else self.quadrature)

    @property
    def negative_mass(self) -> float:
        return negative_mass(self.weights())

    def applied(self, values: Array) -> Array:
        """The result holds only until the next transform of this shape."""
        plan = transform(*self.shape, rank=2)
        plan.signal[:] = values if self.quadrature is None else values * self.quadrature
        plan.forward()
        plan.spectrum *= self.spectrum
        plan.inverse()
        return plan.signal


def plane_kernel(
    exponent: Exponent, shape: tuple[int, int], spacing: float, method: Method, may_sample: bool
) -> PlaneKernel:
    """The density at the nodes if it is resolved and `may_sample`; otherwise the method's own.

    The projection of a density on products of basis functions is non-negative. Where the series
    does not end by itself, as at a correlation of 1, a Gaussian blur ends it.
    """
    along, across = np.fft.rfftfreq(shape[1])[None], np.fft.fftfreq(shape[0])[:, None]
    unit, size = 2j * math.pi / spacing, shape[0] * shape[1]
    at_rest = exponent(*np.zeros((2, 1), np.complex128))[0].real
    angles = np.linspace(0, math.pi, 512) if shape[0] > 1 else np.zeros(1)

    def decay(cycles: float) -> float:
        rings = np.array([[1.0], [1.3], [2.0]]) * unit * cycles
        return float(at_rest - exponent(rings * np.cos(angles), rings * np.sin(angles)).real.max())

    def truncated() -> Complex:
        return np.asarray(np.exp(exponent(unit * along, unit * across)) / size, np.complex128)

    def summed(half: int, basis: Callable[[Array], Array]) -> Complex:
        total: Complex = np.zeros((shape[0], along.size), np.complex128)
        for a, b in product(range(-half, half), range(-half, half + 1) if shape[0] > 1 else [0]):
            green = np.exp(exponent(unit * (along + a), unit * (across + b)))
            total += green * (basis(along + a) * basis(across + b))
        return total

    if isinstance(method, Fst) and not may_sample:
        factors = [np.where(np.arange(n) % 2, 4 / 3, 2 / 3) for n in shape]
        simpson = np.outer(*factors) if method.simpson else None
        return PlaneKernel(truncated(), shape, None, simpson)
    if may_sample and decay(1) > SAMPLES_SUFFICE:
        if decay(0.5) > _VANISHED:
            return PlaneKernel(truncated(), shape, 1)
        spectrum = summed(1, np.ones_like)
        return PlaneKernel(spectrum * (math.exp(at_rest) / spectrum[0, 0].real / size), shape, 1)
    most = max(2, min(8, int(math.sqrt(_MOST_TERMS / size / 2))))
    half = next((half for half in range(1, most + 1) if decay(half) > _VANISHED), most)
    blur = 0.0 if decay(half) > _VANISHED else _VANISHED / half**2
    power = method.power if isinstance(method, Monotone) else 2
    spectrum = summed(half, lambda cycles: np.sinc(cycles) ** power * np.exp(-blur * cycles**2))
    return PlaneKernel(spectrum / size, shape, 2 * half)
