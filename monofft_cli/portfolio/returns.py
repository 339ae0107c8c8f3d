"""The joint law of the stock's and the bond's returns over a step."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel
from monofft_cli.fourier.lattice import Lattice
from monofft_cli.processes.base import Process
from monofft_cli.processes.distribution import Distribution
from monofft_cli.processes.dynamics import Dynamics

Projection = Callable[[Dynamics, Distribution, Grid, float], Kernel]
_MOST_PAIRS = 1 << 20
_MOST_FACTORS = 256


class Returns(NamedTuple):
    """Gross returns over the bond's expected one, and their chances."""

    stock: Array
    bond: Array
    chances: Array
    alpha: int | None


@dataclass(frozen=True)
class Assets:
    """The stock is expected to grow at `drift`, the bond at `rate`, and debt `spread` faster."""

    stock: Process
    drift: float
    rate: float
    bond: Process
    correlation: float = 0.0
    spread: float = 0.0

    @cached_property
    def excess(self) -> tuple[Dynamics, Dynamics]:
        """The stock's and the bond's, over the bond's expected growth."""
        return Dynamics(self.stock, self.drift - self.rate), Dynamics(self.bond, 0.0)

    @cached_property
    def distributions(self) -> list[Distribution]:
        return [Distribution(dynamics) for dynamics in self.excess]

    def reach(self, time: float, chance: float) -> tuple[float, float]:
        """How far down and up any mix can move in log wealth, but for this chance."""
        down = max(distribution.down.quantile(time, chance) for distribution in self.distributions)
        return down, max(
            distribution.up.quantile(time, chance) for distribution in self.distributions
        )

    def returns(self, step: float, spacing: float, chance: float, project: Projection) -> Returns:
        """Given a common normal factor, the two are independent; so sum over the factor."""
        reaches = [
            (s.down.quantile(step, chance), s.up.quantile(step, chance)) for s in self.distributions
        ]
        if not any(distribution.certain for distribution in self.distributions):
            # Two lattices at a slant fill each other's gaps, so each can be coarser.
            area = math.prod(map(sum, reaches))
            spacing = max(2 * spacing, math.sqrt(area / _MOST_PAIRS))
        share = abs(self.correlation) if self.stock.diffusion and self.bond.diffusion else 0.0
        factors, weights = self._factors(step, spacing, share)
        points, tables, alphas = list[Array](), list[Array](), list[int]()
        signs = 1, math.copysign(1, self.correlation)
        for dynamics, distribution, reach, sign in zip(
            self.excess, self.distributions, reaches, signs, strict=True
        ):
            if distribution.certain:
                points.append(np.array([math.exp(dynamics.growth * step)]))
                tables.append(np.ones((1, 1)))
                continue
            sigma, lattice = dynamics.process.diffusion, Lattice(*reach, spacing)
            own = dynamics.process.with_diffusion(sigma * math.sqrt(1 - share))
            own_distribution = Distribution(Dynamics(own, 0.0)) if share else distribution
            moves = sign * sigma * math.sqrt(share * step) * factors - share * sigma**2 * step / 2
            excess = (Dynamics(own, dynamics.growth + move / step) for move in moves.tolist())
            kernels = [project(each, own_distribution, lattice, step) for each in excess]
            alphas += [kernel.alpha for kernel in kernels if kernel.alpha]
            points.append(lattice.prices)
            tables.append(np.array([lattice.chances(kernel) for kernel in kernels]))
        joint = np.einsum("zs,zb->sb", tables[0] * weights[:, None], tables[1])
        stock, bond = np.nonzero(np.abs(joint) > chance / joint.size)
        chances = joint[stock, bond]
        chances *= joint.sum() / chances.sum()
        return Returns(points[0][stock], points[1][bond], chances, max(alphas, default=None))

    def _factors(self, step: float, spacing: float, share: float) -> tuple[Array, Array]:
        """The trapezoid rule, close enough for each asset's own diffusion to fill the gaps."""
        if not share:
            return np.zeros(1), np.ones(1)
        spread = max(self.stock.diffusion, self.bond.diffusion) * math.sqrt(step)
        gap = min(0.7, max(0.7 * math.sqrt(1 - share), spacing / spread) / math.sqrt(share))
        factors = np.linspace(-7, 7, min(math.ceil(14 / gap), _MOST_FACTORS) + 1)
        weights = np.exp(-factors * factors / 2)
        return factors, weights / weights.sum()
