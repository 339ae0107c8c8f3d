"""How the holder withdraws: the contract's amount, or whatever is best.

A withdrawal leaves D = W - A as it is, until the account is empty. So on a grid in D, the best of
all withdrawals is a running maximum down each column, and the exhaustive search costs one sweep.
"""

import math
from copy import copy
from functools import partial
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from monofft_cli.arrays import Array, Indices, Mask
from monofft_cli.contracts.guarantees.terms import Terms
from monofft_cli.contracts.guarantees.value import Reader, Value, bends_of, bends_on, reading
from monofft_cli.fourier.grid import Grid


class Behaviour(Protocol):
    """`guarantees` are the rows at expiry. Today's is the last row."""

    guarantees: Array

    def withdraw(self, time: float, value: Value) -> Value: ...

    def taken(self, time: float, accounts: Array, guarantees: Array) -> Array:
        """The withdrawals, once a pass has been made that keeps them."""

    def rows(self, time: float) -> Array:
        """The guarantee of each row, on arrival at a date."""
        return self.guarantees

    def surrenders(self, time: float, accounts: Array, guarantees: Array) -> Mask:
        return np.zeros(accounts.shape, dtype=np.bool_)


class Steady(Behaviour):
    """Takes the contract's amount, so there is one guarantee on each date."""

    def __init__(self, terms: Terms, grid: Grid) -> None:
        self._terms, self._grid = terms, grid
        self.guarantees = terms.schedule[-1:]
        self._amounts = dict(zip(terms.penalties, -np.diff(terms.schedule), strict=True))
        self._rows = dict(zip(terms.dates, terms.schedule[:, None], strict=True))

    def rows(self, time: float) -> Array:
        rows: Array = self._rows[time]
        return rows

    def withdraw(self, time: float, value: Value) -> Value:
        amount, accounts = self._amounts[time], self._grid.prices[None]
        rest = reading(self._grid, accounts - amount)(value.rest)
        rest += amount - value.slope * np.minimum(accounts, amount)
        return Value(rest, value.empty + amount, value.slope)

    def taken(self, time: float, accounts: Array, guarantees: Array) -> Array:
        return np.minimum(guarantees, self._terms.amount)


class Optimal(Behaviour):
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
        self._onto = reading(grid, diagonals + column)
        self._back = Reader(diagonals, grid.prices - column, 0, diagonals.size)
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
        left = self._onto(value.rest, bends_on(self._grid) if value.smooth else None)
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
        # Straight lines here would add a variance on every date, and nearly all of the error.
        bends = partial(bends_of, 1.0, slice(0, best.shape[1])) if value.smooth else None
        return Value(self._back(best, bends), empty, value.slope)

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


class Surrendering(Behaviour):
    """A holder who may also end the contract. The value is convex in the account, and what
    surrender pays is straight, so it is best on one stretch of each row."""

    def __init__(self, staying: Behaviour, terms: Terms, grid: Grid) -> None:
        self._staying, self._terms, self._grid = staying, terms, grid
        self.guarantees, self._stretches = staying.guarantees, dict[float, Array]()

    def withdraw(self, time: float, value: Value) -> Value:
        terms, grid, column = self._terms, self._grid, self.guarantees[:, None]
        value, accounts = self._staying.withdraw(time, value), grid.prices
        slope = max(value.slope, 1 - terms.penalties[time])
        # Where the account is below what is due, a withdrawal pays as much.
        leaving = terms.cash(np.maximum(accounts, terms.due(column)), time, column)
        leaving -= slope * accounts
        value.rest += (value.slope - slope) * accounts
        # Only the grid proper is good after a step.
        top = grid.inner.stop
        leaving[:, top:], value.rest[:, top:] = (
            leaving[:, top - 1, None],
            value.rest[:, top - 1, None],
        )
        best = (leaving > value.rest + 1e-9 * terms.premium) & (accounts > terms.due(column))
        edges = np.append(accounts * math.exp(-grid.spacing / 2), np.inf)
        first, stop = best.argmax(axis=1), grid.size - best[:, ::-1].argmax(axis=1)
        self._stretches[time] = edges[np.array((first, stop * best.any(axis=1)))]
        return Value(np.maximum(value.rest, leaving, out=value.rest), value.empty, slope)

    def taken(self, time: float, accounts: Array, guarantees: Array) -> Array:
        return self._staying.taken(time, accounts, guarantees)

    def surrenders(self, time: float, accounts: Array, guarantees: Array) -> Mask:
        if self.guarantees.size == 1:  # the value scales with the guarantee
            accounts = accounts * (self.guarantees / guarantees)
        low, high = self._stretches[time][:, _nearest(self.guarantees, guarantees)]
        inside: Mask = (low < accounts) & (accounts < high)
        return inside


def _nearest(knots: Array, points: Array) -> Indices:
    return np.searchsorted((knots[1:] + knots[:-1]) / 2, points)
