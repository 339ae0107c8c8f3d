"""A withdrawal guarantee as a problem that the commands can put questions to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from monofft_cli.annuity import pictures
from monofft_cli.annuity.audit import audited
from monofft_cli.annuity.greeks import greeks
from monofft_cli.annuity.policy import simulated
from monofft_cli.annuity.valuation import GuaranteeValuation, strategy
from monofft_cli.problem.checks import Audit
from monofft_cli.problem.common_pictures import convergence
from monofft_cli.problem.result import Result
from monofft_cli.problem.simulation import Simulation

if TYPE_CHECKING:
    from monofft_cli.problem.base import Picture


@dataclass(frozen=True)
class Guarantee(GuaranteeValuation):
    def solve_with_greeks(self) -> Result:
        result, scheme = self.solved()
        result.more.update(greeks(self, scheme))
        return result

    def simulate(self, paths: int, seed: int) -> Simulation:
        result, scheme = self.solved()
        found = simulated(self.terms, scheme.model, scheme.fee, strategy(scheme), paths, seed)
        return Simulation.of_price(found | {"fee": result.fee}, result, result.remarks())

    def audit(self) -> Audit:
        return audited(replace(self.solved()[1], monotone=True))

    @property
    def pictures(self) -> Mapping[str, "Picture"]:
        return {
            "policy": pictures.policy,
            "value": pictures.value,
            "kernel": pictures.kernel,
            "convergence": convergence,
        }
