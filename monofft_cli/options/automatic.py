"""Automatic mode: refine until the tolerance is met, then hold the value to its bounds."""

import math
from functools import partial

import numpy as np

from monofft_cli.options.bounds import bounds, exercisable_today
from monofft_cli.options.events import Dividend
from monofft_cli.options.levels import NOISE, Levels
from monofft_cli.options.payoffs import ZERO
from monofft_cli.options.solution import Pass, Solution, Today
from monofft_cli.problem.result import Lazy
from monofft_cli.solver.refine import Estimate, refine

# Today's curve of values is cut off where the range may cost this share of the contract's scale.
_SHOWN = 1e-5


def to_tolerance(levels: Levels) -> Solution:
    settings, estimate = (
        levels.settings,
        refine(levels, levels.estimator(), lambda _: levels.tolerance),
    )
    warnings = [] if settings.padded else ["grid.padding is ignored: automatic mode always pads."]
    figures = _exercised_today(levels, list(estimate.figures[:3]))
    warnings += _bounded(levels, figures, estimate) + _convex(levels, figures, estimate)
    warnings += estimate.shortfall(
        "the narrow grid.log_range" if settings.log_range else "round-off"
    )
    last = estimate.detail
    today = Lazy(partial(_today, levels, last))
    return Solution(
        figures, estimate.error, estimate.converged, warnings, today, last.scheme, last.dates
    )


def _exercised_today(levels: Levels, held: list[float]) -> list[float]:
    option, spot = levels.option, levels.market.spot
    if option.early and exercisable_today(option, np.array([spot]))[0]:
        line = option.payoff.line_at(spot)
        if line.at(spot) >= held[0] - NOISE * levels.truncation.scale:
            return [line.at(spot), line.slope, 0.0]
    return held


def _bounded(levels: Levels, figures: list[float], estimate: Estimate[Pass]) -> list[str]:
    found = bounds(levels.option, levels.market, levels.model, np.array([levels.market.spot]))
    value = min(max(figures[0], found[0].item()), found[1].item())
    moved, figures[0] = value - figures[0], value + 0.0
    estimate.error = max(estimate.error, abs(moved))
    if abs(moved) <= 10 * NOISE * levels.truncation.scale:
        return []
    return [f"the value was moved by {moved:.1e} onto its no-arbitrage bound."]


def _convex(levels: Levels, figures: list[float], estimate: Estimate[Pass]) -> list[str]:
    """A convex payoff has a convex value, unless a barrier or cash dividends bend it."""
    option, market, gamma = levels.option, levels.market, figures[2]
    if gamma >= 0 or option.barrier or not option.payoff.convex:
        return []
    if any(dividend.amount for _, dividend in market.dividends):
        return []
    figures[2], cell = 0.0, market.spot * estimate.detail.scheme.axis.grid.spacing
    if -gamma * cell * cell <= 10 * NOISE * levels.truncation.scale:
        return []
    return [f"gamma was moved by {-gamma:.1e} onto its bound, 0."]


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
