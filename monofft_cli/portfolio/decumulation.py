"""Retirement decumulation: maximise expected spending plus a weight times expected shortfall.

The shortfall's threshold ξ is chosen outside the backward pass: by a scan on the coarsest level,
and then by climbing from the last level's peaks.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.portfolio.allocation import Allocation
from monofft_cli.portfolio.grids import CHANCE, Grids, WealthRange
from monofft_cli.portfolio.retirement_paths import RetirementPaths
from monofft_cli.portfolio.spending import Withdrawal, tail_objective
from monofft_cli.portfolio.strategy import Plan, Scheme, Strategy, best_strategy
from monofft_cli.portfolio.value import ValueFunction
from monofft_cli.problem.charts import money
from monofft_cli.problem.result import ControlResult, Result, Row
from monofft_cli.problem.simulation import Simulation
from monofft_cli.solver.ladder import SECOND_ORDER, settle
from monofft_cli.solver.refine import Level
from monofft_cli.solver.search import Peak, climb

# Weights on the last changes, where each may be as much as half of the one before.
_FIRST_ORDER = (4, 2, 1 / 8)
_SCANNED = 25
_MOST_PEAKS = 3
_OFF_GRID = 1e-9  # the chance that wealth or debt leaves the grid, and then matters


@dataclass(frozen=True, kw_only=True)
class DecumulationResult(ControlResult):
    """`mean_withdrawal` counts the horizon's too. The last two fields are today's controls."""

    mean_withdrawal: float
    expected_shortfall: float
    withdrawal: float
    stock_fraction: float


@dataclass(frozen=True)
class Decumulation(Allocation):
    """There is a withdrawal on each rebalancing date and at the horizon."""

    least: float
    most: float
    shortfall_level: float
    risk_weight: float

    noun = "a decumulation problem"
    has_years = True
    varied = "risk_weight"
    controls = ("stock_fraction", "withdrawal")
    minimises = False
    value_axis = money("value")
    frontier_axes = money("expected_shortfall"), money("mean_withdrawal")

    @property
    def count(self) -> int:
        return len(self.times) + 1

    @property
    def size(self) -> float:
        return self.initial_wealth or self.count * self.least or 1.0

    def solved(self) -> tuple[DecumulationResult, Strategy]:
        grids = self.grids(smooth=False)
        # Where no risk is taken, nothing smooths the value's corners: the error is of first order.
        stock, bond = self.assets.distributions
        idle = (
            stock.certain
            or min((self.assets.drift - self.assets.rate).values) <= 0
            or not self.max_stock_fraction
        )
        weights = _FIRST_ORDER if idle and bond.certain else SECOND_ORDER
        settled = settle(
            self._levels(grids), self.settings, self._default_tolerance, weights=weights
        )
        strategy, (value, shortfall, threshold) = settled.detail, settled.figures
        if abs(shortfall - strategy.figures[1]) > 2e-3 * self.size:
            # Where thresholds nearly tie, each level splits the value its own way.
            shortfall = strategy.figures[1]
        settled.warnings.extend(grids.too_narrow(self._wealth_range(threshold, chance=1e-4)))
        fields, wealth = self.common_fields(settled), np.array([self.initial_wealth])
        return DecumulationResult(
            **fields,
            value=value,
            values=strategy.value(fields["wealth"])[0],
            mean_withdrawal=(value - self.risk_weight * shortfall) / self.count,
            expected_shortfall=shortfall,
            withdrawal=self.controls_of(strategy.rules[0.0], wealth)["withdrawal"].item(),
        ), strategy

    def _default_tolerance(self, value: float) -> float:
        return 1e-4 * max(abs(value), self.size / 2)

    def _levels(self, grids: Grids) -> Iterator[Level[Strategy]]:
        """The figures are the value, the expected shortfall and the threshold."""
        thresholds, peaks, before = self._thresholds, list[Peak](), math.inf
        moved = 0.0
        for level in grids.ladder(self._wealth_range(0.0), searching=True):
            highest = max((p.at + 4 * p.stride for p in peaks), default=thresholds[-1])
            scheme = grids.scheme(level, self._wealth_range(highest))
            peaks = peaks or self._scanned(scheme)
            close = (self.settings.tolerance or self._default_tolerance(peaks[0].height)) / 50
            # No level needs its peak much closer than its own error.
            close = close / 100 if self.settings.nodes else max(close, moved / 400)
            peaks = [
                climb(lambda at: self._height(scheme, at), peak.at, peak.stride, close)  # noqa: B023
                for peak in peaks
            ]
            peaks.sort(key=lambda peak: -peak.height)
            at, height, _ = peaks[0]
            # A lower peak is dropped once refining moves the heights by less than it lacks.
            peaks = [p for p in peaks if height - p.height <= 2 * abs(height - before)]
            moved = abs(height - before) if before < math.inf else 0.0
            before, strategy = height, best_strategy(self._plan(at), scheme)
            floor = 2 * close + (CHANCE + _OFF_GRID) * strategy.plan.scale
            yield Level([*strategy.figures, at], floor, strategy, scheme.grid)

    def _scanned(self, scheme: Scheme) -> list[Peak]:
        points = self._thresholds
        heights = np.array([self._height(scheme, at) for at in points.tolist()])
        edged = np.pad(heights, 1, constant_values=-np.inf)
        tops = np.flatnonzero((heights > edged[:-2]) & (heights >= edged[2:]))
        found = np.column_stack((points, heights, np.gradient(points) / 2))[tops].tolist()
        return sorted(map(Peak._make, found), key=lambda peak: -peak.height)[:_MOST_PEAKS]

    def _height(self, scheme: Scheme, threshold: float) -> float:
        """Without a weight the strategy ignores ξ, and the search only measures its shortfall."""
        plan = self._plan(threshold)
        if self.risk_weight and isinstance(final := plan.final, ValueFunction):
            plan = replace(plan, final=ValueFunction(final.wealth, final.values[:1]))
        return best_strategy(plan, scheme).figures[-1]

    @cached_property
    def _thresholds(self) -> Array:
        """From the deepest likely debt to the most that wealth can be likely to reach."""
        assets, unit = self.assets, self.size / 20
        most = assets.reach(self.horizon, 0.5)[1] + assets.rate.integral(0.0, self.horizon)
        low, high = -self._debt - unit, self.size * math.exp(min(most, 50))
        return unit * np.sinh(
            np.linspace(math.asinh(low / unit), math.asinh(high / unit), _SCANNED)
        )

    @cached_property
    def _debt(self) -> float:
        """The mean final debt, if every withdrawal is borrowed."""
        rate = self.assets.rate.shifted(self.assets.spread)
        return self.least * (1 + sum(math.exp(rate.integral(t, self.horizon)) for t in self.times))

    def _needed(self, threshold: float, amount: float) -> dict[float, float]:
        """On each date, the invested wealth from which the bond's mean return pays this amount
        on each later date and ends on the threshold."""
        found, needed = {self.horizon: threshold}, threshold
        for time, step in reversed(self.steps.items()):
            needed += amount
            needed *= math.exp(-self.assets.spread * (needed < 0) * step) / self.assets.growth(
                time, step
            )
            found[time] = needed
        return found

    def _wealth_range(self, threshold: float, chance: float = _OFF_GRID) -> WealthRange:
        assets, horizon, bond = self.assets, self.horizon, self.assets.distributions[1]
        fall, rise = (tail.quantile(horizon, chance) for tail in (bond.down, bond.up))
        enough = max(self._needed(max(threshold, 0), self.most).values()) * math.exp(min(fall, 50))
        growth = assets.reach(horizon, chance)[1] + -math.log(
            assets.rate.discount_range(horizon)[0]
        )
        top = max(min(enough, self.size * math.exp(min(growth, 100))), self.size)
        deepest = max(self._debt, self.count * self.least) * math.exp(min(rise, 50))
        return WealthRange(self.size, self.size / 2, 0.0, top, deepest)

    def _plan(self, threshold: float) -> Plan:
        # With a sure bond, paths gather on the wealth that just secures the threshold.
        landmarks = self._needed(threshold, self.least)
        sure = self.assets.distributions[1].certain and self.risk_weight > 0
        flows = {t: Withdrawal(self.least, self.most, at * sure) for t, at in landmarks.items()}
        level, weight = self.shortfall_level, self.risk_weight
        final = tail_objective(threshold, level, weight, self.size + abs(threshold))
        scale = self.count * self.most + weight * (abs(threshold) + self._debt) / level
        return Plan(self.initial_wealth, dict(flows), self.horizon, final, scale)

    def flow(self, time: float) -> str:
        return f"withdrawal {self.least:g}" + f" to {self.most:g}" * (self.most > self.least)

    def tracked(self, result: Result) -> Row:
        return {name: getattr(result, name) for name in ("mean_withdrawal", "expected_shortfall")}

    def frontier_values(self, points: int) -> Array:
        return np.geomspace(0.05, 12.8, points) if points > 1 else np.ones(1)

    def bounds(self, strategy: Strategy, wealth: Array) -> tuple[Array, Array, float]:
        """One can always take the least, and borrow all of it."""
        weight, threshold = self.risk_weight, _threshold(strategy)
        owed = weight * self._debt / self.shortfall_level
        lower = self.count * self.least - owed - weight * max(threshold, 0) / self.shortfall_level
        upper, ones = self.count * self.most, np.ones(wealth.size)
        basis = owed * math.expm1(self.count * strategy.scheme.grid.spacing**2 / 8)
        return ones * (lower + weight * threshold), ones * (upper + weight * threshold), basis

    def eventful(self, strategy: Strategy) -> float:
        return 2 * self.size

    def final_wealth(self, strategy: Strategy, paths: int, seed: int) -> dict[str, Array]:
        return {"best strategy": RetirementPaths(self, strategy, paths, seed).final}

    def simulate(self, paths: int, seed: int) -> Simulation:
        result, strategy = self.solved()
        return RetirementPaths(self, strategy, paths, seed).summed_up(result, self.shortfall_level)


def _threshold(strategy: Strategy) -> float:
    return strategy.rules[strategy.plan.horizon].after.wealth.item(-1)
