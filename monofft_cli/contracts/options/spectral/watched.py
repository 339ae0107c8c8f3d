"""The spectral method's levels for a barrier that is watched continuously."""

import math
from collections.abc import Iterator

import numpy as np

from monofft_cli.contracts.options.contract import Dates, Market, Option
from monofft_cli.contracts.options.events import Exercise
from monofft_cli.contracts.options.levels import NOISE
from monofft_cli.contracts.options.quadrature import BetweenNodes
from monofft_cli.contracts.options.solution import Pass
from monofft_cli.contracts.options.spectral.levels import MAX_WORK, OPTION_DEGREES, SpectralLevels
from monofft_cli.contracts.options.value import PriceAxis, Value
from monofft_cli.engine.refine import Level
from monofft_cli.fourier.grid import CrowdedGrid
from monofft_cli.models.variance_models import VarianceModel

# Nodes crowd within these shares of the life's standard deviation, with these weights.
_AT_A_STRIKE, _AT_A_BARRIER = (0.5, 1.0), (0.01, 0.5)
_NODES_A_DEGREE, _NODES_A_BARRIER, _MARGIN = 3.5, 10, 4
_MOST_DEVIATIONS = 6  # that the drift may carry the price; central differences oscillate beyond
_NARROWEST_JUMP = 0.01  # that the nodes can integrate over
_MOST_CROWDS = 4


def objection(model: VarianceModel, market: Market, option: Option) -> str:
    p, life = model.variance, model.horizon
    drift = max(abs(dynamics.growth - p.levy(0.0).moment(1)) for dynamics in model.every)
    if option.american:
        return "does not take an American with a barrier"
    if drift * life > _MOST_DEVIATIONS * math.sqrt(p.integral(0.0, life)):
        return "is unsound for a continuous barrier whose drift outruns its volatility"
    if p.jumps[0] and p.jumps[2] < _NARROWEST_JUMP:
        return f"needs a jump_std of at least {_NARROWEST_JUMP} beside a continuous barrier"
    return ""


class WatchedSpectral(SpectralLevels):
    def dates(self, exercise: Exercise) -> Dates:
        """A curve's knots are dates too, so that each interval has constant rates."""
        return self.option.dates(self.market, exercise, also=self.model.pieces.knots)

    def _lay_out(self) -> None:
        barrier, spot, deviation = self.option.barrier, math.log(self.market.spot), self.deviation
        assert barrier
        low, high = spot + min(self.edges[0], -deviation), spot + max(self.edges[1], deviation)
        self._anchors = [each for each in map(math.log, barrier.levels) if low < each < high]
        if not barrier.knock_in and not barrier.knock.touched(self.market.spot):
            low = max([low, *(anchor for anchor in self._anchors if anchor < spot)])
            high = min([high, *(anchor for anchor in self._anchors if anchor > spot)])
        self._range = low, high
        strikes = sorted(
            (min(max(math.log(each), low), high) for each in self.option.payoff.breaks),
            key=lambda each: abs(each - spot),
        )
        centres = strikes[:_MOST_CROWDS] + [spot] * (
            not strikes or abs(strikes[0] - spot) > 2 * deviation
        )
        self._crowds = [
            (centre, _AT_A_STRIKE[0] * deviation, _AT_A_STRIKE[1]) for centre in centres
        ]
        self._crowds += [
            (anchor, _AT_A_BARRIER[0] * deviation, _AT_A_BARRIER[1]) for anchor in self._anchors
        ]
        # A knock-in's grid has both sides of each barrier.
        self._share = (1 + len(centres)) / 2 * (2 if barrier.knock_in else 1)

    def __iter__(self) -> Iterator[Level[Pass]]:
        from monofft_cli.contracts.options.spectral.banded import BandedSteps

        assert self.option.barrier
        intervals = len(self.dates(self.option.exercise_right())) - 1
        for degree in OPTION_DEGREES:
            count = round(
                self._share * (_NODES_A_DEGREE * degree + _NODES_A_BARRIER * len(self._anchors))
            )
            solves = 3 * degree * intervals * (8 if self.model.variance.jumps[0] else 1)
            if count * degree**2 * (9 * degree * min(intervals, 8) + 12 * solves) > MAX_WORK:
                return
            grid = CrowdedGrid(self._range, self._crowds, self._anchors, count, _MARGIN)
            axis = PriceAxis(grid, BetweenNodes(6), 0.0, NOISE * self.truncation.scale)
            done = self.run(
                BandedSteps(
                    axis, self.model.of_degree(degree), self.option.barrier, self.market.spot
                )
            )
            yield Level(self._read(done.value), self.cut_off, done, grid)

    def _read(self, value: Value) -> list[float]:
        """Value, delta and gamma, by the polynomial in the price through six live nodes."""
        spot, barrier = self.market.spot, self.option.barrier
        branch, prices = value.branch_at(spot), value.prices
        assert barrier
        if barrier.knock.touched(spot):
            branch = value.branch_at(
                spot * (1 - 1e-9 if spot <= barrier.lower * (1 + 1e-9) else 1 + 1e-9)
            )
            live = np.arange(prices.size)
        else:
            live = np.flatnonzero(
                (prices > barrier.lower * (1 - 1e-9)) & (prices < barrier.upper * (1 + 1e-9))
            )
        if branch.rest is None:
            return [branch.line.at(spot), branch.line.slope, 0.0]
        near = live[np.argsort(np.abs(live - value.position(spot)))[:6]]
        width = float(np.ptp(prices[near]))
        fit = np.polyfit((prices[near] - spot) / width, branch.rest[near], near.size - 1)[::-1]
        return [
            fit[0] + branch.line.at(spot),
            fit[1] / width + branch.line.slope,
            2 * fit[2] / width**2,
        ]
