"""Both modes as a run of ever finer levels, for the control problems.

A problem that wraps a search around its backward pass starts each level's search from the last
one's answer. So fixed mode, too, has coarse levels before its own; they only save passes.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, Generic, TypeVar

from monofft_cli.engine.estimator import SECOND_ORDER, Convergence, Estimator
from monofft_cli.engine.refine import Detail, Judge, Level, Verdict, exactly, refine
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.kernel import Kernels

Rung = TypeVar("Rung")
_UNEXTRAPOLATED = 1.6  # the changes of an error of second order add up to a third more


@dataclass(frozen=True)
class Settled(Generic[Detail]):
    """The figures and the finest level's detail. Fixed mode has no error."""

    figures: Sequence[float]
    detail: Detail
    error: float | None
    converged: bool | None
    warnings: list[str]
    verdicts: Iterator[Verdict]  # as in `Estimate`

    def fields(self, settings: Settings, nodes: int, kernels: Kernels[Any]) -> dict[str, Any]:
        """What every result has, besides its value."""
        return {
            "error": self.error,
            "converged": self.converged,
            "method": settings.method.name,
            "nodes": nodes,
            "alpha": kernels.alpha,
            "negative_mass": kernels.negative_mass,
            "warnings": self.warnings,
        }


def second_order(
    case: Callable[[Detail], Convergence] = lambda _: SECOND_ORDER, sudden: bool = False
) -> Judge[Detail]:
    """For a scheme of second order, whose levels each halve the spacing.

    Once the grid resolves a step's narrow spread, its error can vanish at a stroke. So with
    `sudden`, the last level stands without extrapolation if its own changes are the smaller.
    """
    estimators = [Estimator((2,)), Estimator()][: 1 + sudden]

    def judge(level: Level[Detail]) -> Verdict:
        verdicts = []
        for estimator, margin in zip(estimators, (1.0, _UNEXTRAPOLATED), strict=False):
            figures = estimator.add(level.figures)
            errors = margin * estimator.errors(case(level.detail), level.truncation)
            errors[0] += level.truncation
            verdicts.append(Verdict(figures, errors))
        return min(verdicts, key=lambda each: each.errors.item(0))

    return judge


def settle(
    levels: Iterable[Level[Detail]],
    judge: Judge[Detail],
    settings: Settings,
    tolerance: Callable[[float], float],
    unit: Callable[[], float] = lambda: 1.0,
) -> Settled[Detail]:
    """Fixed mode's last level, or automatic mode's extrapolation. `tolerance` is the default.

    If the first figure is not the value, `unit` says how much value a unit of it is worth.
    """
    if settings.nodes:
        last = deque(levels, 1)[0]
        return Settled(last.figures, last.detail, None, None, [], iter([exactly(last.figures)]))
    found = refine(levels, judge, lambda value: (settings.tolerance or tolerance(value)) / unit())
    found.error, found.tolerance, found.truncation = (
        each * unit() for each in (found.error, found.tolerance, found.truncation)
    )
    return Settled(
        found.figures, found.detail, found.error, found.converged, found.shortfall(), found.verdicts
    )


def cut_off_warning(
    given: tuple[float, float], needed: tuple[float, float], what: str
) -> list[str]:
    if given[0] <= needed[0] + 1e-9 and needed[1] <= given[1] + 1e-9:
        return []
    low, high = min(given[0], needed[0]), max(given[1], needed[1])
    return [
        f"the range [{given[0]:g}, {given[1]:g}] cuts off {what} that can matter. Widen "
        f"grid.log_range to [{math.floor(low * 10) / 10:g}, {math.ceil(high * 10) / 10:g}]."
    ]


def affordable(level: Callable[[int], Rung], fits: Callable[[Rung], bool]) -> Iterator[Rung]:
    """Automatic mode's levels within its budget; none, if they are too few for an estimate."""
    if fits(level(2)):
        yield from takewhile(fits, map(level, count()))


def leading_to(settings: Settings, searching: bool) -> list[Settings]:
    """Fixed mode's levels."""
    nodes = settings.nodes or 0
    coarse = [nodes >> shift for shift in (6, 4, 2) if searching and nodes >> shift >= 256]
    return [*map(settings.on_nodes, coarse), settings]
