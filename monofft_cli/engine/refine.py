"""The one refinement loop: solve on finer and finer levels until the error estimate is met."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import chain
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid

Detail = TypeVar("Detail")
# The error allowed in a value of this size.
Tolerance = Callable[[float], float]


@dataclass(slots=True)
class Level(Generic[Detail]):
    """One backward pass. The first figure is the value; the rest are extrapolated with it."""

    figures: Sequence[float]
    truncation: float  # the part of the error that refining cannot show: range and round-off
    detail: Detail
    grid: Grid
    final: bool = True  # whether the levels may end here


class Verdict(NamedTuple):
    """The best figures so far, and an error for each: infinite while too few levels are known.
    The value's includes the truncation error."""

    figures: Array
    errors: Array
    final: bool = True  # whether to stop here if the error is small enough


def exactly(figures: Sequence[float]) -> Verdict:
    """Fixed mode's one verdict: the figures are those of the grid that the user chose."""
    return Verdict(np.array(figures), np.zeros(len(figures)))


# Takes each level in turn.
Judge = Callable[[Level[Detail]], Verdict]
# Shown each level and its verdict, if anyone looks.
observer: ContextVar[Callable[[Level[Any], Verdict], None] | None] = ContextVar(
    "observer", default=None
)


@dataclass(slots=True)
class Estimate(Generic[Detail]):
    """The best figures, the value's error, and the finest level's detail. `verdicts` gives those
    of the levels so far, and goes on to finer ones if it is asked."""

    figures: Sequence[float]
    error: float
    tolerance: float
    truncation: float
    detail: Detail
    verdicts: Iterator[Verdict]

    @property
    def converged(self) -> bool:
        return self.error <= self.tolerance

    def shortfall(self, cause: str = "round-off") -> list[str]:
        """What to tell the user if the tolerance was missed. `cause` names the truncation's."""
        if self.converged:
            return []
        reason = cause if self.truncation > self.error / 2 else "the work budget"
        return [
            f"the error estimate {self.error:.1e} misses the tolerance {self.tolerance:.1e} "
            f"because of {reason}. Raise solver.tolerance to {_rounded_up(self.error)}, "
            "or set grid.nodes to choose the grid yourself."
        ]


def refine(
    levels: Iterable[Level[Detail]], judge: Judge[Detail], tolerance: Tolerance
) -> Estimate[Detail]:
    """Take levels until the error is within the tolerance, or they run out."""
    estimate, seen, remaining = None, list[Verdict](), iter(levels)
    verdicts = chain(seen, map(judge, remaining))
    for level in remaining:
        seen.append(verdict := judge(level))
        if (listener := observer.get()) is not None:
            listener(level, verdict)
        if (error := verdict.errors.item(0)) == math.inf:
            continue
        figures = verdict.figures.tolist()
        wanted = tolerance(figures[0])
        estimate = Estimate(figures, error, wanted, level.truncation, level.detail, verdicts)
        hopeless = level.truncation > wanted and error < 2 * level.truncation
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
