"""An option as a problem that the commands can put questions to.

The audit, the pictures and the paths are imported on use, so that a price does not wait for them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from monofft_cli.options.valuation import OptionValuation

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

    def audit(self) -> "Audit":
        from monofft_cli.options.audit import OptionAudit

        return OptionAudit(self, self.solution(_AUDITED)).report()

    @property
    def pictures(self) -> Mapping[str, "Picture"]:
        from monofft_cli.options.pictures import boundary, kernel, value
        from monofft_cli.problem.common_pictures import convergence

        every = {"value": value, "kernel": kernel, "convergence": convergence}
        return {"boundary": boundary, **every} if self.option.early else every
