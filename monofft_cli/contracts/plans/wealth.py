"""The wealth scheme: one kernel for each stock fraction, on a grid in log wealth.

With a fraction p in stock, wealth is multiplied by p·S + (1 - p)·B, whatever it is. So a step is
one forward transform, one inverse for each p, and a maximum. The later value is read at nodes
that have grown like the bond, so that holding a riskless bond involves no interpolation.
"""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.contracts.plans.fractions import FractionSearch
from monofft_cli.contracts.plans.returns import Assets, Period, Returns
from monofft_cli.contracts.plans.strategy import Mix
from monofft_cli.contracts.plans.value import Valuation, ValueFunction
from monofft_cli.engine.threads import in_batches, mapped
from monofft_cli.fourier.fftw import rows_a_batch, transform
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, Kernels, negative_mass

_FAR = 1e9
_SETTLED = 3  # nodes above the top
_DEEPEST = 20  # no step leaves a debt of more times the stock that was held
_SAME = 1e-12  # wealths this close differ by round-off
_WORTH_THREADS = 50_000  # returns


@dataclass(frozen=True)
class Refinements:
    """What automatic mode adds. The first two keep the scheme monotone."""

    matched: bool = False  # the kernels have the variance of the returns
    anchored: bool = False  # each date's grid has a node on its landmark
    parabolic: bool = False  # parabolas span the fractions tried, and unless `cubic` the nodes
    cubic: bool = False  # the value is a cubic between nodes


class WealthScheme:
    """`debts` is a grid in the log of minus wealth, for problems that can run into debt. A
    `rising` value is a line and a bounded rest, and only the rest is transformed."""

    def __init__(
        self,
        assets: Assets,
        grid: Grid,
        debts: Grid | None,
        fractions: Array,
        returns: Callable[[Period], Returns],
        refinements: Refinements,
        rising: bool,
    ) -> None:
        self.assets, self.grid, self.debts = assets, grid, debts
        self.fractions, self.refinements, self._rising = fractions, refinements, rising
        self._returns, self._search = lru_cache(1)(returns), FractionSearch(fractions)
        self.kernels = Kernels[Period](lambda each: self._kernel(grid, each, fractions))
        # With leverage, a fall can turn wealth into debt.
        self._ruin_kernels = Kernels[Period](
            lambda each: self._kernel(grid, each, fractions[fractions > 1], sign=-1)
        )
        self._debt_kernels = Kernels[Period](
            lambda each: self._kernel(debts or grid, each, np.zeros(1))
        )

    def kernel(self, time: float, step: float) -> Kernel:
        """With leverage, the weights on debts are added to those on wealths."""
        period = self.assets.period(time, step)
        kernel = self.kernels(period)
        if count := int((self.fractions > 1).sum()):
            kernel = replace(kernel, spectrum=kernel.spectrum.copy())
            kernel.spectrum[-count:] += self._ruin_kernels(period).spectrum
        return kernel

    def invest(
        self,
        later: Valuation,
        time: float,
        step: float,
        landmark: float,
        corners: Array,
        noise: float,
    ) -> tuple[ValueFunction, Mix]:
        grid, growth = self.grid, self.assets.growth(time, step)
        period = self.assets.period(time, step)
        wealth, debts = self._nodes(grid, landmark), self.debts
        owed = self._nodes(debts, -landmark) if debts else np.empty(0)
        interest = growth * math.exp(self.assets.spread * step)
        grown = corners * np.where(corners > 0, growth, interest)
        arriving = later(np.concatenate((grown, wealth * growth, (0.0,), owed * -interest)))
        sure, arriving = arriving[:, : corners.size], arriving[:, corners.size :]
        table = self._table(later, period, wealth * growth, arriving[:, : grid.size])
        parabolic, cubic = self.refinements.parabolic, self.refinements.cubic
        values, fractions = self._search(table, noise, parabolic, cubic)
        nodes, columns = [np.zeros(1), wealth[grid.inner]], [arriving[:, grid.size, None], values]
        if self._rising:
            nodes.append(_beyond(nodes[-1][:-3:-1]))
            columns.append(_beyond(values[:, :-3:-1]))
        if debts:
            values = arriving[:, grid.size + 1 :]
            if period.bond.dynamics.distribution.deterministic:
                values = values[:, debts.inner]
            else:
                values = _expected(debts, self._debt_kernels(period), values)[:, 0]
            owed, values = -owed[debts.inner][::-1], values[:, ::-1]
            nodes[:0], columns[:0] = (_beyond(owed), owed), (_beyond(values), values)
        joined = np.concatenate(nodes), np.concatenate(columns, axis=1)
        invested, values, idle = _cornered(*joined, corners, sure, noise)
        curve = ValueFunction(invested, values, grid.spacing * cubic, parabolic and not cubic)
        return curve, Mix(wealth.item(grid.below), grid.spacing, fractions, idle)

    def _table(self, later: Valuation, period: Period, wealth: Array, values: Array) -> Array:
        """What each row is worth, by fraction and node."""
        grid, slopes = self.grid, np.zeros((len(values), 1))
        if self._rising:
            far = wealth[-1] * np.array([1.0, 2.0])
            slopes = np.diff(later(far)) / far[0]
            # Above the top the rest is flat, and working it out would only add round-off.
            values = values - slopes * wealth
            values[:, grid.inner.stop + _SETTLED :] = values[:, grid.inner.stop + _SETTLED, None]
        table = _expected(grid, self.kernels(period), values)
        if (count := int((self.fractions > 1).sum())) and self._ruin_kernels(period).spectrum.any():
            owed = np.minimum(wealth, wealth[grid.inner.stop] * _DEEPEST * self.fractions[-1])
            values = later(-owed) + slopes * owed
            table[:, -count:] += _expected(grid, self._ruin_kernels(period), values)
        if self._rising:
            gains = 1 + self.fractions * math.expm1(
                period.stock.dynamics.growth * period.stock.step
            )
            table += (slopes * gains)[..., None] * wealth[grid.inner]
        return table

    def monotone(self) -> "WealthScheme":
        plain = copy(self)
        plain.refinements = replace(self.refinements, parabolic=False, cubic=False)
        return plain

    def _nodes(self, grid: Grid, landmark: float) -> Array:
        if not self.refinements.anchored or landmark <= 0:
            return grid.prices
        return grid.prices * math.exp((grid.position(math.log(landmark)) % 1 - 1) * grid.spacing)

    def _kernel(self, grid: Grid, period: Period, fractions: Array, sign: int = 1) -> Kernel:
        """A kernel with one row for each fraction, of the returns that have this sign."""
        returns, plan = self._returns(period), transform(grid.size)
        spectra = np.empty((fractions.size, plan.spectrum.size), dtype=np.complex128)
        moves, negative = np.arange(-grid.below, grid.above + 1), 0.0
        excess = returns.stock - returns.bond

        def project(fraction: float) -> Array:
            gross = returns.bond + fraction * excess
            if fraction <= 1:
                return _projected(grid, gross, returns.probabilities, self.refinements.matched)
            own = (gross > 0) == (sign > 0)
            matched = self.refinements.matched and sign > 0
            return _projected(grid, sign * gross[own], returns.probabilities[own], matched)

        each = (mapped if excess.size > _WORTH_THREADS else map)(project, fractions.tolist())
        for spectrum, weights in zip(spectra, each, strict=True):
            negative = max(negative, negative_mass(weights))
            plan.signal[:] = 0
            plan.signal[-moves] = weights / grid.size
            plan.forward()
            spectrum[:] = plan.spectrum
        return Kernel(grid.size, spectra, 1.0, returns.alpha, negative)


def _cornered(
    nodes: Array, values: Array, corners: Array, sure: Array, noise: float
) -> tuple[Array, Array, list[float]]:
    """With a node on each corner where the `sure` values of holding no stock lie above the cell;
    and those corners. A cut corner costs the same on each level that adds no nearer node, which
    looks like convergence."""
    idle = []
    for index, corner in enumerate(corners.tolist()):
        at = int(nodes.searchsorted(corner))
        if not 0 < at < nodes.size:
            continue
        low, high = nodes[at - 1 : at + 1].tolist()
        if min(corner - low, high - corner) <= _SAME * (abs(corner) + high - low):
            continue
        left, right = values[0, at - 1 : at + 1].tolist()
        if sure.item(0, index) > left + (right - left) * (corner - low) / (high - low) + noise:
            nodes = np.concatenate((nodes[:at], (corner,), nodes[at:]))
            values = np.concatenate((values[:, :at], sure[:, index, None], values[:, at:]), 1)
            idle.append(corner)
    return nodes, values, idle


def _beyond(line: Array) -> Array:
    """The first cell's line, continued far past its first node."""
    return line[..., :1] + _FAR * (line[..., :1] - line[..., 1:2])


def _expected(grid: Grid, kernel: Kernel, values: Array) -> Array:
    """Each row convolved with each of the kernel's rows, at the grid's own nodes."""
    count, source, rows = len(kernel.spectrum), transform(grid.size), list[Complex]()
    batch, table = min(count, rows_a_batch(grid.size)), np.empty((len(values), count, grid.nodes))
    for row in values:
        source.signal[:] = row
        source.forward()
        rows.append(source.spectrum.copy())

    def invert(starts: range) -> None:
        plan = transform(batch, grid.size)
        for start, (row, found) in product(starts, zip(rows, table, strict=True)):
            spectra = kernel.spectrum[start : start + batch]
            np.multiply(spectra, row, out=plan.spectrum[: len(spectra)])
            plan.spectrum[len(spectra) :] = 0
            plan.inverse()
            found[start : start + batch] = plan.signal[: len(spectra), grid.inner]

    in_batches(invert, count, batch)
    return table


def _projected(grid: Grid, gross: Array, probabilities: Array, matched: bool) -> Array:
    """Weights on the moves that the padding has room for, from functions linear in wealth.

    Projecting adds variance. To match it, the returns are first drawn toward their mean by more
    than enough, and what is then missing is put back by a three-point step: no weight is lowered.
    """
    spacing, cell, mass = grid.spacing, math.expm1(grid.spacing), float(probabilities.sum())
    gross = gross.clip(math.exp((2 - grid.below) * spacing), math.exp((grid.above - 2) * spacing))
    if matched:
        mean = float(probabilities @ gross) / mass
        variance = float(probabilities @ (gross - mean) ** 2) / mass
        square = mean * mean + variance
        # Drawing them in much further would make a small holding of stock look riskless.
        kept = max(0.5, 1 - square * cell * cell / 4 / variance) if variance > 0 else 1.0
        gross = mean + math.sqrt(kept) * (gross - mean)
    position = np.log(gross) / spacing + grid.below
    node, size = position.astype(np.intp), grid.below + grid.above + 1
    upper = probabilities * np.expm1((position - node) * spacing) / cell
    weights: Array = np.bincount(node, probabilities - upper, size).astype(np.float64, copy=False)
    weights += np.bincount(node + 1, upper, size)
    if matched:
        squares = np.exp(2 * spacing * np.arange(-grid.below, grid.above + 1))
        missing = mass * square / float((weights * squares).sum()) - 1
        up = min(0.25, max(0.0, missing) / (cell * cell * (1 + math.exp(-spacing))))
        down = min(0.25, up * math.exp(spacing))
        weights = np.convolve(weights, (down, 1 - down - up, up), "same")
    return weights
