"""An option along sampled paths, and the motion of one that can end between its dates.

There, a Brownian bridge says whether the diffusion met a barrier or an exercise boundary. Jumps are
looked at only at the end of each sub-step.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import Any

import numpy as np

from monofft_cli.analyses.simulation import Simulation, Walk, simulate, summary
from monofft_cli.arrays import Array
from monofft_cli.contracts.options.contract import Option
from monofft_cli.contracts.options.events import BEGUN, Regions
from monofft_cli.contracts.options.payoffs import SAME_PRICE
from monofft_cli.contracts.options.valuation import OptionValuation
from monofft_cli.contracts.options.value import Region
from monofft_cli.engine.paths import Paths, freely
from monofft_cli.engine.variance_paths import sampler_of

_SUB_STEPS = 500  # over the life


def simulated(problem: OptionValuation, paths: int, seed: int) -> Simulation:
    option, solution, remarks = problem.option, problem.solution(), {}
    sampler = sampler_of(solution.scheme.model.seen_from(-solution.scheme.axis.speed))
    between = solution.today().between[::-1]
    motion: Callable[[Paths, float], None] = freely

    def settled(block: Paths) -> Array:
        option.settle(block)
        return block.paid

    if solution.scheme.stops_within_steps:
        motion = _Watched(option, between)
        remarks["paths"] = f"on {_SUB_STEPS} sub-steps, so a little off"
    elif option.american and option.stops_between_dates(problem.model):
        remarks["paths"] = f"on {len(solution.dates)} dates, so a little low"
    walk = Walk(
        solution.dates,
        sampler,
        lambda count: (np.full(count, problem.market.spot), option.memory(count)),
        settled,
        motion=motion,
    )
    figures = summary(simulate(walk, paths, seed)[0]) | {"sampler": sampler.about}
    return Simulation.of_price(figures, problem.report(solution), remarks)


class _Watched:
    """`regions` has each state's exercise region, at times from today on."""

    def __init__(self, option: Option, regions: Regions) -> None:
        self._option, self._regions, self._times = option, regions, [time for time, _ in regions]
        self._exercise = option.exercise_right()

    def __call__(self, paths: Paths, step: float) -> None:
        count = math.ceil(step * _SUB_STEPS / self._option.expiry)
        for _ in range(count):
            nearest = max(bisect_left(self._times, paths.time + step / count / 2) - 1, 0)
            self._sub_step(
                paths, step / count, self._regions[nearest][1] if self._regions else [[]]
            )

    def _sub_step(self, paths: Paths, step: float, regions: list[Region]) -> None:
        option, barrier = self._option, self._option.watched
        if barrier:
            barrier.knock.forward(paths)
        self._exercise.within(paths, regions)
        start, (low, high) = paths.prices, self._nearest_levels(paths, regions)
        move = paths.draw(step)
        moved, draws = start * np.exp(move.smooth), paths.rng.random(start.size)
        down, up = (
            _met(start, moved, low, 1, move.variance),
            _met(start, moved, high, -1, move.variance),
        )
        met = (draws < down + up) & (paths.alive > 0)
        ends, paid = met & paths.memory[BEGUN], np.zeros(start.size)
        level, best = np.where(draws < down, low, high)[ends], np.full(ends.sum(), -np.inf)
        if option.american:
            best = np.maximum(*(option.payoff.at(level * (1 + by * SAME_PRICE)) for by in (-4, 4)))
        if barrier and not barrier.knock_in:
            best = np.where(barrier.knock.touched(level), np.maximum(best, barrier.rebate), best)
        paid[ends] = best
        paths.end(ends, paid / np.sqrt(move.discount))  # on average, half a sub-step ago
        paths.memory[BEGUN] |= met
        paths.prices = moved * np.exp(move.jumps)
        if barrier:
            barrier.knock.forward(paths)

    def _nearest_levels(self, paths: Paths, regions: list[Region]) -> tuple[Array, Array]:
        """Below and above each path, where something would happen to it."""
        low, high = np.empty((2, paths.prices.size))
        for among, region in zip(paths.by_state(len(regions)), regions, strict=True):
            edges = np.array([0.0, *(edge for interval in region for edge in interval), np.inf])
            after = edges.searchsorted(paths.prices[among], side="right")
            low[among], high[among] = edges[after - 1], edges[after]
        if (barrier := self._option.watched) and not barrier.knock_in:
            return np.maximum(low, barrier.lower), np.minimum(high, barrier.upper)
        lower, upper = (barrier.lower, barrier.upper) if barrier else (0.0, np.inf)
        begun = paths.memory[BEGUN]
        return np.where(begun, low, lower), np.where(begun, high, upper)


def _met(start: Array, end: Array, level: Array, side: int, variance: Any) -> Array:
    """The probability that a bridge in the log price met a level below it (side 1) or above it."""
    with np.errstate(all="ignore"):
        before, after = (np.maximum(side * np.log(each / level), 0) for each in (start, end))
        probability = np.where(after > 0, np.exp(-2 * before * after / variance), 1.0)
    return np.where((level > 0) & (level < np.inf), np.nan_to_num(probability), 0.0)
