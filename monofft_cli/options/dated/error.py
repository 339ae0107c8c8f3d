"""The error of a level whose spacing is half the last one's."""

import math

from monofft_cli.fourier.matched import SAMPLED, SPLINE
from monofft_cli.options.solution import Pass
from monofft_cli.solver.extrapolation import RecentChanges
from monofft_cli.solver.refine import Level, Tolerance, Verdict

# Weights on the last two changes. Where the grid resolves the density, the error falls by far more
# than 64 a level, so the last change overstates it.
_RESOLVED = (1, 1 / 64)
# Where the grid before already spread each step over several nodes, it falls by 4 or more.
_SPREAD = (2, 1 / 4)
# Elsewhere it may fall by as little as 2/3 a level. The changes to come then add up to twice the
# last, and the one before stands in for a last one that is small by luck.
_ROUGH = (2, 2 / 3)
# If both of the first two levels resolve the density, their one change will do, counted this many
# times because there is no earlier one to check it by.
_SINGLE_CHANGE = 16


class SpacingError:
    """A grid spreads each step over several nodes if its band reaches the frequency `blunt`."""

    def __init__(self, blunt: float) -> None:
        self._blunt = blunt
        self._changes, self._always_resolved = RecentChanges(_ROUGH), True

    def __call__(self, level: Level[Pass], tolerance: Tolerance) -> Verdict | None:
        resolved, changes = level.detail.scheme.alpha == SAMPLED, self._changes
        self._always_resolved &= resolved
        spread = (
            level.detail.scheme.alpha == SPLINE and 2 * level.grid.spacing * self._blunt <= math.pi
        )
        changes.weights = _RESOLVED if resolved else _SPREAD if spread else _ROUGH
        verdict = changes(level, tolerance)
        if self._always_resolved and len(changes.table.history) == 2:
            error = _SINGLE_CHANGE * changes.table.changes()[0] + level.floor
            return Verdict(level.figures, error) if error <= tolerance(level.figures[0]) else None
        return verdict
