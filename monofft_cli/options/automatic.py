"""Automatic mode: refine until the tolerance is met, then hold the value to its bounds."""

import math
from functools import partial

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.options.bounds import exercisable_today
from monofft_cli.options.events import Dividend
from monofft_cli.options.levels import NOISE, Levels
from monofft_cli.options.payoffs import ZERO
from monofft_cli.options.solution import Pass, Solution, Today
from monofft_cli.problem.result import Lazy
from monofft_cli.solver.refine import Verdict, refine

# Today's curve of values is cut off where the range may cost this share of the contract's scale.
_SHOWN = 1e-5


def to_tolerance(levels: Levels) -> Solution:
    settings = levels.settings
    estimate = refine(levels, levels.judge(), lambda _: levels.tolerance)
    warnings = [] if settings.padded else ["grid.padding is ignored: automatic mode always pads."]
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
    return Solution(
        figures,
        estimate.error,
        estimate.converged,
        warnings,
        today,
        last.scheme,
        last.dates,
        estimate.verdicts,
    )


def exercised_today(levels: Levels, verdict: Verdict) -> Verdict:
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
    layers, today = last.layers, last.dates[0][1]
    if last.exercise in today:
        for event in reversed(today):
            layers = layers if isinstance(event, Dividend) else event(layers)
    value, grid = layers[-1][last.scheme.model.start], last.scheme.axis.grid
    low, high = levels.trusted(last, max(levels.tolerance, _SHOWN * levels.truncation.scale))
    centre = round(value.position(levels.market.spot))
    below, above = (
        max(2, math.floor(min(each / grid.spacing, grid.size))) for each in (-low, high)
    )
    near = slice(max(grid.below, centre - below), min(grid.inner.stop, centre + above + 1))
    return Today.of(
        value.prices[near].copy(),
        value.nodal(ZERO)[near],
        last.exercise,
    )
