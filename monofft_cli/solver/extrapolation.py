"""Richardson's rule, and the error estimate that rests on the changes between levels."""

from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from typing import Any, Generic, TypeVar

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.solver.refine import Level, Tolerance, Verdict

# A change this many times the last ones means that a feature is only now coming into view. Its
# whole size is unknown, so it counts _UNSEEN times: as much as six more levels of such growth.
_GROWING, _UNSEEN = 1.5, 64
# Changes that stall are summed at the rate at which they do fall, up to this one.
_SLOWEST = 0.8


Figure = TypeVar("Figure", float, Array)


class Richardson(Generic[Figure]):
    """Each level halves a step. `orders` are the powers of that step which are removed."""

    def __init__(self, orders: Sequence[float] = ()) -> None:
        self._shares = [1 / (2**order - 1) for order in orders]
        self.row: list[Sequence[Figure]] = []  # the last level, then each extrapolation of it
        self.history: list[Sequence[Figure]] = []  # the best figures after each level

    def add(self, figures: Sequence[Figure]) -> Sequence[Figure]:
        above, self.row = self.row, [figures]
        for share, coarse in zip(self._shares, above, strict=False):
            self.row.append(
                [a + (a - b) * share for a, b in zip(self.row[-1], coarse, strict=True)]
            )
        self.history.append(self.row[-1])
        return self.row[-1]

    def changes(self, figure: int = 0) -> list[Figure]:
        """How far each level moved one of the best figures, the latest first."""
        return [abs(a[figure] - b[figure]) for a, b in pairwise(reversed(self.history))]


def half_steps(first: int = 2) -> Iterator[int]:
    """2, 3, 4, 6, 8, 12, ... times half of `first`: for levels so dear that doubling overshoots."""
    return (each * first // 2 << power for power in count() for each in (2, 3))


class PowerFit(Richardson[Figure]):
    """The same for levels in `half_steps`, by fitting the last few to those powers of the step."""

    def __init__(self, orders: Sequence[float]) -> None:
        super().__init__()
        self._powers, self._sizes = np.array([0, *orders]), half_steps()
        self._seen: list[tuple[int, Sequence[Figure]]] = []

    def add(self, figures: Sequence[Figure]) -> Sequence[Figure]:
        self._seen.append((next(self._sizes), figures))
        sizes, rows = zip(*self._seen[-self._powers.size :], strict=True)
        terms = (sizes[-1] / np.array(sizes))[:, None] ** self._powers[: len(rows)]
        self.history.append(list(np.tensordot(np.linalg.inv(terms)[0], np.array(rows), 1)))
        return self.history[-1]


class RecentChanges:
    """The error is the largest of `weights` times the last changes, the latest first.

    The earlier changes guard against a last one that is small by luck. A change counts as
    growing if it outgrows the `memory` changes before it. With `stalls`, it counts for more if it
    has not fallen to half of them.
    """

    def __init__(
        self,
        weights: Sequence[float],
        orders: Sequence[float] = (),
        memory: int = 1,
        stalls: bool = False,
    ) -> None:
        self.weights, self.table, self._memory = weights, Richardson[float](orders), memory
        self._least, self._stalls = 3 + max(0, len(orders) - 1), stalls

    def __call__(self, level: Level[Any], tolerance: Tolerance) -> Verdict | None:
        figures = self.table.add(level.figures)
        if len(self.table.history) < self._least:
            return None
        changes, wanted = self.table.changes(), tolerance(figures[0])
        last, before = changes[0], max(changes[1 : 1 + self._memory])
        if self._stalls and 2 * last > before:
            rate = last / max(before, last / _SLOWEST)
            changes[0] *= rate / (1 - rate)
        error = max(a * b for a, b in zip(self.weights, changes, strict=False)) + level.floor
        if error <= wanted and last > _GROWING * before and last > wanted / _UNSEEN + level.floor:
            error = max(error, _UNSEEN * last)
        return Verdict(figures, error)
