"""The steps of a plain American put or call: one boundary in each state, and no level.

It is the step of `fourier/stopping.py`. W = D·d is only ever read by the next step's U, so it can
stay a transform: a step is one pair of FFTs, with all states as its rows. Values are W, plus a
put's payoff, plus the payoff's line at high prices. For a call, the nodes count from the top.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import cycle, starmap
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.contracts.options.continuous.continuation import ContinuationRegion
from monofft_cli.contracts.options.continuous.obstacle import Row
from monofft_cli.contracts.options.continuous.scheme import RandomSteps
from monofft_cli.contracts.options.continuous.step import noise_of
from monofft_cli.contracts.options.contract import Market, Option
from monofft_cli.contracts.options.payoffs import ZERO, struck
from monofft_cli.contracts.options.value import Layers, PriceAxis, Region
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.generator import between_neighbours, neighbours
from monofft_cli.fourier.resolvent import Factors, factors_by_logarithm, geometric_factors
from monofft_cli.fourier.stopping import Interval, between_nodes
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.model import Model
from monofft_cli.models.variance_chain import VarianceChain

# A step's cost for each state, in pairs of transforms, when its operator is new.
_REBUILT_PAIRS, _WITH_JUMPS = 6, 12

# The first node that is held, and the cells from the boundary to it.
_Cut = tuple[int, float]


def is_plain(option: Option, market: Market, model: Model, logs: tuple[float, float]) -> bool:
    """Whether it is a put or call that is always exercised at the far end of a range of log prices.

    A variance chain's range holds the whole of both tails, so what is done at its end is no matter.
    """
    strike, (low, high) = [*option.payoff.breaks, 1.0][0], logs
    if option.barrier or market.dividends or model.distribution.deterministic:
        return False
    if not (model.continuum or low < math.log(strike) < high):
        return False
    rates = [(dynamics.rate, dynamics.rate - dynamics.growth) for dynamics in model.every]
    if option.payoff == struck("put", strike):
        share = 0 if model.continuum else math.exp(low - math.log(strike))
        return all(rate > max(carry * share, 0) for rate, carry in rates)
    share = 0 if model.continuum else math.exp(math.log(strike) - high)
    call = option.payoff == struck("call", strike)
    return call and all(carry > max(rate * share, 0) for rate, carry in rates)


class _Run(NamedTuple):
    """Equal steps, back to `time`. The arrays have a row for each state, or one for all."""

    time: float
    step: float
    repeats: int
    probabilities: Array | None
    discount: Array | float
    lost: Array | float  # the share of the price that a step of holding it costs
    operator: Complex
    factors: Factors


class _Payoff:
    """A put's payoff on each state's grid at one time."""

    def __init__(self, axis: PriceAxis, time: float, strike: float) -> None:
        grid, offsets = axis.grid, axis.offsets(time)
        self.prices = (
            grid.prices[None] if offsets is None else np.outer(np.exp(offsets), grid.prices)
        )
        self.paid = np.maximum(strike - self.prices, 0)
        self.spectrum = _transformed(self.paid)

    def nodes_at(self, prices: Array) -> list[int]:
        """Each state's first node that is not below its price."""
        nodes: list[int] = (self.prices < prices).sum(axis=1).tolist()
        return nodes


class PlainSteps(RandomSteps):
    """For a contract that `is_plain`. An audit's changed payoffs go the general way."""

    def advance(self, layers: Layers, time: float, span: float) -> Layers:
        payoff, grid, (values,) = self.option.payoff, self.axis.grid, layers
        whole = sum([step * count for step, count in self.runs(span)]) >= span * (1 - 1e-9)
        if self._exercise.payoff != payoff or not (self.stopping.between and whole):
            return super().advance(layers, time, span)
        (low, high), (strike,), states = payoff.lines, payoff.breaks, len(values)
        call, rests = high != ZERO, np.empty((states, grid.size))
        put, moving = _Payoff(self.axis, time + span, strike), self.axis.offsets(time) is not None
        for value, rest in zip(values, rests, strict=True):
            value.axis.quadrature.write(value, rest, high)
        self._pad(rests, put)
        spectra, plan, cuts = _transformed(rests), transform(states, grid.size), list[_Cut]()
        limits = np.array([[self._limit(each, put)] for each in self.model.pieces.at(time + span)])
        nodes = put.nodes_at(limits)
        for run in self._each_run(time, span):
            if moving:
                put = _Payoff(self.axis, run.time, strike)
                nodes = put.nodes_at(limits)
            source = put.spectrum * run.operator
            if call:
                source -= _transformed(self._carry(run, put))
            down, up, ratios = run.factors
            first, second = (down, up) if call else (up, down)
            first = first * grid.size
            source *= first
            first *= run.discount
            sides = self._sides(plan.rows, nodes, np.ravel(ratios[call]).tolist())
            for left in reversed(range(run.repeats)):
                if run.probabilities is not None:
                    spectra = (run.probabilities @ spectra.view(np.float64)).view(np.complex128)
                np.multiply(spectra, first, plan.spectrum)
                plan.spectrum -= source
                plan.inverse()
                cuts = list(starmap(_cut, sides))
                plan.forward()
                np.multiply(plan.spectrum, second, spectra)
                spectra += put.spectrum
                now = run.time + left * run.step
                self._exercise.between.append((now, partial(self._regions, now, cuts)))
        plan.spectrum[:] = spectra
        plan.inverse()
        rests[:] = plan.signal
        self._pad(rests, put)
        found, typical = [], self.model.pieces.at(time + span)[0]
        for where, rest, (node, offset) in zip(self._places(time), rests, cuts, strict=True):
            held = (
                Interval(0, grid.size - node, None, offset)
                if call
                else Interval(node, grid.size, offset)
            )
            found.append(
                ContinuationRegion([held], self._obstacle(0, where, typical)).pieced(
                    where, Row(rest, low, high)
                )
            )
        return [found]

    def _limit(self, dynamics: Dynamics, put: _Payoff) -> float:
        """From the strike to this price, holding the payoff for an instant gains, so exercise
        cannot pay. The quadrature leaves a dip at the strike, which would pass for a boundary."""
        strike, row = self.option.payoff.breaks[0], min(self.model.start, len(put.paid) - 1)
        grid, prices, paid = self.axis.grid, put.prices[row], put.paid[row]
        gains, node = self._generator(dynamics)(paid), int(np.count_nonzero(paid))
        gains -= dynamics.rate * paid
        if self.option.payoff.lines[-1] == ZERO:
            losing = (gains[:node] <= 0).tobytes().rfind(1)
            return min(strike, prices.item(min(max(losing, 0) + 2, grid.size - 1)))
        gains += dynamics.rate * strike - (dynamics.rate - dynamics.growth) * prices
        losing = (gains <= 0).tobytes().find(1, node) % grid.size
        return max(strike, prices.item(max(losing - 2, 0)))

    def _pad(self, rests: Array, put: _Payoff) -> None:
        inner = self.axis.grid.inner
        for beyond in (slice(inner.start), slice(inner.stop, None)):
            rests[:, beyond] = put.paid[:, beyond]

    def _carry(self, run: _Run, put: _Payoff) -> Array:
        """What a step does to a call's line."""
        strike, top = self.option.payoff.breaks[0], self.axis.grid.inner.stop
        # A loss this large is sure to stop the holder; a larger one would only add noise.
        sure = 8 * strike * np.abs(run.operator[..., -1:])
        gains: Array = strike * (1 - run.discount) - np.minimum(put.prices * run.lost, sure)
        gains[:, top + 1 :] = 0
        return gains

    def _sides(
        self, rows: list[Array], limits: list[int], ratios: list[float]
    ) -> list[tuple[Array, int, int, int, float]]:
        """The arguments of each row's `_cut`."""
        grid, first, stop = self.axis.grid, self.axis.grid.inner.start, self.axis.grid.inner.stop
        if self.option.payoff.lines[-1] != ZERO:
            rows, limits = [row[::-1] for row in rows], [grid.size - limit for limit in limits]
            first, stop = grid.size - stop, grid.size - first
        return [
            (row, first, min(max(limit, first), stop - 1), stop, ratio)
            for row, limit, ratio in zip(rows, cycle(limits), ratios, strict=False)
        ]

    def _regions(self, time: float, cuts: list[_Cut]) -> list[Region]:
        axis, call = self.axis, self.option.payoff.lines[-1] != ZERO
        grid, found = axis.grid, list[Region]()
        for shift, (node, offset) in zip(axis.shifts(time, len(cuts)), cuts, strict=True):
            position = grid.size - 1 - node + offset if call else node - offset
            price = math.exp(grid.first + shift + position * grid.spacing)
            within = node > (grid.above if call else grid.below)
            found.append([(price, math.inf) if call else (0.0, price)] * within)
        return found

    def _each_run(self, time: float, span: float) -> Iterator[_Run]:
        if isinstance(self.model, VarianceChain):
            yield from self._chain_runs(self.model, time, span)
            return
        now = time + span
        for steps, stage, repeats in self.steps(time, span):
            step = steps[0].step
            now = now - step * repeats if now - step * repeats - time > 1e-9 * span else time
            self.round_off += repeats * noise_of(steps[self.model.start], self.scale)
            self.stopping.transforms += repeats * len(steps)
            parts = [
                (
                    step.discount,
                    step.discount * (1 / step.growth - 1),
                    step.operator,
                    step.down,
                    step.up,
                    *step.ratios,
                )
                for step in steps
            ]
            discount, lost, operator, down, up, *ratios = (
                map(np.vstack, zip(*parts, strict=True)) if steps[1:] else parts[0]
            )
            yield _Run(
                now,
                step,
                repeats,
                stage.probabilities,
                discount,
                lost,
                operator,
                (down, up, (ratios[0], ratios[1])),
            )

    def _chain_runs(self, chain: VarianceChain, time: float, span: float) -> Iterator[_Run]:
        """A hundred states one at a time would be nearly all Python."""
        grid, typical, runs, now = (
            self.axis.grid,
            chain.pieces.at(time + span)[0],
            self.runs(span),
            time + span,
        )
        steps = [step for step, count in runs for _ in range(count)]
        self.round_off += len(steps) * noise_of(self._resolvent(typical, steps[-1]), self.scale)
        jumps = self._jumps[typical.process.with_diffusion(0.0)]
        for step in steps:
            now = now - step if now - step - time > 1e-9 * step else time
            rates, (probabilities, shares, growths, variances) = (
                chain.average(now, step),
                chain.moves(now, step),
            )
            down, up, _ = neighbours(
                (growths - jumps.growth)[:, None],
                variances[:, None],
                grid.spacing,
                (jumps.down, jumps.up),
                self.upwind[typical],
            )
            clock, discount = 1 / step + rates.rate, 1 / (1 + step * rates.rate)
            operator = between_neighbours(-down / clock, -up / clock, grid.size, 1.0)
            if jumps.spectrum is None:
                factors = geometric_factors(down, up, clock, grid.size)
            else:
                operator -= jumps.spectrum / clock
                factors = factors_by_logarithm(operator, grid)
            self.stopping.transforms += chain.states * (
                _REBUILT_PAIRS if jumps.spectrum is None else _WITH_JUMPS
            )
            lost = shares.sum(axis=1, keepdims=True) * (
                step * (rates.rate - rates.growth) * discount
            )
            yield _Run(now, step, 1, probabilities, discount, lost, operator, factors)


def _transformed(rows: Array) -> Complex:
    plan = transform(*rows.shape)
    plan.signal[:] = rows
    plan.forward()
    found: Complex = plan.spectrum * (1 / rows.shape[1])
    return found


def _cut(d: Array, first: int, limit: int, stop: int, ratio: float) -> _Cut:
    """Going into the money from the limit, the boundary is where d is first not positive."""
    node, offset = first + (d[first:limit] <= 0).tobytes().rfind(1) + 1, 0.5
    outer, inner = d.item(node - 1), d.item(node)
    if inner > 0 >= outer:
        offset, gain = between_nodes(inner / (inner - outer), ratio)
        d[node] = inner + gain * (inner - outer)
    d[:node], d[stop:] = 0, 0
    return node, offset
