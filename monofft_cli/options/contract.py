"""An option and its market, and the dated events that they come to."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from monofft_cli.options.events import Dividend, Event, Exercise, KnockOut
from monofft_cli.options.payoffs import Line, Payoff
from monofft_cli.solver.timeline import SAME_TIME, timeline

Dates = list[tuple[float, list[Event]]]


@dataclass(frozen=True, slots=True)
class Market:
    """Today's price, the rates, and the dividends that fall before expiry."""

    spot: float
    rate: float
    dividend_yield: float = 0.0
    dividends: tuple[tuple[float, Dividend], ...] = ()


@dataclass(frozen=True, slots=True)
class Barrier:
    """Levels that are observed on the `monitor` dates; 0 and infinity stand for none."""

    lower: float
    upper: float
    monitor: tuple[float, ...]
    knock_in: bool = False
    rebate: float = 0.0


class Leg(NamedTuple):
    """One backward pass, and its sign in the contract's value."""

    sign: float
    payoff: Payoff
    dates: Dates


@dataclass(frozen=True, slots=True)
class Option:
    """A payoff due at `expiry`, which may be taken early: on the `exercise` dates, or at will."""

    payoff: Payoff
    expiry: float
    exercise: tuple[float, ...] = ()
    american: bool = False
    barrier: Barrier | None = None

    @property
    def early(self) -> bool:
        return self.american or bool(self.exercise)

    @property
    def knock_out(self) -> KnockOut | None:
        barrier = self.barrier
        if barrier is None:
            return None
        return KnockOut(barrier.lower, barrier.upper, 0.0 if barrier.knock_in else barrier.rebate)

    def exercise_right(self) -> Exercise:
        rebate = self.barrier.rebate if self.barrier else 0.0
        return Exercise(self.payoff, never_negative=self.payoff.non_negative and rebate >= 0)

    def dates(self, market: Market, exercise: Exercise) -> Dates:
        """The contract's own dates. On each: the barrier, then exercise, then the dividend."""
        events: list[tuple[float, Event]] = []
        if self.barrier and (knock_out := self.knock_out):
            events += [(time, knock_out) for time in self.barrier.monitor]
        events += [(time, exercise) for time in self.exercise if time < self.expiry - SAME_TIME]
        return timeline(self.expiry, [*events, *market.dividends])

    def legs(self, dates: Dates) -> list[Leg]:
        """A knock-in is the plain option less a knock-out that also takes the rebate back.

        Both take the same steps, or the difference would not be monotone on a coarse grid.
        """
        if not (self.barrier and self.barrier.knock_in):
            return [Leg(1.0, self.payoff, dates)]
        plain: Dates = [
            (time, [e for e in day if not isinstance(e, KnockOut)]) for time, day in dates
        ]
        less_rebate = self.payoff.plus(Payoff((), (Line(-self.barrier.rebate, 0.0),)))
        return [Leg(1.0, self.payoff, plain), Leg(-1.0, less_rebate, dates)]


def american_dates(dates: Dates, exercise: Exercise, steps: Callable[[float], int]) -> Dates:
    """A Bermudan close to the American: an interval of length L is cut into `steps(L)` steps.

    The holder may also exercise an instant before a barrier is observed and an instant after a
    dividend. Without that, the Bermudans would approach their limit far more slowly.
    """
    dense: Dates = []
    for (time, events), (later, _) in pairwise([*dates, (math.inf, [])]):
        observed = [event for event in events if isinstance(event, KnockOut)]
        paid = [event for event in events if isinstance(event, Dividend)]
        day: list[Event] = [exercise, *observed] if observed and time else [*observed]
        dense.append((time, day))
        if later < math.inf:
            day += [exercise, *paid, exercise] if paid and time else [exercise, *paid]
            count = steps(later - time)
            dense += [(time + (later - time) * k / count, [exercise]) for k in range(1, count)]
    return dense


def steps_of(dates: Dates) -> list[float]:
    return [later[0] - earlier[0] for earlier, later in pairwise(dates)]
