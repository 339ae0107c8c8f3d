"""Stopping within a step: the least W ≥ 0 with A·W ≥ f, where A = (D·U)⁻¹ is a resolvent's.

W is the value less what stopping pays, and f is the gain from holding on for the step. If it is
best to stop below some node, then W = D·d with d = U·f set to zero below that node, and the node is
where d changes sign (Boyarchenko and Levendorskii). Stopping above a node is the mirror image. A
interval with two boundaries alternates the two, and several intervals take turns.
"""

import math
from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Complex, Mask
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.resolvent import Resolvent

# An iteration that has not settled by then reports its last change, which joins the error.
_MOST_ROUNDS = 200
# With a ratio below this, a factor is nearly a single weight, and W no parabola at its boundary.
_LEAST_RATIO = 1 / 4
# Nor is it one in an interval of fewer nodes than this.
_LEAST_NODES = 4


class Interval(NamedTuple):
    """Holding on is best on the nodes from `first` up to `stop`. A free boundary lies `below` or
    `above` cells beyond the last of them; None stands for a wall, or for no boundary."""

    first: int
    stop: int
    below: float | None = None
    above: float | None = None


class _Cut(NamedTuple):
    """A boundary, in the numbering in which stopping lies below it."""

    node: int  # the first that is held
    offset: float | None = None
    gain: float = 0.0  # what d gains at that node, for a boundary between nodes
    blocked: bool = False  # whether it would go further if it could


@dataclass(slots=True)
class Stopping:
    """Changes below `settled` end an iteration. `between` places free boundaries between nodes,
    which is far more accurate but not strictly monotone.

    Jumps into an interval can make holding on pay far from it, on an island. Without `islands`, the
    caller knows that there are none.
    """

    settled: float
    between: bool = True
    islands: bool = True
    unsettled: float = 0.0  # the sum of the changes that iterations were cut short on
    transforms: int = 0  # pairs, as a measure of work

    def fixed(
        self, step: Resolvent, gains: Array, first: int, stop: int
    ) -> tuple[Array, list[Interval]]:
        """W if the holder has no choice: it is zero outside the nodes from `first` to `stop`."""
        whole = Interval(first, stop)
        return self._interval(step, gains, whole, whole, ())[0], [whole]

    def best(
        self,
        step: Resolvent,
        gains: Array,
        holds: Mask,
        first: int,
        stop: int,
        corners: Container[int],
    ) -> tuple[Array, list[Interval]]:
        """W if the holder may also stop between those nodes, except where `holds` says that it
        cannot pay. At `corners`, what stopping pays is not smooth."""
        alive, seeds = Interval(first, stop), _runs(holds, first, stop)
        if len(seeds) == 1:
            total, low, high = self._interval(step, gains, seeds[0], alive, corners)
            held = [_held(low, high, step.size)]
        else:
            total, held = self._in_turns(
                step, gains, np.zeros(step.size), seeds, list(seeds), alive, corners
            )
        while (
            step.jumps
            and self.islands
            and held
            and (more := self._islands(step, gains, total, held, alive))
        ):
            seeds, held = (
                sorted([*each, *more], key=lambda each: each.first) for each in (seeds, held)
            )
            total, held = self._in_turns(step, gains, total, seeds, held, alive, corners)
        return total, held

    def _islands(
        self, step: Resolvent, gains: Array, total: Array, held: list[Interval], alive: Interval
    ) -> list[Interval]:
        pays: Mask = gains - self._convolved(total, step.operator) / step.size > self.settled
        for each in held:
            pays[max(each.first - 1, 0) : each.stop + 1] = False
        return _runs(pays, alive.first, alive.stop)

    def _in_turns(
        self,
        step: Resolvent,
        gains: Array,
        total: Array,
        seeds: list[Interval],
        held: list[Interval],
        alive: Interval,
        corners: Container[int],
    ) -> tuple[Array, list[Interval]]:
        """Each seed grows into an interval, with the others held as they are; two that meet merge.
        W only rises, so no merger has to be undone."""
        inner, change = step.generator.grid.inner, 0.0
        for _ in range(_MOST_ROUNDS):
            index, old = 0, total[inner].copy()
            while index < len(seeds):
                before, after = held[index - 1 : index], held[index + 1 : index + 2]
                room = Interval(
                    before[0].stop + 1 if before else alive.first,
                    after[0].first - 1 if after else alive.stop,
                )
                total[room.first : room.stop], source = 0, gains.copy()
                if total.any():
                    # The padding is left out: there, the two ends of the grid would feel each
                    # other.
                    source[inner] -= self._convolved(total, step.operator)[inner] / step.size
                found, low, high = self._interval(step, source, seeds[index], room, corners)
                held[index] = _held(low, high, step.size)
                if (low.blocked and before) or (high.blocked and after):
                    index -= bool(low.blocked and before)
                    for each in (seeds, held):
                        each[index : index + 2] = [
                            Interval(each[index].first, each[index + 1].stop)
                        ]
                else:
                    total += found
                    index += 1
            change = float(np.abs(total[inner] - old).max())
            # Without jumps, intervals that do not meet cannot feel each other.
            if change <= self.settled or len(seeds) < 2 or not step.jumps:
                return total, held
        self.unsettled += change * _MOST_ROUNDS
        return total, held

    def _interval(
        self, step: Resolvent, gains: Array, seed: Interval, room: Interval, corners: Container[int]
    ) -> tuple[Array, _Cut, _Cut]:
        """W on the interval that grows from `seed` within `room`, and zero elsewhere."""
        size, plan = step.size, transform(step.size)
        signal, spectrum = plan.signal, plan.spectrum
        signal[:] = gains
        signal[: max(room.first - 1, 0)], signal[room.stop + 1 :] = 0, 0
        plan.forward()
        low = high = _Cut(0)
        self.transforms += 2
        if seed.first and seed.stop < size:
            low, high = self._two_sided(step, seed, room, corners)
        elif seed.stop < size:
            spectrum *= step.down
            plan.inverse()
            high = self._cut(step, signal, seed, room, corners, True)
        else:
            spectrum *= step.up
            plan.inverse()
            low = self._cut(step, signal, seed, room, corners, False)
        upper = not seed.first and seed.stop < size
        cut, swept = (high, signal[::-1]) if upper else (low, signal)
        swept[: cut.node] = 0
        swept[cut.node] += cut.gain
        plan.forward()
        spectrum *= step.up if upper else step.down
        plan.inverse()
        signal[: low.node], signal[size - high.node :] = 0, 0
        return signal.copy(), low, high

    def _two_sided(
        self, step: Resolvent, seed: Interval, room: Interval, corners: Container[int]
    ) -> tuple[_Cut, _Cut]:
        """From f's transform in the plan, to d in it. What each boundary takes from d or from
        its mirror image is a source for the other, as in Fusai, Germano and Marazzina."""
        plan, (across, back) = transform(step.size), step.crossings
        source = plan.spectrum.copy()
        plan.spectrum *= step.up
        plan.inverse()
        low = self._cut(step, plan.signal, seed, room, corners, False)
        taken, last = _taken(plan.signal, low), None
        ups, downs = source * step.up, source * step.down
        for _ in range(_MOST_ROUNDS):
            mirrored = self._convolved(taken, across, downs)
            high = self._cut(step, mirrored, seed, room, corners, True)
            found = self._convolved(_taken(mirrored[::-1], high)[::-1], back, ups)
            low = self._cut(step, found, seed, room, corners, False)
            renewed = _taken(found, low)
            miss = (renewed - taken)[room.first - 1 : seed.first + 1]
            if (change := float(np.abs(miss).max())) <= self.settled:
                return low, high
            taken, nodes = renewed, (low.node, high.node)
            if last and last[0] == nodes and (bend := miss - last[1]).any():
                # The misses shrink by nearly one factor a round, so Aitken's rule sums them.
                taken = renewed - (miss @ bend) / (bend @ bend) * (renewed - last[2])
            last = nodes, miss, renewed
        self.unsettled += change * _MOST_ROUNDS
        return low, high

    def _convolved(self, values: Array, spectrum: Complex, plus: Complex | None = None) -> Array:
        """In the plan's buffer."""
        plan = transform(values.size)
        plan.signal[:] = values
        plan.forward()
        plan.spectrum *= spectrum
        if plus is not None:
            plan.spectrum += plus
        plan.inverse()
        self.transforms += 1
        return plan.signal

    def _cut(
        self,
        step: Resolvent,
        d: Array,
        seed: Interval,
        room: Interval,
        corners: Container[int],
        upper: bool,
    ) -> _Cut:
        """Going out from the seed, the boundary is where d is first not positive."""
        node, far, limit = seed.first, seed.stop, room.first
        if upper:
            d, node, far, limit = d[::-1], d.size - far, d.size - node, d.size - room.stop
        if node > limit:
            node = limit + (d[limit:node] <= 0).tobytes().rfind(1) + 1
        if not node:
            return _Cut(0)
        outer, inner = d.item(node - 1), d.item(node)
        if seed is room or outer > 0 or (d.size - node if upper else node - 1) in corners:
            return _Cut(node, None, 0.0, outer > 0)
        if inner <= 0 or far - node < _LEAST_NODES:
            return _Cut(node, 0.5)
        offset, gain = between_nodes(inner / (inner - outer), step.ratios[upper])
        return _Cut(node, offset, gain * (inner - outer) * self.between)


def between_nodes(share: float, ratio: float) -> tuple[float, float]:
    """d crosses zero this `share` of a cell before the first node held. If W is a parabola that
    touches zero, this gives the cells from the touch to that node, and what d gains there from the
    parabola's value at the node before, as a share of d's rise over the cell."""
    if ratio <= _LEAST_RATIO:
        return share, max(ratio, 0.0) * (share - 0.5) ** 2 / 2
    rest = 1 - ratio
    root = math.sqrt(ratio - share * (1 - share) * rest * rest)
    # Two forms of one root, each for where the other would be 0/0.
    if share * rest <= ratio:
        cells = (ratio + share * (3 * ratio - 1)) / (ratio - share * rest + root)
    else:
        cells = (share * rest - ratio + root) / rest
    return cells, ratio * (cells - 1) ** 2 / (rest * (2 * cells - 1) + 2 * ratio)


def _runs(mask: Mask, first: int, stop: int) -> list[Interval]:
    flags, runs = mask.tobytes(), []
    while (start := flags.find(1, first, stop)) >= 0:
        first = flags.find(0, start, stop) % (stop + 1)
        runs.append(Interval(start, first))
    return runs


def _taken(d: Array, cut: _Cut) -> Array:
    taken = np.zeros(d.size)
    np.negative(d[: cut.node], out=taken[: cut.node])
    taken[cut.node] = cut.gain
    return taken


def _held(low: _Cut, high: _Cut, size: int) -> Interval:
    return Interval(low.node, size - high.node, low.offset, high.offset)
