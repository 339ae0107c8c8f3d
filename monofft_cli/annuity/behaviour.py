"""How the holder withdraws: the contract's amount, or whatever is best.

A withdrawal leaves D = W - A as it is, until the account is empty. So on a grid in D, the best of
all withdrawals is a running maximum down each column, and the exhaustive search costs one sweep.
"""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from monofft_cli.annuity.terms import Terms
from monofft_cli.arrays import Array, Indices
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
    smooth: bool = False  # whether the step has left nothing that the grid cannot resolve


class Behaviour(Protocol):
    """`guarantees` are the rows at expiry. Today's is the last row."""

    guarantees: Array

    def withdraw(self, time: float, value: Value) -> Value: ...

    def taken(self, time: float, accounts: Array, guarantees: Array) -> Array:
        """The withdrawals, once a pass has been made that keeps them."""


class _Reader:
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

    def twin(self) -> "_Reader":
        """The same, with an array of its own for the result."""
        other = copy(self)
        other._found = np.empty_like(self._found)
        return other

    def __call__(self, values: Array, bends: Callable[[Array], Array] | None = None) -> Array:
        """`bends` gives, for each cell, four times the chord's height above the curve."""
        for start in range(0, len(values), self._batch):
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
        return self._found


def _reading(grid: Grid, accounts: Array) -> _Reader:
    return _Reader(np.append(0.0, grid.prices[grid.inner]), accounts, grid.below - 1, grid.size)


def _bends(grid: Grid, values: Array) -> Array:
    """From the slopes of the cells on either side. The cells at the ends stay straight."""
    rises, bends = np.diff(values[:, grid.inner]), np.zeros_like(values)
    inside, ratio = bends[:, grid.below + 1 : grid.inner.stop - 2], math.exp(grid.spacing)
    np.multiply(rises[:, 2:], 1 / (4 * ratio), out=inside)
    rises *= ratio / 4
    inside -= rises[:, :-2]
    return bends


class Steady:
    """Takes the contract's amount, so there is one guarantee on each date."""

    def __init__(self, terms: Terms, grid: Grid) -> None:
        self._terms, self._grid = terms, grid
        self.guarantees = terms.schedule[-1:]
        self._amounts = dict(zip(terms.penalties, -np.diff(terms.schedule), strict=True))

    def withdraw(self, time: float, value: Value) -> Value:
        amount, accounts = self._amounts[time], self._grid.prices[None]
        rest = _reading(self._grid, accounts - amount)(value.rest)
        rest += amount - value.slope * np.minimum(accounts, amount)
        return Value(rest, value.empty + amount, value.slope)

    def taken(self, time: float, accounts: Array, guarantees: Array) -> Array:
        return np.minimum(guarantees, self._terms.amount)


class Optimal:
    """Guarantees are `gap` apart, counted both down from the premium and up from zero; so taking
    the contract's amount, or all, or all but a whole number of amounts, lands on one."""

    def __init__(self, terms: Terms, grid: Grid, gap: float, width: float, keep: bool) -> None:
        self._terms, self._grid, premium = terms, grid, terms.premium
        rising = gap * np.arange(math.floor(premium / gap + 1e-9) + 1)
        offset = premium - rising[-1]
        both = np.union1d(rising, rising + offset) if offset > 1e-9 * gap else rising
        self.guarantees: Array = np.asarray(both, dtype=np.float64)
        self._free = round(terms.amount / gap) * (self.guarantees.size // rising.size)
        cells = math.ceil(premium / width - 1e-9)
        top = max(grid.prices.item(grid.inner.stop - 1) / (cells * width), 1.0)
        far = cells * width * np.exp(np.arange(1, math.log(top) * cells + 2) / cells)
        self._diagonals = diagonals = np.append(width * np.arange(-cells, cells + 1), far)
        column = self.guarantees[:, None]
        self._onto = _reading(grid, diagonals + column)
        self._back = _Reader(diagonals, grid.prices - column, 0, diagonals.size)
        self._short = np.maximum(column, -diagonals)  # the account less D
        self._scratch = np.empty((2, *self._short.shape))
        self._kept: dict[float, NDArray[np.int16]] | None = {} if keep else None

    def twin(self) -> "Optimal":
        """The same holder in another state of the market: it shares the tables."""
        other = copy(self)
        other._back, other._kept = self._back.twin(), None if self._kept is None else {}
        return other

    def withdraw(self, time: float, value: Value) -> Value:
        column, free, (best, spare) = self.guarantees[:, None], self._free, self._scratch
        # Each is a value less slope·D, and less the guarantee that is left.
        left = self._onto(value.rest, partial(_bends, self._grid) if value.smooth else None)
        left += np.multiply(self._short, value.slope, out=spare)
        left -= column
        best[:], span = left, 1
        while span <= free:
            shift = min(span, free + 1 - span)
            spare[:shift] = best[:shift]
            np.maximum(best[shift:], best[:-shift], out=spare[shift:])
            best, spare, span = spare, best, span + shift
        stop = len(left) - free
        lost = self._terms.penalties[time] * column[:stop]
        excess = np.add(left[:stop], lost, out=spare[:stop])
        for before, row in pairwise(excess):
            np.maximum(before, row, out=row)
        excess -= lost
        np.maximum(best[free:], excess, out=best[free:])
        if self._kept is not None:
            self._kept[time] = self._choices(left, best, excess)
        empty = best[:, 0] + self.guarantees + value.slope * self._diagonals[0]
        best += (1 - value.slope) * column
        return Value(self._back(best), empty, value.slope)

    def _choices(self, left: Array, best: Array, excess: Array) -> NDArray[np.int16]:
        """The row that each state moves to. A tie goes to the most that is free of penalty."""
        rows, noise = np.arange(len(left), dtype=np.int16)[:, None], 1e-11 * self._terms.premium
        chosen, stop = np.zeros(left.shape, dtype=np.int16), len(excess)
        records = np.where(left[:stop] >= excess - noise, rows[:stop], 0)
        chosen[self._free :] = np.maximum.accumulate(records)
        for back in range(self._free + 1):
            stop = len(left) - back
            np.copyto(chosen[back:], rows[:stop], where=left[:stop] >= best[back:] - noise)
        return chosen

    def taken(self, time: float, accounts: Array, guarantees: Array) -> Array:
        assert self._kept is not None
        row, column = (
            _nearest(self.guarantees, guarantees),
            _nearest(self._diagonals, accounts - guarantees),
        )
        taken: Array = self.guarantees[row] - self.guarantees[self._kept[time][row, column]]
        return taken


def _nearest(knots: Array, points: Array) -> Indices:
    return np.searchsorted((knots[1:] + knots[:-1]) / 2, points)
