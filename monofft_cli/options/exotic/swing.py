"""Swings. There is a layer for each count of rights used, with the most first."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from monofft_cli.arrays import Array
from monofft_cli.options.contract import Dates, Market, Option, Reach
from monofft_cli.options.events import Event, Exercise
from monofft_cli.options.payoffs import ZERO, Line, Payoff
from monofft_cli.options.value import Branch, Layers, Piece, Region, Value, summed
from monofft_cli.processes.model import Model
from monofft_cli.solver.timeline import timeline

_NOTHING = Payoff((), (ZERO,))


@dataclass(frozen=True, slots=True)
class Right:
    """On a date with `earlier` ones before it and `later` ones after. `regions` records where the
    holder exercises, by the count of rights used and then by state."""

    swing: "Swing"
    earlier: int
    later: int
    regions: dict[int, list[Region]] = field(default_factory=dict)

    def __call__(self, layers: Layers) -> Layers:
        """Counts that no holder can have reached by now are left out of the result."""
        swing, found = self.swing, []
        paid, nothing = ([Piece(0.0, Branch.straight(each))] for each in (swing.line, ZERO))
        spent = [value.having(nothing) for value in layers[0]]
        pairs = list(pairwise([spent, *layers]))[::-1]
        for used, (after, held) in enumerate(pairs[: self.earlier + 1]):
            forced, values = swing.min_rights - used > self.later, list[Value]()
            self.regions[used] = []
            for less, value in zip(after, held, strict=True):
                # What this right adds if it is kept, against what it pays now.
                best, region = paid, [(0.0, math.inf)]
                if not forced:
                    kept = value.having(summed(value.pieces, less.pieces, -1))
                    best, region = value.axis.quadrature.best(kept, paid, None)
                values.append(value.having(summed(best, less.pieces)))
                self.regions[used].append(region)
            found.append(values)
        return found[::-1]


@dataclass(frozen=True, kw_only=True)
class Swing(Option):
    """On each `exercise` date one of the `rights` may be used, and `min_rights` must be."""

    rights: int
    min_rights: int

    @cached_property
    def line(self) -> Line:
        """What a right pays."""
        return max(self.payoff.lines, key=lambda line: abs(line.slope))

    @property
    def early(self) -> bool:
        """Its rights are events of its own."""
        return False

    @property
    def finals(self) -> list[Payoff]:
        return [_NOTHING] * self.rights

    def dates(self, market: Market, exercise: Exercise, also: tuple[float, ...] = ()) -> Dates:
        last = len(self.exercise) - 1
        events: list[tuple[float, Event]] = [
            (time, Right(self, index, last - index)) for index, time in enumerate(self.exercise)
        ]
        return timeline(self.expiry, [*events, *market.dividends])

    def bounds(self, market: Market, model: Model, spots: Array) -> tuple[Array, Array]:
        """All that is received, or all that must be paid."""
        share = spots * market.dividend_yield.discount_range(self.expiry)[1]
        cash = 0 * spots + self.payoff.breaks[0] * model.bond_range[1]
        paid, received = (cash, share) if self.line.slope > 0 else (share, cash)
        return -self.min_rights * paid, self.rights * received

    def reach(self, market: Market, model: Model) -> Reach:
        """The best dates change where interest and yield balance, too."""
        strike, rates = self.payoff.breaks[0], {(e.rate, e.rate - e.growth) for e in model.every}
        prices = [strike, *(strike * rate / carry for rate, carry in rates if rate * carry > 0)]
        cash = sum(each.amount for _, each in market.dividends)
        growth = max(model.bond_range[1], market.dividend_yield.discount_range(self.expiry)[1])
        scale = self.rights * (2 * strike + max(strike, market.spot) + cash) * growth
        return Reach([math.log(price / market.spot) for price in prices], scale)
