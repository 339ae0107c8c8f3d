"""The error of a level that halves both the steps and the spacing."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.contracts.options.levels import Verdicts
from monofft_cli.contracts.options.reading import Reading
from monofft_cli.contracts.options.solution import Pass
from monofft_cli.engine.estimator import CREEPING, ROOT, SECOND_ORDER, SLOW, Convergence, Estimator
from monofft_cli.engine.refine import Level, Verdict

# With variance states, the part of the price that moves with the variance is not watched within a
# step. That adds half powers: from 3/2 on beside a free boundary, and from 1/2 on beside a barrier.
SHEARED = ((1, 1.5, 2), SLOW), ((0.5, 1, 1.5), CREEPING)
# With fewer levels than this, there are too few changes to extrapolate and still check the result;
# they end a search only when the budget does, and then count this many times more.
_ENOUGH_LEVELS, _TOO_FEW = 5, 8
# A free boundary is placed to within this share of a cell.
_PLACING = 1 / 16
# Delta and gamma jump at a boundary, so up to this many more levels go to finding the spot's side.
_FOR_THE_SIDE = 2


def orders(free_boundary: bool, activity: float) -> tuple[float, ...]:
    """The powers of the step in the error.

    Without diffusion, drift and small jumps compete beside a boundary, on a scale that gives the
    power 1 + |activity - 1|. A free boundary adds a logarithm to the second power. Taking a power
    out twice removes its logarithm too.
    """
    second = 1 + abs(activity - 1)
    return 1, second, 2 if free_boundary or second < 1.95 else 3


@dataclass(slots=True)
class ContinuousPass(Pass):
    reading: Reading
    # What each of some spots, if held until the last few steps, may lose by now being exercised.
    hesitation: Callable[[Mask], Array]
    cheap: bool  # whether one more level would be
    smeared: bool  # as in `Stepping.smears`


class StoppingError:
    """For some spots, each with the error `allowed` there. No value can be off by more than the
    `scale`. `sizes` are the levels' counts of steps."""

    def __init__(
        self,
        spots: Array,
        allowed: Array,
        scale: float,
        sizes: Iterator[int],
        orders: Sequence[float],
        case: Convergence,
    ) -> None:
        self._spots, self._allowed, self._scale, self._case = spots, allowed, scale, case
        # Differences amplify what is irregular, and each further extrapolation would again. So
        # gamma and the distance to a boundary get only one.
        self._smooth, self._rough, self._sizes = Estimator(orders), Estimator((1,)), sizes
        self._extra = np.zeros(spots.size)
        self._greek_errors = [math.inf, math.inf]

    def __call__(self, level: Level[Pass]) -> Verdict:
        """For the first spot."""
        figures, errors, final = self.each(level)
        return Verdict(
            figures[:, 0], np.array([errors.item(0), *self._greek_errors]), final.item(0)
        )

    def each(self, level: Level[Pass]) -> Verdicts:
        found, size = level.detail, next(self._sizes)
        assert isinstance(found, ContinuousPass)
        reading = found.reading
        value, delta = self._smooth.add(reading.figures[:2], size)
        distance, gamma, once = self._rough.add([reading.distance, *reading.figures[::-2]], size)
        if (count := self._smooth.count) < 3:
            unknown = np.full(value.size, self._scale)
            return Verdicts(np.array([value, delta, gamma]), unknown, unknown < 0)
        errors, of_delta = self._smooth.errors(
            ROOT if found.smeared else self._case, level.truncation
        )
        self._greek_errors = [of_delta.item(0), self._rough.errors(SECOND_ORDER).item(1, 0)]
        if count > _ENOUGH_LEVELS and not (found.smeared or found.scheme.model.continuum):
            # Until the grid resolves the distance from the spot to a barrier, only first-order
            # extrapolation is reliable.
            by_one = self._rough.errors(ROOT, level.truncation)[2] + np.abs(value - once)
            errors = np.minimum(errors, by_one)
        errors += reading.roughness
        errors *= 1 if count >= _ENOUGH_LEVELS else _TOO_FEW
        doubt = 2 * self._rough.last_change[0] + _PLACING * level.grid.spacing
        figures, unsure = np.array([value, delta, gamma]), np.abs(distance) <= doubt
        if (close := reading.beside & (distance < doubt)).any():
            constant, slope = reading.paid
            paid = constant + slope * self._spots
            either = np.maximum(errors, np.abs(value - paid))
            errors = np.where(close, np.where(unsure, either, found.hesitation(close)), errors)
            figures = np.where(close & (distance < 0), [paid, slope, 0 * paid], figures)
        errors += level.truncation
        enough = count >= _ENOUGH_LEVELS
        self._extra += (errors <= self._allowed) & enough
        sided = ~(unsure & found.cheap) | (self._extra > _FOR_THE_SIDE)
        return Verdicts(figures, errors, sided & enough)
