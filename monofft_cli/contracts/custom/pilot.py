"""A few paths under arbitrary choices, some along Chernoff's envelopes. They find a script's
faults, and suggest a range and where to crowd a state's nodes. No value comes from them."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.language.frame import Numbers, Witness
from monofft_cli.contracts.custom.language.statements import Choice, advance
from monofft_cli.contracts.custom.markets.motion import Motion
from monofft_cli.contracts.custom.terms import EXPOSURE, Day, Terms

_PATHS, _ON_AN_ENVELOPE = 600, 32
_RARE = 1e-7  # the probability of leaving the envelopes
_LEAST_NODES, _MOST_NODES = 48, 1000  # on the first level
_WIDEST_CELL = 0.25  # across which a polynomial still follows the price
_DIVE = 2.0  # in log price: a path that ends up further below the rest is near ruin


class Spread(NamedTuple):
    centre: float
    deviation: float
    low: float
    high: float


class Pilot:
    """`spreads` has each continuous state's on arrival at each day, and `visited` the least and
    greatest x there. `core` is the range of x, and of any y; `lowest` includes paths near ruin."""

    def __init__(self, terms: Terms, motion: Motion) -> None:
        self._terms, self._motion, self._rng = terms, motion, np.random.default_rng(0)
        self._habits: dict[np.int64, Array] = {}
        self.witness = Witness(tuple(-sense * math.inf for sense in terms.interval_senses))
        self.spreads: list[dict[str, Spread]] = [{}]
        self.visited, self._lows, self._highs = [(0.0, 0.0)], [math.inf], [-math.inf]
        self._cores, self.signs, self.payment, self.clips = [math.inf], set[float](), 0.0, False
        states = {name: np.full(_PATHS, value) for name, value in terms.start.items()}
        x, y, self._envelope = np.zeros(_PATHS), np.zeros(_PATHS), np.zeros(2)
        for day, later in pairwise([*terms.days, None]):
            assert day
            x = self._run(day, states, x, y)
            if later:
                x, y = self._moved(x, y, states, day.time, later.time - day.time)
                self.spreads.append({name: _spread(states[name]) for name in terms.ranges})
        self._size_up()

    def _run(self, day: Day, states: dict[str, Array], x: Array, y: Array) -> Array:
        motion = self._motion
        prices = dict(zip(motion.names, motion.prices(day.time, x, y), strict=True))
        frame = self._terms.frame(day, states | prices | {f"@{k}": v for k, v in prices.items()}, 1)
        frame.witness, index = self.witness, -1
        while (found := advance(day.program, index + 1, frame))[0] < len(day.program):
            index, mask = found
            choice = day.program[index]
            assert isinstance(choice, Choice)
            options, share = choice.options(frame, mask), self._shares(choice)
            picked = np.minimum((share * len(options)).astype(np.intp), len(options) - 1)
            listed = np.stack(np.broadcast_arrays(*options, share)[:-1])[picked, np.arange(_PATHS)]
            choice.take(
                frame,
                mask,
                listed if choice.listed else options[0] * (1 - share) + options[-1] * share,
            )
        for _, amounts in self.witness.payments:
            if (amounts := np.extract(np.isfinite(amounts) & (amounts != 0), amounts)).size:
                self.signs |= {np.sign(amounts.min()), np.sign(amounts.max())}
                self.payment = max(self.payment, float(np.abs(amounts[-16:]).min()))
        self.clips |= any(np.any(mask) for _, mask in self.witness.clipped)
        self.witness.payments, self.witness.clipped = [], []
        # A path that has stopped goes on as if it had not.
        for name in states:
            states[name] = np.where(
                frame.alive & np.isfinite(frame.names[name]), frame.names[name], states[name]
            )
        if "S" not in day.sets:
            return x
        logs = np.log(frame.names["S"] / motion.spots[0])
        return np.where(frame.alive & (abs(logs) < 200), logs, x)

    def _shares(self, choice: Choice) -> Array:
        """Two paths in three always choose alike, and some of those an end."""
        if choice.tag not in self._habits:
            self._habits[choice.tag] = self._rng.uniform(-0.2, 1.2, _PATHS).clip(0, 1)
        shares = self._habits[choice.tag].copy()
        shares[::3] = self._rng.random(_PATHS // 3)
        return shares

    def _moved(
        self, x: Array, y: Array, states: dict[str, Array], time: float, step: float
    ) -> tuple[Array, Array]:
        motion, few = self._motion, _ON_AN_ENVELOPE
        shocks = self._rng.standard_normal((2, _PATHS)) * motion.deviation(step)
        envelope = motion.reach(time + step, _RARE)[0] * [-1, 1]
        shocks[0, : 2 * few] = np.repeat(envelope - motion.kept(step) * self._envelope, few)
        self._envelope, still = envelope, motion.expected(x, time, step)
        moved = still + shocks[0]
        if EXPOSURE in self._terms.ranges:
            cash, share = math.exp(motion.growth.cash.integral(time, time + step)), states[EXPOSURE]
            moved = x + np.log(share * np.exp(moved - x) + (1 - share) * cash)
        down, up = motion.reach(round(step, 9), _RARE)[0]
        self.visited.append((moved.min(), moved.max()))
        self._lows.append(min(moved.min(), still[2 * few :].min() - down, x.min()))
        self._highs.append(max(moved.max(), still[2 * few :].max() + up, x.max()))
        self._cores.append(np.partition(x, -_PATHS // 10)[-_PATHS // 10] + envelope[0] - _DIVE)
        return moved, y + shocks[1] * (motion.axes > 1 and motion.translates)

    def _size_up(self) -> None:
        motion, times = self._motion, [day.time for day in self._terms.days]
        if len(times) == 1:
            self.core, self.lowest, self.spacing = (
                np.tile([-0.25, 0.25], (motion.axes, 1)),
                -0.25,
                0.01,
            )
            return
        self.lowest, life = min(self._lows) - 0.01, times[-1]
        self.core = np.array([[max(self.lowest, min(self._cores)), max(self._highs) + 0.01]])
        wanted = min(motion.peak(float(np.median(np.diff(times)))), motion.deviation(life) / 4)
        if motion.axes > 1:
            self.core = np.maximum(motion.reach(life, _RARE), math.sqrt(life)) * [-1, 1]
            self.lowest = self.core.item(0)
            self.spacing = max(
                min(wanted * 4 / 3, motion.peak(float(np.median(np.diff(times))))),
                np.ptp(self.core) / 200,
            )
        else:
            width = float(np.ptp(self.core))
            self.spacing = max(min(wanted, width / _LEAST_NODES, _WIDEST_CELL), width / _MOST_NODES)


def _spread(values: Numbers) -> Spread:
    usual = np.sort(values[2 * _ON_AN_ENVELOPE :])
    return Spread(usual[usual.size // 2], usual.std(), values.min(), values.max())
