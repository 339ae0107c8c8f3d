"""The paper's scheme (Algorithm 4): a grid in the log of the stock by a grid in the bond.

After the control, the value depends on total wealth alone. So the search over the bond amount
runs once for each wealth, and the rows can stream through the transform a few at a time.
"""

import math
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array, Indices
from monofft_cli.contracts.plans.returns import Assets
from monofft_cli.contracts.plans.strategy import Mix
from monofft_cli.contracts.plans.value import Valuation, ValueFunction
from monofft_cli.engine.threads import mapped
from monofft_cli.fourier.fftw import rows_a_batch, transform
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, Kernels
from monofft_cli.models.transitions import Transition

_BATCHES_A_TURN = 8  # of one thread
# Wealth is larger than its part in stock, so it needs closer nodes for the same error.
_WEALTHS_A_CELL = 3


class StockBondScheme:
    """For a value that is zero from each date's landmark up, as A(x) = 0 says."""

    def __init__(
        self,
        grid: Grid,
        bond_nodes: int,
        kernels: Kernels[Transition],
        assets: Assets,
        most: float,
    ) -> None:
        self.grid, self.kernels, self.assets, self.most = grid, kernels, assets, most
        # Shares of the landmark. They crowd toward it, where the best holding of stock is small.
        gaps = np.linspace(1, 0, bond_nodes)
        self.bonds = 1 - gaps * (1 + gaps) / 2
        cells = np.arange((grid.nodes - 1) * _WEALTHS_A_CELL + 1) / _WEALTHS_A_CELL
        self._wealths = np.exp(grid.low + grid.spacing * cells)

    def kernel(self, time: float, step: float) -> Kernel:
        return self.kernels(self.assets.models[0].transition(time, step))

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
        wealth = np.append(0.0, self._wealths[: self._wealths.searchsorted(landmark)])
        riskless = later(wealth * growth)
        best = np.vstack((riskless, np.zeros(wealth.size)))
        if landmark > 0 and self.most:
            search = _Search(
                grid,
                self.kernel(time, step),
                later,
                growth,
                wealth,
                landmark * self.bonds,
                self.most,
            )
            capped, rows = np.zeros_like(riskless), search.batch * _BATCHES_A_TURN
            turns = (range(self.bonds.size)[k : k + rows] for k in range(0, self.bonds.size, rows))
            for found, part in mapped(search.among, turns):
                np.copyto(best, found, where=found[0] > best[0])
                capped += part
            if self.most < 1:
                wins = (capped[0] > best[0]) & (self.most * wealth >= self._wealths[0])
                best[:2, wins], best[2, wins] = capped[:, wins], self.most
            idle = best[0] <= riskless[0] + noise
            best[:2, idle], best[2, idle] = riskless[:, idle], 0
        mix = Mix(
            self._wealths.item(0), grid.spacing / _WEALTHS_A_CELL, np.append(best[2, 1:], 0.0)
        )
        return ValueFunction(wealth, best[:2]), mix

    def monotone(self) -> "StockBondScheme":
        return self


@dataclass(frozen=True)
class _Search:
    """One date's step and control. The last bond amount is the landmark."""

    grid: Grid
    kernel: Kernel
    later: Valuation
    growth: float
    wealth: Array
    bonds: Array
    most: float

    @property
    def batch(self) -> int:
        return rows_a_batch(self.grid.size)

    def among(self, rows: range) -> tuple[Array, Array]:
        """For each wealth, the best values among these bond nodes, with their stock fraction; and
        these nodes' part of the values at the cap on stock, which lies between two nodes."""
        wealth = self.wealth
        best, capped = np.zeros((3, wealth.size)), np.zeros((2, wealth.size))
        best[0] = -np.inf
        at_cap = np.interp((1 - self.most) * wealth, self.bonds, np.arange(self.bonds.size))
        for start in rows[:: self.batch]:
            bonds = self.bonds[start : min(start + self.batch, rows.stop), None]
            values = self._advanced(bonds)
            first = int(wealth.searchsorted(bonds.item(0), side="right"))
            if first < wealth.size:
                found = self._rebalanced(values, bonds, wealth[first:])
                np.copyto(best[:, first:], found, where=found[0] > best[0, first:])
            if self.most < 1:
                near = slice(*at_cap.searchsorted((start - 1, start + len(bonds))))
                node, share = self._cells(np.tile(self.most * wealth[near], (len(bonds), 1)))
                hats = 1 - np.abs(at_cap[near] - start - np.arange(len(bonds))[:, None])
                capped[:, near] += (_read(values, node, share) * hats.clip(0)).sum(axis=1)
        return best, capped

    def _advanced(self, bonds: Array) -> Array:
        """Algorithm 4 on a few bond amounts: for each row of values, their padded lines."""
        grid, plan = self.grid, transform(2, self.batch, self.grid.size)
        zero = (self.bonds.item(-1) - bonds.item(0)) * self.growth
        stop = max(grid.below + 1, int(grid.prices.searchsorted(zero)))
        used, stock = plan.signal[:, : len(bonds)], grid.prices[grid.below : stop]
        used[..., grid.below : stop] = self.later(stock + bonds * self.growth)
        used[..., : grid.below] = used[..., grid.below, None].copy()
        used[..., stop:] = 0
        plan.signal[:, len(bonds) :] = 0
        self.kernel.apply(plan)
        return plan.signal.reshape(2, -1)

    def _rebalanced(self, values: Array, bonds: Array, wealth: Array) -> Array:
        stock = wealth - bonds
        allowed = (stock >= self.grid.prices.item(self.grid.below)) & (stock <= self.most * wealth)
        node, share = self._cells(stock)
        value = np.where(allowed, _read(values[0], node, share), -np.inf)
        chosen = value.argmax(axis=0) * wealth.size + np.arange(wealth.size)
        other = _read(values[1], node.take(chosen), share.take(chosen))
        return np.array((value.take(chosen), other, stock.take(chosen) / wealth))

    def _cells(self, stock: Array) -> tuple[Indices, Array]:
        """Where amounts of stock lie on the batch's lines, a row of amounts to a line."""
        grid = self.grid
        logs = np.log(np.maximum(stock, grid.prices.item(grid.below)))
        position = (logs - grid.first) * (1 / grid.spacing)
        node = np.minimum(position.astype(np.intp), grid.size - 2)
        share = np.expm1((position - node) * grid.spacing) * (1 / math.expm1(grid.spacing))
        return node + grid.size * np.arange(len(stock))[:, None], share


def _read(values: Array, node: Indices, share: Array) -> Array:
    left: Array = values.take(node, axis=-1)
    return left + share * (values.take(node + 1, axis=-1) - left)
