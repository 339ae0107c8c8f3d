"""The move from one time to a later one, over one state or several.

A transition is known by the transform of its Green's function: G(z) = E[discount·exp(z·X)], where X
is the move in log price. With several states, G[i, j] is for paths that go from state i to state j.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.switching import exponentials


class Transition(ABC):
    """It lasts `step` years."""

    step: float
    # How its kernel is made: by projection, as a product of sub-steps, or by collocation.
    form: ClassVar[str] = "projected"

    @abstractmethod
    def green(self, z: Complex) -> Complex:
        """G, with z along the last axis."""

    @abstractmethod
    def frequency(self, decay: float) -> float:
        """The angular frequency past which G is below exp(-decay)."""

    @property
    @abstractmethod
    def discount(self) -> Any:
        """G(0): what the step does to a constant."""

    @property
    @abstractmethod
    def growth(self) -> Any:
        """G(1): what it does to the price."""

    @property
    def atom(self) -> tuple[float, float]:
        """The discounted probability of the path without jumps or diffusion, and its move."""
        return 0.0, 0.0


class LevyStep(Transition):
    """One state."""

    def __init__(self, dynamics: Dynamics, step: float) -> None:
        self.dynamics, self.step = dynamics, step

    def green(self, z: Complex) -> Complex:
        return np.exp(self.step * self.dynamics.exponent(z))

    def frequency(self, decay: float) -> float:
        return self.dynamics.driftless.distribution.frequency(self.step, decay)

    @property
    def discount(self) -> float:
        return math.exp(-self.step * self.dynamics.rate)

    @property
    def growth(self) -> float:
        return math.exp(self.step * (self.dynamics.growth - self.dynamics.rate))

    @property
    def atom(self) -> tuple[float, float]:
        dynamics, step = self.dynamics, self.step
        return math.exp(-step * (dynamics.leaving_rate + dynamics.rate)), dynamics.drift * step


class CoupledStep(Transition):
    """Several states, so that G is a matrix."""

    @cached_property
    def _moments(self) -> Array:
        return self.green(np.array([0, 1], dtype=np.complex128)).real

    @property
    def discount(self) -> Array:
        return self._moments[..., 0]

    @property
    def growth(self) -> Array:
        return self._moments[..., 1]


class SwitchingStep(CoupledStep):
    """Regimes. Over each piece's years, G is exp(years·(generator + diag Ψ))."""

    def __init__(
        self, pieces: Sequence[tuple[float, Sequence[Dynamics]]], generator: Array
    ) -> None:
        self._pieces, self._generator = pieces, generator
        self.step = sum(years for years, _ in pieces)

    def green(self, z: Complex) -> Complex:
        product, diagonal = None, np.arange(len(self._generator))
        for years, regimes in self._pieces:
            matrices = np.tile(self._generator.astype(np.complex128), (z.size, 1, 1))
            matrices[:, diagonal, diagonal] += np.transpose(
                [regime.exponent(z) for regime in regimes]
            )
            moved = exponentials(years * matrices)
            product = moved if product is None else product @ moved
        return np.moveaxis(np.asarray(product), 0, -1)

    def frequency(self, decay: float) -> float:
        every = {regime.driftless for _, regimes in self._pieces for regime in regimes}
        return max(each.distribution.frequency(self.step, decay) for each in every)
