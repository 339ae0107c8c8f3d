"""What the portfolio problems share: levels, the policy, the frontier and the paths."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from monofft_cli.analyses.charts import Axis, Series
from monofft_cli.analyses.problem import Problem
from monofft_cli.analyses.result import POLICY_ROWS, Columns, ControlResult, Lazy, Row
from monofft_cli.analyses.simulation import Simulation, summary
from monofft_cli.arrays import Array
from monofft_cli.contracts.plans.grids import Grids
from monofft_cli.contracts.plans.paths import Draw, Outcomes, PlanPaths, Policy, with_errors
from monofft_cli.contracts.plans.returns import Assets
from monofft_cli.contracts.plans.strategy import CashFlow, Rule, Strategy
from monofft_cli.engine.ladder import Settled
from monofft_cli.engine.paths import Paths
from monofft_cli.engine.sampling import Sampler
from monofft_cli.engine.timeline import Event

if TYPE_CHECKING:
    from monofft_cli.contracts.plans.bootstrap import Bootstrap
    from monofft_cli.contracts.plans.rules import FixedRule


@dataclass(frozen=True)
class Allocation(Problem):
    """Wealth is split between a stock and a bond on each of `times`."""

    assets: Assets
    initial_wealth: float
    horizon: float
    times: tuple[float, ...]
    max_stock_fraction: float
    # Where a simulation draws its returns from, and what it compares the best strategy with.
    history: "Bootstrap | None" = field(default=None, kw_only=True)
    rules: tuple["FixedRule", ...] = field(default=(), kw_only=True)

    # The key that a frontier varies, and the controls that a policy lists.
    varied: ClassVar[str]
    controls: ClassVar[tuple[str, ...]]
    best: ClassVar[str] = "best strategy"
    remarks: ClassVar[tuple[tuple[str, str], ...]] = (
        ("mean", "of final wealth"),
        ("objective", "the value, by these paths"),
    )
    minimises: ClassVar[bool]  # whether the value is minus the strategy's
    value_axis: ClassVar[Axis]
    frontier_axes: ClassVar[tuple[Axis, Axis]]

    @abstractmethod
    def solved(self) -> tuple[ControlResult, Strategy]:
        """The result, and the finest level's strategy."""

    @abstractmethod
    def frontier_values(self, points: int) -> Array: ...

    @abstractmethod
    def bounds(self, strategy: Strategy, wealth: Array) -> tuple[Array, Array, float]:
        """The least and the most that the strategy can be worth at each wealth, and how far
        below the least the grid's interpolation can put it."""

    @abstractmethod
    def eventful(self, strategy: Strategy) -> float:
        """The wealth up to which a picture has something to show."""

    @abstractmethod
    def sampled(self, strategy: Strategy, found: Outcomes) -> Row:
        """What a simulation says of one policy. It may reorder the outcomes."""

    def solver_figures(self, result: Any) -> Row:
        return {}

    def others(self) -> dict[str, Policy]:
        """The policies that follow the best one along the same paths, by name."""
        return {rule.name: rule.policy(self.flows(), self.times) for rule in self.rules}

    def walked(self, strategy: Strategy, paths: int, seed: int) -> PlanPaths:
        return PlanPaths(
            self, strategy.plan, [strategy.rules, *self.others().values()], paths, seed
        )

    def final_wealth(self, strategy: Strategy, paths: int, seed: int) -> dict[str, Array]:
        """Samples, by the name of the strategy."""
        named = zip(
            (self.best, *self.others()), self.walked(strategy, paths, seed).outcomes, strict=True
        )
        return {name: found.final for name, found in named}

    def tested_on(self, history: "Bootstrap | None", rules: Sequence["FixedRule"]) -> Self:
        if history:
            history.check_fits(self.steps.values())
        for rule in rules:
            rule.check_fits(self.has_years)
        return replace(self, history=history, rules=tuple(rules))

    def simulate(self, paths: int, seed: int) -> Simulation:
        result, strategy = self.solved()
        walked, figures_of = self.walked(strategy, paths, seed), partial(self.sampled, strategy)
        if self.history or self.rules:
            figures_of = partial(with_errors, figures_of)
        best, *others = walked.outcomes
        figures, rows = figures_of(best), list[Row]()
        if self.rules:
            named = zip(
                ("optimal", *self.others()), (figures, *map(figures_of, others)), strict=True
            )
            rows = [{"strategy": name} | found for name, found in named]
        # The solver's own go beside the sample's moments and quantiles.
        listed = list(figures.items())
        figures = dict([*listed[:8], *self.solver_figures(result).items(), *listed[8:]])
        figures |= summary(others[0].final, "benchmark_") if others and not self.rules else {}
        return Simulation(
            figures | {"sampler": walked.about}, result, dict(self.remarks), walked.by_year, rows
        )

    @abstractmethod
    def flows(self) -> Mapping[float, CashFlow]:
        """What is paid in or taken out on each date, whatever the objective."""

    def events(self) -> list[tuple[float, Event[Any] | str]]:
        return [
            *self.flows().items(),
            *((time, "rebalance") for time in self.times),
            (self.horizon, "horizon"),
        ]

    def rivals(self, extent: float) -> list[Series]:
        """Simpler strategies to draw beside a frontier that reaches this far along its x axis."""
        return []

    def borrowed(self, wealth: float) -> float:
        """The most that leverage can leave owing at the horizon, from this wealth."""
        growth = 1 / self.assets.rate.shifted(self.assets.spread).discount_range(self.horizon)[0]
        return max(self.max_stock_fraction - 1, 0) * wealth * growth

    def solve(self) -> ControlResult:
        return self.solved()[0]

    def varying(self, value: float) -> "Allocation":
        changes: dict[str, Any] = {self.varied: value}
        return replace(self, **changes)

    def frontier(self, points: int | None, values: list[float] | None) -> Iterator[Row]:
        chosen = [float(f"{each:.5g}") for each in self.frontier_values(points or 9)]
        for value in values or chosen:
            yield {self.varied: value} | self.varying(value).solve().to_dict()

    def grids(self, smooth: bool) -> Grids:
        times = [*self.times, self.horizon]
        return Grids(self.assets, times, self.max_stock_fraction, self.settings, smooth)

    def common_fields(self, settled: Settled[Strategy]) -> Row:
        strategy = settled.detail
        grid = strategy.scheme.grid
        return settled.fields(self.settings, grid.nodes, strategy.scheme.kernels) | {
            "wealth": self.states(strategy),
            "stock_fraction": strategy.stock_fraction,
            "_policy": Lazy(partial(self._policy, strategy)),
        }

    def states(self, strategy: Strategy) -> Array:
        """The wealths on arrival at which a policy is listed: today's, zero, and the nodes."""
        grid = strategy.scheme.grid
        stride = math.ceil(grid.nodes * len(strategy.rules) / POLICY_ROWS)
        return np.union1d((0.0, self.initial_wealth), grid.prices[grid.inner][::stride])

    def controls_of(self, rule: Rule, wealth: Array) -> Columns:
        (invested, fractions), income = rule(wealth), rule.flow.amount
        # What is left of wealth can be a hair's breadth off what was taken from it.
        found = {"stock_fraction": fractions, "withdrawal": _rounded(wealth + income - invested)}
        return {name: found[name] for name in self.controls}

    def _policy(self, strategy: Strategy) -> Columns:
        wealth, rules = self.states(strategy), strategy.rules
        found = [self.controls_of(rule, wealth) for rule in rules.values()]
        listed = {
            "time": np.repeat(list(rules), wealth.size),
            "wealth": np.tile(wealth, len(rules)),
        }
        return listed | {name: np.hstack([each[name] for each in found]) for name in self.controls}

    @property
    def steps(self) -> dict[float, float]:
        """From each date, the time to the next."""
        return {time: later - time for time, later in pairwise([*self.times, self.horizon])}

    def sampler(self) -> tuple[Draw, str]:
        """A way to draw returns, and what it is."""
        assets = self.assets
        stock, bond = map(Sampler, assets.models)
        riskless = assets.distributions[1].deterministic

        def draw(paths: Paths, step: float) -> tuple[Array, Array | float]:
            rng, time, count = paths.rng, paths.time, paths.paid.size
            states = range(count)
            if riskless:
                return np.exp(stock.move(rng, time, step, states).logs), assets.growth(time, step)
            rho, (shared, own) = (
                assets.correlation_over(time, step),
                rng.standard_normal((2, count)),
            )
            mixed = rho * shared + math.sqrt(1 - rho * rho) * own
            moves = (
                stock.move(rng, time, step, states, shared),
                bond.move(rng, time, step, states, mixed),
            )
            return np.exp(moves[0].logs), np.exp(moves[1].logs)

        if self.history:
            return partial(self.history.draw, draw), self.history.about
        return draw, (bond if stock.exact else stock).about


def _rounded(amounts: Array) -> Array:
    largest = float(np.abs(amounts).max())
    return amounts.round(9 - math.floor(math.log10(largest))) if largest else amounts
