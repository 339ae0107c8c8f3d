"""An expiry's forward and discount factor, from put-call parity: C - P = discount·(forward - K)."""

import math
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Mask

# The strikes used lie within this share of the forward, or are the nearest few.
_NEAR, _FEWEST = 0.1, 6
# Zero rates are expected within about this much of the chain's typical one.
_RATE_SPREAD = 0.005
# A pair whose miss is this many times the typical one is stale.
_STALE = 5


class Pairs(NamedTuple):
    """The strikes with both a call and a put."""

    strikes: Array
    gaps: Array  # the call less the put
    weights: Array

    def near(self) -> "Pairs":
        middle = self.strikes[np.abs(self.gaps).argmin()]
        distances = np.abs(self.strikes / middle - 1)
        return self.among(distances <= max(_NEAR, np.sort(distances)[:_FEWEST][-1]))

    def among(self, chosen: Mask) -> "Pairs":
        return Pairs(*(each[chosen] for each in self))

    def forward(self, discount: float) -> float:
        forwards = self.strikes + self.gaps / discount
        misses = np.abs(forwards - np.median(forwards))
        return float(
            np.average(
                forwards, weights=self.weights * (misses <= _STALE * np.median(misses) + 1e-12)
            )
        )

    def discount(self) -> tuple[float, float]:
        """The slope of the weighted line, and its standard error."""
        if self.strikes.size < 2:
            return 1.0, math.inf
        slope, doubt, misses = self._line()
        kept = misses <= _STALE * np.median(misses)
        return self.among(kept)._line()[:2] if kept.sum() > 2 else (slope, doubt)

    def _line(self) -> tuple[float, float, Array]:
        x, y = (each - np.average(each, weights=self.weights) for each in self[:2])
        leverage = float(self.weights @ (x * x))
        slope = -float(self.weights @ (x * y)) / leverage
        misses = np.abs(y + slope * x) * np.sqrt(self.weights)
        return slope, math.sqrt(float(misses @ misses) / max(x.size - 2, 1) / leverage), misses


def discounts(times: list[float], pairs: list[Pairs]) -> list[float] | None:
    """A short expiry says little of the rate, so each is drawn toward the typical one by as much as
    it is in doubt. None if no expiry has two pairs."""
    found = [pair.discount() if pair.strikes.size else (1.0, math.inf) for pair in pairs]
    rates = np.array(
        [
            -math.log(slope) / time if slope > 0 else 0.0
            for (slope, _), time in zip(found, times, strict=True)
        ]
    )
    doubts = np.array(
        [
            doubt / time if slope > 0 else math.inf
            for (slope, doubt), time in zip(found, times, strict=True)
        ]
    )
    weights = 1 / (doubts**2 + _RATE_SPREAD**2)
    if not weights.any():
        return None
    order = rates.argsort()
    typical = rates[order][np.cumsum(weights[order]).searchsorted(weights.sum() / 2)]
    return list(
        np.exp(
            -np.array(times) * (typical + (rates - typical) * weights * _RATE_SPREAD**2)
        ).tolist()
    )


def seems_american(times: list[float], pairs: list[Pairs]) -> bool:
    """Early exercise makes puts that are far in the money too dear for parity, so the line bends:
    it is steeper above the forward than below, by about the interest."""
    bends, weights = [], []
    for time, each in zip(times, pairs, strict=True):
        if each.strikes.size > _FEWEST:
            halves = [each.among(each.gaps * sign > 0) for sign in (1, -1)]
            if min(half.strikes.size for half in halves) >= _FEWEST // 2:
                (below, low_doubt), (above, high_doubt) = (half.discount() for half in halves)
                bends.append((above - below) / time)
                weights.append(time**2 / (low_doubt**2 + high_doubt**2 + 1e-8))
    return bool(bends) and abs(float(np.average(bends, weights=weights))) > max(
        _RATE_SPREAD, 4 / math.sqrt(sum(weights))
    )
