"""An option as a problem that the commands can put questions to.

The audit, the pictures and the paths are imported on use, so that a price does not wait for them.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from monofft_cli.analyses.result import Result
from monofft_cli.arrays import Array
from monofft_cli.contracts.options.valuation import OptionValuation

if TYPE_CHECKING:
    from monofft_cli.analyses.audit import Subject
    from monofft_cli.analyses.problem import Picture
    from monofft_cli.analyses.simulation import Simulation

# In automatic mode, an audit covers at least this much around the spot, in log price.
_AUDITED = (-0.25, 0.25)


@dataclass(frozen=True)
class OptionProblem(OptionValuation):
    def simulate(self, paths: int, seed: int) -> "Simulation":
        from monofft_cli.contracts.options.paths import simulated

        return simulated(self, paths, seed)

    def chain(self, strikes: Array) -> Array | None:
        from monofft_cli.contracts.options.chain import chain_of

        return chain_of(self, strikes)

    def surface(self, strikes: Array, times: Array) -> Array | None:
        from monofft_cli.contracts.options.chain import surface_of

        return surface_of(self, strikes, times)

    def implied_vols(self, strikes: Array, values: Array, errors: Array) -> Array | None:
        from monofft_cli.contracts.options.chain import plain_side
        from monofft_cli.contracts.options.implied import of_europeans

        if not (side := plain_side(self)) or self.model.rates(min) != self.model.rates(max):
            return None
        time, spot = self.option.expiry, self.market.spot
        return of_europeans(
            self.model, time, spot, strikes, side, values, None if self.settings.nodes else errors
        )

    def implied_vol(self, result: Result) -> float | None:
        from monofft_cli.contracts.options.implied import TOO_FLAT, searched

        values, errors = np.array([[result.value], [result.error or 0.0]])
        plain = self.implied_vols(np.array(self.option.payoff.breaks), values, errors)
        if plain is None:
            return searched(self, result, self.model, self.option.convex)
        result.warnings.extend([TOO_FLAT] * math.isnan(plain.item()))
        return None if math.isnan(plain.item()) else plain.item()

    def audited(self) -> "Subject":
        from monofft_cli.contracts.options.audit import OptionAudit

        return OptionAudit(self, self.solution(_AUDITED)).subject()

    @property
    def pictures(self) -> Mapping[str, "Picture"]:
        from monofft_cli.analyses.common_pictures import convergence
        from monofft_cli.contracts.options.pictures import boundary, kernel, rights, value

        every = {"value": value, "kernel": kernel, "convergence": convergence}
        if self.option.early:
            return {"boundary": boundary, **every}
        return {"boundary": rights, **every} if self.option.exercise else every
