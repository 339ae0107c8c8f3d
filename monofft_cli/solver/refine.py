"""The one refinement loop: solve on finer and finer levels until the error estimate is met.

It is handed three parts: the levels, an estimator that judges them, and the tolerance.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid

Detail = TypeVar("Detail")
# The error allowed in a value of this size.
Tolerance = Callable[[float], float]


@dataclass(slots=True)
class Level(Generic[Detail]):
    """One solve. The first figure is the value; the rest are extrapolated with it."""

    figures: Sequence[float]
    floor: float  # the part of the error that refining cannot show: range and round-off
    detail: Detail
    grid: Grid
    final: bool = True  # whether the levels may end here


class Verdict(NamedTuple):
    """The best figures so far, and the value's error, floor included."""

    figures: Sequence[float]
    error: float
    final: bool = True  # whether to stop here if the error is small enough


# Takes each level in turn, and gives nothing until it has seen enough of them.
Estimator = Callable[[Level[Detail], Tolerance], Verdict | None]
# Shown each level and its verdict, if anyone looks.
observer: ContextVar[Callable[[Level[Any], Verdict | None], None] | None] = ContextVar(
    "observer", default=None
)


@dataclass(slots=True)
class Estimate(Generic[Detail]):
    """The best figures, the value's error, and the finest level's detail."""

    figures: Sequence[float]
    error: float
    tolerance: float
    floor: float
    detail: Detail

    @property
    def converged(self) -> bool:
        return self.error <= self.tolerance

    def shortfall(self, cause: str = "round-off") -> list[str]:
        """What to tell the user if the tolerance was missed; `cause` names the floor's source."""
        if self.converged:
            return []
        reason = cause if self.floor > self.error / 2 else "the work budget"
        return [
            f"the error estimate {self.error:.1e} misses the tolerance {self.tolerance:.1e} "
            f"because of {reason}. Raise solver.tolerance to {_rounded_up(self.error)}, "
            "or set grid.nodes to choose the grid yourself."
        ]


def refine(
    levels: Iterable[Level[Detail]], estimator: Estimator[Detail], tolerance: Tolerance
) -> Estimate[Detail]:
    """Take levels until the error is within the tolerance, or they run out."""
    estimate = None
    for level in levels:
        verdict = estimator(level, tolerance)
        if (listener := observer.get()) is not None:
            listener(level, verdict)
        if verdict is None:
            continue
        wanted = tolerance(verdict.figures[0])
        estimate = Estimate(verdict.figures, verdict.error, wanted, level.floor, level.detail)
        hopeless = level.floor > wanted and verdict.error < 2 * level.floor
        if (estimate.converged and verdict.final and level.final) or hopeless:
            break
    if estimate is None:
        raise Refusal(
            "contract",
            "has too many dates for automatic mode's work budget.\n"
            "Use fewer dates, or set grid.nodes to choose the grid yourself.",
        )
    return estimate


def _rounded_up(number: float) -> str:
    unit = 10.0 ** math.floor(math.log10(number))
    return f"{math.ceil(number / unit) * unit:.0e}"
