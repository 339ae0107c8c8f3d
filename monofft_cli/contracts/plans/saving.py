"""Saving: its cash flows, and what is known in closed form (Section 9)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.contracts.plans.returns import Assets
from monofft_cli.contracts.plans.strategy import CashFlow
from monofft_cli.contracts.plans.value import Valuation, ValueFunction
from monofft_cli.models.curves import Curve


@dataclass(frozen=True, slots=True)
class Contribution(CashFlow):
    """`amount` is paid in, and what exceeds `landmark` is withdrawn.

    From the landmark up, the bond and the later contributions reach the target for certain.
    """

    amount: float
    landmark: float

    def backward(self, after: ValueFunction) -> Valuation:
        kept = int(after.wealth.searchsorted(self.landmark * (1 - 1e-9)))
        wealth = np.append(after.wealth[:kept], self.landmark)
        values = np.column_stack((after.values[:, :kept], np.zeros(len(after.values))))
        if not after.spacing:
            return ValueFunction(wealth - self.amount, values)
        capped = ValueFunction(wealth, values, after.spacing)

        def before(arriving: Array) -> Array:
            held = arriving + self.amount
            return capped(held) * (held < self.landmark)

        return before

    def invested(self, after: ValueFunction, wealth: Array) -> Array:
        return np.minimum(wealth + self.amount, self.landmark)

    def stops(self, invested: Array) -> Mask:
        return invested >= self.landmark


@dataclass(frozen=True, slots=True)
class Deposit(CashFlow):
    """`amount` is paid in, and all wealth stays invested."""

    amount: float
    landmark: float

    def backward(self, after: ValueFunction) -> Valuation:
        return ValueFunction(after.wealth - self.amount, after.values, bent=after.bent)

    def invested(self, after: ValueFunction, wealth: Array) -> Array:
        return wealth + self.amount


def contributions(
    amounts: dict[float, float], steps: dict[float, float], rate: Curve, target: float
) -> dict[float, Contribution]:
    flows, needed = {}, target
    for time, amount in reversed(amounts.items()):
        needed *= math.exp(-rate.integral(time, time + steps[time]))
        flows[time] = Contribution(amount, max(needed, 0.0))
        needed -= amount
    return flows


def shortfall(target: float, wealth: Array) -> Array:
    """Minus the square of the shortfall from the target, and the shortfall."""
    short = np.maximum(target - wealth, 0)
    return np.array((-short * short, short))


class Moments(NamedTuple):
    mean: float
    std: float


def constant_mix(
    assets: Assets,
    start: float,
    amounts: dict[float, float],
    steps: dict[float, float],
    fraction: float,
) -> Moments:
    """Final wealth under a fixed stock fraction, held even in debt. Its variance can be
    infinite."""
    mean, variance = start, 0.0
    for time, amount in amounts.items():
        dynamics = assets.models[0].average(time, steps[time])
        spread = dynamics.process.moment(2) - 2 * dynamics.driftless.growth
        stock = fraction * math.exp(dynamics.growth * steps[time])
        growth = stock + (1 - fraction) * assets.growth(time, steps[time])
        mean += amount
        if mean and stock:
            exponent = max(spread, 0.0) * steps[time]
            risk = stock * stock * (math.expm1(exponent) if exponent < 700 else math.inf)
            variance = variance * (growth * growth + risk) + mean * mean * risk
        mean *= growth
    return Moments(mean, math.sqrt(variance))
