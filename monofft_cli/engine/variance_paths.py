"""Paths under Heston's and Bates's models. The variance is drawn exactly at the end of each
sub-step, and its integral between is taken from the two ends."""

import math
from typing import Any

import numpy as np

from monofft_cli.arrays import Array, Indices
from monofft_cli.engine.sampling import Move, Sampler
from monofft_cli.models.model import Model
from monofft_cli.models.variance_models import VarianceModel

# Sub-steps: at least this many in the life, in a year, and in the time that the variance takes to
# revert.
_A_LIFE, _A_YEAR, _A_REVERSION, _MOST = 50, 24, 8, 4000
# A Poisson count with a larger mean is as good as normal.
_NORMAL = 1e8


def sampler_of(model: Model) -> Sampler:
    return VarianceSampler(model) if isinstance(model, VarianceModel) else Sampler(model)


class VarianceSampler(Sampler):
    """A path's state is its variance."""

    def __init__(self, model: VarianceModel) -> None:
        self.model, self._variance, self._variances = model, model.variance, model.variances
        wanted = max(_A_LIFE / model.horizon, _A_YEAR, _A_REVERSION * abs(model.variance.kappa))
        self._per_year = min(wanted, _MOST / model.horizon)

    @property
    def about(self) -> str:
        return f"exact variance at {self._per_year:.0f} times a year"

    def states(self, count: int) -> Array:
        return np.full(count, self._variance.v0)

    def nearest(self, states: Any, time: float) -> Indices:
        variances = self._variances(time)
        return np.searchsorted((variances[1:] + variances[:-1]) / 2, np.asarray(states))

    def move(
        self,
        rng: np.random.Generator,
        time: float,
        step: float,
        states: Any,
        normals: Array | None = None,
    ) -> Move:
        p, count = self._variance, max(1, math.ceil(step * self._per_year - 1e-9))
        length, (total, driven) = step / count, np.zeros((2, len(states)))
        for _ in range(count):
            kept = states * math.exp(-p.kappa * length)
            mean = kept + p.kappa_theta * p.decay_integral(length)
            surprise = self._surprise(rng, kept, mean, length)
            total += (
                states * p.decay_integral(length)
                + p.kappa_theta * p.double_decay_integral(length)
                + p.xi * surprise * (length / 2)
            )
            # ∫√v dZ, by the variance's own equation.
            driven += surprise * (1 + p.kappa * length / 2)
            states[:] = np.maximum(mean + p.xi * surprise, 0)
        rates, jumps, total = self.model.average(time, step), p.levy(0.0), np.maximum(total, 0)
        own = np.sqrt((1 - p.rho**2) * total) * rng.standard_normal(len(states))
        smooth = (rates.growth - jumps.moment(1)) * step - total / 2 + p.rho * driven + own
        return Move(
            smooth, jumps.sample_jumps(rng, step, len(states)), total, math.exp(-rates.rate * step)
        )

    def _surprise(self, rng: np.random.Generator, kept: Array, mean: Array, length: float) -> Array:
        """The next variance less its mean, over ξ."""
        p = self._variance
        scale = p.xi**2 * p.decay_integral(length) / 2
        if mean.max(initial=0.0) >= _NORMAL * scale:
            return np.sqrt((kept + mean) * (p.decay_integral(length) / 2)) * rng.standard_normal(
                kept.size
            )
        drawn = rng.gamma(2 * p.kappa_theta / p.xi**2 + rng.poisson(kept / scale), scale)
        return (drawn - mean) / p.xi
