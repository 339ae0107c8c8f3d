"""Asians. A floating strike remembers the average so far. A fixed one remembers the price that
each fixing to come must reach for the average to meet it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.contract import Market, Reach
from monofft_cli.contracts.options.events import OptionEvent
from monofft_cli.contracts.options.exotic.fixings import (
    Added,
    First,
    Last,
    Multiplied,
    Raised,
    Record,
)
from monofft_cli.contracts.options.exotic.path_dependent import PathDependent
from monofft_cli.contracts.options.payoffs import ZERO, Line, Payoff, struck
from monofft_cli.contracts.options.value import Branch, Layers, Piece, summed
from monofft_cli.models.curves import SAME_TIME
from monofft_cli.models.model import Model

_FURTHEST = 30.0  # from the spot to the unit, in log price


@dataclass(frozen=True, kw_only=True)
class Asian(PathDependent):
    """On the arithmetic average."""

    @property
    def count(self) -> int:
        return len(self.past) + len(self.fixings)

    @property
    def _struck(self) -> bool:
        """Whether the amount remembered is what remains of a strike."""
        return self.strike is not None and bool(self.fixings)

    @cached_property
    def unit(self) -> float:
        """Negative if the past fixings have used the strike up."""
        if self.strike is None or not self.fixings:
            return float(self.remembered(Record.of(self.past))) if self.past else self.spot
        remaining = (self.count * self.strike - math.fsum(self.past)) / len(self.fixings)
        return remaining if abs(remaining) > 1e-13 * self.spot else -1e-13 * self.spot

    @property
    def finals(self) -> list[Payoff]:
        if self.strike is None:
            return [struck("call" if self.side > 0 else "put", self.unit)]
        paid = 1.0 if self.fixings else max(self.side * (self.unit - self.strike), 0.0)
        return [Payoff((), (Line(paid, 0.0),))]

    def fixing(self, index: int) -> OptionEvent:
        if self.strike is None:
            seen = len(self.past) + index
            return self._averaged(1 / (seen + 1)) if seen else First(self.unit)
        left = len(self.fixings) - index
        return self._used(left) if left > 1 else self._last()

    def _averaged(self, share: float) -> OptionEvent:
        return Added(self.unit, 1 - share, share)

    def _used(self, left: int) -> OptionEvent:
        return Added(self.unit, 1.0, -1 / left, 1 - 1 / left)

    def _last(self) -> OptionEvent:
        slope = self.side * len(self.fixings) / self.count
        paid = Line(-slope * self.unit, slope)
        lines = (ZERO, paid)[:: self.side]
        return Last(
            self.unit, Payoff((self.unit,), lines) if self.unit > 0 else Payoff((), lines[1:])
        )

    def remembered(self, fixings: Record) -> Array | float:
        return fixings.total / fixings.count

    def reach(self, market: Market, model: Model) -> Reach:
        """A fixing stretches a fixed strike's grid, so any path may leave it; but above it, the
        strike that remains is small beside the price. An early average bends far down."""
        if self._struck:
            return self._reach(market, model)._replace(leaving=(0.0, 1.0))
        found = self._reach(market, model, self.count)
        bends = [*found.bends, min(found.bends) - math.log(self.count)]
        return found._replace(bends=bends, returning=(math.inf, 0.0))


@dataclass(frozen=True, kw_only=True)
class GeometricAsian(Asian):
    """A call with a fixed strike is the put and a forward."""

    @property
    def convex(self) -> bool:
        return False

    @cached_property
    def unit(self) -> float:
        if self.strike is None or not self.fixings:
            return float(self.remembered(Record.of(self.past))) if self.past else self.spot
        needed = (self.count * math.log(self.strike / self.spot) - self._logs) / len(self.fixings)
        return self.spot * math.exp(min(max(needed, -_FURTHEST), _FURTHEST))

    @cached_property
    def _logs(self) -> float:
        return math.fsum(math.log(each / self.spot) for each in self.past)

    @property
    def _level(self) -> float:
        """The average, if every fixing to come is at the unit."""
        logs = self._logs + len(self.fixings) * math.log(self.unit / self.spot)
        return self.spot * math.exp(logs / self.count)

    def _averaged(self, share: float) -> OptionEvent:
        return Multiplied(self.unit, share)

    def _used(self, left: int) -> OptionEvent:
        return Raised(self.unit, left / self.count, (left - 1) / self.count)

    def _last(self) -> OptionEvent:
        strike, slope = self.strike or 0.0, self._level / self.unit
        return Last(
            self.unit, Payoff((strike / slope,), (Line(strike, -slope), ZERO)), 1 / self.count
        )

    def remembered(self, fixings: Record) -> Array | float:
        average: Array | float = np.exp(fixings.logs / fixings.count)
        return average

    def reach(self, market: Market, model: Model) -> Reach:
        """Powers of the price are no lines, so only one half of the round trip counts."""
        if self._struck:
            return self._reach(market, model)._replace(leaving=(0.0, 0.0))
        growth = math.exp(min(model.distribution.up.quantile(self.expiry, 1e-9), 12))
        return self._reach(market, model, self.count * growth)._replace(returning=(0.0, 0.0))

    def completed(self, layers: Layers, market: Market, model: Model) -> Layers:
        if self.side < 0 or not self._struck:
            return layers
        strike = Line(-(self.strike or 0.0) * model.bond(self.expiry), 0.0)
        power, found = len(self.fixings) / self.count, []
        for value, worth in zip(layers[0], self._forwards(layers, market, model), strict=True):
            average = Branch(strike, worth * (value.prices / self.unit) ** power, strike, strike)
            found.append(value.having(summed(value.pieces, [Piece(0.0, average)])))
        return [found]

    def _forwards(self, layers: Layers, market: Market, model: Model) -> list[float]:
        """What the average is worth in each state, at a price of one unit."""
        axis, worth = layers[0][0].axis, np.full(model.states, self._level)
        spans = list(pairwise([0.0, *self.fixings, self.expiry]))
        for left, (time, later) in enumerate(reversed(spans)):
            if later - time > SAME_TIME:
                power = left / self.count
                paid = (
                    1 - each.fraction
                    for at, each in market.dividends
                    if time <= at + SAME_TIME < later
                )
                ends = (
                    np.exp(power * np.array(axis.shifts(at, model.states))) for at in (time, later)
                )
                start, end = ends
                green = model.transition(time, later - time).green(np.array([power + 0j]))
                worth = (
                    np.atleast_2d(green.real[..., 0])
                    @ (worth * end)
                    / start
                    * math.prod(paid) ** power
                )
        return list(map(float, worth))
