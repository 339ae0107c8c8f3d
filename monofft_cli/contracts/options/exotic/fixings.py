"""Fixings, as changes of variable.

A contract with fixings remembers one amount: the strike that remains, the average so far, or the
extreme. Its value scales with that amount and the price together. So the grid holds the value at
one amount, the `unit`, and a fixing that changes the amount reads the grid at another price.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.events import OptionEvent
from monofft_cli.contracts.options.payoffs import ZERO, Line, Payoff
from monofft_cli.contracts.options.value import Branch, Layers, Piece, Value, fill, spliced

if TYPE_CHECKING:
    from monofft_cli.engine.paths import Paths

FIXINGS = "fixings"  # in the paths' memory: their `Record`
_CHORD = 8  # nodes at an edge: for the slope there, and for a stencil to stay clear of it


@dataclass
class Record:
    """What a payout can depend on, of the fixings so far."""

    count: int = 0
    total: Array | float = 0.0
    logs: Array | float = 0.0
    least: Array | float = math.inf
    most: Array | float = 0.0

    @classmethod
    def of(cls, fixings: Iterable[Array | float]) -> "Record":
        record = cls()
        for fixing in fixings:
            record.add(fixing)
        return record

    def add(self, fixing: Array | float) -> None:
        self.count, self.total = self.count + 1, self.total + fixing
        self.logs = self.logs + np.log(np.maximum(fixing, 1e-300))
        self.least, self.most = np.minimum(self.least, fixing), np.maximum(self.most, fixing)


@dataclass(frozen=True, slots=True)
class Fixing(OptionEvent):
    unit: float

    def describe(self) -> str:
        return "fixing"

    def forward(self, paths: "Paths") -> None:
        paths.memory[FIXINGS].add(paths.prices)

    def backward(self, layers: Layers) -> Layers:
        return [[value.having(self.before(value)) for value in layers[0]]]

    @abstractmethod
    def before(self, value: Value) -> list[Piece]: ...


class First(Fixing):
    """With nothing to remember yet, the amount becomes the price."""

    def before(self, value: Value) -> list[Piece]:
        branch = value.branch_at(self.unit)
        worth = branch.line.at(self.unit)
        if branch.rest is not None:
            worth += value.axis.quadrature.at(value, branch.rest, self.unit)
        return [Piece(0.0, Branch.straight(Line(0.0, worth / self.unit)))]


@dataclass(frozen=True, slots=True)
class Extreme(First):
    """A price beyond the extreme so far becomes the extreme."""

    highest: bool

    def before(self, value: Value) -> list[Piece]:
        beyond = (self.unit, math.inf) if self.highest else (0.0, self.unit)
        pieces = spliced(value.pieces, First.before(self, value), *beyond)
        return [Piece(piece.start, piece.branch, 0.5, piece.corrected) for piece in pieces]


@dataclass(frozen=True, slots=True)
class Added(Fixing):
    """The amount becomes `kept` times itself, plus `share` times the price; and the unit is worth
    `rescaled` times as much after. A negative share uses up a strike."""

    kept: float
    share: float
    rescaled: float = 1.0

    def before(self, value: Value) -> list[Piece]:
        kept, slope, rescaled = self.kept, self.share / self.unit, self.rescaled

        def moved(line: Line) -> Line:
            return Line(line.constant * kept, line.constant * slope + line.slope * rescaled)

        found = []
        for piece in value.pieces:
            start, branch = piece.start, piece.branch
            if start * slope >= rescaled:
                break  # no price lands this high
            line, low, high = moved(branch.line), moved(branch.low), moved(branch.high)
            earlier = Branch(line, None, low, high)
            if branch.rest is not None:
                # Where the strike is used up, the value is its line.
                weights = value.prices * slope
                weights += kept
                if weights.item(-1) < 1e-30:
                    np.maximum(weights, 1e-30, out=weights)
                landing = value.prices / weights
                earlier.rest = _read(
                    value, branch, landing * rescaled if rescaled != 1 else landing
                )
                earlier.rest *= weights
                if self.share > 0:
                    _straighten(value, earlier)
            found.append(Piece(start * kept / (rescaled - start * slope), earlier))
        return found


@dataclass(frozen=True, slots=True)
class Multiplied(Fixing):
    """For a geometric average so far, in which the new fixing has this `share`."""

    share: float

    def before(self, value: Value) -> list[Piece]:
        unit, top = self.unit, value.axis.grid.inner.stop - 1
        weights = (value.prices / unit) ** self.share
        found = []
        for piece in value.pieces:
            start, branch = piece.start, piece.branch
            rest = branch.line.constant + _read(value, branch, value.prices / weights)
            rest *= weights
            line = Line(0.0, branch.line.slope)
            low, high = (Line(rest.item(at), line.slope) for at in (0, top))
            rest[top + _CHORD :] = rest[min(top + _CHORD, rest.size - 1)]
            start = unit * (start / unit) ** (1 / (1 - self.share))
            found.append(Piece(start, Branch(line, rest, low, high)))
        return found


@dataclass(frozen=True, slots=True)
class Raised(Fixing):
    """For a put on a geometric average, which is a power of the price: this `power` before the
    fixing, and a `later` one after. Below the grid, the value is the discounted strike less a
    multiple of that power."""

    power: float
    later: float

    def before(self, value: Value) -> list[Piece]:
        branch, lowest = value.pieces[0].branch, value.axis.grid.below + _CHORD
        assert branch.rest is not None
        logs, edge = np.log(value.prices / self.unit), value.prices.item(lowest) / self.unit
        landing = self.unit * np.exp(np.clip(logs * (self.power / self.later), -600, 600))
        rest, below = _read(value, branch, landing), landing < edge * self.unit
        strike = branch.low.constant
        shares = np.exp(self.power * logs[below] - self.later * math.log(edge))
        rest[below] = strike - (strike - branch.rest.item(lowest)) * shares
        return [Piece(0.0, Branch(ZERO, rest, branch.low, ZERO))]


@dataclass(frozen=True, slots=True)
class Last(Fixing):
    """It settles a payout that is due at expiry, so the value after it is that of 1. The `payoff`
    is of unit·(price/unit)^`power`."""

    payoff: Payoff
    power: float = 1.0

    def before(self, value: Value) -> list[Piece]:
        bond, found = value.pieces[0].branch.line.constant, []
        for start, _, (constant, slope) in self.payoff.spans():
            branch = Branch.straight(Line(bond * constant, bond * slope))
            if self.power != 1:
                powers = (value.prices / self.unit) ** self.power * self.unit
                flat = Line(branch.line.constant, 0.0)
                branch = Branch(flat, branch.line.slope * powers, flat, flat)
                start = start and self.unit * math.exp(
                    min(max(math.log(start / self.unit) / self.power, -500), 500)
                )
            found.append(Piece(start, branch))
        return found


def _read(value: Value, branch: Branch, landing: Array) -> Array:
    """A branch less its line, at rising prices."""
    if branch.rest is None:
        return np.zeros(landing.size)
    inner, found = value.axis.grid.inner, np.empty_like(landing)
    ends = value.prices.item(inner.start), value.prices.item(inner.stop - 1)
    first, stop = landing.searchsorted(ends).tolist()
    if first:
        fill(found, landing, 0, first, branch.low, branch.line)
    found[first:stop] = value.axis.quadrature.between(value, branch.rest, landing[first:stop])
    found[stop:] = branch.high.constant - branch.line.constant
    return found


def _straighten(value: Value, branch: Branch) -> None:
    """Move the slope with which a branch leaves the grid into its line, so that the rest is flat
    from there."""
    rest, prices, top = branch.rest, value.prices, value.axis.grid.inner.stop - 1
    assert rest is not None
    slope = (rest.item(top) - rest.item(top - _CHORD)) / (
        prices.item(top) - prices.item(top - _CHORD)
    )
    rest[: top + 1] -= slope * prices[: top + 1]
    rest[top:] = rest.item(top)
    branch.line = Line(branch.line.constant, branch.line.slope + slope)
    branch.high = Line(branch.line.constant + rest.item(top), branch.line.slope)
