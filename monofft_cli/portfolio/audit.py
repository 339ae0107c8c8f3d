"""The audit of a portfolio problem, on the monotone scheme at the heart of its solve."""

from dataclasses import replace

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.portfolio.allocation import Allocation
from monofft_cli.portfolio.strategy import Strategy, best_strategy
from monofft_cli.portfolio.value import Valuation
from monofft_cli.problem import checks
from monofft_cli.problem.checks import Audit, finding


def audited(problem: Allocation) -> Audit:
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
    sides = (
        finding("", lower - values, wealth, slack + basis, stakes),
        finding("", values - upper, wealth, slack, stakes),
    )
    names = ("upper bound", "lower bound") if problem.minimises else ("lower bound", "upper bound")
    periods = {problem.assets.period(*each): each for each in problem.steps.items()}
    weights = (
        each
        for time, step in periods.values()
        for each in checks.weights_of(scheme.kernel(time, step), step)
    )
    findings = [
        *checks.weight_findings(weights, limits),
        *sorted(side._replace(check=name) for side, name in zip(sides, names, strict=True)),
        checks.monotonicity(wealth, values, slack, stakes),
        checks.worst_of(
            finding(
                "comparison",
                values - _raised(strategy, peak).value(wealth)[0],
                wealth,
                slack,
                stakes,
            )
            for peak in problem.eventful(solved) * np.array([0.25, 0.75])
        ),
    ]
    return Audit(findings, [checks.grid_note(settings, scheme.grid.nodes, wealth)])


def _raised(strategy: Strategy, peak: float) -> Strategy:
    """The same problem with a narrow prize for arriving at the horizon with this wealth."""
    plan, width = strategy.plan, 2 * strategy.scheme.grid.spacing * peak

    def prize(later: Valuation) -> Valuation:
        def raised(wealth: Array) -> Array:
            values = np.array(later(wealth))
            values[0] += checks.spike(peak, width, plan.scale / 100, wealth)
            return values

        return raised

    return best_strategy(plan, strategy.scheme, [prize])
