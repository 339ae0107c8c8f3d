"""Payoffs, as straight lines in the price joined end to end."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from monofft_cli.arrays import Array

Price = TypeVar("Price", float, Array)

# Prices closer than this, relatively, are one price: a strike is hit, a barrier is touched.
SAME_PRICE = 1e-12


class Line(NamedTuple):
    """constant + slope·S."""

    constant: float
    slope: float

    def at(self, price: Price) -> Price:
        return price * self.slope + self.constant

    def less(self, other: "Line") -> "Line":
        return self.plus(other, -1)

    def plus(self, other: "Line", times: float = 1) -> "Line":
        constant, slope = other
        return (
            Line(self[0] + times * constant, self[1] + times * slope) if constant or slope else self
        )


ZERO = Line(0.0, 0.0)


@dataclass(frozen=True)
class Payoff:
    """`lines[k]` holds from `breaks[k - 1]` to `breaks[k]`; on a break, two are averaged."""

    breaks: tuple[float, ...]
    lines: tuple[Line, ...]

    def line_at(self, price: float) -> Line:
        left = self.lines[bisect_right(self.breaks, price * (1 - SAME_PRICE))]
        right = self.lines[bisect_right(self.breaks, price * (1 + SAME_PRICE))]
        return Line((left.constant + right.constant) / 2, (left.slope + right.slope) / 2)

    def at(self, prices: Array) -> Array:
        constants, slopes = np.array(self.lines).T
        left = np.searchsorted(self.breaks, prices * (1 - SAME_PRICE))
        right = np.searchsorted(self.breaks, prices * (1 + SAME_PRICE))
        both: Array = constants[left] + constants[right] + (slopes[left] + slopes[right]) * prices
        return both / 2

    def plus(self, other: "Payoff") -> "Payoff":
        breaks, lines = sorted({*self.breaks, *other.breaks}), []
        for start in (0.0, *breaks):
            a, b = (each.lines[bisect_right(each.breaks, start)] for each in (self, other))
            lines.append(a.plus(b))
        return Payoff(tuple(breaks), tuple(lines))

    @cached_property
    def corners(self) -> list[tuple[float, float]]:
        """(price, payout) at zero and on both sides of each break."""
        points = [(0.0, self.lines[0].constant)]
        for price, (left, right) in zip(self.breaks, pairwise(self.lines), strict=True):
            points += (price, left.at(price)), (price, right.at(price))
        return points

    def spans(self, low: float = 0.0, high: float = math.inf) -> list[tuple[float, float, Line]]:
        """Each line that holds between two prices, after the prices from and to which it does."""
        ends = pairwise((0.0, *self.breaks, math.inf))
        cut = (
            (max(a, low), min(b, high), line) for (a, b), line in zip(ends, self.lines, strict=True)
        )
        return [(start, stop, line) for start, stop, line in cut if start < stop]

    def largest(self, low: float, high: float) -> float:
        """The largest payout, of either sign, between two prices."""
        return max(
            abs(line.at(price) if line.slope else line.constant)
            for *ends, line in self.spans(low, high)
            for price in ends
        )

    def gains_with_time(self, rate: float, carry: float) -> bool:
        """Whether each line, where it holds, is worth no less if it is paid an instant later."""
        return all(
            -rate * constant - (carry * slope and carry * slope * price) >= 0
            for *ends, (constant, slope) in self.spans()
            for price in ends
        )

    @cached_property
    def peaks(self) -> list[float]:
        """The breaks at which it jumps or bends down. A holder may stop exactly there."""
        bends = (a.slope > b.slope for a, b in pairwise(self.lines))
        return [
            price
            for price, jump, bend in zip(self.breaks, self.jumps, bends, strict=True)
            if jump or bend
        ]

    @cached_property
    def non_negative(self) -> bool:
        return self.lines[-1].slope >= 0 and all(payout >= 0 for _, payout in self.corners)

    @cached_property
    def jumps(self) -> list[float]:
        """The step up at each break, zero if it is only round-off."""
        steps = []
        for price, (left, right) in zip(self.breaks, pairwise(self.lines), strict=True):
            step = right.less(left)
            steps.append(step.at(price) * (abs(step.at(price)) > 1e-10 * abs(step.constant)))
        return steps

    @property
    def direction(self) -> int:
        """1 if it never falls, -1 if it never rises, and 0 if it does both."""
        changes = [*self.jumps, *(line.slope for line in self.lines)]
        return 1 if min(changes) >= 0 else -1 if max(changes) <= 0 else 0

    @cached_property
    def convex(self) -> bool:
        return not any(self.jumps) and all(a.slope <= b.slope for a, b in pairwise(self.lines))


def struck(name: str, strike: float, cash: float = 1.0) -> Payoff:
    """One of the `STRUCK` payoffs."""
    kind, _, side = name.rpartition("-")
    sign = 1.0 if side == "call" else -1.0
    line = {"": Line(-sign * strike, sign), "digital": Line(cash, 0.0), "asset": Line(0.0, 1.0)}
    return Payoff((strike,), (ZERO, line[kind]) if side == "call" else (line[kind], ZERO))


STRUCK = ("call", "put", "digital-call", "digital-put", "asset-call", "asset-put")


def through(points: Sequence[Sequence[float]]) -> Payoff:
    """Straight lines through (price, payout) points, continued beyond both ends."""
    lines = []
    for (price, payout), (next_price, next_payout) in pairwise(points):
        slope = (next_payout - payout) / (next_price - price)
        lines.append(Line(payout - slope * price, slope))
    return Payoff(tuple(price for price, _ in points[1:-1]), tuple(lines))
