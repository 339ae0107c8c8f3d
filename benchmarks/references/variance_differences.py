"""Heston's equation by second-order finite differences, extrapolated over three grids.

BDF2 on a sparse factorisation. Early exercise is by Ikonen and Toivanen's (2004) splitting.
"""

import math
from functools import cache
from itertools import pairwise

import numpy as np
import scipy.sparse as sparse
from scipy.interpolate import RectBivariateSpline
from scipy.sparse.linalg import splu

from benchmarks.references.transforms import Reference, Spec


def _crowded(low: float, high: float, crowds: list[tuple[float, float]], count: int):
    fine = low + (high - low) * np.linspace(0, 1, 200_001)
    mapped = sum(np.arcsinh((fine - centre) / width) for centre, width in crowds)
    return np.interp(np.linspace(mapped[0], mapped[-1], count + 1), mapped, fine)


def _differences(x):
    """Central, except that the first is one-sided at the lower end. Other end rows are zero."""
    a, b = np.diff(x)[:-1], np.diff(x)[1:]

    def banded(*rows):
        below, middle, above = rows
        return sparse.diags([np.r_[below, 0], np.r_[0, middle, 0], np.r_[0, above]], [-1, 0, 1])

    first = banded(-b / a / (a + b), (b - a) / a / b, a / b / (a + b)).tolil()
    first[0, :3] = np.linalg.inv(np.vander(x[:3] - x[0], increasing=True))[1]
    return first.tocsr(), banded(2 / a / (a + b), -2 / a / b, 2 / b / (a + b))


def _averaged(function, x):
    """Over a cell about each node, so that a kink or a jump between nodes is of second order."""
    return function(x[:, None] + np.gradient(x)[:, None] * np.linspace(-0.4995, 0.4995, 1000)).mean(
        1
    )


def _put(spec: Spec, size: int) -> float:
    p, market, contract = spec["process"], spec["market"], spec["contract"]
    rate, life, strike = market["rate"], contract["expiry"], contract["strike"]
    barrier, spot = contract.get("barrier", {}), math.log(market["spot"])
    most = max(p["v0"], p["theta"])
    room = p["vol_of_vol"] * math.sqrt(-math.expm1(-p["kappa"] * life) / p["kappa"])
    top, deviation = (1.1 * math.sqrt(most) + 2.6 * room) ** 2, math.sqrt(most * life)
    width = 5 * deviation + 2 * math.sqrt(top * life)
    low, high = spot - width, spot + width
    crowds = [(math.log(strike), deviation / 3), (spot, deviation / 3)]
    # An exercise boundary may pass close by the spot and v0.
    close = 12 if contract["type"] == "american" else 1
    crowds[1] = spot, deviation / 3 / close
    upper = math.log(barrier.get("upper", math.inf))
    if barrier:
        crowds.append((upper, deviation / 10))
        high = upper if barrier["monitor"] == "continuous" else high
    x = _crowded(low, high, crowds, 3 * size)
    v = _crowded(
        0, top, [(0, min(p["v0"], p["theta"]) / 2), (p["v0"], p["v0"] / math.sqrt(close))], size
    )
    (dx, dxx), (dv, dvv) = _differences(x), _differences(v)
    inner = sparse.diags(np.r_[0, np.ones(x.size - 2), 0])
    dv_top = dv.tolil()
    dv_top[-1, -2:] = np.array([-1, 1]) / (v[-1] - v[-2])
    operator = (
        sparse.kron(inner @ (dxx - dx), sparse.diags(v / 2))
        + sparse.kron(inner @ dx, sparse.diags(p["rho"] * p["vol_of_vol"] * v) @ dv)
        + sparse.kron(inner @ dx * (rate - market["dividend_yield"]), sparse.eye(v.size))
        + sparse.kron(inner, sparse.diags(p["vol_of_vol"] ** 2 * v / 2) @ dvv)
        + sparse.kron(inner, sparse.diags(p["kappa"] * (p["theta"] - v)) @ dv_top)
    ) - rate * sparse.eye(x.size * v.size)

    @cache
    def solver(step: float):
        matrix = (sparse.eye(operator.shape[0]) - step * operator).tocsc()
        return splu(matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve

    payoff = np.repeat(np.maximum(strike - np.exp(x), 0), v.size)
    smooth = _averaged(lambda y: np.maximum(strike - np.exp(y), 0), x)
    alive = np.repeat(x < x[-1] if high == upper else _averaged(lambda y: y < upper, x), v.size)
    value, push = np.repeat(smooth, v.size) * alive, 0.0
    dates = contract.get("exercise") or barrier.get("monitor")
    dates = [0.0, *(dates if isinstance(dates, list) else [life])]
    for start, end in reversed(list(pairwise(dates))):
        # Each stage's step is twice the last one's, which follows the value's fast early change.
        count = max(size // 8, size // 2 // len(dates))
        step, before = round((end - start) / count / 16, 14), []
        for repeats in (2 * count, count, count, count):
            for _ in range(repeats):
                length = 2 * step / 3 if before else step
                right = (4 * value - before[-1]) / 3 if before else value
                before = [*before[-1:], value]
                for _ in range(4 if close > 1 else 1):  # one sweep alone is of first order
                    value = solver(length)(right + length * push)
                    if close > 1:
                        held = value - length * push
                        value, push = (
                            np.maximum(held, payoff),
                            np.maximum(payoff - held, 0) / length,
                        )
            step, before = 2 * step, before[:1]
        if start and contract["type"] == "bermudan":
            value = np.maximum(value, payoff)
        value = value * alive if start else value
    return RectBivariateSpline(x, v, value.reshape(x.size, -1))(spot, p["v0"]).item()


def heston_put(spec: Spec, wanted: float) -> Reference:
    """A Bermudan, American or up-and-out put with listed dates."""
    values = [_put(spec, size) for size in (16, 32)]
    for size in (64, 128):
        values.append(_put(spec, size))
        last, earlier = values[-1] - values[-2], values[-2] - values[-3]
        # Beside an exercise boundary the order is below 2, so it is taken as it is seen.
        ratio = earlier / (last or 1)
        rest = last / (ratio - 1) if 1.8 < ratio < 8 else 0.0
        best = values[-1] + rest
        doubt = (
            abs(rest - last / 3) / 2 + abs(last) / 10 if rest else max(abs(last), abs(earlier) / 4)
        )
        if doubt < wanted:
            break
    return best, doubt
