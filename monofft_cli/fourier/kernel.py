"""One step's weights, and the convolution that applies them (Section 4.3).

The step is v_k ← Σ_j w_j·v_{k+j}, so w_j is the discounted probability of moving up j nodes.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.fftw import Transform, transform

Step = TypeVar("Step", bound=Hashable)
# For each row of values, three lines in the price: (constant, slope).
Lines = Sequence[Sequence[tuple[float, float]]]
_KEPT_BYTES = 1 << 28


@dataclass(slots=True)
class Kernel:
    """The weights of one step, held as their transform divided by the grid's size.

    `spectrum` may have a row for each of several controls; `mass` is for a kernel with one.
    """

    size: int
    spectrum: Complex
    growth: Any  # what the step multiplies the price by
    alpha: int | None
    negative_mass: float
    quadrature: Array | None = None  # Simpson's factors on the values

    @property
    def mass(self) -> float:
        """The sum of the weights: C1 in Section 6."""
        return float(self.spectrum.item(0).real * self.size)

    @property
    def moments(self) -> tuple[float, float]:
        """What the step does to a constant and to the price, if that is the same in every state."""
        return self.mass, self.growth

    def carried(self, lines: Lines, motion: float) -> Sequence[Sequence[float]]:
        """What the step makes of each row's six numbers, if the price grows by `motion` too."""
        mass, growth = self.mass, self.growth * motion
        return [
            (a * mass, b * growth, c * mass, d * growth, e * mass, f * growth)
            for (a, b), (c, d), (e, f) in lines
        ]

    def weights(self, state: int = 0) -> Array:
        """w_j for j from -size/2 up, for paths that start in this state."""
        mirrored = mirrored_weights(self._from(state), self.size)
        return np.roll(mirrored[::-1], self.size // 2 + 1)

    def _from(self, state: int) -> Complex:
        return self.spectrum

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
        self._multiply(plan.spectrum)
        plan.inverse()

    def _multiply(self, spectra: Complex) -> None:
        spectra *= self.spectrum


@dataclass(slots=True)
class CoupledKernel(Kernel):
    """For several states: `spectrum[i, j]` and `growth[i, j]` are for paths from i to j. The
    values' rows come in groups, with one for each state."""

    @property
    def masses(self) -> Array:
        return self.spectrum[..., 0].real * self.size

    @property
    def moments(self) -> tuple[float, float]:
        return float(self.masses[0].sum()), float(self.growth[0].sum())

    def carried(self, lines: Lines, motion: float) -> Sequence[Sequence[float]]:
        groups = np.array(lines).reshape(-1, len(self.growth), 3, 2)
        groups[..., 0] = self.masses @ groups[..., 0]
        groups[..., 1] = self.growth @ groups[..., 1] * motion
        moved: list[list[float]] = groups.reshape(len(lines), -1).tolist()
        return moved

    def _from(self, state: int) -> Complex:
        return np.asarray(self.spectrum[state].sum(axis=0))

    def _multiply(self, spectra: Complex) -> None:
        groups = spectra.reshape(-1, *self.spectrum.shape[1:])
        groups[:] = np.einsum("ijk,gjk->gik", self.spectrum, groups)


def kernel_of(
    size: int,
    spectrum: Complex,
    growth: Any,
    alpha: int | None,
    negative: float,
    quadrature: Array | None = None,
) -> Kernel:
    kind = CoupledKernel if spectrum.ndim == 3 else Kernel
    return kind(size, spectrum, growth, alpha, negative, quadrature)


def mirrored_weights(spectrum: Complex, size: int) -> Array:
    """w_{-j} at index j, in a transform's buffer."""
    plan = transform(*spectrum.shape[:-1], size, aside=True)
    plan.spectrum[:] = spectrum
    plan.inverse()
    return plan.signal


def negative_mass(weights: Array) -> float:
    """Test 1 of Algorithm 2, without its sign. Among several states, the worst start's."""
    if weights.ndim == 3:
        return max(map(negative_mass, weights))
    return abs(float(np.minimum(weights, 0).sum()))


class Kernels(Generic[Step]):
    """One kernel for each distinct transition, and the worst figures among them."""

    def __init__(self, build: Callable[[Step], Kernel]) -> None:
        self._build = build
        self._kept: dict[Step, Kernel] = {}
        self.alpha: int | None = None
        self.negative_mass = 0.0

    def __call__(self, transition: Step) -> Kernel:
        kernel = self._kept.get(transition)
        if kernel is None:
            kernel = self._build(transition)
            if len(self._kept) * kernel.spectrum.nbytes > _KEPT_BYTES:
                self._kept.popitem()
            self._kept[transition] = kernel
            self.negative_mass = max(self.negative_mass, kernel.negative_mass)
            if kernel.alpha is not None:
                self.alpha = max(self.alpha or 0, kernel.alpha)
        return kernel
