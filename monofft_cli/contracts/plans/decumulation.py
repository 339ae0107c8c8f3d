"""Retirement decumulation: maximise expected spending plus a weight times expected shortfall."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monofft_cli.analyses.charts import money
from monofft_cli.analyses.result import ControlResult, Result, Row
from monofft_cli.analyses.simulation import mean_of_worst, moments, summary
from monofft_cli.arrays import Array
from monofft_cli.contracts.plans import thresholds
from monofft_cli.contracts.plans.grids import WealthRange
from monofft_cli.contracts.plans.paths import Outcomes
from monofft_cli.contracts.plans.spending import Withdrawal
from monofft_cli.contracts.plans.strategy import CashFlow, Plan, Strategy
from monofft_cli.contracts.plans.tail_plan import OFF_GRID, TailPlan, tail_objective
from monofft_cli.contracts.plans.value import ValueFunction


@dataclass(frozen=True, kw_only=True)
class DecumulationResult(ControlResult):
    """`mean_withdrawal` counts the horizon's too. The last two fields are today's controls."""

    mean_withdrawal: float
    expected_shortfall: float
    withdrawal: float
    stock_fraction: float


@dataclass(frozen=True)
class Decumulation(TailPlan):
    """There is a withdrawal on each rebalancing date and at the horizon. `least`, `most` and
    `income` have an entry for each."""

    least: tuple[float, ...]
    most: tuple[float, ...]
    income: tuple[float, ...]
    risk_weight: float

    noun = "a decumulation problem"
    has_years = True
    varied = "risk_weight"
    controls = ("stock_fraction", "withdrawal")
    value_axis = money("value")
    frontier_axes = money("expected_shortfall"), money("mean_withdrawal")

    @property
    def count(self) -> int:
        return len(self.times) + 1

    @property
    def size(self) -> float:
        return self.initial_wealth or sum(self.least) or sum(self.income) or 1.0

    def solved(self) -> tuple[DecumulationResult, Strategy]:
        settled = thresholds.settled(self)
        strategy, (value, shortfall, _) = settled.detail, settled.figures
        if abs(shortfall - strategy.figures[1]) > 2e-3 * self.size:
            # Where thresholds nearly tie, each level splits the value its own way.
            shortfall = strategy.figures[1]
        fields, wealth = self.common_fields(settled), np.array([self.initial_wealth])
        return DecumulationResult(
            **fields,
            value=value,
            values=strategy.value(fields["wealth"])[0],
            mean_withdrawal=(value - self.risk_weight * shortfall) / self.count,
            expected_shortfall=shortfall,
            withdrawal=self.controls_of(strategy.rules[0.0], wealth)["withdrawal"].item(),
        ), strategy

    @property
    def searched_rows(self) -> int:
        """Without a weight the strategy ignores ξ, and the search only measures its shortfall."""
        return 1 if self.risk_weight else 2

    @property
    def shortfall_weight(self) -> float:
        return self.risk_weight or 1.0

    @property
    def leeway(self) -> tuple[Array, float]:
        return np.subtract(self.most, self.least), self.risk_weight

    @cached_property
    def _withdrawals(self) -> dict[float, Withdrawal]:
        dated = zip((*self.times, self.horizon), self.least, self.most, self.income, strict=True)
        return {time: Withdrawal(least, most, 0.0, income) for time, least, most, income in dated}

    def outgoing(self, time: float) -> float:
        return self._withdrawals[time].least - self._withdrawals[time].amount

    def worth(self, taken: float, final: float) -> float:
        return taken + sum(self.income) + self.risk_weight * final

    def wealth_range(self, threshold: float, probability: float = OFF_GRID) -> WealthRange:
        assets, horizon, bond = self.assets, self.horizon, self.assets.distributions[1]
        fall, rise = (tail.quantile(horizon, probability) for tail in (bond.down, bond.up))
        enough = max(self.enough(threshold).values())
        growth = assets.reach(horizon, probability)[1] * max(1.0, self.max_stock_fraction)
        growth -= math.log(assets.rate.discount_range(horizon)[0])
        saved = float(np.maximum(np.subtract(self.income, self.least), 0).sum())
        top = min(
            enough * math.exp(min(fall, 50)), (self.size + saved) * math.exp(min(growth, 100))
        )
        top = max(top, self.size)
        deepest = max(self.debt, sum(self.least)) * math.exp(min(rise, 50))
        deepest += self.borrowed(top)
        # Debt leaves nothing to choose, unless income pays it off.
        straight = bond.deterministic and self.risk_weight > 0 and not saved
        return WealthRange(self.size, self.size / 2, 0.0, top, deepest, straight_debt=straight)

    def plan(self, threshold: float) -> Plan:
        # With a sure bond, paths gather on the wealth that just secures the threshold.
        sure = self.assets.distributions[1].deterministic and self.risk_weight > 0
        landmarks = self.needed(threshold).items()
        flows = {
            time: replace(self._withdrawals[time], landmark=at * sure) for time, at in landmarks
        }
        level, weight = self.shortfall_level, self.risk_weight
        wealth, tail = tail_objective(threshold, level, self.size + abs(threshold))
        final = ValueFunction(wealth, np.array((weight * tail, tail)))
        scale = sum(self.most) + weight * (abs(threshold) + self.debt) / level
        return Plan(
            self.initial_wealth, dict(flows), self.horizon, final, scale, self.corners(threshold)
        )

    def flows(self) -> dict[float, CashFlow]:
        return dict(self._withdrawals)

    def tracked(self, result: Result) -> Row:
        return {name: getattr(result, name) for name in ("mean_withdrawal", "expected_shortfall")}

    def frontier_values(self, points: int) -> Array:
        return np.geomspace(0.05, 12.8, points) if points > 1 else np.ones(1)

    def bounds(self, strategy: Strategy, wealth: Array) -> tuple[Array, Array, float]:
        """One can always take the least, and borrow all of it."""
        weight, threshold = self.risk_weight, _threshold(strategy)
        owed = weight * self.debt / self.shortfall_level
        lower = sum(self.least) - owed - weight * max(threshold, 0) / self.shortfall_level
        upper, ones = sum(self.most), np.ones(wealth.size)
        basis = owed * math.expm1(self.count * strategy.scheme.grid.spacing**2 / 8)
        return ones * (lower + weight * threshold), ones * (upper + weight * threshold), basis

    def eventful(self, strategy: Strategy) -> float:
        return 2 * self.size

    def sampled(self, strategy: Strategy, found: Outcomes) -> Row:
        final, taken, _ = found
        objective, spent = moments(taken + strategy.plan.final(final)[0]), moments(taken)
        figures = summary(final)
        figures |= {
            "ruin_chance": int(final.searchsorted(-1e-9 * self.size)) / final.size,
            "mean_withdrawal": spent[0] / self.count,
            "mean_withdrawal_error": spent[1] / self.count,
            "expected_shortfall": mean_of_worst(final, self.shortfall_level),
            "objective": objective[0],
            "objective_error": objective[1],
        }
        return figures


def _threshold(strategy: Strategy) -> float:
    return strategy.rules[strategy.plan.horizon].after.wealth.item(-1)
