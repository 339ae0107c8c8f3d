"""A process is its exponent K(z) = log E[exp(z·X_1)], where X is the log price less its drift."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from monofft_cli.arrays import Array, Complex


@dataclass(frozen=True)
class Domain:
    """What a parameter means and which values it may take."""

    about: str
    above: float | None = None
    least: float | None = None
    below: float | None = None
    most: float | None = None
    # A value beyond this was probably meant as a percentage.
    plausible: float | None = None
    # Shown in messages and the schema. The tests try each process at its examples.
    example: float | None = None


def parameter(domain: Domain, default: Any = MISSING) -> Any:
    """Declare a field of a process, so that specs can set it."""
    return field(default=default, metadata={"domain": domain})


SIGMA = Domain(
    "Volatility, per square root of a year.", least=0, most=1000, plausible=3, example=0.2
)


class Process(ABC):
    """A Lévy process for the log price. A subclass needs `exponent`, and `strip` if it is finite.

    Leave the drift out: each problem adds the one that gives it the right expected price.
    """

    name: ClassVar[str]

    @abstractmethod
    def exponent(self, z: Complex) -> Complex:
        """K(z), for complex z whose real part lies in `strip`."""

    @property
    def strip(self) -> tuple[float, float]:
        """The open interval of real z where K is finite. It must contain 0 and 1."""
        return -math.inf, math.inf

    @property
    def diffusion(self) -> float:
        """The volatility of the Brownian part."""
        return 0.0

    def with_diffusion(self, sigma: float) -> Self:
        """The same jumps, with less of the Brownian part. Its volatility is the field `sigma`."""
        return replace(self, sigma=sigma) if self.diffusion else self  # type: ignore[type-var]

    def objections(self) -> Iterator[tuple[str, str]]:
        """Faults that the parameters' own domains do not catch, as (parameter, message)."""
        return iter(())

    def sample_jumps(self, rng: "np.random.Generator", step: float, count: int) -> Array | None:
        """Exact draws of X_step less its Brownian part, or None if there is no exact sampler."""
        return None

    def moment(self, power: float) -> float:
        """K at one real point; infinite outside the strip."""
        low, high = self.strip
        if not low < power < high:
            return math.inf
        with np.errstate(over="ignore", invalid="ignore"):
            value = float(self.exponent(np.array([power], dtype=np.complex128))[0].real)
        return math.inf if math.isnan(value) else value
