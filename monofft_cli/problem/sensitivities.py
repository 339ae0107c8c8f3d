"""Vega and rho of any problem, by central differences. Each is for a parallel shift.

A bump is a `share` of the scale on which the value bends.
"""

import math
from collections.abc import Callable

from monofft_cli.processes.underlying import Underlying


def vega_of(
    price: Callable[[Underlying], float], underlying: Underlying, share: float
) -> float | None:
    """None without a `sigma`. At a bound the difference is one-sided."""
    if not underlying.sigmas:
        return None
    bump = share * max(min(underlying.sigmas), 0.01)
    moved = [(by, underlying.bumped(sigma=by)) for by in (-bump, bump)]
    (low, below), (high, above) = ((by, each) if each else (0.0, underlying) for by, each in moved)
    return (price(above) - price(below)) / (high - low) if high > low else None


def rho_of(
    price: Callable[[Underlying, float], float],
    underlying: Underlying,
    variance: float,
    time: float,
    share: float,
) -> float:
    """`price` shifts the market's rate by its second argument."""
    bump = share * min(max(math.sqrt(variance * time), 0.01), 0.5) / max(time, 0.01)
    low, high = (price(underlying.bumped(rate=by) or underlying, by) for by in (-bump, bump))
    return (high - low) / (2 * bump)
