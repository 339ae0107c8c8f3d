"""The two ways to follow events: at the nodes alone, as the paper does, or between them too."""

import math
from collections.abc import Sequence

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.payoffs import ZERO, Line
from monofft_cli.contracts.options.value import Branch, Piece, Region, Value, overlay
from monofft_cli.fourier.stencils import Interpolation, crossing, read_many, read_once

_NO_FLIPS: Sequence[float] = ()


class AtNodes:
    """Monotone, and of second order at best."""

    order, kinks = 0, False

    def write(self, value: Value, out: Array, less: Line) -> Array:
        return value.write(out, less)

    def shifted(self, value: Value, rest: Array, landing: Array) -> tuple[int, Array]:
        # Linear in the price, which is exact for a forward.
        first = int(landing.searchsorted(value.prices[0]))
        return first, np.interp(landing[first:], value.prices, rest)

    def between(self, value: Value, rest: Array, prices: Array) -> Array:
        return np.asarray(np.interp(prices, value.prices, rest))

    def at(self, value: Value, rest: Array, price: float) -> float:
        return float(np.interp(price, value.prices, rest))

    def best(
        self, value: Value, payoff: list[Piece], skipped: Line | None
    ) -> tuple[list[Piece], Region]:
        taken, prices, inner = value.having(payoff), value.prices, value.axis.grid.inner
        line = max(
            value.pieces[-1].branch.line, payoff[-1].branch.line, key=lambda line: line[::-1]
        )
        held, paid = value.nodal(line), taken.nodal(line)
        wins = paid > held + value.axis.noise
        low = (taken if wins[inner.start] else value).ends()[0]
        high = (taken if wins[inner.stop - 1] else value).ends()[1]
        if skipped:
            wins &= taken.nodal(ZERO) > 0
        flips = np.flatnonzero(wins[1:] != wins[:-1])
        edges = [0.0] * bool(wins[0]) + np.sqrt(prices[flips] * prices[flips + 1]).tolist()
        region = list(zip(edges[::2], [*edges[1::2], math.inf], strict=False))
        return [Piece(0.0, Branch(line, np.maximum(held, paid), low, high))], region


class BetweenNodes:
    """Breaks are integrated where they lie, to this `order`; with `kinks`, exercise's too."""

    def __init__(self, order: int, kinks: bool = True) -> None:
        self.order, self.kinks = order, kinks
        self._last: tuple[tuple[float, ...], int, Interpolation] | None = None

    def write(self, value: Value, out: Array, less: Line) -> Array:
        return value.write(out, less, self.order)

    def shifted(self, value: Value, rest: Array, landing: Array) -> tuple[int, Array]:
        # The landings are a line in the price, so two of them tell a repeated dividend.
        key = value.shift, landing.item(0), landing.item(landing.size // 2)
        if self._last is None or self._last[0] != key:
            prices = value.prices
            first = int(landing.searchsorted(prices[0]))
            positions = value.axis.grid.positions(np.log(landing[first:]) - value.shift)
            self._last = (
                key,
                first,
                Interpolation(positions, prices.size, min(max(self.order, 4), 8)),
            )
        return self._last[1], self._last[2](rest)

    def between(self, value: Value, rest: Array, prices: Array) -> Array:
        positions = np.log(prices)
        positions -= value.axis.grid.first + value.shift
        positions *= 1 / value.axis.grid.spacing
        return read_many(rest, positions, min(max(self.order, 4), 8))

    def at(self, value: Value, rest: Array, price: float) -> float:
        position = min(max(value.position(price), 0), rest.size - 1)
        return read_once(rest, position, max(self.order, 4))

    def best(
        self, value: Value, payoff: list[Piece], skipped: Line | None
    ) -> tuple[list[Piece], Region]:
        pieces: list[Piece] = []
        region, last = Region(), None
        for piece, stop, paid in overlay(value.pieces, payoff):
            held, start, wins, flips = piece.branch, piece.start, False, _NO_FLIPS
            if paid.line != skipped and held is not paid:
                wins, flips = _gains(value, held, paid.line, start, stop)
            branch = paid if wins else held
            if branch is not last:
                pieces.append(piece.holding(paid) if wins else piece)
            for price in flips:
                if branch is paid:
                    region.append((start, price))
                start, branch = price, held if branch is paid else paid
                pieces.append(Piece(price, branch, 1.0, self.kinks))
            if branch is paid:
                region.append((start, stop))
            last = branch
        return pieces, region


def _gains(
    value: Value, held: Branch, paid: Line, start: float, stop: float
) -> tuple[bool, Sequence[float]]:
    """Whether exercise wins just above `start`, and the prices before `stop` where that flips."""
    prices, axis, rest = value.prices, value.axis, held.rest
    constant, slope = paid[0] - held.line[0] - axis.noise, paid[1] - held.line[1]
    first, last, flips = 0, prices.size, []
    if start:
        first = max(0, int(value.position(start)) - 2)
    if stop < math.inf:
        last = min(last, int(value.position(stop)) + 4)
    if rest is None or first >= prices.size - 1:
        wins = above = constant > 0
    elif last < 2:
        return False, _NO_FLIPS
    else:
        gains = prices[first:last] * slope
        gains += constant
        gains -= rest[first:last]
        signs, cell = (gains > 0).tobytes(), 0
        wins = above = signs[0] > 0
        while (cell := signs.find(not above, cell)) > 0:
            share, above = crossing(gains, cell - 1), not above
            left, right = prices[first + cell - 1 : first + cell + 1].tolist()
            flips.append(left * (right / left) ** share)
    if slope and (slope > 0) != above and (rest is None or last == prices.size):
        # Past the last node, the lines decide.
        flips.append(max(-constant / slope, 0.0 if rest is None else prices.item(-1)))
    while flips and flips[-1] >= stop:
        flips.pop()
    while flips and flips[0] <= start:
        wins, flips = not wins, flips[1:]
    return wins, flips
