"""An option's value on one date, as smooth pieces that meet at known prices.

Keeping the pieces apart does two jobs. A kink or jump between nodes can be integrated
accurately, however many of them one date's events make. And each piece holds its growth in the
price as an exact line, so that only a bounded rest meets the FFT and its round-off.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.stencils import Interpolation, end_correction
from monofft_cli.options.payoffs import SAME_PRICE, Line, Payoff


@dataclass(slots=True)
class Branch:
    """A smooth function, line + rest, known at every node and not only where it holds."""

    line: Line
    rest: Array | None
    low: Line  # what stands in for it below the grid
    high: Line  # and above
    exercised: bool = False

    @classmethod
    def straight(cls, line: Line, exercised: bool = False) -> "Branch":
        return cls(line, None, line, line, exercised)


class Piece(NamedTuple):
    """A branch that holds from the price `start` to the next piece's."""

    start: float
    branch: Branch
    tie: float = 0.5  # its share of the value at exactly `start`
    corrected: bool = True  # whether the break at `start` is integrated between nodes


@dataclass(slots=True)
class PriceAxis:
    """The grid, and how closely events are followed between its nodes."""

    grid: Grid
    order: int = 0  # of the correction at breaks; 0 is the paper's: values at nodes alone
    kinks: bool = False  # whether exercise boundaries are corrected too
    speed: float = 0.0  # how fast the grid moves up, in log price a year
    noise: float = 0.0  # a gain from exercise below this is round-off
    readers: dict[object, tuple[int, Array, Interpolation]] = field(default_factory=dict)


@dataclass(slots=True)
class Value:
    """The value at `time`, when the nodes stand at `prices`."""

    axis: PriceAxis
    time: float
    prices: Array
    pieces: list[Piece]

    @classmethod
    def on(cls, axis: PriceAxis, time: float, pieces: list[Piece]) -> "Value":
        prices = axis.grid.moved_prices(axis.speed * time) if axis.speed else axis.grid.prices
        return cls(axis, time, prices, pieces)

    def having(self, pieces: list[Piece]) -> "Value":
        return Value(self.axis, self.time, self.prices, pieces)

    def position(self, price: float) -> float:
        """The fractional index of a price."""
        return self.axis.grid.position(math.log(price) - self.axis.speed * self.time)

    def branch_at(self, price: float) -> Branch:
        for piece in reversed(self.pieces):
            if piece.start <= price:
                break
        return piece.branch

    def ends(self) -> tuple[Line, Line]:
        """What stands in for the value below and above the grid."""
        inner = self.axis.grid.inner
        low, high = self.prices.item(inner.start), self.prices.item(inner.stop - 1)
        return self.branch_at(low).low, self.branch_at(high).high

    def sample(self, branch: Branch, less: Line, start: int, stop: int) -> Array | float:
        """A branch less a line, on a run of nodes. The lines cancel before they meet a price."""
        constant, slope = branch.line.constant - less.constant, branch.line.slope - less.slope
        if not slope:
            if branch.rest is None:
                return constant
            return branch.rest[start:stop] + constant if constant else branch.rest[start:stop]
        values = self.prices[start:stop] * slope
        values += constant
        if branch.rest is not None:
            values += branch.rest[start:stop]
        return values

    def write(self, out: Array, less: Line, order: int = 0) -> Array:
        """Fill `out` with the value less a line. With an `order`, the nodes near each break are
        corrected, so that a sum over nodes integrates the break where it really lies."""
        size, half = out.size, order // 2
        cuts = [self.position(piece.start) for piece in self.pieces[1:]]
        tie = SAME_PRICE / self.axis.grid.spacing
        nodes = [math.ceil(cut - tie) for cut in cuts]
        start = 0
        for piece, stop in zip(self.pieces, [*nodes, size], strict=True):
            if stop > start:
                out[start:stop] = self.sample(piece.branch, less, start, stop)
                start = stop
        for (left, right), cut, node in zip(pairwise(self.pieces), cuts, nodes, strict=True):
            if order and right.corrected and half <= node <= size - half:
                jump = self._jump(left.branch, right.branch, node - half, node + half)
                out[node - half : node + half] += jump * end_correction(order, cut - node + 1)
            elif 0 <= node < size and node - cut < tie:
                jump = self._jump(left.branch, right.branch, node, node + 1)
                out[node : node + 1] -= jump * (1 - right.tie)
        return out

    def nodal(self, less: Line) -> Array:
        """The value less a line, at the nodes."""
        return self.write(np.empty_like(self.prices), less)

    def _jump(self, left: Branch, right: Branch, start: int, stop: int) -> Array | float:
        jump = self.sample(right, left.line, start, stop)
        return jump if left.rest is None else jump - left.rest[start:stop]


def pieces_of(payoff: Payoff, exercised: bool = False) -> list[Piece]:
    """A payoff as a value."""
    starts = (0.0, *payoff.breaks)
    return [
        Piece(start, Branch.straight(line, exercised))
        for start, line in zip(starts, payoff.lines, strict=True)
    ]


def overlay(first: list[Piece], second: list[Piece]) -> Iterator[tuple[Piece, float, Branch]]:
    """Cut `first` wherever `second` breaks: (piece, where it stops, the branch of `second`)."""
    i = j = 0
    piece = first[0]
    while True:
        mine = first[i + 1].start if i + 1 < len(first) else math.inf
        theirs = second[j + 1].start if j + 1 < len(second) else math.inf
        yield piece, min(mine, theirs), second[j].branch
        if mine == theirs == math.inf:
            return
        i, j = i + (mine <= theirs), j + (theirs <= mine)
        piece = first[i] if mine <= theirs else Piece(theirs, first[i].branch, second[j].tie)
