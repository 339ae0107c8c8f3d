"""An option as a problem that the commands can put questions to.

The audit, the pictures and the paths are imported on use, so that a price does not wait for them.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.options.valuation import OptionValuation
from monofft_cli.problem.result import Result

if TYPE_CHECKING:
    from monofft_cli.problem.base import Picture
    from monofft_cli.problem.checks import Audit
    from monofft_cli.problem.simulation import Simulation

# In automatic mode, an audit covers at least this much around the spot, in log price.
_AUDITED = (-0.25, 0.25)


@dataclass(frozen=True)
class OptionProblem(OptionValuation):
    def simulate(self, paths: int, seed: int) -> "Simulation":
        from monofft_cli.options.paths import simulated

        return simulated(self, paths, seed)

    def chain(self, strikes: Array) -> Array | None:
        from monofft_cli.options.chain import chain_of

        return chain_of(self, strikes)

    def implied_vols(self, strikes: Array, values: Array, errors: Array) -> Array | None:
        from monofft_cli.options.chain import plain_side
        from monofft_cli.options.implied import of_europeans

        if not (side := plain_side(self)) or self.model.rates(min) != self.model.rates(max):
            return None
        time, spot = self.option.expiry, self.market.spot
        return of_europeans(
            self.model, time, spot, strikes, side, values, None if self.settings.nodes else errors
        )

    def implied_vol(self, result: Result) -> float | None:
        from monofft_cli.options.implied import TOO_FLAT, searched

        values, errors = np.array([[result.value], [result.error or 0.0]])
        plain = self.implied_vols(np.array(self.option.payoff.breaks), values, errors)
        if plain is None:
            return searched(self, result, self.model, self.option.convex)
        result.warnings.extend([TOO_FLAT] * math.isnan(plain.item()))
        return None if math.isnan(plain.item()) else plain.item()

    def audit(self) -> "Audit":
        from monofft_cli.options.audit import OptionAudit

        return OptionAudit(self, self.solution(_AUDITED)).report()

    @property
    def pictures(self) -> Mapping[str, "Picture"]:
        from monofft_cli.options.pictures import boundary, kernel, value
        from monofft_cli.problem.common_pictures import convergence

        every = {"value": value, "kernel": kernel, "convergence": convergence}
        return {"boundary": boundary, **every} if self.option.early else every
