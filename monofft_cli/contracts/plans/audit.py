"""The audit of a portfolio problem, on the monotone scheme at the heart of its solve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from monofft_cli.analyses import audit as checks
from monofft_cli.analyses.audit import Subject
from monofft_cli.arrays import Array
from monofft_cli.contracts.plans.allocation import Allocation
from monofft_cli.contracts.plans.strategy import best_strategy
from monofft_cli.contracts.plans.value import Valuation
from monofft_cli.engine.paths import Paths
from monofft_cli.engine.timeline import Event


def audited(problem: Allocation) -> Subject:
    """The signs are those of the maximised objective, which rises with wealth."""
    solved = problem.solved()[1]
    plan, scheme = replace(solved.plan, corners={}), solved.scheme.monotone()
    settings = problem.settings
    wealth, steps = problem.states(solved), list(problem.steps.values())
    strategy, limits = best_strategy(plan, scheme), settings.limits(problem.horizon)
    values = strategy.value(wealth)[0]
    slack = np.full(wealth.size, checks.stability(limits, steps) * plan.scale)
    stakes = checks.Stakes(plan.scale, plan.start)
    lower, upper, basis = problem.bounds(strategy, wealth)
    periods = {problem.assets.period(*each): each for each in problem.steps.items()}
    weights = (
        each
        for time, step in periods.values()
        for each in checks.weights_of(scheme.kernel(time, step), step)
    )

    def raised(peak: float) -> tuple[Array, Array, checks.Stakes]:
        prize = _Prize(
            partial(checks.spike, peak, 2 * scheme.grid.spacing * peak, plan.scale / 100)
        )
        return best_strategy(plan, scheme, [prize]).value(wealth)[0], slack, stakes

    return Subject(
        wealth,
        values,
        slack,
        stakes,
        weights,
        limits,
        (lower, basis),
        (upper, 0.0),
        map(raised, (problem.eventful(solved) * np.array([0.25, 0.75])).tolist()),
        [checks.grid_note(settings, scheme.grid.nodes, wealth)],
        negated=problem.minimises,
    )


@dataclass(frozen=True)
class _Prize(Event[Valuation]):
    """A further reward for arriving at the horizon with some wealth."""

    amount: Callable[[Array], Array]

    def backward(self, later: Valuation) -> Valuation:
        def raised(wealth: Array) -> Array:
            values = np.array(later(wealth))
            values[0] += self.amount(wealth)
            return values

        return raised

    def forward(self, paths: Paths) -> None:
        paths.pay(self.amount(paths.prices[0]))

    def describe(self) -> str:
        return "prize"
