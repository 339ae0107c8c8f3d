"""A custom contract as a problem that the commands can put questions to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from monofft_cli.analyses.result import Result
from monofft_cli.analyses.simulation import Simulation, moments, simulate, summary
from monofft_cli.contracts.custom.sampled import walk_of
from monofft_cli.contracts.custom.valuation import CustomValuation, kept
from monofft_cli.contracts.options.problem import OptionProblem

if TYPE_CHECKING:
    from monofft_cli.analyses.audit import Subject
    from monofft_cli.analyses.problem import Picture


@dataclass(frozen=True)
class CustomProblem(CustomValuation):
    """If it stands for an option on a reverting price, `option` is the same without reversion."""

    option: OptionProblem | None = None

    @property
    def noun(self) -> str:
        return f"{self.option.noun} with reversion" if self.option else "a custom contract"

    @property
    def has_policy(self) -> bool:  # type: ignore[override]
        return any(day.choices for day in self.terms.days)

    def implied_vol(self, result: Result) -> float | None:
        if self.option is None:
            return super().implied_vol(result)
        from monofft_cli.contracts.options.implied import searched

        return searched(self.option, result, self.option.model, self.option.option.convex)

    def simulate(self, paths: int, seed: int) -> Simulation:
        ladders, settled = self.settled()
        result = self.report(ladders, settled)
        walk = walk_of(kept(ladders, settled.detail) if self.has_policy else settled.detail)
        outcomes = simulate(walk, paths, seed)
        named = zip(self.terms.labels, outcomes[2:], strict=False)
        figures = {f"paid.{label}": moments(sample)[0] for label, sample in named}
        return Simulation.of_price(
            summary(outcomes[0]) | figures | {"sampler": walk.sampler.about}, result, {}
        )

    def audited(self) -> "Subject":
        from monofft_cli.contracts.custom.audit import subject_of

        return subject_of(self)

    @property
    def pictures(self) -> Mapping[str, "Picture"]:
        from monofft_cli.analyses.common_pictures import convergence
        from monofft_cli.contracts.custom.pictures import kernel, policy, regions, value

        every: dict[str, Picture] = {"value": value, "kernel": kernel, "convergence": convergence}
        return {"policy": policy, "boundary": regions, **every} if self.has_policy else every
