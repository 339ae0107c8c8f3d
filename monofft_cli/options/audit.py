"""The audit of an option. Everything that is allowed is a bound, not a fitted constant."""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.options.bounds import bounds
from monofft_cli.options.contract import Option, steps_of
from monofft_cli.options.events import Exercise
from monofft_cli.options.payoffs import ZERO, Payoff, struck, through
from monofft_cli.options.solution import Solution
from monofft_cli.options.truncation import Truncation
from monofft_cli.options.valuation import OptionValuation
from monofft_cli.problem import checks
from monofft_cli.problem.checks import Audit, Finding, finding
from monofft_cli.processes.distribution import Distribution


@dataclass
class OptionAudit:
    """The checks, on the grid and dates of one solution."""

    problem: OptionValuation
    solution: Solution

    def __post_init__(self) -> None:
        settings, solution = self.problem.settings, self.solution
        self.scheme = replace(solution.scheme, axis=replace(solution.scheme.axis, order=0))
        self.grid = grid = self.scheme.axis.grid
        self.steps = steps_of(solution.dates)
        self.limits = settings.limits(self.problem.option.expiry)
        self.periodic = bool(settings.nodes) and not settings.padded
        covered = solution.today().prices
        first = int(grid.prices.searchsorted(covered[0]))
        ends = covered.size // 4 if self.periodic else 0
        self.nodes = slice(first + ends, first + covered.size - ends)
        self.prices = grid.prices[self.nodes]
        self.distribution = Distribution(self.problem.dynamics)

    def report(self) -> Audit:
        notes = [checks.grid_note(self.problem.settings, self.grid.nodes, self.prices)]
        if self.periodic:
            notes.append("That is the middle half: with padding: none, the ends wrap around.")
        return Audit(list(self._findings()), notes)

    def _findings(self) -> Iterator[Finding]:
        option, market, prices = self.problem.option, self.problem.market, self.prices
        yield from checks.weight_findings(self.scheme.kernels, self.steps, self.limits, market.rate)
        values = self._values(option)
        slack = checks.stability(self.limits, self.steps) * self._size + self._cut_off
        slack += self._wrapped()
        slack += checks.round_off(self.steps) * np.abs(values)
        basis = checks.basis_error(
            self.problem.settings, self.distribution, self.grid.spacing, self.steps
        )
        (lower, upper), (lowest, highest) = (bounds(option, market, prices, b) for b in (0, basis))
        yield finding("lower bound", lower - values, prices, slack + (lower - lowest))
        yield finding("upper bound", values - upper, prices, slack + (highest - upper))
        if not option.barrier:
            payoff = option.payoff
            if payoff.direction:
                yield checks.monotonicity(prices, payoff.direction * values, slack)
            # A price that cash dividends floor at zero puts a concave corner in a falling payoff.
            floored = any(dividend.amount for _, dividend in market.dividends)
            if payoff.convex and not (floored and payoff.lines[0].slope < 0) and prices.size > 2:
                yield checks.convexity(prices, values, slack)
        yield checks.worst_of(self._comparison(values, extra) for extra in self._extras())

    def _values(self, option: Option) -> Array:
        right = option.exercise_right()
        dates = [
            (time, [right if isinstance(event, Exercise) else event for event in day])
            for time, day in self.solution.dates
        ]
        legs = option.legs(dates)
        total = np.sum([leg.sign * self.scheme.run(leg).nodal(ZERO) for leg in legs], axis=0)
        return np.asarray(total[self.nodes])

    def _extras(self) -> Iterator[Payoff]:
        """Payoffs that are never negative: a spike and a step, at the spot and at a strike."""
        spot, cell = self.problem.market.spot, math.exp(self.grid.spacing)
        for price in dict.fromkeys((spot, *self.problem.option.payoff.breaks[:1])):
            node = self.prices.item(min(int(self.prices.searchsorted(price)), self.prices.size - 1))
            feet = node / cell, node * cell
            yield through([(0, 0), (feet[0], 0), (node, spot), (feet[1], 0), (2 * feet[1], 0)])
            yield struck("digital-put", price, spot)

    def _comparison(self, values: Array, extra: Payoff) -> Finding:
        """Section 6: more payoff cannot mean less value, but for ε1 times the difference."""
        option, market = self.problem.option, self.problem.market
        larger = replace(option, payoff=option.payoff.plus(extra))
        more, growth = self._values(larger), math.exp(max(0, -market.rate) * option.expiry)
        allowed = checks.stability(self.limits, self.steps) * market.spot * growth
        # A spike's steep lines are what its round-off is relative to.
        size = self._size + max(abs(line.constant) for line in extra.lines) + np.abs(values)
        slack = allowed + checks.round_off(self.steps) * size
        if option.early:
            # The two may then take different lines beyond the grid.
            slack += 2 * self._cut_off
        return finding("comparison", values - more, self.prices, slack)

    @cached_property
    def _truncation(self) -> Truncation:
        """With the basis's spread in the tails: a step moves by at most a cell more (Hoeffding)."""
        option, market, scheme = self.problem.option, self.problem.market, self.scheme
        distribution = copy(self.distribution)
        variance = len(self.steps) * self.grid.spacing**2 / 4 / (option.expiry or 1.0)
        distribution.up, distribution.down = (
            distribution.up.blurred(variance),
            distribution.down.blurred(variance),
        )
        return Truncation(option, market, distribution, 1.0, scheme.axis.speed, scheme.flat_below)

    @cached_property
    def _size(self) -> float:
        """The spread of the values that meet the transform."""
        option = self.problem.option
        whole = float(np.ptp(option.payoff.at(self.grid.prices))) if self.periodic else 0.0
        return whole + self._truncation.scale

    @cached_property
    def _cut_off(self) -> Array:
        """What replacing the value by a line beyond the grid can cost at each node."""
        truncation, origin = self._truncation, math.log(self.problem.market.spot)
        logs, inner = self.grid.logs[self.nodes] - origin, self.grid.logs[self.grid.inner] - origin
        chances = truncation.below.chances(-inner[0], -logs) + truncation.above.chances(
            inner[-1], logs
        )
        return truncation.scale * chances

    def _wrapped(self) -> Array:
        """What paths that leave the padding, and come in at the other end, can cost."""
        option, logs = self.problem.option, self.grid.logs
        truncation, here = self._truncation, logs[self.nodes]
        room = here - logs[0]
        if self.periodic and (paid := [each for _, each in self.problem.market.dividends]):
            kept = sum(math.log1p(-dividend.fraction) for dividend in paid)
            room += kept
            if cash := sum(dividend.amount for dividend in paid):
                # Until the price falls to twice the cash, dividends take at most half of it.
                room = np.minimum(room, here + kept - math.log(cash)) - math.log(2)
        # Past the top, a payoff that grows with the price takes a power of at least 1 to bound.
        least = float(self.periodic and option.payoff.lines[-1].slope != 0)
        up = truncation.up.chances(option.expiry, logs[-1] - here, least)
        down = truncation.down.chances(option.expiry, room)
        return 2 * self._size * (up + down)
