"""Black's formula and its inverse, vectorised, and accurate however far out of the money.

Values are those of the option that is out of the money, undiscounted, over √(forward·strike). With
x = -|log(strike/forward)| and the spread s = σ√T, that is b = v·(Y(x/s + s/2) - Y(x/s - s/2)),
where Y = Φ/φ and v = ∂b/∂s (as in Jäckel's "By Implication"). Logs keep tiny values from
underflowing.
"""

import math

import numpy as np
from scipy.special import erfcx, ndtr, ndtri

from monofft_cli.arrays import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
# Below this half-spread, the difference of Y loses digits, so its derivative is integrated instead.
_NARROW = 0.1
_MOST_STEPS = 60


def _mills(x: Array) -> Array:
    return np.asarray(erfcx(-x / math.sqrt(2)) * math.sqrt(math.pi / 2))


def log_vega(x: Array, spread: Array) -> Array:
    return -((x / spread) ** 2 + spread * spread / 4 + math.log(2 * math.pi)) / 2


def log_value(x: Array, spread: Array) -> Array:
    middle, half = x / spread, spread / 2
    points = middle[:, None] + np.minimum(half, _NARROW)[:, None] * _NODES
    # Y' = 1 + xY, which far out is 1/x² - 3/x⁴.
    slopes = np.where(
        points < -1e3,
        (1 - 3 / (points * points + 1)) / (points * points + 1e-300),
        1 + points * _mills(points),
    )
    found: Array = half * (slopes @ _WEIGHTS)
    if (wide := half > _NARROW).any():
        found[wide] = _mills(np.minimum(middle + half, 30)[wide]) - _mills((middle - half)[wide])
    found = np.log(found) + log_vega(x, spread)
    if (huge := middle + half > 2).any():
        found[huge] = x[huge] / 2 + np.log(
            ndtr((middle + half)[huge]) - np.exp(-x[huge]) * ndtr((middle - half)[huge])
        )
    return found


def implied_spread(x: Array, logs: Array, guess: Array | None = None) -> Array:
    """The s whose value has this log; NaN where there is none. Halley's rule, kept in a bracket."""
    found, active = (
        np.full(x.shape, np.nan),
        np.flatnonzero(np.isfinite(logs) & (logs < x / 2 - 1e-15)),
    )
    x, logs = x[active], logs[active]
    # The first bound is tight at the money, and the second in the wings.
    low = np.maximum(np.exp(logs) * math.sqrt(2 * math.pi), -x / np.sqrt(-2 * logs + 1e-300)) * (
        1 - 1e-9
    )
    high = np.sqrt(-2 * x) - 2 * ndtri(-np.expm1(logs - x / 2) / 4) + 1
    spread = low if guess is None else np.clip(guess[active], low, high)
    for _ in range(_MOST_STEPS):
        values = log_value(x, spread)
        miss, slope = values - logs, np.exp(log_vega(x, spread) - values) + 1e-300
        low, high = np.where(miss < 0, spread, low), np.where(miss > 0, spread, high)
        bend = x * x / spread**3 - spread / 4 - slope
        step = -miss / slope
        step /= np.clip(1 + step * bend / 2, 0.25, 4)
        done = (np.abs(step) <= 1e-6 * spread) | (high - low <= 1e-15 * spread)
        moved = spread + step
        found[active[done]] = np.clip(moved, low, high)[done]
        spread = np.where((low <= moved) & (moved <= high), moved, np.sqrt(low * high))
        if done.all():
            break
        active = active[~done]
        x, logs, low, high, spread = (each[~done] for each in (x, logs, low, high, spread))
    return found


def values(logs: Array, spreads: Array) -> Array:
    """Out of the money, over the forward, for these logs of strike over forward."""
    return np.exp(log_value(-np.abs(logs), spreads) + logs / 2)


def vegas(logs: Array, spreads: Array) -> Array:
    """The derivatives of those in the spread."""
    return np.exp(log_vega(logs, spreads) + logs / 2)


def spreads(logs: Array, found: Array, guess: Array | None = None) -> Array:
    """The inverse of `values`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled = np.log(found) - logs / 2
    return implied_spread(-np.abs(logs), scaled, guess)
