"""The grids of each level, in either mode and for either scheme."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from monofft_cli.contracts.plans.returns import Assets
from monofft_cli.contracts.plans.stock_bond import StockBondScheme
from monofft_cli.contracts.plans.strategy import InvestmentStep
from monofft_cli.contracts.plans.wealth import Refinements, WealthScheme
from monofft_cli.engine.ladder import affordable, cut_off_warning, leading_to
from monofft_cli.engine.limits import MAX_MEMORY, check_memory, check_work
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.grid import Grid

# The budget: no pass of automatic mode transforms more numbers than this.
MAX_WORK = 2e9
# The probability, over all steps, of a move that the kernels have no room for.
RARE = 1e-10
_MOST_FRACTIONS = 512
_MARGIN = 4
# Leverage can leave any share of wealth. Rounding those below exp(-this) costs about its square.
_NEAR_NOTHING = 9.0


@dataclass(frozen=True)
class WealthRange:
    """The wealths that a grid must cover."""

    centre: float
    typical: float  # the cell next to zero is no wider than the cells here
    least: float  # no less than this is ever invested
    top: float  # from here up the value is flat
    deepest: float = 0.0  # the largest debt that is worth a node
    rising: bool = False  # whether the value goes on straight from the top, in place of flat
    seldom_low: bool = False  # whether wealth seldom falls far below the typical
    straight_debt: bool = False  # whether the value in debt bends only at the landmark
    detail: float = math.inf  # the distance in log wealth over which it bends near today's

    @property
    def nearly_funded(self) -> bool:
        return self.detail < 0.1


@dataclass(frozen=True)
class Resolution:
    """Fixed mode's `settings`, or automatic mode's `spacing` and number of fractions."""

    settings: Settings
    spacing: float = 0.0
    fractions: int = 0
    lowest: float = 0.0  # the lowest node over the typical wealth, if it is not the spacing


@dataclass(frozen=True)
class Grids:
    """Builds schemes for one market and one set of dates."""

    assets: Assets
    times: list[float]  # the horizon included
    most: float
    settings: Settings
    smooth: bool  # whether the value has no corners but its landmarks

    @cached_property
    def steps(self) -> list[float]:
        return [later - time for time, later in pairwise(self.times)]

    @property
    def probability(self) -> float:
        return RARE / len(self.steps)

    def ladder(self, wealths: WealthRange, searching: bool) -> Iterable[Resolution]:
        """Automatic mode halves the spacing and the gap between fractions, within its budget."""
        if self.settings.nodes:
            # Refuse now what would not fit in the end.
            finest = Resolution(self.settings)
            size = self.scheme(finest, wealths).grid.size
            check_work(len(self.steps) * size * self._lines(finest, self.settings.nodes))
            return map(Resolution, leading_to(self.settings, searching))
        steps = self.steps
        spread = math.sqrt(self.assets.distributions[0].variance * sorted(steps)[len(steps) // 2])
        first = min(max(spread / 6, 0.01), 0.04)
        if wealths.nearly_funded:
            first = min(first, max(wealths.detail / 10, first / 32))

        def level(k: int) -> Resolution:
            # Where little probability falls in the cell next to zero, it can shrink more slowly.
            lowest = 0.25 / 2 ** (k / 2) if wealths.nearly_funded or wealths.seldom_low else 0.0
            # Few dates leave corners in the value that only close fractions can follow.
            more = min(max(48 // len(steps), 1), 6) if wealths.nearly_funded else 1
            return Resolution(self.settings, first / 2**k, more * (4 + (2 << k)), lowest)

        def fits(level: Resolution) -> bool:
            low, high = self._edges(wealths, level.lowest or level.spacing)
            nodes = (high - low) / level.spacing
            size = nodes + sum(self._pads(high - low)) / level.spacing
            work = len(steps) * size * (2 * self._lines(level, nodes) + 20) * (1 + searching)
            return work <= MAX_WORK and self._memory(level, nodes, size) <= MAX_MEMORY / 4

        return affordable(level, fits)

    def scheme(self, level: Resolution, wealths: WealthRange) -> InvestmentStep:
        settings, assets = level.settings, self.assets
        if settings.nodes:
            low, high = self._range(wealths)
            nodes, spacing = settings.nodes, (high - low) / settings.nodes
        else:
            (low, high), spacing = (
                self._edges(wealths, level.lowest or level.spacing),
                level.spacing,
            )
            nodes = math.ceil((high - low) / spacing) + 2 * _MARGIN
            low -= _MARGIN * spacing
        below, above = (math.ceil(pad / spacing) + _MARGIN for pad in self._pads(high - low))
        mend = "Use fewer nodes or dates, or a wider grid.log_range."
        check_memory(self._memory(level, nodes, nodes + below + above), "grid.nodes", mend)
        if settings.scheme == "stock-bond":
            if settings.nodes:
                grid = Grid.spanning(1.0, (low, high), nodes, settings.padded)
            else:
                grid = Grid.padded(low, spacing, nodes, below, above)
            kernels = settings.kernels(assets.models[0], grid)
            lines = self._lines(level, nodes)
            return StockBondScheme(grid, lines, kernels, assets, self.most)
        automatic, debts = not settings.nodes, None
        if wealths.deepest:
            width = max(math.log(wealths.deepest) - low, 1.0)
            cell = 1.0 if automatic and wealths.straight_debt else spacing
            pads = (
                math.ceil(tail.quantile(max(self.steps), self.probability) / cell) + _MARGIN
                for tail in (assets.distributions[1].down, assets.distributions[1].up)
            )
            debts = Grid.padded(low, cell, math.ceil(width / cell) + _MARGIN, *pads)
        fine = spacing / (1 if automatic else 4)
        # Near a landmark the best fraction is small, and parabolas can span wide gaps elsewhere.
        shares = np.linspace(0, 1, self._lines(level, nodes)) ** (2 if automatic else 1)
        if automatic and wealths.nearly_funded and self.most:
            # The best fraction is then in proportion to the gap, so try even ratios.
            knee = math.asinh(2 * self.most / max(wealths.detail, 1e-3))
            shares = np.sinh(knee * np.sqrt(shares)) / math.sinh(knee)
        return WealthScheme(
            assets,
            Grid.padded(low, spacing, nodes, below, above),
            debts,
            self.most * shares,
            lambda period: period.returns(
                fine, self.probability, settings.projection(assets.horizon)
            ),
            Refinements(automatic, automatic, automatic, automatic and self.smooth),
            wealths.rising,
        )

    def too_narrow(self, wealths: WealthRange) -> list[str]:
        """Fixed mode's warning about a range that the user chose."""
        if not (self.settings.nodes and self.settings.log_range):
            return []
        (low, high), offset = self._range(wealths), math.log(self.settings.centre or wealths.centre)
        needed = self._edges(wealths, 0.05)[0], math.log(wealths.top)
        given = low - offset, high - offset
        return cut_off_warning(given, (needed[0] - offset, needed[1] - offset), "wealths")

    def _edges(self, wealths: WealthRange, share: float) -> tuple[float, float]:
        """The cell from zero to the lowest node shrinks with the others, so refining shows it."""
        lowest = wealths.typical * share
        if self.settings.scheme == "wealth":
            lowest = max(lowest, wealths.least)
        return math.log(lowest), math.log(max(wealths.top, 2 * lowest))

    def _range(self, wealths: WealthRange) -> tuple[float, float]:
        if edges := self.settings.log_range:
            offset = math.log(self.settings.centre or wealths.centre)
            return edges[0] + offset, edges[1] + offset
        low, high = self._edges(wealths, 1e-3)
        if self.settings.scheme == "wealth":
            return low, high + 0.05
        down, up = self.assets.reach(max(self.steps), self.probability)
        if self.settings.padded:
            return min(low, high - 2 * max(down, up)), high + 0.05
        return low - down, high + up

    def _pads(self, width: float) -> tuple[float, float]:
        down, up = self.assets.reach(max(self.steps), self.probability)
        if self.settings.scheme == "stock-bond":
            drift = max(map(abs, self.assets.rate.values)) * max(self.steps)
            return down + drift, up + drift
        if self.most > 1:
            down, up = _NEAR_NOTHING, up + math.log(self.most)
        # A longer move down leaves next to nothing, and a longer move up ends above the top.
        return min(down, -math.log(self.probability)), min(
            up, width + 1 + math.log(max(self.most, 1))
        )

    def _lines(self, level: Resolution, nodes: float) -> int:
        """How many bond amounts or stock fractions are tried."""
        settings = level.settings
        if settings.scheme == "wealth":
            gaps = level.fractions or max(4, int(nodes) // 32)
            gaps = math.ceil(gaps * math.sqrt(max(self.most, 1)))
            return min(gaps, _MOST_FRACTIONS) + 1 if self.most else 1
        # The paper's proportion: 305 bond nodes to 512.
        return settings.bond_nodes or 1 + (16 * level.fractions or int(nodes) * 19 // 32)

    def _memory(self, level: Resolution, nodes: float, size: float) -> float:
        lines = self._lines(level, nodes) if level.settings.scheme == "wealth" else 16
        return 8 * (4 * nodes * len(self.steps) + lines * (2 * size + 3 * nodes) + 100 * size)
