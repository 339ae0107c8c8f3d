"""What either mode hands back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from monofft_cli.analyses.result import Lazy
from monofft_cli.arrays import Array
from monofft_cli.contracts.options.contract import Dates
from monofft_cli.contracts.options.events import Exercise, Regions
from monofft_cli.contracts.options.payoffs import Payoff
from monofft_cli.contracts.options.value import Layers, PriceAxis, Value
from monofft_cli.engine.refine import Verdict
from monofft_cli.models.model import Model


class Scheme(Protocol):
    """A way to take values back from date to date, on one grid."""

    @property
    def axis(self) -> PriceAxis: ...

    @property
    def model(self) -> Model:
        """As the grid sees it, with this level's states."""

    @property
    def stops_within_steps(self) -> bool: ...

    @property
    def alpha(self) -> int | None: ...

    @property
    def negative_mass(self) -> float: ...

    def run(self, finals: list[Payoff], dates: Dates, exercise: Exercise) -> Layers:
        """Today's values. `exercise` is the right that acts on the dates, and records where."""

    def monotone(self) -> "Scheme":
        """The same without any correction between nodes."""


class Today(NamedTuple):
    """Today's values by price, and where each exercise right is used, from the last date back."""

    prices: Array
    values: Array
    regions: Regions  # on the dates
    between: Regions  # and between them

    @classmethod
    def of(cls, prices: Array, values: Array, exercise: Exercise) -> "Today":
        dated, between = (
            [(time, regions()) for time, regions in each]
            for each in (exercise.regions, exercise.between)
        )
        return cls(prices, values, dated, between)


@dataclass(slots=True)
class Pass:
    """One backward pass: today's values are from before today's exercise."""

    scheme: Scheme
    dates: Dates
    exercise: Exercise
    layers: Layers

    @property
    def value(self) -> Value:
        """In today's layer and state."""
        return self.layers[-1][self.scheme.model.start]


@dataclass(slots=True)
class Solution:
    """The figures at the spot, and the finest pass behind them."""

    figures: Sequence[float]  # value, delta, gamma
    error: float | None
    converged: bool | None
    warnings: list[str]
    today: Lazy[Today]
    scheme: Scheme
    dates: Dates
    method: str
    verdicts: Iterator[Verdict]  # as in `Estimate`
