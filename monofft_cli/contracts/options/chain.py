"""All strikes of one expiry from one solve.

Plain Europeans come from a strip. Otherwise, if nothing but the strike is fixed in money, the
option struck at K is K/S times the one struck at the spot S, seen from the price S²/K.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.automatic import at_spot
from monofft_cli.contracts.options.europeans import Expiry
from monofft_cli.contracts.options.expiries import Expiries
from monofft_cli.contracts.options.levels import Levels
from monofft_cli.contracts.options.payoffs import ZERO, struck
from monofft_cli.contracts.options.solution import Pass
from monofft_cli.contracts.options.valuation import OptionValuation
from monofft_cli.engine.refine import Level, Verdict, refine
from monofft_cli.engine.settings import Settings

_AIM = 1e-7  # of the forward. A tight aim costs few terms, and makes delta and gamma good too.


def plain_side(problem: OptionValuation) -> int:
    """1 for a call and -1 for a put that can only be held to an expiry after today; otherwise 0."""
    option, market = problem.option, problem.market
    held = not (
        option.exotic
        or option.exercise
        or option.barrier
        or market.dividends
        or option.stops_between_dates(problem.model)
    )
    # An American that is never exercised early may still be exercised today, at no gain.
    if not (held and option.expiry and len(option.payoff.breaks) == 1):
        return 0
    side = 1 if option.payoff.lines[0] == ZERO else -1
    plain = struck("call" if side > 0 else "put", option.payoff.breaks[0])
    return side * (option.payoff == plain)


def chain_of(problem: OptionValuation, strikes: Array) -> Array | None:
    """As `Problem.chain`. The problem is struck at the spot."""
    option, market, settings = problem.option, problem.market, problem.settings
    scales = not (
        option.exotic or option.barrier or any(each.amount for _, each in market.dividends)
    )
    usual = settings == Settings(tolerance=settings.tolerance)
    if not (usual and scales and option.expiry) or problem.model.distribution.deterministic:
        return None
    if side := plain_side(problem):
        tolerances = settings.tolerance or np.minimum(
            problem.tolerance, 1e-4 * strikes if side < 0 else np.inf
        )
        figures, errors = _strip(
            problem, strikes, side, problem.settings.tolerance or float(np.min(tolerances))
        )
    else:
        figures, errors, tolerances = _scaled(problem, strikes)
    return np.array([figures[0], errors, errors <= tolerances, figures[1], figures[2]])


def _strip(
    problem: OptionValuation, strikes: Array, side: int, tolerance: float
) -> tuple[Array, Array]:
    spot, expiry = problem.market.spot, Expiry(problem.model, problem.option.expiry)
    forward = spot * math.exp(expiry.log_growth)
    unit, logs = expiry.discount * forward, np.log(strikes / forward)
    found = expiry.priced(logs, min(tolerance / unit, _AIM))
    greeks = found.strip.call_greeks(found.phi * found.taper)
    return _in_money(found.values, found.errors, greeks, logs, side, unit, spot)


def _in_money(
    values: Array,
    errors: Array,
    greeks: tuple[Array, Array],
    logs: Array,
    side: int,
    unit: Any,
    spot: float,
) -> tuple[Array, Array]:
    """From the strip's figures, which are out of the money and over the forward."""
    # Whatever is cut off here lies within the error.
    values = np.maximum(values, 0) + np.maximum(side * -np.expm1(logs), 0)
    deltas = np.minimum(np.maximum(greeks[0], 0), 1) - (side < 0)
    errors = errors + 2.0**-50 * np.maximum(values, 1)
    return unit * np.array(
        [values, deltas / spot, np.maximum(greeks[1], 0) / spot**2]
    ), unit * errors


def surface_of(problem: OptionValuation, strikes: Array, times: Array) -> Array | None:
    """As `Problem.surface`."""
    option, market, settings = problem.option, problem.market, problem.settings
    side = 1 if option.payoff.lines[0] == ZERO else -1
    plain = len(option.payoff.breaks) == 1 and option.payoff == struck(
        "call" if side > 0 else "put", option.payoff.breaks[0]
    )
    held = not (
        option.exotic or option.exercise or option.american or option.barrier or market.dividends
    )
    if not (
        plain
        and held
        and settings == Settings(tolerance=settings.tolerance)
        and Expiries.serve(problem.underlying)
    ):
        return None
    interest, carry = (
        np.array([curve.integral(0.0, time) for time in times.tolist()])
        for curve in (market.rate, market.dividend_yield)
    )
    units, rows = market.spot * np.exp(-carry), np.arange(times.size).repeat(strikes.size)
    logs = (np.log(strikes / market.spot) - (interest - carry)[:, None]).ravel()
    allowed = settings.tolerance or np.minimum(
        problem.tolerance, 1e-4 * strikes if side < 0 else np.inf
    )
    error = min(float(np.min(allowed)) / units.max(), _AIM)
    found = np.zeros((5, logs.size))
    for _, some, strip, phi in Expiries(problem.underlying).blocks(times, logs, rows, error):
        own = strip.out_of_the_money(phi), strip.error(phi) + error / 4, strip.call_greeks(phi)
        figures, errors = _in_money(*own, logs[some], side, units[rows[some]], market.spot)
        found[:, some] = figures[0], errors, np.ones(some.size), figures[1], figures[2]
    found = found.reshape(5, times.size, -1)
    found[2] *= found[1] <= allowed
    return found


def _scaled(problem: OptionValuation, strikes: Array) -> tuple[Array, Array, Array]:
    option, spot = problem.option, problem.market.spot
    ratios = strikes / spot
    digital = not any(line.slope for line in option.payoff.lines)
    sizes, spots = np.ones(ratios.size) if digital else ratios, spot / ratios
    most = option.payoff.largest(0, math.inf) * sizes
    tolerances = (
        np.full(ratios.size, problem.settings.tolerance)
        if problem.settings.tolerance
        else np.minimum(1e-6 * spot, np.where(most, 1e-4 * most, np.inf))
    )
    allowed = tolerances / sizes
    strictest = replace(problem.settings, tolerance=float(allowed.min()))
    span = min(-math.log(ratios.max()), 0.0), max(-math.log(ratios.min()), 0.0)
    levels = replace(problem, settings=strictest).discretised(span)
    assert isinstance(levels, Levels)
    passes, judge = levels.for_spots(spots, allowed)
    figures, errors = np.zeros((3, spots.size)), np.full(spots.size, np.inf)
    wanting = np.ones(spots.size, np.bool_)

    def worst(level: Level[Pass]) -> Verdict:
        """Each strike keeps the first figures that meet its tolerance."""
        found = judge(level)
        figures[:, wanting], errors[wanting] = found.figures[:, wanting], found.errors[wanting]
        wanting[found.final & (found.errors <= allowed)] = False
        share = float((errors / allowed).max(where=wanting, initial=0))
        return Verdict(
            np.zeros(1), np.array([min(share, 1e100) * levels.tolerance]), not wanting.any()
        )

    refine(passes, worst, lambda _: levels.tolerance)
    found, moved = at_spot(levels, spots, figures)
    errors = np.maximum(errors, moved) * sizes
    return found * sizes / ratios ** np.arange(3)[:, None], errors, tolerances
