"""What a spec says of the price's process. With a market, it makes a model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

from monofft_cli.models.base import Process
from monofft_cli.models.curves import Curve, Steps, combined
from monofft_cli.models.model import Model


class Underlying(Protocol):
    def model(self, rate: Curve, carry: Curve, horizon: float, one_step: bool = False) -> Model:
        """Under the risk-neutral drift: the price grows at the rate, less `carry`.

        With `one_step`, only the whole life's transition will be asked for.
        """

    @property
    def sigmas(self) -> list[float]:
        """The values that `sigma` takes, if there is one."""

    @property
    def knots(self) -> tuple[float, ...]: ...

    def delayed(self, delay: float) -> "Underlying":
        """With every knot later by this much."""

    def bumped(self, sigma: float = 0.0, rate: float = 0.0) -> "Underlying | None":
        """With `sigma`, and any rates of its own, shifted; None if that is out of bounds."""


@dataclass(frozen=True)
class Levy:
    """A Lévy process whose parameters may change with time."""

    kind: type[Process]
    parameters: Mapping[str, Curve]

    @cached_property
    def steps(self) -> Steps[Process]:
        def built(*values: float) -> Process:
            return self.kind(**dict(zip(self.parameters, values, strict=True)))

        return combined(built, *self.parameters.values())

    def model(self, rate: Curve, carry: Curve, horizon: float, one_step: bool = False) -> Model:
        return Model.levy(self.steps, rate - carry, horizon, rate)

    @property
    def sigmas(self) -> list[float]:
        return list(self.parameters["sigma"].values) if "sigma" in self.parameters else []

    @property
    def knots(self) -> tuple[float, ...]:
        return self.steps.knots

    def delayed(self, delay: float) -> "Levy":
        return Levy(self.kind, {key: each.delayed(delay) for key, each in self.parameters.items()})

    def bumped(self, sigma: float = 0.0, rate: float = 0.0) -> "Levy | None":
        if not (sigma and self.sigmas):
            return self
        shifted = self.parameters["sigma"].shifted(sigma)
        moved = replace(self, parameters={**self.parameters, "sigma": shifted})
        if not all(value >= 0 for value in shifted.values):
            return None
        return None if any(any(value.objections()) for value in moved.steps.values) else moved
