"""The step between continuously watched barriers: fourth-order differences in the price,
collocation in the variance, and one banded factorisation for each length of step.

A barrier is a node, where the value is held. At a far end the value is a line in the price. Jumps
are iterated on, which converges by a factor of rate/(rate + pole) each time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import ClassVar

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs
from scipy.special import ndtr

from monofft_cli.arrays import Array
from monofft_cli.contracts.options.continuous.continuation import continue_below
from monofft_cli.contracts.options.contract import Barrier, Dates
from monofft_cli.contracts.options.events import Exercise
from monofft_cli.contracts.options.payoffs import SAME_PRICE, ZERO, Line, Payoff
from monofft_cli.contracts.options.value import (
    Branch,
    Layers,
    Piece,
    PriceAxis,
    Value,
    layers_of,
    summed,
)
from monofft_cli.engine.timeline import backward
from monofft_cli.fourier.grid import CrowdedGrid
from monofft_cli.fourier.kernel import negative_mass
from monofft_cli.fourier.stencils import Interpolation
from monofft_cli.models.collocation import VarianceCollocation, rational_exponential

_POLES, _POLE = 6, 5.0  # of the rational rule, which is then of fifth order
_JUMPS_LEFT = 1e-9  # the share of the jumps' term that iterating leaves out
_FIRST = np.array([1, -8, 0, 8, -1]) / 12, np.array([0, -0.5, 0, 0.5, 0])
_SECOND = np.array([-1, 16, -30, 16, -1]) / 12, np.array([0, 1.0, -2, 1, 0])


class _Domain:
    """The nodes from `first` up to `stop`. An end that is `held` is a barrier."""

    def __init__(
        self,
        grid: CrowdedGrid,
        model: VarianceCollocation,
        first: int,
        stop: int,
        held: tuple[bool, bool],
    ) -> None:
        self._grid, self._model, self.nodes, self._held = grid, model, slice(first, stop), held
        self._logs = grid.logs[self.nodes]
        self._solver = cache(self._factorised)

    @cached_property
    def _differences(self) -> tuple[Array, Array]:
        """Five-point stencils for ∂x and for ∂xx - ∂x, both exact on the price itself."""
        logs, count = self._logs, self._logs.size
        slope, bend = (each[self.nodes, None] for each in self._grid.slopes())
        first, second = (np.tile(wide, (count, 1)) for wide, _ in (_FIRST, _SECOND))
        first[[1, -2]], second[[1, -2]] = _FIRST[1], _SECOND[1]
        first, second = first * slope, second * slope**2 + first * (bend - slope)
        rises = np.expm1(
            logs.take(np.arange(count)[:, None] + np.arange(-2, 3), mode="clip") - logs[:, None]
        )
        first /= (first * rises).sum(axis=1, keepdims=True)
        second -= (second * rises).sum(axis=1, keepdims=True) * first
        first[[0, -1]] = second[[0, -1]] = 0
        return first, second

    @cached_property
    def _jumps(self) -> Array:
        """The rate of jumping to each node's interpolating polynomial, by Gauss-Legendre."""
        (rate, mean, std), logs = self._model.variance.jumps, self._logs
        parts = np.append(0, np.ceil(1.5 * np.diff(logs) / std).cumsum())
        edges = np.interp(np.arange(parts[-1] + 1), parts, logs)
        points, weights = np.polynomial.legendre.leggauss(4)
        ends = (edges[:-1, None] + np.diff(edges)[:, None] * (points + 1) / 2).ravel()
        weights = (np.diff(edges)[:, None] * weights / 2).ravel() / (std * math.sqrt(2 * math.pi))
        basis = Interpolation(self._grid.positions(ends) - self.nodes.start, logs.size, 6)(
            np.eye(logs.size)
        )
        found = np.exp(-(((ends - logs[:, None] - mean) / std) ** 2) / 2) * weights @ basis.T
        prices, growth = np.exp(logs), math.exp(mean + std * std / 2)
        for side, end, inner, held in zip((1, -1), (0, -1), (1, -2), self._held, strict=True):
            beyond = side * (logs[end] - logs - mean) / std
            lean = prices * growth * ndtr(beyond - side * std) - prices[end] * ndtr(beyond)
            lean *= (not held) / (prices[inner] - prices[end])
            found[:, end] += ndtr(beyond) - lean
            found[:, inner] += lean
        found[[0, -1]] = 0
        return np.asarray(rate * found)

    def _factorised(
        self, shift: float, growth: float, rate: float
    ) -> Callable[[Array, int], Array]:
        """Solves (shift - L)·u = f, or its transpose, for L without the jumps' arrivals."""
        model, logs, (first, second) = self._model, self._logs, self._differences
        (generator, mixed), size, count = model.operators, model.degree + 1, logs.size
        jumps, unit = model.variance.levy(0.0), np.eye(size)
        inner, ends = np.zeros((2, count, 5))
        inner[1:-1, 2] = 1
        for end, other, held in zip((0, -1), (1, -1), self._held, strict=True):
            if not held:
                slope = growth / math.expm1(logs[end + other] - logs[end])
                ends[end, 2], ends[end, 2 + other] = -slope - rate, slope
        blocks = (
            np.diag(model.nodes / 2),
            mixed + (growth - jumps.moment(1)) * unit,
            generator - (rate + model.variance.jumps[0]) * unit,
            unit,
        )
        # LAPACK's band storage, transposed: entry (row, column) is at [column, 2·half + row -
        # column].
        half, terms = 3 * size - 1, np.stack((second, first, inner, ends), axis=2)
        band = np.zeros((count, size, 3 * half + 1))
        columns, rows = np.indices((size, size))
        for offset in range(-2, 3):
            start, stop = max(0, -offset), min(count, count - offset)
            entries = terms[start:stop, offset + 2] @ np.reshape(
                [-block.T for block in blocks], (4, -1)
            )
            places = 2 * half - offset * size + rows - columns
            band[start + offset : stop + offset, columns, places] = entries.reshape(-1, size, size)
        band[..., 2 * half] += shift
        factors, pivots, _ = dgbtrf(band.reshape(count * size, -1).T, half, half, overwrite_ab=1)

        def solve(source: Array, transposed: int) -> Array:
            found: Array = dgbtrs(factors, half, half, source.ravel(), pivots, transposed)[0]
            return found.reshape(source.shape)

        return solve

    def stepped(self, values: Array, time: float, span: float, transposed: bool = False) -> Array:
        """`values` has a row for each of its nodes, and a column for each variance."""
        count, rates = max(2, math.ceil(self._model.degree / 2)), self._model.average(time, span)
        shift, rate = float(f"{_POLE * count / span:.11g}"), self._model.variance.jumps[0]
        solve = self._solver(shift, rates.growth, rates.rate)
        rounds = math.ceil(math.log(_JUMPS_LEFT) / math.log(rate / (shift + rate))) if rate else 0
        for _ in range(count):
            term, values = values, np.zeros(values.shape)
            for factor in rational_exponential(_POLES, _POLE).tolist():
                source = shift * term
                for _ in range(rounds):
                    term = solve(
                        source + (self._jumps.T if transposed else self._jumps) @ term, transposed
                    )
                term = term if rounds else solve(source, transposed)
                values += factor * term
        return values


@dataclass
class BandedSteps:
    axis: PriceAxis
    model: VarianceCollocation
    barrier: Barrier
    spot: float
    alpha: ClassVar[None] = None
    stops_within_steps: ClassVar[bool] = True

    def __post_init__(self) -> None:
        grid, barrier = self.axis.grid, self.barrier
        assert isinstance(grid, CrowdedGrid)
        first, stop = grid.inner.start, grid.inner.stop
        low, high = (
            grid.position(math.log(min(max(each, 1e-300), 1e300)))
            for each in (barrier.lower, barrier.upper)
        )
        held = first - 0.5 < low < stop - 8, first + 7 < high < stop - 0.5
        self._whole = _Domain(grid, self.model, first, stop, (False, False))
        self._alive = _Domain(
            grid,
            self.model,
            round(low) if held[0] else first,
            round(high) + 1 if held[1] else stop,
            held,
        )
        self._held, self._first_span = held, self.model.horizon

    @property
    def negative_mass(self) -> float:
        """Of the weights by which the node at the spot, at v0, reads the first date's values."""
        prices = self.axis.grid.prices[self._alive.nodes]
        start = np.zeros((prices.size, self.model.degree + 1))
        start[np.abs(prices[1:-1] - self.spot).argmin() + 1] = self.model.today
        return negative_mass(self._alive.stepped(start, 0.0, self._first_span, transposed=True))

    def monotone(self) -> "BandedSteps":
        raise NotImplementedError("the audit takes the chain of variance states")

    def run(self, finals: list[Payoff], dates: Dates, exercise: Exercise) -> Layers:
        self._first_span = dates[1][0]
        return backward(
            dates, layers_of(self.axis, dates[-1][0], finals, self.model.states), self.advance
        )

    def advance(self, layers: Layers, time: float, span: float) -> Layers:
        if not self.barrier.knock_in:
            found = [self._stepped(layers[0], self._alive, time, span, self.barrier.rebate)]
        else:
            # The plain option less the one that still waits is knocked out, for nothing.
            pairs = zip(*layers, strict=True)
            gaps = [
                plain.having(summed(plain.pieces, waiting.pieces, -1)) for plain, waiting in pairs
            ]
            found = [self._stepped(layers[0], self._whole, time, span, None)]
            pairs = zip(found[0], self._stepped(gaps, self._alive, time, span, 0.0), strict=True)
            found.append(
                [plain.having(summed(plain.pieces, gap.pieces, -1)) for plain, gap in pairs]
            )
        return self.barrier.knock.on_layers(found)

    def _stepped(
        self, later: list[Value], domain: _Domain, time: float, span: float, rebate: float | None
    ) -> list[Value]:
        grid, nodes, model = self.axis.grid, domain.nodes, self.model
        values = np.empty((model.states, grid.size))
        for value, row in zip(later[:-1], values, strict=False):
            value = value if rebate is None else value.having(self._alive_pieces(value.pieces))
            self.axis.quadrature.write(value, row, ZERO)
        for node, held in zip((nodes.start, nodes.stop - 1), self._held, strict=True):
            if held and rebate is not None:
                values[:, node] = rebate
        values[:-1, nodes] = domain.stepped(values[:-1, nodes].T.copy(), time, span).T
        values[-1, nodes] = model.today @ values[:-1, nodes]
        values[:, : nodes.start], values[:, nodes.stop :] = (
            values[:, nodes.start, None],
            values[:, nodes.stop - 1, None],
        )
        continue_below(values.T, nodes.start, 3)
        continue_below(values.T[::-1], grid.size - nodes.stop, 3)
        found = []
        for row in values:
            low, high = (_chord(grid.prices, row, node) for node in (nodes.start, nodes.stop - 2))
            branch = (
                Branch(high, row - high.at(grid.prices), low, high)
                if not self._held[1] or rebate is None
                else Branch(ZERO, row, low, high)
            )
            found.append(Value.on(self.axis, time, 0.0, [Piece(0.0, branch)]))
        return found

    def _alive_pieces(self, pieces: list[Piece]) -> list[Piece]:
        """Without the breaks at the barriers, which are ends and not kinks."""
        low, high = self.barrier.lower * (1 + SAME_PRICE), self.barrier.upper * (1 - SAME_PRICE)
        first = sum(piece.start <= low for piece in pieces) - 1
        return [
            Piece(0.0, pieces[first].branch),
            *(piece for piece in pieces[first + 1 :] if piece.start < high),
        ]


def _chord(prices: Array, values: Array, node: int) -> Line:
    slope = (values.item(node + 1) - values.item(node)) / (
        prices.item(node + 1) - prices.item(node)
    )
    return Line(values.item(node) - slope * prices.item(node), slope)
