"""An option and its market, and the dated events that they come to."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.events import BEGUN, Dividend, Exercise, Knock, OptionEvent
from monofft_cli.contracts.options.payoffs import Line, Payoff
from monofft_cli.contracts.options.value import Layers
from monofft_cli.engine.timeline import timeline
from monofft_cli.models.curves import SAME_TIME, ZERO_RATE, Curve
from monofft_cli.models.model import Model

if TYPE_CHECKING:
    from monofft_cli.engine.paths import Paths

Dates = list[tuple[float, list[OptionEvent]]]

# The default tolerance is the lesser of these shares: of the spot, and of the most that is paid.
_OF_THE_SPOT, _OF_THE_PAYOUT = 1e-6, 1e-4


@dataclass(frozen=True, slots=True)
class Market:
    """Today's price, the rates, and the dividends that fall before expiry."""

    spot: float
    rate: Curve
    dividend_yield: Curve = ZERO_RATE
    dividends: tuple[tuple[float, Dividend], ...] = ()
    forward_given: bool = False  # whether the yield stands for a forward curve, which rho holds

    @property
    def spot_after_today(self) -> float:
        spot = self.spot
        for time, dividend in self.dividends:
            if time > SAME_TIME:
                break
            spot = max(dividend.price_after(spot), 0.0)
        return spot


@dataclass(frozen=True, slots=True)
class Barrier:
    """Levels that are observed on the `monitor` dates, and if `continuous` between them too.
    0 and infinity stand for none."""

    lower: float
    upper: float
    monitor: tuple[float, ...]
    knock_in: bool = False
    rebate: float = 0.0
    continuous: bool = False

    @property
    def knock(self) -> Knock:
        return Knock(
            self.lower, self.upper, None if self.knock_in else self.rebate, self.continuous
        )

    @property
    def levels(self) -> list[float]:
        return [level for level in (self.lower, self.upper) if 0 < level < math.inf]


class Reach(NamedTuple):
    """What sizing a grid needs to know of a contract. The pairs are for below and above."""

    bends: list[float]  # log prices, from the spot, away from which the value straightens out
    scale: float  # the most by which the value can differ from a line that it approaches
    head_start: float = 0.0  # how far toward either edge an event can put a path
    # The greatest power of Chernoff's bound that holds for leaving the grid, and for coming back.
    leaving: tuple[float, float] = (math.inf, math.inf)
    returning: tuple[float, float] = (math.inf, math.inf)


@dataclass(frozen=True, slots=True)
class Option:
    """A payoff due at `expiry`, which may be taken early: on the `exercise` dates, or at will."""

    payoff: Payoff
    expiry: float
    exercise: tuple[float, ...] = ()
    american: bool = False
    barrier: Barrier | None = None

    # Whether its events change the variable, so that the grid is in more than the price.
    has_memory: ClassVar[bool] = False
    # What messages call it, if it is more than a payoff with early exercise and a barrier.
    exotic: ClassVar[str] = ""

    @property
    def convex(self) -> bool:
        """Whether the value is convex in the spot, unless cash dividends bend it."""
        return self.payoff.convex and not self.barrier

    @property
    def direction(self) -> int:
        """1 if the value never falls with the spot, -1 if it never rises, and 0 if it may."""
        return 0 if self.barrier else self.payoff.direction

    def reach(self, market: Market, model: Model) -> Reach | None:
        """None if it follows from the payoff and the barrier."""
        return None

    def bounds(self, market: Market, model: Model, spots: Array) -> tuple[Array, Array] | None:
        """None if they follow from the payoff and the barrier."""
        return None

    def completed(self, layers: Layers, market: Market, model: Model) -> Layers:
        """Today's values, with any part that needs no grid."""
        return layers

    def delayed(self, moved: Callable[[float], float]) -> Self:
        """With every date moved."""
        barrier = self.barrier
        return replace(
            self,
            expiry=moved(self.expiry),
            exercise=tuple(map(moved, self.exercise)),
            barrier=barrier and replace(barrier, monitor=tuple(map(moved, barrier.monitor))),
        )

    @property
    def early(self) -> bool:
        return self.american or bool(self.exercise)

    @property
    def watched(self) -> Barrier | None:
        """The barrier, if it is watched continuously."""
        return self.barrier if self.barrier and self.barrier.continuous else None

    @property
    def finals(self) -> list[Payoff]:
        """What each layer is worth at expiry. A knock-in that never began pays its rebate."""
        if self.barrier and self.barrier.knock_in:
            return [self.payoff, Payoff((), (Line(self.barrier.rebate, 0.0),))]
        return [self.payoff]

    def default_tolerance(self, spot: float) -> float:
        barrier, low, high = self.barrier, 0.0, math.inf
        if barrier and not barrier.knock_in:
            at_expiry = not self.early and barrier.monitor[-1] >= self.expiry
            if barrier.continuous or at_expiry:
                low, high = barrier.lower, barrier.upper
        most = max(self.payoff.largest(low, high), abs(barrier.rebate) if barrier else 0.0)
        return min(_OF_THE_SPOT * spot, _OF_THE_PAYOUT * most or math.inf)

    def stops_between_dates(self, model: Model) -> bool:
        """Whether the contract can end at any instant.

        An American need not if its payoff is convex and no part of it loses value with time: by
        Jensen's inequality, waiting for the next date is then at least as good.
        """
        if not self.expiry or not (self.american or self.watched):
            return False
        rates = {(dynamics.rate, dynamics.rate - dynamics.growth) for dynamics in model.every}
        patient = self.payoff.convex and all(self.payoff.gains_with_time(*rate) for rate in rates)
        return bool(self.watched) or not patient

    def exercise_right(self) -> Exercise:
        rebate = self.barrier.rebate if self.barrier else 0.0
        return Exercise(self.payoff, never_negative=self.payoff.non_negative and rebate >= 0)

    def events(self, exercise: Exercise) -> list[tuple[float, OptionEvent]]:
        """The contract's own. On one date, the barrier comes before exercise."""
        barrier = self.barrier
        knock = barrier and barrier.knock
        return [
            *((time, knock) for time in (barrier.monitor if barrier else ()) if knock),
            *((time, exercise) for time in self.exercise if time < self.expiry - SAME_TIME),
        ]

    def dates(self, market: Market, exercise: Exercise, also: tuple[float, ...] = ()) -> Dates:
        """Those events and then the dividends, by date; with the dates `also`."""
        events: list[tuple[float, OptionEvent | None]] = [*self.events(exercise), *market.dividends]
        events += [(time, None) for time in also]
        return [(time, [e for e in day if e]) for time, day in timeline(self.expiry, events)]

    def memory(self, count: int) -> dict[Any, Any]:
        """What this many paths remember today."""
        return {BEGUN: np.full(count, len(self.finals) == 1 or bool(self.exotic))}

    def settle(self, paths: "Paths") -> None:
        """Pay what is due at expiry."""
        first, last = (self.finals[index].at(paths.prices) for index in (0, -1))
        paths.pay(np.where(paths.memory[BEGUN], first, last))

    def deterministic_value(self, market: Market, model: Model, spots: Array) -> Array | None:
        """If nothing is random, and a grid would find it only slowly."""
        return None


def flanked(dates: Dates, exercise: Exercise) -> Dates:
    """An American's dates: the holder may exercise an instant before a barrier is observed, and
    an instant before a dividend."""
    found: Dates = []
    for time, events in dates:
        observed = [event for event in events if isinstance(event, Knock)]
        paid = [event for event in events if isinstance(event, Dividend)]
        before: list[OptionEvent] = [exercise] if observed and time else []
        found.append((time, [*before, *observed, *[exercise] * bool(paid), *paid]))
    return found


def as_bermudan(
    dates: Dates, exercise: Exercise, starts: Callable[[tuple[float, float]], Sequence[float]]
) -> Dates:
    """The paper's American: each interval is cut into steps, and the holder may exercise at the
    start of each. `starts` gives those, as shares of the interval from 0 on."""
    dense: Dates = []
    for (time, day), (later, _) in pairwise([*flanked(dates, exercise), (math.inf, [])]):
        again = later < math.inf and (time or exercise not in day)
        dense.append((time, [*day, exercise] if again else day))
        if later < math.inf:
            dense += [
                (time + (later - time) * share, [exercise]) for share in starts((time, later))[1:]
            ]
    return dense


def steps_of(dates: Dates) -> list[float]:
    return [later[0] - earlier[0] for earlier, later in pairwise(dates)]
