"""A guarantee's values against the account, and their reading between nodes."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.engine.threads import in_batches
from monofft_cli.fourier.fftw import rows_a_batch
from monofft_cli.fourier.grid import Grid


@dataclass(slots=True)
class Value:
    """V = slope·W + rest, with a row for each guarantee, so that the rest is bounded.

    After a step, only the grid proper is good, and the node below it stands for W = 0.
    """

    rest: Array
    empty: Array
    slope: float
    smooth: bool = False  # whether to read it by cubics


class Reader:
    """Reads each row at its own points: straight between the knots, and flat beyond them.

    It works a few rows at a time, to stay in the cache, and reuses its result's array.
    """

    def __init__(self, knots: Array, points: Array, first: int, stride: int) -> None:
        self._shares: Array = np.interp(points, knots, np.arange(knots.size))
        self._left = np.minimum(self._shares.astype(np.intp), knots.size - 2)
        self._shares -= self._left
        self._batch = rows_a_batch(2 * max(stride, points.shape[1]))
        self._left += first + stride * (np.arange(len(points))[:, None] % self._batch)
        self._found = np.empty_like(self._shares)

    def twin(self) -> "Reader":
        """The same, with an array of its own for the result."""
        other = copy(self)
        other._found = np.empty_like(self._found)
        return other

    def __call__(self, values: Array, bends: Callable[[Array], Array] | None = None) -> Array:
        """`bends` gives, for each cell, four times the chord's height above the curve."""
        in_batches(partial(self._read, values, bends), len(values), self._batch)
        return self._found

    def _read(self, values: Array, bends: Callable[[Array], Array] | None, starts: range) -> None:
        for start in starts:
            rows = slice(start, start + self._batch)
            flat, cells, shares = values[rows].reshape(-1), self._left[rows], self._shares[rows]
            left = flat.take(cells, out=self._found[rows], mode="clip")
            rise = flat[1:].take(cells, mode="clip")
            rise -= left
            if bends:
                sag = bends(values[rows]).take(cells, mode="clip")
                rise -= sag
                sag *= shares
                rise += sag
            rise *= shares
            left += rise


def reading(grid: Grid, accounts: Array) -> Reader:
    return Reader(np.append(0.0, grid.prices[grid.inner]), accounts, grid.below - 1, grid.size)


def bends_on(grid: Grid) -> Callable[[Array], Array]:
    return partial(bends_of, math.exp(grid.spacing), grid.inner)


def bends_of(ratio: float, good: slice, values: Array) -> Array:
    """From the slopes of the cells on either side, each `ratio` times as wide as the one before.
    The cells at the ends of the `good` nodes stay straight."""
    flat, bends = values.reshape(-1), np.empty_like(values)
    rises = flat[1:] - flat[:-1]
    inside = bends.reshape(-1)[1:-2]
    np.multiply(rises[:-2], -ratio * ratio, out=inside)
    inside += rises[2:]
    inside *= 1 / (4 * ratio)
    bends[:, : good.start + 1], bends[:, good.stop - 2 :] = 0, 0
    return bends


def positive_part(gaps: Array, cells: Array | None) -> Array:
    """Averaged over `cells`, across which the gaps change by this much, the corner's error no
    longer depends on where it falls."""
    found = np.maximum(gaps, 0)
    if cells is not None:
        found += np.maximum(cells / 2 - np.abs(gaps), 0) ** 2 / (2 * cells)
    return found
