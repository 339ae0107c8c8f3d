"""What stopping pays at each node, and where it is forced.

A level between nodes is felt through a chord: the node beside it takes the value that lies straight
between the level's and the next node's. That is monotone, and of second order.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.contracts.options.contract import Barrier
from monofft_cli.contracts.options.events import Exercise
from monofft_cli.contracts.options.payoffs import SAME_PRICE, ZERO, Line
from monofft_cli.contracts.options.value import Value, fill
from monofft_cli.fourier.generator import Generator
from monofft_cli.fourier.grid import Grid

# A level closer than this many cells to a node is on it.
_ON_NODE = 1e-6


@dataclass(slots=True)
class Row:
    """Values at the nodes, as `high` + `rest`. The lines stand in beyond the grid."""

    rest: Array
    low: Line
    high: Line

    @classmethod
    def of(cls, value: Value) -> "Row":
        low, high = value.ends()
        row = cls(value.axis.quadrature.write(value, np.empty_like(value.prices), high), low, high)
        return row.padded(value.axis.grid, value.prices)

    def padded(self, grid: Grid, prices: Array) -> "Row":
        fill(self.rest, prices, 0, grid.below, self.low.less(self.high))
        self.rest[grid.inner.stop :] = 0
        return self


class Chord(NamedTuple):
    """`node` lies between a level, at `price`, and the next node on, which has this `weight`."""

    node: int
    further: int
    weight: float
    price: float

    @classmethod
    def beside(cls, where: Value, price: float, side: int) -> "Chord":
        """On the level, or else the first node above it (side 1) or below it (side -1)."""
        position = where.position(price)
        node = side * math.ceil(side * position - _ON_NODE)
        gap = abs(node - position)
        return cls(node, node + side, gap / (1 + gap) if gap > _ON_NODE else 0.0, price)


class Obstacle:
    """The contract lives on the nodes from `first` up to `stop`. Elsewhere it is worth `paid`, and
    with an `exercise` right the holder may take that there too.

    `where` gives the prices. A path without diffusion, whose jumps add up to a finite distance,
    meets a level only from the side that its `drift` comes from; others have None for that.
    """

    def __init__(
        self,
        where: Value,
        barrier: Barrier | None,
        exercise: Exercise | None,
        drift: float | None,
        scale: float,
    ) -> None:
        self.grid, self.prices, self.scale = where.axis.grid, where.prices, scale
        self.exercise, self.barrier, self.first, self.stop = exercise, barrier, 0, self.grid.size
        self.corners: dict[int, float] = {}  # the nodes that stand for a level, and its price
        # Where exercise is not weighed: in the padding, and where paying nothing cannot be best.
        self.idle: Mask = np.ones(self.grid.size, dtype=np.bool_)
        self._walls: list[tuple[Chord, float | None]] = []
        self._peaks: list[tuple[Chord, float]] = []
        self._last: tuple[Line, Array, dict[Generator, Array]] | None = None
        self.paid = Row(np.zeros(self.grid.size), ZERO, ZERO)
        if exercise:
            self._add_payoff(where.having(exercise.pieces), exercise, drift)
        if barrier:
            self._add_barrier(where, barrier, drift)
        self.paid.padded(self.grid, self.prices)
        self.steady = not (self._peaks or any(chord.weight for chord, _ in self._walls))

    def _on_grid(self, where: Value, price: float) -> bool:
        inner = self.grid.inner
        return 0 < price < math.inf and inner.start + 1 <= where.position(price) <= inner.stop - 2

    def _add_payoff(self, payoff: Value, exercise: Exercise, drift: float | None) -> None:
        low, high = payoff.ends()
        self.paid = Row(payoff.nodal(high), low, high)
        inner = self.grid.inner
        if exercise.skipped:
            self.idle[inner] = (payoff.nodal(ZERO) if high != ZERO else self.paid.rest)[inner] <= 0
        else:
            self.idle[inner] = False
        for price in exercise.payoff.peaks:
            if not self._on_grid(payoff, price):
                continue
            sides = [
                exercise.payoff.line_at(price * (1 + 4 * by * SAME_PRICE)).at(price)
                for by in (-1, 1)
            ]
            for chord in (Chord.beside(payoff, price, side) for side in (-1, 1)):
                self.corners[chord.node] = price
                if chord.weight:
                    self._peaks.append((chord, max(sides)))
                else:
                    worth = max(sides) if drift is None else sides[drift > 0]
                    self.paid.rest[chord.node] = worth - high.at(price)
                self.idle[chord.node] = False

    def _add_barrier(self, where: Value, barrier: Barrier, drift: float | None) -> None:
        paid, rebate = self.paid, Line(barrier.rebate, 0.0)
        for price, side in ((barrier.upper, -1), (barrier.lower, 1)):
            if not self._on_grid(where, price):
                continue
            chord, worth = Chord.beside(where, price, side), barrier.rebate
            if side < 0:
                self.stop = chord.node
                paid.rest[: self.stop + 1] += paid.high.less(rebate).at(
                    self.prices[: self.stop + 1]
                )
                paid.rest[self.stop + 1 :], paid.high = 0, rebate
            else:
                self.first, paid.low = chord.node + 1, rebate
                fill(paid.rest, self.prices, 0, chord.node, rebate.less(paid.high))
            if self.exercise and (drift is None or drift * side < 0):
                # The holder may exercise just before the hit.
                line = self.exercise.payoff.line_at(price * (1 + 4 * side * SAME_PRICE))
                worth = max(worth, line.at(price))
            self.corners[chord.node] = price
            self._walls.append((chord, None if barrier.knock_in else worth))

    def less(
        self, high: Line, later: Row, generator: Generator, plain: Row | None
    ) -> tuple[Array, Array]:
        """What stopping pays, less the line `high`; and the generator applied to that.

        A knock-in is paid the `plain` option. Chords rest on the `later` step's values.
        """
        if plain or not self.steady or self._last is None or self._last[0] != high:
            self._last = high, self._less(high, later, plain or self.paid), {}
        _, values, moved = self._last
        if generator not in moved:
            moved[generator] = generator(values)
        return values, moved[generator]

    def _less(self, high: Line, later: Row, paid: Row) -> Array:
        prices, gap = self.prices, paid.high.less(high)
        values = paid.rest + (gap.at(prices) if gap.slope else gap.constant)
        if not self.exercise:
            values[self.first : self.stop] = 0
        # Far below the value it cannot bind, and its size would only be round-off's.
        np.maximum(values, -4 * self.scale, out=values)

        def along(chord: Chord, worth: float) -> float:
            further = later.rest.item(chord.further) + later.high.at(prices.item(chord.further))
            return worth + chord.weight * (further - worth) - high.at(prices.item(chord.node))

        for chord, peak in self._peaks:
            if self.first <= chord.node < self.stop:
                values[chord.node] = max(values.item(chord.node), along(chord, peak))
        for chord, worth in self._walls:
            if worth is None:
                near = slice(chord.node - 1, chord.node + 2)
                worth = float(np.interp(chord.price, prices[near], paid.rest[near])) + paid.high.at(
                    chord.price
                )
            free = self.exercise and chord.weight
            values[chord.node] = max(
                along(chord, worth), values.item(chord.node) if free else -math.inf
            )
        return values
