"""The spectral method's levels. Each has a third more variance nodes than the last, and a spacing
that is finer in proportion."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Self

import numpy as np

from monofft_cli.contracts.options.contract import Market, Option, steps_of
from monofft_cli.contracts.options.dated.scheme import Asymptotes, Convolution
from monofft_cli.contracts.options.levels import NOISE, Levels
from monofft_cli.contracts.options.quadrature import BetweenNodes
from monofft_cli.contracts.options.reading import read_at_node
from monofft_cli.contracts.options.solution import Pass
from monofft_cli.contracts.options.truncation import CUT_OFF_SHARE, Exposure, Truncation
from monofft_cli.contracts.options.value import PriceAxis
from monofft_cli.engine.estimator import SLOW, Estimator
from monofft_cli.engine.refine import Judge, Level, Verdict
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.methods import SPECTRAL
from monofft_cli.fourier.spectral import BAND
from monofft_cli.models.collocation import DEGREES, VarianceCollocation
from monofft_cli.models.model import Model
from monofft_cli.models.variance_models import VarianceModel

# The budget: no level has more entries in a step's matrices, or more work, than this. Work is
# counted in products of complex numbers, and a state's Python on a date costs as much as the last.
MAX_ENTRIES, MAX_WORK, _STATE_OVERHEAD = 8e6, 8e9, 6e4
OPTION_DEGREES = DEGREES[1:]  # the first is too coarse for its change to say anything
_PRODUCTS_AN_EXPONENTIAL = 8
# The degree times the spacing that the band resolves, as a share of the life's standard deviation.
# A barrier leaves a jump, and a larger one where the payoff is alive beside it.
_UNITS = {"kinks": 0.8, "jumps": 0.5, "large jumps": 0.3}
_FOCUSED = 0.55  # of the spacing, where an exercise boundary passes the spot in tiny steps
_UNIT_OF_A_STEP = 12  # the same, for a step's standard deviation


class SpectralLevels(Levels):
    """What the three kinds of level have in common."""

    model: VarianceCollocation

    def __init__(
        self,
        model: Model,
        market: Market,
        option: Option,
        settings: Settings,
        span: tuple[float, float],
    ) -> None:
        self.option = option
        super().__init__(self._collocated(model), market, option, settings, span)
        exposure = Exposure.of(option, market, self.model)
        self.truncation = truncation = Truncation(
            exposure, self.model, self.tolerance * CUT_OFF_SHARE
        )
        self.edges = truncation.chosen(settings, span)
        self.cut_off = truncation.error(*self.edges) + truncation.scale * (
            2 * truncation.probability + NOISE
        )
        self.deviation = math.sqrt(self.model.mean_variance * option.expiry)
        self._lay_out()

    @abstractmethod
    def _lay_out(self) -> None: ...

    def _collocated(self, model: Model) -> VarianceCollocation:
        """A barrier bends the value most at low variances."""
        assert isinstance(model, VarianceModel)
        return VarianceCollocation(
            model.variance, model, crowding=0.9 if self.option.barrier else 1.5
        )

    @property
    def method(self) -> str:
        return SPECTRAL

    def on_same_meshes(self, model: Model, market: Market, option: Option) -> Self:
        return super().on_same_meshes(self._collocated(model), market, option)

    def judge(self) -> Judge[Pass]:
        estimator = Estimator()

        def judge(level: Level[Pass]) -> Verdict:
            figures = estimator.add(level.figures)
            errors = estimator.errors(SLOW, self.cut_off)
            errors[0] += level.truncation
            return Verdict(figures, errors)

        return judge


class DatedSpectral(SpectralLevels):
    """Nothing happens between dates, so one step takes each interval."""

    def _lay_out(self) -> None:
        steps = steps_of(self.dates(self.option.exercise_right()))
        self._size_grids(max(steps), float(np.median(steps)))
        self._steps, self._distinct = len(steps), len({round(step, 9) for step in steps})

    def _size_grids(self, longest: float, typical: float) -> None:
        option, barrier, truncation = self.option, self.option.barrier, self.truncation
        kind = "jumps" if barrier or any(option.payoff.jumps) or option.has_memory else "kinks"
        if barrier and option.payoff.at(np.array(barrier.levels)).any():
            kind = "large jumps"
        step_deviation = math.sqrt(self.model.mean_variance * typical)
        self._unit = BAND * min(_UNITS[kind] * self.deviation, _UNIT_OF_A_STEP * step_deviation)
        # A fixing can carry any path to an edge; otherwise few get there.
        rare = truncation.probability * (longest / option.expiry if option.has_memory else 1)
        reaches, self._widths = self.model.step_reach(longest, rare), list[float]()
        levels = (
            (barrier.lower, barrier.upper) if barrier and self._ends_at_barrier else (0.0, math.inf)
        )
        for side, edge, reach, tail, level in zip(
            (-1, 1), self.edges, reaches, (truncation.down, truncation.up), levels, strict=True
        ):
            whole, edge = tail.quantile(option.expiry, truncation.probability), side * edge
            padding = min(
                reach,
                whole
                if option.has_memory
                else max(whole + abs(self.span[side > 0]) - edge, 0.0) + self._fall,
            )
            if 0 < level < math.inf:
                beyond = max(side * math.log(level / self.market.spot), 0.0) + self.deviation / 2
                if beyond + reach < edge + padding:
                    edge, padding = beyond, reach
            self._widths += edge, padding

    @property
    def _fall(self) -> float:
        """Dividends take paths further than the tails say."""
        paid = (each.fraction + each.amount / self.market.spot for _, each in self.market.dividends)
        return -math.log(max(1 - 2 * sum(paid), 0.05))

    @property
    def _ends_at_barrier(self) -> bool:
        """Whether every date knocks out what lies beyond the barrier."""
        barrier, times = (
            self.option.barrier,
            {time for time, _ in self.dates(self.option.exercise_right())[1:]},
        )
        return bool(
            barrier and not barrier.knock_in and len(times) == len({*barrier.monitor} - {0.0})
        )

    def scheme(
        self, degree: int, steps: int, exponentials: int, focused: bool = False
    ) -> Convolution | None:
        """None beyond the budget."""
        spacing, model = (
            self._unit / degree * (_FOCUSED if focused else 1),
            self.model.of_degree(degree, focused),
        )
        down, below, up, above = (math.ceil(width / spacing) + 4 for width in self._widths)
        size, option = down + below + up + above + 2 * model.margin, self.option
        entries, layers = BAND * size / 2 * model.states**2, len(option.finals)
        in_buffer = layers == 1 and not option.exotic and len(self.market.dividends) < steps / 4
        each_date = entries + model.states * (12 * size + _STATE_OVERHEAD * (not in_buffer))
        work = _PRODUCTS_AN_EXPONENTIAL * exponentials * entries * model.states / 3
        if entries > MAX_ENTRIES or work + steps * layers * each_date > MAX_WORK:
            return None
        lowest = math.log(self.market.spot) - down * spacing
        grid = Grid.padded(lowest, spacing, down + up, below + model.margin, above + model.margin)
        axis = PriceAxis(
            grid, BetweenNodes(6 if option.barrier else 4), 0.0, NOISE * self.truncation.scale
        )
        return Convolution(axis, model, self.settings.kernels(model, grid), Asymptotes())

    def __iter__(self) -> Iterator[Level[Pass]]:
        for degree in OPTION_DEGREES:
            if not (scheme := self.scheme(degree, self._steps, self._distinct)):
                return
            done = self.run(scheme)
            yield Level(
                read_at_node(done.value, self.market.spot), self.cut_off, done, scheme.axis.grid
            )
