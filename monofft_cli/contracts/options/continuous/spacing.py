"""The unit of which each level's spacing is a share, and the price that its nodes count from."""

import math
from dataclasses import dataclass
from functools import cached_property

from monofft_cli.contracts.options.contract import Option
from monofft_cli.models.model import Model
from monofft_cli.models.variance_chain import VarianceChain

# The unit, as a share of the width of an interval's density. It is the finest while the grids of
# all intervals together span no more than the third number of widths, and grows as their fourth
# root.
_FINEST_UNIT, _COARSEST_UNIT, _FREE_WIDTHS = 0.45, 1.2, 10
# Level n has at most n times this many nodes; and fewer, if the level with 32 steps would
# otherwise take more than an eighth of the budget.
_MOST_CELLS, _FEWEST_CELLS = 8192, 32
# Central differences need a spacing below variance/drift. They are worth that up to this many
# cells.
_WORTH_CENTRAL = 600


@dataclass(frozen=True)
class Spacing:
    """Prices are in logs."""

    model: Model
    option: Option
    range: tuple[float, float]
    spot: float
    spans: list[float]  # between dates
    longest: float  # of a span, that has any say
    probability: float  # of a move that may be cut off
    affordable: float  # cells
    central: float  # the widest unit at which a chain of variance states has central differences

    @property
    def _extent(self) -> float:
        return max(self.range[1] - self.range[0], 1e-9)

    @property
    def _least_unit(self) -> float:
        return self._extent / max(min(_MOST_CELLS, self.affordable), _FEWEST_CELLS)

    @cached_property
    def _levels(self) -> list[float]:
        """The log prices that belong on nodes, the nearest to the spot first."""
        option, (low, high) = self.option, self.range
        prices = [
            *(option.barrier.levels if option.barrier else ()),
            *option.payoff.peaks * option.american,
        ]
        if barrier := option.watched:
            prices = [
                price
                for price in prices
                if barrier.knock_in or barrier.lower <= price <= barrier.upper
            ]
        inside = {each for each in map(math.log, prices) if low - 1e-9 <= each <= high + 1e-9}
        return sorted(inside, key=lambda each: abs(each - self.spot))

    def _wanted_unit(self) -> float:
        """About the width of the density over the first interval, or over a typical one."""
        distribution, extent = self.model.distribution, self._extent
        if distribution.deterministic:
            return max(extent / _FEWEST_CELLS, self._least_unit)
        span = min(self.spans[0], self.longest, sorted(self.spans)[len(self.spans) // 2])
        # A peak far narrower than the spread is a spike, which no spacing would resolve.
        unit = max(
            1 / distribution.frequency(span, 0.5), math.sqrt(distribution.variance * span) / 8
        )
        # A fine spacing saves levels, and is nearly free while a step is mostly Python.
        tails = distribution.down, distribution.up
        period = max(extent, sum(tail.quantile(span, self.probability) for tail in tails))
        unit *= min(
            max(
                _FINEST_UNIT * (len(self.spans) * period / unit / _FREE_WIDTHS) ** 0.25,
                _FINEST_UNIT,
            ),
            _COARSEST_UNIT,
        )
        if isinstance(self.model, VarianceChain):
            # The states' own error sets the pace, and a finer spacing would be wasted.
            spread = math.sqrt(distribution.variance * span)
            unit = max(min(spread, self.central), spread / 4)
        every = self.model.every
        # Drift away from a level leaves a layer of this width beside it.
        layer = min(
            (each.process.diffusion**2 / abs(each.drift) for each in every if each.drift),
            default=math.inf,
        )
        if 1.9 * layer * _WORTH_CENTRAL >= extent:
            unit = min(unit, 1.9 * layer)
        else:
            # The value is steep or broken at a level, so the spot must be several cells from it.
            unit = max(unit, abs(distribution.mean) * span / 32)
            gaps = (abs(level - self.spot) for level in self._levels)
            unit = min(unit, 8 * min((gap for gap in gaps if gap > 1e-9), default=math.inf))
        return max(min(unit, extent / 4, self.narrowest / 2), self._least_unit)

    @property
    def narrowest(self) -> float:
        """The distance between the two levels around the spot."""
        below = max((level for level in self._levels if level < self.spot), default=-math.inf)
        return min((level for level in self._levels if level > self.spot), default=math.inf) - below

    def aligned(self) -> tuple[float, float]:
        """A unit, no larger than is wanted, that puts the two nearest levels on nodes, and the
        first one's log price. Failing levels, the strike is on a node; and then the spot, if that
        costs little."""
        levels, spot, unit = self._levels, self.spot, self._wanted_unit()
        strikes = sorted(
            map(math.log, self.option.payoff.breaks), key=lambda each: abs(each - spot)
        )
        anchor = [*levels, *strikes, spot][0]
        for other, least in (
            *((level, self._least_unit / 2) for level in levels[1:]),
            (spot, unit / 2),
        ):
            if (gap := 2 * abs(other - anchor)) >= least:
                return gap / math.ceil(gap / unit), anchor
        return unit, anchor
