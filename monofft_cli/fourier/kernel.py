"""One step's weights, and the convolution that applies them (Section 4.3).

The step is v_k ← Σ_j w_j·v_{k+j}, so w_j is the discounted chance of moving up j nodes.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.fftw import Transform, transform

# Steps that differ by less than this many years share a kernel.
_SAME_STEP = 1e-12
_KEPT_BYTES = 1 << 28


@dataclass(slots=True)
class Kernel:
    """The weights of one step, held as their transform divided by the grid's size.

    `spectrum` may have a row for each of several controls; `mass` is for a kernel with one.
    """

    size: int
    spectrum: Complex
    growth: float  # what the step multiplies the price by
    alpha: int | None
    negative_mass: float
    quadrature: Array | None = None  # Simpson's factors on the values

    @property
    def mass(self) -> float:
        """The sum of the weights: C1 in Section 6."""
        return float(self.spectrum[0].real) * self.size

    def weights(self) -> Array:
        """w_j for j from -size/2 up."""
        return np.roll(mirrored_weights(self.spectrum, self.size)[::-1], self.size // 2 + 1)

    def every_weights(self) -> Iterator[Array]:
        """The weights of each row, in any order; under Simpson's rule, for odd and even nodes."""
        for spectrum in np.atleast_2d(self.spectrum):
            weights, factors = mirrored_weights(spectrum, self.size), self.quadrature
            yield from (
                [weights] if factors is None else [weights * factors, weights * (2 - factors)]
            )

    def apply(self, plan: Transform) -> None:
        """Convolve each row of `plan.signal` in place."""
        if self.quadrature is not None:
            plan.signal *= self.quadrature
        plan.forward()
        plan.spectrum *= self.spectrum
        plan.inverse()


def mirrored_weights(spectrum: Complex, size: int) -> Array:
    """w_{-j} at index j, in a transform's buffer."""
    plan = transform(size)
    plan.spectrum[:] = spectrum
    plan.inverse()
    return plan.signal


def negative_mass(weights: Array) -> float:
    """Test 1 of Algorithm 2, without its sign."""
    return abs(float(np.minimum(weights, 0).sum()))


class Kernels:
    """One kernel per distinct step, and the worst figures among them."""

    def __init__(self, build: Callable[[float], Kernel]) -> None:
        self._build = build
        self._by_step: dict[int, Kernel] = {}
        self.alpha: int | None = None
        self.negative_mass = 0.0

    def __call__(self, step: float) -> Kernel:
        key = round(step / _SAME_STEP)
        kernel = self._by_step.get(key)
        if kernel is None:
            kernel = self._build(step)
            if len(self._by_step) * kernel.spectrum.nbytes > _KEPT_BYTES:
                self._by_step.popitem()
            self._by_step[key] = kernel
            self.negative_mass = max(self.negative_mass, kernel.negative_mass)
            if kernel.alpha is not None:
                self.alpha = max(self.alpha or 0, kernel.alpha)
        return kernel
