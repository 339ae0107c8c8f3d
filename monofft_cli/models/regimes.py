"""Regime switching: a Markov chain picks which of several Lévy processes the price follows."""

from dataclasses import dataclass, replace

import numpy as np

from monofft_cli.models.curves import Curve, combined
from monofft_cli.models.model import Model, dynamics_over
from monofft_cli.models.underlying import Levy


@dataclass(frozen=True)
class Regimes:
    """A regime without one of its own `rates` has the market's. `start` counts from 0."""

    processes: tuple[Levy, ...]
    rates: tuple[Curve | None, ...]
    generator: tuple[tuple[float, ...], ...]
    start: int

    def model(self, rate: Curve, carry: Curve, horizon: float, one_step: bool = False) -> Model:
        regimes = [
            dynamics_over(process.steps, (own or rate) - carry, own or rate, horizon)
            for process, own in zip(self.processes, self.rates, strict=True)
        ]
        generator = np.array(self.generator) if len(regimes) > 1 else None
        return Model(
            combined(lambda *each: each, *regimes, end=horizon), horizon, generator, self.start
        )

    @property
    def sigmas(self) -> list[float]:
        return [sigma for process in self.processes for sigma in process.sigmas]

    @property
    def knots(self) -> tuple[float, ...]:
        return tuple(knot for each in (*self.processes, *self.rates) if each for knot in each.knots)

    def delayed(self, delay: float) -> "Regimes":
        processes = tuple(process.delayed(delay) for process in self.processes)
        return replace(
            self,
            processes=processes,
            rates=tuple(rate and rate.delayed(delay) for rate in self.rates),
        )

    def bumped(self, sigma: float = 0.0, rate: float = 0.0) -> "Regimes | None":
        processes = tuple(filter(None, (process.bumped(sigma) for process in self.processes)))
        rates = tuple(each and each.shifted(rate) for each in self.rates)
        return (
            replace(self, processes=processes, rates=rates)
            if len(processes) == len(rates)
            else None
        )
