"""The search for the shortfall's threshold ξ, level by level.

The coarsest level scans for peaks, and each later one climbs from the last level's. Once a climb
gains next to nothing, the finer levels keep its threshold and cost one pass each.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.plans.grids import RARE, Resolution
from monofft_cli.contracts.plans.peaks import Scan, contenders, highest_first
from monofft_cli.contracts.plans.strategy import InvestmentStep, Strategy, best_strategy
from monofft_cli.contracts.plans.tail_plan import OFF_GRID, TailPlan
from monofft_cli.contracts.plans.value import ValueFunction
from monofft_cli.engine.estimator import ROOT, SECOND_ORDER, SLOW, Convergence
from monofft_cli.engine.ladder import Settled, second_order, settle
from monofft_cli.engine.refine import Level
from monofft_cli.engine.search import Peak, climb

Heights = Callable[[float], float]

# With few dates, the error falls in steps, as a finer level's fractions meet the best one.
_FEW_DATES = 6
_IDLE = 0.05  # of the most stock allowed
_SCANNED = 25
_NEAR_A_PEAK = 8  # further thresholds
# Few dates leave many peaks, which coarse levels can misjudge. So each level searches anew, with as
# many probes as this work pays for when it is shared by the square of the dates; within these.
_PROBING, _FEWEST_PROBES, _MOST_PROBES = 4000, 6, 24
_OVERHEAD = 2.3e4  # a date's Python costs as much as transforming this many numbers
# Shares of the tolerance: the closest that a climb comes to its peak, the gain that ends the
# climbing, and the lead of a rival peak that is cheaper to count in the error than to follow.
_CLOSE, _SETTLED, _CONCEDED = 1 / 30, 1 / 5, 1 / 2


def settled(problem: TailPlan) -> Settled[Strategy]:
    """The figures are the plan's rows today, and the threshold."""
    search = _Search(problem)
    found = settle(
        search.levels(), second_order(search.convergence), problem.settings, search.tolerance
    )
    found.warnings.extend(search.grids.too_narrow(problem.wealth_range(found.figures[-1], 1e-4)))
    return found


class _Search:
    def __init__(self, problem: TailPlan) -> None:
        self._problem, self.grids = problem, problem.grids(smooth=False)
        self._fixed, self._steepest = bool(problem.settings.nodes), problem.shortfall_weight
        self._points = _thresholds(problem)
        self._span = self._points.item(0), self._points.item(-1)  # that holds the best
        self._peaks = list[Peak]()  # the highest first
        # How far the last level moved the best height, what a further climb may gain, and how far
        # the peaks that were dropped may yet lead.
        self._moved, self._gain, self._conceded = 0.0, math.inf, 0.0

    def tolerance(self, value: float) -> float:
        return self._problem.settings.tolerance or 1e-4 * max(abs(value), self._problem.size / 2)

    def convergence(self, strategy: Strategy) -> Convergence:
        if self._idle(strategy):
            return ROOT
        return SLOW if len(self._problem.times) <= _FEW_DATES else SECOND_ORDER

    def levels(self) -> Iterator[Level[Strategy]]:
        problem = self._problem
        for level in self.grids.ladder(problem.wealth_range(0.0), searching=True):
            highest = max((p.at + 4 * p.stride for p in self._peaks), default=self._span[1])
            scheme = self.grids.scheme(level, problem.wealth_range(highest))
            if (probes := self._probes(scheme, level)) and highest < self._span[1]:
                scheme = self.grids.scheme(level, problem.wealth_range(self._span[1]))
            unsought = self._seek(cache(partial(self._height, scheme)), probes)
            strategy = self._strategy(scheme)
            if idle := self._idle(strategy):
                self._gain = math.inf
            floor = unsought + self._conceded + (RARE + OFF_GRID) * strategy.plan.scale
            # An exact peak never changes, whatever finer levels would find beside it.
            final = not (idle and probes == _MOST_PROBES)
            yield Level([*strategy.figures, self._peaks[0].at], floor, strategy, scheme.grid, final)

    def _seek(self, height_at: Heights, probes: int) -> float:
        """Move the peaks to this level's. Gives the height that may be left above them."""
        if first := not self._peaks:
            scan = self._first_scan(height_at)
            self._peaks, self._span = scan.peaks(), scan.span()
            self._moved = 1e-2 * abs(self._peaks[0].height)  # a guess at the first levels' errors
        peaks, before = self._peaks, self._peaks[0]
        tolerance = self.tolerance(before.height)
        if probes:
            if not first:
                points = np.union1d(self._span, [peak.at for peak in peaks])
                scan = Scan(height_at, self._steepest, points)
            scan.probe(probes, tolerance / 2)
            peaks = scan.peaks(2 * self._moved + tolerance)
        elif not (self._fixed or peaks[1:] or self._gain > _SETTLED * (tolerance - self._conceded)):
            return 2 * self._gain
        # No level needs its peak much closer than its own error.
        close = max(_CLOSE * tolerance, self._moved / (50 if first else 200))
        close = tolerance / 5000 if self._fixed else close
        climbed = [climb(height_at, p.at, p.stride, close, self._steepest) for p in peaks]
        if first or probes:
            self._peaks = highest_first(climbed)
        else:
            slight = close if self._fixed else _CONCEDED * tolerance
            self._peaks, lead = contenders(climbed, peaks, slight)
            self._conceded = max(self._conceded, lead)
        if not first:
            height = self._peaks[0].height
            self._moved, gain = abs(height - before.height), height - height_at(before.at) + close
            # A gain can be small by luck, so the one before counts too. With dates few enough to
            # probe, a peak can stay put for a level and then move, while the heights still do.
            earlier = self._moved / 8 if probes else 0.0
            self._gain = max(gain, earlier, min(self._gain / 32, self._moved))
        return 2 * close

    def _strategy(self, scheme: InvestmentStep) -> Strategy:
        """At the best peak; or at the exact one without stock, if that proves higher."""
        problem, top = self._problem, self._peaks[0]
        strategy = best_strategy(problem.plan(top.at), scheme)
        if not problem.has_corners:
            return strategy
        final = problem.riskless.left[-1]
        sure = problem.worth(float(problem.riskless.taken.sum()), final)
        if strategy.figures[0] >= sure - _CLOSE * self.tolerance(sure):
            return strategy
        self._peaks[0], self._gain = Peak(final, sure, top.stride), math.inf
        return best_strategy(problem.plan(final), scheme)

    def _idle(self, strategy: Strategy) -> bool:
        """Where next to no risk is taken, nothing smooths the value's corners. The error is then of
        first order, and a finer level can move the peak off one."""
        assets, most = self._problem.assets, self._problem.max_stock_fraction
        stock, bond = assets.distributions
        idle = min((assets.drift - assets.rate).values) <= 0 or stock.deterministic
        return bond.deterministic and (idle or strategy.stock_fraction <= _IDLE * most)

    def _probes(self, scheme: InvestmentStep, level: Resolution) -> int:
        work = len(self._problem.times) ** 2 * (1 + scheme.grid.size * level.fractions / _OVERHEAD)
        count = min(int(_PROBING / work), _MOST_PROBES)
        return 0 if self._fixed or count < _FEWEST_PROBES else count

    def _first_scan(self, height_at: Heights) -> Scan:
        """A final wealth that has a probability of its own can be a narrow peak: that of holding no
        stock, and the debt after spending all on some date."""
        problem, points = self._problem, self._points
        if problem.has_corners:
            points = np.union1d(points, problem.riskless.left[-1:])
        if problem.leeway[0].any() and not self._fixed:
            best, ends = Scan(height_at, self._steepest, points).peaks()[0], -problem.riskless.debts
            ends = np.append(ends, (ends[1:] + ends[:-1]) / 2)
            near = ends[np.abs(ends - best.at).argsort()[:_NEAR_A_PEAK]]
            points = np.union1d(points, near[np.abs(near - best.at) < 4 * best.stride])
        return Scan(height_at, self._steepest, points)

    def _height(self, scheme: InvestmentStep, threshold: float) -> float:
        plan = self._problem.plan(threshold)
        final = plan.final
        assert isinstance(final, ValueFunction)
        rows = ValueFunction(final.wealth, final.values[: self._problem.searched_rows])
        return best_strategy(replace(plan, final=rows), scheme).figures[-1]


def _thresholds(problem: TailPlan) -> Array:
    """From the deepest likely debt to the most that wealth can be likely to reach."""
    assets, unit = problem.assets, problem.size / 20
    most = assets.reach(problem.horizon, 0.5)[1] * max(1.0, problem.max_stock_fraction)
    most += assets.rate.integral(0.0, problem.horizon)
    low, high = -problem.debt - unit, problem.size * math.exp(min(most, 50))
    ends = math.asinh(low / unit), math.asinh(high / unit)
    return unit * np.sinh(np.linspace(*ends, _SCANNED))
