"""Implied volatility: the constant Black-Scholes sigma at which the same contract has this
value."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from monofft_cli.analyses.inversion import Inversion, Unsolved
from monofft_cli.analyses.result import Result
from monofft_cli.arrays import Array
from monofft_cli.contracts.options import black
from monofft_cli.contracts.options.europeans import Expiry
from monofft_cli.engine.search import climb, root
from monofft_cli.engine.settings import Settings
from monofft_cli.errors import Refusal
from monofft_cli.fourier.strip import log_out_of_the_money
from monofft_cli.models.curves import Curve
from monofft_cli.models.diffusions import BlackScholes
from monofft_cli.models.model import Model
from monofft_cli.models.underlying import Levy

# It is given only if the value's error leaves it this sure: half a point, or this share of it.
_SURE = 5e-3
# A time value below this share of the forward is lost in the round-off of a value.
_LEAST_VALUE = 1e-15
_COARSE = 1e-3  # of the value
_LOWEST, _HIGHEST, _STRIDE = 0.005, 20.0, 1.3
TOO_FLAT = "there is no implied_vol: the value is too flat in sigma to tell one, within its error."
NONE = "there is no implied_vol: no Black-Scholes sigma up to 2000% gives this value."


def of_europeans(
    model: Model,
    time: float,
    spot: float,
    strikes: Array,
    side: int,
    values: Array,
    errors: Array | None,
) -> Array:
    """NaN where the value is too flat. `values` are plain puts' (side -1) or calls'.

    With `errors`, the time values are worked out again, to far more digits than a price needs.
    """
    expiry = Expiry(model, time)
    forward = spot * math.exp(expiry.log_growth)
    logs, unit = np.log(strikes / forward), forward * expiry.discount
    if errors is None or model.distribution.deterministic:
        found = values / unit - np.maximum(side * -np.expm1(logs), 0)
        doubts = 1e-14 * np.maximum(values / unit, 1)
    else:
        found, doubts = expiry.priced(logs, 1e-14, most=1 << 15)[:2]
        for index in np.flatnonzero(doubts > 1e-11 * found).tolist() if model.states == 1 else ():
            log, share = log_out_of_the_money(
                expiry.log_phi, model.average(0.0, time).process.strip, logs.item(index)
            )
            if math.isfinite(share) and share * math.exp(log) < doubts[index]:
                found[index], doubts[index] = math.exp(log), share * math.exp(log)
    spreads = black.spreads(logs, np.where(found > _LEAST_VALUE, found, 0))
    ends = [
        black.spreads(logs, found + sign * doubts, spreads if np.isfinite(spreads).all() else None)
        for sign in (-1, 1)
    ]
    sure = np.nan_to_num(ends[1] - ends[0], nan=np.inf) <= 2 * _SURE * np.fmax(
        math.sqrt(time), spreads
    )
    return np.where(sure, spreads / math.sqrt(time), np.nan)


def searched(problem: Any, result: Result, model: Model, rising: bool) -> float | None:
    """For any problem that has an `underlying`, a `market` and a `tolerance`."""
    if model.rates(min) != model.rates(max):
        raise Refusal(
            "process.regimes",
            "--implied-vol needs one interest rate, but the regimes' differ.\nGive them the same.",
        )
    settings = (
        problem.settings
        if problem.settings.nodes
        else replace(problem.settings, tolerance=problem.tolerance)
    )
    plain = replace(
        problem,
        settings=replace(settings, variance_nodes=None),
        market=replace(problem.market, rate=model.rates(min)),
    )

    def at(sigma: float) -> Any:
        flat = Levy(BlackScholes, {"sigma": Curve.flat(sigma)})
        return replace(plain, underlying=flat) if sigma >= 0 else None

    def lowest(settings: Settings) -> float | str:
        def price(sigma: float) -> tuple[float, float]:
            found = replace(at(sigma), settings=settings).solve()
            return found.value, found.error or 1e-10 * problem.size

        guess = math.sqrt(model.distribution.variance)
        return _search(price, result.value, result.error or 0.0, guess, rising)

    # Coarse meshes tell which sigma is the lowest, unless the value is too flat for them.
    rough = max(_COARSE * abs(result.value), problem.tolerance)
    if isinstance(found := lowest(replace(plain.settings, tolerance=rough)), float):
        with suppress(Unsolved):
            return Inversion(at, result.value, max(found, _LOWEST) / 8).solved(found).solved
    found = lowest(plain.settings)
    if isinstance(found, str):
        result.warnings.append(found)
        return None
    return found


def _search(
    price: Callable[[float], tuple[float, float]],
    value: float,
    error: float,
    guess: float,
    rising: bool,
) -> float | str:
    """The lowest sigma, or why there is none. `price` gives a value and its error. Unless it is
    known to be `rising`, it is scanned from the bottom up."""
    priced = cache(price)

    def miss(sigma: float) -> float:
        return priced(sigma)[0] - value

    def noise(sigma: float) -> float:
        return priced(sigma)[1] + error

    guess = min(max(guess, _LOWEST), _HIGHEST)
    for low, high in _rising(miss, guess) if rising else _scanned(miss, noise, guess):
        if miss(low) * miss(high) > 0 or miss(low) == miss(high):
            return TOO_FLAT
        slope = (miss(high) - miss(low)) / (high - low)
        start = min(low, high, key=lambda each: abs(miss(each)))
        found = root(miss, start, slope, noise(start) / 100, (low, high)).at
        near = _SURE * max(1, found)
        sides = [found + near, *[found - near] * (found > near)]
        return found if all(abs(miss(side)) > noise(side) for side in sides) else TOO_FLAT
    return TOO_FLAT if abs(miss(guess)) <= noise(guess) or abs(miss(0.0)) <= noise(0.0) else NONE


def _rising(miss: Callable[[float], float], guess: float) -> Iterator[tuple[float, float]]:
    low = high = guess
    while miss(high) <= 0 and high < _HIGHEST:
        low, high = high, min(1.6 * high, _HIGHEST)
    while miss(low) > 0 and low:
        low, high = low / 1.6 if low > _LOWEST else 0.0, low
    if miss(low) <= 0 < miss(high):
        yield low, high


def _scanned(
    miss: Callable[[float], float], noise: Callable[[float], float], guess: float
) -> Iterator[tuple[float, float]]:
    """The guess is one of the points, since under Black-Scholes itself it is a root."""
    below, above = (
        math.floor(abs(math.log(guess / end)) / math.log(_STRIDE)) for end in (_LOWEST, _HIGHEST)
    )
    points = [0.0, *(guess * _STRIDE**k for k in range(-below, above + 1))]
    if abs(miss(0.0)) <= noise(0.0):
        yield 0.0, 0.0
    sign = math.copysign(1, miss(0.0))
    for index, (low, high) in enumerate(pairwise(points)):
        if sign * miss(high) <= 0:
            yield low, high
        before = points[max(index - 1, 0)]
        if before and sign * miss(low) + noise(low) < min(sign * miss(before), sign * miss(high)):
            # It came near and turned back, so it may have crossed in between.
            peak = climb(
                lambda each: -sign * miss(math.exp(each)),
                math.log(low),
                math.log(_STRIDE) / 2,
                noise(low),
            )
            if peak.height >= -noise(low):
                yield before, math.exp(peak.at)
