"""Brownian motion, alone or with finitely many jumps (the paper's Appendix A)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.models.base import SIGMA, Domain, Process, parameter

JUMP_RATE = Domain("Expected number of jumps a year.", least=0, most=1e6, example=0.3)


@dataclass(frozen=True)
class BlackScholes(Process):
    """Geometric Brownian motion."""

    name = "black-scholes"
    sigma: float = parameter(SIGMA)

    @property
    def diffusion(self) -> float:
        return self.sigma

    def exponent(self, z: Complex) -> Complex:
        return z * z * (self.sigma**2 / 2)

    def sample_jumps(self, rng: "np.random.Generator", step: float, count: int) -> Array:
        return np.zeros(count)


@dataclass(frozen=True)
class _JumpDiffusion(BlackScholes):
    jump_rate: float = parameter(JUMP_RATE)

    def _sizes(self, rng: "np.random.Generator", count: int) -> Array:
        raise NotImplementedError

    def _totals(self, rng: "np.random.Generator", counts: Array) -> Array:
        raise NotImplementedError

    def sample_jumps(self, rng: "np.random.Generator", step: float, count: int) -> Array:
        expected = self.jump_rate * step
        if expected > 4:
            return self._totals(rng, rng.poisson(expected, count).astype(np.float64))
        # Scattering one Poisson total over the paths has the same law as a count per path,
        # and costs a draw per jump rather than per path.
        jumps = int(rng.poisson(expected * count))
        totals = np.bincount(rng.integers(count, size=jumps), self._sizes(rng, jumps), count)
        return totals.astype(np.float64, copy=False)


@dataclass(frozen=True)
class Merton(_JumpDiffusion):
    """A diffusion with normally distributed log jumps."""

    name = "merton"
    jump_mean: float = parameter(
        Domain("Mean of the log jump.", least=-50, most=50, plausible=5, example=-0.2)
    )
    jump_std: float = parameter(
        Domain("Standard deviation of the log jump.", least=0, most=20, plausible=3, example=0.2)
    )

    def exponent(self, z: Complex) -> Complex:
        if not self.jump_rate:
            return super().exponent(z)
        jump: Complex = np.exp(z * (self.jump_mean + z * (self.jump_std**2 / 2)))
        return super().exponent(z) + self.jump_rate * (jump - 1)

    def _sizes(self, rng: "np.random.Generator", count: int) -> Array:
        return rng.normal(self.jump_mean, self.jump_std, count)

    def _totals(self, rng: "np.random.Generator", counts: Array) -> Array:
        return rng.normal(self.jump_mean * counts, self.jump_std * np.sqrt(counts))


@dataclass(frozen=True)
class Kou(_JumpDiffusion):
    """A diffusion with double-exponential log jumps."""

    name = "kou"
    p_up: float = parameter(
        Domain("Probability that a jump is upward.", least=0, most=1, example=0.35)
    )
    eta_up: float = parameter(
        Domain("Decay rate of up jumps (1 / their mean); above 1.", above=0, example=6)
    )
    eta_down: float = parameter(
        Domain("Decay rate of down jumps (1 / their mean).", above=0, example=4)
    )

    @property
    def strip(self) -> tuple[float, float]:
        return -self.eta_down, self.eta_up

    def objections(self) -> Iterator[tuple[str, str]]:
        if self.eta_up <= 1:
            mend = f"for a mean up jump of {self.eta_up:g}, write {1 / self.eta_up:.3g}"
            yield (
                "eta_up",
                f"must be above 1, or the expected price is infinite (got {self.eta_up:g}).\n"
                f"It is a rate: {mend if self.eta_up < 1 else 'one over the mean up jump'}.",
            )

    def exponent(self, z: Complex) -> Complex:
        up, down = self.jump_rate * self.p_up, self.jump_rate * (1 - self.p_up)
        jumps = up / (self.eta_up - z) - down / (self.eta_down + z)
        return z * (z * (self.sigma**2 / 2) + jumps)

    def _sizes(self, rng: "np.random.Generator", count: int) -> Array:
        means = np.array([-1 / self.eta_down, 1 / self.eta_up])
        chosen: Array = means.take(rng.random(count) < self.p_up)
        return rng.standard_exponential(count) * chosen

    def _totals(self, rng: "np.random.Generator", counts: Array) -> Array:
        ups = rng.binomial(counts.astype(np.int64), self.p_up)
        return rng.gamma(ups, 1 / self.eta_up) - rng.gamma(counts - ups, 1 / self.eta_down)
