"""Lookbacks. A fixed strike counts as one more past fixing, and is then taken off as a bond."""

from dataclasses import dataclass
from functools import cached_property

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.contract import Market, Reach
from monofft_cli.contracts.options.events import OptionEvent
from monofft_cli.contracts.options.exotic.fixings import Extreme, First, Record
from monofft_cli.contracts.options.exotic.path_dependent import PathDependent
from monofft_cli.contracts.options.payoffs import Line, Payoff, struck
from monofft_cli.contracts.options.value import Layers, pieces_of, summed
from monofft_cli.models.model import Model


@dataclass(frozen=True, kw_only=True)
class Lookback(PathDependent):
    @property
    def highest(self) -> bool:
        """Whether the greatest fixing counts, and not the least."""
        return (self.side > 0) == (self.strike is not None)

    @property
    def _known(self) -> tuple[float, ...]:
        return self.past if self.strike is None else (*self.past, self.strike)

    @cached_property
    def unit(self) -> float:
        return (max if self.highest else min)(self._known, default=self.spot)

    @property
    def finals(self) -> list[Payoff]:
        if self.strike is None:
            return [struck("call" if self.side > 0 else "put", self.unit)]
        return [Payoff((), (Line(self.side * self.unit, 0.0),))]

    def fixing(self, index: int) -> OptionEvent:
        return Extreme(self.unit, self.highest) if index or self._known else First(self.unit)

    def remembered(self, fixings: Record) -> Array | float:
        return fixings.most if self.highest else fixings.least

    def most(self, share: Array) -> Array:
        return share * len(self.fixings)

    def reach(self, market: Market, model: Model) -> Reach:
        return self._reach(market, model, max(1, len(self.fixings)))

    def completed(self, layers: Layers, market: Market, model: Model) -> Layers:
        if self.strike is None:
            return layers
        strike = Payoff((), (Line(self.side * self.strike * model.bond(self.expiry), 0.0),))
        return [[value.having(summed(value.pieces, pieces_of(strike), -1)) for value in layers[0]]]
