"""Fixed mode for a barrier that is watched continuously."""

import math

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.continuous.grids import continuous_dates, padding
from monofft_cli.contracts.options.continuous.scheme import RandomSteps, Runs, graded
from monofft_cli.contracts.options.continuous.stepping import least_steps
from monofft_cli.contracts.options.contract import Dates, steps_of
from monofft_cli.contracts.options.events import Exercise
from monofft_cli.contracts.options.fixed import KERNEL_STEPS, Fixed
from monofft_cli.contracts.options.levels import NOISE
from monofft_cli.contracts.options.quadrature import AtNodes
from monofft_cli.contracts.options.reading import read_between
from monofft_cli.contracts.options.solution import Scheme
from monofft_cli.contracts.options.value import PriceAxis, Value
from monofft_cli.engine.limits import check_memory
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.stopping import Stopping


class FixedContinuous(Fixed):
    """Its steps are of random length."""

    def _passes(self) -> float:
        return KERNEL_STEPS * len(self.spans) + 5 * self.time_steps

    def _dates(self, exercise: Exercise, per_year: float) -> Dates:
        return continuous_dates(self.option, self.market, self.model, exercise)

    def _scheme(self, grid: Grid, settings: Settings, per_year: float) -> Scheme:
        model, scale = self.model, self.truncation.scale

        def runs(span: float) -> Runs:
            return graded(span, max(math.ceil(span * per_year - 1e-9), least_steps(model, span), 1))

        longest = max(
            runs(span)[-1][0]
            for span in steps_of(self._dates(self.option.exercise_right(), per_year))
        )
        below, above = padding(model, longest, grid.spacing, self.truncation.probability / 100)
        check_memory(
            400 * (below + grid.nodes + above),
            "grid.nodes",
            "Use fewer nodes, or a wider grid.log_range.",
        )
        axis = PriceAxis(
            Grid.padded(grid.low, grid.spacing, grid.nodes, below, above),
            AtNodes(),
            0.0,
            NOISE * scale,
            model.offsets,
        )
        stopping, limits = (
            Stopping(NOISE * scale, between=False),
            settings.limits(self.option.expiry),
        )
        return RandomSteps(axis, model, self.option, runs, limits, stopping, scale)

    def _read(self, value: Value, prices: Array, values: Array) -> list[float]:
        reading = read_between(value, np.array([self.market.spot]), 0.0)
        return list(map(float, reading.figures[:, 0]))

    def _balanced_steps(self) -> int:
        # Their error is of first order, so it takes more of them to keep up with the spacing.
        return 4 * super()._balanced_steps()
