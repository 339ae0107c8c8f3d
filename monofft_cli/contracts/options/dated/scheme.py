"""The backward pass between dates: the convolution step, and what stands in beyond the grid."""

import math
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, ClassVar, cast

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.contract import Dates
from monofft_cli.contracts.options.events import Exercise
from monofft_cli.contracts.options.payoffs import ZERO, Line, Payoff
from monofft_cli.contracts.options.quadrature import AtNodes
from monofft_cli.contracts.options.value import (
    Branch,
    Layers,
    Piece,
    PriceAxis,
    Rows,
    Value,
    fill,
    layers_of,
)
from monofft_cli.engine.timeline import backward
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.kernel import Kernel, Kernels
from monofft_cli.models.model import Model
from monofft_cli.models.transitions import Transition


class Asymptotes:
    """Beyond each end of the grid, the value is the line that it approaches there.

    The line at high prices goes by the kernel's two moments, and only the bounded rest by the FFT.
    The sum is the same, and round-off from huge padded values cannot reach the price.
    """

    def load(self, value: Value, out: Array, line: Line) -> None:
        value.axis.quadrature.write(value, out, line)

    def unload(self, rest: Array, value: Value, line: Line, low: Line) -> Line:
        """Make `rest` the value less `line`, and say what stands in below the grid."""
        return low


class FlatBelow(Asymptotes):
    """The paper's padding: the value is constant below the grid (7.2)."""

    def load(self, value: Value, out: Array, line: Line) -> None:
        super().load(value, out, line)
        fill(out, value.prices, 0, value.axis.grid.below, _flat(out, value, line), line)

    def unload(self, rest: Array, value: Value, line: Line, low: Line) -> Line:
        return _flat(rest, value, line)


class Textbook(FlatBelow):
    """The whole value meets the FFT, round-off and all, as in Algorithm 1."""

    def load(self, value: Value, out: Array, line: Line) -> None:
        super().load(value, out, ZERO)

    def unload(self, rest: Array, value: Value, line: Line, low: Line) -> Line:
        if line != ZERO:
            rest -= line.at(value.prices)
        return super().unload(rest, value, line, low)


def _flat(rest: Array, value: Value, line: Line) -> Line:
    lowest = value.axis.grid.below
    return Line(rest.item(lowest) + line.at(value.prices.item(lowest)), 0.0)


@dataclass(frozen=True, slots=True)
class Convolution:
    """`model` is as the moving grid sees it."""

    axis: PriceAxis
    model: Model
    kernels: Kernels[Transition]
    ends: Asymptotes
    stops_within_steps: ClassVar[bool] = False

    @property
    def alpha(self) -> int | None:
        return self.kernels.alpha

    @property
    def negative_mass(self) -> float:
        return self.kernels.negative_mass

    def monotone(self) -> "Convolution":
        return replace(self, axis=replace(self.axis, quadrature=AtNodes()))

    def run(self, finals: list[Payoff], dates: Dates, exercise: Exercise) -> Layers:
        values: Any = layers_of(self.axis, dates[-1][0], finals, self.model.states)
        runs: set[float] = set()  # the dates that can stay in the transform's buffer
        if len(finals) == 1 and self.axis.quadrature.order and self.model.has_one_rate:
            runs = {
                time for time, events in dates[1:] if len(events) == 1 and events[0].acts_on_rows
            }

        def advance(values: Layers | Rows, time: float, step: float) -> Layers | Rows:
            return self.advance(values, time, step, time in runs)

        return cast(Layers, backward(dates, values, advance))

    def advance(
        self, values: Layers | Rows, time: float, step: float, stay: bool = False
    ) -> Layers | Rows:
        """One step back, with every layer and state as a row of one transform. With `stay`, the
        result is left in its buffer if the states have their asymptotes in common."""
        axis, ends, kernel = self.axis, self.ends, self.kernels(self.model.transition(time, step))
        grid, states, lines = axis.grid, self.model.states, list[tuple[Line, Line, Line]]()
        layers = range(1 if isinstance(values, Rows) else len(values))
        plan = transform(len(layers) * states, grid.size)
        if isinstance(values, Rows):
            if values.rest is not plan.signal:
                plan.signal[:] = values.rest
            lines = [(values.line, values.low, values.high)] * states
        else:
            for value in chain.from_iterable(values):
                line = value.pieces[-1].branch.line
                ends.load(value, plan.rows[len(lines)], line)
                lines.append((line, *value.ends()))
        kernel.apply(plan)
        if stay and (
            states == 1 or isinstance(values, Rows) or np.allclose(lines, lines[0], 1e-11, 0)
        ):
            return self._in_buffer(plan.signal, lines[0], kernel, time, step)
        # The kernel's growth is net of the grid's.
        carried = iter(kernel.carried(lines, math.exp(axis.speed * step)))
        rows, shifts, found = iter(plan.rows), axis.shifts(time, states), Layers()
        for _ in layers:
            found.append([])
            for shift in shifts:
                rest, (a, b, c, d, e, f) = next(rows).copy(), next(carried)
                earlier, line, high = Value.on(axis, time, shift, []), Line(a, b), Line(e, f)
                low = ends.unload(rest, earlier, line, Line(c, d))
                fill(rest, earlier.prices, 0, grid.below, low, line)
                fill(rest, earlier.prices, grid.inner.stop, grid.size, high, line)
                earlier.pieces.append(Piece(0.0, Branch(line, rest, low, high)))
                found[-1].append(earlier)
        return found

    def _in_buffer(
        self, rest: Array, lines: tuple[Line, ...], kernel: Kernel, time: float, step: float
    ) -> Rows:
        axis, grid, (mass, growth) = self.axis, self.axis.grid, kernel.moments
        growth *= math.exp(axis.speed * step)
        (a, b), (c, d), (e, f) = lines
        line, low, high = (
            Line(a * mass, b * growth),
            Line(c * mass, d * growth),
            Line(e * mass, f * growth),
        )
        prices = grid.moved_prices(axis.speed * time) if axis.speed else grid.prices
        fill(rest, prices, 0, grid.below, low, line)
        fill(rest, prices, grid.inner.stop, grid.size, high, line)
        return Rows(axis, time, prices, rest, line, low, high)
