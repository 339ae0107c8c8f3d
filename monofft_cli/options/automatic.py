"""Automatic mode: choose the range from the tails, then refine until the tolerance is met.

Each level halves the spacing. For an American it halves the time step instead, with a spacing
that keeps up, and the Bermudans are extrapolated.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

import numpy as np

from monofft_cli.errors import Refusal
from monofft_cli.fourier.fftw import fast_size
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernels
from monofft_cli.fourier.matched import RESOLVED, SAMPLED
from monofft_cli.options.bounds import alive_today, bounds, exercisable_today
from monofft_cli.options.contract import Dates, Market, Option, american_dates, steps_of
from monofft_cli.options.events import Exercise, KnockOut
from monofft_cli.options.payoffs import SAME_PRICE, ZERO
from monofft_cli.options.scheme import Scheme
from monofft_cli.options.solution import DEFAULT_TOLERANCE, Solution, Today
from monofft_cli.options.truncation import Truncation
from monofft_cli.options.value import Branch, PriceAxis, Value
from monofft_cli.problem.result import Lazy
from monofft_cli.processes.distribution import Distribution
from monofft_cli.processes.dynamics import Dynamics
from monofft_cli.solver.extrapolation import RecentChanges
from monofft_cli.solver.refine import Level, Tolerance, Verdict, refine
from monofft_cli.solver.settings import Settings

# The budget: no level has more nodes, or more work (steps × nodes), than this.
MAX_SIZE = 3 << 20
MAX_WORK = 6e8
_STEP_OVERHEAD, _KERNEL_STEPS = 5000, 20

_CUT_OFF_SHARE = 1 / 40  # of the tolerance, for each edge and each pad
_FIRST_STEPS = 4
_MARGIN = 8  # nodes, on each side of the grid and of its padding
_SMOOTH, _ROUGH, _EXTRAPOLATED = (1, 1 / 64), (2, 2 / 3), (2, 1 / 2, 1 / 16)
_SMOOTH_MARGIN = 16


@dataclass(slots=True)
class _Pass:
    scheme: Scheme
    dates: Dates
    exercise: Exercise
    today: list[tuple[float, Value]]  # each leg's sign and value, before today's exercise


class _Estimator:
    def __init__(self, orders: tuple[float, ...]) -> None:
        self._american, self._smooth = bool(orders), not orders
        self._changes = RecentChanges(_EXTRAPOLATED, orders)

    def __call__(self, level: Level[_Pass], tolerance: Tolerance) -> Verdict | None:
        smooth, changes = level.detail.scheme.kernels.alpha == SAMPLED, self._changes
        self._smooth &= smooth
        if not self._american:
            changes.weights = _SMOOTH if smooth else _ROUGH
        verdict = changes(level, tolerance)
        if self._smooth and len(changes.table.history) == 2:
            error = _SMOOTH_MARGIN * changes.table.changes()[0] + level.floor
            return Verdict(level.figures, error) if error <= tolerance(level.figures[0]) else None
        return verdict


class Automatic:
    """An option to a tolerance. The value is good from `span[0]` to `span[1]` in log price from
    the spot, as far as the range goes."""

    def __init__(
        self,
        dynamics: Dynamics,
        market: Market,
        option: Option,
        settings: Settings,
        span: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        self.market, self.option, self.settings = market, option, settings
        self.span = span
        self.distribution = distribution = Distribution(dynamics)
        self.tolerance = settings.tolerance or DEFAULT_TOLERANCE * market.spot
        self.speed = self._speed()
        self.truncation = Truncation(
            option, market, distribution, self.tolerance * _CUT_OFF_SHARE, self.speed
        )
        if settings.log_range:
            offset = math.log((settings.centre or market.spot) / market.spot)
            self.edges = settings.log_range[0] + offset, settings.log_range[1] + offset
            if not self.edges[0] < 0 < self.edges[1]:
                raise Refusal(
                    "grid.log_range",
                    f"leaves out the spot {market.spot:g} (got {list(settings.log_range)}).\n"
                    "Widen it, or leave it out to have it chosen.",
                )
        else:
            self.edges = self.truncation.edges(-span[0], span[1])
        self.project = settings.projection(
            dynamics.seen_from(self.speed), distribution, option.expiry
        )

    def solve(self) -> Solution:
        estimate = refine(self._trials(), _Estimator(self._orders()), lambda _: self.tolerance)
        cause = "the narrow grid.log_range" if self.settings.log_range else "round-off"
        warnings = []
        if not self.settings.padded:
            warnings.append("grid.padding is ignored: automatic mode always pads.")
        figures, spot = list(estimate.figures), np.array([self.market.spot])
        lower, upper = (bound.item() for bound in bounds(self.option, self.market, spot))
        if exercisable_today(self.option) and alive_today(self.option, spot)[0]:
            # Left to the end because Bermudans can all exercise today when their limit does not.
            line = self.option.payoff.line_at(self.market.spot)
            paid = line.at(self.market.spot)
            if paid >= min(figures[0], upper) - 1e-13 * self.truncation.scale:
                figures = [paid, line.slope, 0.0]
        moved = min(max(figures[0], lower), upper) - figures[0]
        figures[0] = min(max(figures[0], lower), upper) + 0.0
        estimate.error = max(estimate.error, abs(moved))
        if abs(moved) > 1e-12 * self.truncation.scale:
            warnings.append(f"the value was moved by {moved:.1e} onto its no-arbitrage bound.")
        last = estimate.detail
        return Solution(
            figures,
            estimate.error,
            estimate.converged,
            warnings + estimate.shortfall(cause),
            Lazy(partial(self._today, last)),
            last.scheme,
            last.dates,
        )

    def _speed(self) -> float:
        """The grid follows the density's peak if the peak is too sharp to fall between nodes, or
        if the drift outruns the spread. Otherwise it stands still, which is cheaper."""
        option, distribution = self.option, self.distribution
        steps = steps_of(option.dates(self.market, option.exercise_right()))
        if not steps:
            return 0.0
        step = sorted(steps)[len(steps) // 2] / (64 if option.american else 1)
        speed = distribution.peak_speed(step)
        blunt = (
            abs(speed) * step * distribution.frequency(step, 8) <= 8 and distribution.activity > 0.9
        )
        slow = speed**2 * option.expiry <= 9 * distribution.variance
        return 0.0 if blunt and slow else speed

    def _orders(self) -> tuple[float, ...]:
        """The powers of the time step in a Bermudan's distance from the American."""
        if not self.option.american:
            return ()
        width = 1 / max(
            self.distribution.activity, 1
        )  # a step spreads the price by Δτ to this power
        return (1, 1 + width) if self.option.payoff.convex else (width, 2 * width)

    def _trials(self) -> Iterator[Level[_Pass]]:
        option, grid, floor = self.option, None, 0.0
        for level in count():
            exercise = option.exercise_right()
            dates = option.dates(self.market, exercise)
            if option.american:
                dates = american_dates(dates, exercise, partial(self._steps, level))
            today = [event for event in dates[0][1] if event is not exercise]
            legs = option.legs([(0.0, today), *dates[1:]])
            steps = [step for leg in legs for step in steps_of(leg.dates)] or [0.0]
            if grid is None or option.american:
                grid, floor = self._grid(steps, level)
            else:
                grid = grid.halved()
            work = len(steps) + _KERNEL_STEPS * len({round(step, 11) for step in steps})
            if grid.size > MAX_SIZE or work * (grid.size + _STEP_OVERHEAD) > MAX_WORK:
                return
            scheme = self._scheme(grid, steps)
            values = [(leg.sign, scheme.run(leg)) for leg in legs]
            figures = [0.0, 0.0, 0.0]
            for sign, value in values:
                for share, branch in _branches(value, self.market.spot):
                    for index, figure in enumerate(_read(value, branch, self.market.spot)):
                        figures[index] += sign * share * figure
            yield Level(figures, floor, _Pass(scheme, dates, exercise, values))

    def _steps(self, level: int, span: float) -> int:
        """Every step halves from level to level, as extrapolation needs, except in intervals so
        short that resolving their steps would cost more than they matter."""
        share = span / self.option.expiry * _FIRST_STEPS - 1e-9
        if share < 1 / 16:
            return max(1, math.ceil(share * 2**level))
        return math.ceil(share) << level

    def _grid(self, steps: list[float], level: int) -> tuple[Grid, float]:
        """The first grid for these steps, with the spot on a node, and the error it starts with."""
        truncation, (low, high) = self.truncation, self.edges
        chance, longest = truncation.chance / len(steps), max(steps)
        below, above = (
            truncation.down.quantile(longest, chance),
            truncation.up.quantile(longest, chance),
        )
        if len(steps) == 1 and not self.option.early and not self.market.dividends:
            # The one step starts near the spot, so the grid itself is part of its room.
            below, above = max(0, below - self.span[0] + low), max(0, above + self.span[1] - high)
        total = max(high - low + below + above, 1e-3)
        shortest = min(steps)
        if self.option.american:
            shortest = min(step for step in steps if step >= longest / 32)
        resolving = (
            total * self.distribution.frequency(shortest, RESOLVED) / math.pi if shortest else 0
        )
        if self.option.american:
            # The spacing must be fine for the first level's step, or it would swamp the time error.
            first = (
                total * self.distribution.frequency(longest * 2**level, RESOLVED) / math.pi
                if longest
                else 0
            )
            nodes = min(
                resolving, (64 if self.distribution.certain else min(first, 4096)) * 2**level
            )
        else:
            affordable = resolving < 16384 and len(steps) * resolving < 1e6
            # Below some 500 nodes, a step costs the same whatever its size.
            nodes = max(1.15 * resolving, min(2 * resolving, 600)) if affordable else 2048
        size = fast_size(max(nodes, 24) + 4 * _MARGIN + 4)
        spacing = total / (size - 4 * _MARGIN - 4)
        down, up, pad = (math.ceil(width / spacing) + _MARGIN for width in (-low, high, below))
        lowest = math.log(self.market.spot) - down * spacing
        grid = Grid(lowest, spacing, down + up, pad, size - down - up - pad)
        round_off = 1e-15 * math.sqrt(len(steps)) * (16 if self.option.american else 2)
        return grid, truncation.error(low, high) + truncation.scale * (
            2 * truncation.chance + round_off
        )

    def _scheme(self, grid: Grid, steps: list[float]) -> Scheme:
        kernels = Kernels(partial(self.project, grid))
        axis = PriceAxis(grid, speed=self.speed, noise=1e-13 * self.truncation.scale)
        step = sorted(steps)[len(steps) // 2]
        if self.distribution.certain or not step:
            return Scheme(axis, kernels)  # nothing is integrated, so nothing needs correcting
        kernel = kernels(step)
        staying = 2 * float(kernel.spectrum.real.sum()) if kernel.alpha != SAMPLED else 0.0
        # A kernel that barely moves the values would compound a correction's overshoot.
        stuck = staying > 0.9 and len(steps) > 8 and abs(self.speed) * step < 2 * grid.spacing
        axis.order = 16 if kernel.alpha == SAMPLED else 2 if stuck else 4
        axis.kinks = staying < 0.5
        return Scheme(axis, kernels)

    def _today(self, last: _Pass) -> Today:
        """Today's values at the nodes that the cut-off leaves in peace."""
        grid, spot = last.scheme.axis.grid, self.market.spot
        truncation, allowed = self.truncation, max(self.tolerance, 1e-5 * self.truncation.scale)
        low, high = truncation.trusted(*self.edges, allowed)
        if len(last.dates) == 2:
            time, chance, bottom = (
                self.option.expiry,
                min(0.5, allowed / truncation.scale),
                grid.first - math.log(spot),
            )
            low = max(low, bottom + truncation.down.quantile(time, chance))
            high = min(high, bottom + grid.period - truncation.up.quantile(time, chance))
        centre = round(grid.position(math.log(spot)))
        first = max(grid.below, centre - max(2, int(min(-low / grid.spacing, grid.size))))
        stop = min(grid.inner.stop, centre + max(2, int(min(high / grid.spacing, grid.size))) + 1)
        values = np.zeros(stop - first)
        for sign, value in last.today:
            if last.exercise in last.dates[0][1]:
                for event in reversed(last.dates[0][1]):
                    if isinstance(event, Exercise | KnockOut):
                        value = event(value)
            values += sign * value.nodal(ZERO)[first:stop]
        return Today(grid.prices[first:stop].copy(), values, last.exercise.regions)


def _branches(value: Value, spot: float) -> list[tuple[float, Branch]]:
    """The branch that holds at the spot, or two with their shares if it is on a break."""
    left, right = (value.branch_at(spot * (1 + side * SAME_PRICE)) for side in (-1, 1))
    if left is right:
        return [(1.0, left)]
    tie = next(p.tie for p in reversed(value.pieces) if p.start <= spot * (1 + SAME_PRICE))
    return [(1 - tie, left), (tie, right)]


def _read(value: Value, branch: Branch, spot: float) -> tuple[float, float, float]:
    """Value, delta and gamma of a branch, by differences over five nodes."""
    if branch.rest is None:
        return branch.line.at(spot), branch.line.slope, 0.0
    node, spacing = round(value.position(spot)), value.axis.grid.spacing
    a, b, middle, c, d = branch.rest[node - 2 : node + 3].tolist()
    first = (8 * (c - b) - (d - a)) / (12 * spacing)
    second = (16 * (b + c - 2 * middle) - (a + d - 2 * middle)) / (12 * spacing**2)
    delta, gamma = branch.line.slope + first / spot, (second - first) / spot / spot
    return branch.line.at(spot) + middle, delta, gamma
