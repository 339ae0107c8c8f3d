"""How far a process reaches and how sharp its peak is, read from its exponent alone."""

import math
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.processes.dynamics import Dynamics

_POWERS = 2.0 ** np.arange(-7, 17, 0.5)
_NEAR_EDGE = 1 - 2.0 ** -np.arange(1.5, 10)
_FREQUENCIES = 2.0 ** np.arange(-8, 40, 0.5)


@dataclass(frozen=True)
class Tail:
    """Chernoff's bounds on one side: E[exp(θ·X_t)] = exp(t·rate) for each power θ, from 0 up.

    Cumulants would miss a rare large jump at a short expiry; these bounds do not.
    """

    powers: Array
    rates: Array
    mean: float

    def drifted(self, speed: float) -> "Tail":
        """The tail of X_t + speed·t."""
        return Tail(self.powers, self.rates + speed * self.powers, self.mean + speed)

    def blurred(self, variance: float) -> "Tail":
        """The tail with a Brownian motion added."""
        return Tail(self.powers, self.rates + variance / 2 * self.powers**2, self.mean)

    def chances(self, time: float, levels: Array, least_power: float = 0.0) -> Array:
        """The most that the chance can be that X exceeds each level by `time`."""
        used = self.powers >= min(least_power, self.powers[-1])
        return _least_of(time * np.maximum(self.rates[used], 0), -self.powers[used], levels)

    def quantile(self, time: float, chance: float) -> float:
        """A level that X exceeds by `time` with at most this chance."""
        powers, rates = self.powers[1:], self.rates[1:]
        plain = ((time * np.maximum(rates, 0) - math.log(chance)) / powers).min()
        # Doob's inequality on exp(u) - 1 - u also counts how rare a jump is in a short time.
        odds = np.expm1(np.minimum(np.abs(rates - self.mean * powers) * time, 500)) / chance
        rare = np.log1p(odds + np.sqrt(2 * odds)) / powers
        drift = max(self.mean * time, 0)
        return float(rare.min(where=odds < 1e200, initial=plain - drift) + drift)


@dataclass(frozen=True, slots=True)
class Side:
    """The chance that a path passes an edge and then comes back to where a contract bends.

    For a path that starts x toward this side, log P ≤ level + leave·x - decay·edge, for each
    entry of these tables.
    """

    level: Array
    leave: Array
    decay: Array

    @classmethod
    def of(cls, out: Tail, back: Tail, time: float, bend: float, head_start: float = 0) -> "Side":
        """`bend` is how far toward this side the contract bends."""
        leave = out.powers[:, None] + 1e-100
        level = np.maximum(np.maximum(out.rates, 0)[:, None], back.rates) * time
        level += back.powers * bend
        if head_start:
            level += leave * head_start
        return cls(level, leave, leave + back.powers)

    def edge(self, chance: float, start: float = 0.0) -> float:
        level = self.level + self.leave * start if start else self.level
        return max(start, float(((level - math.log(chance)) / self.decay).min()))

    def chance(self, edge: float) -> float:
        return math.exp(min(0.0, (self.level - self.decay * edge).min()))

    def chances(self, edge: float, starts: Array) -> Array:
        return _least_of((self.level - self.decay * edge).min(axis=1), self.leave[:, 0], starts)

    def furthest_start(self, edge: float, chance: float) -> float:
        return float(((self.decay * edge - self.level + math.log(chance)) / self.leave).max())


def _least_of(constants: Array, slopes: Array, at: Array) -> Array:
    """The best of several bounds exp(constant + slope·x) at each x, and at most exp(300)."""
    logs: Array = np.full(at.shape, 300.0)
    for constant, slope in zip(constants.tolist(), slopes.tolist(), strict=True):
        np.minimum(logs, constant + slope * at, out=logs)
    return np.exp(logs, out=logs)


class Distribution:
    """The tails and the peak of the log price under a law."""

    def __init__(self, dynamics: Dynamics) -> None:
        down, up = (_powers(abs(edge)) for edge in dynamics.process.strip)
        nudge = min(down[1], up[1]) / 8
        points = np.concatenate((-down, up, (nudge * 1j,), _FREQUENCIES * 1j))
        with np.errstate(over="ignore", invalid="ignore"):
            values = dynamics.exponent(points) + dynamics.rate
        split = down.size + up.size
        rates = np.fmin(values.real[:split], 1e200)
        self.mean = float(values[split].imag / nudge)
        self.down = Tail(down, rates[: down.size], -self.mean)
        self.up = Tail(up, rates[down.size :], self.mean)
        self.variance = max(0.0, float(-2 * values[split].real / nudge**2))
        self._phase = values.imag[split + 1 :]
        # The least decay at this frequency or any higher: jumps of one size make it oscillate.
        self._decay = np.minimum.accumulate(-values.real[:split:-1])[::-1]

    @property
    def certain(self) -> bool:
        """Whether the path is a straight line."""
        return self.variance == 0 and not self._decay[-1] > 0

    @property
    def activity(self) -> float:
        """The power at which the exponent grows: 2 with a diffusion, Y for CGMY."""
        last, before = self._decay[-1], self._decay[-3]
        return min(2.0, math.log2(last / before)) if before > 0 else 0.0

    def frequency(self, step: float, decay: float) -> float:
        """The angular frequency past which a step's transform is below exp(-decay)."""
        index = int(self._decay.searchsorted(decay / step))
        if index == _FREQUENCIES.size:
            return math.inf
        if index == 0 or self._decay[index - 1] <= 0:
            return float(_FREQUENCIES[index])
        before, after = self._decay[index - 1], self._decay[index]
        share = math.log(decay / step / before) / math.log(after / before)
        return float(_FREQUENCIES[index - 1] * 2 ** (share / 2))

    def peak_speed(self, step: float) -> float:
        """Where the sharpest feature of a step's density lies, per unit of time."""
        index = min(int(self._decay.searchsorted(8 / step)), _FREQUENCIES.size - 1)
        return float(self._phase[index] / _FREQUENCIES[index])


def _powers(edge: float) -> Array:
    if edge > _POWERS[-1]:
        return np.concatenate(((0.0,), _POWERS))
    return np.concatenate(((0.0,), _POWERS[: _POWERS.searchsorted(edge / 2)], edge * _NEAR_EDGE))
