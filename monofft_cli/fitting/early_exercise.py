"""What early exercise adds to a quote, under Black-Scholes at the quote's own volatility."""

import math

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options import black
from monofft_cli.spec.chains import chain_of
from monofft_cli.spec.document import Document

# The premium is solved for at this many volatilities, and is a polynomial between them.
_VOLS = 4
_TOLERANCE = 1e-5  # of the spot: well within any tick
_ROUNDS = 6


def premiums(
    spot: float, forward: float, discount: float, time: float, side: int, strikes: Array, vol: float
) -> Array:
    rate, carry = -math.log(discount) / time, -math.log(discount * forward / spot) / time
    if (carry <= 0 <= rate) if side > 0 else (rate <= 0 <= carry):
        return np.zeros(strikes.size)
    # The rates are scaled to a life of 1, where a stale spot cannot make them absurd.
    spec = {
        "process": {"type": "black-scholes", "sigma": vol * math.sqrt(time)},
        "market": {"spot": spot, "rate": rate * time, "dividend_yield": carry * time},
        "contract": {"type": "american", "payoff": "call" if side > 0 else "put"},
        "solver": {"tolerance": _TOLERANCE * spot},
    }
    logs = np.log(strikes / forward)
    european = black.values(logs, np.full(logs.size, vol * math.sqrt(time))) + np.maximum(
        side * -np.expm1(logs), 0
    )
    americans = chain_of(Document(spec), strikes.tolist(), [1.0]).value[0]
    found: Array = np.maximum(americans - discount * forward * european, 0)
    return found


def as_european(
    spot: float,
    forward: float,
    discount: float,
    time: float,
    side: int,
    strikes: Array,
    prices: Array,
) -> Array:
    """The prices of out-of-the-money Americans, less their premiums."""
    logs, unit, root = np.log(strikes / forward), discount * forward, math.sqrt(time)
    vols = black.spreads(logs, prices / unit) / root
    if not (known := np.isfinite(vols)).any():
        return prices
    ends = math.log(0.9 * vols[known].min()), math.log(1.01 * vols[known].max())
    nodes = np.polynomial.chebyshev.chebpts1(_VOLS)
    table = [
        premiums(
            spot,
            forward,
            discount,
            time,
            side,
            strikes,
            math.exp(float(np.interp(node, (-1, 1), ends))),
        )
        for node in nodes
    ]
    # Its root varies more slowly than the premium itself.
    series, found = np.polynomial.chebyshev.chebfit(nodes, np.sqrt(table), _VOLS - 1), prices
    for _ in range(_ROUNDS):
        at = np.interp(np.log(np.where(np.isfinite(vols), vols, 1.0)), ends, (-1, 1))
        found = prices - np.square(np.polynomial.chebyshev.chebval(at, series, tensor=False))
        vols = black.spreads(logs, found / unit) / root
    return found
