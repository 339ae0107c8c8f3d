"""What can happen on a date. Each event takes the value just after it to the value just before."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.fourier.stencils import Interpolation, crossing
from monofft_cli.options.payoffs import SAME_PRICE, ZERO, Line, Payoff, Price
from monofft_cli.options.value import Branch, Piece, Value, overlay, pieces_of

Region = list[tuple[float, float]]


@dataclass(frozen=True, slots=True)
class Dividend:
    """The price falls by a `fraction` and an `amount`, but not below zero (equation 8.6)."""

    amount: float = 0.0
    fraction: float = 0.0

    def price_after(self, price: Price) -> Price:
        return price * (1 - self.fraction) - self.amount

    def __call__(self, value: Value) -> Value:
        pieces = [
            Piece(
                (start + self.amount) / (1 - self.fraction), self._moved(value, branch), tie, fine
            )
            for start, branch, tie, fine in value.pieces
        ]
        if self.amount:
            worthless = Line(value.pieces[0].branch.low.constant, 0.0)
            pieces.insert(0, Piece(0.0, Branch.straight(worthless)))
        return value.having(pieces)

    def _before(self, line: Line) -> Line:
        constant, slope = line
        return Line(constant - slope * self.amount, slope * (1 - self.fraction)) if slope else line

    def _moved(self, value: Value, branch: Branch) -> Branch:
        line, low, high = (
            self._before(branch.line),
            self._before(branch.low),
            self._before(branch.high),
        )
        if branch.rest is None:
            return Branch(line, None, low, high)
        if value.axis.order:
            first, landing, read = self._reader(value)
            inside = read(branch.rest)
        else:
            # Linear in the price: monotone, and exact for a forward.
            landing = self.price_after(value.prices)
            first = int(landing.searchsorted(value.prices[0]))
            inside = np.interp(landing[first:], value.prices, branch.rest)
        rest = np.concatenate((branch.low.less(branch.line).at(landing[:first]), inside))
        return Branch(line, rest, low, high)

    def _reader(self, value: Value) -> tuple[int, Array, Interpolation]:
        axis, prices = value.axis, value.prices
        reader = axis.readers.get(self)
        if reader is None or axis.speed:
            landing = self.price_after(prices)
            first = int(landing.searchsorted(prices[0]))
            fall = np.log(landing[first:] / prices[first:]) / axis.grid.spacing
            positions = fall + np.arange(first, prices.size)
            reader = first, landing, Interpolation(positions, prices.size, min(axis.order, 8))
            axis.readers = {self: reader}
        return reader


@dataclass(frozen=True, slots=True)
class KnockOut:
    """At or beyond either level, the contract ends and pays the rebate."""

    lower: float
    upper: float
    rebate: float

    def touched(self, price: Price) -> bool | Mask:
        return (price <= self.lower * (1 + SAME_PRICE)) | (price >= self.upper * (1 - SAME_PRICE))

    def __call__(self, value: Value) -> Value:
        dead = Branch.straight(Line(self.rebate, 0.0))
        pieces = [Piece(0.0, dead)] if self.lower else []
        pieces.append(Piece(self.lower, value.branch_at(self.lower), tie=0.0))
        pieces += [piece for piece in value.pieces if self.lower < piece.start < self.upper]
        if self.upper < math.inf:
            pieces.append(Piece(self.upper, dead, tie=1.0))
        return value.having(pieces)


class Exercise:
    """The holder takes the payoff wherever it beats holding on.

    `regions` gathers, for each date it is applied on, the price intervals where it does.
    """

    def __init__(self, payoff: Payoff, never_negative: bool) -> None:
        self.payoff = payoff
        self.regions: list[tuple[float, Region]] = []
        self._pieces = pieces_of(payoff, exercised=True)
        # If holding on is never worth less than nothing, nothing is not worth comparing.
        self._skipped = ZERO if never_negative else None

    def __call__(self, value: Value) -> Value:
        pieces, region = self._between_nodes(value) if value.axis.order else self._at_nodes(value)
        self.regions.append((value.time, region))
        return value.having(pieces)

    def _at_nodes(self, value: Value) -> tuple[list[Piece], Region]:
        payoff, prices = value.having(self._pieces), value.prices
        line = max(value.pieces[-1].branch.line, self.payoff.lines[-1], key=lambda line: line[::-1])
        held, paid = value.nodal(line), payoff.nodal(line)
        inner = value.axis.grid.inner
        wins = paid > held + value.axis.noise
        low = (payoff if wins[inner.start] else value).ends()[0]
        high = (payoff if wins[inner.stop - 1] else value).ends()[1]
        if self._skipped:
            wins &= payoff.nodal(ZERO) > 0
        flips = np.flatnonzero(wins[1:] != wins[:-1])
        edges = [0.0] * bool(wins[0]) + np.sqrt(prices[flips] * prices[flips + 1]).tolist()
        region = list(zip(edges[::2], [*edges[1::2], math.inf], strict=False))
        return [Piece(0.0, Branch(line, np.maximum(held, paid), low, high))], region

    def _between_nodes(self, value: Value) -> tuple[list[Piece], Region]:
        pieces: list[Piece] = []
        for piece, stop, paid in overlay(value.pieces, self._pieces):
            held = piece.branch
            wins, flips = False, list[float]()
            if paid.line != self._skipped:
                wins, flips = _gains(value, held, paid.line, piece.start, stop)
            branch = paid if wins else held
            if not pieces or pieces[-1].branch is not branch:
                pieces.append(Piece(piece.start, branch, piece.tie, piece.corrected))
            for price in flips:
                wins = not wins
                pieces.append(Piece(price, paid if wins else held, 1.0, value.axis.kinks))
        stops = [piece.start for piece in pieces[1:]] + [math.inf]
        spans = zip(pieces, stops, strict=True)
        return pieces, [(piece.start, stop) for piece, stop in spans if piece.branch.exercised]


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


Event = Dividend | KnockOut | Exercise
