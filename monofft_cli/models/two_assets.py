"""Two Lévy processes, with correlated Brownian parts and common jumps."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.models.underlying import Levy


class CommonJumps(NamedTuple):
    """They come at a yearly `rate`, and are normal in the two log prices."""

    rate: float = 0.0
    mean: tuple[float, float] = (0.0, 0.0)
    std: tuple[float, float] = (0.0, 0.0)
    correlation: float = 0.0

    def exponent(self, z: Complex, w: Complex) -> Complex:
        """A year's, with the drift that leaves each price's expectation as it is."""
        a, b = z * self.std[0], w * self.std[1]
        jump = self.mean[0] * z + self.mean[1] * w + (a * a + b * b) / 2 + self.correlation * a * b
        return np.asarray(self.rate * np.expm1(jump) + z * self.drifts[0] + w * self.drifts[1])

    @property
    def drifts(self) -> list[float]:
        both = zip(self.mean, self.std, strict=True)
        return [-self.rate * math.expm1(mean + std * std / 2) for mean, std in both]

    def sample(self, rng: "np.random.Generator", step: float, count: int) -> Array:
        jumps = rng.poisson(self.rate * step, count)
        sizes = np.sqrt(jumps) * correlated(rng, self.correlation, count)
        mean, std, drift = np.array([self.mean, self.std, self.drifts])[..., None]
        return np.asarray(jumps * mean + sizes * std + drift * step)


def correlated(rng: "np.random.Generator", correlation: float, count: int) -> Array:
    normals = rng.standard_normal((2, count))
    normals[1] = correlation * normals[0] + math.sqrt(1 - correlation**2) * normals[1]
    return normals


@dataclass(frozen=True)
class TwoAssets:
    assets: tuple[Levy, ...]
    correlation: float
    common_jumps: CommonJumps

    @property
    def knots(self) -> tuple[float, ...]:
        return tuple(sorted({knot for asset in self.assets for knot in asset.knots}))

    def delayed(self, delay: float) -> "TwoAssets":
        return replace(self, assets=tuple(asset.delayed(delay) for asset in self.assets))
