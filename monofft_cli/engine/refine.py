"""The one refinement loop: solve on finer and finer levels until the error estimate is met."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from monofft_cli.errors import Refusal

Detail = TypeVar("Detail")


class Caution(NamedTuple):
    """How the last two changes in the value become an error estimate.

    The estimate is `safety` times the last change. In case that is small by luck, it is taken
    to be at least the change before it over `gain`, the most that one level is trusted to win.
    """

    safety: float
    gain: float


@dataclass(slots=True)
class Trial(Generic[Detail]):
    """One level's outcome. The first figure is the value; the rest are extrapolated with it."""

    figures: Sequence[float]
    floor: float  # the part of the error that refining cannot show: range and round-off
    caution: Caution
    detail: Detail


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
) -> Estimate[Detail]:
    """Take trials until the error is within `tolerance(value)`, or they run out.

    Each level halves a step; `orders` are the powers of it that Richardson's rule removes.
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
        if len(values) < 3 + max(0, len(orders) - 1):
            continue
        last, before = abs(values[-1] - values[-2]), abs(values[-2] - values[-3])
        error = trial.caution.safety * max(last, before / trial.caution.gain)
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
