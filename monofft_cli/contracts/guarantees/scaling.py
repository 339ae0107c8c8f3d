"""The holder of a guarantee, such as a GLWB, whose value scales with it. One row then serves:
V(W, A) = V(W·premium/A, premium)·A/premium."""

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.guarantees.behaviour import Behaviour
from monofft_cli.contracts.guarantees.terms import Terms
from monofft_cli.contracts.guarantees.value import Reader, Value, bends_on, positive_part, reading
from monofft_cli.fourier.grid import Grid


class Scaling(Behaviour):
    """Takes the contract's amount or, if that is better, nothing for a bonus. With `averaged`,
    corners are averaged over their cells."""

    def __init__(self, terms: Terms, grid: Grid, averaged: bool) -> None:
        self._terms, self._grid = terms, grid
        self.guarantees = np.array([terms.premium])
        # The first column is the empty account.
        self._accounts = np.concatenate(((0.0,), grid.prices))[None]
        self._cells = (
            np.maximum(self._accounts, grid.prices[0]) * grid.spacing if averaged else None
        )
        self._spent, self._saved = self._accounts - terms.amount, self._accounts / (1 + terms.bonus)
        self._readers = [self._reader(each) for each in (self._spent, self._saved)]
        self._gains: dict[float, Array] = {}

    def _reader(self, accounts: Array) -> Reader:
        """Its last column is for an account at the premium."""
        return reading(self._grid, np.append(accounts, [[self._terms.premium]], axis=1))

    def withdraw(self, time: float, value: Value) -> Value:
        terms, ratchet = self._terms, time in self._terms.ratchets
        bends = bends_on(self._grid) if value.smooth else None
        spent, saved = (reader(value.rest, bends) for reader in self._readers)
        slope = value.slope + ratchet * spent.item(-1) / terms.premium

        def ratcheted(rest: Array, accounts: Array) -> Array:
            """Above the premium the value is in proportion to the account."""
            if not ratchet:
                return rest[:, :-1]
            gaps = terms.premium - accounts
            below = rest[:, :-1] + (value.slope - slope) * np.maximum(accounts, 0)
            lean = np.interp(terms.premium, accounts[0], np.gradient(below[0], accounts[0]))
            rounded: Array = positive_part(gaps, self._cells) - np.maximum(gaps, 0)
            rounded *= -lean
            rounded += np.where(gaps > 0, below, 0)
            return rounded

        rest = ratcheted(spent, self._spent) + terms.amount
        rest -= slope * np.minimum(self._accounts, terms.amount)
        if terms.optimal:
            self._gains[time] = gains = (1 + terms.bonus) * ratcheted(saved, self._saved) - rest
            rest += np.maximum(gains, 0)
        return Value(rest[:, 1:], rest[:, 0], slope)

    def taken(self, time: float, accounts: Array, guarantees: Array) -> Array:
        terms = self._terms
        if not terms.optimal:
            return terms.free(guarantees) + 0 * accounts
        gains = np.interp(
            accounts * (terms.premium / guarantees), self._accounts[0], self._gains[time][0]
        )
        return np.where(gains > 1e-11 * terms.premium, 0.0, terms.free(guarantees))
