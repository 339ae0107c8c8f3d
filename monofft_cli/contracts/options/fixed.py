"""Fixed mode: the paper's algorithm on exactly the grid that the spec names."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from monofft_cli.analyses.result import Lazy
from monofft_cli.arrays import Array
from monofft_cli.contracts.options.bounds import bounds
from monofft_cli.contracts.options.contract import Dates, Market, Option, as_bermudan, steps_of
from monofft_cli.contracts.options.dated.scheme import Asymptotes, Convolution, FlatBelow, Textbook
from monofft_cli.contracts.options.events import Exercise
from monofft_cli.contracts.options.levels import NOISE
from monofft_cli.contracts.options.payoffs import ZERO
from monofft_cli.contracts.options.quadrature import AtNodes
from monofft_cli.contracts.options.solution import Scheme, Solution, Today
from monofft_cli.contracts.options.truncation import Exposure, Truncation
from monofft_cli.contracts.options.value import PriceAxis, Value
from monofft_cli.engine.limits import check_memory, check_work
from monofft_cli.engine.refine import exactly
from monofft_cli.engine.settings import Settings
from monofft_cli.errors import Refusal
from monofft_cli.fourier.fftw import fast_size
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.methods import LINEAR
from monofft_cli.models.model import Model

_WIDEST = 300.0
_MEASURED_NODES = 1 << 14  # at the most, for measuring wrap-around
KERNEL_STEPS = 5  # that building a kernel costs, at the least
# An error of this share of the value shows in the digits of any table.
_PRINTED = 1e-8
# What a range cuts off is measured on this many nodes, and an American's on this many steps.
_PROBE_NODES, _PROBE_STEPS = 512, 8


class Fixed:
    """An option on a given number of nodes."""

    def __init__(
        self, model: Model, market: Market, option: Option, settings: Settings, nodes: int
    ) -> None:
        if model.continuum:
            model = settings.fixed(model.following(math.inf)[0])
        self.model, self.market, self.option, self.settings = model, market, option, settings
        self.tolerance = settings.tolerance or option.default_tolerance(market.spot)
        # The default range depends on the spot alone, so that a grid stays the one it has been.
        budget = (settings.tolerance or 1e-6 * market.spot) / 2
        exposure = Exposure.of(option, market, model, tight=False)
        self.truncation = Truncation(exposure, model, budget, flat_below=not option.has_memory)
        self.spans = steps_of(option.dates(market, option.exercise_right()))
        self.longest = max(self.spans, default=0.0)
        self.centre = settings.centre or market.spot
        self.log_range = settings.log_range or self._wide_enough()
        self.grid = Grid.spanning(self.centre, self.log_range, nodes, settings.padded)
        self.time_steps = settings.time_steps or self._balanced_steps()

    @property
    def held(self) -> Settings:
        """Those that give a slightly different contract the same grid and steps."""
        return replace(self.settings, log_range=self.log_range, time_steps=self.time_steps)

    def solve(self) -> Solution:
        prices, spot = self.grid.prices[self.grid.inner], self.market.spot
        if not prices[0] * (1 - 1e-12) <= spot <= prices[-1] * (1 + 1e-12):
            raise Refusal(
                "grid.log_range",
                f"puts the nodes between {prices[0]:.6g} and {prices[-1]:.6g}, which leaves out "
                f"the spot {spot:g}.\nWiden it, or move grid.centre.",
            )
        check_memory(
            100
            * self.grid.size
            * self.model.states
            * min(self.model.states, 16) ** (self.model.generator is not None),
            "grid.nodes",
            "Use fewer nodes or states.",
        )
        check_work(self._passes() * self.grid.size * len(self.option.finals) * self.model.states)
        solution = self._run(self.grid, self.settings, self.time_steps)
        solution.warnings += self._broken_bound(solution.figures[0]) + self._cut_off()
        solution.warnings = solution.warnings or self._noise(solution.figures[0])
        return solution

    def _passes(self) -> float:
        """How often the grid is transformed there and back."""
        kernels = len({round(span, 11) for span in self.spans})
        return len(self.spans) + KERNEL_STEPS * kernels + self.time_steps * self.option.american

    def _noise(self, value: float) -> list[str]:
        """Whether round-off, or a periodic grid's wrap-around, reaches the digits that are
        printed."""
        grid, settings, option = self.grid, self.settings, self.option
        seen = _PRINTED * max(abs(value), self.market.spot / 100)
        if (settings.padded and settings.method.monotone) or not self.spans:
            return []
        largest = option.payoff.largest(grid.prices.item(0), grid.prices.item(-1))
        mend = "Narrow grid.log_range, or use monotone-linear" + (
            "." if settings.padded else " and drop grid.padding."
        )
        if (noise := 2.0**-52 * largest * math.sqrt(len(self.spans))) > seen / 10:
            return [
                f"the payoff reaches {largest:.1e} on this grid, so round-off can move the "
                f"value by {noise:.0e}. {mend}"
            ]
        ends = grid.logs[[0, -1]] - math.log(self.market.spot)
        tails = (
            self.truncation.down.probabilities(option.expiry, -ends[:1]),
            self.truncation.up.probabilities(option.expiry, ends[1:]),
        )
        if settings.padded or largest * (tails[0] + tails[1]).item() <= seen:
            return []
        # The bound is cautious, so measure: the paper's method, with padding and without.
        plain, nodes = replace(settings, method=LINEAR), min(grid.nodes, _MEASURED_NODES)
        both = [
            value
            if (each, nodes, settings.method) == (False, grid.nodes, LINEAR)
            else self._run(
                Grid.spanning(self.centre, self.log_range, nodes, each), plain, self.time_steps
            ).figures[0]
            for each in (False, True)
        ]
        if (wrapped := abs(both[0] - both[1])) <= seen:
            return []
        return [
            f"with padding: none, wrap-around moves the value by about {wrapped:.0e}. Drop "
            "grid.padding."
        ]

    def _run(self, grid: Grid, settings: Settings, time_steps: int) -> Solution:
        exercise, per_year = self.option.exercise_right(), time_steps / (self.option.expiry or 1)
        dates, scheme = self._dates(exercise, per_year), self._scheme(grid, settings, per_year)
        layers = scheme.run(self.option.finals, dates, exercise)
        value = self.option.completed(layers, self.market, self.model)[-1][self.model.start]
        inner = scheme.axis.grid.inner
        prices, values = value.prices[inner], value.nodal(ZERO)[inner]
        today = Lazy(partial(Today.of, prices, values, exercise))
        figures = self._read(value, prices, values)
        return Solution(
            figures,
            None,
            None,
            [],
            today,
            scheme,
            dates,
            settings.method.name,
            iter([exactly(figures)]),
        )

    def _dates(self, exercise: Exercise, per_year: float) -> Dates:
        dates = self.option.dates(self.market, exercise)
        if not self.option.american:
            return dates

        def evenly(span: tuple[float, float]) -> list[float]:
            count = math.ceil((span[1] - span[0]) * per_year - 1e-9)
            return [step / count for step in range(count)]

        return as_bermudan(dates, exercise, evenly)

    def _scheme(self, grid: Grid, settings: Settings, per_year: float) -> Scheme:
        axis = PriceAxis(grid, AtNodes(), 0.0, NOISE * self.truncation.scale, self.model.offsets)
        ends = FlatBelow() if settings.method.monotone and grid.above else Textbook()
        kernels = settings.kernels(self.model, grid)
        return Convolution(
            axis, self.model, kernels, Asymptotes() if self.option.has_memory else ends
        )

    def _read(self, value: Value, prices: Array, values: Array) -> list[float]:
        return _read(prices, values, self.market.spot)

    def _needed(self) -> tuple[float, float]:
        """The range, from the spot, whose cut-off and wrap-around stay within the tolerance."""
        truncation, time = self.truncation, self.option.expiry
        low, high = truncation.edges()
        if self.settings.padded:
            # A step must not cross the padding, which is about as wide again on each side.
            down = truncation.down.quantile(self.longest, truncation.probability) / 2
            up = truncation.up.quantile(self.longest, truncation.probability) / 2
            return min(low, -down), max(high, up)
        down, up = (
            truncation.down.quantile(time, truncation.probability),
            truncation.up.quantile(time, truncation.probability),
        )
        if self.option.payoff.lines[-1].slope:
            # What wraps around is then as large as the top price, so it takes a rarer path.
            for _ in range(4):
                up = truncation.up.quantile(
                    time, truncation.probability * math.exp(-min(up, _WIDEST))
                )
                down = max(
                    down,
                    truncation.down.quantile(
                        time, truncation.probability * math.exp(-min(up, _WIDEST))
                    ),
                )
        return min(low, -down), max(high, up)

    def _wide_enough(self) -> tuple[float, float]:
        offset = math.log(self.market.spot / self.centre)
        half = 1.1 * max(0.01, *(abs(edge + offset) for edge in self._needed()))
        half = min(float(f"{half:.2g}"), _WIDEST)
        return -half, half

    def _balanced_steps(self) -> int:
        # More steps bring the Bermudan closer, but each adds a variance of Δx²/6.
        cells = math.sqrt(self.model.distribution.variance * self.option.expiry) / self.grid.spacing
        return min(1 << max(2, round(math.log2(cells + 1e-9))), self.grid.nodes, 1 << 14)

    def _broken_bound(self, value: float) -> list[str]:
        found = bounds(self.option, self.market, self.model, np.array([self.market.spot]))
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
        return self._run(grid, Settings(), min(self.time_steps, _PROBE_STEPS)).figures[0]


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
