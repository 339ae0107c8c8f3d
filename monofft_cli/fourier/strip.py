"""European puts and calls of every strike, from one transform of the Green's function.

With a forward of 1, k = log(strike) and φ(z) = E[exp(z·X)], the integral

    I(k) = ∫ φ(z)·exp(k·(1 - z)) / (z·(z - 1)) du/2π,    z = tilt + iu,

is the call if the tilt is above 1, the put if it is below 0, and the call less 1 in between. A
series of period P adds I(k + mP)·exp((tilt - 1)·mP) for every other whole m, which the tails bound.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from monofft_cli.arrays import Array, Complex, Indices
from monofft_cli.fourier.fftw import fast_size, transform
from monofft_cli.fourier.stencils import Interpolation
from monofft_cli.models.distribution import Distribution

Transform = Callable[[Complex], Complex]
_ORDER = 8
# The stencil misses a wave that turns by θ a cell by at most this times θ to its order.
_STENCIL_ERROR = 43.07 / math.factorial(_ORDER)
_NODES_A_TERM = 6
# For Chernoff's bounds on the aliases: as many below 0 as above 1.
POWERS = np.concatenate((-(_GAPS := 2.0 ** np.arange(-2, 9, 0.5)), 1 + _GAPS))


def period_for(
    distribution: Distribution, time: float, growth: float, logs: Array, error: float
) -> float:
    """One whose aliases add at most `error`, for a tilt of 1/2. `growth` is the log of the forward
    that the distribution has."""
    rare, highest = -math.log(error / 4), float(logs.max())
    period, most = 1e-3, 2 * (rare + max(0.0, highest))
    for tail, side, furthest in (
        (distribution.down, -1, highest),
        (distribution.up, 1, float(logs.min())),
    ):
        first = 0 if side < 0 else int(tail.powers.searchsorted(1))
        powers = tail.powers[first:]
        moments = tail.log_moments(time)[first:] - powers * (side * (growth + furthest))
        needed = (moments + (furthest + rare)) / (powers - side / 2)
        period = max(period, float(needed.min(initial=most)))
    return period


def periods_for(log_moments: Array, lowest: Array, highest: Array, error: float) -> Array:
    """The same for many expiries. Each has a row of log E[exp(θ·X)] at the `POWERS`, and its
    lowest and highest log strike."""
    rare, below = -math.log(error / 4), POWERS < 0.5
    furthest = np.where(below, highest[:, None], lowest[:, None])
    needed = (log_moments + furthest * (1 - POWERS) + rare) / np.abs(POWERS - 0.5)
    sides = np.fmin.reduce(needed.reshape(len(needed), 2, -1), axis=2).max(axis=1)
    return np.asarray(sides.clip(1e-3, 2 * (rare + np.maximum(highest, 0))))


class Strip:
    """The series with this many `terms`, read at the `logs` of the strikes over the forward.

    For several expiries, `period` is a column, and `rows` says which expiry each strike has.
    """

    def __init__(self, logs: Array, period: Any, terms: int, rows: Indices | None = None) -> None:
        self._period, self.terms, self._rows = period, terms, rows
        self._size = size = fast_size(max(_NODES_A_TERM * terms, 8 * _ORDER))
        self.z: Complex = np.arange(terms) * (2j * math.pi / period) + 0.5
        self._weights = 1 / (period * self.z * (self.z - 1))
        own, width = period if rows is None else period.take(rows), size + 2 * _ORDER
        places = -logs / own % 1 * size + (_ORDER if rows is None else _ORDER + width * rows)
        self._read = Interpolation(places, width * np.size(period), _ORDER)
        self._roots = np.exp(logs / 2)
        self._strikes, self._known = self._roots**2, 1 / np.expm1(own / 2)

    def taper(self, share: float = 1.0) -> Array:
        """Factors that end a slow series smoothly at this share of its terms. The error then falls
        quickly everywhere but at the density's spike."""
        factors: Array = np.exp(
            -36 * np.minimum(np.arange(self.terms) / (share * self.terms), 2) ** 8
        )
        return factors

    def _summed(self, series: Complex) -> Array:
        """Of one series, or of each row."""
        plan = transform(*series.shape[:-1], self._size)
        plan.spectrum[..., : self.terms], plan.spectrum[..., self.terms :] = series, 0
        plan.inverse()
        sums = plan.signal
        sums = np.concatenate((sums[..., -_ORDER:], sums, sums[..., :_ORDER]), axis=-1)
        return self._roots * self._read(sums.reshape(*series.shape[: -self.z.ndim], -1))

    def out_of_the_money(self, phi: Complex) -> Array:
        """The put below the forward, and the call from it up."""
        less_one = self._summed(phi * self._weights) + (1 + self._strikes) * self._known
        values: Array = less_one + np.minimum(self._strikes, 1)
        return values

    def call_greeks(self, phi: Complex) -> tuple[Array, Array]:
        """In the forward."""
        series = np.array([phi / (self.z - 1), phi], np.complex128) / self._period
        delta, gamma = self._summed(series)
        return delta + (1 + self._known), gamma

    def error(self, phi: Complex) -> Array:
        """What the stencil, round-off and the terms left out can cost, if they go on falling."""
        share = series_error(phi * self._weights, self._size)
        return np.asarray(self._roots * (share if self._rows is None else share[self._rows]))


def series_error(series: Complex, size: int | None = None) -> Array:
    """Of each row, for a strike at the forward."""
    sizes, terms = np.abs(series), series.shape[-1]
    turns = np.square(np.arange(terms) * (2 * math.pi / (size or _NODES_A_TERM * terms)))
    stencil = sizes @ (_STENCIL_ERROR * np.square(turns * turns) + 2.0**-50)
    return np.asarray(2 * (stencil + sizes[..., -max(2, terms // 8) :].min(axis=-1) * terms))


def log_out_of_the_money(
    log_phi: Transform, strip: tuple[float, float], log: float
) -> tuple[float, float]:
    """The log of one value, and its relative error. The tilt is near the saddle point, where the
    terms are no larger than their sum."""
    side, edge = (1, strip[1] - 1) if log >= 0 else (-1, -strip[0])
    gaps = min(edge, 2.0**24) * (1 - 2.0 ** -np.arange(1, 12))
    gaps = np.concatenate((gaps[0] * 2.0 ** -np.arange(30, 0, -0.25), gaps))
    tilts = 0.5 + side * (0.5 + gaps)
    with np.errstate(all="ignore"):
        bounds = np.fmin(log_phi(tilts.astype(complex)).real + (1 - tilts) * log, 1e200)
    sizes = bounds - np.log(gaps * (1 + gaps)) / 2
    best = int(sizes[:-4].argmin())
    tilt, others = tilts.item(best), np.arange(tilts.size) != best
    # The aliases on each side must be exp(-45) of the bound at the tilt.
    needed = (bounds[others] - bounds[best] + 45) / np.abs(tilts[others] - tilt)
    period = max(needed[:best].min(initial=(45 - bounds[best]) / gaps[best]), needed[best:].min())
    for terms in 4 ** np.arange(4, 10):
        z = np.arange(terms) * (2j * math.pi / period) + tilt
        series = np.exp(log_phi(z) + (1 - z) * log - bounds[best]) / (z * (z - 1))
        series[0] /= 2
        shares = np.arange(terms) / terms
        whole, half = (
            float(series.real @ np.exp(-36 * np.minimum(shares / each, 2) ** 8))
            for each in (1, 0.5)
        )
        noise = 2.0**-50 * float(np.abs(series).sum()) * (1 + abs(bounds[best]))
        if abs(whole - half) <= 8 * noise:
            break
    if whole <= 0:
        return -math.inf, math.inf
    return math.log(2 * whole / period) + bounds[best], (abs(whole - half) + noise) / whole
