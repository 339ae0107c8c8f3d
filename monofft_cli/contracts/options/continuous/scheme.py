"""The backward pass for a contract that can end at any instant.

Between two dates it takes steps of random length, within each of which the stopping is exact.
Several states switch between those steps, which keeps every weight non-negative.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar

from monofft_cli.contracts.options.continuous.obstacle import Obstacle, Row
from monofft_cli.contracts.options.continuous.step import SteppedRow, noise_of, switch
from monofft_cli.contracts.options.contract import Dates, Option
from monofft_cli.contracts.options.events import Exercise
from monofft_cli.contracts.options.payoffs import Payoff
from monofft_cli.contracts.options.quadrature import AtNodes
from monofft_cli.contracts.options.value import Layers, PriceAxis, Region, Value, layers_of
from monofft_cli.engine.timeline import backward
from monofft_cli.fourier.generator import Generator, JumpRates
from monofft_cli.fourier.kernel import negative_mass
from monofft_cli.fourier.methods import Limits
from monofft_cli.fourier.resolvent import Resolvent
from monofft_cli.fourier.stopping import Stopping
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.model import Model, Stage

_KEPT_NUMBERS = 1 << 22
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
    stops_within_steps: ClassVar[bool] = True

    def __post_init__(self) -> None:
        self.round_off, self._lasting = 0.0, set(self.model.every)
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

    def steps(self, time: float, span: float) -> Iterator[tuple[list[Resolvent], Stage, int]]:
        """From the end of an interval back: each state's step, its stage, and how often it is
        taken."""
        runs = self.runs(span)
        now, moving = (
            time + sum(step * count for step, count in runs),
            self.axis.offsets(time) is not None,
        )
        for step, count in runs:
            for repeats in [1] * count if self.model.varies or moving else [count]:
                now -= step * repeats
                stage = self.model.stage(max(now, time), step)
                yield [self._resolvent(own, step) for own in stage.dynamics], stage, repeats

    def advance(self, layers: Layers, time: float, span: float) -> Layers:
        """From one date back to the one before."""
        typical, covered = (
            self.model.pieces.at(time + span),
            sum(step * count for step, count in self.runs(span)),
        )
        rows = [
            [
                SteppedRow(
                    Row.of(where),
                    self._obstacle(index, where, typical[state % len(typical)]),
                    self.stopping,
                    self.negligible,
                )
                for state, where in enumerate(layer)
            ]
            for index, layer in enumerate(layers)
        ]
        if span - covered > 1e-9 * span:
            for each in (each for layer in rows for each in layer):
                each.wait(typical[0], span - covered)
        now, moving = time + covered, self.axis.offsets(time) is not None
        for steps, stage, count in self.steps(time, span):
            self.round_off += count * noise_of(steps[self.model.start], self.scale)
            for _ in range(count):
                now = now - steps[0].step if now - steps[0].step - time > 1e-9 * covered else time
                for index, layer in enumerate(rows):
                    if stage.probabilities is not None and stage.shares is not None:
                        switch(layer, stage.probabilities, stage.shares)
                    for each, where in zip(
                        layer, self._places(now) if moving else (), strict=False
                    ):
                        each.obstacle = self._obstacle(index, where, typical[0])
                    for each, step, plain in zip(layer, steps, rows[0], strict=True):
                        each.step(step, None if each is plain else plain.row)
                if self.option.american:
                    holdings = [
                        each.holding.settled() if moving else each.holding for each in rows[0]
                    ]
                    self._exercise.between.append((now, partial(_regions, holdings)))
        found = [
            [
                each.holding.pieced(where, each.row)
                for each, where in zip(layer, self._places(time), strict=True)
            ]
            for layer in rows
        ]
        return self.option.watched.knock.on_layers(found) if self.option.watched else found

    def _places(self, time: float) -> list[Value]:
        return [
            Value.on(self.axis, time, shift, [])
            for shift in self.axis.shifts(time, self.model.states)
        ]

    def _obstacle(self, layer: int, where: Value, dynamics: Dynamics) -> Obstacle:
        creeps = dynamics.driftless.distribution.activity < _FINITE_VARIATION
        key = layer, math.copysign(1, dynamics.drift) if creeps else None
        if where.shift or key not in self._obstacles:
            exercise = self._exercise if self.option.american and not layer else None
            barrier = self.option.watched if layer == len(self.option.finals) - 1 else None
            built = Obstacle(where, barrier, exercise, key[1], self.scale)
            if where.shift:
                return built
            self._obstacles[key] = built
        return self._obstacles[key]

    def _resolvent(self, dynamics: Dynamics, step: float) -> Resolvent:
        # Steps that agree to twelve digits share one.
        key, grid = (dynamics, round(math.log(step) * 1e11)), self.axis.grid
        if key not in self._resolvents:
            if len(self._resolvents) * grid.size > _KEPT_NUMBERS or dynamics not in self._lasting:
                self._resolvents, self._generators = {}, {}
            self._resolvents[key] = Resolvent(self._generator(dynamics), step)
            self.stopping.transforms += 4 if self._resolvents[key].jumps else 1
        return self._resolvents[key]

    def _generator(self, dynamics: Dynamics) -> Generator:
        if dynamics not in self._generators:
            grid, lasting = self.axis.grid, dynamics in self._lasting
            if (jumps := dynamics.process.with_diffusion(0.0)) not in self._jumps:
                self._jumps[jumps] = JumpRates(jumps, grid, self.limits)
            upwind = self._upwind(dynamics, lasting)
            self._generators[dynamics] = Generator(dynamics, grid, self._jumps[jumps], upwind)
            if lasting:
                self.upwind[dynamics] = self._generators[dynamics].upwind
        return self._generators[dynamics]

    def _upwind(self, dynamics: Dynamics, lasting: bool) -> bool | None:
        """Dynamics that last for one step go by the model's typical ones."""
        if lasting:
            return self.upwind.get(dynamics)
        typical = self.model.pieces.values[0][0]
        if typical not in self.upwind:
            jumps = self._jumps[dynamics.process.with_diffusion(0.0)]
            self.upwind[typical] = Generator(typical, self.axis.grid, jumps).upwind
        return self.upwind[typical]


def _regions(holdings: list[Callable[[], Region]]) -> list[Region]:
    return [holding() for holding in holdings]
