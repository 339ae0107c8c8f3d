"""An option's price and Greeks, by whichever mode its settings ask for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

from monofft_cli.arrays import Array
from monofft_cli.errors import Refusal
from monofft_cli.fourier.methods import LINEAR, Method
from monofft_cli.options.automatic import exercised_today, to_tolerance
from monofft_cli.options.contract import Market, Option
from monofft_cli.options.dated.grids import DatedLevels
from monofft_cli.options.events import Dividend, Knock, merged
from monofft_cli.options.fixed import Fixed
from monofft_cli.options.levels import Levels
from monofft_cli.options.solution import Solution, Today
from monofft_cli.options.value import Region
from monofft_cli.problem.base import Bump, Problem, Refinable
from monofft_cli.problem.greeks import rho_bump, spread_of, vega_bump
from monofft_cli.problem.result import Lazy, Result, behind
from monofft_cli.processes.curves import SAME_TIME
from monofft_cli.processes.model import Model
from monofft_cli.processes.underlying import Underlying
from monofft_cli.solver.refine import Verdict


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
        # Where a date offers two chances, this is the earlier one.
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
        return "an option" if self.option.early else "a European option"

    @property
    def size(self) -> float:
        return self.market.spot

    @property
    def compares_methods(self) -> bool:
        return not (self.option.watched or self.model.continuum)

    @property
    def levels(self) -> range:
        return range(8, 12) if self.model.continuum else range(9, 15)

    @property
    def tolerance(self) -> float:
        return self.settings.tolerance or self.option.default_tolerance(self.market.spot)

    @cached_property
    def model(self) -> Model:
        option, market = self.option, self.market
        build = partial(self.underlying.model, market.rate, market.dividend_yield, option.expiry)
        dates = option.dates(market, option.exercise_right())
        model = build(one_step=len(dates) == 2 and not (option.american and self.settings.nodes))
        if len(dates) == 2 and option.stops_between_dates(model):
            model = build()
        return self.settings.fixed(model) if self.settings.nodes else model

    @property
    def stops_within_steps(self) -> bool:
        if self.settings.nodes:
            return bool(self.option.watched and self.option.expiry)
        return self.option.stops_between_dates(self.model)

    @property
    def method(self) -> Method:
        """The one that is used: stopping within a step has one set of weights."""
        return LINEAR if self.stops_within_steps else self.settings.method

    def fixed(self, nodes: int) -> Fixed:
        kind = Fixed
        if self.stops_within_steps:
            from monofft_cli.options.continuous.fixed import FixedContinuous

            kind = FixedContinuous
        return kind(self.model, self.market, self.option, self.settings, nodes)

    def ladder(self, span: tuple[float, float]) -> Levels:
        """Automatic mode's levels. The rarer kinds are imported on use, to start sooner."""
        kind: type[Levels] = DatedLevels
        if self.stops_within_steps:
            from monofft_cli.options.continuous.grids import ContinuousLevels

            kind = ContinuousLevels
        elif self.model.continuum:
            from monofft_cli.options.dated.variance_grids import VarianceLevels

            kind = VarianceLevels
        return kind(self.model, self.market, self.option, self.settings, span)

    def solution(
        self, span: tuple[float, float] = (0.0, 0.0), levels: Levels | None = None
    ) -> Solution:
        """In automatic mode, the values are good over `span`, in log price from the spot."""
        asked = self.settings.method
        if self.option.watched and asked is not LINEAR:
            raise Refusal(
                "solver.method",
                f"must be {LINEAR.name} for a barrier that is watched continuously (got "
                f"{asked.name}).\nDrop it, or give barrier.monitor dates to compare methods on.",
            )
        if self.settings.nodes:
            return self.fixed(self.settings.nodes).solve()
        found = to_tolerance(levels or self.ladder(span))
        if asked is not self.method:
            found.warnings.append(
                f"solver.method {asked.name} has no weights for stopping within a step, so "
                f"{LINEAR.name} is used. Set grid.nodes to use it on exercise dates."
            )
        return found

    def events(self) -> list[tuple[float, str]]:
        option, barrier = self.option, self.option.barrier
        found = [(0.0, "exercise at any time from now")] * option.american
        for time, day in option.dates(self.market, option.exercise_right()):
            for event in day:
                if isinstance(event, Dividend):
                    found.append((time, event.described))
                elif isinstance(event, Knock) and barrier:
                    levels = " and ".join(f"{level:g}" for level in barrier.levels)
                    watched = ", watched continuously from now" * barrier.continuous
                    found.append(
                        (
                            time,
                            f"barrier: knock {'in' if barrier.knock_in else 'out'} at "
                            f"{levels}{watched}",
                        )
                    )
                else:
                    found.append((time, "exercise"))
        return [
            *found,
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
            method=self.method.name,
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
        spot_scale = self.market.spot * spread_of(
            self.model.distribution.variance, self.option.expiry
        )
        if nodes := self.settings.nodes:
            fixed, solution = self.fixed(nodes), self.solution()
            held = replace(self.settings, log_range=fixed.log_range, time_steps=fixed.time_steps)

            def of(other: OptionValuation) -> Iterator[Verdict] | None:
                return replace(other, settings=held).solution().verdicts

        else:
            levels = self.ladder((0.0, 0.0))
            solution = self.solution(levels=levels)

            def of(other: OptionValuation) -> Iterator[Verdict] | None:
                if other._structure != self._structure or other.market.spot != self.market.spot:
                    return None
                moved = levels.on_same_meshes(other.model, other.market, other.option)
                return map(partial(exercised_today, moved), map(moved.judge(), moved))

            solution.verdicts = map(partial(exercised_today, levels), solution.verdicts)
        return self.report(solution), Refinable(solution.verdicts, of, self.tolerance, spot_scale)

    @property
    def _structure(self) -> object:
        """What two problems must have in common to share their meshes."""
        dates = self.option.dates(self.market, self.option.exercise_right())
        kinds = [list(map(type, events)) for _, events in dates]
        return type(self.model), self.model.distribution.certain, self.stops_within_steps, kinds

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
            return replace(
                self, underlying=moved, market=replace(market, rate=market.rate.shifted(by))
            )

        dates = [time for time, _ in option.dates(market, option.exercise_right())[1:2]]
        knots = *underlying.knots, *market.rate.knots, *market.dividend_yield.knots
        return {
            "theta": Bump(min((*dates, *knots)), earlier) if dates else "",
            "vega": vega_bump(underlying, lambda moved: replace(self, underlying=moved)),
            "rho": rho_bump(underlying, self.model.distribution.variance, option.expiry, at_rate),
        }
