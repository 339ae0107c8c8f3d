"""A price that reverts to its forward curve. A step is a convolution and a change of scale."""

import math
from functools import cache

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.breaks import ORDER
from monofft_cli.contracts.custom.language.frame import Numbers
from monofft_cli.contracts.custom.markets.motion import NEGLIGIBLE, Growth, Motion, Stepper
from monofft_cli.contracts.custom.markets.one_asset import LineStepper
from monofft_cli.contracts.custom.states import EvenAxis
from monofft_cli.engine.paths import Paths
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.weights import Law, sampled_or, weights_of
from monofft_cli.models.model import Model
from monofft_cli.models.reversion import RevertingStep
from monofft_cli.models.transitions import Transition
from monofft_cli.models.underlying import Levy

_TABLE_POINTS = 1 << 13  # of a step's law, for sampling


class Reverting(Motion):
    """log(S/spot) = X + `location`(t), which makes the forward what the market says."""

    translates = False

    def __init__(
        self, levy: Levy, reversion: float, spot: float, growth: Growth, horizon: float
    ) -> None:
        super().__init__((spot,), growth)
        self.process, self.reversion = levy.steps.values[0], reversion
        self.model = Model.levy(levy.steps, growth.assets[0], horizon, growth.discount)
        self._laws, self.location, self._table = (
            cache(self._law),
            cache(self._location),
            cache(self._tabulated),
        )

    def _law(self, step: float) -> Law:
        transition = RevertingStep(self.process, self.reversion, step)
        return Law(transition, transition.exponent, self.process.strip)

    def law(self, step: float) -> Law:
        return self._laws(round(step, 12))

    def _location(self, time: float) -> float:
        return self.growth.assets[0].integral(0, time) - math.log(self.law(time).transition.growth)

    def reach(self, time: float, probability: float) -> Array:
        return np.array([self.law(time).reach(probability)])

    def deviation(self, step: float) -> float:
        return 100 * math.sqrt(max(-2 * self.law(step).exponent(np.array([0.01j]))[0].real, 0))

    def peak(self, step: float) -> float:
        return 2 / self.law(step).transition.frequency(2.0)

    def kept(self, step: float) -> float:
        return math.exp(-self.reversion * step)

    def expected(self, x: Numbers, time: float, step: float) -> Numbers:
        return self.location(round(time + step, 12)) + self.kept(step) * (
            x - self.location(round(time, 12))
        )

    def stepper(self, settings: Settings, xs: Array, ys: Array | None, level: int) -> Stepper:
        return _RevertingStepper(settings, xs, self)

    def _tabulated(self, step: float) -> tuple[Array, Array]:
        law = self.law(step)
        spacing = max(np.maximum(law.reach(NEGLIGIBLE), 0).sum(), 1e-9) / _TABLE_POINTS
        found = weights_of(
            law, spacing, NEGLIGIBLE, (0, 1), sampled_or(Settings().projection(step))
        )
        moves = (found.first + np.arange(found.values.size)) * spacing
        return moves, np.maximum.accumulate(found.values.cumsum())

    def move(self, paths: Paths, step: float) -> None:
        moves, below = self._table(round(step, 12))
        shocks = moves.take(below.searchsorted(paths.rng.random(paths.prices.size)), mode="clip")
        logs = self.expected(np.log(paths.prices / self.spots[0]), paths.time, step)
        paths.prices = self.spots[0] * np.exp(logs + shocks)
        paths.discounts *= math.exp(-self.growth.discount.integral(paths.time, paths.time + step))


class _RevertingStepper(LineStepper):
    def __init__(self, settings: Settings, xs: Array, motion: Reverting) -> None:
        super().__init__(settings, xs, motion.model, motion.growth)
        self._motion, self._axis = motion, EvenAxis(xs, 2 if settings.nodes else ORDER)

    def transition(self, time: float, step: float) -> Transition:
        return self._motion.law(step).transition

    def law(self, transition: Transition) -> Law:
        return self._motion.law(transition.step)

    def back(
        self, values: Array, time: float, step: float, scale: float, exposures: Array | None
    ) -> Array:
        moved = super().back(values, time, step, scale, exposures)
        first, weights = self._axis.stencil(self._motion.expected(self.xs, time, step))
        weights *= math.exp(-self.growth.discount.integral(time, time + step))
        nodes = first + np.arange(len(weights))[:, None]
        return np.asarray(np.einsum("...nk,nk->...k", moved[..., nodes], weights))
