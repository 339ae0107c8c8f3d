"""Heston's stochastic variance, with Merton's jumps for Bates's model.

    dS/S = growth·dt + √v dW,    dv = (kappa_theta - κ·v) dt + ξ·√v dZ,    dW·dZ = ρ dt,

where kappa_theta = κθ, and ξ is the volatility of the variance.
"""

import math
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.models.base import Process
from monofft_cli.models.diffusions import BlackScholes, Merton

# The strip ends at the last of these distances from [0, 1] whose moment is finite.
_GAPS = 2.0 ** np.concatenate(
    (np.arange(-40, -6, 0.5), np.arange(-6, 10, 1 / 32), np.arange(10, 17.1, 0.25))
)


@dataclass(frozen=True)
class Variance:
    """The variance's own parameters, and the jumps, which do not depend on it."""

    v0: float
    kappa: float
    kappa_theta: float
    xi: float
    rho: float
    jumps: tuple[float, float, float] = (0.0, 0.0, 0.0)  # Merton's rate, mean and deviation

    def decay_integral(self, time: float) -> float:
        """∫ exp(-κt) dt up to this time."""
        return -math.expm1(-self.kappa * time) / self.kappa if self.kappa else time

    def mean(self, time: float) -> float:
        """m(t) = E[v(t)]."""
        return self.v0 * math.exp(-self.kappa * time) + self.kappa_theta * self.decay_integral(time)

    def integral(self, time: float, step: float) -> float:
        """∫ m dt over a step."""
        return self.mean(time) * self.decay_integral(
            step
        ) + self.kappa_theta * self.double_decay_integral(step)

    def double_decay_integral(self, time: float) -> float:
        x = self.kappa * time
        return (
            (time - self.decay_integral(time)) / self.kappa
            if abs(x) > 1e-3
            else time * time * (1 / 2 - x / 6 + x * x / 24 - x**3 / 120)
        )

    def explosion_times(self, powers: Array) -> Array:
        """When E[S^power] becomes infinite, for powers outside [0, 1] (Andersen and Piterbarg)."""
        push = self.rho * self.xi * powers - self.kappa
        gap = push * push - self.xi**2 * powers * (powers - 1)
        root = np.sqrt(np.abs(gap)) + 1e-100
        late = np.arctanh(np.minimum(root / np.maximum(push, 1e-100), 1 - 1e-16))
        return np.where(
            gap < 0,
            2 * np.arctan2(root, push) / root,
            np.where(push > root, 2 * late / root, np.inf),
        )

    def levy(self, variance: float) -> Process:
        """The process that a constant variance would give."""
        sigma = math.sqrt(variance)
        return Merton(sigma, *self.jumps) if self.jumps[0] else BlackScholes(sigma)


@dataclass(frozen=True)
class AtExpiry(Process):
    """Not a Lévy process, but one step of `time` years under it has the model's law at that
    time."""

    variance: Variance
    time: float

    def exponent(self, z: Complex) -> Complex:
        found = self.log_transform(z) * (1 / self.time)
        return found + self.variance.levy(0.0).exponent(z) if self.variance.jumps[0] else found

    def log_transform(self, z: Complex) -> Complex:
        """log E[exp(z·X)], without jumps or growth. This form keeps the logarithm on one branch
        (Albrecher and others), and nothing in it is divided by ξ or κ."""
        p, time = self.variance, self.time
        convexity, damping = z * (z - 1), p.kappa - (p.rho * p.xi) * z
        # damping² - ξ²·convexity, with the squares of z taken together: they cancel at ρ = ±1.
        root = np.sqrt(
            p.kappa**2 + z * (p.xi * (p.xi - 2 * p.kappa * p.rho) - (p.xi**2 * (1 - p.rho**2)) * z)
        )
        root += 1e-150
        decay_integral = np.expm1(-time * root) / -root
        # `level` is (damping - root)/ξ², and `whole` 1 + `bend`, by the forms that do not cancel.
        plus, odd = damping + root, (damping * root.conj()).real < 0
        cancels, above, below = odd.any(), convexity, plus
        if cancels:
            above, below = np.where(odd, damping - root, above), np.where(odd, p.xi**2 or 1, below)
        level = above / below
        bend = np.asarray(level * decay_integral * (p.xi**2 / 2) + 1e-100, np.complex128)
        whole = 1 + bend
        if cancels:
            whole[odd] = ((plus - (damping - root) * np.exp(-time * root)) / (2 * root))[odd]
        found: Complex = (p.v0 / 2) * convexity * decay_integral / whole
        found += p.kappa_theta * level * (time - decay_integral * _log(whole, bend) / bend)
        return found

    def moment(self, power: float) -> float:
        if power != 1:
            return super().moment(power)
        return self.variance.levy(0.0).moment(1) if self.variance.jumps[0] else 0.0

    @property
    def strip(self) -> tuple[float, float]:
        gaps = _GAPS[:, None]
        powers = np.hstack((-gaps, 1 + gaps))
        exploded = self.variance.explosion_times(powers) <= self.time
        low, high = (
            powers.item(max(int(own.argmax()) - 1, 0), side)
            if own.any()
            else (2 * side - 1) * math.inf
            for side, own in enumerate(exploded.T)
        )
        return low, high


def _log(whole: Complex, less_one: Complex) -> Complex:
    """From whichever of the two has the digits. NumPy's complex logarithms are slow."""
    x, y, found = less_one.real, less_one.imag, np.empty_like(whole)
    excess = x * (2 + x) + y * y
    found.real = np.log1p(np.maximum(excess, -0.75)) / 2
    if (small := excess < -0.75).any():
        found.real[small] = np.log(np.abs(whole[small]))
    found.imag = np.arctan2(whole.imag, whole.real)
    return found
