"""The rules of a withdrawal guarantee. The account W and the guarantee A start at the premium."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array


@dataclass(frozen=True)
class Terms:
    """`penalties` holds the dates before expiry. Up to `amount` is free of penalty on each."""

    premium: float
    expiry: float
    penalties: dict[float, float]
    last_penalty: float
    amount: float
    optimal: bool

    def cash(self, taken: Array, time: float) -> Array:
        """What the holder receives for a withdrawal."""
        penalty = self.penalties.get(time, self.last_penalty)
        return taken - penalty * np.maximum(taken - self.amount, 0)

    @property
    def schedule(self) -> Array:
        """The guarantee before each date and at expiry, if `amount` is taken on each."""
        return np.maximum(self.premium - self.amount * np.arange(len(self.penalties) + 1), 0)

    def assured(self, bond: Callable[[float], float]) -> float:
        """What that is worth if the account is empty. `bond` prices 1 at a time."""
        times, left = self.penalties, self.schedule
        last = self.cash(left[-1:], self.expiry).item() * bond(self.expiry)
        return float(-np.diff(left) @ np.array([bond(time) for time in times]) + last)
