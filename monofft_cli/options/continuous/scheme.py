"""The backward pass for a contract that can end at any instant.

Between two dates it takes steps of random length, within each of which the stopping is exact.
Several states switch between those steps, which keeps every weight non-negative.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from monofft_cli.arrays import Array
from monofft_cli.fourier.generator import Generator, JumpRates
from monofft_cli.fourier.kernel import negative_mass
from monofft_cli.fourier.methods import Limits
from monofft_cli.fourier.resolvent import Resolvent
from monofft_cli.fourier.stopping import Stopping
from monofft_cli.options.continuous.obstacle import Obstacle, Row
from monofft_cli.options.continuous.step import SteppedRow, noise_of, switch
from monofft_cli.options.contract import Dates, Option
from monofft_cli.options.events import Exercise
from monofft_cli.options.payoffs import Payoff
from monofft_cli.options.quadrature import AtNodes
from monofft_cli.options.value import Layers, PriceAxis, Value, layers_of
from monofft_cli.processes.dynamics import Dynamics
from monofft_cli.processes.model import Model
from monofft_cli.processes.transitions import exponentials
from monofft_cli.solver.timeline import backward

_KEPT_NUMBERS = 1 << 23
# Below this activity, jumps add up to a finite distance.
_FINITE_VARIATION = 0.98

# The steps in an interval, from its end back: each length, and how many there are of it.
Runs = list[tuple[float, int]]


def graded(span: float, count: int, parts: int = 1) -> Runs:
    """`count` steps, each cut into `parts`. The first k cover (k/count)² of the span whenever k is
    a power of 2, since a boundary moves like the root of the time from a date."""
    runs, done = [], 0
    while done < count:
        more = min(max(done, 1), count - done)
        runs.append((span * (2 * done + more) / count**2 / parts, more * parts))
        done += more
    return runs


@dataclass
class RandomSteps:
    """`runs` may cover only the start of an interval, if no path stays on the grid for longer.

    `upwind` holds each dynamics' choice of differences. Levels share it, so that they differ
    only in their steps. `scale` is the size of the values, and a loss from holding on that is below
    `negligible` a year is no reason to stop."""

    axis: PriceAxis
    model: Model
    option: Option
    runs: Callable[[float], Runs]
    limits: Limits
    stopping: Stopping
    scale: float
    negligible: float = 0.0
    upwind: dict[Dynamics, bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.round_off = 0.0
        self._jumps: dict[object, JumpRates] = {}
        self._generators: dict[Dynamics, Generator] = {}
        self._resolvents: dict[tuple[Dynamics, int], Resolvent] = {}
        self._obstacles: dict[tuple[int, float | None], Obstacle] = {}
        self._exercise = self.option.exercise_right()

    @property
    def alpha(self) -> int:
        return max(each.alpha for each in self._jumps.values())

    @property
    def negative_mass(self) -> float:
        """It grows with the step, so each dynamics' longest is measured."""
        longest = {
            each.generator: each
            for each in sorted(self._resolvents.values(), key=lambda each: each.step)
        }
        return max(sum(map(negative_mass, each.factors())) for each in longest.values())

    def monotone(self) -> "RandomSteps":
        axis, stopping = (
            replace(self.axis, quadrature=AtNodes()),
            Stopping(self.stopping.settled, False),
        )
        return replace(self, axis=axis, stopping=stopping)

    def run(self, finals: list[Payoff], dates: Dates, exercise: Exercise) -> Layers:
        self._exercise, self._obstacles = exercise, {}
        return backward(
            dates, layers_of(self.axis, dates[-1][0], finals, self.model.states), self.advance
        )

    def steps(
        self, time: float, span: float
    ) -> Iterator[tuple[list[Resolvent], Array | None, int]]:
        """For each run of an interval: each state's step, the chances of switching before it, and
        how often it is taken."""
        states, switching = self.model.pieces.at(time + span), self.model.generator
        for step, count in self.runs(span):
            chances = None if switching is None else exponentials(switching[None] * step)[0]
            yield [self._resolvent(each, step) for each in states], chances, count

    def advance(self, layers: Layers, time: float, span: float) -> Layers:
        """From one date back to the one before."""
        states, now = self.model.pieces.at(time + span), time + span
        rows = [
            [
                SteppedRow(
                    Row.of(where),
                    self._obstacle(index, where, each),
                    self.stopping,
                    self.negligible,
                )
                for where, each in zip(layer, states, strict=True)
            ]
            for index, layer in enumerate(layers)
        ]
        if (skipped := span - sum(step * count for step, count in self.runs(span))) > 1e-9 * span:
            now -= skipped
            for (each,) in rows:
                each.wait(states[0], skipped)
        for steps, chances, count in self.steps(time, span):
            self.round_off += count * max(noise_of(each, self.scale) for each in steps)
            for _ in range(count):
                now -= steps[0].step
                for layer in rows:
                    if chances is not None:
                        switch(layer, chances)
                    for each, step, plain in zip(layer, steps, rows[0], strict=True):
                        each.step(step, None if each is plain else plain.row)
                if self.option.american:
                    held = [each.holding for each in rows[0]]
                    self._exercise.between.append((now if now - time > 1e-9 * span else time, held))
        found = [
            [
                each.holding.pieced(Value.on(self.axis, time, [], state), each.row)
                for state, each in enumerate(layer)
            ]
            for layer in rows
        ]
        return self.option.watched.knock(found) if self.option.watched else found

    def _obstacle(self, layer: int, where: Value, dynamics: Dynamics) -> Obstacle:
        creeps = dynamics.driftless.distribution.activity < _FINITE_VARIATION
        key = layer, math.copysign(1, dynamics.drift) if creeps else None
        if key not in self._obstacles:
            exercise = self._exercise if self.option.american and not layer else None
            barrier = self.option.watched if layer == len(self.option.finals) - 1 else None
            self._obstacles[key] = Obstacle(where, barrier, exercise, key[1], self.scale)
        return self._obstacles[key]

    def _resolvent(self, dynamics: Dynamics, step: float) -> Resolvent:
        # Steps that agree to twelve digits share one.
        key, grid = (dynamics, round(math.log(step) * 1e11)), self.axis.grid
        if key not in self._resolvents:
            if len(self._resolvents) * grid.size > _KEPT_NUMBERS:
                self._resolvents, self._generators = {}, {}
            if dynamics.driftless not in self._jumps:
                self._jumps[dynamics.driftless] = JumpRates(dynamics.process, grid, self.limits)
            if dynamics not in self._generators:
                built = Generator(
                    dynamics, grid, self._jumps[dynamics.driftless], self.upwind.get(dynamics)
                )
                self._generators[dynamics], self.upwind[dynamics] = built, built.upwind
            self._resolvents[key] = Resolvent(self._generators[dynamics], step)
            self.stopping.transforms += 4 if self._resolvents[key].jumps else 1
        return self._resolvents[key]
