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

from monofft_cli.fourier.kernel import Kernels
from monofft_cli.solver.extrapolation import RecentChanges
from monofft_cli.solver.refine import Detail, Level, Tolerance, Verdict, refine
from monofft_cli.solver.settings import Settings

Rung = TypeVar("Rung")

# Weights on the last changes, the latest first. After extrapolation a change should fall by 4 or
# more a level, but the controls and the interpolation leave an irregular part.
SECOND_ORDER = (2, 1 / 2, 1 / 32)


@dataclass(frozen=True)
class Settled(Generic[Detail]):
    """The figures and the finest level's detail. Fixed mode has no error."""

    figures: Sequence[float]
    detail: Detail
    error: float | None
    converged: bool | None
    warnings: list[str]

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


def settle(
    levels: Iterable[Level[Detail]],
    settings: Settings,
    tolerance: Callable[[float], float],
    unit: Callable[[], float] = lambda: 1.0,
    weights: Callable[[Detail], Sequence[float]] = lambda _: SECOND_ORDER,
    sudden: bool = False,
    stalls: bool = False,
) -> Settled[Detail]:
    """Fixed mode's last level, or automatic mode's extrapolation. `tolerance` is the default.

    If the first figure is not the value, `unit` says how much value a unit of it is worth. With
    `sudden`, the last level stands by itself if its changes are the smaller. `stalls` is as in
    `RecentChanges`.
    """
    if settings.nodes:
        last = deque(levels, 1)[0]
        return Settled(last.figures, last.detail, None, None, [])
    # What extrapolation leaves is irregular, so one small change says little about the next.
    extrapolated = RecentChanges(SECOND_ORDER, orders=(2,), memory=2, stalls=stalls)
    # Once the grid resolves a step's narrow spread, its error can vanish at a stroke.
    plain = RecentChanges((4, 1 / 2), memory=2)

    def estimator(level: Level[Detail], allowed: Tolerance) -> Verdict | None:
        extrapolated.weights = weights(level.detail)
        verdicts = (each(level, allowed) for each in (extrapolated, plain)[: 1 + sudden])
        return min(filter(None, verdicts), key=lambda each: each.error, default=None)

    found = refine(
        levels, estimator, lambda value: (settings.tolerance or tolerance(value)) / unit()
    )
    found.error, found.tolerance, found.floor = (
        each * unit() for each in (found.error, found.tolerance, found.floor)
    )
    return Settled(found.figures, found.detail, found.error, found.converged, found.shortfall())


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
