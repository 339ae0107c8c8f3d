"""What the plans that pay into a fund share."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.plans.allocation import Allocation
from monofft_cli.contracts.plans.paths import Policy
from monofft_cli.contracts.plans.saving import Deposit
from monofft_cli.contracts.plans.strategy import CashFlow


@dataclass(frozen=True)
class Saver(Allocation):
    """`amounts` are paid in on the rebalancing dates; a negative one is taken out."""

    amounts: tuple[float, ...]

    controls = ("stock_fraction",)

    @property
    def size(self) -> float:
        return self.initial_wealth + sum(map(abs, self.amounts))

    @cached_property
    def paid_in(self) -> dict[float, float]:
        return dict(zip(self.times, self.amounts, strict=True))

    @property
    def can_owe(self) -> bool:
        return self.max_stock_fraction > 1 or min(self.amounts) < 0

    @property
    def typical(self) -> float:
        """The first sum invested."""
        sums = self.initial_wealth + self.amounts[0], *self.amounts[1:]
        return next((each for each in sums if each > 0), 0.0)

    @property
    def least_invested(self) -> float:
        first, *later = self.amounts
        return 0.0 if self.can_owe else min([self.initial_wealth + first, *later])

    def flows(self) -> dict[float, CashFlow]:
        return {time: Deposit(amount, 0.0) for time, amount in self.paid_in.items()}

    def constant_policy(self, fraction: float) -> Policy:
        def decided(amount: float, wealth: Array) -> tuple[Array, Array]:
            return wealth + amount, np.full(wealth.size, fraction)

        return {time: partial(decided, amount) for time, amount in self.paid_in.items()}
