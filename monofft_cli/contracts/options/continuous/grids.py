"""Automatic mode's grids and steps for stopping at any instant.

Level n takes 2, 4, 8, ... steps in every interval between dates, however short, on a spacing of
`unit`/n. So no level is blind to what happens between dates, and the error is a series in 1/n.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Self

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.contracts.options.continuous import error
from monofft_cli.contracts.options.continuous.plain import PlainSteps, is_plain
from monofft_cli.contracts.options.continuous.scheme import RandomSteps
from monofft_cli.contracts.options.continuous.spacing import Spacing
from monofft_cli.contracts.options.continuous.stepping import Stepping
from monofft_cli.contracts.options.contract import Dates, Market, Option, flanked, steps_of
from monofft_cli.contracts.options.events import Exercise
from monofft_cli.contracts.options.levels import NOISE, Levels, SpotsJudge
from monofft_cli.contracts.options.quadrature import BetweenNodes
from monofft_cli.contracts.options.reading import read_between
from monofft_cli.contracts.options.solution import Pass
from monofft_cli.contracts.options.truncation import CUT_OFF_SHARE, Exposure, Truncation
from monofft_cli.contracts.options.value import PriceAxis
from monofft_cli.engine.estimator import SECOND_ORDER, SMOOTH, half_steps
from monofft_cli.engine.refine import Judge, Level
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.methods import LINEAR
from monofft_cli.fourier.stopping import Stopping
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.model import Model
from monofft_cli.models.variance_chain import VarianceChain

# The budget: no level has more nodes, or more work (pairs of transforms × nodes), than this.
MAX_SIZE = 1 << 21
MAX_WORK = 2e9
_PAIR_OVERHEAD = 2000  # a pair's Python costs as much as this many nodes
_REBUILDING = 3  # a step costs this many times more if its operator and payoff are new
# A chain of variance states gets one fineness for each this many steps.
_STEPS_A_FINENESS = 4
_CHEAP = MAX_WORK / 100

# Over all steps, iterations may leave this share of the tolerance, and so may gains that are
# ignored.
_SPARE = 1 / 100
# Fewer cells than this between the levels around the spot say nothing of the value there.
_CELLS_TO_SEE = 4
# Even from an edge, a step wraps around with no more than this probability, or pictures would show
# it.
_SEEN = 1e-5
_MARGIN = 3  # nodes beyond the range, for the stencils
# The chain moves a cell at a time, so its tails are longer than the process's by a few cells.
_CHAIN_CELLS = 20


def continuous_dates(option: Option, market: Market, model: Model, exercise: Exercise) -> Dates:
    """A curve's knots are dates too, so that each interval has constant parameters."""
    dates = option.dates(market, exercise, also=model.pieces.knots)
    return flanked(dates, exercise) if option.american else dates


def padding(model: Model, step: float, spacing: float, probability: float) -> tuple[int, int]:
    """The nodes that a step of this mean length crosses, down and up, only with this
    probability."""
    if isinstance(model, VarianceChain):
        # Its range holds the whole of both tails, so only the edges' own values are at stake.
        share, tails = (
            math.sqrt(min(4 * step / model.horizon, 4)),
            (model.distribution.down, model.distribution.up),
        )
        down, up = (
            math.ceil(share * tail.quantile(model.horizon, 100 * _SEEN) / spacing) + _CHAIN_CELLS
            for tail in tails
        )
        return down, up
    clock = 1 / step + min(dynamics.rate for dynamics in model.every)
    added = spacing * max(
        abs(dynamics.drift) for dynamics in model.every
    )  # by an upwind difference
    tails = model.distribution.down, model.distribution.up
    down, up = (
        math.ceil(-math.log(probability) / tail.blurred(added).decay(clock) / spacing)
        + _CHAIN_CELLS
        for tail in tails
    )
    return down, up


class ContinuousLevels(Levels):
    def __init__(
        self,
        model: Model,
        market: Market,
        option: Option,
        settings: Settings,
        span: tuple[float, float],
    ) -> None:
        self._spacing_limit = math.inf
        if isinstance(model, VarianceChain) and not model.ratios[0]:
            # A state without variance cannot cover any drift, so the grid must follow it.
            model, self._spacing_limit = model.following(math.inf)
        super().__init__(model, market, option, settings, span)
        self._sheared = model.offsets(option.expiry) is not None
        exposure, budget = Exposure.of(option, market, model), self.tolerance * CUT_OFF_SHARE
        self.truncation = Truncation(exposure, model, budget)
        self.edges = low, high = self.truncation.chosen(settings, span)
        self._spot = math.log(market.spot_after_today or market.spot)
        origin, barrier = math.log(market.spot), option.watched
        if barrier and not (barrier.knock_in or self._sheared):
            # Nothing is left to solve for beyond the barrier.
            low = max(low, min(math.log(barrier.lower) - origin, 0.0) if barrier.lower else low)
            high = min(high, max(math.log(barrier.upper) - origin, 0.0))
        self._range = origin + low, origin + high
        self._plain = is_plain(option, market, model, self._range)
        spans = steps_of(self.dates(option.exercise_right()))
        self._stepping = Stepping(model, spans, max(high - low, 1e-9), self.truncation.probability)
        affordable = MAX_WORK / 8 / (2 * 32 * 32 * self._stepping.parts * model.states)
        central = _STEPS_A_FINENESS * 2 * self._spacing_limit
        spacing = Spacing(
            model,
            option,
            self._range,
            self._spot,
            spans,
            self._stepping.longest,
            self.truncation.probability,
            affordable,
            central,
        )
        (self._unit, self._anchor), self._narrowest = spacing.aligned(), spacing.narrowest

    @property
    def method(self) -> str:
        """Stopping within a step has one set of weights."""
        return LINEAR.name

    def dates(self, exercise: Exercise) -> Dates:
        dates = continuous_dates(self.option, self.market, self.model, exercise)
        today = dates[0][1]
        return [
            (0.0, [*today, exercise] if self.option.american and exercise not in today else today),
            *dates[1:],
        ]

    def judge(self) -> Judge[Pass]:
        return self._error(np.array([self.market.spot]), np.array([self.tolerance]))

    def for_spots(self, spots: Array, allowed: Array) -> tuple[Iterable[Level[Pass]], SpotsJudge]:
        return self._levels(spots), self._error(spots, allowed).each

    def _error(self, spots: Array, allowed: Array) -> error.StoppingError:
        model, option = self.model, self.option
        made = partial(error.StoppingError, spots, allowed, self.truncation.scale, self._counts())
        if isinstance(model, VarianceChain):
            hard = bool(option.watched or option.payoff.peaks) and self._sheared
            return made(*error.SHEARED[hard])
        orders = error.orders(option.american, model.distribution.activity)
        diffusive = all(dynamics.process.diffusion for dynamics in model.every)
        return made(orders, SMOOTH if diffusive else SECOND_ORDER)

    def _counts(self) -> Iterator[int]:
        """Each level's steps in an interval."""
        if self.model.continuum:
            return half_steps(2 * _STEPS_A_FINENESS)
        return (2 << level for level in itertools.count())

    def on_same_meshes(self, model: Model, market: Market, option: Option) -> Self:
        if isinstance(model, VarianceChain) and isinstance(self.model, VarianceChain):
            model = model.moving_like(self.model)
        other = super().on_same_meshes(model, market, option)
        other._plain = self._plain and is_plain(option, market, model, self._range)
        return other

    def __iter__(self) -> Iterator[Level[Pass]]:
        return self._levels(np.array([self.market.spot]))

    def _levels(self, spots: Array) -> Iterator[Level[Pass]]:
        truncation, upwind = self.truncation, dict[Dynamics, bool]()
        # A plain put's or call's value is convex, and it is exercised on one interval of prices.
        option, paid = self.option, self.market.dividends
        plain = (
            option.payoff.convex and len(option.payoff.breaks) == 1 and not (option.barrier or paid)
        )
        spare = _SPARE * self.tolerance
        floor = truncation.error(*self.edges) + 2 * (
            truncation.scale * truncation.probability + spare
        )
        pairs_a_step = 3.0
        limits, noise = self.settings.limits(option.expiry), NOISE * truncation.scale
        for count in self._counts():
            steps, grid = count * self._stepping.parts, self._grid(count)
            model = self.model.refined(count / _STEPS_A_FINENESS)
            work = self._work(pairs_a_step * steps * model.states, grid)
            if grid.size * model.states > MAX_SIZE or work > MAX_WORK:
                return
            stopping = Stopping(max(spare / steps, noise), islands=not plain)
            scheme = (PlainSteps if self._plain else RandomSteps)(
                PriceAxis(grid, BetweenNodes(2), 0.0, noise, model.offsets),
                model,
                option,
                partial(self._stepping.runs, count),
                limits,
                stopping,
                truncation.scale,
                spare / option.expiry,
                upwind,
            )
            found = self._read(self.run(scheme), spots, stopping.transforms, count)
            pairs_a_step = stopping.transforms / model.states / steps
            figures = found.reading.figures[:, 0].tolist()
            yield Level(figures, floor + scheme.round_off + stopping.unsettled, found, grid)

    def _read(self, found: Pass, spots: Array, pairs: int, count: int) -> error.ContinuousPass:
        reading, grid = read_between(found.value, spots, self._unit), found.scheme.axis.grid
        if self._narrowest < _CELLS_TO_SEE * grid.spacing:
            reading.roughness[:] = self.truncation.scale
        hesitation = partial(self._hesitation, found, spots)
        cheap = 4 * self._work(pairs, grid) < _CHEAP
        return error.ContinuousPass(
            found.scheme,
            found.dates,
            found.exercise,
            found.layers,
            reading,
            hesitation,
            cheap,
            self._stepping.smears(count),
        )

    def _work(self, pairs: float, grid: Grid) -> float:
        if self._plain and self.model.continuum:
            return pairs * grid.size * _REBUILDING / 2
        rebuilt = self.model.varies or isinstance(self.model, VarianceChain)
        return pairs * (grid.size + _PAIR_OVERHEAD) * (_REBUILDING if rebuilt else 1)

    def _hesitation(self, found: Pass, spots: Array, asked: Mask) -> Array:
        """If a spot was still held a few steps from today, then all of its neighbourhood has
        only just been given up, and a finer level may hold on: by the carry over those steps."""
        recent, payoff = found.exercise.between[-4:], self.option.payoff
        spots, held = spots * math.exp(self._spot) / self.market.spot, np.zeros(spots.size, bool)
        for _, regions in recent:
            stopped = np.zeros(spots.size, bool)
            for low, high in regions()[found.scheme.model.start]:
                stopped |= (low <= spots) & (spots <= high)
            held |= ~stopped
        lost, now = np.zeros(spots.size), self.model.pieces.values[0][0]
        for index in (held & asked).nonzero()[0].tolist():
            constant, slope = payoff.line_at(spot := spots.item(index))
            carry = now.rate * constant + (now.rate - now.growth) * slope * spot
            lost[index] = abs(carry) * recent[0][0]
        return lost

    def _grid(self, count: int) -> Grid:
        spacing, (low, high) = self._unit / count, self._range
        first = math.floor((low - self._anchor) / spacing) - _MARGIN
        nodes = math.ceil((high - self._anchor) / spacing) + _MARGIN + 1 - first
        longest = self._stepping.longest_step(count)
        truncation, origin = self.truncation, math.log(self.market.spot)
        below, above = padding(self.model, longest, spacing, truncation.probability / 8)
        if not self.market.dividends:
            # A step from near an edge is rare already. So it is enough that no path from the spot
            # crosses the padding, even in a life that the steps' random lengths draw out.
            life, least = (
                self.option.expiry - math.log(truncation.probability) * longest,
                padding(self.model, longest, spacing, _SEEN),
            )
            down = (
                truncation.down.quantile(life, truncation.probability) - self.span[0] + low - origin
            )
            up = truncation.up.quantile(life, truncation.probability) + self.span[1] - high + origin
            below = min(below, max(least[0], math.ceil(down / spacing)))
            above = min(above, max(least[1], math.ceil(up / spacing)))
        return Grid.padded(self._anchor + first * spacing, spacing, nodes, below, above)
