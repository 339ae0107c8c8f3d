"""Spending in retirement: the withdrawal on a date."""

from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array, Indices
from monofft_cli.contracts.plans.strategy import CashFlow
from monofft_cli.contracts.plans.value import Valuation, ValueFunction


@dataclass(frozen=True, slots=True)
class Withdrawal(CashFlow):
    """Between `least` and `most` is spent; more than `least` only out of wealth. The income,
    `amount`, is added first."""

    least: float
    most: float
    landmark: float
    amount: float = 0.0

    def describe(self) -> str:
        return (
            f"income {self.amount:g}; " * bool(self.amount)
            + f"withdrawal {self.least:g}"
            + f" to {self.most:g}" * (self.most > self.least)
        )

    def backward(self, after: ValueFunction) -> Valuation:
        def before(wealth: Array) -> Array:
            left = self.invested(after, wealth)
            values = after(left)
            values[0] += wealth + self.amount - left
            return values

        return before

    def invested(self, after: ValueFunction, wealth: Array) -> Array:
        """The curve is straight between nodes, so the best is at an end or on a peak: the search
        is exhaustive. A tie goes to spending more."""
        wealth = wealth + self.amount if self.amount else wealth
        high = wealth - self.least
        if self.least == self.most:
            return high
        low = np.minimum(high, np.maximum(wealth - self.most, 0))
        nodes, values = after.wealth, after.values[0]
        best, frugal = (np.interp(left, nodes, values) - left for left in (low, high))
        left = np.where(frugal > best + 1e-12 * self.most, high, low)
        heights, rises = values - nodes, np.zeros(nodes.size, dtype=np.bool_)
        np.greater(heights[1:], heights[:-1], out=rises[:-1])
        peaks = (rises[:-1] > rises[1:]).nonzero()[0] + 1
        first, stop = map(nodes[peaks].searchsorted, (low, high))
        if (some := (stop > first).nonzero()[0]).size:
            peak = peaks[_highest(heights[peaks], first[some], stop[some])]
            wins = heights[peak] > np.maximum(best[some], frugal[some])
            left[some[wins]] = nodes[peak[wins]]
        return left


def _highest(heights: Array, first: Indices, stop: Indices) -> Indices:
    """The index of the greatest height in each range, from the best of runs of 1, 2, 4, ..."""
    found, best, run = first.copy(), np.arange(heights.size), 1
    while (longer := (stop - first > run).nonzero()[0]).size:
        a, b = best[first[longer]], best[np.minimum(stop[longer] - run, first[longer] + run)]
        found[longer] = np.where(heights[b] > heights[a], b, a)
        best = np.where(heights[best[run:]] > heights[best[:-run]], best[run:], best[:-run])
        run *= 2
    return found
