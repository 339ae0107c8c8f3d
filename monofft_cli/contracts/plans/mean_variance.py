"""Multiperiod mean-variance allocation: minimise E[min(W_T - W*, 0)²].

Final wealth is capped at W*, so the value is (W* - mean)² + std². The value's own solve is thus
the linear solve for the second moment, and one more row gives the mean.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from monofft_cli.analyses.charts import Axis, Series, money
from monofft_cli.analyses.result import ControlResult, Result, Row
from monofft_cli.analyses.simulation import moments, summary
from monofft_cli.arrays import Array
from monofft_cli.contracts.plans.grids import RARE, Grids, Resolution, WealthRange
from monofft_cli.contracts.plans.paths import Outcomes, PlanPaths, Policy
from monofft_cli.contracts.plans.savers import Saver
from monofft_cli.contracts.plans.saving import Moments, constant_mix, contributions, shortfall
from monofft_cli.contracts.plans.strategy import Plan, Strategy, best_strategy
from monofft_cli.engine.ladder import second_order, settle
from monofft_cli.engine.refine import Level
from monofft_cli.engine.search import root
from monofft_cli.errors import Refusal

# A target wealth further than this multiple of the target mean is not looked for.
_FURTHEST_TARGET = 1e4


@dataclass(frozen=True, kw_only=True)
class MeanVarianceResult(ControlResult):
    """Final wealth under the best strategy, and under the benchmark's constant mix."""

    mean: float
    std: float
    target_wealth: float
    stock_fraction: float
    benchmark_mean: float | None
    benchmark_std: float | None


@dataclass(frozen=True)
class MeanVariance(Saver):
    """One of `target_wealth` and `target_mean` is given."""

    target_wealth: float | None
    target_mean: float | None
    benchmark: float | None

    noun = "a mean-variance problem"
    best = "best strategy, less surplus"
    remarks = (
        ("mean", "of final wealth, less surplus"),
        ("surplus_mean", "withdrawn, with interest"),
    )
    varied = "target_wealth"
    minimises = True
    value_axis = Axis("value", "mean squared shortfall (currency units squared)")
    frontier_axes = money("std", "standard deviation"), money("mean", "mean of final wealth")

    def constant_mix(self, fraction: float) -> Moments:
        return constant_mix(self.assets, self.initial_wealth, self.paid_in, self.steps, fraction)

    @cached_property
    def reachable(self) -> tuple[float, float]:
        """The mean without risk, and the bound that taking risk approaches."""
        riskless = self.constant_mix(0).mean
        return riskless, max(riskless, self.constant_mix(self.max_stock_fraction).mean)

    def solved(self) -> tuple[MeanVarianceResult, Strategy]:
        self._check_mean()
        grids = self.grids(smooth=True)
        sudden = self._wealth_range(self.target_wealth or 0.0).nearly_funded
        settled = settle(
            self._levels(grids), second_order(sudden=sudden), self.settings, self._default_tolerance
        )
        strategy, (value, short, target) = settled.detail, settled.figures
        if self._searching:
            value += short * short
        settled.warnings.extend(grids.too_narrow(self._wealth_range(target)))
        variance, noise = value - short * short, 1e-12 * target * target
        if min(value, variance) < -max(noise, settled.error or 0):
            settled.warnings.append(
                f"the variance comes out negative ({variance:.2g}), so std is shown as 0. "
                "Use more nodes, or a monotone method."
            )
        elif value <= 0:
            value, short = 0.0, 0.0
        if (self.target_mean or math.inf) < self.reachable[0] * (1 - 1e-9):
            settled.warnings.append(
                f"the bond alone reaches {self.reachable[0]:.8g}, so the rest is withdrawn."
            )
        benchmark = None if self.benchmark is None else self.constant_mix(self.benchmark)
        if benchmark and math.isinf(benchmark.std):
            settled.warnings.append("benchmark_std is infinite: the stock's variance is.")
        fields = self.common_fields(settled)
        return MeanVarianceResult(
            **fields,
            value=value,
            values=-strategy.value(fields["wealth"])[0],
            mean=target - short,
            std=math.sqrt(variance) if variance > noise else 0.0,
            target_wealth=target,
            benchmark_mean=benchmark.mean if benchmark else None,
            benchmark_std=benchmark.std if benchmark and math.isfinite(benchmark.std) else None,
        ), strategy

    @property
    def _searching(self) -> bool:
        return (self.target_mean or -math.inf) > self.reachable[0] + 1e-9 * abs(self.reachable[0])

    def _check_mean(self) -> None:
        # Debt holds no stock, which lifts the bound by an amount that only the search can find.
        most = math.inf if self.can_owe and self.max_stock_fraction else self.reachable[1]
        if self._searching and (self.target_mean or 0) >= most * (1 - 1e-9):
            raise self._out_of_reach("cannot be reached")

    def _out_of_reach(self, why: str) -> Refusal:
        riskless, most = self.reachable
        risky = f"; with stock, from there to just under {most:.8g}" if most > riskless else ""
        return Refusal(
            "contract.target_mean",
            f"{why} (got {self.target_mean:.8g}).\nThe bond alone reaches means up to "
            f"{riskless:.8g}{risky}. Lower it, or save more.",
        )

    def _default_tolerance(self, value: float) -> float:
        return 1e-4 * max(value, 1e-4 * (self.target_wealth or self.target_mean or 0) ** 2, 1e-300)

    def _wealth_range(self, target: float) -> WealthRange:
        typical, discounts = (
            self.typical or target or 1.0,
            self.assets.rate.discount_range(self.horizon),
        )
        drawn = -sum(min(amount, 0) for amount in self.amounts) * discounts[1] / discounts[0]
        flows = contributions(self.paid_in, self.steps, self.assets.rate, target)
        top = max(target * discounts[1], *(flow.landmark for flow in flows.values())) or typical
        # A nearly funded plan lives within its own gap of the landmark. A search moves the target,
        # so there the gap is that of the mean.
        aim = self.target_mean if self.target_wealth is None else target
        gap = (aim or 0.0) - self.reachable[0]
        detail = gap / max(aim or 0.0, gap) if gap > 0 else math.inf
        deepest = drawn + self.borrowed(top)
        return WealthRange(
            self.size or typical, typical, self.least_invested, top, deepest, detail=detail
        )

    def _strategy(self, grids: Grids, level: Resolution, target: float) -> Strategy:
        flows = contributions(self.paid_in, self.steps, self.assets.rate, target)
        final = partial(shortfall, target)
        plan = Plan(self.initial_wealth, dict(flows), self.horizon, final, target * target)
        return best_strategy(plan, grids.scheme(level, self._wealth_range(target)))

    def _levels(self, grids: Grids) -> Iterator[Level[Strategy]]:
        """The figures are the value, the mean shortfall and the target.

        When the mean is given, the variance stands for the value: to first order, its error at a
        fixed mean is the value's at a fixed target.
        """
        wanted, slope = self.target_mean or 0.0, 0.5
        target = wanted if self.target_wealth is None else self.target_wealth
        target += (wanted - self.reachable[0]) / 2 if self._searching else 0
        for level in grids.ladder(self._wealth_range(target), self._searching):
            if self._searching:
                strategy, figures, slope = self._at_mean(grids, level, target, slope)
                target = figures[2]
            else:
                strategy = self._strategy(grids, level, target)
                loss, short = strategy.figures
                figures = [-loss, short, target]
            yield Level(figures, 2 * RARE * target * target, strategy, strategy.scheme.grid)

    def _at_mean(
        self, grids: Grids, level: Resolution, guess: float, slope: float
    ) -> tuple[Strategy, list[float], float]:
        wanted, tried = self.target_mean or 0.0, list[Strategy]()

        def miss(target: float) -> float:
            tried[:] = [self._strategy(grids, level, target)]
            return target - tried[0].figures[1] - wanted

        close, furthest = 1e-5 * (wanted - self.reachable[0]), _FURTHEST_TARGET * wanted
        found = root(miss, guess, slope, close, (wanted, furthest))
        if found.at > furthest / 2:
            raise self._out_of_reach("is too near its bound to be reached")
        loss, short = tried[0].figures
        # The last step is along the frontier, where d(variance) = 2·(W* - mean)·d(mean). Where a
        # grid's mean jumps past the target, this is a mix of the strategies on either side.
        variance = -loss - short * short - 2 * short * found.miss
        target = found.stepped if abs(found.miss) <= close else found.at
        return tried[0], [variance, target - wanted, target], max(min(found.slope, 1.0), 1e-6)

    def tracked(self, result: Result) -> Row:
        names = ("target_wealth" if self._searching else "mean", "std")
        grid = {"bond_nodes": self.settings.bond_nodes} if self.settings.bond_nodes else {}
        return grid | {name: getattr(result, name) for name in names}

    def varying(self, value: float) -> "MeanVariance":
        return replace(self, target_wealth=value, target_mean=None)

    def frontier_values(self, points: int) -> Array:
        riskless, most = self.reachable
        riskless = max(riskless, 0.0)
        return riskless + (max(most - riskless, 0) or riskless or self.size or 1.0) * np.geomspace(
            0.05, 3, points
        )

    def rivals(self, extent: float) -> list[Series]:
        if min(self.amounts) < 0:
            return []
        most = min(self.max_stock_fraction, 1.0)
        mixes = np.array([self.constant_mix(k / 100 * most) for k in range(101)])
        mean, std = mixes[mixes[:, 1] <= 1.05 * extent].T
        series = [Series("constant mixes", std, mean)]
        if self.benchmark is not None and math.isfinite(self.constant_mix(self.benchmark).std):
            mean, std = np.array([self.constant_mix(self.benchmark)]).T
            series.append(Series(f"{self.benchmark:.0%} in stock", std, mean, "points"))
        return series

    def bounds(self, strategy: Strategy, wealth: Array) -> tuple[Array, Array, float]:
        """The bond alone is one strategy. Each date's chords overstate a parabola."""
        grid, growth = strategy.scheme.grid, self.assets.growth(0.0, self.horizon)
        final = self.reachable[0] + (wealth - self.initial_wealth) * growth
        lowest = grid.prices.item(grid.below) * max(1.0, growth)
        span = _target(strategy) + self._wealth_range(_target(strategy)).deepest
        cell = max(lowest, span * math.expm1(grid.spacing))
        return strategy.plan.final(final)[0], np.zeros_like(wealth), len(self.times) * cell**2 / 4

    def eventful(self, strategy: Strategy) -> float:
        return 1.1 * _target(strategy) or 1.0

    def walked(self, strategy: Strategy, paths: int, seed: int) -> PlanPaths:
        """What the best strategy ends with above the target is surplus too."""
        found = super().walked(strategy, paths, seed)
        final, surplus, _ = found.outcomes[0]
        surplus += np.maximum(final - _target(strategy), 0)
        np.minimum(final, _target(strategy), out=final)
        return found

    def others(self) -> dict[str, Policy]:
        own = (
            {}
            if self.benchmark is None
            else {f"{self.benchmark:.0%} in stock": self.constant_policy(self.benchmark)}
        )
        return super().others() or own

    def solver_figures(self, result: Any) -> Row:
        return {"solver_mean": result.mean, "solver_std": result.std}

    def sampled(self, strategy: Strategy, found: Outcomes) -> Row:
        figures = summary(found.final) | {
            "surplus_mean": moments(found.taken)[0],
            "surplus_chance": int(np.count_nonzero(found.taken > 1e-9 * self.size))
            / found.taken.size,
        }
        return figures | ({"ruin_chance": float(found.ruined.mean())} if self.can_owe else {})


def _target(strategy: Strategy) -> float:
    """The shortfall of an empty account."""
    return float(strategy.plan.final(np.zeros(1))[1, 0])
