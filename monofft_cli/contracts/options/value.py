"""An option's value on one date, as smooth pieces that meet at known prices.

Keeping the pieces apart does two jobs. A kink or jump between nodes can be integrated
accurately, however many of them one date's events make. And each piece holds its growth in the
price as an exact line, so that only a bounded rest meets the FFT and its round-off.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Protocol

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.payoffs import SAME_PRICE, ZERO, Line, Payoff
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.stencils import end_correction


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


@dataclass(slots=True)
class Piece:
    """A branch that holds from the price `start` to the next piece's."""

    start: float
    branch: Branch
    tie: float = 0.5  # its share of the value at exactly `start`
    corrected: bool = True  # whether the break at `start` is integrated between nodes
    free: bool = False  # whether that break is an American's boundary, which moves with the grid

    def holding(self, branch: Branch) -> "Piece":
        return Piece(self.start, branch, self.tie, self.corrected, self.free)


# Intervals of price, each from its low end to its high one.
Region = list[tuple[float, float]]


class Quadrature(Protocol):
    """How closely events are followed between nodes."""

    order: int  # of the corrections at a break; 0 for none
    kinks: bool  # whether exercise boundaries are corrected too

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
        offsets, moved = self.offsets(time), self.speed * time
        found: list[float] = [moved] * states if offsets is None else (offsets + moved).tolist()
        return found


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
        pieces = self.pieces
        low, high = pieces[0].branch, pieces[-1].branch
        if len(pieces) > 1:
            inner = self.axis.grid.inner
            if pieces[1].start <= (price := self.prices.item(inner.start)):
                low = _branch_at(pieces, price)
            if pieces[-1].start > (price := self.prices.item(inner.stop - 1)):
                high = _branch_at(pieces, price)
        return low.low, high.high

    def write(self, out: Array, less: Line, order: int = 0) -> Array:
        """Fill `out` with the value less a line. With an `order`, the nodes near each break are
        corrected, so that a sum over nodes integrates the break where it really lies."""
        size, half, prices, spacing = out.size, order // 2, self.prices, self.axis.grid.spacing
        left, start, breaks = self.pieces[0].branch, 0, []
        for piece in self.pieces[1:]:
            cut = self.position(piece.start)
            node = math.ceil(cut - SAME_PRICE / spacing)
            if node > start:
                _sample(out, prices, left, less, start, node)
                start = node
            breaks.append((left, piece, cut, node))
            left = piece.branch
        _sample(out, prices, left, less, start, size)
        for left, piece, cut, node in breaks:
            right = piece.branch
            if order and piece.corrected and half <= node <= size - half:
                near, factors = (
                    slice(node - half, node + half),
                    end_correction(order, cut - node + 1),
                )
            elif 0 <= node < size and node - cut < SAME_PRICE / spacing:
                near, factors = slice(node, node + 1), np.array([piece.tie - 1])
            else:
                continue
            (a, b), (c, d) = right.line, left.line
            jump = prices[near] * (b - d) + (a - c)
            if right.rest is not None:
                jump += right.rest[near]
            if left.rest is not None:
                jump -= left.rest[near]
            jump *= factors
            jump += out[near]
            out[near] = jump
        return out

    def nodal(self, less: Line) -> Array:
        """The value less a line, at the nodes."""
        return self.write(np.empty_like(self.prices), less)


def _sample(out: Array, prices: Array, branch: Branch, less: Line, start: int, stop: int) -> None:
    """A branch less a line, on a run of nodes. The lines cancel before they meet a price."""
    if branch.rest is not None and branch.line == less:
        out[start:stop] = branch.rest[start:stop]
    else:
        fill(out, prices, start, stop, branch.line, less)
        if branch.rest is not None:
            out[start:stop] += branch.rest[start:stop]


# A contract's values on one date: a layer for each stage that it can be in, such as knocked in or
# not yet, and in each layer a value for each state of the market. Today it is in the last layer.
Layers = list[list[Value]]


@dataclass(slots=True)
class Rows:
    """One layer's values in every state as one array, `line` + `rest`, with asymptotes in common.

    A run of dates with one event each stays in this form, in the transform's own buffer.
    """

    axis: PriceAxis
    time: float
    prices: Array
    rest: Array
    line: Line
    low: Line
    high: Line


_START = attrgetter("start")


def _branch_at(pieces: list[Piece], price: float) -> Branch:
    return pieces[bisect_right(pieces, price, 1, key=_START) - 1].branch


def spliced(
    outside: list[Piece],
    inside: list[Piece],
    low: float,
    high: float,
    free: tuple[bool, bool] = (False, False),
) -> list[Piece]:
    """`inside` strictly between two prices, and `outside` elsewhere."""
    pieces = outside[: bisect_left(outside, low, key=_START)]
    first, stop = bisect_right(inside, low, key=_START), bisect_left(inside, high, key=_START)
    pieces.append(Piece(low, inside[first - 1].branch, 0.0, True, free[0]))
    pieces += inside[first:stop]
    if high < math.inf:
        pieces.append(Piece(high, _branch_at(outside, high), 1.0, True, free[1]))
        pieces += outside[bisect_right(outside, high, key=_START) :]
    return pieces


def pieces_of(payoff: Payoff, exercised: bool = False) -> list[Piece]:
    """A payoff as a value."""
    starts = (0.0, *payoff.breaks)
    return [
        Piece(start, Branch.straight(line, exercised))
        for start, line in zip(starts, payoff.lines, strict=True)
    ]


def overlay(first: list[Piece], second: list[Piece]) -> list[tuple[Piece, float, Branch]]:
    """Cut `first` wherever `second` breaks: (piece, where it stops, the branch of `second`)."""
    i = j = 1
    piece, found, inf = first[0], [], math.inf
    while True:
        mine = first[i].start if i < len(first) else inf
        theirs = second[j].start if j < len(second) else inf
        if mine <= theirs:
            found.append((piece, mine, second[j - 1].branch))
            if mine == inf:
                return found
            piece, i, j = first[i], i + 1, j + (mine == theirs)
        else:
            found.append((piece, theirs, second[j - 1].branch))
            piece, j = Piece(theirs, piece.branch, second[j].tie), j + 1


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
        line, low, high = (
            a.line.plus(b.line, sign),
            a.low.plus(b.low, sign),
            a.high.plus(b.high, sign),
        )
        found.append(piece.holding(Branch(line, rest, low, high)))
    return found


def layers_of(axis: PriceAxis, time: float, payoffs: list[Payoff], states: int) -> Layers:
    return [
        [Value.on(axis, time, shift, pieces_of(payoff)) for shift in axis.shifts(time, states)]
        for payoff in payoffs
    ]


def fill(out: Array, prices: Array, start: int, stop: int, line: Line, less: Line = ZERO) -> None:
    """One line less another, on a run of nodes of each row."""
    constant, slope = line[0] - less[0], line[1] - less[1]
    if slope:
        values = np.multiply(prices[start:stop], slope, out[..., start:stop])
        values += constant
    else:
        out[..., start:stop] = constant
