"""The best spending of a wealth that holds no stock, which needs no grid."""

from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array


@dataclass(frozen=True)
class Riskless:
    """`least` goes out on each date, the horizon included. Over each step, wealth is multiplied by
    its `growth` and debt by its `interest`."""

    wealth: float
    least: Array
    growth: Array
    interest: Array

    @property
    def debts(self) -> Array:
        """The final debt if wealth is exactly spent on each date."""
        owed = self.least[:0:-1] * np.append(1.0, self.interest[:0:-1]).cumprod()
        return np.append(owed.cumsum()[::-1], 0.0)

    def best(self, more: float, weight: float) -> Array:
        """What to take on each date, if up to `more` may be taken out of wealth as well, and the
        aim is all that is taken plus `weight` times the final wealth."""
        if not more:
            return self.least
        plans = (self._taken(last, more, weight) for last in range(self.least.size))
        return max(plans, key=lambda taken: taken.sum() + weight * self.path(taken)[-1])

    def _taken(self, last: int, more: float, weight: float) -> Array:
        """If wealth is to last up to this date, the rest goes to the dates that cost least."""
        costs = 1 / np.append(1.0, self.growth[:last]).cumprod()
        spare = self.wealth - costs @ self.least[: last + 1]
        if_kept = weight * self.growth[: last + 1].prod() * self.interest[last + 1 :].prod()
        dates = costs.argsort()[: np.count_nonzero(costs * if_kept < 1)]
        before, taken = more * (costs[dates].cumsum() - costs[dates]), self.least.copy()
        taken[dates] += ((spare - before) / costs[dates]).clip(0, more)
        return taken

    def path(self, taken: Array) -> list[float]:
        """What is left after each date."""
        path = [self.wealth - taken.item(0)]
        for out, growth, interest in np.array((taken[1:], self.growth, self.interest)).T.tolist():
            path.append(path[-1] * (growth if path[-1] > 0 else interest) - out)
        return path
