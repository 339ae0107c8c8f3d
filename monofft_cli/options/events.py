"""What can happen on a date. Each event takes the values just after it to those just before."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.options.payoffs import SAME_PRICE, ZERO, Line, Payoff, Price
from monofft_cli.options.value import Branch, Layers, Piece, Region, Value, fill, pieces_of, spliced

Event = Callable[[Layers], Layers]
# For each time at which the holder may exercise, from the last back: each state's region.
Regions = list[tuple[float, list[Region]]]
# The same for an American's steps between dates. The regions are worked out when they are called.
LateRegions = list[tuple[float, Callable[[], list[Region]]]]


@dataclass(frozen=True, slots=True)
class Dividend:
    """The price falls by a `fraction` and an `amount`, but not below zero (equation 8.6)."""

    amount: float = 0.0
    fraction: float = 0.0

    @property
    def described(self) -> str:
        return f"dividend {self.amount:g}" if self.amount else f"dividend {100 * self.fraction:g}%"

    def price_after(self, price: Price) -> Price:
        return price * (1 - self.fraction) - self.amount

    def __call__(self, layers: Layers) -> Layers:
        return [list(map(self._paid, layer)) for layer in layers]

    def _paid(self, value: Value) -> Value:
        landing, kept = self.price_after(value.prices), 1 - self.fraction
        pieces = [
            Piece(
                (piece.start + self.amount) / kept,
                self._moved(value, piece.branch, landing),
                piece.tie,
                piece.corrected,
                piece.free,
            )
            for piece in value.pieces
        ]
        if self.amount:
            worthless = Line(value.pieces[0].branch.low.constant, 0.0)
            pieces.insert(0, Piece(0.0, Branch.straight(worthless)))
        return value.having(pieces)

    def _before(self, line: Line) -> Line:
        constant, slope = line
        return Line(constant - slope * self.amount, slope * (1 - self.fraction)) if slope else line

    def _moved(self, value: Value, branch: Branch, landing: Array) -> Branch:
        line, low, high = map(self._before, (branch.line, branch.low, branch.high))
        if branch.rest is None:
            return Branch(line, None, low, high, branch.exercised)
        first, inside = value.axis.quadrature.shifted(value, branch.rest, landing)
        rest = np.empty(landing.size)
        fill(rest, landing, 0, first, branch.low, branch.line)
        rest[first:] = inside
        return Branch(line, rest, low, high)


@dataclass(frozen=True)
class Knock:
    """At or beyond either level, a knock-out ends and pays the rebate. A knock-in has no `rebate`
    here: it becomes the plain option, which is the first layer."""

    lower: float
    upper: float
    rebate: float | None

    def touched(self, price: Price) -> bool | Mask:
        return (price <= self.lower * (1 + SAME_PRICE)) | (price >= self.upper * (1 - SAME_PRICE))

    @cached_property
    def _dead(self) -> list[Piece]:
        return [Piece(0.0, Branch.straight(Line(self.rebate or 0.0, 0.0)))]

    def __call__(self, layers: Layers) -> Layers:
        watched = []
        for state, value in enumerate(layers[-1]):
            beyond = layers[0][state].pieces if self.rebate is None else self._dead
            watched.append(value.having(spliced(beyond, value.pieces, self.lower, self.upper)))
        return [*layers[:-1], watched]


class Exercise:
    """The holder takes the payoff wherever it beats holding on. `regions` records where."""

    def __init__(self, payoff: Payoff, never_negative: bool) -> None:
        self.payoff, self.regions = payoff, Regions()
        self.between = LateRegions()
        self.pieces = pieces_of(payoff, exercised=True)
        # If holding on is never worth less than nothing, nothing is not worth comparing.
        self.skipped = ZERO if never_negative else None

    def __call__(self, layers: Layers) -> Layers:
        values, regions = [], []
        for value in layers[0]:
            pieces, region = value.axis.quadrature.best(value, self.pieces, self.skipped)
            values.append(value.having(pieces))
            regions.append(region)
        self.regions.append((value.time, regions))
        return [values, *layers[1:]]


def inside(region: Region, prices: Array) -> Mask:
    found = np.zeros(prices.shape, dtype=np.bool_)
    for start, stop in region:
        found |= (prices >= start) & (prices < stop)
    return found


def merged(region: Region) -> Region:
    """The same prices in as few intervals as possible."""
    edges = sorted(edge for interval in region for edge in interval)
    shared = {a for a, b in pairwise(edges) if a == b}
    kept = [edge for edge in edges if edge not in shared]
    return list(zip(kept[::2], kept[1::2], strict=True))
