"""How each interval between dates is cut into steps.

A step's random length smears the drift's move. Until that smear is well inside the density's
sharpest peak, the error falls like the root of the step, and not as a series in it.
"""

import math

from monofft_cli.contracts.options.continuous.scheme import Runs, graded
from monofft_cli.models.distribution import PEAK_DECAY
from monofft_cli.models.model import Model

# A step is cut into a part for each this much by which the drift's move, squared, outweighs the
# variance; and into no more than the second number.
_DRIFT_A_PART, _MOST_PARTS = 32, 16
# And into a part for each this many switches of state that are due in an interval.
_SWITCHES_A_PART = 8
# The smear is well inside a peak if it has no more than this share of its variance.
_SLIGHT = 0.2


def least_steps(model: Model, span: float) -> int:
    """A negative rate or yield must not outrun the clock of a step, which lasts up to
    2·span/count."""
    return math.ceil(
        4
        * span
        * max(-min(dynamics.rate, dynamics.rate - dynamics.growth) for dynamics in model.every)
    )


class Stepping:
    """For intervals of these `spans`, on a grid of this `extent` in log price. A move with less
    than this `probability` may be cut off."""

    def __init__(self, model: Model, spans: list[float], extent: float, probability: float) -> None:
        self._model, distribution = model, model.distribution
        # A drift that soon clears the grid of paths leaves the rest of an interval no say on it.
        # Twice that time allows for the steps' random lengths.
        tails = distribution.down, distribution.up
        cleared = min(tail.time_to_clear(extent, probability) for tail in tails)
        self.longest = 2 * cleared if model.states == 1 else math.inf
        # Between jumps there is only the diffusion to hide the drift, however wide the jumps are.
        moves = [(distribution.mean, distribution.variance)]
        if not model.continuum:
            moves += [(dynamics.drift, dynamics.process.diffusion**2) for dynamics in model.every]
        self._moves = [(abs(drift), variance) for drift, variance in moves if variance]
        outrun = max(
            (
                min(extent, drift * model.horizon) * drift / variance
                for drift, variance in self._moves
            ),
            default=0.0,
        )
        outrun = min(outrun / _DRIFT_A_PART, _MOST_PARTS)
        self._parts = {span: self._parts_in(span, outrun) for span in set(spans)}
        self.parts = sum(self._parts[span] for span in spans)
        self._smear = max(self._smear_in(span) / parts for span, parts in self._parts.items())

    def runs(self, count: int, span: float) -> Runs:
        # Theta moves the dates a little, and keeps the steps' pattern.
        like = span if span in self._parts else min(self._parts, key=lambda each: abs(each - span))
        parts, span = self._parts[like], min(span, self.longest)
        if self._model.continuum:
            # Each step has an operator of its own anyway, and this pattern suits any count.
            return [(span * (2 * done + 1) / count**2 / parts, parts) for done in range(count)]
        return graded(span, count, parts)

    def longest_step(self, count: int) -> float:
        return max(self.runs(count, span)[-1][0] for span in self._parts)

    def smears(self, count: int) -> bool:
        """Whether this many steps are too few for the error to be a series in their length."""
        return self._smear > _SLIGHT * count

    def _parts_in(self, span: float, outrun: float) -> int:
        model, span = self._model, min(span, self.longest)
        wanted = (
            outrun * span / min(model.horizon, self.longest),
            span * model.switching_rate / _SWITCHES_A_PART,
            least_steps(model, span) / 2,
        )
        return max(1, math.ceil(max(wanted)))

    def _smear_in(self, span: float) -> float:
        """One step's, over the peak's variance. Without diffusion, the transform tells that."""
        if self._model.continuum:
            return 0.0
        distribution, span = self._model.distribution, min(span, self.longest)
        moved = distribution.peak_speed(span) * span
        turns = moved and moved * distribution.frequency(span, PEAK_DECAY)
        ratios = (drift * drift * span / variance for drift, variance in self._moves)
        return max([turns * turns / (2 * PEAK_DECAY), *ratios])
