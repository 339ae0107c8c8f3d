"""All strikes of one expiry from one solve.

Plain Europeans come from a strip. Otherwise, if nothing but the strike is fixed in money, the
option struck at K is K/S times the one struck at the spot S, seen from the price S²/K.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.options.automatic import at_spot
from monofft_cli.options.europeans import Expiry
from monofft_cli.options.payoffs import struck
from monofft_cli.options.solution import Pass
from monofft_cli.options.valuation import OptionValuation
from monofft_cli.problem.result import Row
from monofft_cli.solver.refine import Level, Tolerance, Verdict, refine


def plain_side(problem: OptionValuation) -> int:
    """1 for a call and -1 for a put that can only be held to an expiry after today; otherwise 0."""
    option, market = problem.option, problem.market
    held = not (
        option.exercise
        or option.barrier
        or market.dividends
        or option.stops_between_dates(problem.model)
    )
    # An American that is never exercised early may still be exercised today, at no gain.
    if not (held and option.expiry and len(option.payoff.breaks) == 1):
        return 0
    return next(
        (
            side
            for side, name in ((1, "call"), (-1, "put"))
            if option.payoff == struck(name, option.payoff.breaks[0])
        ),
        0,
    )


def chain_of(problem: OptionValuation, strikes: Array) -> list[Row | None]:
    """The problem is struck at the spot. None stands for a strike that needs a solve of its own."""
    option, market, settings = problem.option, problem.market, problem.settings
    scales = not (option.barrier or any(each.amount for _, each in market.dividends))
    if (
        settings != replace(type(settings)(), tolerance=settings.tolerance)
        or not scales
        or not option.expiry
        or problem.model.distribution.certain
    ):
        return [None] * strikes.size
    if side := plain_side(problem):
        tolerances = settings.tolerance or np.minimum(
            problem.tolerance, 1e-4 * strikes if side < 0 else np.inf
        )
        figures, errors = _strip(problem, strikes, side, float(np.min(tolerances)))
    else:
        figures, errors, tolerances = _scaled(problem, strikes)
    rows = zip(*figures.tolist(), errors.tolist(), (errors <= tolerances).tolist(), strict=True)
    return [
        {"value": value, "error": error, "converged": True, "delta": delta, "gamma": gamma}
        if met
        else None
        for value, delta, gamma, error, met in rows
    ]


def _strip(
    problem: OptionValuation, strikes: Array, side: int, tolerance: float
) -> tuple[Array, Array]:
    spot, expiry = problem.market.spot, Expiry(problem.model, problem.option.expiry)
    forward = spot * math.exp(expiry.log_growth)
    unit, logs = expiry.discount * forward, np.log(strikes / forward)
    # A tighter aim costs few terms, and makes delta and gamma good too.
    found = expiry.priced(logs, min(tolerance / unit, 1e-7))
    # Whatever is cut off here lies within the error.
    values = np.maximum(found.values, 0) + np.maximum(side * -np.expm1(logs), 0)
    deltas, gammas = found.strip.call_greeks(found.phi * found.taper)
    deltas = deltas.clip(0, 1) - (side < 0)
    errors = found.errors + 2.0**-50 * np.maximum(values, 1)
    return unit * np.array([values, deltas / spot, np.maximum(gammas, 0) / spot**2]), unit * errors


def _scaled(problem: OptionValuation, strikes: Array) -> tuple[Array, Array, Array]:
    option, spot = problem.option, problem.market.spot
    ratios = strikes / spot
    digital = not any(line.slope for line in option.payoff.lines)
    sizes, spots = np.ones(ratios.size) if digital else ratios, (spot / ratios).tolist()
    most = option.payoff.largest(0, math.inf) * sizes
    tolerances = (
        np.full(ratios.size, problem.settings.tolerance)
        if problem.settings.tolerance
        else np.minimum(1e-6 * spot, np.where(most, 1e-4 * most, np.inf))
    )
    allowed = (tolerances / sizes).tolist()
    levels = replace(problem, settings=replace(problem.settings, tolerance=min(allowed))).ladder(
        (min(-math.log(ratios.max()), 0.0), max(-math.log(ratios.min()), 0.0))
    )
    estimators, verdicts = list(map(levels.estimator, spots)), dict[int, Verdict]()
    open_ones = set(range(ratios.size))

    def judge(level: Level[Pass], _: Tolerance) -> Verdict | None:
        """Each strike is judged by itself, until it is done. The error is the share of its
        tolerance."""
        for index in sorted(open_ones):
            if verdict := estimators[index](
                levels.read(level, spots[index]), partial(_constant, allowed[index])
            ):
                verdicts[index] = verdict
                if verdict.final and verdict.error <= allowed[index]:
                    open_ones.remove(index)
        worst = max(
            (verdicts[index].error / allowed[index] for index in open_ones if index in verdicts),
            default=0.0,
        )
        return (
            Verdict([0.0], worst * levels.tolerance, not open_ones)
            if len(verdicts) == ratios.size
            else None
        )

    refine(levels, judge, lambda _: levels.tolerance)
    figures, errors = at_spot(
        levels,
        np.array(spots),
        np.array([verdicts[index].figures[:3] for index in range(ratios.size)]).T,
    )
    errors = np.maximum(errors, [verdicts[index].error for index in range(ratios.size)])
    return figures * sizes / ratios ** np.arange(3)[:, None], errors * sizes, tolerances


def _constant(tolerance: float, _value: float) -> float:
    return tolerance
