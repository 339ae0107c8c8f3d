"""Plans that weigh expected shortfall, whose threshold ξ is chosen outside the backward pass.

The coarsest level scans for peaks, and each later one climbs from the last level's. Once a climb
gains next to nothing, the finer levels keep its threshold and cost one pass each.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import ClassVar

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.portfolio.allocation import Allocation
from monofft_cli.portfolio.grids import CHANCE, Grids, Resolution, WealthRange
from monofft_cli.portfolio.peaks import Scan, contenders, highest_first
from monofft_cli.portfolio.riskless import Riskless
from monofft_cli.portfolio.strategy import Plan, Scheme, Strategy, best_strategy
from monofft_cli.portfolio.value import ValueFunction
from monofft_cli.solver.ladder import SECOND_ORDER, Settled, settle
from monofft_cli.solver.refine import Level
from monofft_cli.solver.search import Peak, climb

OFF_GRID = 1e-9  # the chance that wealth or debt leaves the grid, and then matters
# Weights on the last changes, where each may be as much as half of the one before.
_FIRST_ORDER = (4, 2, 1 / 8)
_IDLE = 0.05  # of the most stock allowed
_SCANNED = 25
_NEAR_A_PEAK = 8  # further thresholds
# Few dates leave many peaks, which coarse levels can misjudge. So each level searches anew, with as
# many probes as this work pays for when it is shared by the square of the dates; within these.
_PROBING, _FEWEST_PROBES, _MOST_PROBES = 4000, 6, 24
_OVERHEAD = 2.3e4  # a date's Python costs as much as transforming this many numbers


@dataclass(frozen=True)
class TailPlan(Allocation):
    shortfall_level: float

    minimises = False
    # The share of the tolerance below which a climb's gain ends the climbing.
    settled_gain: ClassVar[float] = 1 / 5

    @abstractmethod
    def plan(self, threshold: float) -> Plan: ...

    @abstractmethod
    def wealth_range(self, threshold: float, chance: float = OFF_GRID) -> WealthRange: ...

    @abstractmethod
    def outgoing(self, time: float) -> float:
        """The least that a date takes out of wealth."""

    @abstractmethod
    def worth(self, taken: float, final: float) -> float:
        """The objective, if this much is taken out in all and the final wealth is certain."""

    @property
    def shortfall_weight(self) -> float:
        """In the row that a search maximises."""
        return 1.0

    @property
    def leeway(self) -> tuple[float, float]:
        """How much more a date may take out, and the weight of final wealth against that."""
        return 0.0, 0.0

    @property
    def searched_rows(self) -> int:
        """Of the plan's rows, how many a search needs. It maximises the last of them."""
        return 1

    def settled(self) -> Settled[Strategy]:
        """The figures are the plan's rows today, and the threshold."""
        grids = self.grids(smooth=False)
        found = settle(
            self._levels(grids), self.settings, self._tolerance, weights=self._weights, stalls=True
        )
        found.warnings.extend(grids.too_narrow(self.wealth_range(found.figures[-1], 1e-4)))
        return found

    def _weights(self, strategy: Strategy) -> tuple[float, ...]:
        return _FIRST_ORDER if self._idle(strategy) else SECOND_ORDER

    def _idle(self, strategy: Strategy) -> bool:
        """Where next to no risk is taken, nothing smooths the value's corners. The error is then of
        first order, and a finer level can move the peak off one."""
        stock, bond = self.assets.distributions
        idle = min((self.assets.drift - self.assets.rate).values) <= 0 or stock.certain
        return bond.certain and (idle or strategy.stock_fraction <= _IDLE * self.max_stock_fraction)

    def _tolerance(self, value: float) -> float:
        return self.settings.tolerance or 1e-4 * max(abs(value), self.size / 2)

    def _levels(self, grids: Grids) -> Iterator[Level[Strategy]]:
        peaks, before, moved, gain, dropped = list[Peak](), math.inf, 0.0, math.inf, 0.0
        span, weight = (-math.inf, self._thresholds[-1]), self.shortfall_weight
        for level in grids.ladder(self.wealth_range(0.0), searching=True):
            highest = max((p.at + 4 * p.stride for p in peaks), default=span[1])
            scheme, first = grids.scheme(level, self.wealth_range(highest)), not peaks
            if (probes := self._probes(scheme, level)) and highest < span[1]:
                scheme = grids.scheme(level, self.wealth_range(span[1]))
            height_at = cache(partial(self._height, scheme))
            if first:
                scan = self._first_scan(height_at)
                peaks, span = scan.peaks(), scan.span()
                moved = 1e-2 * abs(peaks[0].height)  # a guess at the first levels' errors
            start, tolerance = peaks[0].at, self._tolerance(peaks[0].height)
            if probes:
                if not first:
                    scan = Scan(height_at, weight, np.union1d(span, [p.at for p in peaks]))
                scan.probe(probes, tolerance / 2)
                peaks = scan.peaks(2 * moved + tolerance)
            settled = gain <= self.settled_gain * (tolerance - dropped)
            if self.settings.nodes or probes or peaks[1:] or not settled:
                # No level needs its peak much closer than its own error.
                close = max(tolerance / 30, moved / (50 if first else 200))
                close = tolerance / 5000 if self.settings.nodes else close
                climbed = [climb(height_at, peak.at, peak.stride, close, weight) for peak in peaks]
                if first or probes:
                    peaks = highest_first(climbed)
                else:
                    # A close rival is cheaper to count in the error than to follow.
                    slight = close if self.settings.nodes else tolerance / 2
                    peaks, lead = contenders(climbed, peaks, slight)
                    dropped = max(dropped, lead)
                if not first:
                    moved = abs(peaks[0].height - before)
                    # A gain can be small by luck, so the one before counts too.
                    gain = max(peaks[0].height - height_at(start) + close, min(gain / 32, moved))
                before, unsought = peaks[0].height, 2 * close
            else:
                unsought = 2 * gain
            strategy = best_strategy(self.plan(peaks[0].at), scheme)
            if self._has_corners and strategy.figures[0] < self._riskless_value - tolerance / 30:
                # A coarser level overrated this peak, at the cost of the one that is exact.
                peaks[0] = Peak(self._riskless_path[-1], self._riskless_value, peaks[0].stride)
                strategy, gain = best_strategy(self.plan(peaks[0].at), scheme), math.inf
            gain = math.inf if self._idle(strategy) else gain
            floor = unsought + dropped + (CHANCE + OFF_GRID) * strategy.plan.scale
            # An exact peak never changes, whatever finer levels would find beside it.
            final = not (self._idle(strategy) and probes >= _MOST_PROBES)
            yield Level([*strategy.figures, peaks[0].at], floor, strategy, scheme.grid, final)

    def _probes(self, scheme: Scheme, level: Resolution) -> int:
        work = len(self.times) ** 2 * (1 + scheme.grid.size * level.fractions / _OVERHEAD)
        count = min(int(_PROBING / work), _MOST_PROBES)
        return 0 if self.settings.nodes or count < _FEWEST_PROBES else count

    def _first_scan(self, height_at: Callable[[float], float]) -> Scan:
        """A final wealth that has a chance of its own can be a narrow peak: that of holding no
        stock, and the debt after spending all on some date."""
        points = self._thresholds
        if self._has_corners:
            points = np.union1d(points, self._riskless_path[-1:])
        if self.leeway[0] and not self.settings.nodes:
            best = Scan(height_at, self.shortfall_weight, points).peaks()[0]
            ends = -self._riskless.debts
            ends = np.append(ends, (ends[1:] + ends[:-1]) / 2)
            near = ends[np.abs(ends - best.at).argsort()[:_NEAR_A_PEAK]]
            points = np.union1d(points, near[np.abs(near - best.at) < 4 * best.stride])
        return Scan(height_at, self.shortfall_weight, points)

    def _height(self, scheme: Scheme, threshold: float) -> float:
        plan = self.plan(threshold)
        final = plan.final
        assert isinstance(final, ValueFunction)
        rows = ValueFunction(final.wealth, final.values[: self.searched_rows])
        return best_strategy(replace(plan, final=rows), scheme).figures[-1]

    @cached_property
    def _thresholds(self) -> Array:
        """From the deepest likely debt to the most that wealth can be likely to reach."""
        assets, unit = self.assets, self.size / 20
        most = assets.reach(self.horizon, 0.5)[1] * max(1.0, self.max_stock_fraction)
        most += assets.rate.integral(0.0, self.horizon)
        low, high = -self.debt - unit, self.size * math.exp(min(most, 50))
        ends = math.asinh(low / unit), math.asinh(high / unit)
        return unit * np.sinh(np.linspace(*ends, _SCANNED))

    @cached_property
    def debt(self) -> float:
        """The mean final debt, if all that goes out is borrowed."""
        rate, end = self.assets.rate.shifted(self.assets.spread), self.horizon
        owed = (max(self.outgoing(t), 0) * math.exp(rate.integral(t, end)) for t in self.times)
        return self.outgoing(end) + sum(owed)

    @cached_property
    def _riskless(self) -> Riskless:
        growth = np.array([self.assets.growth(*each) for each in self.steps.items()])
        interest = growth * np.exp(self.assets.spread * np.array([*self.steps.values()]))
        least = np.array([self.outgoing(time) for time in (*self.times, self.horizon)])
        return Riskless(self.initial_wealth, least, growth, interest)

    @cached_property
    def _riskless_path(self) -> list[float]:
        return self._riskless.path(self._riskless_taken)

    @cached_property
    def _riskless_taken(self) -> Array:
        return self._riskless.best(*self.leeway)

    @property
    def _riskless_value(self) -> float:
        return self.worth(float(self._riskless_taken.sum()), self._riskless_path[-1])

    @property
    def _has_corners(self) -> bool:
        return self.assets.distributions[1].certain and not self.settings.nodes

    def corners(self, threshold: float) -> dict[float, Array]:
        """With a sure bond, paths gather on the wealth that just secures the threshold, on that
        which pays the most as well, and on the best path without stock."""
        if not self._has_corners:
            return {}
        paths = self.needed(threshold), self.enough(threshold)
        wealth = [
            *([each[time] for time in self.times] for each in paths),
            self._riskless_path[:-1],
        ]
        return dict(zip(self.times, np.sort(wealth, axis=0).T, strict=True))

    def enough(self, threshold: float) -> dict[float, float]:
        return self.needed(max(threshold, 0), self.leeway[0])

    def needed(self, threshold: float, more: float = 0.0) -> dict[float, float]:
        """On each date, the invested wealth from which the bond's mean return pays what goes out
        on each later date, and `more`, and ends on the threshold."""
        found, later = {self.horizon: threshold}, self.horizon
        for time, step in reversed(self.steps.items()):
            needed = found[later] + (self.outgoing(later) + more)
            interest = math.exp(-self.assets.spread * (needed < 0) * step)
            found[time], later = needed * (interest / self.assets.growth(time, step)), time
        return found


def tail_objective(threshold: float, level: float, size: float) -> tuple[Array, Array]:
    """Nodes and values of ξ + min(W - ξ, 0)/level, whose mean is at most the expected shortfall
    and equals it at the best ξ (Rockafellar and Uryasev)."""
    gaps = -size * np.array([1e12, 1e9, 1e6, 1e3, 1.0, 0.0])
    return threshold + gaps, threshold + gaps / level
