"""An option's value on one date, as smooth pieces that meet at known prices.

Keeping the pieces apart does two jobs. A kink or jump between nodes can be integrated
accurately, however many of them one date's events make. And each piece holds its growth in the
price as an exact line, so that only a bounded rest meets the FFT and its round-off.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.stencils import end_correction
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
    free: bool = False  # whether that break is an American's boundary, which moves with the grid


# Intervals of price, each from its low end to its high one.
Region = list[tuple[float, float]]


class Quadrature(Protocol):
    """How closely events are followed between nodes."""

    def write(self, value: "Value", out: Array, less: Line) -> Array:
        """Fill `out` with the value less a line, ready to be summed over."""

    def shifted(self, value: "Value", rest: Array, landing: Array) -> tuple[int, Array]:
        """The first of these rising prices that is on the grid, and `rest` from there on."""

    def between(self, value: "Value", rest: Array, prices: Array) -> Array:
        """`rest` at rising prices that are at least four nodes from its ends."""

    def at(self, value: "Value", rest: Array, price: float) -> float:
        """`rest` at one price."""

    def best(
        self, value: "Value", payoff: list[Piece], skipped: Line | None
    ) -> tuple[list[Piece], Region]:
        """The larger of the value and the payoff, and where that is the payoff."""


@dataclass(slots=True)
class PriceAxis:
    """The grid, where it stands at each time, and how sums over it are taken."""

    grid: Grid
    quadrature: Quadrature
    speed: float = 0.0  # how fast the grid moves up, in log price a year
    noise: float = 0.0  # a gain from exercise below this is round-off
    # How far each state's grid stands from the others' at a time, if it does.
    offsets: Callable[[float], Array | None] = lambda time: None

    def shifts(self, time: float, states: int) -> list[float]:
        offsets = self.offsets(time)
        return (
            [self.speed * time] * states
            if offsets is None
            else list(map(float, offsets + self.speed * time))
        )


@dataclass(slots=True)
class Value:
    """The value at `time` in one state, when the grid has moved up by `shift`, to `prices`."""

    axis: PriceAxis
    time: float
    shift: float
    prices: Array
    pieces: list[Piece]

    @classmethod
    def on(cls, axis: PriceAxis, time: float, shift: float, pieces: list[Piece]) -> "Value":
        prices = axis.grid.moved_prices(shift) if shift else axis.grid.prices
        return cls(axis, time, shift, prices, pieces)

    def having(self, pieces: list[Piece]) -> "Value":
        return Value(self.axis, self.time, self.shift, self.prices, pieces)

    def position(self, price: float) -> float:
        """The fractional index of a price."""
        return self.axis.grid.position(math.log(price) - self.shift)

    def branch_at(self, price: float) -> Branch:
        return _branch_at(self.pieces, price)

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


# A contract's values on one date: a layer for each stage that it can be in, such as knocked in or
# not yet, and in each layer a value for each state of the market. Today it is in the last layer.
Layers = list[list[Value]]


def _branch_at(pieces: list[Piece], price: float) -> Branch:
    for piece in reversed(pieces):
        if piece.start <= price:
            break
    return piece.branch


def spliced(
    outside: list[Piece],
    inside: list[Piece],
    low: float,
    high: float,
    free: tuple[bool, bool] = (False, False),
) -> list[Piece]:
    """`inside` strictly between two prices, and `outside` elsewhere."""
    pieces = [piece for piece in outside if piece.start < low]
    pieces.append(Piece(low, _branch_at(inside, low), 0.0, True, free[0]))
    pieces += [piece for piece in inside if low < piece.start < high]
    if high < math.inf:
        pieces.append(Piece(high, _branch_at(outside, high), 1.0, True, free[1]))
        pieces += [piece for piece in outside if piece.start > high]
    return pieces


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


def summed(first: list[Piece], second: list[Piece], sign: int = 1) -> list[Piece]:
    """One value plus, or less, another."""
    found = []
    for piece, _, b in overlay(first, second):
        a, rest = piece.branch, b.rest
        if rest is None:
            rest = a.rest
        elif a.rest is not None:
            rest = a.rest + rest if sign > 0 else a.rest - rest
        elif sign < 0:
            rest = -rest
        line, low, high = [
            Line(c + sign * d, s + sign * t)
            for (c, s), (d, t) in ((a.line, b.line), (a.low, b.low), (a.high, b.high))
        ]
        found.append(Piece(piece.start, Branch(line, rest, low, high), *piece[2:]))
    return found


def layers_of(axis: PriceAxis, time: float, payoffs: list[Payoff], states: int) -> Layers:
    return [
        [Value.on(axis, time, shift, pieces_of(each)) for shift in axis.shifts(time, states)]
        for each in payoffs
    ]


def fill(out: Array, prices: Array, start: int, stop: int, line: Line) -> None:
    out[start:stop] = line.at(prices[start:stop]) if line.slope else line.constant
