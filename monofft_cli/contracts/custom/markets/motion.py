"""What the solver asks of a market. A place on the grid is x along the price's axis, and y across
it: the market's state, or the second asset."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.language.frame import Numbers
from monofft_cli.engine.paths import Paths
from monofft_cli.engine.sampling import Sampler
from monofft_cli.engine.settings import Settings
from monofft_cli.models.curves import Curve

if TYPE_CHECKING:
    from monofft_cli.analyses.audit import Weights

NEGLIGIBLE = 1e-12  # the probability that a step's weights leave out


@dataclass(frozen=True)
class Growth:
    """The yearly `discount` of payments, each asset's expected growth, and what cash earns."""

    discount: Curve
    assets: tuple[Curve, ...]
    cash: Curve


class Stepper(ABC):
    """A market on one grid. It keeps the worst figures of its kernels, and a bound on round-off."""

    start: float = 0  # today's y

    def __init__(self, settings: Settings, xs: Array, ys: Array) -> None:
        self.settings, self.xs, self.ys = settings, xs, ys
        self.spacing = float(xs[-1] - xs[0]) / (xs.size - 1)
        self.method = settings.method.name
        self.alpha: int | None = None
        self.negative_mass = self.round_off = self.work = 0.0

    def noted(self, alpha: int | None, negative_mass: float) -> None:
        self.negative_mass = max(self.negative_mass, negative_mass)
        self.alpha = self.alpha if alpha is None else max(self.alpha or 0, alpha)

    @abstractmethod
    def back(
        self, values: Array, time: float, step: float, scale: float, exposures: Array | None
    ) -> Array:
        """From `values[row, exposure, y, x]` at the step's end to its start. Round-off must stay
        small beside `scale`. The result has a row for each of the `exposures`."""

    @abstractmethod
    def discounts(self, time: float, step: float) -> Numbers:
        """What a step does to a constant, from each state to each."""

    @abstractmethod
    def weights(self, time: float, step: float) -> Iterable["Weights"]: ...

    @abstractmethod
    def sampler(self) -> Sampler: ...


class Motion(ABC):
    """Today's place is x = 0."""

    names: tuple[str, ...] = ("S",)
    # Whether delta can be read from today's values, and needs no solve at another spot.
    translates = True
    axes = 1

    def __init__(self, spots: tuple[float, ...], growth: Growth) -> None:
        self.spots, self.growth = spots, growth

    def prices(self, time: float, x: Numbers, y: Numbers) -> list[Numbers]:
        return [self.spots[0] * np.exp(x)]

    def places(self, time: float, prices: Array) -> tuple[Numbers, Numbers]:
        """The reverse, with a row for each asset. y is None where it is the market's state."""
        return np.log(prices[0] / self.spots[0]), None

    @abstractmethod
    def reach(self, time: float, probability: float) -> Array:
        """For each axis, how far below and above `expected` a path goes in this time."""

    @abstractmethod
    def deviation(self, step: float) -> float: ...

    @abstractmethod
    def peak(self, step: float) -> float:
        """The width of the sharpest feature of a step's density."""

    def expected(self, x: Numbers, time: float, step: float) -> Numbers:
        """Where a path goes if nothing happens."""
        return x

    def kept(self, step: float) -> float:
        """The share of a shock that is left after a step."""
        return 1.0

    def align_with(self, other: "Motion") -> None:  # noqa: B027
        """Take the axes of a slightly different market, so that the grids' errors cancel."""

    @abstractmethod
    def stepper(self, settings: Settings, xs: Array, ys: Array | None, level: int) -> Stepper: ...

    @abstractmethod
    def move(self, paths: Paths, step: float) -> None: ...
