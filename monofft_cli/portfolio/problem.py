"""The portfolio problems, as the commands see them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from monofft_cli.portfolio import pictures
from monofft_cli.portfolio.allocation import Allocation
from monofft_cli.portfolio.audit import audited
from monofft_cli.portfolio.decumulation import Decumulation
from monofft_cli.portfolio.mean_shortfall import MeanShortfall
from monofft_cli.portfolio.mean_variance import MeanVariance
from monofft_cli.problem.checks import Audit
from monofft_cli.problem.common_pictures import convergence

if TYPE_CHECKING:
    from monofft_cli.problem.base import Picture


class _Inspected(Allocation):
    def audit(self) -> Audit:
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
