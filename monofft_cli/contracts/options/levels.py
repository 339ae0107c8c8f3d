"""What automatic mode asks of a way to solve: its range, its levels, and their judge."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.contracts.options.bounds import bounds
from monofft_cli.contracts.options.contract import Dates, Market, Option, as_bermudan
from monofft_cli.contracts.options.events import Exercise
from monofft_cli.contracts.options.reading import read_between
from monofft_cli.contracts.options.solution import Pass, Scheme
from monofft_cli.contracts.options.truncation import Truncation
from monofft_cli.engine.refine import Judge, Level
from monofft_cli.engine.settings import Settings
from monofft_cli.models.model import Model

# A gain from exercise below this share of the contract's scale is round-off.
NOISE = 1e-13
_FAR = 1.5  # in log price


class Verdicts(NamedTuple):
    """A `Verdict` for each of many spots, in columns. An infinite error stands for none yet."""

    figures: Array
    errors: Array
    final: Mask


SpotsJudge = Callable[[Level[Pass]], Verdicts]


class Levels(ABC):
    """The value is to be good from `span[0]` to `span[1]`, in log price from the spot."""

    truncation: Truncation
    edges: tuple[float, float]

    def __init__(
        self,
        model: Model,
        market: Market,
        option: Option,
        settings: Settings,
        span: tuple[float, float],
    ) -> None:
        self.model, self.market, self.option = model, market, option
        self.settings, self.span = settings, span
        self.tolerance = settings.tolerance or option.default_tolerance(market.spot)

    @property
    def method(self) -> str:
        return self.settings.method.name

    @abstractmethod
    def __iter__(self) -> Iterator[Level[Pass]]:
        """Ever finer passes, within the budget. Their figures start with value, delta and gamma."""

    @abstractmethod
    def judge(self) -> Judge[Pass]: ...

    def for_spots(self, spots: Array, allowed: Array) -> tuple[Iterable[Level[Pass]], SpotsJudge]:
        """The levels as seen from other spots within the span, each with its own tolerance."""
        judge = self.judge()

        def each(level: Level[Pass]) -> Verdicts:
            reading = read_between(level.detail.value, spots, 0.0)
            figures, errors, _ = judge(replace(level, figures=reading.figures))  # type: ignore[arg-type]
            return Verdicts(figures, errors[0] + 2 * reading.roughness, np.isfinite(errors[0]))

        return self, each

    def on_same_meshes(self, model: Model, market: Market, option: Option) -> Self:
        """For slightly different inputs, so that the grid's error cancels in a difference."""
        other = copy(self)
        other.model, other.market, other.option = model, market, option
        return other

    def bounds(self, spots: Array) -> tuple[Array, Array]:
        return bounds(self.option, self.market, self.model, spots)

    def dates(self, exercise: Exercise) -> Dates:
        dates = self.option.dates(self.market, exercise)
        return as_bermudan(dates, exercise, lambda _: [0.0]) if self.option.american else dates

    def trusted(self, last: Pass, allowed: float) -> tuple[float, float]:
        """The starts, in log price from the spot, at which the range costs no more than this."""
        low, high = self.truncation.trusted(*self.edges, allowed)
        # A far amount stretches the grid toward it, where the bounds for the spot say nothing.
        far = _FAR if self.option.has_memory else math.inf
        return max(low, self.span[0] - far), min(high, self.span[1] + far)

    def run(self, scheme: Scheme) -> Pass:
        """Today's exercise is left out: every level can take it when their limit would not."""
        exercise = self.option.exercise_right()
        dates = self.dates(exercise)
        today = [event for event in dates[0][1] if event is not exercise]
        layers = scheme.run(self.option.finals, [(0.0, today), *dates[1:]], exercise)
        layers = self.option.completed(layers, self.market, scheme.model)
        return Pass(scheme, dates, exercise, layers)
