"""An option's price and Greeks, by whichever mode its settings ask for."""

import math
from dataclasses import dataclass, replace

from monofft_cli.arrays import Array
from monofft_cli.options.automatic import Automatic
from monofft_cli.options.contract import Market, Option
from monofft_cli.options.events import Region, merged
from monofft_cli.options.fixed import Fixed
from monofft_cli.options.solution import Solution, Today
from monofft_cli.problem.base import Problem
from monofft_cli.problem.result import Lazy, Result, behind
from monofft_cli.processes.base import Process
from monofft_cli.processes.dynamics import Dynamics


@dataclass(frozen=True, kw_only=True)
class OptionResult(Result):
    """An option's figures at the spot, and today's `values` at the grid's `prices`."""

    delta: float
    gamma: float
    _today: Lazy[Today] = behind()

    @property
    def prices(self) -> Array:
        return self._today().prices

    @property
    def values(self) -> Array:
        return self._today().values

    @property
    def exercise_region(self) -> dict[float, Region]:
        """For each exercise date, the (low, high) price intervals in which to exercise."""
        # Where a date offers two chances, this is the earlier one.
        regions = dict(self._today().regions)
        return {time: merged(region) for time, region in sorted(regions.items())}

    @property
    def exercise_boundary(self) -> list[tuple[float, float]]:
        """(time, price) for each finite end of those intervals."""
        return [
            (time, price)
            for time, region in self.exercise_region.items()
            for interval in region
            for price in interval
            if 0 < price < math.inf
        ]


@dataclass(frozen=True, kw_only=True)
class GreeksResult(OptionResult):
    """The same, with the sensitivities that take more solves."""

    theta: float | None
    vega: float | None
    rho: float


@dataclass(frozen=True)
class OptionValuation(Problem):
    """An option, priced under the risk-neutral drift."""

    process: Process
    market: Market
    option: Option

    compares_methods = True
    levels = range(9, 15)
    has_policy = False

    @property
    def noun(self) -> str:
        return "an option" if self.option.early else "a European option"

    @property
    def size(self) -> float:
        return self.market.spot

    @property
    def dynamics(self) -> Dynamics:
        return Dynamics(
            self.process, self.market.rate - self.market.dividend_yield, self.market.rate
        )

    def solver(self, span: tuple[float, float] = (0.0, 0.0)) -> Automatic | Fixed:
        if self.settings.nodes is None:
            return Automatic(self.dynamics, self.market, self.option, self.settings, span)
        return Fixed(self.dynamics, self.market, self.option, self.settings, self.settings.nodes)

    def solve(self) -> OptionResult:
        return self.report(self.solver().solve())

    def report(self, solution: Solution) -> OptionResult:
        value, delta, gamma = solution.figures
        return OptionResult(
            value=value,
            error=solution.error,
            converged=solution.converged,
            method=self.settings.method.name,
            nodes=solution.scheme.axis.grid.nodes,
            alpha=solution.scheme.kernels.alpha,
            negative_mass=solution.scheme.kernels.negative_mass,
            warnings=solution.warnings,
            delta=delta,
            gamma=gamma,
            _today=solution.today,
        )

    def solve_with_greeks(self) -> GreeksResult:
        from monofft_cli.options.greeks import sensitivities

        result, solver = self.solve(), self.solver()
        if isinstance(solver, Fixed):
            held = replace(self.settings, log_range=solver.log_range, time_steps=solver.time_steps)
        else:
            held = replace(self.settings, tolerance=solver.tolerance / 4)
        errors = [0.0]

        def price(process: Process, market: Market, option: Option) -> float:
            bumped = replace(
                self, settings=held, process=process, market=market, option=option
            ).solve()
            errors.append(bumped.error or 0.0)
            return bumped.value

        greeks = sensitivities(
            price, self.process, self.market, self.option, solver.distribution.variance
        )
        if max(errors) > solver.tolerance:
            result.warnings.append(
                f"theta, vega and rho rest on values with errors up to {max(errors):.1e}."
            )
        return GreeksResult(**vars(result), theta=greeks[0], vega=greeks[1], rho=greeks[2])
