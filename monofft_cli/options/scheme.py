"""The backward pass for an option: the convolution step, and the values that it ends with."""

import math
from dataclasses import dataclass

from monofft_cli.arrays import Array
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.kernel import Kernels
from monofft_cli.options.contract import Leg
from monofft_cli.options.payoffs import ZERO, Line
from monofft_cli.options.value import Branch, Piece, PriceAxis, Value, pieces_of
from monofft_cli.solver.timeline import backward


@dataclass(frozen=True, slots=True)
class Scheme:
    """A mesh and its kernels."""

    axis: PriceAxis
    kernels: Kernels
    flat_below: bool = False  # the value is constant below the grid (7.2), rather than a line
    raw: bool = False  # the whole value meets the FFT, round-off and all, as in Algorithm 1

    def run(self, leg: Leg) -> Value:
        """The leg's value today."""
        expiry = leg.dates[-1][0]
        return backward(leg.dates, Value.on(self.axis, expiry, pieces_of(leg.payoff)), self.advance)

    def advance(self, value: Value, time: float, step: float) -> Value:
        """One step back. The line that the value approaches at high prices goes by the kernel's
        two moments, and only the bounded rest by the FFT: the sum is the same."""
        grid, kernel = self.axis.grid, self.kernels(step)
        below, top = grid.below, grid.inner.stop
        line, (low, high) = value.pieces[-1].branch.line, value.ends()
        taken = ZERO if self.raw else line
        plan = transform(grid.size)
        value.write(plan.signal, taken, self.axis.order)
        if self.flat_below:
            _fill(plan.signal, value.prices, 0, below, _flat(plan.signal, value, taken).less(taken))
        kernel.apply(plan)

        rest, mass, growth = plan.signal.copy(), kernel.mass, kernel.growth
        growth *= math.exp(self.axis.speed * step)  # the kernel's is net of the grid's motion
        earlier = Value.on(self.axis, time, [])
        line = Line(line.constant * mass, line.slope * growth)
        high = Line(high.constant * mass, high.slope * growth)
        low = Line(low.constant * mass, low.slope * growth)
        if self.raw and line != ZERO:
            rest -= line.at(earlier.prices)
        if self.flat_below:
            low = _flat(rest, earlier, line)
        _fill(rest, earlier.prices, 0, below, low.less(line))
        _fill(rest, earlier.prices, top, grid.size, high.less(line))
        earlier.pieces.append(Piece(0.0, Branch(line, rest, low, high)))
        return earlier


def _flat(rest: Array, value: Value, line: Line) -> Line:
    lowest = value.axis.grid.below
    return Line(rest.item(lowest) + line.at(value.prices.item(lowest)), 0.0)


def _fill(out: Array, prices: Array, start: int, stop: int, line: Line) -> None:
    out[start:stop] = line.at(prices[start:stop]) if line.slope else line.constant
