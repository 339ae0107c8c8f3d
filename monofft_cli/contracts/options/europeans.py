"""Plain European puts and calls of one expiry, by the strip of `fourier/strip.py`."""

import math
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.strip import Strip, period_for
from monofft_cli.models.model import Model
from monofft_cli.models.transitions import LevyStep

# A series that needs more terms than this is tapered, and doubled until it settles or reaches the
# second.
_PLAIN_TERMS, MOST_TERMS = 2048, 1 << 18
# A tapered series can gain as little as a third with each doubling; the changes to come then add up
# to twice the last.
_SLOW = 2


class Priced(NamedTuple):
    """Out of the money, undiscounted, over the forward."""

    values: Array
    errors: Array
    strip: Strip
    taper: Array | float
    phi: Complex


class Expiry:
    """A model over its whole life, under the measure in which 1 at expiry is the unit."""

    def __init__(self, model: Model, time: float) -> None:
        self._model, self._time, self._whole = model, time, model.transition(0.0, time)
        self.discount, share = (
            self._from_start(each) for each in (self._whole.discount, self._whole.growth)
        )
        self.log_growth = math.log(share / self.discount)

    def _from_start(self, moment: Array | float) -> float:
        return moment if isinstance(moment, float) else float(moment[self._model.start].sum())

    def log_phi(self, z: Complex) -> Complex:
        """For one state only."""
        assert isinstance(self._whole, LevyStep)
        own = self._whole.dynamics
        return self._time * (own.process.exponent(z) - z * own.driftless.growth)

    def phi(self, z: Complex) -> Complex:
        if self._model.states == 1:
            return np.exp(self.log_phi(z))
        own: Complex = self._whole.green(z)[self._model.start].sum(axis=0)
        return own * np.exp(-z * self.log_growth) / self.discount

    def priced(self, logs: Array, error: float, most: int = MOST_TERMS) -> Priced:
        """Aiming at this error, over the forward."""
        period = period_for(self._model.distribution, self._time, self.log_growth, logs, error / 4)
        needed = self._whole.frequency(-math.log(error)) * period / (2 * math.pi) + 8
        terms = int(min(needed, _PLAIN_TERMS))
        while needed <= terms + 1 <= _PLAIN_TERMS:
            strip = Strip(logs, period, terms)
            phi = self.phi(strip.z)
            if (errors := strip.error(phi) + error / 4).max() <= max(
                error, 1e-14 * math.exp(logs.max() / 2)
            ):
                return Priced(strip.out_of_the_money(phi), errors, strip, 1.0, phi)
            terms *= 2
        terms, last = _PLAIN_TERMS, None
        while True:
            strip = Strip(logs, period, terms)
            phi, taper = self.phi(strip.z), strip.taper()
            values = strip.out_of_the_money(phi * taper)
            changes = np.abs(values - strip.out_of_the_money(phi * strip.taper(0.5)))
            errors = (
                _SLOW * np.maximum(changes, changes if last is None else last / 8)
                + error / 4
                + strip.error(phi * taper)
            )
            if (errors.max() <= error and last is not None) or terms >= most:
                return Priced(values, errors, strip, taper, phi)
            terms, last = 2 * terms, changes
