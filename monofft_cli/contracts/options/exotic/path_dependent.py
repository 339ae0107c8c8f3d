"""What Asians and lookbacks share: fixings, some of them past, and a payout at expiry."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.contract import Dates, Market, Option, Reach
from monofft_cli.contracts.options.events import Exercise, OptionEvent
from monofft_cli.contracts.options.exotic.fixings import FIXINGS, Record
from monofft_cli.engine.timeline import timeline
from monofft_cli.models.curves import SAME_TIME
from monofft_cli.models.model import Model

if TYPE_CHECKING:
    from monofft_cli.engine.paths import Paths


@dataclass(frozen=True, kw_only=True)
class PathDependent(Option):
    """A call has `side` 1 and a put -1. Without a `strike` it floats. The `unit` is the amount
    remembered today, or else the `spot`. `payoff` is the plain option's."""

    side: int
    strike: float | None
    fixings: tuple[float, ...]
    past: tuple[float, ...]
    spot: float

    has_memory: ClassVar[bool] = True
    exotic: ClassVar[str] = "an option with fixings"

    @property
    @abstractmethod
    def unit(self) -> float: ...

    @abstractmethod
    def fixing(self, index: int) -> OptionEvent: ...

    @abstractmethod
    def remembered(self, fixings: Record) -> Array | float:
        """What the payout depends on, after all of these."""

    @property
    def direction(self) -> int:
        return 0 if self.strike is None else self.side

    def payout(self, remembered: Array | float, last: Array) -> Array:
        gain = last - remembered if self.strike is None else remembered - self.strike + 0 * last
        return np.maximum(self.side * gain, 0)

    def dates(self, market: Market, exercise: Exercise, also: tuple[float, ...] = ()) -> Dates:
        """A dividend only scales the price, so it can wait until just before the next date."""
        times = np.array([*self.fixings, self.expiry])
        events: list[tuple[float, OptionEvent]] = [
            (times.item(times.searchsorted(time + SAME_TIME)), each)
            for time, each in market.dividends
        ]
        return timeline(self.expiry, events + self._events) if events else self._bare_dates

    def events(self, exercise: Exercise) -> list[tuple[float, OptionEvent]]:
        return self._events

    def memory(self, count: int) -> dict[Any, Any]:
        return {FIXINGS: Record.of(self.past)}

    def settle(self, paths: "Paths") -> None:
        paths.pay(self.payout(self.remembered(paths.memory[FIXINGS]), paths.prices))

    def deterministic_value(self, market: Market, model: Model, spots: Array) -> Array:
        """Nothing smooths the kinks that a fixing moves between nodes, but the path is known."""
        return self.forward_value(market, model, spots)

    @cached_property
    def _events(self) -> list[tuple[float, OptionEvent]]:
        return [(time, self.fixing(index)) for index, time in enumerate(self.fixings)]

    @cached_property
    def _bare_dates(self) -> Dates:
        return timeline(self.expiry, self._events)

    def delayed(self, moved: Callable[[float], float]) -> Self:
        return replace(self, expiry=moved(self.expiry), fixings=tuple(map(moved, self.fixings)))

    def forward_value(self, market: Market, model: Model, spots: Array) -> Array:
        """Along the forward, with one rate. It is the value itself if there is no risk."""
        growth = model.rates(min) - market.dividend_yield

        def forward(time: float) -> Array:
            kept = math.prod(
                1 - each.fraction for at, each in market.dividends if at < time - SAME_TIME
            )
            return spots * (kept / growth.discount(time))

        def fixings() -> Iterator[Array | float]:
            yield from self.past
            yield from map(forward, self.fixings)

        return model.bond(self.expiry) * self.payout(
            self.remembered(Record.of(fixings())), forward(self.expiry)
        )

    def bounds(self, market: Market, model: Model, spots: Array) -> tuple[Array, Array]:
        """Jensen's inequality below; above, all that the holder could receive."""
        one_rate = model.rates(min) == model.rates(max)
        lower = self.forward_value(market, model, spots) if self.convex and one_rate else 0 * spots
        least, most = model.bond_range
        share = spots * market.dividend_yield.discount_range(self.expiry)[1]
        if (self.side > 0) == (self.strike is None):
            return lower, share if self.strike is None else 0 * spots + self.strike * model.bond(
                self.expiry
            )
        return lower, self.most(share * (most / least)) + max(self.past, default=0) * most

    def most(self, share: Array) -> Array:
        """The most that the fixings to come can add, if each is worth this today."""
        return share

    def _reach(self, market: Market, model: Model, factor: float = 1.0) -> Reach:
        """Each fixing can put a path back at the unit, in any state."""
        bend = math.log(self.unit / market.spot) if self.unit > 0 else 0.0
        offsets = (model.offsets(time) for time in (0.0, self.expiry))
        apart = 1.5 * max(
            (float(np.abs(offset).max()) for offset in offsets if offset is not None), default=0
        )
        apart -= sum(math.log1p(-each.fraction) for _, each in market.dividends)
        least, most = model.bond_range
        growth = market.dividend_yield.discount_range(self.expiry)[1] * most / least
        scale = 2 * max(market.spot, self.strike or 0, *self.past, 0) * max(growth, most) * factor
        return Reach([bend - apart, bend + apart], scale, abs(bend) + apart + 1e-9)
