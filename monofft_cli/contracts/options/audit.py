"""The audit of an option. Everything that is allowed is a bound, not a fitted constant."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monofft_cli.analyses import audit as checks
from monofft_cli.analyses.audit import Subject, Weights
from monofft_cli.arrays import Array
from monofft_cli.contracts.options.bounds import bounds
from monofft_cli.contracts.options.continuous.scheme import RandomSteps
from monofft_cli.contracts.options.contract import Option, steps_of
from monofft_cli.contracts.options.dated.scheme import Convolution
from monofft_cli.contracts.options.events import Exercise, Payment
from monofft_cli.contracts.options.payoffs import ZERO, Payoff, struck, through
from monofft_cli.contracts.options.solution import Solution
from monofft_cli.contracts.options.truncation import Exposure, Truncation
from monofft_cli.contracts.options.valuation import OptionValuation


@dataclass
class _Stepping:
    """What the checks need to know of a scheme's steps."""

    steps: list[float]
    weights: Iterator[Weights]
    basis: float = 0.0  # the share by which they can misprice the underlying
    timing: float = 0.0  # the share by which they can misprice any line
    spread: float = 0.0  # the variance that they add over the life
    noise: float = 0.0  # round-off beyond a convolution's, and what iterations leave


def _convolutions(problem: OptionValuation, scheme: Convolution, solution: Solution) -> _Stepping:
    steps, spacing = steps_of(solution.dates), scheme.axis.grid.spacing
    transitions = map(scheme.model.transition, (time for time, _ in solution.dates), steps)
    basis = checks.basis_error(problem.settings, problem.model.distribution, spacing, steps)
    # A step moves by at most a cell more than the process does (Hoeffding).
    spread = len(steps) * spacing**2 / 4
    return _Stepping(
        steps, checks.kernel_weights(scheme.kernels, transitions), basis, spread=spread
    )


def _random_steps(scheme: RandomSteps, solution: Solution) -> _Stepping:
    spans = list(zip((time for time, _ in solution.dates), steps_of(solution.dates), strict=False))
    steps, timing, spread, spacing = list[float](), 0.0, 0.0, scheme.axis.grid.spacing
    rates = {
        abs(x)
        for dynamics in scheme.model.every
        for x in (dynamics.rate, dynamics.rate - dynamics.growth)
    }
    drift = max(abs(dynamics.drift) for dynamics in scheme.model.every)
    for step, count in (run for _, span in spans for run in scheme.runs(span)):
        steps += [step] * count
        # Implicit Euler discounts by 1/(1 + x) in place of exp(-x).
        timing += count * (max(rates) * step) ** 2
        spread += count * drift * step * (spacing + drift * step)

    def weights() -> Iterator[Weights]:
        seen = set()
        for resolvents, stage, _ in (run for span in spans for run in scheme.steps(*span)):
            if resolvents[0] not in seen:
                seen.add(resolvents[0])
                rows = [factor for resolvent in resolvents for factor in resolvent.factors()]
                rows += [] if stage.probabilities is None else list(stage.probabilities)
                yield from (Weights(row, resolvents[0].step, 1.0) for row in rows)

    noise = scheme.round_off + len(steps) * scheme.stopping.settled
    return _Stepping(steps, weights(), 0.0, math.expm1(min(timing, 500)), spread, noise)


@dataclass
class OptionAudit:
    """The checks, on the grid and dates of one solution."""

    problem: OptionValuation
    solution: Solution

    def __post_init__(self) -> None:
        problem, solution, scheme = self.problem, self.solution, self.solution.scheme
        self.model = scheme.model.seen_from(-scheme.axis.speed)
        self.scheme, self.grid = scheme.monotone(), scheme.axis.grid
        if isinstance(scheme, Convolution):
            self.stepping = _convolutions(problem, scheme, solution)
        else:
            assert isinstance(scheme, RandomSteps)
            self.stepping = _random_steps(scheme, solution)
        self.steps, settings, grid = self.stepping.steps, problem.settings, self.grid
        self.limits = settings.limits(problem.option.expiry)
        self.periodic = bool(settings.nodes) and not settings.padded
        covered = solution.today().prices
        first = int(grid.prices.searchsorted(covered[0]))
        ends = covered.size // 4 if self.periodic else 0
        self.nodes = slice(first + ends, first + covered.size - ends)
        self.prices = grid.prices[self.nodes]

    def subject(self) -> Subject:
        notes = [checks.grid_note(self.problem.settings, self.grid.nodes, self.prices)]
        mend = "Widen grid.log_range if it cuts paths off, or use more nodes."
        if self.periodic:
            notes.append("That is the middle half: with padding: none, the ends wrap around.")
            mend = (
                "Drop grid.padding: the payoff at the grid's ends wraps around, round-off and all."
            )
        option, market, model, prices = (
            self.problem.option,
            self.problem.market,
            self.problem.model,
            self.prices,
        )
        values, stakes = self._values(option), self._stakes
        slack = checks.stability(self.limits, self.steps) * self._size + self._cut_off
        slack += self._wrapped() + self.stepping.noise
        slack += checks.round_off(self.steps) * np.abs(values)
        (lower, upper), (lowest, highest) = (
            bounds(option, market, model, prices, b) for b in (0, self.stepping.basis)
        )
        steepest = max(abs(line.slope) for line in option.payoff.lines)
        timing = self.stepping.timing * (self._truncation.scale / 2 + steepest * prices)
        # A price that cash dividends floor at zero puts a concave corner in a falling payoff.
        floored = any(dividend.amount for _, dividend in market.dividends)
        return Subject(
            prices,
            values,
            slack,
            stakes,
            self.stepping.weights,
            self.limits,
            (lower, timing + (lower - lowest)),
            (upper, timing + (highest - upper)),
            (self._raised(values, extra) for extra in self._extras()),
            notes,
            option.direction,
            option.convex and not (floored and option.payoff.lines[0].slope < 0),
            mend=mend,
        )

    @cached_property
    def _stakes(self) -> checks.Stakes:
        """The most that is paid at prices up to twice the spot or the last strike, or here."""
        option, spot = self.problem.option, self.problem.market.spot
        top, rebate = (
            2 * max((spot, *option.payoff.breaks)),
            option.barrier.rebate if option.barrier else 0.0,
        )
        most = max(option.payoff.largest(0.0, top), abs(rebate)) or spot
        return checks.Stakes(np.maximum(np.abs(option.payoff.at(self.prices)), most), spot)

    def _values(self, option: Option, extra: Payoff | None = None) -> Array:
        """An `extra` is added just before the last date's events."""
        right = option.exercise_right()
        dates = [
            (time, [right if isinstance(event, Exercise) else event for event in day])
            for time, day in self.solution.dates
        ]
        if extra:
            last = max((at for at, (_, day) in enumerate(dates) if day), default=-1)
            dates[last][1].insert(0, Payment(extra))
        layers = self.scheme.run(option.finals, dates, right)
        layers = option.completed(layers, self.problem.market, self.scheme.model)
        return layers[-1][self.model.start].nodal(ZERO)[self.nodes]

    def _extras(self) -> Iterator[Payoff]:
        """Payoffs that are never negative: a spike and a step, at the spot and at a strike."""
        spot, cell = self.problem.market.spot, math.exp(self.grid.spacing)
        for price in dict.fromkeys((spot, *self.problem.option.payoff.breaks[:1])):
            node = self.prices.item(min(int(self.prices.searchsorted(price)), self.prices.size - 1))
            feet = node / cell, node * cell
            yield through([(0, 0), (feet[0], 0), (node, spot), (feet[1], 0), (2 * feet[1], 0)])
            yield struck("digital-put", price, spot)

    def _raised(self, values: Array, extra: Payoff) -> tuple[Array, Array, checks.Stakes]:
        """Section 6: more payoff cannot mean less value, but for ε1 times the difference."""
        option, market = self.problem.option, self.problem.market
        if not option.exotic:
            more = self._values(replace(option, payoff=option.payoff.plus(extra)))
        else:
            more = self._values(option, extra)
        growth = self.problem.model.bond_range[1]
        allowed = checks.stability(self.limits, self.steps) * market.spot * growth
        # A spike's steep lines are what its round-off is relative to.
        size = self._size + max(abs(line.constant) for line in extra.lines) + np.abs(values)
        slack = allowed + checks.round_off(self.steps) * size + 2 * self.stepping.noise
        if option.early or option.exotic:
            # The two may then take different lines beyond the grid.
            slack += 2 * self._cut_off
        return more, slack, checks.Stakes(market.spot, market.spot)

    @cached_property
    def _truncation(self) -> Truncation:
        """With the scheme's own spread in the tails."""
        problem, time = self.problem, self.problem.option.expiry
        exposure = Exposure.of(problem.option, problem.market, self.model)
        flat, blur = (
            bool(problem.settings.nodes)
            and not (self.scheme.stops_within_steps or problem.option.has_memory),
            self.stepping.spread / (time or 1.0),
        )
        return Truncation(
            exposure, self.model, problem.tolerance, self.scheme.axis.speed, flat, blur
        )

    @cached_property
    def _size(self) -> float:
        """The spread of the values that meet the transform."""
        option = self.problem.option
        whole = float(np.ptp(option.payoff.at(self.grid.prices))) if self.periodic else 0.0
        return whole + self._truncation.scale

    @cached_property
    def _cut_off(self) -> Array:
        """What replacing the value by a line beyond the grid can cost at each node."""
        truncation, barrier, grid = self._truncation, self.problem.option.watched, self.grid
        origin = math.log(self.problem.market.spot)
        logs, inner = grid.logs[self.nodes] - origin, grid.logs[grid.inner] - origin
        # No path gets past a knock-out that is watched continuously.
        low, high = (
            (barrier.lower, barrier.upper) if barrier and not barrier.knock_in else (0, math.inf)
        )
        probabilities = truncation.below.probabilities(-inner[0], -logs) * (
            low <= grid.prices[grid.below + 1]
        )
        if truncation.ends_at_zero(inner[0]):
            probabilities = np.minimum(probabilities, truncation.probability)
        probabilities += truncation.above.probabilities(inner[-1], logs) * (
            high >= grid.prices[grid.inner.stop - 2]
        )
        return np.asarray(truncation.scale * probabilities)

    def _wrapped(self) -> Array:
        """What paths that leave the padding, and come in at the other end, can cost."""
        option, logs = self.problem.option, self.grid.logs
        if self.scheme.stops_within_steps:
            # Their padding is sized for a probability below the range's own.
            return np.full(self.prices.size, self.problem.tolerance)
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
        up = truncation.up.probabilities(option.expiry, logs[-1] - here, least)
        down = truncation.down.probabilities(option.expiry, room)
        return 2 * self._size * (up + down)
