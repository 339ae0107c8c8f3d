"""Automatic mode's grids between dates: the first from the density's peak, then each one halved."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Self

import numpy as np

from monofft_cli.contracts.options.contract import Market, Option, steps_of
from monofft_cli.contracts.options.dated.scheme import Asymptotes, Convolution
from monofft_cli.contracts.options.levels import NOISE, Levels
from monofft_cli.contracts.options.quadrature import AtNodes, BetweenNodes
from monofft_cli.contracts.options.reading import read_at_node
from monofft_cli.contracts.options.solution import Pass
from monofft_cli.contracts.options.truncation import CUT_OFF_SHARE, Exposure, Truncation
from monofft_cli.contracts.options.value import PriceAxis, Quadrature
from monofft_cli.engine.estimator import SECOND_ORDER, SLOW, SPECTRAL, Estimator
from monofft_cli.engine.refine import Judge, Level, Verdict
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.fftw import fast_size
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, Kernels
from monofft_cli.fourier.matched import RESOLVED, SAMPLED, SPLINE
from monofft_cli.models.distribution import PEAK_DECAY
from monofft_cli.models.model import Model

# The budget: no level has more nodes, or more work (steps × nodes), than this.
MAX_SIZE = 3 << 20
MAX_WORK = 6e8
# In that work, a step's Python costs as much as this many nodes, and a kernel this many steps.
_STEP_OVERHEAD, _KERNEL_STEPS = 5000, 20

_MARGIN = 8  # nodes, on each side of the grid and of its padding: half the widest stencil
# The first grid resolves the density if that takes no more nodes, or work, than this. Otherwise
# it starts coarse, since a rough method may meet the tolerance sooner.
_AFFORDABLE_NODES, _AFFORDABLE_WORK, _COARSE = 16384, 1e6, 2048
# It takes a little more than it needs; and on a grid so small that nodes cost nothing, much more.
_SPARE, _AMPLE, _FREE_NODES = 1.15, 1.5, 220
# Where every step's transform has fallen to exp(-this) within the grid's band, no density has a
# peak between nodes.
_NO_SPIKE = 2.5
# If both of the first two levels resolve the density, their one change will do. It counts this many
# times, because there is no earlier one to check it by.
_SINGLE_CHANGE = 16
_ROUND_OFF = 2e-15  # of the scale, for each step; steps add in quadrature


class DatedLevels(Levels):
    def __init__(
        self,
        model: Model,
        market: Market,
        option: Option,
        settings: Settings,
        span: tuple[float, float],
    ) -> None:
        super().__init__(model, market, option, settings, span)
        dates = self.dates(option.exercise_right())
        self.steps = steps_of(dates)
        # The step of median length stands for them all.
        starts = [time for time, _ in dates]
        typical = sorted(zip(self.steps, starts, strict=False)) or [(0.0, 0.0)]
        self.step, self._start = typical[len(typical) // 2]
        self.speed = self._speed()
        self.moving = model.seen_from(self.speed)
        self.transitions = set(map(self.moving.transition, starts, self.steps))
        exposure, budget = Exposure.of(option, market, model), self.tolerance * CUT_OFF_SHARE
        self.truncation = Truncation(exposure, model, budget, self.speed)
        self.edges = self.truncation.chosen(settings, span)
        self._first = self._first_grid()

    def judge(self) -> Judge[Pass]:
        estimator, band = Estimator(), self._sharpest(_NO_SPIKE)
        alphas: list[int | None] = []

        def judge(level: Level[Pass]) -> Verdict:
            alphas.append(alpha := level.detail.scheme.alpha)
            spread = alpha == SPLINE and 2 * level.grid.spacing * band <= math.pi
            figures = estimator.add(level.figures)
            if alphas == [SAMPLED, SAMPLED] and np.all(
                _SINGLE_CHANGE * estimator.last_change[0] + level.truncation <= self.tolerance
            ):
                errors = _SINGLE_CHANGE * estimator.last_change
            else:
                case = SPECTRAL if alpha == SAMPLED else SECOND_ORDER if spread else SLOW
                errors = estimator.errors(case, level.truncation)
            errors[0] += level.truncation
            return Verdict(figures, errors)

        return judge

    def on_same_meshes(self, model: Model, market: Market, option: Option) -> Self:
        other = super().on_same_meshes(model, market, option)
        other.moving = model.seen_from(self.speed)
        return other

    def __iter__(self) -> Iterator[Level[Pass]]:
        truncation, grid, count = self.truncation, self._first, max(1, len(self.steps))
        floor = truncation.error(*self.edges)
        floor += truncation.scale * (2 * truncation.probability + _ROUND_OFF * math.sqrt(count))
        states = self.model.states
        work = (
            count * len(self.option.finals) + _KERNEL_STEPS * len(self.transitions) * states
        ) * states
        while grid.size * states**2 <= MAX_SIZE and work * (grid.size + _STEP_OVERHEAD) <= MAX_WORK:
            found = self.run(self._scheme(grid))
            figures = read_at_node(found.value, self.market.spot)
            yield Level(figures, floor, found, grid)
            grid = grid.halved()

    def trusted(self, last: Pass, allowed: float) -> tuple[float, float]:
        low, high = super().trusted(last, allowed)
        if len(self.steps) == 1:
            truncation, grid, time = self.truncation, last.scheme.axis.grid, self.option.expiry
            probability, bottom = (
                min(0.5, allowed / truncation.scale),
                grid.first - math.log(self.market.spot),
            )
            low = max(low, bottom + truncation.down.quantile(time, probability))
            high = min(high, bottom + grid.period - truncation.up.quantile(time, probability))
        return low, high

    def _sharpest(self, decay: float) -> float:
        return max([transition.frequency(decay) for transition in self.transitions], default=0.0)

    def _speed(self) -> float:
        """The grid follows the density's peak if the peak is too sharp to fall between nodes, or
        if the drift outruns the spread. Otherwise it stands still, which is cheaper."""
        distribution, step = self.model.distribution, self.step
        if not step:
            return 0.0
        speed = distribution.peak_speed(step)
        # The peak is blunt if a step moves it by less than its width, and has no spike on top.
        moved = abs(speed) * step * distribution.frequency(step, PEAK_DECAY)
        smooth_peak = moved <= PEAK_DECAY and distribution.activity > 0.9
        within_three_deviations = speed**2 * self.option.expiry <= 9 * distribution.variance
        return 0.0 if smooth_peak and within_three_deviations else speed

    def _first_grid(self) -> Grid:
        """The spot is on a node."""
        truncation, (low, high), steps = self.truncation, self.edges, self.steps or [0.0]
        probability, longest = truncation.probability / len(steps), max(steps)
        below, above = (
            tail.quantile(longest, probability) for tail in (truncation.down, truncation.up)
        )
        if len(steps) == 1 and not self.option.early and not self.market.dividends:
            # The one step starts near the spot, so the grid itself is part of its room.
            below, above = max(0, below - self.span[0] + low), max(0, above + self.span[1] - high)
        total = max(high - low + below + above, 1e-3)
        resolving, nodes = total * self._sharpest(RESOLVED) / math.pi, float(_COARSE)
        if resolving < _AFFORDABLE_NODES and len(steps) * resolving < _AFFORDABLE_WORK:
            nodes = max(_SPARE * resolving, min(_AMPLE * resolving, _FREE_NODES), 3 * _MARGIN)
        size = fast_size(nodes + 4 * _MARGIN + 4)
        spacing = total / (size - 4 * _MARGIN - 4)
        down, up, pad = (math.ceil(width / spacing) + _MARGIN for width in (-low, high, below))
        lowest = math.log(self.market.spot) - down * spacing
        return Grid(lowest, spacing, down + up, pad, size - down - up - pad)

    def _scheme(self, grid: Grid) -> Convolution:
        deterministic = self.model.distribution.deterministic
        kernels = Kernels(
            partial(self.settings.projection(self.option.expiry, deterministic), grid)
        )
        quadrature: Quadrature = AtNodes()  # where nothing is integrated, nothing needs correcting
        if self.step and not (
            deterministic and not self.model.pieces.knots and self.model.states == 1
        ):
            quadrature = self._quadrature(
                kernels(self.moving.transition(self._start, self.step)), grid
            )
        axis = PriceAxis(grid, quadrature, self.speed, NOISE * self.truncation.scale)
        return Convolution(axis, self.moving, kernels, Asymptotes())

    def _quadrature(self, kernel: Kernel, grid: Grid) -> Quadrature:
        """Corrections assume that the weights vary smoothly, so the sharper a step's peak, the
        lower their order."""
        if kernel.alpha == SAMPLED:
            return BetweenNodes(16)
        staying = kernel.weights(self.model.start).item(grid.size // 2)
        # A kernel that barely moves the values would compound a correction's overshoot.
        stuck = (
            staying > 0.9 and len(self.steps) > 8 and abs(self.speed) * self.step < 2 * grid.spacing
        )
        return BetweenNodes(2 if stuck else 4, kinks=staying < 0.5)
