"""Spending in retirement: the withdrawal on a date."""

import math
from dataclasses import dataclass, replace

import numpy as np

from monofft_cli.arrays import Array, Indices, Mask
from monofft_cli.portfolio.value import Valuation, ValueFunction

_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class Withdrawal:
    """Between `least` and `most` is spent; more than `least` only out of wealth.

    From `enough` invested up, the bond pays the most on every later date, so the value is flat.
    """

    least: float
    most: float
    landmark: float
    enough: float = math.inf

    def __call__(self, after: ValueFunction) -> Valuation:
        after = self._cornered(after)

        def before(wealth: Array) -> Array:
            left = self._left(after, wealth)
            values = after(left)
            values[0] += wealth - left
            return values

        return before

    def invested(self, after: ValueFunction, wealth: Array) -> Array:
        return self._left(self._cornered(after), wealth)

    def stops(self, invested: Array) -> Mask:
        return invested >= self.enough * (1 - _ROUNDING)

    def _cornered(self, after: ValueFunction) -> ValueFunction:
        """Paths gather on `enough`, so the first node beyond it moves there. A cell that cut this
        corner would lose the same on each level that adds no nearer node, and look converged."""
        first = int(after.wealth.searchsorted(self.enough * (1 - _ROUNDING)))
        if first == after.wealth.size:
            return after
        wealth = np.append(after.wealth[:first], self.enough)
        return replace(after, wealth=wealth, values=after.values[:, : first + 1])

    def _left(self, after: ValueFunction, wealth: Array) -> Array:
        """The curve is straight between nodes, so the best is at an end or on a peak: the search
        is exhaustive. A tie goes to spending more."""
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
