"""An Asian, a lookback or a swing as a problem that the commands can put questions to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.options.exotic.memory import Remembering
from monofft_cli.options.exotic.swing import Swing
from monofft_cli.options.levels import Levels
from monofft_cli.options.problem import OptionProblem
from monofft_cli.options.solution import Solution
from monofft_cli.problem.base import Refinable
from monofft_cli.problem.result import Result

if TYPE_CHECKING:
    from monofft_cli.problem.base import Picture
    from monofft_cli.problem.simulation import Simulation

_NUDGE = 1e-4  # of the spot, for the delta and gamma of a value without risk


@dataclass(frozen=True)
class ExoticProblem(OptionProblem):
    @property
    def noun(self) -> str:
        return "a swing" if isinstance(self.option, Swing) else "an option with fixings"

    @property
    def compares_methods(self) -> bool:
        return False

    @property
    def _deterministic(self) -> bool:
        certain = self.model.distribution.certain and self.model.states == 1
        return certain and isinstance(self.option, Remembering) and not self.settings.nodes

    def refinable(self) -> tuple[Result, Refinable]:
        result, found = super().refinable()
        return result, found._replace(
            verdicts=iter(()), of=lambda _: None
        ) if self._deterministic else found

    def solution(
        self, span: tuple[float, float] = (0.0, 0.0), levels: Levels | None = None
    ) -> Solution:
        option, model, market = self.option, self.model, self.market
        if not (self._deterministic and isinstance(option, Remembering)):
            return super().solution(span, levels)
        # Nothing smooths the corners that a fixing moves between nodes, but the path is known.
        loose = replace(self, settings=replace(self.settings, tolerance=market.spot))
        found, nudge = OptionProblem.solution(loose, span), _NUDGE * market.spot
        low, value, high = option.forward_value(
            market, model, market.spot + nudge * np.arange(-1, 2)
        ).tolist()
        today = found.today()
        today.values[:] = option.forward_value(market, model, today.prices)
        # Only a geometric average bends, and then away from the strike's kink.
        bend = (high - 2 * value + low) * (not option.convex and min(low, high) > 0)
        figures = value, (high - low) / (2 * nudge), bend / nudge**2
        return replace(
            found,
            figures=figures,
            error=1e-13 * max(value, market.spot),
            converged=True,
            warnings=[],
        )

    def events(self) -> list[tuple[float, str]]:
        option = self.option
        times, word = (
            (option.fixings, "fixing")
            if isinstance(option, Remembering)
            else (option.exercise, "one right may be used")
        )
        found = [(time, word) for time in times]
        found += [(time, each.described) for time, each in self.market.dividends]
        return [
            *found,
            *((time, "a curve's knot") for time in self.model.pieces.knots),
            (option.expiry, "expiry"),
        ]

    def chain(self, strikes: Array) -> None:
        return None

    def implied_vols(self, strikes: Array, values: Array, errors: Array) -> None:
        return None

    def simulate(self, paths: int, seed: int) -> "Simulation":
        from monofft_cli.options.exotic.paths import simulated

        return simulated(self, paths, seed)

    @property
    def pictures(self) -> Mapping[str, "Picture"]:
        from monofft_cli.options.pictures import swing_boundary

        own = {"boundary": swing_boundary} if isinstance(self.option, Swing) else {}
        return {**own, **super().pictures}
