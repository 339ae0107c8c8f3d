"""The joint law of the stock's and the bond's returns over a step."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.engine.settings import Projection
from monofft_cli.fourier.lattice import Lattice
from monofft_cli.fourier.matched import RESOLVED
from monofft_cli.models.base import Process
from monofft_cli.models.curves import ZERO_RATE, Curve, Steps, combined
from monofft_cli.models.distribution import Distribution
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.model import Model
from monofft_cli.models.transitions import LevyStep

_MOST_PAIRS = 1 << 20
_MOST_FACTORS = 256
# In a table of more pairs than this, square blocks of this side merge, up to this probability in
# all.
_WORTH_MERGING, _BLOCK, _MERGED = 20_000, 4, 1e-2


class Returns(NamedTuple):
    """Gross returns over the bond's expected one, and their probabilities."""

    stock: Array
    bond: Array
    probabilities: Array
    alpha: int | None


@dataclass(frozen=True)
class Assets:
    """The stock is expected to grow at `drift`, the bond at `rate`, and debt `spread` faster."""

    horizon: float
    stock: Steps[Process]
    drift: Curve
    rate: Curve
    bond: Steps[Process]
    correlation: float = 0.0
    spread: float = 0.0

    @cached_property
    def models(self) -> tuple[Model, Model]:
        """The stock's and the bond's."""
        return (
            Model.levy(self.stock, self.drift, self.horizon),
            Model.levy(self.bond, self.rate, self.horizon),
        )

    @cached_property
    def excess(self) -> tuple[Model, Model]:
        """The same, over the bond's expected growth."""
        return (
            Model.levy(self.stock, self.drift - self.rate, self.horizon),
            Model.levy(self.bond, ZERO_RATE, self.horizon),
        )

    @property
    def distributions(self) -> list[Distribution]:
        return [model.distribution for model in self.excess]

    def growth(self, time: float, step: float) -> float:
        """The bond's expected return."""
        return math.exp(self.rate.integral(time, time + step))

    def reach(self, time: float, probability: float) -> tuple[float, float]:
        """How far down and up any mix can move in log wealth, but for this probability."""
        down = max(
            distribution.down.quantile(time, probability) for distribution in self.distributions
        )
        return down, max(
            distribution.up.quantile(time, probability) for distribution in self.distributions
        )

    def correlation_over(self, time: float, step: float) -> float:
        """Of the two diffusions' moves. Volatilities that change out of step lower it."""
        if not self.correlation:
            return 0.0
        pieces = self._volatilities.over(time, time + step)
        shared, *own = np.sum([(t * a * b, t * a * a, t * b * b) for t, (a, b) in pieces], axis=0)
        kept = min(1.0, shared / math.sqrt(math.prod(own))) if shared else 0.0
        return self.correlation * (float(kept) if len(pieces) > 1 else bool(shared))

    @cached_property
    def _volatilities(self) -> Steps[tuple[float, float]]:
        return combined(lambda a, b: (a.diffusion, b.diffusion), self.stock, self.bond)

    @cached_property
    def period(self) -> Callable[[float, float], "Period"]:
        """From a time, over a step."""
        return cache(self._period)

    def _period(self, time: float, step: float) -> "Period":
        stock, bond = (model.transition(time, step) for model in self.excess)
        assert isinstance(stock, LevyStep) and isinstance(bond, LevyStep)
        return Period(stock, bond, self.correlation_over(time, step))


@dataclass(frozen=True)
class Period:
    """Both assets from one date to the next, over the bond's expected growth."""

    stock: LevyStep
    bond: LevyStep
    correlation: float

    def returns(self, spacing: float, probability: float, project: Projection) -> Returns:
        """Given a common normal factor, the two are independent; so sum over the factor."""
        step, both = self.stock.step, (self.stock.dynamics, self.bond.dynamics)
        tails = [(each.distribution.down, each.distribution.up) for each in both]
        reaches = [
            (down.quantile(step, probability), up.quantile(step, probability)) for down, up in tails
        ]
        share = abs(self.correlation)
        if not any(each.distribution.deterministic for each in both):
            # Two lattices at a slant fill each other's gaps, so each can be coarser, as long as it
            # resolves its density.
            sharpest = max(each.frequency(RESOLVED) for each in (self.stock, self.bond))
            resolving = math.pi / sharpest * math.sqrt(1 - share)
            area = math.prod(map(sum, reaches))
            spacing = min(2 * spacing, resolving) if resolving > spacing / 2 else 2 * spacing
            spacing = max(spacing, math.sqrt(area / _MOST_PAIRS))
        factors, weights = self._factors(step, spacing, share)
        points, tables, alphas = list[Array](), list[Array](), list[int]()
        signs = 1, math.copysign(1, self.correlation)
        for dynamics, reach, sign in zip(both, reaches, signs, strict=True):
            if dynamics.distribution.deterministic:
                points.append(np.array([math.exp(dynamics.growth * step)]))
                tables.append(np.ones((1, 1)))
                continue
            sigma, lattice = dynamics.process.diffusion, Lattice(*reach, spacing)
            own = Dynamics(dynamics.process.with_diffusion(sigma * math.sqrt(1 - share)), 0.0)
            moves = sign * sigma * math.sqrt(share * step) * factors - share * sigma**2 * step / 2
            given = (own.with_rates(dynamics.growth + move / step, 0.0) for move in moves.tolist())
            kernels = [project(lattice, LevyStep(each, step)) for each in given]
            alphas += [kernel.alpha for kernel in kernels if kernel.alpha]
            points.append(lattice.prices)
            tables.append(np.array([lattice.probabilities(kernel) for kernel in kernels]))
        joint = np.einsum("zs,zb->sb", tables[0] * weights[:, None], tables[1])
        return Returns(*_pairs(joint, points[0], points[1], probability), max(alphas, default=None))

    def _factors(self, step: float, spacing: float, share: float) -> tuple[Array, Array]:
        """The trapezoid rule, close enough for each asset's own diffusion to fill the gaps."""
        if not share:
            return np.zeros(1), np.ones(1)
        spread = max(each.dynamics.process.diffusion for each in (self.stock, self.bond))
        spread *= math.sqrt(step)
        gap = min(0.7, max(0.7 * math.sqrt(1 - share), spacing / spread) / math.sqrt(share))
        factors = np.linspace(-7, 7, min(math.ceil(14 / gap), _MOST_FACTORS) + 1)
        weights = np.exp(-factors * factors / 2)
        return factors, weights / weights.sum()


def _pairs(
    joint: Array, stock: Array, bond: Array, probability: float
) -> tuple[Array, Array, Array]:
    """A table of probabilities as a list. Far in the tails of both, blocks merge at their means."""
    total, least, merged = joint.sum(), probability / joint.size, np.empty((3, 0))
    if joint.size > _WORTH_MERGING and not any(each % _BLOCK for each in joint.shape):
        blocks = joint.reshape(-1, _BLOCK, bond.size // _BLOCK, _BLOCK)
        sizes = np.abs(blocks)
        by_stock, by_bond = sizes.sum(axis=3), sizes.sum(axis=1)
        masses = by_stock.sum(axis=1)
        rare = masses < _MERGED / masses.size
        kept = rare & (masses > least)
        means = (
            np.einsum("sib,si->sb", by_stock, stock.reshape(-1, _BLOCK))[kept] / masses[kept],
            np.einsum("sbj,bj->sb", by_bond, bond.reshape(-1, _BLOCK))[kept] / masses[kept],
        )
        merged = np.array((*means, blocks.sum(axis=(1, 3))[kept]))
        joint = (blocks * ~rare[:, None, :, None]).reshape(joint.shape)
    rows, columns = np.nonzero(np.abs(joint) > least)
    stocks, bonds, probabilities = np.hstack(
        (merged, (stock[rows], bond[columns], joint[rows, columns]))
    )
    return stocks, bonds, probabilities * (total / probabilities.sum())
