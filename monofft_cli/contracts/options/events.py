"""An option's events: dividends, barriers and early exercise."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from monofft_cli.arrays import Array, Indices, Mask
from monofft_cli.contracts.options.payoffs import SAME_PRICE, ZERO, Line, Payoff, Price
from monofft_cli.contracts.options.value import (
    Branch,
    Layers,
    Piece,
    Region,
    Rows,
    Value,
    fill,
    pieces_of,
    spliced,
    summed,
)
from monofft_cli.engine.timeline import Event
from monofft_cli.fourier.stencils import positive_part

if TYPE_CHECKING:
    from monofft_cli.engine.paths import Paths

BEGUN = "begun"  # in the paths' memory: whether the option has been knocked in, or never waited
# For each time at which the holder may exercise, from the last back: each state's region.
Regions = list[tuple[float, list[Region]]]
# The same, with regions that are worked out only if they are asked for.
LateRegions = list[tuple[float, Callable[[], list[Region]]]]


class OptionEvent(Event[Any]):
    """It acts on `Layers`; and on `Rows` too, if it says so."""

    __slots__ = ()

    @property
    def acts_on_rows(self) -> bool:
        return False

    @property
    def exercise_regions(self) -> Mapping[str, list[Region]]:
        """For a right that is not plain exercise: where it is used in each state, by a label."""
        return {}


@dataclass(frozen=True, slots=True)
class Dividend(OptionEvent):
    """The price falls by a `fraction` and an `amount`, but not below zero (equation 8.6)."""

    amount: float = 0.0
    fraction: float = 0.0

    def describe(self) -> str:
        return f"dividend {self.amount:g}" if self.amount else f"dividend {100 * self.fraction:g}%"

    def price_after(self, price: Price) -> Price:
        return price * (1 - self.fraction) - self.amount

    def forward(self, paths: "Paths") -> None:
        paths.prices = np.maximum(self.price_after(paths.prices), 0)

    def backward(self, layers: Layers) -> Layers:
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
class Knock(OptionEvent):
    """At or beyond either level, a knock-out ends and pays the rebate. A knock-in has no `rebate`
    here: it becomes the plain option, which is the first layer."""

    lower: float
    upper: float
    rebate: float | None
    continuous: bool = False
    _alive: dict[object, Array] = field(default_factory=dict, compare=False)

    def touched(self, price: Price) -> bool | Mask:
        return (price <= self.lower * (1 + SAME_PRICE)) | (price >= self.upper * (1 - SAME_PRICE))

    @cached_property
    def _dead(self) -> list[Piece]:
        return [Piece(0.0, Branch.straight(Line(self.rebate or 0.0, 0.0)))]

    @property
    def acts_on_rows(self) -> bool:
        return self.rebate is not None

    def describe(self) -> str:
        levels = " and ".join(
            f"{each:g}" for each in (self.lower, self.upper) if 0 < each < math.inf
        )
        watched = ", watched continuously from now" * self.continuous
        return f"barrier: knock {'in' if self.rebate is None else 'out'} at {levels}{watched}"

    def forward(self, paths: "Paths") -> None:
        touched = np.asarray(self.touched(paths.prices))
        if self.rebate is None:
            paths.memory[BEGUN] |= touched
        else:
            paths.end(touched, self.rebate)

    def backward(self, layers: Layers | Rows) -> Layers | Rows:
        return self._on_rows(layers) if isinstance(layers, Rows) else self.on_layers(layers)

    def _on_rows(self, rows: Rows) -> Rows:
        axis, prices, rebate = rows.axis, rows.prices, Line(self.rebate or 0.0, 0.0)
        if (alive := self._alive.get(key := (axis.grid, axis.quadrature, prices.item(0)))) is None:
            live = pieces_of(Payoff((), (Line(1.0, 0.0),)))
            pieces = spliced(pieces_of(Payoff((), (ZERO,))), live, self.lower, self.upper)
            share = Value(axis, rows.time, axis.speed * rows.time, prices, pieces)
            self._alive.clear()
            alive = self._alive[key] = axis.quadrature.write(share, np.empty_like(prices), ZERO)
        if self.upper < math.inf:
            if rows.line != rebate:
                rows.rest += rows.line.less(rebate).at(prices)
            rows.rest *= alive
            rows.line = rebate
        else:
            # Only the nodes up to the barrier's corrections change.
            cut, order = int(prices.searchsorted(self.lower)), axis.quadrature.order
            near = slice(max(cut - order, 0), cut + order)
            held = rows.rest[:, near] * alive[near]
            fill(rows.rest, prices, 0, near.stop, rebate, rows.line)
            rows.rest[:, near] *= 1 - alive[near]
            rows.rest[:, near] += held
        inner = axis.grid.inner
        rows.low = rebate if self.touched(prices.item(inner.start)) else rows.low
        rows.high = rebate if self.touched(prices.item(inner.stop - 1)) else rows.high
        return rows

    def on_layers(self, layers: Layers) -> Layers:
        watched = []
        for state, value in enumerate(layers[-1]):
            beyond = layers[0][state].pieces if self.rebate is None else self._dead
            watched.append(value.having(spliced(beyond, value.pieces, self.lower, self.upper)))
        return [*layers[:-1], watched]


class Exercise(OptionEvent):
    """The holder takes the payoff wherever it beats the continuation value. `regions` records
    where, on the dates; and `between`, on an American's steps between them."""

    def __init__(self, payoff: Payoff, never_negative: bool) -> None:
        self.payoff, self.regions, self.between = payoff, LateRegions(), LateRegions()
        self.pieces = pieces_of(payoff, exercised=True)
        # If continuing is never worth less than nothing, nothing is not worth comparing.
        self.skipped = ZERO if never_negative else None

    @cached_property
    def acts_on_rows(self) -> bool:
        """A put's or a call's payoff is then just its one line."""
        payoff = self.payoff
        return (
            bool(self.skipped) and len(payoff.lines) == 2 and ZERO in payoff.lines and payoff.convex
        )

    def describe(self) -> str:
        return "exercise"

    def backward(self, layers: Layers | Rows) -> Layers | Rows:
        if isinstance(layers, Rows):
            return self._on_rows(layers)
        values, regions = [], list[Region]()
        for value in layers[0]:
            pieces, region = value.axis.quadrature.best(value, self.pieces, self.skipped)
            values.append(value.having(pieces))
            regions.append(region)
        self.regions.append((value.time, regions.copy))
        return [values, *layers[1:]]

    def _on_rows(self, rows: Rows) -> Rows:
        axis, prices, (low, high) = rows.axis, rows.prices, self.payoff.lines
        paid = high if low == ZERO else low
        gains = paid.less(rows.line).less(Line(axis.noise, 0.0)).at(prices) - rows.rest
        order, lowest = axis.quadrature.order * axis.quadrature.kinks, gains[:, 0] > 0
        if paid[::-1] > rows.line[::-1]:  # the payoff becomes the asymptote
            rows.rest[:], rows.line = 0, paid
            cells, shares = positive_part(np.negative(gains, gains), order, rows.rest)
        else:
            cells, shares = positive_part(gains, order, rows.rest)
        bottom, top = prices.item(axis.grid.below), prices.item(axis.grid.inner.stop - 1)
        rows.low = paid if paid.at(bottom) > rows.low.at(bottom) else rows.low
        rows.high = paid if paid.at(top) > rows.high.at(top) else rows.high
        self.regions.append((rows.time, partial(_regions, prices, lowest, cells, shares)))
        return rows

    def forward(self, paths: "Paths") -> None:
        # The regions were recorded from the last date back.
        paths.memory[self] = met = paths.memory.get(self, 0) + 1
        self.within(paths, self.regions[-met][1]())

    def within(self, paths: "Paths", regions: list[Region]) -> None:
        ends = np.zeros(paths.prices.size, dtype=np.bool_)
        for among, region in zip(paths.by_state(len(regions)), regions, strict=False):
            ends[among] = inside(region, paths.prices[among])
        if (ends := ends & paths.memory[BEGUN] & (paths.alive > 0)).any():
            paths.end(ends, self.payoff.at(paths.prices))


@dataclass(frozen=True, slots=True)
class Payment(OptionEvent):
    """A function of the price is paid, whatever stage the contract is in."""

    payoff: Payoff

    def backward(self, layers: Layers) -> Layers:
        paid = pieces_of(self.payoff)
        return [[value.having(summed(value.pieces, paid)) for value in layer] for layer in layers]

    def forward(self, paths: "Paths") -> None:
        paths.pay(self.payoff.at(paths.prices))

    def describe(self) -> str:
        return "payment"


def _regions(prices: Array, lowest: Mask, cells: Indices, shares: Array) -> list[Region]:
    """From whether each state exercises at its `lowest` node, and the places where that flips."""
    states, nodes = np.divmod(cells, prices.size)
    flips = prices[nodes] * (prices[nodes + 1] / prices[nodes]) ** shares
    edges = (
        [0.0] * wins + flips[states == state].tolist() for state, wins in enumerate(lowest.tolist())
    )
    return [list(zip(edge[::2], [*edge[1::2], math.inf], strict=False)) for edge in edges]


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
