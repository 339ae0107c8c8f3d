"""Draws of a model's log returns, for simulation."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Indices
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.lattice import Lattice
from monofft_cli.models.base import Process
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.model import Model
from monofft_cli.models.switching import exponentials
from monofft_cli.models.transitions import LevyStep

_TABLE_POINTS = 1 << 16
_TABLE_TAIL = 1e-11
# Regimes switch only between sub-steps, each so short that this share of paths is due to.
_SWITCHING = 0.02
_MOST_SUB_STEPS = 4096  # over the life


class Move(NamedTuple):
    """A step's log returns, in two parts. Each figure is a number, or has one for each path."""

    smooth: Array  # the drift and the diffusion
    jumps: Any
    variance: Any  # of the diffusion
    discount: Any

    @property
    def logs(self) -> Array:
        return np.asarray(self.smooth + self.jumps)


class Sampler:
    """Exact where the process can draw its own jumps; otherwise they come from a table."""

    def __init__(self, model: Model) -> None:
        self.model, rng = model, np.random.default_rng(0)
        self.exact = all(
            dynamics.process.sample_jumps(rng, 1.0, 1) is not None for dynamics in model.every
        )
        self._table = lru_cache(256)(_tabulated)
        self._per_year = min(
            model.switching_rate / _SWITCHING, _MOST_SUB_STEPS / (model.horizon or 1)
        )

    @property
    def about(self) -> str:
        jumps = "exact" if self.exact else f"jump law tabulated on {_TABLE_POINTS} points"
        return (
            f"{jumps}, but for switches at {self._per_year:.0f} times a year"
            if self._per_year
            else jumps
        )

    def states(self, count: int) -> Any:
        """Each path's state today. `move` changes them in place."""
        return np.full(count, self.model.start, dtype=np.intp)

    def nearest(self, states: Any, time: float) -> Indices:
        """Which of the solver's states each path is in."""
        return np.asarray(states)

    def move(
        self,
        rng: np.random.Generator,
        time: float,
        step: float,
        states: Any,
        normals: Array | None = None,
    ) -> Move:
        """From `time` on. With one state, `normals` drive the diffusion if they are given."""
        pieces, generator = self.model.pieces.over(time, time + step), self.model.generator
        jumps: Any = 0.0
        drift: Any = 0.0
        variance: Any = 0.0
        interest: Any = 0.0
        for years, regimes in pieces:
            if generator is None:
                shares: Any = np.array([years])
                jumps += self._jumps(rng, regimes[0].process, years, len(states))
            else:
                shares, more = self._switching(rng, regimes, generator, years, states)
                jumps += more
            drift += np.dot([regime.drift for regime in regimes], shares)
            variance += np.dot([regime.process.diffusion**2 for regime in regimes], shares)
            interest += np.dot([regime.rate for regime in regimes], shares)
        if np.any(variance):
            normals = rng.standard_normal(len(states)) if normals is None else normals
            drift += normals * np.sqrt(variance)
        return Move(np.broadcast_to(drift, len(states)), jumps, variance, np.exp(-interest))

    def _switching(
        self,
        rng: np.random.Generator,
        regimes: tuple[Dynamics, ...],
        generator: Array,
        years: float,
        states: Indices,
    ) -> tuple[Array, Array]:
        """The years that each path spends in each regime, and its jumps."""
        count = max(1, math.ceil(years * self._per_year))
        passed = exponentials(generator[None] * (years / count))[0].cumsum(axis=1)[:, :-1]
        spent, jumps = np.zeros((len(regimes), states.size)), np.zeros(states.size)
        for done in range(count + 1):
            # The trapezoid rule: a switch counts from the middle of its sub-step.
            length = years / count / (2 if done in (0, count) else 1)
            for index, each in enumerate(regimes):
                if (inside := np.flatnonzero(states == index)).size:
                    spent[index, inside] += length
                    jumps[inside] += self._jumps(rng, each.process, length, inside.size)
            if done < count:
                states[:] = (rng.random((states.size, 1)) > passed[states]).sum(axis=1)
        return spent, jumps

    def _jumps(self, rng: np.random.Generator, process: Process, step: float, count: int) -> Array:
        logs = process.sample_jumps(rng, step, count)
        if logs is None:
            points, below = self._table(process, round(step, 11))
            logs = points.take(below.searchsorted(rng.random(count)), mode="clip")
        return logs


def _tabulated(process: Process, step: float) -> tuple[Array, Array]:
    jumps = process.with_diffusion(0.0)
    dynamics = Dynamics(jumps, jumps.moment(1))
    tails = dynamics.distribution.down, dynamics.distribution.up
    down, up = (tail.quantile(step, _TABLE_TAIL) for tail in tails)
    lattice = Lattice(down, up, (down + up) / (_TABLE_POINTS - 4 * Lattice.MARGIN))
    kernel = Settings().projection(1e3 * step)(lattice, LevyStep(dynamics, step))
    return lattice.logs, np.maximum.accumulate(lattice.probabilities(kernel).cumsum())
