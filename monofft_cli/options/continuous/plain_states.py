"""The steps of a plain American put or call, for all variance states at once.

It is the step of `step.py` where each state has one boundary and no level, so that the states can
be the rows of one array. A hundred states one at a time would be nearly all Python.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.generator import JumpRates, neighbours, rises
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.resolvent import factors_by_logarithm, geometric_factors
from monofft_cli.fourier.stopping import Stretch, between_nodes
from monofft_cli.options.contract import Market, Option
from monofft_cli.options.payoffs import ZERO, struck
from monofft_cli.options.value import Region
from monofft_cli.processes.model import Model
from monofft_cli.processes.variance_chain import VarianceChain


def is_plain(option: Option, market: Market, model: Model) -> bool:
    """Whether it is a put or call that is always exercised far enough in the money."""
    strike, pieces = [*option.payoff.breaks, 1.0][0], model.every
    if option.barrier or market.dividends or not isinstance(model, VarianceChain):
        return False
    if option.payoff == struck("put", strike):
        return all(each.rate > 0 for each in pieces)
    return option.payoff == struck("call", strike) and all(
        each.rate > each.growth for each in pieces
    )


@dataclass
class PlainStates:
    """Values are `rests` plus the payoff's line at high prices. What is left of the payoff is then
    a put's, for a call too."""

    chain: VarianceChain
    grid: Grid
    option: Option
    jumps: JumpRates
    upwind: bool
    rests: Array

    def __post_init__(self) -> None:
        self._call, self._strike = (
            self.option.payoff.lines[-1] != ZERO,
            self.option.payoff.breaks[0],
        )
        self.stretches: list[Stretch] = []
        self._boundaries: list[float] = []

    def regions(self) -> Iterator[Region]:
        return ([(each, math.inf) if self._call else (0.0, each)] for each in self._boundaries)

    def step(self, time: float, step: float) -> None:
        grid, rates = self.grid, self.chain.average(time, step)
        chances, shares, growths, variances = self.chain.moves(time, step)
        own = self.jumps.down, self.jumps.up
        down, up, _ = neighbours(
            (growths - self.jumps.growth)[:, None],
            variances[:, None],
            grid.spacing,
            own,
            self.upwind,
        )
        clock, discount, rise = 1 / step + rates.rate, 1 / (1 + step * rates.rate), rises(grid.size)
        operator = 1 - (up / clock) * rise - (down / clock) * rise.conj()
        if self.jumps.spectrum is None:
            lowest, highest, ratios = geometric_factors(down, up, clock, grid.size)
        else:
            operator -= self.jumps.spectrum / clock
            lowest, highest, ratios = factors_by_logarithm(operator, grid)
        prices = np.outer(np.exp(self.chain.stands(time)), grid.prices)
        paid = np.maximum(self._strike - prices, 0)
        gains = (chances * discount) @ self.rests - _convolved(paid, operator / grid.size)
        if self._call:
            carried = shares.sum(axis=1) * step * (rates.growth - rates.rate) * discount
            # A loss this large is sure to stop the holder; a larger one would only add noise.
            gains += np.maximum(
                prices * carried[:, None], -self._strike * np.abs(operator[:, -1:]) * 8
            )
            gains += self._strike * (1 - discount)
        first, second = (lowest, highest) if self._call else (highest, lowest)
        self._sweep(gains, prices, first, second, np.ravel(ratios[self._call]))
        self.rests += paid
        self.rests[:, : grid.below], self.rests[:, grid.inner.stop :] = paid[:, : grid.below], 0

    def _sweep(
        self, gains: Array, prices: Array, first: Complex, second: Complex, ratios: Array
    ) -> None:
        """Sets `rests` to W. For a call, the nodes are counted from the top."""
        grid, order = self.grid, slice(None, None, -1 if self._call else 1)
        limit, nodes = grid.above if self._call else grid.below, np.arange(grid.size)
        gains[:, order][:, : limit - 1] = 0
        holds = ((gains > 0) | ((prices < self._strike) == self._call))[:, order]
        holds[:, :limit], holds[:, -1] = False, True
        seeds = holds.argmax(axis=1)[:, None]
        d = _convolved(gains, first)[:, order]
        stopped = ((d <= 0) & (nodes < seeds)) | (nodes < limit)
        cuts, states = grid.size - stopped[:, ::-1].argmax(axis=1), np.arange(len(d))
        inner, outer = d[states, cuts].tolist(), d[states, cuts - 1].tolist()
        offsets, lifts = np.transpose(
            [
                between_nodes(a / (a - b), ratio) if a > 0 >= b else (0.5, 0.0)
                for a, b, ratio in zip(inner, outer, ratios.tolist(), strict=True)
            ]
        )
        held = nodes >= cuts[:, None]
        d *= held
        d[states, cuts] += lifts * np.subtract(inner, outer)
        self.rests = _convolved(d[:, order], second) * held[:, order]
        side = 1 if self._call else -1
        self._boundaries = (
            prices[:, order][states, cuts] * np.exp(side * grid.spacing * offsets)
        ).tolist()
        self.stretches = [
            Stretch(0, grid.size - cut, None, offset)
            if self._call
            else Stretch(cut, grid.size, offset)
            for cut, offset in zip(cuts.tolist(), offsets.tolist(), strict=True)
        ]


def _convolved(rows: Array, spectra: Complex) -> Array:
    """In the plan's buffer."""
    plan = transform(*rows.shape)
    plan.signal[:] = rows
    plan.forward()
    plan.spectrum *= spectra
    plan.inverse()
    return plan.signal
