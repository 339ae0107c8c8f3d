"""The one refinement loop: solve on finer and finer levels until the error estimate is met."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, TypeVar

from monofft_cli.errors import Refusal

Detail = TypeVar("Detail")


# The error estimate is the largest of these weights times the last changes in the value, latest
# first. The earlier changes guard against a last one that is small by luck.
Caution = tuple[float, ...]


@dataclass(slots=True)
class Trial(Generic[Detail]):
    """One level's outcome. The first figure is the value; the rest are extrapolated with it."""

    figures: Sequence[float]
    floor: float  # the part of the error that refining cannot show: range and round-off
    caution: Caution
    detail: Detail
    # Where convergence is known to be very fast, one change will do, counted this many times.
    margin: float | None = None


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
    trials: Iterable[Trial[Detail]],
    tolerance: Callable[[float], float],
    orders: Sequence[float] = (),
    memory: int = 1,
) -> Estimate[Detail]:
    """Take trials until the error is within `tolerance(value)`, or they run out.

    Each level halves a step; `orders` are the powers of it that Richardson's rule removes.
    A change counts as growing if it outgrows the `memory` changes before it.
    """
    row: list[Sequence[float]] = []
    values: list[float] = []
    estimate = None
    for trial in trials:
        above, row = row, [trial.figures]
        for order, coarse in zip(orders, above, strict=False):
            share = 1 / (2**order - 1)
            row.append([a + (a - b) * share for a, b in zip(row[-1], coarse, strict=True)])
        values.append(row[-1][0])
        if len(values) == 2 and trial.margin:
            error, wanted = (
                trial.margin * abs(values[1] - values[0]) + trial.floor,
                tolerance(values[1]),
            )
            if error <= wanted:
                return Estimate(row[-1], error, wanted, trial.floor, trial.detail)
        if len(values) < 3 + max(0, len(orders) - 1):
            continue
        changes = [abs(a - b) for a, b in pairwise(reversed(values))]
        last, before = changes[0], max(changes[1 : 1 + memory])
        error = max(weight * change for weight, change in zip(trial.caution, changes, strict=False))
        wanted = tolerance(values[-1])
        estimate = Estimate(row[-1], error + trial.floor, wanted, trial.floor, trial.detail)
        if estimate.converged and last > 1.5 * before and last > wanted / 64 + trial.floor:
            # Growing changes mean that a feature is only now coming into view.
            estimate.error = max(estimate.error, 64 * last)
        if estimate.converged or (trial.floor > wanted and error < trial.floor):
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
