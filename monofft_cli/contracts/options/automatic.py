"""Automatic mode: refine until the tolerance is met, then hold the value to its bounds."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from monofft_cli.analyses.result import Lazy
from monofft_cli.arrays import Array
from monofft_cli.contracts.options.bounds import exercisable_today
from monofft_cli.contracts.options.contract import Market, Option
from monofft_cli.contracts.options.events import Dividend
from monofft_cli.contracts.options.levels import NOISE, Levels
from monofft_cli.contracts.options.payoffs import ZERO
from monofft_cli.contracts.options.solution import Pass, Solution, Today
from monofft_cli.engine.refine import Judge, Verdict, refine
from monofft_cli.fourier.methods import SPECTRAL
from monofft_cli.models.model import Model

# Today's curve of values is cut off where the range may cost this share of the contract's scale.
_SHOWN = 1e-5
_DRAWN_LEVELS = 3
_NUDGE = 3e-5  # of the spot: round-off then leaves gamma some five digits


def to_tolerance(levels: Levels) -> Solution:
    settings, exact = levels.settings, _exact(levels)
    estimate = refine(levels, exact or levels.judge(), lambda _: levels.tolerance)
    warnings = [] if settings.padded else ["grid.padding is ignored: automatic mode always pads."]
    if levels.method not in (settings.method.name, SPECTRAL):
        warnings.append(
            f"solver.method {settings.method.name} has no weights for stopping within a step, so "
            f"{levels.method} is used. Set grid.nodes to use it on exercise dates."
        )
    spot, held = levels.market.spot, estimate.figures[:3]
    found, moved = at_spot(levels, np.array([spot]), np.array(held)[:, None])
    figures, noise = found[:, 0].tolist(), 10 * NOISE * levels.truncation.scale
    estimate.error = max(estimate.error, moved.item())
    if moved.item() > noise:
        warnings.append(f"the value was moved by {moved.item():.1e} onto its no-arbitrage bound.")
    cell = spot * estimate.detail.scheme.axis.grid.spacing
    if figures[2] == 0 and figures[1] == held[1] and -held[2] * cell * cell > noise:
        warnings.append(f"gamma was moved by {-held[2]:.1e} onto its bound, 0.")
    warnings += estimate.shortfall(
        "the narrow grid.log_range" if settings.log_range else "round-off"
    )
    last = estimate.detail
    today = Lazy(partial(_today, levels, last))
    verdicts = map(partial(_exercised_today, levels), estimate.verdicts)
    return Solution(
        figures,
        estimate.error,
        estimate.converged,
        warnings,
        today,
        last.scheme,
        last.dates,
        levels.method,
        verdicts,
    )


def verdicts_like(
    levels: Levels, model: Model, market: Market, option: Option
) -> Iterator[Verdict]:
    """A slightly different contract's, on the same meshes."""
    other = levels.on_same_meshes(model, market, option)
    return map(partial(_exercised_today, other), map(_exact(other) or other.judge(), other))


def _exact(levels: Levels) -> Judge[Pass] | None:
    """Without randomness the value may be known. The levels then only supply the pictures."""
    option, market, model = levels.option, levels.market, levels.model
    if not (model.distribution.deterministic and model.states == 1):
        return None
    spots = market.spot * (1 + _NUDGE * np.arange(-2, 3))
    if option.stops_between_dates(model):
        from monofft_cli.contracts.options.continuous.deterministic import best_outcome

        values = np.array([best_outcome(option, market, model, spot) for spot in spots.tolist()])
    elif (values := option.deterministic_value(market, model, spots)) is None:  # type: ignore[assignment]
        return None
    # Delta and gamma are taken on the side of the spot where the value is smoother.
    bends, bump = np.diff(values, 2), _NUDGE * market.spot
    side = min((1, 0, 2), key=lambda index: abs(bends[index]) * (1 if index == 1 else 2))
    slope = (values[side + 2] - values[side]) / 2 + (1 - side) * bends[side]
    bend = bends[side] * (abs(bends[side]) > 1e-14 * max(abs(values[2]), market.spot))
    figures = np.array([values[2], slope / bump, bend / bump**2])
    verdict, seen = Verdict(figures, np.array([NOISE * levels.truncation.scale, 0, 0])), count(1)
    return lambda level: verdict._replace(final=next(seen) >= _DRAWN_LEVELS)


def _exercised_today(levels: Levels, verdict: Verdict) -> Verdict:
    """From the figures of holding on, to those of the better choice."""
    option, spot = levels.option, levels.market.spot
    if option.early and exercisable_today(option, np.array([spot])).item():
        line = option.payoff.line_at(spot)
        if line.at(spot) >= verdict.figures[0] - NOISE * levels.truncation.scale:
            figures = np.array([line.at(spot), line.slope, 0.0])
            return Verdict(
                figures,
                verdict.errors * (np.arange(3) == 0)
                if np.isfinite(verdict.errors).all()
                else verdict.errors,
            )
    return verdict


def at_spot(levels: Levels, spots: Array, figures: Array) -> tuple[Array, Array]:
    """From the value, delta and gamma of holding on, to those after today's exercise and within
    their bounds; and how far the bounds moved each value."""
    option, market, (values, deltas, gammas) = levels.option, levels.market, figures
    if option.early:
        for index in exercisable_today(option, spots).nonzero()[0].tolist():
            line = option.payoff.line_at(spot := spots.item(index))
            if line.at(spot) >= values[index] - NOISE * levels.truncation.scale:
                values[index], deltas[index], gammas[index] = line.at(spot), line.slope, 0.0
    lower, upper = levels.bounds(spots)
    bounded = np.minimum(np.maximum(values, lower), upper)
    moved, values[:] = np.abs(bounded - values), bounded + 0.0
    # A convex payoff has a convex value, unless a barrier or cash dividends bend it.
    if gammas.min() < 0 and option.convex and not any(each.amount for _, each in market.dividends):
        np.maximum(gammas, 0.0, out=gammas)
    return figures, moved


def _today(levels: Levels, last: Pass) -> Today:
    """Today's values at the nodes that the cut-off leaves in peace."""
    layers: Any = last.layers
    today = last.dates[0][1]
    if last.exercise in today:
        for event in reversed(today):
            layers = layers if isinstance(event, Dividend) else event.backward(layers)
    value, grid = layers[-1][last.scheme.model.start], last.scheme.axis.grid
    low, high = levels.trusted(last, max(levels.tolerance, _SHOWN * levels.truncation.scale))
    spot = levels.market.spot
    below, centre, above = (
        value.position(spot * math.exp(min(max(each, -300), 300))) for each in (low, 0.0, high)
    )
    lowest, highest = (
        min(math.ceil(below), round(centre) - 2),
        max(math.floor(above), round(centre) + 2),
    )
    near = slice(max(grid.below, lowest), min(grid.inner.stop, highest + 1))
    prices, model, exact = value.prices[near].copy(), levels.model, None
    if model.distribution.deterministic and model.states == 1:
        exact = levels.option.deterministic_value(levels.market, model, prices)
    return Today.of(
        prices,
        value.nodal(ZERO)[near] if exact is None else exact,
        last.exercise,
    )
