"""The models of Heston's and Bates's that need no states: a European's, and that of ξ = 0."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.models.distribution import Distribution
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.heston import Variance
from monofft_cli.models.model import Model, Stage
from monofft_cli.models.tails import Tail
from monofft_cli.models.transitions import LevyStep, Transition


class VarianceModel(Model):
    """`pieces` hold the rates, with the Lévy process that stands in for a `typical` state."""

    def __init__(self, variance: Variance, typical: Model) -> None:
        super().__init__(typical.pieces, typical.horizon)
        self.variance = variance

    def variances(self, time: float) -> Array:
        """Those of the states, in rising order."""
        return np.array([self.variance.mean(time)])

    def mapped(self, change: Callable[[Dynamics], Dynamics]) -> Model:
        return type(self)(self.variance, Model(self.pieces, self.horizon).mapped(change))


class OneStep(VarianceModel):
    """For a European: one dimension, and one step."""

    @cached_property
    def distribution(self) -> Distribution:
        whole = self.average(0.0, self.horizon).distribution
        # Increments are not independent, so Doob's bound for a rare jump does not hold.
        down, up = (Tail(tail.powers, tail.rates, None) for tail in (whole.down, whole.up))
        return Distribution(down, up, whole.mean, whole.variance, whole.decay, whole.speeds)


class VarianceCurve(VarianceModel):
    """ξ = 0: the variance is m(t)."""

    varies = True

    def _constant(self, time: float, step: float) -> Dynamics:
        rates = self.average(time, step)
        return Dynamics(
            self.variance.levy(self.variance.integral(time, step) / step), rates.growth, rates.rate
        )

    def _transition(self, time: float, step: float) -> Transition:
        return LevyStep(self._constant(time, step), step)

    def stage(self, time: float, step: float) -> Stage:
        return Stage([self._constant(time, step)], None, None)

    @property
    def switching_rate(self) -> float:
        return self.variance.kappa

    @cached_property
    def distribution(self) -> Distribution:
        # Each eighth of the life is bounded by its two ends, since m only rises or only falls.
        times = np.linspace(0, self.horizon, 9).tolist()
        pieces = []
        for start in times[:-1]:
            ends = (self.variance.levy(self.variance.mean(start + by)) for by in (0, times[1]))
            rates = [each for _, (each,) in self.pieces.over(start, start + times[1])]
            pieces.append(
                (
                    times[1],
                    [Dynamics(end, rate.growth).distribution for end in ends for rate in rates],
                )
            )
        return replace(Distribution.around(pieces), decay=self.every[0].distribution.decay)
