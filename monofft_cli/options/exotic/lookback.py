"""Lookbacks. A fixed strike counts as one more past fixing, and is then taken off as a bond."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.options.contract import Market, Reach
from monofft_cli.options.events import Event
from monofft_cli.options.exotic.fixings import Extreme, First
from monofft_cli.options.exotic.memory import Remembering
from monofft_cli.options.payoffs import Line, Payoff, struck
from monofft_cli.options.value import Layers, pieces_of, summed
from monofft_cli.processes.model import Model


@dataclass(frozen=True, kw_only=True)
class Lookback(Remembering):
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

    def fixing(self, index: int) -> Event:
        return Extreme(self.unit, self.highest) if index or self._known else First(self.unit)

    def remembered(self, fixings: Iterable[Array | float]) -> Array | float:
        return reduce(np.maximum if self.highest else np.minimum, fixings)

    def most(self, share: Array) -> Array:
        return share * len(self.fixings)

    def reach(self, market: Market, model: Model) -> Reach:
        return self._reach(market, model, max(1, len(self.fixings)))

    def completed(self, layers: Layers, market: Market, model: Model) -> Layers:
        if self.strike is None:
            return layers
        strike = Payoff((), (Line(self.side * self.strike * model.bond(self.expiry), 0.0),))
        return [[value.having(summed(value.pieces, pieces_of(strike), -1)) for value in layers[0]]]
