"""An option's price and Greeks, by whichever mode its settings ask for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from monofft_cli.analyses.greeks import rho_bump, spread_of, vega_bump
from monofft_cli.analyses.problem import Bump, Problem, Refinable
from monofft_cli.analyses.result import Lazy, Result, behind
from monofft_cli.arrays import Array
from monofft_cli.contracts.options.automatic import to_tolerance, verdicts_like
from monofft_cli.contracts.options.contract import Market, Option
from monofft_cli.contracts.options.discretisation import discretised, model_of
from monofft_cli.contracts.options.events import merged
from monofft_cli.contracts.options.fixed import Fixed
from monofft_cli.contracts.options.levels import Levels
from monofft_cli.contracts.options.solution import Solution, Today
from monofft_cli.contracts.options.value import Region
from monofft_cli.engine.refine import Verdict
from monofft_cli.engine.timeline import Event
from monofft_cli.models.curves import SAME_TIME
from monofft_cli.models.model import Model
from monofft_cli.models.underlying import Underlying


@dataclass(frozen=True, kw_only=True)
class OptionResult(Result):
    """An option's figures at the spot, and today's `values` at the grid's `prices`."""

    delta: float
    gamma: float
    _today: Lazy[Today] = behind()
    _state: int = behind()

    @property
    def prices(self) -> Array:
        return self._today().prices

    @property
    def values(self) -> Array:
        return self._today().values

    @property
    def exercise_region(self) -> dict[float, Region]:
        """For each exercise date, the (low, high) price intervals in which to exercise.

        With several states of the market, they are for today's.
        """
        # Where a date offers two probabilities, this is the earlier one.
        regions = dict(self._today().between + self._today().regions)
        return {time: merged(each[self._state]) for time, each in sorted(regions.items())}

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


@dataclass(frozen=True)
class OptionValuation(Problem):
    """An option, priced under the risk-neutral drift."""

    underlying: Underlying
    market: Market
    option: Option

    has_policy = False

    @property
    def noun(self) -> str:
        return self.option.exotic or ("an option" if self.option.early else "a European option")

    @property
    def size(self) -> float:
        return self.market.spot

    @property
    def compares_methods(self) -> bool:
        return not (self.option.watched or self.model.continuum or self.option.exotic)

    @property
    def levels(self) -> range:
        return range(8, 12) if self.model.continuum else range(9, 15)

    @property
    def tolerance(self) -> float:
        return self.settings.tolerance or self.option.default_tolerance(self.market.spot)

    @cached_property
    def model(self) -> Model:
        return model_of(self.underlying, self.market, self.option, self.settings)

    def discretised(self, span: tuple[float, float] = (0.0, 0.0)) -> Fixed | Levels:
        return discretised(self.model, self.market, self.option, self.settings, span)

    def solution(self, span: tuple[float, float] = (0.0, 0.0)) -> Solution:
        """In automatic mode, the values are good over `span`, in log price from the spot."""
        return _solved(self.discretised(span))

    def events(self) -> list[tuple[float, Event[Any] | str]]:
        option = self.option
        return [
            *[(0.0, "exercise at any time from now")] * option.american,
            *option.events(option.exercise_right()),
            *self.market.dividends,
            *((time, "a curve's knot") for time in self.model.pieces.knots),
            (option.expiry, "expiry"),
        ]

    def solve(self) -> OptionResult:
        return self.report(self.solution())

    def report(self, solution: Solution) -> OptionResult:
        value, delta, gamma = solution.figures
        return OptionResult(
            value=value,
            error=solution.error,
            converged=solution.converged,
            method=solution.method,
            nodes=solution.scheme.axis.grid.nodes,
            alpha=solution.scheme.alpha,
            negative_mass=solution.scheme.negative_mass,
            warnings=solution.warnings,
            delta=delta,
            gamma=gamma,
            _today=solution.today,
            _state=solution.scheme.model.start,
        )

    def refinable(self) -> tuple[Result, Refinable]:
        mesh = self.discretised()
        solution, structure = _solved(mesh), self._structure

        def of(other: OptionValuation) -> Iterator[Verdict] | None:
            if other._structure != structure:
                return None
            if isinstance(mesh, Fixed):
                return replace(other, settings=mesh.held).solution().verdicts
            return verdicts_like(mesh, other.model, other.market, other.option)

        spread = spread_of(mesh.model.distribution.variance, self.option.expiry)
        found = Refinable(solution.verdicts, of, self.tolerance, self.market.spot * spread)
        return self.report(solution), found

    @property
    def _structure(self) -> object:
        """What two problems must have in common to share their meshes."""
        dates = self.option.dates(self.market, self.option.exercise_right())
        kinds = [list(map(type, events)) for _, events in dates]
        model, stops = self.model, self.option.stops_between_dates(self.model)
        # These are laid on nodes.
        placed = self.market.spot, self.option.watched and self.option.watched.levels
        return type(model), model.distribution.deterministic, stops, kinds, placed

    def greeks(self) -> dict[str, Bump | str]:
        option, market, underlying = self.option, self.market, self.underlying

        def earlier(by: float) -> Problem:
            def moved(time: float) -> float:
                return time - by if time > SAME_TIME else time

            aged = Market(
                market.spot,
                market.rate.delayed(-by),
                market.dividend_yield.delayed(-by),
                tuple((moved(time), each) for time, each in market.dividends),
            )
            return replace(
                self, underlying=underlying.delayed(-by), market=aged, option=option.delayed(moved)
            )

        def at_rate(moved: Underlying, by: float) -> Problem:
            carry = market.dividend_yield.shifted(by * market.forward_given)
            shifted = replace(market, rate=market.rate.shifted(by), dividend_yield=carry)
            return replace(self, underlying=moved, market=shifted)

        dates = [time for time, _ in option.dates(market, option.exercise_right())[1:2]]
        knots = *underlying.knots, *market.rate.knots, *market.dividend_yield.knots
        return {
            "theta": Bump(min((*dates, *knots)), earlier) if dates else "",
            "vega": vega_bump(underlying, lambda moved: replace(self, underlying=moved)),
            "rho": rho_bump(underlying, self.model.distribution.variance, option.expiry, at_rate),
        }


def _solved(mesh: Fixed | Levels) -> Solution:
    return mesh.solve() if isinstance(mesh, Fixed) else to_tolerance(mesh)
