"""The backward pass between dates: the convolution step, and what stands in beyond the grid."""

import math
from dataclasses import dataclass, replace

from monofft_cli.arrays import Array
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.kernel import Kernels
from monofft_cli.options.contract import Dates
from monofft_cli.options.events import Exercise
from monofft_cli.options.payoffs import ZERO, Line, Payoff
from monofft_cli.options.quadrature import AtNodes
from monofft_cli.options.value import Branch, Layers, Piece, PriceAxis, Value, fill, layers_of
from monofft_cli.processes.model import Model
from monofft_cli.processes.transitions import Transition
from monofft_cli.solver.timeline import backward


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

    @property
    def alpha(self) -> int | None:
        return self.kernels.alpha

    @property
    def negative_mass(self) -> float:
        return self.kernels.negative_mass

    def monotone(self) -> "Convolution":
        return replace(self, axis=replace(self.axis, quadrature=AtNodes()))

    def run(self, finals: list[Payoff], dates: Dates, exercise: Exercise) -> Layers:
        return backward(
            dates, layers_of(self.axis, dates[-1][0], finals, self.model.states), self.advance
        )

    def advance(self, layers: Layers, time: float, step: float) -> Layers:
        """One step back, with every layer and state as a row of one transform."""
        axis, ends, kernel = self.axis, self.ends, self.kernels(self.model.transition(time, step))
        grid, states, lines = axis.grid, len(layers[0]), list[tuple[Line, Line, Line]]()
        plan = transform(len(layers) * states, grid.size)
        for layer in layers:
            for value in layer:
                line = value.pieces[-1].branch.line
                ends.load(value, plan.rows[len(lines)], line)
                lines.append((line, *value.ends()))
        kernel.apply(plan)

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
