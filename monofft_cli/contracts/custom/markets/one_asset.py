"""One price under any model, or a portfolio of it and cash."""

import math
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monofft_cli.arrays import Array, Complex
from monofft_cli.contracts.custom.breaks import ORDER
from monofft_cli.contracts.custom.markets.motion import NEGLIGIBLE, Growth, Motion, Stepper
from monofft_cli.contracts.custom.markets.tails import continued, steepness
from monofft_cli.contracts.custom.terms import EXPOSURE
from monofft_cli.engine.convolution import ROUND_OFF, convolve
from monofft_cli.engine.paths import Paths
from monofft_cli.engine.sampling import Sampler
from monofft_cli.engine.settings import Settings
from monofft_cli.engine.variance_paths import sampler_of
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel
from monofft_cli.fourier.methods import SPECTRAL
from monofft_cli.fourier.stencils import stencil_weights
from monofft_cli.fourier.weights import Law, sampled_or, weights_of
from monofft_cli.models.collocation import DEGREES, VarianceCollocation
from monofft_cli.models.model import Model
from monofft_cli.models.transitions import LevyStep, Transition
from monofft_cli.models.underlying import Underlying
from monofft_cli.models.variance_chain import VarianceChain

if TYPE_CHECKING:
    from monofft_cli.analyses.audit import Weights

_STEEP = 1e5  # values this many times the answer would drown it in a transform's round-off
_FINER = 4  # a portfolio's stock returns are this much finer than the grid
_MOST_PADDING = 60.0  # in log price


class OneAsset(Motion):
    def __init__(
        self,
        underlying: Underlying,
        spot: float,
        growth: Growth,
        horizon: float,
        settings: Settings,
    ) -> None:
        super().__init__((spot,), growth)
        model = underlying.model(growth.discount, growth.discount - growth.assets[0], horizon)
        collocates = settings.collocates(model)
        if isinstance(model, VarianceChain):
            model = (
                VarianceCollocation(model.variance, model)
                if collocates
                else VarianceChain(model.variance, model, aligned=True)
            )
        self.model, self._settings = model, settings

    def reach(self, time: float, probability: float) -> Array:
        tails = self.model.distribution.down, self.model.distribution.up
        return np.array([[tail.quantile(time, probability) for tail in tails]])

    def deviation(self, step: float) -> float:
        return math.sqrt(self.model.distribution.variance * step)

    def peak(self, step: float) -> float:
        return 2 / self.model.distribution.frequency(step, 2.0)

    def _on_level(self, level: int) -> Model:
        if self._settings.nodes:
            return self._settings.fixed(self.model)
        if isinstance(self.model, VarianceCollocation):
            return self.model.of_degree(DEGREES[min(level, len(DEGREES) - 1)])
        return self.model.refined(1.5**level)

    def stepper(self, settings: Settings, xs: Array, ys: Array | None, level: int) -> Stepper:
        return LineStepper(settings, xs, self._on_level(level), self.growth)

    def move(self, paths: Paths, step: float) -> None:
        cash = math.exp(self.growth.cash.integral(paths.time, paths.time + step))
        returns = np.exp(paths.draw(step).logs)
        share = paths.memory["states"].get(EXPOSURE) if paths.memory["portfolio"] else None
        paths.prices = paths.prices * (
            returns if share is None else cash + share * (returns - cash)
        )


class LineStepper(Stepper):
    def __init__(self, settings: Settings, xs: Array, model: Model, growth: Growth) -> None:
        super().__init__(settings, xs, np.arange(model.states, dtype=np.float64))
        self.model, self.growth, self.start = model, growth, model.start
        self.method = SPECTRAL if model.margin else self.method
        project = settings.projection(model.horizon, model.distribution.deterministic)
        self._project = (
            sampled_or(project) if settings.matches(False) and model.states == 1 else project
        )
        self._kernel, self._listed = cache(self._padded_kernel), cache(self._listed_weights)

    def sampler(self) -> Sampler:
        return sampler_of(self.model)

    def transition(self, time: float, step: float) -> Transition:
        return self.model.transition(time, step)

    def discounts(self, time: float, step: float) -> Any:
        return self.transition(time, step).discount

    def law(self, transition: Transition) -> Law:
        assert isinstance(transition, LevyStep)

        def exponent(z: Complex) -> Complex:
            return transition.step * transition.dynamics.exponent(z)

        return Law(transition, exponent, transition.dynamics.process.strip)

    def _padded_kernel(self, transition: Transition) -> tuple[Grid, Kernel]:
        model, step = self.model, transition.step
        if model.states == 1:
            reach = self.law(transition).reach(NEGLIGIBLE)
        elif isinstance(model, VarianceCollocation):
            reach = model.step_reach(step, 1e3 * NEGLIGIBLE)
        else:
            down, up = model.distribution.down, model.distribution.up
            reach = down.quantile(step, NEGLIGIBLE), up.quantile(step, NEGLIGIBLE)
        widths = (min(max(width, 0), _MOST_PADDING) / self.spacing for width in reach)
        below, above = (math.ceil(width) + 4 + model.margin for width in widths)
        grid = Grid.padded(self.xs.item(0), self.spacing, self.xs.size, below, above)
        kernel = self._project(grid, transition)
        self.noted(kernel.alpha, kernel.negative_mass)
        self.work += grid.size * model.states**2 * (model.states + 10 * (kernel.alpha or 1))
        return grid, kernel

    def kernel(self, time: float, step: float) -> tuple[Grid, Kernel]:
        return self._kernel(self.transition(time, step))

    def weights(self, time: float, step: float) -> Iterable["Weights"]:
        from monofft_cli.analyses.audit import weights_of as audited

        return audited(self.kernel(time, step)[1], step, self.transition(time, step).discount)

    def _listed_weights(
        self,
        transition: Transition,
        tilts: tuple[float, float],
        exposures: tuple[float, ...],
        cash: float,
    ) -> tuple[int, Array]:
        """The first move, and a row of weights for each exposure. A portfolio's returns fall
        between nodes, where the value is read as everywhere else."""
        spacing = self.spacing / (_FINER if exposures else 1)
        found = weights_of(self.law(transition), spacing, NEGLIGIBLE / 100, tilts, self._project)
        self.noted(found.kernel.alpha, found.kernel.negative_mass)
        if not exposures:
            return found.first, found.values[None]
        returns = np.exp((found.first + np.arange(found.values.size)) * spacing)
        shares, order = np.array(exposures)[:, None], 2 if self.settings.nodes else ORDER
        moves = np.log(shares * returns + (1 - shares) * cash) / self.spacing
        starts = np.floor(moves).astype(np.intp) + 1 - order // 2
        parts, first = stencil_weights(moves - starts, order) * found.values, int(starts.min())
        weights = np.zeros((len(exposures), int(starts.max()) + order - first))
        for node, part in enumerate(parts):
            np.add.at(weights, (np.arange(len(exposures))[:, None], starts - first + node), part)
        return first, weights

    def _continued(self, values: Array, below: int, above: int) -> Array:
        if self.settings.nodes:  # a constant keeps the scheme monotone
            return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(below, above)], "edge")
        return continued(values, below, above, self.spacing)

    def back(
        self, values: Array, time: float, step: float, scale: float, exposures: Array | None
    ) -> Array:
        transition, sizes = self.transition(time, step), np.abs(values).max(axis=(0, 1, 2))
        if exposures is None:
            grid, kernel = self._kernel(transition)
            padded = self._continued(values, grid.below, grid.above)
            largest = max(sizes.max(), np.abs(padded[..., [0, -1]]).max())
            scale = scale or sizes[sizes.size // 2]
            if (
                largest <= _STEEP * scale
                or self.model.states > 1
                or not self.settings.method.monotone
            ):
                self.round_off += ROUND_OFF * largest
                return self._transformed(padded, grid, kernel)
        tilts = steepness(sizes + scale, self.spacing, self.law(transition).strip)
        cash = math.exp(round(self.growth.cash.integral(time, time + step), 14))
        shares = () if exposures is None else tuple(exposures.tolist())
        first, weights = self._listed(transition, tilts, shares, cash if shares else 0.0)
        return self._summed(values[:, :, 0], first, weights)[:, :, None]

    def _transformed(self, padded: Array, grid: Grid, kernel: Kernel) -> Array:
        rows = padded.reshape(-1, *padded.shape[2:])
        self.work += rows.size * (2 + self.model.states / 2)
        line: Array | float = 0.0
        if self.model.margin:  # its kernel tapers the ends, so they must be small
            top = grid.inner.stop - 1
            line = (
                np.diff(rows[:, -1:, top - 1 : top + 1])
                / np.diff(grid.prices[top - 1 : top + 1])
                * grid.prices
            )
            rows -= line
        convolve(kernel, rows.swapaxes(0, 1))
        if self.model.margin:
            rows += line * kernel.moments[1]
        return rows.reshape(padded.shape)[..., grid.inner]

    def _summed(self, values: Array, first: int, weights: Array) -> Array:
        size, count = self.xs.size, weights.shape[1]
        below = max(-first, 0)
        padded = self._continued(values, below, max(first + count - 1, 0))
        padded = padded[..., below + first : below + first + size + count - 1]
        found = np.empty((len(values), max(values.shape[1], len(weights)), size))
        self.work += found.size * count / 20
        for row, own in zip(found, padded, strict=True):
            if len(own) == 1 < len(weights):
                row[:] = weights @ np.ascontiguousarray(sliding_window_view(own[0], size))
            else:
                for index, line in enumerate(own):
                    row[index] = np.correlate(line, weights[index % len(weights)])
        return found
