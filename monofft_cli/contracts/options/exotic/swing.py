"""Swings. There is a layer for each count of rights used, with the most first."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.contract import Market, Option, Reach
from monofft_cli.contracts.options.events import Exercise, OptionEvent, inside
from monofft_cli.contracts.options.payoffs import ZERO, Line, Payoff
from monofft_cli.contracts.options.value import Branch, Layers, Piece, Region, Value, summed
from monofft_cli.models.model import Model

if TYPE_CHECKING:
    from monofft_cli.engine.paths import Paths

_USED = "rights used"
_NOTHING = Payoff((), (ZERO,))


@dataclass(frozen=True, slots=True)
class Right(OptionEvent):
    """On a date with `earlier` ones before it and `later` ones after. `regions` records where the
    holder exercises, by the count of rights used and then by state."""

    swing: "Swing"
    earlier: int
    later: int
    regions: dict[int, list[Region]] = field(default_factory=dict)

    @property
    def exercise_regions(self) -> dict[str, list[Region]]:
        return {f"{used} used": regions for used, regions in self.regions.items()}

    def describe(self) -> str:
        return "one right may be used"

    def forward(self, paths: "Paths") -> None:
        used, prices = paths.memory[_USED], paths.prices
        takes = np.zeros(prices.size, dtype=np.bool_)
        for state, among in enumerate(paths.by_state(len(self.regions[0]))):
            for count in self.regions.keys() & set(np.unique(used[among]).tolist()):
                takes[among] |= (used[among] == count) & inside(
                    self.regions[count][state], prices[among]
                )
        paths.pay(takes * self.swing.line.at(prices))
        used += takes

    def backward(self, layers: Layers) -> Layers:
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
    exotic: ClassVar[str] = "a swing"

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

    def events(self, exercise: Exercise) -> list[tuple[float, OptionEvent]]:
        last = len(self.exercise) - 1
        return [
            (time, Right(self, index, last - index)) for index, time in enumerate(self.exercise)
        ]

    def memory(self, count: int) -> dict[Any, Any]:
        return super().memory(count) | {_USED: np.zeros(count, dtype=np.intp)}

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
