"""The error estimator: Richardson extrapolation, judged by the changes between levels.

Let f_n be a figure on level n, after any extrapolation, and d_k = |f_{n-k} - f_{n-k-1}|. If the
changes still to come fall by a ratio ρ a level, they add up to d_0·ρ/(1 - ρ). One change can be
small by luck, so the earlier ones are projected forward too:

    error = max_k weights[k]·d_k.

Each `Convergence` case names a way in which errors are seen to fall, and its weights.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monofft_cli.arrays import Array


class Convergence(NamedTuple):
    name: str
    weights: tuple[float, ...]


# The grid resolves the transition density, so the error falls by far more than 64 a level.
SPECTRAL = Convergence("spectral", (1, 1 / 64))
# A diffusion smooths the value, so what extrapolation leaves falls by 16 or more.
SMOOTH = Convergence("smooth", (2.5, 1 / 8, 1 / 256))
# Kinks between nodes, or a choice of controls, leave a remainder that falls by about 4, unevenly.
SECOND_ORDER = Convergence("second order", (2.5, 1 / 2, 1 / 32))
# A density with a spike, or levels that grow by less than 2: the error may fall by only 2/3.
SLOW = Convergence("slow", (3, 1, 1 / 8))
# Levels that grow by half, with breaks that move among the nodes: by 2 or more, and unevenly.
UNEVEN = Convergence("uneven", (3, 1.5, 1 / 32))
# The error goes as the root of the step, and can stall as it changes sign.
ROOT = Convergence("half order", (2.5, 1.8, 5 / 8))
# The same on levels that grow by √2, where it falls by only a sixth a level.
CREEPING = Convergence("creeping", (8, 4, 2))

# A change this many times the earlier ones means that the grid is only now resolving a feature.
# Its whole size is unknown, so it counts as six more levels of doubling.
_GROWING, _UNSEEN = 1.5, 64
# Changes that have not fallen by half are summed at the rate at which they do fall, up to this.
_SLOWEST = 0.8


def half_steps(first: int = 2) -> Iterator[int]:
    """2, 3, 4, 6, 8, 12, ... times half of `first`: for levels so dear that doubling overshoots."""
    return (each * first // 2 << power for power in count() for each in (2, 3))


class Estimator:
    """Takes the figures of one level after another, in an array of any shape.

    `orders` are the powers of the step that extrapolation removes. A power that is listed twice
    has its logarithm removed too.
    """

    def __init__(self, orders: Sequence[float] = ()) -> None:
        self._orders = tuple(orders)
        self._sizes: list[float] = []
        self._levels: list[Array] = []
        self._changes: list[Array] = []  # the latest first
        self.best: Array = np.empty(0)

    def add(self, figures: ArrayLike, size: float | None = None) -> Array:
        """The best figures so far. `size` is one over the step; by default each level halves it."""
        self._sizes.append(size or 2.0 ** len(self._sizes))
        self._levels.append(best := np.array(figures, dtype=np.float64))
        if used := min(len(self._orders), len(self._levels) - 1):
            steps = tuple(self._sizes[-1] / size for size in self._sizes[-used - 1 :])
            shares = _richardson(steps, self._orders[:used])
            for share, coarser in zip(shares, self._levels[-used - 1 : -1], strict=True):
                best = best + share * (coarser - self._levels[-1])
        if len(self._levels) > 1:
            self._changes.insert(0, np.abs(best - self.best))
        self.best = best
        return best

    @property
    def count(self) -> int:
        return len(self._levels)

    @property
    def last_change(self) -> Array:
        return self._changes[0]

    def errors(self, case: Convergence, noise: float = 0.0) -> Array:
        """An error for each figure, infinite until there are two changes to compare. Changes below
        the `noise` are round-off, which may stall or grow without meaning anything."""
        changes = self._changes[: len(case.weights)]
        if len(changes) < 2:
            return np.full(self.best.shape, math.inf)
        last, before = changes[0], np.maximum(changes[1], changes[-1])
        found: Array = case.weights[0] * last
        for weight, change in zip(case.weights[1:], changes[1:], strict=False):
            found = np.maximum(found, weight * change)
        if (stalled := (2 * last > before) & (last > noise)).any():
            rate = last / np.maximum(changes[1], last / _SLOWEST + 1e-300)
            summed = np.where(last > _GROWING * before, _UNSEEN, 2 * rate / (1 - rate)) * last
            found = np.where(stalled, np.maximum(found, summed), found)
        return found


@lru_cache(256)
def _richardson(steps: tuple[float, ...], orders: tuple[float, ...]) -> list[float]:
    """The weights on all but the last level, whose own makes the sum 1, that cancel step^order."""
    if all(coarse == 2 * fine for coarse, fine in pairwise(steps)):
        # Repeated extrapolation, which stays well conditioned where two orders nearly agree.
        weights = np.ones(1)
        for order in orders:
            weights = np.convolve(weights, np.array([-1, 2**order]) / (2**order - 1))
    else:
        weights = np.linalg.inv(np.array(steps)[:, None] ** np.array([0, *orders]))[0]
    found: list[float] = weights[:-1].tolist()
    return found
