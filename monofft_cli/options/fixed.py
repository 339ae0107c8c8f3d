"""Fixed mode: the paper's algorithm on exactly the grid that the spec names."""

import math
from functools import partial

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.errors import Refusal
from monofft_cli.fourier.fftw import fast_size
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernels
from monofft_cli.options.bounds import bounds
from monofft_cli.options.contract import Market, Option, american_dates, steps_of
from monofft_cli.options.payoffs import ZERO
from monofft_cli.options.scheme import Scheme
from monofft_cli.options.solution import DEFAULT_TOLERANCE, Solution, Today
from monofft_cli.options.truncation import Truncation
from monofft_cli.options.value import PriceAxis
from monofft_cli.problem.result import Lazy
from monofft_cli.processes.distribution import Distribution
from monofft_cli.processes.dynamics import Dynamics
from monofft_cli.solver.settings import Settings

_WIDEST = 300.0
_PROBE_NODES = 512


class Fixed:
    """An option on a given number of nodes."""

    def __init__(
        self, dynamics: Dynamics, market: Market, option: Option, settings: Settings, nodes: int
    ) -> None:
        self.dynamics, self.market, self.option, self.settings = dynamics, market, option, settings
        self.distribution = Distribution(dynamics)
        self.tolerance = settings.tolerance or DEFAULT_TOLERANCE * market.spot
        self.truncation = Truncation(
            option, market, self.distribution, self.tolerance / 2, flat_below=True
        )
        self.longest = max(steps_of(option.dates(market, option.exercise_right())), default=0.0)
        self.centre = settings.centre or market.spot
        self.log_range = settings.log_range or self._wide_enough()
        self.grid = Grid.spanning(self.centre, self.log_range, nodes, settings.padded)
        self.time_steps = settings.time_steps or self._balanced_steps()

    def solve(self) -> Solution:
        option, grid, method = self.option, self.grid, self.settings.method
        prices, spot = grid.prices[grid.inner], self.market.spot
        if not prices[0] * (1 - 1e-12) <= spot <= prices[-1] * (1 + 1e-12):
            raise Refusal(
                "grid.log_range",
                f"puts the nodes between {prices[0]:.6g} and {prices[-1]:.6g}, which leaves out "
                f"the spot {spot:g}.\nWiden it, or move grid.centre.",
            )
        project = self.settings.projection(self.dynamics, self.distribution, option.expiry)
        kernels = Kernels(partial(project, grid))
        solution = self._run(grid, kernels, self.time_steps, method.monotone)
        solution.warnings += self._broken_bound(solution.figures[0]) + self._cut_off()
        return solution

    def _run(self, grid: Grid, kernels: Kernels, time_steps: int, monotone: bool) -> Solution:
        option, exercise = self.option, self.option.exercise_right()
        dates = option.dates(self.market, exercise)
        if option.american:
            per_year = time_steps / (option.expiry or 1)
            dates = american_dates(dates, exercise, lambda span: math.ceil(span * per_year - 1e-9))
        axis = PriceAxis(grid, noise=1e-13 * self.truncation.scale)
        scheme = Scheme(axis, kernels, flat_below=True, raw=not (monotone and grid.above))
        prices, values = grid.prices[grid.inner], np.zeros(grid.nodes)
        for leg in option.legs(dates):
            values += leg.sign * scheme.run(leg).nodal(ZERO)[grid.inner]
        figures = _read(prices, values, self.market.spot)
        today = Lazy(partial(Today, prices, values, exercise.regions))
        return Solution(figures, None, None, [], today, scheme, dates)

    def _needed(self) -> tuple[float, float]:
        """The range, from the spot, whose cut-off and wrap-around stay within the tolerance."""
        truncation, time = self.truncation, self.option.expiry
        low, high = truncation.edges()
        if self.settings.padded:
            # A step must not cross the padding, which is about as wide again on each side.
            down = truncation.down.quantile(self.longest, truncation.chance) / 2
            up = truncation.up.quantile(self.longest, truncation.chance) / 2
            return min(low, -down), max(high, up)
        down, up = (
            truncation.down.quantile(time, truncation.chance),
            truncation.up.quantile(time, truncation.chance),
        )
        if self.option.payoff.lines[-1].slope:
            # What wraps around is then as large as the top price, so it takes a rarer path.
            for _ in range(4):
                up = truncation.up.quantile(time, truncation.chance * math.exp(-min(up, _WIDEST)))
                down = max(
                    down,
                    truncation.down.quantile(time, truncation.chance * math.exp(-min(up, _WIDEST))),
                )
        return min(low, -down), max(high, up)

    def _wide_enough(self) -> tuple[float, float]:
        offset = math.log(self.market.spot / self.centre)
        half = 1.1 * max(0.01, *(abs(edge + offset) for edge in self._needed()))
        half = min(float(f"{half:.2g}"), _WIDEST)
        return -half, half

    def _balanced_steps(self) -> int:
        # More steps bring the Bermudan closer, but each adds a variance of Δx²/6.
        cells = math.sqrt(self.distribution.variance * self.option.expiry) / self.grid.spacing
        return min(1 << max(2, round(math.log2(cells + 1e-9))), self.grid.nodes, 1 << 14)

    def _broken_bound(self, value: float) -> list[str]:
        found = bounds(self.option, self.market, np.array([self.market.spot]))
        lower, upper = (bound.item() for bound in found)
        if lower - self.tolerance <= value <= upper + self.tolerance:
            return []
        side, bound = ("below", lower) if value < lower else ("above", upper)
        return [
            f"the value {value:.8g} is {side} its no-arbitrage bound {bound + 0:.8g}. "
            "Use more nodes, or leave grid.nodes out for automatic mode."
        ]

    def _cut_off(self) -> list[str]:
        offset = math.log(self.market.spot / self.centre)
        low, high = (edge + offset for edge in self._needed())
        if self.log_range[0] <= low and high <= self.log_range[1]:
            return []
        # The bound is cautious, so measure: coarsely, on this range and on a wide one.
        nodes = min(self.grid.nodes, _PROBE_NODES)
        narrow = Grid.spanning(self.centre, self.log_range, nodes, self.settings.padded)
        extra = self.log_range[0] - low, high - self.log_range[1]
        below, above = (
            min(math.ceil(min(max(0, width), _WIDEST) / narrow.spacing), 64 * nodes)
            for width in extra
        )
        nodes += below + above
        pad = fast_size(2 * nodes) - nodes
        wide = Grid(
            narrow.low - below * narrow.spacing, narrow.spacing, nodes, pad // 2, pad - pad // 2
        )
        lost = abs(self._probe(narrow) - self._probe(wide))
        if lost <= self.tolerance:
            return []
        low, high = (
            max(min(low, self.log_range[0]), -_WIDEST),
            min(max(high, self.log_range[1]), _WIDEST),
        )
        return [
            f"the range [{self.log_range[0]:g}, {self.log_range[1]:g}] cuts off mass that moves "
            f"the value by about {lost:.1e}. Widen grid.log_range to "
            f"[{math.floor(low * 10) / 10:g}, {math.ceil(high * 10) / 10:g}]"
            + ("." if self.settings.padded else ", or drop grid.padding.")
        ]

    def _probe(self, grid: Grid) -> float:
        project = Settings().projection(self.dynamics, self.distribution, self.option.expiry)
        kernels = Kernels(partial(project, grid))
        return self._run(grid, kernels, min(self.time_steps, 8), monotone=True).figures[0]


def _read(prices: Array, values: Array, spot: float) -> list[float]:
    """Value, delta and gamma; between nodes each is linear in the price."""
    node = int(prices.searchsorted(spot))
    near = slice(max(0, node - 3), node + 3)
    prices, values = prices[near], values[near]
    widths = np.diff(prices)
    slopes = np.diff(values) / widths
    gammas = 2 * np.diff(slopes) / (widths[1:] + widths[:-1])
    deltas = slopes[:-1] + gammas * widths[:-1] / 2
    curves = (prices, values), (prices[1:-1], deltas), (prices[1:-1], gammas)
    return [float(np.interp(spot, *curve)) for curve in curves]
