"""The portfolio problems, as the commands see them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from monofft_cli.analyses.audit import Subject
from monofft_cli.analyses.common_pictures import convergence
from monofft_cli.contracts.plans import pictures
from monofft_cli.contracts.plans.allocation import Allocation
from monofft_cli.contracts.plans.audit import audited
from monofft_cli.contracts.plans.decumulation import Decumulation
from monofft_cli.contracts.plans.mean_shortfall import MeanShortfall
from monofft_cli.contracts.plans.mean_variance import MeanVariance

if TYPE_CHECKING:
    from monofft_cli.analyses.problem import Picture


class _Inspected(Allocation):
    def audited(self) -> Subject:
        return audited(self)

    @property
    def pictures(self) -> Mapping[str, "Picture"]:
        return {
            "policy": pictures.policy,
            "wealth": pictures.wealth,
            "frontier": pictures.frontier,
            "value": pictures.value,
            "kernel": pictures.kernel,
            "convergence": convergence,
        }


@dataclass(frozen=True)
class MeanVarianceProblem(_Inspected, MeanVariance):
    pass


@dataclass(frozen=True)
class DecumulationProblem(_Inspected, Decumulation):
    pass


@dataclass(frozen=True)
class MeanShortfallProblem(_Inspected, MeanShortfall):
    pass
