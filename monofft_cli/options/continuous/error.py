"""The error of a level that halves both the steps and the spacing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from monofft_cli.options.reading import Reading
from monofft_cli.options.solution import Pass
from monofft_cli.solver.extrapolation import Richardson
from monofft_cli.solver.refine import Level, Tolerance, Verdict

# Weights on the last changes, the latest first. What extrapolation leaves falls by about 4 a
# level, but irregularly: the earlier changes stand in for a last one that is small by luck.
DIFFUSIVE = (2.5, 1 / 8, 1 / 256)
# Without diffusion more powers are left, and they can cancel on one level.
ROUGH = (2.5, 1 / 2, 1 / 64)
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
    # What a spot that was held until the last few steps may lose by now being exercised.
    hesitation: float
    cheap: bool  # whether one more level would be


class StoppingError:
    """`weights` are for the last changes."""

    def __init__(
        self,
        spot: float,
        orders: Sequence[float],
        weights: Sequence[float],
        table: Callable[[Sequence[float]], Richardson] = Richardson,
    ) -> None:
        self._spot, self._weights = spot, weights
        self._values, self._greeks, self._distances = (
            table(orders),
            table((1,)),
            table((1,)),
        )
        self._extra = 0

    def __call__(self, level: Level[Pass], tolerance: Tolerance) -> Verdict | None:
        found = level.detail
        assert isinstance(found, ContinuousPass)
        reading, spot = found.reading, self._spot
        value, delta, _ = self._values.add(reading.figures)
        # Differences amplify what is irregular, and each further extrapolation would again.
        gamma, distance = (
            self._greeks.add(reading.figures)[2],
            self._distances.add([reading.distance])[0],
        )
        count = len(self._values.history)
        if count < 3:
            return None
        changes = self._values.changes()
        error = max(a * b for a, b in zip(self._weights, changes, strict=False)) + reading.roughness
        error *= 1 if count >= _ENOUGH_LEVELS else _TOO_FEW
        doubt = 2 * self._distances.changes()[0] + _PLACING * found.scheme.axis.grid.spacing
        figures, unsure = [value, delta, gamma], abs(distance) <= doubt
        if (paid := reading.paid) and distance < doubt:
            error = max(error, abs(value - paid.at(spot))) if unsure else found.hesitation
            if distance < 0:
                figures = [paid.at(spot), paid.slope, 0.0]
        error += level.floor
        self._extra += error <= tolerance(value) and count >= _ENOUGH_LEVELS
        sided = not (unsure and found.cheap) or self._extra > _FOR_THE_SIDE
        return Verdict(figures, error, count >= _ENOUGH_LEVELS and sided)
