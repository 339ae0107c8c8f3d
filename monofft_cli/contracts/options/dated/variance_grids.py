"""Automatic mode's levels for a chain of variance states.

At fineness k, the gaps between nodes, between states and between sub-steps all shrink like 1/k. The
cost grows like k⁴, so k takes the half steps too: 2, 3, 4, 6, 8, 12, ...
"""

import math
from collections.abc import Iterator
from typing import Self

from monofft_cli.contracts.options.contract import Market, Option, steps_of
from monofft_cli.contracts.options.dated.scheme import Asymptotes, Convolution
from monofft_cli.contracts.options.levels import NOISE, Levels
from monofft_cli.contracts.options.quadrature import BetweenNodes
from monofft_cli.contracts.options.reading import read_at_node
from monofft_cli.contracts.options.solution import Pass
from monofft_cli.contracts.options.truncation import CUT_OFF_SHARE, Exposure, Truncation
from monofft_cli.contracts.options.value import PriceAxis
from monofft_cli.engine.estimator import SLOW, Estimator, half_steps
from monofft_cli.engine.refine import Judge, Level, Verdict
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.grid import Grid
from monofft_cli.models.model import Model
from monofft_cli.models.variance_chain import VarianceChain

# The budget: no level has more values on a date, or over all its sub-steps, than this.
MAX_VALUES, MAX_WORK = 5e6, 1.2e9
_ROW_OVERHEAD = 8000  # a date's Python, for one state, costs as much as this many nodes
_MARGIN = 8  # nodes
# The padding has room for all but this share of a step. The range itself holds the rest of the
# tails.
_PADDED = 1e-3
# At fineness 1, the spacing is this share of the spread in y, and at least the second of that in
# log price.
_OF_THE_SPREAD, _AT_LEAST = 1 / 3, 1 / 40


class VarianceLevels(Levels):
    def __init__(
        self,
        model: Model,
        market: Market,
        option: Option,
        settings: Settings,
        span: tuple[float, float],
    ) -> None:
        assert isinstance(model, VarianceChain)
        self.option, self.market = option, market
        self.steps = steps_of(self.dates(option.exercise_right()))
        total, rho = model.variance.integral(0.0, option.expiry), model.variance.rho
        wanted = _OF_THE_SPREAD * math.sqrt((1 - rho * rho) * total)
        self.chain, central = model.following(wanted / 2)
        least = _AT_LEAST * math.sqrt(total)
        # Where the drift must go upwind, the error is of first order.
        self._unit, self._powers = (
            (2 * central, (2, 3)) if 2 * central >= least else (2 * least, (1, 2))
        )
        if option.barrier or option.has_memory:
            # A level's jump must be spread over some nodes by the next date.
            self._unit = min(
                self._unit, max(math.sqrt(total * self.steps[0] / option.expiry), least)
            )
        super().__init__(self.chain, market, option, settings, span)
        self.truncation = Truncation(
            Exposure.of(option, market, model), self.chain, self.tolerance * CUT_OFF_SHARE
        )
        self.edges = self.truncation.chosen(settings, span)

    def judge(self) -> Judge[Pass]:
        estimator, sizes = Estimator(self._powers), half_steps()

        def judge(level: Level[Pass]) -> Verdict:
            figures = estimator.add(level.figures, next(sizes))
            # The first change is from a level that was not extrapolated, so it says nothing.
            errors = estimator.errors(SLOW, level.truncation) + (
                math.inf if estimator.count < 4 else 0
            )
            errors[0] += level.truncation
            return Verdict(figures, errors)

        return judge

    def on_same_meshes(self, model: Model, market: Market, option: Option) -> Self:
        assert isinstance(model, VarianceChain)
        other = super().on_same_meshes(model, market, option)
        other.model = other.chain = model.moving_like(self.chain)
        return other

    def __iter__(self) -> Iterator[Level[Pass]]:
        truncation, (low, high), layers = self.truncation, self.edges, len(self.option.finals)
        floor = truncation.error(low, high) + truncation.scale * (
            2 * truncation.probability + NOISE
        )
        share = math.sqrt(max(self.steps) / self.option.expiry)
        # A fixing can carry any path to an edge, so then the padding must hold the whole tail.
        probability, share = (
            (truncation.probability, max(share, 0.6))
            if self.option.has_memory
            else (_PADDED, share)
        )
        pads = [
            share * tail.quantile(self.option.expiry, probability)
            for tail in (truncation.down, truncation.up)
        ]
        for fineness in half_steps():
            spacing, chain = self._unit / fineness, self.chain.refined(fineness)
            down, up, below, above = (
                math.ceil(width / spacing) + _MARGIN for width in (-low, high, *pads)
            )
            size, sub_steps = down + up + below + above, sum(map(chain.sub_step_count, self.steps))
            work = (
                chain.states
                * layers
                * (sub_steps * size + len(self.steps) * (size + _ROW_OVERHEAD))
            )
            if chain.states * size * layers > MAX_VALUES or work > MAX_WORK:
                return
            grid = Grid.padded(
                math.log(self.market.spot) - down * spacing, spacing, down + up, below, above
            )
            axis = PriceAxis(grid, BetweenNodes(2), 0.0, NOISE * truncation.scale, chain.offsets)
            found = self.run(
                Convolution(axis, chain, self.settings.kernels(chain, grid), Asymptotes())
            )
            yield Level(read_at_node(found.value, self.market.spot), floor, found, grid)
