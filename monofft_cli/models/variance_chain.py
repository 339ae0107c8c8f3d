"""Heston's and Bates's models as a chain of variance states.

With m(t) = E[v(t)], the ratio w = v/m obeys dw = kappa_theta·(1 - w) dτ + ξ·√w dZ in the time dτ =
dt/m. So one set of states w serves the whole life, however far v0 is from θ and however small ξ is.

The states share a grid in y = log S - ρ·m·(w - 1)/ξ. A switch of state leaves y as it is, which
takes the correlation out: within a state, y diffuses with the variance (1 - ρ²)·v.
"""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.models.curves import Curve
from monofft_cli.models.distribution import Distribution
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.heston import AtExpiry, Variance
from monofft_cli.models.model import Model, Stage
from monofft_cli.models.switching import Switching
from monofft_cli.models.tails import Tail
from monofft_cli.models.transitions import CoupledStep, Transition
from monofft_cli.models.variance_models import VarianceModel

# At fineness 1 there are about this many states, and this many sub-steps over the life.
STATES, _SUB_STEPS = 9, 8
# The states cover this many deviations of √w at fineness 2, and half of one more for each doubling.
# So refining shows what their range cuts off, too.
_DEVIATIONS = 4.5
# A variance below this share of the life's average no longer moves the price.
_SPENT = 1e-2
_FURTHEST = 300  # a log price beyond this is out of any path's reach
_POWERS = np.append(0.0, 2.0 ** np.arange(-5, 13, 0.5))


def _exp(logs: Array) -> Array:
    return np.exp(np.minimum(np.maximum(logs, -_FURTHEST), _FURTHEST))


class SubStep(NamedTuple):
    """Half a move within each state, a switch, and the other half."""

    first: Array  # log E[exp(move in y)] over the first half, by state, with the jumps
    probabilities: Array
    second: Array
    variance: Array  # of each half


class VarianceChain(VarianceModel):
    """`ratios` are the states w. The grid follows the drift of the ratio `followed`, if any.

    An `aligned` chain moves each row back onto one grid on every date, so it has no offsets.
    """

    continuum = True

    def __init__(self, variance: Variance, typical: Model, aligned: bool = False) -> None:
        super().__init__(variance, typical)
        self.aligned, self.shear = aligned, variance.rho / variance.xi
        self.varies = bool(
            variance.kappa_theta != variance.kappa * variance.v0 or self.pieces.knots
        )
        self.followed: float | None = None
        self.ratios: Array
        self._growth = Curve(self.pieces.knots, tuple(dynamics.growth for dynamics in self.every))
        self._jump_growth = variance.levy(0.0).moment(1)
        self._lay_out(2.0)

    def mapped(self, change: Callable[[Dynamics], Dynamics]) -> Model:
        return VarianceChain(
            self.variance, Model(self.pieces, self.horizon).mapped(change), self.aligned
        )

    def refined(self, fineness: float, states: int | None = None) -> "VarianceChain":
        """With exactly `states` states, if that is given."""
        finer = copy(self)
        finer._transitions = {}
        finer._lay_out(fineness, states)
        return finer

    @cached_property
    def _deviation(self) -> float:
        """Of √w, for as long as the variance matters."""
        p, times = self.variance, np.linspace(0, self.horizon, 33).tolist()
        means = np.array([p.integral(time, times[1]) for time in times[:-1]]) / times[1]
        clock = float((times[1] / means[means > _SPENT * means.mean()]).sum())
        return (
            p.xi
            / 2
            * math.sqrt(
                -math.expm1(-p.kappa_theta * clock) / p.kappa_theta if p.kappa_theta else clock
            )
        )

    def _lay_out(self, fineness: float, states: int | None = None) -> None:
        """The states are even in asinh √w, with 1 among them, and 0 if it is reached."""
        one, deviation = math.asinh(1), self._deviation

        def ends(deviations: float) -> tuple[float, float]:
            return one - math.asinh(max(1 - deviations * deviation, 0)), math.asinh(
                1 + deviations * deviation
            ) - one

        down, up = ends(_DEVIATIONS + math.log2(max(fineness, 2) / 2) / 2)
        gap = (down + up) / (states - 1) if states else sum(ends(_DEVIATIONS)) / STATES
        if states:
            below = min(max(round(down / gap), 1), states - 2)
            gap, above = down / below, states - 1 - below
        else:
            # On every level that has a whole fineness, zero is a whole number of gaps away.
            gap = one / max(round(one / gap), 2) / fineness
            below, above = min(math.ceil(down / gap - 1e-9), round(one / gap)), math.ceil(up / gap)
        self.fineness, self.start, self.states = fineness, below, below + above + 1
        self.ratios = np.sinh(np.maximum(one + gap * np.arange(-below, above + 1), 0)) ** 2
        self.ratios[below] = 1.0
        self._rates = self._rates_between(self.ratios)
        self._switching, self._longest = Switching(self._rates), 1e9 / -self._rates.min()

    def _rates_between(self, w: Array) -> Array:
        """Neighbours match the drift and the variance; the drift alone where a rate would be
        negative."""
        gaps, drift, variance = (
            np.diff(w),
            self.variance.kappa_theta * (1 - w),
            self.variance.xi**2 * w,
        )
        back, ahead = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
        variance[[0, -1]] = 0
        variance = np.maximum(variance, np.maximum(drift * ahead, -drift * back))
        down, up = (
            (variance - drift * ahead) / back / (back + ahead),
            (variance + drift * back) / ahead / (back + ahead),
        )
        rates = np.diag(down[1:], -1) + np.diag(up[:-1], 1)
        return np.asarray(rates - np.diag(rates.sum(axis=1)))

    def probabilities(self, step: float, total: float) -> Array:
        """Of each switch, over a step in which m adds up to `total`."""
        return self._switching(min(step * step / (total + 1e-300), self._longest))

    def drifts(self, mean: float, ratios: Array) -> Array:
        """Of y, in a year, less the growth."""
        return (
            mean * (self.shear * self.variance.kappa * (ratios - 1) - ratios / 2)
            - self._jump_growth
        )

    def travel(self, time: float) -> float:
        """How far the grid has followed its drift."""
        if self.followed is None or not time:
            return 0.0
        own = self.drifts(self.variance.integral(0.0, time) / time, np.array(self.followed)) * time
        return self._growth.integral(0.0, time) + float(own)

    def stands(self, time: float) -> Array:
        """Each state's log price, less y."""
        return (self.shear * self.variance.mean(time)) * (self.ratios - 1) + self.travel(time)

    def offsets(self, time: float) -> Array | None:
        return (
            None
            if self.aligned or not (self.shear or self.followed is not None)
            else self.stands(time)
        )

    @property
    def switching_rate(self) -> float:
        return 4 * abs(self.variance.kappa)

    def sub_step_count(self, span: float) -> int:
        """Each is short beside the life, and beside the time that the variance takes to revert."""
        per_year = max(_SUB_STEPS / self.horizon, 2 * abs(self.variance.kappa))
        return max(1, round(self.fineness * math.ceil(per_year * span - 1e-9)))

    def sub_steps(self, time: float, span: float) -> Iterator[SubStep]:
        """Strang's splitting, with the first half's drift set to make the forward exact."""
        p, count = self.variance, self.sub_step_count(span)
        step, later = span / count, self.stands(time)
        for done in range(count):
            start = time + done * step
            total, growth = p.integral(start, step), self._growth.integral(start, start + step)
            stands, later, probabilities = (
                later,
                self.stands(start + step),
                self.probabilities(step, total),
            )
            gaps, switched = (
                (stands + later)[1:] / 2 - (stands + later)[:-1] / 2,
                np.zeros(self.states),
            )
            switched[:-1] = self._rates.diagonal(1) * np.expm1(np.minimum(gaps, _FURTHEST))
            switched[1:] += self._rates.diagonal(-1) * np.expm1(np.minimum(-gaps, _FURTHEST))
            second = (growth - (later - stands) - switched * (step * step / (total + 1e-300))) / 2
            first = growth - np.log((probabilities @ _exp(second + later)) * _exp(-stands))
            yield SubStep(first, probabilities, second, self.ratios * ((1 - p.rho**2) * total / 2))

    def priced(self, moves: Array, time: float, step: float) -> Array:
        """From what a step does to exp(y) between states, to what it does to the price."""
        return moves * _exp(self.stands(time + step)) * _exp(-self.stands(time))[:, None]

    def _transition(self, time: float, step: float) -> Transition:
        return ChainStep(self, time, step)

    def moves(self, time: float, step: float) -> tuple[Array, Array, Array, Array]:
        """A stage as arrays: its probabilities and shares, and each state's growth and variance."""
        p, rates = self.variance, self.average(time, step)
        total = p.integral(time, step)
        probabilities = self.probabilities(step, total)
        shares = self.priced(probabilities, time, step)
        # The growth that makes a step of random length, with its switch, price the forward as one
        # without.
        growths = (
            rates.rate - (shares.sum(axis=1) * (1 + step * (rates.rate - rates.growth)) - 1) / step
        )
        return probabilities, shares, growths, self.ratios * ((1 - p.rho**2) * total / step)

    def stage(self, time: float, step: float) -> Stage:
        (probabilities, shares, *own), rate = self.moves(time, step), self.average(time, step).rate
        return Stage(
            [
                Dynamics(self.variance.levy(variance), growth, rate)
                for growth, variance in np.transpose(own).tolist()
            ],
            probabilities,
            shares,
        )

    def variances(self, time: float) -> Array:
        return self.ratios * self.variance.mean(time)

    @cached_property
    def distribution(self) -> Distribution:
        """The tails are y's, on the moving grid; for an aligned chain, the log price's."""
        typical = self.average(0.0, self.horizon)
        if self.aligned:
            whole = Dynamics(AtExpiry(self.variance, self.horizon), typical.growth).distribution
            moments = [
                (tail.powers, tail.log_moments(self.horizon)) for tail in (whole.down, whole.up)
            ]
        else:
            moments = [(_POWERS, each) for each in self._log_moments().reshape(2, -1)]
        # A short step may start from a high variance.
        down, up = (
            Tail(powers, most * (self.ratios[-1] / self.horizon), None, most, self.horizon)
            for powers, most in moments
        )
        return replace(typical.distribution, down=down, up=up)

    def _log_moments(self) -> Array:
        """The most that log E[exp(θ·y)] comes to in the life, for each power θ, down and then
        up."""
        powers, coarse = np.concatenate((-_POWERS, _POWERS)), self.refined(2.0)
        steps = list(coarse.sub_steps(0.0, self.horizon))
        with np.errstate(over="ignore", invalid="ignore"):
            jumps = np.fmin(self.variance.levy(0.0).exponent(powers + 0j).real, 1e200)
        jumps = (jumps - powers * self._jump_growth) * (self.horizon / len(steps))
        logs = np.where(np.arange(coarse.states)[:, None] == coarse.start, 0 * powers, -np.inf)
        most = np.zeros(powers.size)
        for each in steps:
            spread = np.outer(each.variance / 2, powers * (powers - 1))
            logs += np.outer(each.first, powers) + spread
            top = logs.max(axis=0)
            logs = np.log(each.probabilities.T @ np.exp(logs - top) + 1e-300) + top
            logs += np.outer(each.second, powers) + spread + jumps
            most = np.maximum(most, np.logaddexp.reduce(logs, axis=0))
        most[[0, _POWERS.size]] = 0
        return most

    @property
    def returning(self) -> tuple[Tail, Tail]:
        """From a high variance, only the price's mean is bounded."""
        times = np.linspace(0, self.horizon, 5).tolist()
        ahead = (
            max(float(self.stands(time).max()) for time in times)
            + max(0.0, *self._growth.values) * self.horizon
        )
        up = Tail(np.array([0.0, 1.0]), np.array([0.0, max(ahead, 0.0) / self.horizon]), None)
        return up.first(1), up

    def moving_like(self, other: "VarianceChain") -> "VarianceChain":
        moving = VarianceChain(self.variance, self, self.aligned)
        moving.followed = other.followed
        return moving

    def following(self, wanted: float) -> tuple["VarianceChain", float]:
        """The same chain on the grid whose motion allows the widest spacing, up to the `wanted`
        one, with central differences in every state that matters; and that spacing."""
        mean = self.variance.integral(0.0, self.horizon) / self.horizon
        inner = self.ratios[1:-1]
        variances, drifts = (1 - self.variance.rho**2) * mean * inner, self.drifts(mean, inner)
        frames: dict[float | None, float] = {None: -self._growth.mean(0.0, self.horizon)}
        frames |= {
            ratio: float(self.drifts(mean, np.array(ratio))) for ratio in (1.0, self.ratios.item(0))
        }
        widest = {
            each: min(wanted, float((variances / (np.abs(drifts - frame) + 1e-300)).min()))
            for each, frame in frames.items()
        }
        moving = VarianceChain(self.variance, self, self.aligned)
        moving.followed = max(
            reversed(widest) if not self.ratios[0] else widest, key=widest.__getitem__
        )
        return moving, widest[moving.followed]


class ChainStep(CoupledStep):
    """Its kernel applies the sub-steps one by one, which costs far less than their product."""

    form = "split"

    def __init__(self, chain: VarianceChain, time: float, step: float) -> None:
        self.chain, self.time, self.step = chain, time, step

    @cached_property
    def sub_steps(self) -> list[SubStep]:
        return list(self.chain.sub_steps(self.time, self.step))

    def green(self, z: Complex) -> Complex:
        """On the common grid in y, with the diffusion exact."""
        jumps = self.chain.variance.levy(0.0)
        factor = np.exp(self.step * (jumps.exponent(z) - z * jumps.moment(1))) * self.bond
        product, points = None, np.real_if_close(z, 1e-300)
        for each in self.sub_steps:
            first, second = (
                np.exp(np.outer(points, half) + np.outer(points * (points - 1), each.variance / 2))
                for half in (each.first, each.second)
            )
            moved = first[..., None] * each.probabilities * second[:, None]
            product = moved if product is None else product @ moved
        found: Complex = np.moveaxis(np.asarray(product), 0, -1) * factor
        return found

    def frequency(self, decay: float) -> float:
        return math.inf  # a state without variance leaves an atom

    @property
    def bond(self) -> float:
        return math.exp(-self.chain.rates(min).integral(self.time, self.time + self.step))

    @cached_property
    def growth(self) -> Array:
        return self.chain.priced(self._moments[..., 1], self.time, self.step)
