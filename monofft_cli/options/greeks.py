"""Theta, vega and rho, by central differences."""

import math
from collections.abc import Callable
from dataclasses import is_dataclass, replace

from monofft_cli.options.contract import Market, Option
from monofft_cli.processes.base import Process
from monofft_cli.solver.timeline import SAME_TIME

# Each bump is this share of the scale on which the value bends.
_BUMP = 2e-3


def sensitivities(
    price: Callable[[Process, Market, Option], float],
    process: Process,
    market: Market,
    option: Option,
    variance: float,
) -> tuple[float | None, float | None, float]:
    """Theta (none at expiry), vega (none without a `sigma`) and rho."""
    theta = vega = None
    time = option.expiry
    if time > SAME_TIME:
        first = option.dates(market, option.exercise_right())[1][0]
        bump = _BUMP * first
        sooner, later = (price(process, *_delayed(market, option, by)) for by in (-bump, bump))
        theta = (sooner - later) / (2 * bump)
    sigma = getattr(process, "sigma", None)
    if sigma is not None and is_dataclass(process):
        bump = _BUMP * max(sigma, 0.01)
        low, high = max(sigma - bump, 0.0), sigma + bump
        if any(replace(process, sigma=high).objections()):
            high = sigma
        ends = [price(replace(process, sigma=each), market, option) for each in (low, high)]
        vega = (ends[1] - ends[0]) / (high - low)
    bump = _BUMP * min(max(math.sqrt(variance * time), 0.01), 0.5) / max(time, 0.01)
    ends = [price(process, replace(market, rate=market.rate + by), option) for by in (-bump, bump)]
    return theta, vega, (ends[1] - ends[0]) / (2 * bump)


def _delayed(market: Market, option: Option, delay: float) -> tuple[Market, Option]:
    """Every date after today, later by `delay`."""

    def moved(time: float) -> float:
        return time + delay if time > SAME_TIME else time

    barrier = option.barrier
    return (
        replace(market, dividends=tuple((moved(time), each) for time, each in market.dividends)),
        replace(
            option,
            expiry=option.expiry + delay,
            exercise=tuple(map(moved, option.exercise)),
            barrier=barrier and replace(barrier, monitor=tuple(map(moved, barrier.monitor))),
        ),
    )
