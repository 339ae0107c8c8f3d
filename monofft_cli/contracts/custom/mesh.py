"""One backward pass over a custom contract (Algorithm 3), on one grid."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.breaks import ORDER, Breaks
from monofft_cli.contracts.custom.choices import Optimiser
from monofft_cli.contracts.custom.continuation import ACROSS, Continuation, Unforeseen
from monofft_cli.contracts.custom.forward import run_on_paths
from monofft_cli.contracts.custom.language.frame import Numbers
from monofft_cli.contracts.custom.markets.tails import continued
from monofft_cli.contracts.custom.points import Points
from monofft_cli.contracts.custom.states import EvenAxis, Space
from monofft_cli.contracts.custom.survey import RATIO, Survey
from monofft_cli.contracts.custom.terms import EXPOSURE, Day
from monofft_cli.engine.paths import Paths
from monofft_cli.engine.timeline import Event, backward
from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid

# A break is found to 2^-this of a cell. A kink's misplacement counts only squared.
_JUMP_BITS, _KINK_BITS = 28, 8
_PRECISION = 1e-7  # of a search on the first level, as a share of the value
_BELOW, _ABOVE = 10.0, 3.0  # how far beyond the grid, in log price, an assigned price is followed


class Rung(NamedTuple):
    """How fine a pass is: in the price and the choices, and in the continuous states."""

    level: int = 0
    fineness: int = 0


class Nodal(NamedTuple):
    """By the contract's state, y and x; and the same at a price of zero."""

    values: Array
    at_zero: Array | None


@dataclass
class Intervention(Event[object]):
    """A day's scripts."""

    mesh: "Mesh"
    index: int
    optimiser: Optimiser | None = None

    def backward(self, value: object) -> object:
        mesh = self.mesh
        assert value is None or isinstance(value, Continuation)
        points = mesh.points(self.index, value)
        if not self.index or (mesh.keeps and points.day.choices):
            self.optimiser = points.optimiser
        return mesh.on_nodes(self.index, points) if self.index else None

    def forward(self, paths: Paths) -> None:
        run_on_paths(self.mesh.survey, self.index, self.optimiser, paths)

    def describe(self) -> str:
        return ""


class Mesh:
    """`ranges` has each axis's ends. `scale` is the size of the value, if it is known. With
    `keeps`, each day keeps what `forward` needs to choose."""

    # The audit's changes to the values on the last day, and to each step.
    prize: Callable[[Array], Array] | None = None
    instead: Callable[[Array], Array] | None = None

    def __init__(
        self, survey: Survey, ranges: Array, rung: Rung, scale: float, keeps: bool = False
    ) -> None:
        self.survey, self.ranges, self.rung, self.scale, self.keeps = (
            survey,
            ranges,
            rung,
            scale,
            keeps,
        )
        self.terms, self.motion, settings = survey.terms, survey.motion, survey.settings
        if settings.nodes:
            axes = [
                low + (high - low) * np.arange(settings.nodes) / settings.nodes
                for low, high in ranges
            ]
        else:
            spacing = survey.pilot.spacing / RATIO**rung.level
            axes = [
                spacing * np.arange(math.floor(low / spacing), math.ceil(high / spacing) + 1)
                for low, high in ranges
            ]
        self.stepper = self.motion.stepper(settings, axes[0], axes[-1], rung.level)
        self.xs, self.ys, self._order = (
            self.stepper.xs,
            self.stepper.ys,
            2 if settings.nodes else ORDER,
        )
        self.events = [Intervention(self, index) for index in range(len(self.terms.days))]
        self.dates = [
            (day.time, [event]) for day, event in zip(self.terms.days, self.events, strict=True)
        ]
        self._known: dict[object, Breaks] = {}
        self._work, self.largest, self.patched, self._index = [0.0], 0.0, False, 0

    @property
    def grid(self) -> Grid:
        """For reports. With two assets it is the first axis."""
        return Grid(
            math.log(self.motion.spots[0]) + self.xs.item(0), self.stepper.spacing, self.xs.size
        )

    @property
    def work(self) -> float:
        return self._work[0] + self.stepper.work

    def sizes(self) -> list[int]:
        """The values on each day."""
        days = range(1, len(self.terms.days))
        return [
            self.survey.space(day, *self.rung, True).size * self.xs.size * self.ys.size
            for day in days
        ]

    def today(self, *places: tuple[Array, Array]) -> list[tuple[Array, Numbers]]:
        """Run the pass. The values and signatures at each set of x and y."""
        while True:
            try:
                if not self.events[0].optimiser:
                    backward(self.dates, None, self._advance)
                points, self._index = self.points(0, None), 0
                assert self.events[0].optimiser
                points.optimiser = self.events[0].optimiser
                found = [points.at({ACROSS: y[:, None]}, x[:, None]) for x, y in places]
            except Unforeseen as met:
                self.survey.add(self._index + 1, met.rows)
                self.events[0].optimiser, self._known = None, {}
            else:
                return [(values[:, 0], signatures[:, 0]) for values, signatures in found]

    def points(self, index: int, after: Continuation | None) -> Points:
        terms, (level, _), fixed = self.terms, self.rung, self.survey.settings.nodes
        day, self._index = terms.days[index], index
        precision = None if fixed else _PRECISION / 4**level / (1 if index else 1e4)
        optimiser = Optimiser(
            day.searched, after, self.survey.scan(level), precision, self.scale, terms.can_jump
        )
        bits = 0 if fixed else (_JUMP_BITS if terms.can_jump else _KINK_BITS) + level
        alike = not (
            day.choices or terms.ranges or (self.motion.axes > 1 and not self.motion.translates)
        )
        return Points(
            terms, self.motion, day, optimiser, self.xs, bits, self._known if alike else None
        )

    def on_nodes(self, index: int, points: Points) -> Nodal:
        space, at_zero = self.survey.space(index, *self.rung), None
        values = points.planes(space.states, self.ys)
        if self.survey.ruin:
            every = {
                name: np.repeat(column, self.ys.size)[:, None]
                for name, column in space.states.items()
            }
            every[ACROSS] = np.tile(self.ys, space.size)[:, None]
            at_zero = points.at(every, np.array([-math.inf]))[0].reshape(space.size, -1)
        self._work[0] += points.work
        if not np.isfinite(values).all():
            self._patch(index, values, space.states)
        if self.prize and index == len(self.events) - 1:
            values = self.prize(values)
        return Nodal(values, at_zero)

    def _patch(self, index: int, values: Array, states: dict[str, Array]) -> None:
        """A script may have no value where no path goes. Such a node takes its neighbour's."""
        pilot, good = self.survey.pilot, np.isfinite(values)
        low, high = pilot.visited[index]
        visited = ((low <= self.xs) & (self.xs <= high)) * (
            abs(self.ys) <= high / 2 if self.motion.axes > 1 else np.ones(1, bool)
        )[:, None]
        for name, spread in pilot.spreads[index].items():
            if name in states:
                visited = (
                    visited
                    & ((spread.low <= states[name]) & (states[name] <= spread.high))[:, None, None]
                )
        if (bad := ~good & visited).any() and not (pilot.witness.excused and good.any()):
            _, y, x = np.argwhere(bad)[0]
            day = self.terms.days[index]
            raise Refusal(
                "contract.events",
                f"the value is not finite at t = {day.time:.6g}, near the price "
                f"{self.motion.prices(day.time, self.xs[x], self.ys[y])[0]:.6g}.\nGuard each "
                "log, sqrt, power and "
                "division with an if, also for a price of 0.",
            )
        self.patched |= bool(bad.any())
        for axis in (2, 1, 0):
            for way in (1, -1):
                found, known = (np.moveaxis(part, axis, -1)[..., ::way] for part in (values, good))
                last = np.maximum.accumulate(
                    np.where(known, np.arange(known.shape[-1]), 0), axis=-1
                )
                found[:], known[:] = (np.take_along_axis(part, last, -1) for part in (found, known))
        values[~good] = 0

    def _advance(self, nodal: Any, time: float, step: float) -> Continuation:
        survey, stepper, index = self.survey, self.stepper, self._index
        space, arrived = survey.space(index, *self.rung, True), survey.space(index, *self.rung)
        exposures, day = None, self.terms.days[index - 1]
        if EXPOSURE in self.terms.ranges:
            axis = space.axes.get(EXPOSURE)
            exposures = axis.nodes if axis else np.array([self.terms.ranges[EXPOSURE].start])
        held = arrived.axes[EXPOSURE].nodes.size if EXPOSURE in arrived.axes else 1
        values = nodal.values.reshape(-1, held, self.ys.size, self.xs.size)
        self.largest = max(self.largest, values.max(), -values.min())
        values = stepper.back(
            self.instead(values) if self.instead else values, time, step, self.scale, exposures
        )
        at_zero = nodal.at_zero
        if at_zero is not None:
            at_zero = at_zero @ np.atleast_2d(stepper.discounts(time, step)).T
            at_zero = np.broadcast_to(at_zero.reshape(len(values), held, -1), values.shape[:3])
        if not day.free_exposure:
            return self._continuation(space, day, values, at_zero)
        whole = self._continuation(space, day, values, at_zero) if self.keeps else None
        values = self._best_exposure(day, space.axes[EXPOSURE], values)
        rest = replace(
            space, axes={name: axis for name, axis in space.axes.items() if name != EXPOSURE}
        )
        chosen = self._continuation(rest, day, values, None if at_zero is None else at_zero[:, :1])
        return replace(chosen, unchosen=whole)

    def _continuation(
        self, space: Space, day: Day, values: Array, at_zero: Array | None
    ) -> Continuation:
        below, above, spacing = 0, 0, self.stepper.spacing
        values = values.reshape(-1, self.xs.size)
        if "S" in day.sets and not self.survey.settings.nodes:
            below, above = (
                min(2 * self.xs.size, int(_BELOW / spacing)),
                min(self.xs.size // 2, int(_ABOVE / spacing)),
            )
            values = continued(values, below, above, spacing)
        along = self.xs[0] + spacing * np.arange(-below, self.xs.size + above)
        return Continuation(
            space,
            values=np.ascontiguousarray(values),
            along=EvenAxis(along, self._order),
            across=EvenAxis(self.ys, self._order) if self.motion.axes > 1 else None,
            width=self.ys.size,
            nodes=self.xs,
            offset=below,
            spot=self.motion.spots[0],
            at_zero=None if at_zero is None else at_zero.ravel(),
            work=self._work,
        )

    def _best_exposure(self, day: Day, axis: EvenAxis, values: Array) -> Array:
        """The best of many exposures; in automatic mode, the peak of a parabola through it."""
        assert day.free_exposure
        (sense, low, high), fixed = day.free_exposure, self.survey.settings.nodes
        tried = np.linspace(low, high, axis.nodes.size * (1 if fixed else 3))
        first, weights = axis.stencil(tried)
        reading = np.zeros((tried.size, axis.nodes.size))
        reading[np.arange(tried.size), first + np.arange(len(weights))[:, None]] = sense * weights
        found = reading @ values[:, :, 0]
        best = found.max(axis=1, keepdims=True)
        if not fixed:
            at = found.argmax(axis=1, keepdims=True).clip(1, tried.size - 2)
            left, middle, right = (np.take_along_axis(found, at + side, 1) for side in (-1, 0, 1))
            slope, bend = (right - left) / 2, left + right - 2 * middle
            shift = np.where(bend < 0, -slope / bend, 0).clip(-1, 1)
            best = np.maximum(best, middle + shift * (slope + shift * bend / 2))
        return np.asarray(sense * best[:, :, None])
