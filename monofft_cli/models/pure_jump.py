"""Processes that move by infinitely many small jumps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.models.base import SIGMA, Domain, Process, parameter


def log1p(z: Complex) -> Complex:
    # NumPy's complex log1p forms 1 + z first, which loses a small z.
    x, y = z.real, z.imag
    return 0.5 * np.log1p(x * (2 + x) + y * y) + 1j * np.arctan2(y, 1 + x)


@dataclass(frozen=True)
class VarianceGamma(Process):
    """Brownian motion with drift, run on a gamma clock."""

    name = "variance-gamma"
    sigma: float = parameter(SIGMA)
    nu: float = parameter(Domain("Variance of the gamma clock, per year.", above=0, example=0.2))
    theta: float = parameter(
        Domain("Drift on the gamma clock; negative skews left.", plausible=5, example=-0.14)
    )

    @property
    def strip(self) -> tuple[float, float]:
        # The reciprocals of the roots of 1 - θνz - σ²νz²/2.
        middle = self.theta * self.nu / 2
        spread = math.hypot(middle, self.sigma * math.sqrt(self.nu / 2))
        down, up = spread - middle, spread + middle
        return -1 / down if down else -math.inf, 1 / up if up else math.inf

    def objections(self) -> Iterator[tuple[str, str]]:
        rate = self.theta + self.sigma**2 / 2
        if self.nu * rate >= 1:
            yield (
                "nu",
                f"must be below 1 / (theta + sigma²/2) = {1 / rate:.6g}, or the expected price "
                f"is infinite (got {self.nu:g}).",
            )

    def exponent(self, z: Complex) -> Complex:
        return log1p(-self.nu * z * (self.theta + z * (self.sigma**2 / 2))) / -self.nu

    def sample_jumps(self, rng: "np.random.Generator", step: float, count: int) -> Array:
        clock = rng.gamma(step / self.nu, self.nu, count)
        return self.theta * clock + self.sigma * np.sqrt(clock) * rng.standard_normal(count)


@dataclass(frozen=True)
class NormalInverseGaussian(Process):
    """Brownian motion with drift, run on an inverse Gaussian clock."""

    name = "nig"
    alpha: float = parameter(Domain("Steepness of the tails.", above=0.5, example=15))
    beta: float = parameter(Domain("Skew; between -alpha and alpha - 1.", example=-5))
    delta: float = parameter(Domain("Scale, per year.", above=0, example=0.5))

    @property
    def strip(self) -> tuple[float, float]:
        return -self.alpha - self.beta, self.alpha - self.beta

    @property
    def _gamma(self) -> float:
        return math.sqrt(self.alpha**2 - self.beta**2)

    def objections(self) -> Iterator[tuple[str, str]]:
        if self.beta <= -self.alpha or self.beta >= self.alpha - 1:
            yield (
                "beta",
                f"must lie between -alpha and alpha - 1, here {-self.alpha:g} and "
                f"{self.alpha - 1:g}, or the expected price is infinite (got {self.beta:g}).",
            )

    def exponent(self, z: Complex) -> Complex:
        # δ(γ - root), arranged so that nothing cancels near z = 0.
        rise = z * (2 * self.beta + z)
        root: Complex = np.sqrt(self._gamma**2 - rise)
        return self.delta * rise / (self._gamma + root)

    def sample_jumps(self, rng: "np.random.Generator", step: float, count: int) -> Array:
        scale = self.delta * step
        clock = np.maximum(rng.wald(scale / self._gamma, scale**2, count), 0)
        return self.beta * clock + np.sqrt(clock) * rng.standard_normal(count)


@dataclass(frozen=True)
class Cgmy(Process):
    """Tempered stable jumps, with an optional diffusion."""

    name = "cgmy"
    c: float = parameter(Domain("Overall intensity of jumps.", above=0, example=0.5))
    g: float = parameter(Domain("Decay rate of down jumps.", above=0, example=8))
    m: float = parameter(Domain("Decay rate of up jumps.", above=1, example=12))
    y: float = parameter(Domain("Weight of the small jumps.", least=-20, below=2, example=0.8))
    sigma: float = parameter(SIGMA, default=0.0)

    @property
    def strip(self) -> tuple[float, float]:
        return -self.g, self.m

    @property
    def diffusion(self) -> float:
        return self.sigma

    def exponent(self, z: Complex) -> Complex:
        jumps = self._side(self.m, -z) + self._side(self.g, z)
        return self.c * jumps + z * z * (self.sigma**2 / 2)

    def _side(self, decay: float, z: Complex) -> Complex:
        # Γ(-y)·((decay + z)^y - decay^y), with the nearer pole of Γ cancelled by hand.
        y, growth = self.y, log1p(z / decay)
        if y < 0.5:
            return -math.gamma(1 - y) * math.pow(decay, y) * _box_cox(growth, y)
        # This form drops a multiple of z that the two sides share with opposite signs.
        linear = z * _box_cox(np.log(np.array([decay + 0j])), y - 1)
        curved = (decay + z) * math.pow(decay, y - 1) * _box_cox(growth, y - 1)
        return math.gamma(2 - y) / y * (linear + curved)


def _box_cox(log: Complex, power: float) -> Complex:
    """(x^power - 1) / power, and its limit at power 0, from log x."""
    return np.asarray(np.expm1(power * log) / power) if power else log
