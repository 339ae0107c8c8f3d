"""A withdrawal guarantee as a problem that the commands can put questions to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from monofft_cli.analyses.audit import Subject
from monofft_cli.analyses.common_pictures import convergence
from monofft_cli.analyses.greeks import rho_bump, spread_of, vega_bump
from monofft_cli.analyses.problem import Bump, Refinable
from monofft_cli.analyses.result import Result
from monofft_cli.analyses.simulation import Simulation
from monofft_cli.contracts.guarantees import pictures
from monofft_cli.contracts.guarantees.audit import audited
from monofft_cli.contracts.guarantees.policy import simulated
from monofft_cli.contracts.guarantees.valuation import (
    DEFAULT_TOLERANCE,
    GuaranteeValuation,
    kept,
    strategy,
)
from monofft_cli.engine.ladder import second_order
from monofft_cli.engine.refine import Verdict, exactly
from monofft_cli.models.underlying import Underlying

if TYPE_CHECKING:
    from monofft_cli.analyses.problem import Picture


@dataclass(frozen=True)
class Guarantee(GuaranteeValuation):
    def refinable(self) -> tuple[Result, Refinable]:
        result, finest = self.solved()

        def held(other: Guarantee) -> Guarantee:
            return replace(other, fee=finest.fee) if other.fee is None else other

        def of(other: Guarantee) -> Iterator[Verdict] | None:
            if other.terms.shape != self.terms.shape or type(other.model(0.0)) is not type(
                self.model(0.0)
            ):
                return None
            levels = map(other.level, held(other).ladder(like=finest))
            return (
                map(exactly, (level.figures for level in levels))
                if self.settings.nodes
                else map(second_order(), levels)
            )

        spot_scale = (self.terms.account or self.size) * spread_of(
            finest.distribution.variance, self.terms.expiry
        )
        tolerance = self.settings.tolerance or DEFAULT_TOLERANCE * self.size
        return result, Refinable(of(self) or iter(()), of, tolerance, spot_scale, held)

    def greeks(self) -> dict[str, Bump | str]:
        def at_rate(moved: Underlying, by: float) -> Guarantee:
            return replace(self, underlying=moved, rate=self.rate.shifted(by))

        variance = self.model(0.0).distribution.variance
        return {
            "vega": vega_bump(self.underlying, lambda moved: replace(self, underlying=moved)),
            "rho": rho_bump(self.underlying, variance, self.terms.expiry, at_rate),
        }

    def simulate(self, paths: int, seed: int) -> Simulation:
        result, scheme = self.solved()
        found = simulated(kept(scheme), strategy(scheme), paths, seed)
        return Simulation.of_price(found | {"fee": result.fee}, result, result.remarks())

    def audited(self) -> Subject:
        return audited(replace(self.solved()[1], monotone=True))

    @property
    def pictures(self) -> Mapping[str, "Picture"]:
        return {
            "policy": pictures.policy,
            "value": pictures.value,
            "kernel": pictures.kernel,
            "convergence": convergence,
        }
