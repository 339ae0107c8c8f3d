"""One step of random length, on one row of values.

The value is a line `high`, plus what stopping pays beyond that line, plus the W that
`fourier/stopping.py` solves for. The line is advanced exactly, so only bounded rows meet the FFT.
"""

import math
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.continuous.continuation import ContinuationRegion
from monofft_cli.contracts.options.continuous.obstacle import Obstacle, Row
from monofft_cli.contracts.options.payoffs import Line
from monofft_cli.fourier.resolvent import Resolvent
from monofft_cli.fourier.stopping import Interval, Stopping
from monofft_cli.models.dynamics import Dynamics

_ROUND_OFF = 2.0**-50  # of a transform and its inverse, relative to the largest term


def noise_of(step: Resolvent, scale: float) -> float:
    """The round-off in one step's gains, for values of this size."""
    return _ROUND_OFF * scale * (1 + step.generator.busiest / step.clock)


class _Terms(NamedTuple):
    """All of a step that does not depend on the later row's rest."""

    low: Line
    high: Line
    first: int  # the nodes on which the holder may hold on
    stop: int
    paid: Array  # what stopping pays, less `high`
    gains: Array  # from holding on, if the later rest is zero
    least: Array | None  # the gain above which stopping cannot pay, if there is a choice
    below: Array  # the rest in the padding below the grid


class SteppedRow:
    """A loss from holding on that is below `negligible` a year is no reason to stop."""

    def __init__(self, row: Row, obstacle: Obstacle, stopping: Stopping, negligible: float) -> None:
        self.row, self.holding = row, ContinuationRegion([], obstacle)
        self.obstacle, self._stopping, self._negligible = obstacle, stopping, negligible
        self._last: tuple[object, _Terms] | None = None

    def step(self, step: Resolvent, plain: Row | None) -> None:
        """A knock-in's barrier pays the `plain` option."""
        later, obstacle = self.row, self.obstacle
        key = step, obstacle, later.low, later.high
        if plain or not obstacle.steady or self._last is None or self._last[0] != key:
            self._last = key, self._terms(step, plain)
        low, high, first, stop, paid, gains, least, below = self._last[1]
        gains = later.rest * step.discount + gains
        if first >= stop:
            rest, held = np.zeros(gains.size), list[Interval]()
        elif least is None:
            rest, held = self._stopping.fixed(step, gains, first, stop)
        else:
            rest, held = self._stopping.best(
                step, gains, gains > least, first, stop, obstacle.corners
            )
        rest += paid
        rest[: below.size], rest[obstacle.grid.inner.stop :] = below, 0
        self.row, self.holding = Row(rest, low, high), ContinuationRegion(held, obstacle)

    def wait(self, dynamics: Dynamics, years: float) -> None:
        """Take the lines back in time, and leave the rest as it is."""
        bond, share = (
            math.exp(-dynamics.rate * years),
            math.exp((dynamics.growth - dynamics.rate) * years),
        )
        low, high = (
            Line(constant * bond, slope * share)
            for constant, slope in (self.row.low, self.row.high)
        )
        self.row = Row(self.row.rest, low, high).padded(self.obstacle.grid, self.obstacle.prices)

    def _terms(self, step: Resolvent, plain: Row | None) -> _Terms:
        later, obstacle = self.row, self.obstacle
        grid, prices, stopped = obstacle.grid, obstacle.prices, plain or obstacle.paid
        low = Line(later.low.constant * step.discount, later.low.slope * step.growth)
        high = Line(later.high.constant * step.discount, later.high.slope * step.growth)
        first, stop, top, lost = obstacle.first, obstacle.stop, grid.inner.stop, None
        # Beyond each end, the holder either stops at once or holds on along a line.
        if first or self._pays(stopped.low.less(low), grid.below):
            low, first = stopped.low, first or grid.below
        if stop < grid.size or self._pays(stopped.high.less(high), top - 1):
            lost, high, stop = high.less(stopped.high), stopped.high, min(stop, top)
        paid, moved = obstacle.less(high, later, step.generator, plain)
        gains, noise, least = moved * (1 / step.clock), noise_of(step, obstacle.scale), None
        gains -= paid
        if lost:
            # A loss this large is sure to stop the holder; a larger one would only add noise.
            slope = (
                lost.slope
                * step.discount
                / step.growth
                * (abs(lost.slope) > _ROUND_OFF * abs(high.slope))
            )
            gains += np.maximum(prices * slope, -8 * noise / _ROUND_OFF)
            gains += lost.constant
        if obstacle.exercise:
            least = np.where(obstacle.idle, -np.inf, -noise - self._negligible * step.step)
        return _Terms(
            low, high, first, stop, paid, gains, least, low.less(high).at(prices[: grid.below])
        )

    def _pays(self, gain: Line, node: int) -> bool:
        obstacle = self.obstacle
        return (
            bool(obstacle.exercise)
            and gain.at(obstacle.prices.item(node)) > _ROUND_OFF * obstacle.scale
        )


def switch(states: list[SteppedRow], probabilities: Array, shares: Array) -> None:
    """Mix the rows. The lines are mixed as moves from the first, so equal ones stay as they are."""
    lines = np.array([(*state.row.low, *state.row.high) for state in states])
    slopes = shares @ lines[:, 1::2]
    lines = lines[0] + probabilities @ (lines - lines[0])
    if shares is not probabilities:
        lines[:, 1::2] = slopes
    rests = probabilities @ np.array([state.row.rest for state in states])
    for each, rest, (a, b, c, d) in zip(states, rests, lines.tolist(), strict=True):
        each.row = Row(rest, Line(a, b), Line(c, d))
