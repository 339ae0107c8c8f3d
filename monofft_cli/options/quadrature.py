"""The two ways to follow events: at the nodes alone, as the paper does, or between them too."""

import math

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.fourier.stencils import Interpolation, crossing, read_many, read_once
from monofft_cli.options.payoffs import ZERO, Line
from monofft_cli.options.value import Branch, Piece, Region, Value, overlay


class AtNodes:
    """Monotone, and of second order at best."""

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
        self._order, self._kinks = order, kinks
        self._last: tuple[tuple[float, ...], int, Interpolation] | None = None

    def write(self, value: Value, out: Array, less: Line) -> Array:
        return value.write(out, less, self._order)

    def shifted(self, value: Value, rest: Array, landing: Array) -> tuple[int, Array]:
        # The landings are a line in the price, so two of them tell a repeated dividend.
        key = value.shift, landing.item(0), landing.item(landing.size // 2)
        if self._last is None or self._last[0] != key:
            prices = value.prices
            first = int(landing.searchsorted(prices[0]))
            fall = np.log(landing[first:] / prices[first:]) / value.axis.grid.spacing
            positions = fall + np.arange(first, prices.size)
            self._last = (
                key,
                first,
                Interpolation(positions, prices.size, min(max(self._order, 4), 8)),
            )
        return self._last[1], self._last[2](rest)

    def between(self, value: Value, rest: Array, prices: Array) -> Array:
        positions = np.log(prices)
        positions -= value.axis.grid.first + value.shift
        positions *= 1 / value.axis.grid.spacing
        return read_many(rest, positions, min(max(self._order, 4), 8))

    def at(self, value: Value, rest: Array, price: float) -> float:
        position = min(max(value.position(price), 0), rest.size - 1)
        return read_once(rest, position, max(self._order, 4))

    def best(
        self, value: Value, payoff: list[Piece], skipped: Line | None
    ) -> tuple[list[Piece], Region]:
        pieces: list[Piece] = []
        for piece, stop, paid in overlay(value.pieces, payoff):
            held = piece.branch
            wins, flips = False, list[float]()
            if paid.line != skipped and held is not paid:
                wins, flips = _gains(value, held, paid.line, piece.start, stop)
            branch = paid if wins else held
            if not pieces or pieces[-1].branch is not branch:
                pieces.append(Piece(piece.start, branch, *piece[2:]))
            for price in flips:
                wins = not wins
                pieces.append(Piece(price, paid if wins else held, 1.0, self._kinks))
        taken = {id(piece.branch) for piece in payoff}
        spans = zip(pieces, [piece.start for piece in pieces[1:]] + [math.inf], strict=True)
        return pieces, [(piece.start, stop) for piece, stop in spans if id(piece.branch) in taken]


def _gains(
    value: Value, held: Branch, paid: Line, start: float, stop: float
) -> tuple[bool, list[float]]:
    """Whether exercise wins just above `start`, and the prices before `stop` where that flips."""
    prices, spacing = value.prices, value.axis.grid.spacing
    gain = Line(paid.constant - held.line.constant - value.axis.noise, paid.slope - held.line.slope)
    first = max(0, int(value.position(start)) - 2) if start else 0
    last = min(prices.size, int(value.position(stop)) + 4) if stop < math.inf else prices.size
    flips: list[float] = []
    if held.rest is None or first >= prices.size - 1:
        wins = above = gain.constant > 0
    elif last < 2:
        return False, flips
    else:
        gains = prices[first:last] * gain.slope
        gains += gain.constant
        gains -= held.rest[first:last]
        signs = gains > 0
        wins, above = bool(signs[0]), bool(signs[-1])
        for cell in (signs[1:] != signs[:-1]).nonzero()[0].tolist():
            flips.append(prices.item(first + cell) * math.exp(crossing(gains, cell) * spacing))
    if (held.rest is None or last == prices.size) and gain.slope and (gain.slope > 0) != above:
        # Past the last node, the lines decide.
        least = 0.0 if held.rest is None else prices.item(-1)
        flips.append(max(-gain.constant / gain.slope, least))
    for price in flips:
        wins ^= price <= start
    return wins, [price for price in flips if start < price < stop]
