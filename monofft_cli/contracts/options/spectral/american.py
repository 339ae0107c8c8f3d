"""A plain American put or call, as the limit of Bermudans with n, 2n and 4n dates.

Their error is a series in the step, with the powers 1 and 3/2; but only once a step is well within
v/μ², the time in which the drift μ outruns the volatility. Before that, coarse Bermudans agree with
one another and miss what happens between their dates.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, pairwise

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.contract import Dates, Market, Option, as_bermudan
from monofft_cli.contracts.options.events import Exercise
from monofft_cli.contracts.options.levels import SpotsJudge, Verdicts
from monofft_cli.contracts.options.reading import read_at_node, read_between
from monofft_cli.contracts.options.solution import Pass
from monofft_cli.contracts.options.spectral.levels import OPTION_DEGREES, DatedSpectral
from monofft_cli.contracts.options.value import Value
from monofft_cli.engine.estimator import Estimator, half_steps
from monofft_cli.engine.refine import Judge, Level, Verdict
from monofft_cli.models.variance_models import VarianceModel

_SHORT = 0.1  # the longest step, as a share of v/μ² and of 1/rate
_MOST_FIRST_DATES, _MOST_DIVIDENDS = 24, 16
# Beside the boundary the series has a further, slower term, which can be this many times its
# second.
_BESIDE = 3
_HALVINGS = 4  # of the steps just after today, where the spot is near the exercise boundary


def first_dates(model: VarianceModel) -> int:
    """The fewest dates whose steps are short enough."""
    p, life = model.variance, model.horizon
    variance = min(p.integral(start, life / 4) for start in (0.0, 0.75 * life)) / (life / 4)
    jumps = p.levy(0.0).moment(1)
    paces = (
        max(
            (abs(dynamics.growth) + abs(jumps)) ** 2 / max(variance, 1e-30),
            abs(dynamics.rate),
            abs(dynamics.rate - dynamics.growth),
        )
        for dynamics in model.every
    )
    return max(3, math.ceil(min(life * max(paces) / _SHORT, 1e9)))


def objection(model: VarianceModel, market: Market, option: Option) -> str:
    """Why Bermudans cannot be extrapolated here, if they cannot."""
    if (
        option.barrier
        or not option.exercise_right().acts_on_rows
        or len(market.dividends) > _MOST_DIVIDENDS
    ):
        return f"takes only plain American puts and calls, with up to {_MOST_DIVIDENDS} dividends"
    if first_dates(model) > _MOST_FIRST_DATES:
        return "is unsound for an American whose drift outruns its volatility"
    return ""


class AmericanSpectral(DatedSpectral):
    def _lay_out(self) -> None:
        self._first, self._graded = first_dates(self.model), [False]  # shared with bumped copies
        self._count = self._first, 1
        step = self.option.expiry / self._first
        self._size_grids(step / 2, self.option.expiry)

    def dates(self, exercise: Exercise) -> Dates:
        """Of the Bermudan that is being solved. Even a short interval gets a quarter of the
        steps."""
        (count, parts), life = self._count, self.option.expiry

        def starts(span: tuple[float, float]) -> list[float]:
            # The small term keeps a bump of the dates from changing the count.
            steps = [1.0] * max(1, round(count * max((span[1] - span[0]) / life, 0.25) + 1e-2))
            whole, halved = len(steps), len(steps)
            for _ in range(_HALVINGS * (self._graded[0] and not span[0])):
                quarter = max(halved // 4, 1)
                steps[:quarter], halved = [steps[0] / 2] * 2 * quarter, 2 * quarter
            return [
                each / whole / parts
                for each in accumulate(np.repeat(steps, parts)[:-1].tolist(), initial=0.0)
            ]

        return as_bermudan(self.option.dates(self.market, exercise), exercise, starts)

    def __iter__(self) -> Iterator[Level[Pass]]:
        return self._levels(lambda value: np.array(read_at_node(value, self.market.spot)))

    def judge(self) -> Judge[Pass]:
        between_levels = super().judge()

        def judge(level: Level[Pass]) -> Verdict:
            figures, errors, _ = between_levels(level)
            errors[0] = np.maximum(errors[0], figures[-1] + level.truncation)
            return Verdict(figures[:-1], errors[:-1])

        return judge

    def for_spots(self, spots: Array, allowed: Array) -> tuple[Iterable[Level[Pass]], SpotsJudge]:
        judge = self.judge()

        def at_spots(level: Level[Pass]) -> Verdicts:
            figures, errors, _ = judge(level)
            return Verdicts(figures, errors[0], np.isfinite(errors[0]))

        return self._levels(lambda value: read_between(value, spots, 0.0).figures), at_spots

    def _levels(self, read: Callable[[Value], Array]) -> Iterator[Level[Pass]]:
        """The last figure is how far the extrapolation's second term moved the value."""
        for degree, size in zip(OPTION_DEGREES, half_steps(4), strict=False):
            count = math.ceil(self._first * size / 3)
            while True:
                self._count = count, 4
                steps = 7 * len(dates := self.dates(self.option.exercise_right())) // 4
                lengths = len(
                    {round(math.log2(b[0] - a[0]) % 1, 6) % 1 for a, b in pairwise(dates)}
                )
                if not (scheme := self.scheme(degree, steps, lengths, self._graded[0])):
                    return
                # The shortest step first, so that the longer ones are its squares.
                for step in sorted({b[0] - a[0] for a, b in pairwise(dates)}):
                    scheme.kernels(scheme.model.transition(0.0, step))
                passes = []
                for parts in (4, 2, 1):
                    self._count = count, parts
                    passes.append(self.run(scheme))
                once, twice = Estimator((1,)), Estimator((1, 1.5))
                for done in reversed(passes):
                    once.add(found := read(done.value))
                    twice.add(found)
                if (
                    self._graded[0]
                    or degree > OPTION_DEGREES[0]
                    or not self._beside_boundary(twice.best[0], count)
                ):
                    break
                self._graded[0] = True
            doubt = np.abs(twice.best[0] - once.best[0]) * (_BESIDE if self._graded[0] else 1)
            figures, self._count = [*twice.best, doubt], (count, 4)
            yield Level(figures, self.cut_off, passes[0], scheme.axis.grid)

    def _beside_boundary(self, value: Array, count: int) -> bool:
        """Whether holding on adds less than what half a step's wait costs in interest and yield."""
        spot, now = self.market.spot, self.model.every[0]
        line = self.option.payoff.line_at(spot)
        carry = abs(now.rate * line.constant + (now.rate - now.growth) * line.slope * spot)
        added = float(np.min(value)) - line.at(spot)
        return (
            not np.ndim(value)
            and line.at(spot) > 0
            and added < carry * self.option.expiry / count / 2
        )
