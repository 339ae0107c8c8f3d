"""Heston's and Bates's models by spectral collocation in the variance.

Write V(x, v) as a sum of waves exp(z·x). With ξ the volatility of the variance, each wave's
amplitude u(v) obeys u_τ = A(z)·u, where

    A(z) = ξ²·v/2·∂vv + (κ·(θ - v) + ρ·ξ·z·v)·∂v + v·(z² - z)/2.

On a few Gauss-Jacobi nodes the derivatives are those of the interpolating polynomial, so a step is
one small matrix exponential at each frequency. Its weights are signed.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.models.distribution import Distribution
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.heston import AtExpiry, Variance
from monofft_cli.models.model import Model
from monofft_cli.models.tails import Tail
from monofft_cli.models.transitions import CoupledStep, Transition
from monofft_cli.models.variance_models import VarianceModel

# Each level's count of inner nodes: it grows by a third.
DEGREES = (6, 8, 11, 15, 20, 27, 36, 48, 64)
# The nodes cover this many deviations of √v at degree 8, and this many more for each doubling. So
# refining shows what their range cuts off, too.
_DEVIATIONS, _WIDENING = 4.0, 0.35
_FOCUS = 0.05  # the width of the crowd at v0, as a share of the range
_CHUNK = 1 << 14  # matrix entries that are worked on at once, to stay in the cache


@cache
def rational_exponential(poles: int, pole: float) -> Array:
    """The c for which exp(x) ≈ Σ c_k·(1 - x/pole)^-k, k = 1 to `poles`, to order `poles` - 1.

    It is Nørsett's restricted Padé approximant: L-stable, and with one matrix to invert.
    """
    taylor = [[math.comb(k + j, j) / pole**j for k in range(poles)] for j in range(poles)]
    return np.asarray(np.linalg.solve(taylor, [1 / math.factorial(j) for j in range(poles)]))


def _jacobi_nodes(count: int, top: float, bottom: float) -> Array:
    """Gauss's nodes in (0, 1) for the weight (1 - y)^top·y^bottom, by Golub and Welsch."""
    k = np.arange(1.0, count)
    sums, total = 2 * k + top + bottom, top + bottom
    diagonal = (
        (bottom - top) / (total + 2) * np.append(1, total * (total + 2) / (sums * (sums + 2)))
    )
    beside = 4 * k * (k + top) * (k + bottom) * (k + total) / (sums**2 * (sums**2 - 1))
    return np.asarray(
        (np.linalg.eigvalsh(np.diag(diagonal) + np.diag(np.sqrt(beside), -1)) + 1) / 2
    )


def _through(points: Array, place: float, focus: float) -> tuple[Array, Array, Array, float]:
    """A map y(t) of [0, 1] that takes an inner point to `place`: Möbius's, and then a sinh of width
    `focus`. Returns y, y' and y''/y' at the points, and the t of `place`."""
    below, above = (math.asinh(gap / focus) if focus else gap for gap in (place, 1 - place))
    start, ratio = below / (below + above), 1.0
    if 0 < (nearest := int(np.abs(points - start).argmin())) < points.size - 1 and start > 0:
        ratio = points[nearest] * (1 - start) / start / (1 - points[nearest])
        start = points[nearest]
    scale = points + ratio * (1 - points)
    places, pace, bend = points / scale, ratio / scale**2, -2 * (1 - ratio) / scale
    if focus:
        angles, pace = (below + above) * places - below, (below + above) * pace
        bend += pace * np.tanh(angles)
        places, pace = place + focus * np.sinh(angles), pace * focus * np.cosh(angles)
    return np.maximum(places, 0), pace, bend, start


class VarianceCollocation(VarianceModel):
    """The states are the `nodes`, and last of all v0, which is only read from them.

    The nodes are laid out in log(1 + v/d), where d is `crowding` times the life's mean variance.
    One falls on v0. If `focused` they crowd there too, for an exercise boundary that passes by.
    """

    continuum = True
    margin = 18  # nodes at each end of a grid, over which the kernel tapers the value

    def __init__(
        self,
        variance: Variance,
        typical: Model,
        degree: int = 8,
        crowding: float = 1.5,
        focused: bool = False,
    ) -> None:
        super().__init__(variance, typical)
        self.degree, self.crowding, self.focused = degree, crowding, focused
        self.start, self.states = degree + 1, degree + 2
        self.mean_variance = variance.integral(0.0, self.horizon) / self.horizon

    def mapped(self, change: Callable[[Dynamics], Dynamics]) -> Model:
        typical = Model(self.pieces, self.horizon).mapped(change)
        return VarianceCollocation(self.variance, typical, self.degree, self.crowding, self.focused)

    def of_degree(self, degree: int, focused: bool = False) -> "VarianceCollocation":
        return VarianceCollocation(self.variance, self, degree, self.crowding, focused)

    def refined(self, fineness: float) -> Model:
        return self.of_degree(DEGREES[min(round(math.log2(fineness)) + 1, len(DEGREES) - 1)])

    @property
    def has_one_rate(self) -> bool:
        return True

    def variances(self, time: float) -> Array:
        return self.nodes

    def _range(self) -> tuple[float, float]:
        """Of the variance. √v is nearly normal, with the deviation of an Ornstein-Uhlenbeck
        process."""
        p, times = self.variance, (self.horizon * np.linspace(0, 1, 9) ** 2).tolist()
        means = np.sqrt([p.mean(time) for time in times])
        deviations = _DEVIATIONS + _WIDENING * math.log2(self.degree / 8)
        room = deviations * p.xi / 2 * np.sqrt([p.decay_integral(time) for time in times])
        room += 0.03 * means.max()  # so that there is a range however small ξ is
        low, high = max(float((means - room).min()), 0.0) ** 2, float((means + room).max()) ** 2
        if p.kappa:
            # With θ inside, the drift points inward at both ends, which then need no condition.
            theta = p.kappa_theta / p.kappa
            low, high = min(low, 0.95 * theta), max(high, 1.05 * theta)
        return (low if low > high / 50 else 0.0), high

    @cached_property
    def _collocation(self) -> tuple[Array, Array, Array, Array]:
        p, (low, high), shift = self.variance, self._range(), self.crowding * self.mean_variance
        if low:
            points = np.concatenate(((0.0,), _jacobi_nodes(self.degree - 1, 2, 2), (1.0,)))
        else:
            # Near zero the variance's density goes as v^(2κθ/ξ² - 1).
            power = min(max(2 * p.kappa_theta / p.xi**2, 1e-3), 2) - 1
            points = np.append(_jacobi_nodes(self.degree, 2, power), 1.0)
        gaps = points[:, None] - points + np.eye(points.size)
        barycentric = 1 / (4 * gaps).prod(axis=1)
        slope = barycentric / barycentric[:, None] / gaps
        slope -= np.diag(slope.sum(axis=1))
        bottom = math.log1p(low / shift)
        length = math.log1p(high / shift) - bottom
        at_v0 = (math.log1p(p.v0 / shift) - bottom) / length
        places, pace, bend, read_at = _through(points, at_v0, _FOCUS * self.focused)
        nodes = shift * np.expm1(bottom + length * places)
        stretch, bend = (length * pace * (nodes + shift))[:, None], (length * pace + bend)[:, None]
        first, second = slope / stretch, (slope @ slope - bend * slope) / stretch**2
        # An end of the range keeps only an inward drift, as fast as a reflection would push.
        diffusing, drift = nodes.copy(), p.kappa_theta - p.kappa * nodes
        diffusing[-1], drift[-1] = 0, min(drift[-1], -2 * p.xi**2)
        if low:
            diffusing[0], drift[0] = 0, max(drift[0], p.xi**2 / 2)
        generator = (p.xi**2 / 2 * diffusing)[:, None] * second + drift[:, None] * first
        today = barycentric / (read_at - points + 1e-100)
        return nodes, generator, (p.rho * p.xi * diffusing)[:, None] * first, today / today.sum()

    @property
    def nodes(self) -> Array:
        return self._collocation[0]

    @property
    def operators(self) -> tuple[Array, Array]:
        """The variance's own generator, and the matrix of ρ·ξ·v·∂v."""
        return self._collocation[1:3]

    @property
    def today(self) -> Array:
        """The weights that interpolate at v0."""
        return self._collocation[3]

    def propagator(self, z: Complex, step: float) -> Complex:
        """exp(step·A(z)) for each z, by squaring the rational rule of fourth order."""
        (generator, mixed), size = self.operators, self.degree + 1
        squarings = math.ceil(math.log2(self.degree * max(2 * step / self.horizon, 0.26)))
        factors, length = rational_exponential(5, 4.0), -step / 2**squarings / 4
        found, unit = np.zeros((z.size, self.states, self.states), np.complex128), np.eye(size)
        for first in range(0, z.size, chunk := max(1, _CHUNK // size**2)):
            some = z[first : first + chunk]
            matrices = some[:, None, None] * (length * mixed) + (unit + length * generator)
            matrices.reshape(some.size, -1)[:, :: size + 1] += np.outer(
                some * (some - 1), length / 2 * self.nodes
            )
            inverse = np.linalg.inv(matrices)
            square = inverse @ inverse
            moved = (factors[4] * inverse + factors[3] * unit) @ square + factors[2] * inverse
            moved = (moved + factors[1] * unit) @ square + factors[0] * inverse
            for _ in range(squarings):
                moved = moved @ moved
            found[first : first + chunk, :size, :size] = moved
        found[:, size] = self.today @ found[:, :size]
        return found

    def _transition(self, time: float, step: float) -> Transition:
        return CollocationStep(self, self.average(time, step), step)

    def _tails(self, variance: Variance) -> Distribution:
        typical = self.average(0.0, self.horizon)
        return Dynamics(AtExpiry(variance, self.horizon), typical.growth).distribution

    @cached_property
    def distribution(self) -> Distribution:
        """The tails are the whole life's. A short step may start from a high variance."""
        whole, most = self._tails(self.variance), self._range()[1] / self.mean_variance
        down, up = (
            Tail(tail.powers, cap * (most / self.horizon), None, cap, self.horizon)
            for tail in (whole.down, whole.up)
            for cap in (tail.log_moments(self.horizon),)
        )
        return replace(self.average(0.0, self.horizon).distribution, down=down, up=up)

    @cached_property
    def returning(self) -> tuple[Tail, Tail]:
        """A path that has gone far has had a high variance, which takes it either way. So the
        correlation is left out."""
        whole = self._tails(replace(self.variance, rho=0.0))
        return replace(whole.down, mean=None), replace(whole.up, mean=None)

    def step_reach(self, step: float, probability: float) -> tuple[float, float]:
        """How far down and up a step goes only with this probability, whenever it starts.

        Chernoff's bound, with E[exp(θ·X)] = exp(a)·E[exp(b·v)] for the variance v at its start.
        """
        p, time = self.variance, max(self.horizon - step, 0.0)
        growth, spread = (
            self.average(0.0, self.horizon).growth,
            p.xi**2 * p.decay_integral(time) / 2,
        )
        from_zero, from_one = (AtExpiry(replace(p, v0=v0), step) for v0 in (0.0, 1.0))
        found = []
        for edge in from_zero.strip:
            powers = math.copysign(min(abs(edge), 1e4), edge) * 2.0 ** -np.arange(0.05, 12, 0.25)
            z = powers.astype(np.complex128)
            with np.errstate(all="ignore"):
                a = step * (from_zero.exponent(z).real + powers * (growth - from_zero.moment(1)))
                b = (from_one.log_transform(z) - from_zero.log_transform(z)).real
                later = b * p.v0 * math.exp(-p.kappa * time) / (1 - spread * b)
                later -= 2 * p.kappa_theta / p.xi**2 * np.log1p(-spread * b)
                moments = np.maximum(a + np.maximum(later, b * p.v0), 0)
                levels = (moments - math.log(probability)) / np.abs(powers)
            found.append(float(np.nan_to_num(levels, nan=np.inf, posinf=np.inf).min()))
        return found[0], found[1]


class CollocationStep(CoupledStep):
    """The propagator, times one factor for the drift, the discount and the jumps."""

    form = "spectral"

    def __init__(self, model: VarianceCollocation, rates: Dynamics, step: float) -> None:
        self.model, self.step = model, step
        self._rest = Dynamics(model.variance.levy(0.0), rates.growth, rates.rate)

    def factor(self, z: Complex) -> Complex:
        return np.exp(self.step * self._rest.exponent(z))

    def green(self, z: Complex) -> Complex:
        found: Complex = np.moveaxis(self.model.propagator(z, self.step), 0, -1) * self.factor(z)
        return found

    def frequency(self, decay: float) -> float:
        return math.inf  # a variance near zero smooths nothing

    @property
    def moments(self) -> tuple[float, float]:
        """What it does to a constant and to the price, in every state alike."""
        return math.exp(-self.step * self._rest.rate), math.exp(
            self.step * (self._rest.growth - self._rest.rate)
        )
