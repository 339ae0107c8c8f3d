"""Plain Europeans of many expiries, as the rows of one array."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Complex, Indices
from monofft_cli.fourier.strip import POWERS, Strip, periods_for, series_error
from monofft_cli.models.underlying import Levy, Underlying

_TERMS = (48, 96, 192, 384, 768, 1536, 3072)  # a series that needs more is left to its own expiry


class Block(NamedTuple):
    """The expiries that need the same number of terms, and which of the strikes are theirs."""

    times: Array
    strikes: Indices
    strip: Strip
    phi: Complex


class Expiries:
    """The characteristic function of the log price over its forward, at any times."""

    def __init__(self, underlying: Underlying) -> None:
        self._variance: Any = getattr(underlying, "variance", None)
        if self._variance:
            self._jumps = self._variance.levy(0.0)
        else:
            assert isinstance(underlying, Levy)
            self._jumps = underlying.steps.values[0]
        self._growth = self._jumps.moment(1)

    @staticmethod
    def serve(underlying: Underlying) -> bool:
        """Whether the process is the same at all times, and has one state or a variance."""
        variance = getattr(underlying, "variance", None)
        return bool(
            variance.xi > 1e-3
            if variance
            else isinstance(underlying, Levy) and not underlying.knots
        )

    def log_phi(self, z: Complex, times: Any) -> Complex:
        """`times` is a column, and `z` has a row for each."""
        if not self._variance:
            return np.asarray(times * (self._jumps.exponent(z) - z * self._growth))
        from monofft_cli.models.heston import AtExpiry

        found = AtExpiry(self._variance, times).log_transform(z)
        if self._variance.jumps[0]:
            found += times * (self._jumps.exponent(z) - z * self._growth)
        return found

    def blocks(self, times: Array, logs: Array, rows: Indices, error: float) -> Iterator[Block]:
        """Each strike has its row's time. Its error is the strip's, and a quarter of `error` for
        the aliases. The `rows` rise."""
        (low, high), column = self._jumps.strip, times[:, None]
        finite = (low < POWERS) & (high > POWERS)
        finite = finite & (
            self._variance.explosion_times(POWERS) > column if self._variance else column > 0
        )
        with np.errstate(all="ignore"):
            moments = self.log_phi(np.where(finite, POWERS, 0.5).astype(np.complex128), column).real
        starts = rows.searchsorted(np.arange(times.size))
        lowest, highest = np.minimum.reduceat(logs, starts), np.maximum.reduceat(logs, starts)
        periods = periods_for(np.where(finite, moments, np.inf), lowest, highest, error / 4)[
            :, None
        ]
        allowed = np.maximum(0.75 * error * np.exp(-highest / 2), 1e-14)
        left, phi = np.arange(times.size), np.zeros((times.size, 0), np.complex128)
        for terms in _TERMS:
            z = np.arange(terms) * (2j * np.pi / periods[left]) + 0.5
            phi = np.hstack((phi, np.exp(self.log_phi(z[:, phi.shape[1] :], column[left]))))
            errors = series_error(phi / (periods[left] * z * (z - 1)))
            done = errors <= allowed[left]
            # A few more terms for some rows cost less than a block of their own.
            if done.all() or (done.any() and terms > _TERMS[1]):
                own = np.full(times.size, -1)
                own[left[done]] = np.arange(done.sum())
                strikes = np.flatnonzero(own[rows] >= 0)
                strip = Strip(logs[strikes], periods[left[done]], terms, own[rows[strikes]])
                yield Block(column[left[done]], strikes, strip, phi[done])
                if not (left := left[~done]).size:
                    return
                phi = phi[~done]
