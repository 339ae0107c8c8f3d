"""An option along sampled paths: the solver's dates and exercise rule, walked forward.

Between dates, a Brownian bridge says whether the diffusion met a barrier or an exercise boundary.
Jumps are looked at only at the end of each sub-step.
"""

import math
from bisect import bisect_left
from typing import Any

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.options.contract import Option
from monofft_cli.options.events import Dividend, Exercise, Knock, inside
from monofft_cli.options.payoffs import SAME_PRICE
from monofft_cli.options.valuation import OptionValuation
from monofft_cli.options.value import Region
from monofft_cli.problem.simulation import Simulation, run_paths, summary
from monofft_cli.solver.sampling import Sampler
from monofft_cli.solver.variance_paths import sampler_of

# Sub-steps over the life, for a contract that can end at any instant.
_SUB_STEPS = 500


def simulated(problem: OptionValuation, paths: int, seed: int) -> Simulation:
    option, solution = problem.option, problem.solution()
    sampler = sampler_of(solution.scheme.model.seen_from(-solution.scheme.axis.speed))
    today = solution.today()
    # The regions were gathered going backward.
    between = today.between[::-1]
    times = [time for time, _ in between]
    per_year = _SUB_STEPS / option.expiry if problem.stops_within_steps else 0.0

    def block(rng: np.random.Generator, out: Array, index: int) -> None:
        walk, regions, now = (
            _Walk(option, sampler, rng, out[0], problem.market.spot),
            reversed(today.regions),
            0.0,
        )
        for time, events in solution.dates:
            if time > now and not per_year:
                walk.jump(now, time - now)
            count = math.ceil((time - now) * per_year)
            for done in range(count):
                start, step = now + (time - now) * done / count, (time - now) / count
                nearest = max(bisect_left(times, start + step / 2) - 1, 0)
                walk.watch(start, step, between[nearest][1] if between else [])
            now = time
            for event in events:
                if isinstance(event, Dividend):
                    walk.prices = np.maximum(event.price_after(walk.prices), 0)
                elif isinstance(event, Knock):
                    walk.knock(event)
                elif isinstance(event, Exercise):
                    walk.exercise(next(regions)[1])
        walk.expire()

    figures = summary(run_paths(block, 1, paths, seed)[0]) | {"sampler": sampler.about}
    remarks = {}
    if per_year:
        remarks["paths"] = f"on {_SUB_STEPS} sub-steps, so a little off"
    elif option.american and problem.settings.nodes:
        remarks["paths"] = f"on {len(solution.dates)} dates, so a little low"
    return Simulation.of_price(figures, problem.report(solution), remarks)


class _Walk:
    """The paths that are still alive. What each is paid, discounted, goes into `paid`."""

    def __init__(
        self, option: Option, sampler: Sampler, rng: np.random.Generator, paid: Array, spot: float
    ) -> None:
        self._time = 0.0
        self._option, self._sampler, self._rng, self._paid = option, sampler, rng, paid
        self._alive, self._states = np.arange(paid.size), sampler.states(paid.size)
        self.prices, self._discounts = np.full(paid.size, spot), np.ones(paid.size)
        self._begun = np.full(paid.size, len(option.finals) == 1)

    def jump(self, time: float, step: float) -> None:
        move, self._time = self._sampler.move(self._rng, time, step, self._states), time + step
        self.prices *= np.exp(move.logs)
        self._discounts *= move.discount

    def knock(self, knock: Knock) -> None:
        touched = np.asarray(knock.touched(self.prices))
        if knock.rebate is None:
            self._begun |= touched
        else:
            self._end(touched, knock.rebate)

    def exercise(self, regions: list[Region]) -> None:
        ends = np.zeros(self.prices.size, dtype=np.bool_)
        for among, region in self._by_state(regions):
            ends[among] = inside(region, self.prices[among])
        ends &= self._begun
        self._end(ends, self._option.payoff.at(self.prices[ends]))

    def expire(self) -> None:
        first, last = (self._option.finals[index].at(self.prices) for index in (0, -1))
        self._paid[self._alive] = self._discounts * np.where(self._begun, first, last)

    def watch(self, time: float, step: float, regions: list[Region]) -> None:
        """A sub-step, within which the barrier and each state's exercise region act."""
        option, barrier = self._option, self._option.watched
        if barrier:
            self.knock(barrier.knock)
        self.exercise(regions)
        start, (low, high) = self.prices, self._nearest_levels(regions)
        move, self._time = self._sampler.move(self._rng, time, step, self._states), time + step
        moved = start * np.exp(move.smooth)
        draws, (down, up) = (
            self._rng.random(start.size),
            (_met(start, moved, *each, move.variance) for each in ((low, 1), (high, -1))),
        )
        met = draws < down + up
        level = np.where(draws < down, low, high)[met & self._begun]
        paid = np.full(level.size, -np.inf)
        if option.american:
            paid = np.maximum(*(option.payoff.at(level * (1 + by * SAME_PRICE)) for by in (-4, 4)))
        if barrier and not barrier.knock_in:
            paid = np.where(barrier.knock.touched(level), np.maximum(paid, barrier.rebate), paid)
        ends, half = met & self._begun, np.broadcast_to(np.sqrt(move.discount), met.shape)
        self._begun |= met
        self.prices = moved * np.exp(move.jumps)
        self._discounts *= move.discount
        self._end(ends, paid / half[ends])
        if barrier:
            self.knock(barrier.knock)

    def _nearest_levels(self, regions: list[Region]) -> tuple[Array, Array]:
        """Below and above each path, where something would happen to it."""
        low, high = np.zeros(self.prices.size), np.full(self.prices.size, np.inf)
        for among, region in self._by_state(regions):
            edges = np.array([0.0, *(edge for interval in region for edge in interval), np.inf])
            after = edges.searchsorted(self.prices[among], side="right")
            low[among], high[among] = edges[after - 1], edges[after]
        if (barrier := self._option.watched) and not barrier.knock_in:
            return np.maximum(low, barrier.lower), np.minimum(high, barrier.upper)
        lower, upper = (barrier.lower, barrier.upper) if barrier else (0.0, np.inf)
        return np.where(self._begun, low, lower), np.where(self._begun, high, upper)

    def _by_state(self, regions: list[Region]) -> list[tuple[Any, Region]]:
        if len(regions) < 2:
            return [(slice(None), region) for region in regions]
        states = self._sampler.nearest(self._states, self._time)
        order = np.argsort(states, kind="stable")
        groups = np.split(order, states[order].searchsorted(np.arange(1, len(regions))))
        return list(zip(groups, regions, strict=False))

    def _end(self, ends: Mask, amounts: Array | float) -> None:
        if ends.any():
            self._paid[self._alive[ends]], kept = self._discounts[ends] * amounts, ~ends
            self._alive, self._states, self._begun = (
                self._alive[kept],
                self._states[kept],
                self._begun[kept],
            )
            self.prices, self._discounts = self.prices[kept], self._discounts[kept]


def _met(start: Array, end: Array, level: Array, side: int, variance: Any) -> Array:
    """The chance that a bridge in the log price met a level below it (side 1) or above it."""
    with np.errstate(all="ignore"):
        before, after = (np.maximum(side * np.log(each / level), 0) for each in (start, end))
        chance = np.where(after > 0, np.exp(-2 * before * after / variance), 1.0)
    return np.where((level > 0) & (level < np.inf), np.nan_to_num(chance), 0.0)
