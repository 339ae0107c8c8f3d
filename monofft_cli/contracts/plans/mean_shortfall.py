"""Saving against expected shortfall: maximise it, plus a weight times mean final wealth."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from monofft_cli.analyses.charts import money
from monofft_cli.analyses.result import ControlResult, Result, Row
from monofft_cli.analyses.simulation import mean_of_worst, moments, summary
from monofft_cli.arrays import Array
from monofft_cli.contracts.plans import thresholds
from monofft_cli.contracts.plans.grids import WealthRange
from monofft_cli.contracts.plans.paths import Outcomes
from monofft_cli.contracts.plans.savers import Saver
from monofft_cli.contracts.plans.saving import Deposit, constant_mix
from monofft_cli.contracts.plans.strategy import Plan, Strategy
from monofft_cli.contracts.plans.tail_plan import OFF_GRID, TailPlan, tail_objective
from monofft_cli.contracts.plans.value import ValueFunction

# The top is at most exp(this) times the threshold. Beyond it, round-off would outweigh the rest.
_FURTHEST = 13.0


@dataclass(frozen=True, kw_only=True)
class MeanShortfallResult(ControlResult):
    """Of final wealth under the best strategy, and today's control."""

    mean: float
    expected_shortfall: float
    stock_fraction: float


@dataclass(frozen=True)
class MeanShortfall(TailPlan, Saver):
    mean_weight: float

    noun = "a mean-shortfall problem"
    varied = "mean_weight"
    value_axis = money("value")
    frontier_axes = money("expected_shortfall"), money("mean", "mean of final wealth")

    @property
    def size(self) -> float:
        return super().size or 1.0

    def solved(self) -> tuple[MeanShortfallResult, Strategy]:
        settled = thresholds.settled(self)
        strategy, (value, mean, _) = settled.detail, settled.figures
        if abs(mean - strategy.figures[1]) > 2e-3 * abs(mean):
            # Where thresholds nearly tie, each level splits the value its own way.
            mean = strategy.figures[1]
        fields = self.common_fields(settled)
        return MeanShortfallResult(
            **fields,
            value=value,
            values=strategy.value(fields["wealth"])[0],
            mean=mean,
            expected_shortfall=value - self.mean_weight * mean,
        ), strategy

    def outgoing(self, time: float) -> float:
        return -self.paid_in.get(time, 0.0)

    def worth(self, taken: float, final: float) -> float:
        return (1 + self.mean_weight) * final

    def wealth_range(self, threshold: float, probability: float = OFF_GRID) -> WealthRange:
        """The top is out of reach of the threshold, or of today's wealth."""
        assets, horizon, lever = self.assets, self.horizon, max(1.0, self.max_stock_fraction)
        fall, rise = (
            min(lever * each, _FURTHEST) for each in assets.reach(horizon, probability**0.5)
        )
        least, most = assets.rate.discount_range(horizon)
        safe = (max(threshold, 0) + self.debt) * most + self.size
        # Leverage can lose everything from any wealth, so no wealth is safe.
        top = (
            safe
            * math.exp(fall if lever == 1 else max(fall, rise))
            * (most / least if lever > 1 else 1)
        )
        owed = self.debt * math.exp(
            min(assets.distributions[1].up.quantile(horizon, probability), 50)
        )
        typical = self.typical or self.size
        deepest = owed * most + self.borrowed(top)
        return WealthRange(
            self.size,
            typical,
            self.least_invested,
            top,
            deepest,
            rising=True,
            seldom_low=not self.can_owe,
        )

    def plan(self, threshold: float) -> Plan:
        # With a sure bond, paths gather on the wealth that just secures the threshold.
        landmarks, sure = self.needed(threshold), self.assets.distributions[1].deterministic
        flows = {t: Deposit(amount, landmarks[t] * sure) for t, amount in self.paid_in.items()}
        size = self.size + abs(threshold)
        wealth, tail = tail_objective(threshold, self.shortfall_level, size)
        wealth = np.append(wealth, 2 * threshold - wealth[-2::-1])
        tail = np.pad(tail, (0, wealth.size - tail.size), "edge")
        final = ValueFunction(wealth, np.array((tail + self.mean_weight * wealth, wealth)))
        scale = (abs(threshold) + self.debt) / self.shortfall_level + self.mean_weight * size
        return Plan(
            self.initial_wealth, dict(flows), self.horizon, final, scale, self.corners(threshold)
        )

    def tracked(self, result: Result) -> Row:
        return {name: getattr(result, name) for name in ("mean", "expected_shortfall")}

    def frontier_values(self, points: int) -> Array:
        return np.geomspace(0.02, 5.12, points) if points > 1 else np.ones(1)

    def bounds(self, strategy: Strategy, wealth: Array) -> tuple[Array, Array, float]:
        """The bond alone ends with at least its own growth of wealth, less the debt; and the
        objective is at most the threshold and the weight on the greatest mean."""
        assets, final, weight = self.assets, strategy.plan.final, self.mean_weight
        assert isinstance(final, ValueFunction)
        threshold, ones = final.wealth.item(final.wealth.size // 2), np.ones(wealth.size)
        worst = threshold - (max(threshold, 0) + self.debt) / self.shortfall_level
        growth = 1.0
        for time, step in self.steps.items():
            mixes = (
                constant_mix(assets, 1.0, {time: 0.0}, {time: step}, each)
                for each in (0, self.max_stock_fraction)
            )
            growth *= max(1.0, *(mixe.mean for mixe in mixes))
        # Debt holds no stock, so what is left after it can be more than the mean suggests.
        upper = threshold + weight * (wealth + self.size) * growth * max(
            1.0, self.max_stock_fraction
        )
        lower = ones * (worst - weight * self.debt)
        return (
            lower,
            upper,
            -lower.item(0)
            * (lower.item(0) < 0)
            * math.expm1(len(self.times) * strategy.scheme.grid.spacing**2 / 8),
        )

    def eventful(self, strategy: Strategy) -> float:
        return 2 * max(abs(strategy.figures[1]), self.size)

    def sampled(self, strategy: Strategy, found: Outcomes) -> Row:
        objective = moments(strategy.plan.final(found.final)[0])
        return summary(found.final) | {
            "ruin_chance": float(found.ruined.mean()),
            "expected_shortfall": mean_of_worst(found.final, self.shortfall_level),
            "objective": objective[0],
            "objective_error": objective[1],
        }

    def solver_figures(self, result: Any) -> Row:
        return {"solver_mean": result.mean}
