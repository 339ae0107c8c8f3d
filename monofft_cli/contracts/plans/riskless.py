"""The best spending of a wealth that holds no stock, which needs no grid."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monofft_cli.arrays import Array


@dataclass(frozen=True)
class Riskless:
    """`least` goes out on each date, the horizon included, and up to `more` may be taken out of
    wealth as well. The aim is all that is taken, plus `weight` times the final wealth. Over each
    step, wealth is multiplied by its `growth` and debt by its `interest`."""

    wealth: float
    least: Array
    growth: Array
    interest: Array
    more: Array
    weight: float

    @cached_property
    def taken(self) -> Array:
        """On each date."""
        if not self.more.any():
            return self.least
        plans = map(self._lasting, range(self.least.size))
        return max(plans, key=lambda taken: taken.sum() + self.weight * self._left(taken)[-1])

    @cached_property
    def left(self) -> list[float]:
        """After each date."""
        return self._left(self.taken)

    @property
    def debts(self) -> Array:
        """The final debt if wealth is exactly spent on each date."""
        owed = self.least[:0:-1] * np.append(1.0, self.interest[:0:-1]).cumprod()
        return np.append(owed.cumsum()[::-1], 0.0)

    def _lasting(self, last: int) -> Array:
        """If wealth is to last up to this date, the rest goes to the dates that cost least."""
        costs = 1 / np.append(1.0, self.growth[:last]).cumprod()
        spare = self.wealth - costs @ self.least[: last + 1]
        if_kept = self.weight * self.growth[: last + 1].prod() * self.interest[last + 1 :].prod()
        dates = costs.argsort()[: np.count_nonzero(costs * if_kept < 1)]
        before, taken = (
            (spent := self.more[dates] * costs[dates]).cumsum() - spent,
            self.least.copy(),
        )
        taken[dates] += ((spare - before) / costs[dates]).clip(0, self.more[dates])
        # Income that is yet to come cannot pay for more than the least.
        for date in np.flatnonzero(taken > self.least) if self.least.min() < 0 else ():
            taken[date] = max(taken[date] + min(self._left(taken)[date], 0), self.least[date])
        return taken

    def _left(self, taken: Array) -> list[float]:
        left = [self.wealth - taken.item(0)]
        for out, growth, interest in np.array((taken[1:], self.growth, self.interest)).T.tolist():
            left.append(left[-1] * (growth if left[-1] > 0 else interest) - out)
        return left
