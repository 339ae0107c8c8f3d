"""The error of a level that halves both the steps and the spacing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.options.levels import Verdicts
from monofft_cli.options.reading import Reading
from monofft_cli.options.solution import Pass
from monofft_cli.solver.extrapolation import Richardson
from monofft_cli.solver.refine import Level, Tolerance, Verdict

# Weights on the last changes, the latest first. What extrapolation leaves falls by about 4 a
# level, but irregularly: the earlier changes stand in for a last one that is small by luck.
DIFFUSIVE = (2.5, 1 / 8, 1 / 256)
# Without diffusion more powers are left, and they can cancel on one level.
ROUGH = (2.5, 1 / 2, 1 / 64)
# While the steps smear the drift, what is left may fall by only √2 a level, and can stall as it
# changes sign. The changes to come add up to 2.5 times the last, or 1.8 times the one before.
_SMEARED = (2.5, 1.8, 1 / 4)
# Levels too coarse to tell the spot from a level spoil three extrapolations for longer than one.
# What one leaves falls by at least 2 a level, so each of its changes is scaled by that.
_ONCE = (2.5, 2.5 / 2, 2.5 / 4)
# With variance states, the part of the price that moves with the variance is not watched within a
# step. That adds half powers: from 3/2 on beside a free boundary, and from 1/2 on beside a level or
# a peak. The orders and the weights for each:
SHEARED = ((1, 1.5, 2), (3, 1, 1 / 8)), ((0.5, 1, 1.5), (8, 4, 2))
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
    """For some spots, each with the error `allowed` there. `weights` are for the last changes. No
    value can be off by more than the `scale`."""

    def __init__(
        self,
        spots: Array,
        allowed: Array,
        scale: float,
        orders: Sequence[float],
        weights: Sequence[float],
        table: Callable[[Sequence[float]], Richardson[Array]] = Richardson,
    ) -> None:
        self._spots, self._allowed, self._scale, self._weights = spots, allowed, scale, weights
        # Differences amplify what is irregular, and each further extrapolation would again. So
        # gamma and the distance to a boundary get only one, as does the value for `_ONCE`.
        self._smooth, self._rough = table(orders), table((1,))
        self._extra = np.zeros(spots.size)

    def __call__(self, level: Level[Pass], _: Tolerance) -> Verdict:
        """For the first spot."""
        figures, errors, final = self.each(level)
        return Verdict(figures[:, 0].tolist(), errors.item(0), final.item(0))

    def each(self, level: Level[Pass]) -> Verdicts:
        found = level.detail
        assert isinstance(found, ContinuousPass)
        reading = found.reading
        value, delta = self._smooth.add([reading.figures[0], reading.figures[1]])
        distance, gamma, once = self._rough.add(
            [reading.distance, reading.figures[2], reading.figures[0]]
        )
        if (count := len(self._smooth.history)) < 3:
            unknown = np.full(value.size, self._scale)
            return Verdicts(np.array([value, delta, gamma]), unknown, unknown < 0)
        errors = _largest(_SMEARED if found.smeared else self._weights, self._smooth.changes())
        if count > _ENOUGH_LEVELS and not (found.smeared or found.scheme.model.continuum):
            by_one = _largest(_ONCE, self._rough.changes(2)) + np.abs(value - once)
            errors = np.minimum(errors, by_one)
        errors += reading.roughness
        errors *= 1 if count >= _ENOUGH_LEVELS else _TOO_FEW
        doubt = 2 * self._rough.changes()[0] + _PLACING * level.grid.spacing
        figures, unsure = np.array([value, delta, gamma]), np.abs(distance) <= doubt
        if (close := reading.beside & (distance < doubt)).any():
            constant, slope = reading.paid
            paid = constant + slope * self._spots
            either = np.maximum(errors, np.abs(value - paid))
            errors = np.where(close, np.where(unsure, either, found.hesitation(close)), errors)
            figures = np.where(close & (distance < 0), [paid, slope, 0 * paid], figures)
        errors += level.floor
        enough = count >= _ENOUGH_LEVELS
        self._extra += (errors <= self._allowed) & enough
        sided = ~(unsure & found.cheap) | (self._extra > _FOR_THE_SIDE)
        return Verdicts(figures, errors, sided & enough)


def _largest(weights: Sequence[float], changes: list[Array]) -> Array:
    return reduce(np.maximum, (a * b for a, b in zip(weights, changes, strict=False)))
