"""A custom contract's value, error and Greeks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from monofft_cli.analyses.greeks import rho_bump, spread_of, vega_bump
from monofft_cli.analyses.problem import Bump, Problem, Refinable
from monofft_cli.analyses.result import ControlResult, Lazy, Result
from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.levels import MAX_VALUES, Ladders, check_affordable, least_work
from monofft_cli.contracts.custom.markets.motion import Growth, Motion
from monofft_cli.contracts.custom.markets.one_asset import OneAsset
from monofft_cli.contracts.custom.mesh import Mesh, Rung
from monofft_cli.contracts.custom.pilot import Pilot
from monofft_cli.contracts.custom.policy import policy_of, todays_values
from monofft_cli.contracts.custom.reading import by_moving_spots, figures_of
from monofft_cli.contracts.custom.survey import Survey
from monofft_cli.contracts.custom.terms import Terms
from monofft_cli.engine.ladder import Settled, cut_off_warning, settle
from monofft_cli.engine.refine import Verdict, exactly
from monofft_cli.engine.timeline import Event
from monofft_cli.models.curves import SAME_TIME, Curve
from monofft_cli.models.two_assets import TwoAssets
from monofft_cli.models.underlying import Levy, Underlying

_SPOT_BUMP = 0.01  # of the life's standard deviation


@dataclass(frozen=True, kw_only=True)
class CustomResult(ControlResult):
    """`wealth` holds the prices at which today's `values` are."""

    delta: float
    gamma: float


@dataclass(frozen=True, kw_only=True)
class TwoAssetResult(ControlResult):
    """`wealth` and `values` are along the first price, with the second at its spot."""

    delta_1: float
    delta_2: float
    gamma_11: float
    gamma_12: float
    gamma_22: float


@dataclass(frozen=True)
class CustomValuation(Problem):
    """Rho moves the discount and each asset's growth with the rate where `follow` says so."""

    underlying: Underlying | TwoAssets
    reversion: float
    spots: tuple[float, ...]
    growth: Growth
    follow: tuple[bool, ...]
    terms: Terms

    @property
    def size(self) -> float:
        return max(self._pilot.payment, self.settings.tolerance or 0.0) or self.spots[0]

    @property
    def compares_methods(self) -> bool:
        return not (isinstance(self.motion, OneAsset) and self.motion.model.continuum)

    @property
    def levels(self) -> range:
        if self.terms.ranges or self.terms.interval_senses or len(self.spots) > 1:
            return range(6, 10)
        return range(9, 15) if self.compares_methods else range(8, 12)

    @cached_property
    def motion(self) -> Motion:
        underlying, horizon = self.underlying, max(self.terms.days[-1].time, 1e-6)
        if isinstance(underlying, TwoAssets):
            from monofft_cli.contracts.custom.markets.pair import Pair

            return Pair(underlying, self.spots, self.growth, horizon, bool(self.settings.nodes))
        if self.reversion and isinstance(underlying, Levy):
            from monofft_cli.contracts.custom.markets.reverting import Reverting

            return Reverting(underlying, self.reversion, self.spots[0], self.growth, horizon)
        return OneAsset(underlying, self.spots[0], self.growth, horizon, self.settings)

    @cached_property
    def _pilot(self) -> Pilot:
        check_affordable(least_work(self.terms, 9, repeat(50)), 50)  # before anything is run
        with np.errstate(all="ignore"):
            return Pilot(self.terms, self.motion)

    def ladders(self, like: Ladders | None = None) -> Ladders:
        with np.errstate(all="ignore"):
            if like:
                self.motion.align_with(like.survey.motion)
            pilot = like.survey.pilot if like else self._pilot
            return Ladders(Survey(self.terms, self.motion, pilot, self.settings), like)

    def settled(self) -> tuple[Ladders, Settled[Mesh]]:
        ladders = self.ladders()
        levels = [ladders.fixed()] if self.settings.nodes else ladders
        return ladders, settle(levels, ladders.judge, self.settings, lambda _: ladders.tolerance)

    def events(self) -> list[tuple[float, Event[Any] | str]]:
        dated = [(time, clause.about) for clause in self.terms.clauses for time in clause.dates]
        return [*dated, (self.terms.expiry, "expiry")]

    def solve(self) -> Result:
        return self.report(*self.settled())

    def report(self, ladders: Ladders, settled: Settled[Mesh]) -> Result:
        mesh, (value, *derivatives), stepper = (
            settled.detail,
            ladders.figures,
            settled.detail.stepper,
        )
        warnings = ladders.warnings + settled.warnings
        if ladders.cut_off > ladders.tolerance / 4:
            warnings.append(
                "the value still changes as the range of prices widens. It may be infinite."
            )
        if self.settings.nodes and self.settings.log_range:
            needed = ladders.survey.pilot.core - ladders.ranges[0, 0] + self.settings.log_range[0]
            warnings += cut_off_warning(
                self.settings.log_range, (needed.min(), needed.max()), "prices"
            )
        derivatives = derivatives or self._by_moving_spots(ladders, mesh)
        prices, values = todays_values(mesh)
        kind = TwoAssetResult if len(self.spots) > 1 else CustomResult
        figures: dict[str, Any] = dict(
            zip(kind.own_figures(), (np.array(derivatives) + 0.0).tolist(), strict=True)
        )
        return kind(
            value=value + 0.0,
            error=settled.error,
            converged=settled.converged,
            method=stepper.method,
            nodes=mesh.xs.size,
            alpha=stepper.alpha,
            negative_mass=stepper.negative_mass,
            warnings=warnings,
            wealth=prices,
            values=values,
            _policy=Lazy(lambda: policy_of(kept(ladders, mesh))),
            **figures,
        )

    def _by_moving_spots(self, ladders: Ladders, mesh: Mesh) -> list[float]:
        """On the last level but one, which costs half as much."""
        rung = ladders.rungs[max(ladders.rungs.index(mesh.rung) - 1, 0)]

        def moved(spots: Array) -> float:
            other = replace(self, spots=tuple(spots.tolist())).ladders(ladders)
            with np.errstate(all="ignore"):
                return figures_of(other.mesh(rung))[0]

        share = max(_SPOT_BUMP * self._spread, mesh.stepper.spacing * bool(self.settings.nodes))
        return by_moving_spots(ladders.values[rung], moved, np.array(self.spots), min(share, 0.1))

    @property
    def _spread(self) -> float:
        life = self.terms.days[-1].time
        return (
            0.3
            if len(self.spots) > 1 or not life
            else spread_of(self.motion.deviation(life) ** 2, 1.0)
        )

    def refinable(self) -> tuple[Result, Refinable]:
        ladders, settled = self.settled()

        def of(other: CustomValuation) -> Iterator[Verdict] | None:
            shapes = {
                (len(one.terms.days), type(one.motion), one.motion.translates)
                for one in (self, other)
            }
            if len(shapes) > 1:
                return None
            own = other.ladders(ladders)
            return (
                iter([exactly(own.fixed().figures)]) if self.settings.nodes else map(own.judge, own)
            )

        tolerance = ladders.tolerance or 1e-5 * abs(settled.figures[0])
        return self.report(ladders, settled), Refinable(
            settled.verdicts, of, tolerance, self.spots[0] * self._spread
        )

    def greeks(self) -> dict[str, Bump | str]:
        underlying, growth, terms = self.underlying, self.growth, self.terms
        curves = growth.discount, *growth.assets

        def having(new: list[Curve], cash: Curve, aged: float = 0.0) -> CustomValuation:
            moved = Growth(new[0], tuple(new[1:]), cash)
            return replace(
                self, growth=moved, terms=replace(terms, rate=cash, aged=terms.aged + aged)
            )

        def earlier(by: float) -> Problem:
            later = having([curve.delayed(-by) for curve in curves], growth.cash.delayed(-by), by)
            return replace(later, underlying=underlying.delayed(-by))

        def at_rate(moved: Any, by: float) -> Problem:
            new = [
                curve.shifted(by * follows)
                for curve, follows in zip(curves, self.follow, strict=True)
            ]
            return replace(having(new, growth.cash.shifted(by)), underlying=moved)

        dates = [day.time for day in terms.days if day.time > SAME_TIME][:1]
        knots = [knot for curve in (underlying, growth.cash, *curves) for knot in curve.knots]
        theta = Bump(min(dates + knots), earlier) if dates else ""
        life = max(terms.days[-1].time, 0.01)
        if isinstance(underlying, TwoAssets):
            rho = Bump(self._spread / life, lambda by: at_rate(underlying, by))
            return {
                "theta": theta,
                "vega": "there is no vega: each asset has its own. Use --risk.",
                "rho": rho,
            }
        return {
            "theta": theta,
            "vega": vega_bump(underlying, lambda moved: replace(self, underlying=moved)),
            "rho": rho_bump(underlying, self._spread**2 / life, life, at_rate),
        }


def kept(ladders: Ladders, finest: Mesh) -> Mesh:
    """A pass that keeps its choices, on the finest level at which they fit in memory."""
    rungs = ladders.rungs[: ladders.rungs.index(finest.rung) + 1]
    fitting = (rung for rung in reversed(rungs) if sum(ladders.mesh(rung).sizes()) < 4 * MAX_VALUES)
    mesh = ladders.mesh(next(fitting, Rung()), keeps=True)
    with np.errstate(all="ignore"):
        figures_of(mesh)
    return mesh
