"""How far a process can go, by Chernoff's bounds.

Cumulants would miss a rare large jump at a short expiry; these bounds do not.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array


@dataclass(frozen=True, slots=True)
class Tail:
    """One side: E[exp(θ·X_t)] ≤ exp(t·rate) for each power θ, from 0 up.

    Parameters that vary have no one `mean`. They have a `cap`, which t·rate need never exceed
    within the `horizon`.
    """

    powers: Array
    rates: Array
    mean: float | None
    cap: Array | None = None
    horizon: float = 0.0

    @classmethod
    def around(cls, pieces: Sequence[tuple[float, Sequence["Tail"]]]) -> "Tail":
        """A bound for a process that follows any of each piece's tails, for the piece's years."""
        years = np.array([length for length, _ in pieces])
        rates: Array = np.array(
            [np.max([tail.rates for tail in tails], axis=0) for _, tails in pieces], np.float64
        )
        cap = years @ np.maximum(rates, 0)
        return cls(pieces[0][1][0].powers, rates.max(axis=0), None, cap, float(years.sum()))

    def _plus(self, rates: Array, mean: float) -> "Tail":
        cap = None if self.cap is None else self.cap + self.horizon * np.maximum(rates, 0)
        moved = None if self.mean is None else self.mean + mean
        return Tail(self.powers, self.rates + rates, moved, cap, self.horizon)

    def drifted(self, speed: float) -> "Tail":
        """The tail of X_t + speed·t."""
        return self._plus(speed * self.powers, speed) if speed else self

    def blurred(self, variance: float) -> "Tail":
        """The tail with a Brownian motion added."""
        return self._plus(variance / 2 * self.powers**2, 0.0) if variance else self

    def first(self, count: int) -> "Tail":
        """The bounds of the lowest powers alone."""
        cap = None if self.cap is None else self.cap[:count]
        return Tail(self.powers[:count], self.rates[:count], self.mean, cap, self.horizon)

    def up_to(self, power: float) -> "Tail":
        if power == math.inf:
            return self
        return self.first(int(self.powers.searchsorted(power, side="right")))

    def log_moments(self, time: float) -> Array:
        """The most that log E[exp(θ·X)] can be at any time up to this one."""
        most: Array = np.maximum(self.rates, 0) * time
        return most if self.cap is None else np.minimum(most, self.cap)

    def probabilities(self, time: float, levels: Array, least_power: float = 0.0) -> Array:
        """The most that the probability can be that X exceeds each level by `time`."""
        used = self.powers >= min(least_power, self.powers[-1])
        return _least_of(self.log_moments(time)[used], -self.powers[used], levels)

    def quantile(self, time: float, probability: float) -> float:
        """A level that X exceeds by `time` with at most this probability."""
        powers, rates = self.powers[1:], self.rates[1:]
        plain = float(((self.log_moments(time)[1:] - math.log(probability)) / powers).min())
        if self.mean is None:
            return plain
        # Doob's inequality on exp(u) - 1 - u also counts how rare a jump is in a short time.
        odds = np.expm1(np.minimum(np.abs(rates - self.mean * powers) * time, 500)) / probability
        rare = np.log1p(odds + np.sqrt(2 * odds)) / powers
        drift = max(self.mean * time, 0)
        return float(rare.min(where=odds < 1e200, initial=plain - drift) + drift)

    def time_to_clear(self, distance: float, probability: float) -> float:
        """When a drift to the other side has taken X beyond this distance, but for this
        probability."""
        falling = self.rates < 0
        times = (self.powers[falling] * distance - math.log(probability)) / -self.rates[falling]
        return float(times.min(initial=math.inf))

    def decay(self, clock: float) -> float:
        """A θ for which X exceeds x, before a clock of this rate rings, with probability ≤
        exp(-θx)."""
        beyond = self.rates > clock
        index = int(beyond.argmax())
        if not index:
            return self.powers.item(-1)
        (low, high), (below, above) = (a[index - 1 : index + 1] for a in (self.powers, self.rates))
        # The rates are convex in θ, so the chord stays on the safe side.
        return float(low + (high - low) * (clock - below) / (above - below))


@dataclass(frozen=True, slots=True)
class RoundTrip:
    """The probability that a path passes an edge and then comes back to where a contract bends.

    For a path that starts x toward this side, log P ≤ level + leave·x - decay·edge, for each
    entry of these tables.
    """

    level: Array
    leave: Array
    decay: Array

    @classmethod
    def of(
        cls, out: Tail, back: Tail, time: float, bend: float, head_start: float = 0
    ) -> "RoundTrip":
        """`bend` is how far toward this side the contract bends."""
        leave = out.powers[:, None] + 1e-100
        level = np.maximum(np.maximum(out.rates, 0)[:, None], back.rates) * time
        if out.cap is not None:
            level = np.minimum(level, out.log_moments(time)[:, None] + back.log_moments(time))
        level += back.powers * bend
        if head_start:
            level += leave * head_start
        return cls(level, leave, leave + back.powers)

    def edge(self, probability: float, start: float = 0.0) -> float:
        level = self.level + self.leave * start if start else self.level
        return max(start, float(((level - math.log(probability)) / self.decay).min()))

    def probability(self, edge: float) -> float:
        return math.exp(min(0.0, (self.level - self.decay * edge).min()))

    def probabilities(self, edge: float, starts: Array) -> Array:
        return _least_of((self.level - self.decay * edge).min(axis=1), self.leave[:, 0], starts)

    def furthest_start(self, edge: float, probability: float) -> float:
        return float(((self.decay * edge - self.level + math.log(probability)) / self.leave).max())


def _least_of(constants: Array, slopes: Array, at: Array) -> Array:
    """The best of several bounds exp(constant + slope·x) at each x, and at most exp(300)."""
    logs: Array = np.full(at.shape, 300.0)
    for constant, slope in zip(constants.tolist(), slopes.tolist(), strict=True):
        np.minimum(logs, constant + slope * at, out=logs)
    return np.exp(logs, out=logs)
