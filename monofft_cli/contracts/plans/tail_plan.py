"""What plans that weigh expected shortfall share. Each has a backward pass for any threshold ξ."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.plans.allocation import Allocation
from monofft_cli.contracts.plans.grids import WealthRange
from monofft_cli.contracts.plans.riskless import Riskless
from monofft_cli.contracts.plans.strategy import Plan

OFF_GRID = 1e-9  # the probability that wealth or debt leaves the grid, and then matters


@dataclass(frozen=True)
class TailPlan(Allocation):
    shortfall_level: float

    minimises = False

    @abstractmethod
    def plan(self, threshold: float) -> Plan: ...

    @abstractmethod
    def wealth_range(self, threshold: float, probability: float = OFF_GRID) -> WealthRange: ...

    @abstractmethod
    def outgoing(self, time: float) -> float:
        """The least that a date takes out of wealth."""

    @abstractmethod
    def worth(self, taken: float, final: float) -> float:
        """The objective, if this much is taken out in all and the final wealth is certain."""

    @property
    def shortfall_weight(self) -> float:
        """In the row that a search maximises."""
        return 1.0

    @property
    def leeway(self) -> tuple[Array, float]:
        """How much more each date may take out, and the weight of final wealth against that."""
        return np.zeros(len(self.times) + 1), 0.0

    @property
    def searched_rows(self) -> int:
        """Of the plan's rows, how many a search needs. It maximises the last of them."""
        return 1

    @cached_property
    def debt(self) -> float:
        """The mean final debt, if all that goes out is borrowed."""
        rate, end = self.assets.rate.shifted(self.assets.spread), self.horizon
        owed = (max(self.outgoing(t), 0) * math.exp(rate.integral(t, end)) for t in self.times)
        return max(self.outgoing(end), 0) + sum(owed)

    @cached_property
    def riskless(self) -> Riskless:
        growth = np.array([self.assets.growth(*each) for each in self.steps.items()])
        interest = growth * np.exp(self.assets.spread * np.array([*self.steps.values()]))
        least = np.array([self.outgoing(time) for time in (*self.times, self.horizon)])
        return Riskless(self.initial_wealth, least, growth, interest, *self.leeway)

    @property
    def has_corners(self) -> bool:
        """Whether the grids follow them."""
        return self.assets.distributions[1].deterministic and not self.settings.nodes

    def corners(self, threshold: float) -> dict[float, Array]:
        """With a sure bond, paths gather on the wealth that just secures the threshold, on that
        which pays the most as well, and on the best path without stock."""
        if not self.has_corners:
            return {}
        paths = self.needed(threshold), self.enough(threshold)
        wealth = [[path[time] for time in self.times] for path in paths]
        wealth.append(self.riskless.left[:-1])
        return dict(zip(self.times, np.sort(wealth, axis=0).T, strict=True))

    def enough(self, threshold: float) -> dict[float, float]:
        return self.needed(max(threshold, 0), self.leeway[0])

    def needed(self, threshold: float, more: Array | None = None) -> dict[float, float]:
        """On each date, the invested wealth from which the bond's mean return pays what goes out
        on each later date, and `more`, and ends on the threshold."""
        found, later = {self.horizon: threshold}, self.horizon
        extras = [0.0] * len(self.times) if more is None else more[:0:-1].tolist()
        for (time, step), extra in zip(reversed(self.steps.items()), extras, strict=True):
            needed = found[later] + (self.outgoing(later) + extra)
            interest = math.exp(-self.assets.spread * (needed < 0) * step)
            found[time], later = needed * (interest / self.assets.growth(time, step)), time
        return found


def tail_objective(threshold: float, level: float, size: float) -> tuple[Array, Array]:
    """Nodes and values of ξ + min(W - ξ, 0)/level, whose mean is at most the expected shortfall
    and equals it at the best ξ (Rockafellar and Uryasev)."""
    gaps = -size * np.array([1e12, 1e9, 1e6, 1e3, 1.0, 0.0])
    return threshold + gaps, threshold + gaps / level
