"""The inputs behind theta, vega and rho, and a result with its Greeks. Curves shift in parallel."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from monofft_cli.analyses.problem import Bump, Problem
from monofft_cli.analyses.result import Result
from monofft_cli.models.underlying import Underlying

if TYPE_CHECKING:
    from monofft_cli.analyses.derivatives import Derivative


def spread_of(variance: float, time: float) -> float:
    """The move in log price over which a value bends."""
    return min(max(math.sqrt(variance * time), 0.01), 0.5)


def vega_bump(underlying: Underlying, rebuilt: Callable[[Underlying], Problem]) -> Bump | str:
    if not underlying.sigmas:
        return "there is no vega: this process has no sigma."

    def moved(by: float) -> Problem | None:
        other = underlying.bumped(sigma=by)
        return rebuilt(other) if other else None

    return Bump(max(min(underlying.sigmas), 0.01), moved)


def rho_bump(
    underlying: Underlying,
    variance: float,
    time: float,
    rebuilt: Callable[[Underlying, float], Problem],
) -> Bump:
    """`rebuilt` shifts the market's rate by its second argument."""
    scale = spread_of(variance, time) / max(time, 0.01)
    return Bump(scale, lambda by: rebuilt(underlying.bumped(rate=by) or underlying, by))


def with_greeks(
    result: Result, greeks: dict[str, Bump | str], found: dict[str, "Derivative | None"]
) -> Result:
    """Delta and gamma replace the result's own, unless a bound or today's exercise set those."""
    from monofft_cli.analyses.derivatives import doubts

    figures = {
        name: found.get(name) for name in ("delta", "gamma", *greeks) if name in (*found, *greeks)
    }
    own = {
        name: each
        for name in ("delta", "gamma")
        if hasattr(result, name) and (each := figures.pop(name, None))
    }
    own = own if getattr(result, "gamma", 0) else {}
    result = replace(result, **{name: each.value for name, each in own.items()})  # type: ignore[arg-type]
    result.more.update({name: each and each.value + 0.0 for name, each in figures.items()})
    result.warnings.extend(why for why in greeks.values() if isinstance(why, str) and why)
    result.warnings.extend(doubts({**own, **figures}))
    return result
