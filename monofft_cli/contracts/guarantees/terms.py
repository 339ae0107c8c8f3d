"""The rules of a withdrawal guarantee. Times count from today, when the guarantee A is
`premium`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from monofft_cli.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Terms:
    """For a fixed term. `penalties` holds the dates before expiry, and up to `amount` is free of
    penalty on each. `deaths` has, by date, the probability of having died since the one before."""

    premium: float
    account: float
    paid_in: float  # the premium at issue
    expiry: float
    penalties: dict[float, float]
    last_penalty: float
    amount: float
    optimal: bool
    deaths: Mapping[float, float]
    death_benefit: str = "account"
    management_fee: float = 0.0
    surrender: bool = False
    bonus: float = 0.0
    in_force: bool = False
    # A share of the guarantee's fee that is paid out too. The value's slope in it is the fee
    # income.
    fee_share: float = 0.0
    # Whether all amounts are in proportion to the guarantee, so that the value is too.
    scales: ClassVar[bool] = False

    @property
    def dates(self) -> list[float]:
        return [*self.penalties, self.expiry]

    @property
    def shape(self) -> object:
        """What sets the meshes."""
        return self.premium, self.account, self.amount, self.dates

    def free(self, guarantees: Array) -> Array | float:
        return self.amount

    def cash(self, taken: Array, time: float, guarantees: Array) -> Array:
        """What the holder receives for a withdrawal."""
        penalty = self.penalties.get(time, self.last_penalty)
        return taken - penalty * np.maximum(taken - self.free(guarantees), 0)

    def due(self, guarantees: Array) -> Array:
        """Ending the contract takes the larger of this and the account."""
        return guarantees

    def protected(self, guarantees: Array) -> Array:
        """The least that the dead receive."""
        if self.death_benefit == "guarantee":
            return guarantees
        return np.full_like(guarantees, self.paid_in * (self.death_benefit == "premium"))

    def income(self, time: float, step: float, fee: float) -> float:
        """What a unit of account pays out during the step that ends at this time. Net of the
        fees, the discounted account is a martingale."""
        return (
            (self.management_fee + self.fee_share * fee)
            * step
            * _fading((fee + self.management_fee) * step)[0]
        )

    def bequeathed(self, time: float) -> float:
        """The share of the accounts that a date pays to the dead."""
        return self.deaths.get(time, 0.0)

    def guarantees_after(
        self, time: float, accounts: Array, guarantees: Array, taken: Array
    ) -> Array:
        return guarantees - taken

    @property
    def schedule(self) -> Array:
        """The guarantee before each date and at expiry, if `amount` is taken on each."""
        return np.maximum(self.premium - self.amount * np.arange(len(self.penalties) + 1), 0)

    @cached_property
    def survival(self) -> Array:
        """To each date."""
        return np.array([1 - self.deaths.get(time, 0.0) for time in self.dates]).cumprod()

    def assured(self, bond: Callable[[float], float]) -> float:
        """What that is worth if the account is empty. `bond` prices 1 at a time."""
        left = self.schedule
        paid = np.append(-np.diff(left), self.cash(left[-1:], self.expiry, left[-1:]))
        return float(paid * self.survival @ np.array([bond(time) for time in self.dates]))

    @property
    def most_paid(self) -> float:
        """The most that the insurer can be expected to add, before interest."""
        return self.premium + self.paid_in * (self.death_benefit == "premium")

    @property
    def reach(self) -> float:
        """The log of the account, over the premium, that the withdrawals or a death benefit can
        empty."""
        return math.log(max(self.paid_in / self.premium * (self.death_benefit == "premium"), 1))

    @property
    def ratchets(self) -> frozenset[float]:
        return frozenset()

    def described(self, time: float) -> list[str]:
        """What happens on a date, in words."""
        if time == self.expiry:
            return [f"expiry: the account, or the guarantee at a penalty of {self.last_penalty:g}"]
        return [f"withdrawal: {self.amount:g} free, then a penalty of {self.penalties[time]:g}"]


@dataclass(frozen=True, kw_only=True)
class LifelongTerms(Terms):
    """`amount` is today's yearly withdrawal. It grows with the guarantee, which never falls."""

    scales: ClassVar[bool] = True
    ratchet_dates: frozenset[float]
    paid_at_once: bool

    def free(self, guarantees: Array) -> Array:
        return guarantees * (self.amount / self.premium)

    def due(self, guarantees: Array) -> Array:
        return self.free(guarantees)

    def income(self, time: float, step: float, fee: float) -> float:
        mean, moment = _fading((fee + self.management_fee) * step)
        early = self.deaths[time] * self.paid_at_once
        return early * mean + (self.management_fee + self.fee_share * fee) * step * (
            mean - early * moment
        )

    def bequeathed(self, time: float) -> float:
        return 0.0 if self.paid_at_once else self.deaths[time]

    def guarantees_after(
        self, time: float, accounts: Array, guarantees: Array, taken: Array
    ) -> Array:
        grown: Array = guarantees * (1 + self.bonus * (taken == 0))
        return np.maximum(grown, accounts) if time in self.ratchets else grown

    @property
    def schedule(self) -> Array:
        return np.full(len(self.dates), self.premium)

    def assured(self, bond: Callable[[float], float]) -> float:
        return self.amount * float(self.survival @ np.array([bond(time) for time in self.dates]))

    @property
    def most_paid(self) -> float:
        growth = (1 + self.bonus) ** np.arange(len(self.dates))
        return max(self.premium, self.amount * float(self.survival @ growth))

    @property
    def reach(self) -> float:
        left = np.arange(len(self.dates), 0, -1)
        most = (left * (1 + self.bonus) ** np.arange(left.size)).max()
        return math.log(max(1.0, float(most) * self.amount / self.premium))

    @property
    def ratchets(self) -> frozenset[float]:
        return self.ratchet_dates

    def described(self, time: float) -> list[str]:
        if time == self.expiry:
            return []
        choice = f", or a bonus of {self.bonus:g}" * bool(self.bonus)
        taken = f"withdrawal: {self.amount / self.premium:g} of the guarantee{choice}"
        return [taken, *["ratchet"] * (time in self.ratchets)]


def _fading(rate: float) -> tuple[float, float]:
    """The integrals of exp(-rate·t) and of t·exp(-rate·t), from 0 to 1."""
    if abs(rate) < 1e-4:
        return 1 - rate / 2 + rate * rate / 6, 1 / 2 - rate / 3 + rate * rate / 8
    mean = -math.expm1(-rate) / rate
    return mean, (mean - math.exp(-rate)) / rate
