"""Things that change with time, in steps. A constant is a curve without knots."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")

# Times closer than this many years (0.03 s) are one date.
SAME_TIME = 1e-9


@dataclass(frozen=True, slots=True)
class Steps(Generic[Item]):
    """`values[k]` holds up to `knots[k]`. There is one more value, and it holds for ever."""

    knots: tuple[float, ...]
    values: tuple[Item, ...]

    def at(self, time: float) -> Item:
        return self.values[bisect_left(self.knots, time - SAME_TIME)]

    def over(self, start: float, stop: float) -> list[tuple[float, Item]]:
        """Each value that holds between two times, after the years for which it does."""
        if not self.knots:
            return [(stop - start, self.values[0])]
        first = bisect_right(self.knots, start + SAME_TIME)
        last = max(first, bisect_left(self.knots, stop - SAME_TIME))
        times = pairwise((start, *self.knots[first:last], stop))
        return [(b - a, value) for (a, b), value in zip(times, self.values[first:], strict=False)]


def combined(
    function: Callable[..., Item], *parts: Steps[Any], end: float = math.inf
) -> Steps[Item]:
    """A function of several steps' values, up to the time `end`."""
    every = sorted([knot for part in parts for knot in part.knots if knot < end - SAME_TIME])
    if not every:
        return Steps((), (function(*[part.values[0] for part in parts]),))
    knots = [knot for before, knot in pairwise([0.0, *every]) if knot - before > SAME_TIME]
    values = [function(*(part.at(time) for part in parts)) for time in (*knots, end)]
    return Steps(tuple(knots), tuple(values))


class Curve(Steps[float]):
    """A rate, a yield or a parameter."""

    __slots__ = ()

    @staticmethod
    def flat(value: float) -> "Curve":
        return Curve((), (value,))

    @staticmethod
    def of(times: Sequence[float], values: Sequence[float]) -> "Curve":
        """Each value holds up to its time. Neighbours that differ only by round-off are one."""
        knots, kept = list[float](), [values[0]]
        for time, value in zip(times, values[1:], strict=False):
            if not math.isclose(value, kept[-1], rel_tol=1e-12, abs_tol=1e-15):
                knots.append(time)
                kept.append(value)
        return Curve(tuple(knots), tuple(kept))

    def integral(self, start: float, stop: float) -> float:
        if not self.knots:
            return self.values[0] * (stop - start)
        return sum(years * value for years, value in self.over(start, stop))

    def mean(self, start: float, stop: float) -> float:
        if not self.knots or stop - start <= SAME_TIME:
            return self.at(stop)
        return self.integral(start, stop) / (stop - start)

    def discount(self, time: float) -> float:
        return math.exp(-self.integral(0.0, time))

    def discount_range(self, end: float) -> tuple[float, float]:
        """The least and the greatest discount factor between any two times up to `end`."""
        gained = lost = 0.0
        for years, value in self.over(0.0, end):
            gained, lost = gained + years * max(value, 0), lost + years * min(value, 0)
        return math.exp(-gained), math.exp(-lost)

    def shifted(self, by: float) -> "Curve":
        """The same curve with each figure, as it was quoted, higher by this much."""
        return Curve(self.knots, tuple(value + by for value in self.values))

    def delayed(self, delay: float) -> "Curve":
        """As it would be if today were earlier by this much."""
        return Curve(tuple(knot + delay for knot in self.knots), self.values)

    def joined(self, function: Callable[..., float], *others: "Curve") -> "Curve":
        both = combined(function, self, *others)
        return Curve(both.knots, both.values)

    def __sub__(self, other: "Curve") -> "Curve":
        return self.joined(lambda a, b: a - b, other)


ZERO_RATE = Curve.flat(0.0)


@dataclass(frozen=True, slots=True)
class TermStructure(Curve):
    """The volatilities between the `times` of implied ones. It is those `quotes` that shift."""

    times: tuple[float, ...]
    quotes: tuple[float, ...]

    @staticmethod
    def quoted(times: Sequence[float], quotes: Sequence[float]) -> "TermStructure":
        """Where the variance falls, the volatility is below zero."""
        totals = [(0.0, 0.0), *((t, q * abs(q) * t) for t, q in zip(times, quotes, strict=True))]
        rates = [
            (b - a) / (late - early) * (abs(b - a) > 1e-11 * a)
            for (early, a), (late, b) in pairwise(totals)
        ]
        steps = Curve.of(times, [math.copysign(math.sqrt(abs(rate)), rate) + 0.0 for rate in rates])
        return TermStructure(steps.knots, steps.values, tuple(times), tuple(quotes))

    def shifted(self, by: float) -> Curve:
        return self.quoted(self.times, [quote + by for quote in self.quotes])
