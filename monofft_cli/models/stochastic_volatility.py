"""Heston's and Bates's processes as a spec gives them, and the model that each contract needs."""

from dataclasses import dataclass

from monofft_cli.models.curves import Curve, Steps
from monofft_cli.models.heston import AtExpiry, Variance
from monofft_cli.models.model import Model
from monofft_cli.models.variance_chain import VarianceChain
from monofft_cli.models.variance_models import OneStep, VarianceCurve

# Below this ξ the variance is its mean, to well within any tolerance.
_STILL = 1e-10


@dataclass(frozen=True)
class Heston:
    variance: Variance

    def model(self, rate: Curve, carry: Curve, horizon: float, one_step: bool = False) -> Model:
        p, growth = self.variance, rate - carry
        total = p.integral(0.0, horizon)
        if not total or (p.xi < _STILL and p.kappa_theta == p.kappa * p.v0):
            return Model.levy(Steps((), (p.levy(p.v0),)), growth, horizon, rate)
        if one_step:
            return OneStep(p, Model.levy(Steps((), (AtExpiry(p, horizon),)), growth, horizon, rate))
        typical = Model.levy(Steps((), (p.levy(total / horizon),)), growth, horizon, rate)
        return VarianceCurve(p, typical) if p.xi < _STILL else VarianceChain(p, typical)

    @property
    def sigmas(self) -> list[float]:
        return []

    @property
    def knots(self) -> tuple[float, ...]:
        return ()

    def delayed(self, delay: float) -> "Heston":
        return self

    def bumped(self, sigma: float = 0.0, rate: float = 0.0) -> "Heston":
        return self
