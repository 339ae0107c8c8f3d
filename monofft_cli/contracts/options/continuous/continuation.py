"""Where the holder holds on after a step: as intervals of price, and as smooth pieces of value."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.continuous.obstacle import Obstacle, Row
from monofft_cli.contracts.options.payoffs import ZERO
from monofft_cli.contracts.options.value import Branch, Piece, Region, Value, spliced
from monofft_cli.fourier.stopping import Interval

# A branch is continued this many nodes past its end: enough for a cubic, after a dividend's cubic.
_CONTINUED = 4
_EXTRAPOLATIONS = [
    np.vander(-1.0 - np.arange(_CONTINUED), known) @ np.linalg.inv(np.vander(np.arange(known)))
    for known in (1, 2, 3)
]


@dataclass(slots=True)
class ContinuationRegion:
    intervals: list[Interval]
    obstacle: Obstacle

    def prices(self) -> Region:
        return [
            (
                self._edge(interval.first, -1, interval.below),
                self._edge(interval.stop - 1, 1, interval.above),
            )
            for interval in self.intervals
        ]

    def _edge(self, node: int, side: int, cells: float | None) -> float:
        obstacle = self.obstacle
        if not 0 <= node + side < obstacle.grid.size:
            return 0.0 if side < 0 else math.inf
        if cells is None:
            return obstacle.corners.get(node + side) or obstacle.prices.item(node + side)
        return obstacle.prices.item(node) * math.exp(side * cells * obstacle.grid.spacing)

    def __call__(self) -> Region:
        """Where the holder exercises: the prices that are neither held nor knocked out."""
        barrier, region = self.obstacle.barrier, []
        low, high = (barrier.lower, barrier.upper) if barrier else (0.0, math.inf)
        for start, stop in (*self.prices(), (high, high)):
            region.append((low, min(start, high)))
            low = max(low, stop)
        return [(start, stop) for start, stop in region if start < stop]

    def settled(self) -> Callable[[], Region]:
        """The same region, without the arrays that it rests on."""
        return self().copy

    def pieced(self, where: Value, row: Row) -> Value:
        """A barrier is left for its own event to add."""
        exercise = self.obstacle.exercise
        pieces = exercise.pieces if exercise else [Piece(0.0, Branch.straight(ZERO))]
        for interval, (low, high) in zip(self.intervals, self.prices(), strict=True):
            rest, count = row.rest.copy(), interval.stop - interval.first
            continue_below(rest, interval.first, count)
            continue_below(rest[::-1], rest.size - interval.stop, count)
            branch = Branch(row.high, rest, row.low, row.high)
            free = interval.below is not None, interval.above is not None
            pieces = spliced(pieces, [Piece(0.0, branch)], low, high, free)
        return where.having(pieces)


def continue_below(values: Array, first: int, count: int) -> None:
    """Extrapolate along the first axis, from the `count` good nodes that start at `first`."""
    if first >= _CONTINUED:
        known = min(count, len(_EXTRAPOLATIONS))
        values[first - _CONTINUED : first][::-1] = (
            _EXTRAPOLATIONS[known - 1] @ values[first : first + known]
        )
