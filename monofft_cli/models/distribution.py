"""The tails of the log price, and how sharp its density's peak is, read from its exponent alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.models.base import Process
from monofft_cli.models.tails import Tail

_POWERS = 2.0 ** np.arange(-7, 17, 0.5)
_NEAR_EDGE = 1 - 2.0 ** -np.arange(1.5, 10)
_FREQUENCIES = 2.0 ** np.arange(-8, 40, 0.5)
# The peak is made of the frequencies at which the transform has fallen to about exp(-this).
PEAK_DECAY = 8


@dataclass(frozen=True, slots=True)
class Distribution:
    """`mean` and `variance` are a year's. At each of a table of frequencies, a year multiplies
    the transform by at most exp(-`decay`), and moves that wave at a speed of `speeds`."""

    down: Tail
    up: Tail
    mean: float
    variance: float
    decay: Array
    speeds: Array

    @classmethod
    def of(cls, process: Process, strip: tuple[float, float] | None = None) -> "Distribution":
        """Without drift. Distributions that are to be combined need one `strip`."""
        down, up = (_powers(abs(edge)) for edge in strip or process.strip)
        nudge = min(down[1], up[1]) / 8
        points = np.concatenate((-down, up, (nudge * 1j,), _FREQUENCIES * 1j))
        with np.errstate(over="ignore", invalid="ignore"):
            values = process.exponent(points)
        split = down.size + up.size
        rates, mean = np.fmin(values.real[:split], 1e200), float(values[split].imag / nudge)
        return cls(
            Tail(down, rates[: down.size], -mean),
            Tail(up, rates[down.size :], mean),
            mean,
            max(0.0, float(-2 * values[split].real / nudge**2)),
            # The least decay at this frequency or any higher: jumps of one size make it oscillate.
            np.minimum.accumulate(-values.real[:split:-1])[::-1],
            values.imag[split + 1 :] / _FREQUENCIES,
        )

    @classmethod
    def around(cls, pieces: Sequence[tuple[float, Sequence["Distribution"]]]) -> "Distribution":
        """For a process that follows any of each piece's distributions, for the piece's years:
        the widest tails, the sharpest peak, and the average of the rest."""
        every = [each for _, some in pieces for each in some]
        shares = np.array([(years + 1e-12) / len(some) for years, some in pieces for _ in some])
        shares /= shares.sum()
        return cls(
            Tail.around([(years, [each.down for each in some]) for years, some in pieces]),
            Tail.around([(years, [each.up for each in some]) for years, some in pieces]),
            float(shares @ [each.mean for each in every]),
            float(shares @ [each.variance for each in every]),
            np.array([one.decay for one in every], np.float64).min(axis=0),
            shares @ np.array([each.speeds for each in every]),
        )

    def drifted(self, speed: float) -> "Distribution":
        down, up = self.down.drifted(-speed), self.up.drifted(speed)
        return Distribution(
            down, up, self.mean + speed, self.variance, self.decay, self.speeds + speed
        )

    @property
    def deterministic(self) -> bool:
        """Whether there is nothing random in the moves."""
        return self.variance == 0 and not self.decay[-1] > 0

    @property
    def activity(self) -> float:
        """The power at which the exponent grows: 2 with a diffusion, Y for CGMY."""
        last, before = self.decay[-1], self.decay[-3]
        return min(2.0, math.log2(last / before)) if before > 0 else 0.0

    def frequency(self, step: float, decay: float) -> float:
        """The angular frequency past which a step's transform is below exp(-decay)."""
        index = int(self.decay.searchsorted(decay / step))
        if index == _FREQUENCIES.size:
            return math.inf
        if index == 0 or self.decay[index - 1] <= 0:
            return float(_FREQUENCIES[index])
        before, after = self.decay.item(index - 1), self.decay.item(index)
        share = math.log(decay / step / before) / math.log(after / before)
        return float(_FREQUENCIES[index - 1]) * math.exp2(share / 2)

    def peak_speed(self, step: float) -> float:
        """Where the sharpest feature of a step's density lies, per unit of time."""
        index = min(int(self.decay.searchsorted(PEAK_DECAY / step)), _FREQUENCIES.size - 1)
        return self.speeds.item(index)


def _powers(edge: float) -> Array:
    if edge > _POWERS[-1]:
        return np.concatenate(((0.0,), _POWERS))
    return np.concatenate(((0.0,), _POWERS[: _POWERS.searchsorted(edge / 2)], edge * _NEAR_EDGE))
