"""A date's value under the best choices: the intervention of the paper's Section 2."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.continuation import Continuation, Outline
from monofft_cli.contracts.custom.language.frame import Frame, Numbers, Where, where
from monofft_cli.contracts.custom.language.statements import Choice, Program, advance

_TIE = 1e-11  # values this close, as a share, are equal
_HAIR = 1e-8  # of an interval: how far to either side of a switch to look
_NUDGE = 1e-5  # of an interval: a peak is told from a corner at this distance
_MOST_STEPS = 60  # golden section alone closes any bracket in fewer


class Outcome(NamedTuple):
    value: Numbers
    signature: Numbers
    chosen: Numbers = None


@dataclass
class Optimiser:
    """An interval is tried at each share of it in `scan`. With a `precision`, the best is refined
    until at most that share of the value is left to gain. `scale` is the size of the value."""

    program: Program
    after: Outline | None
    scan: Array
    precision: float | None
    scale: float
    can_jump: bool

    @property
    def valued(self) -> bool:
        """Whether values are wanted, and not only signatures."""
        return self.after is None or isinstance(self.after, Continuation)

    def run(self, frame: Frame, start: int = 0) -> Outcome:
        index, mask = advance(self.program, start, frame)
        if index < len(self.program):
            return self.choose(frame, index, mask)
        if self.after is None or (frame.alive is not True and not frame.alive.any()):
            return Outcome(frame.paid, frame.signature)
        later = where(frame.alive, frame.weight * self.after.read(frame), 0.0)
        return Outcome(frame.paid + later, frame.signature)

    def choose(self, frame: Frame, index: int, mask: Where) -> Outcome:
        choice = self.program[index]
        assert isinstance(choice, Choice)
        options = choice.options(frame, mask)
        if not choice.listed:
            frame.names |= {"@low": options[0], "@high": options[1], "@faced": mask}
            return _Search(self, frame, index, choice).best()
        best, signature, winner = -np.inf, 0, np.zeros((), np.intp)
        for number, option in enumerate(options):
            choice.take(trial := frame.branch(), mask, option)
            value, own, _ = self.run(trial, index + 1)
            signature = signature + own * np.int64(2 * number + 1)
            if self.valued:
                value = np.fmax(choice.sense * value, -np.inf)
                winner = np.where(value - _TIE * (abs(value) + self.scale) > best, number, winner)
                best = np.maximum(best, value)
        chosen = None
        if frame.witness:
            chosen = sum(np.where(winner == n, option, 0.0) for n, option in enumerate(options))
        return Outcome(choice.sense * best, signature + winner * choice.tag, chosen)


class _Bracket(NamedTuple):
    """Three shares of an interval with their values. The middle one is the best so far."""

    left: Array
    at_left: Array
    middle: Array
    best: Array
    right: Array
    at_right: Array

    def having(self, share: Array, value: Array) -> "_Bracket":
        new = (share > self.left) & (share < self.right) & (share != self.middle)
        wins = new & (value > self.best)
        loser, lost = np.where(wins, self.middle, share), np.where(wins, self.best, value)
        moves_left = new & ((share > self.middle) == wins)
        moves_right = new & ~moves_left
        return _Bracket(
            np.where(moves_left, loser, self.left),
            np.where(moves_left, lost, self.at_left),
            np.where(wins, share, self.middle),
            np.where(wins, value, self.best),
            np.where(moves_right, loser, self.right),
            np.where(moves_right, lost, self.at_right),
        )

    @property
    def to_gain(self) -> Array:
        """The most that a concave value can rise within it."""
        ratio = (self.right - self.middle) / (self.middle - self.left)
        return np.maximum((self.best - self.at_left) * ratio, (self.best - self.at_right) / ratio)

    def next_share(self, parabola: bool) -> Array:
        """The parabola's peak; or a step into the longer side, which makes sure of progress."""
        below, above = self.middle - self.left, self.right - self.middle
        longer = np.maximum(below, above)
        step = np.where(above > below, 1, -1) * np.minimum(below, above).clip(
            longer / 16, 0.38 * longer
        )
        if parabola:
            a, b = below * (self.best - self.at_right), above * (self.best - self.at_left)
            peak = (above * b - below * a) / (2 * (a + b))
            step = np.where((abs(peak) > _HAIR / 10) & (abs(peak) < longer), peak, step)
        return np.asarray(self.middle + step)


class _Search:
    """Over an interval: a scan, then each switch that the scan crosses, then the best's bracket."""

    def __init__(self, optimiser: Optimiser, frame: Frame, index: int, choice: Choice) -> None:
        self._optimiser, self._frame, self._index, self._choice = optimiser, frame, index, choice

    def _number(self, frame: Frame, shares: Array) -> Numbers:
        return frame.names["@low"] * (1 - shares) + frame.names["@high"] * shares

    def _tried(self, frame: Frame, shares: Array, margins: Numbers = None) -> tuple[Array, Numbers]:
        trial = frame.branch(shares.ndim)
        trial.margins = margins
        self._choice.take(trial, frame.names["@faced"], self._number(frame, shares))
        value, signature, _ = self._optimiser.run(trial, self._index + 1)
        value, signature, _ = np.broadcast_arrays(
            np.fmax(self._choice.sense * value, -np.inf), signature, shares
        )
        return value, signature

    def best(self) -> Outcome:
        optimiser, frame, sense = self._optimiser, self._frame, self._choice.sense
        scan = optimiser.scan.reshape(-1, *[1] * frame.rank)
        margins: Numbers = None if optimiser.precision is None else []
        values, signatures = self._tried(frame, scan, margins)
        signature = signatures[0] + 3 * signatures[-1]
        shares, found, corners = list(scan), list(values), [(0, 1), (len(scan) - 1, 2)]
        for root, tag in self._switches(margins or [], values):
            beside = np.concatenate((root - _HAIR, root + _HAIR)) if optimiser.can_jump else root
            more, signatures = self._tried(frame, beside := beside.clip(0, 1))
            corners += [(len(shares) + side, tag) for side in range(len(beside))]
            shares, found = [*shares, *beside], [*found, *more]
            if not optimiser.valued:
                signature = signature + np.where(root[0] > 0, signatures[0], 0)
        if not optimiser.valued:
            return Outcome(0.0, signature)
        every = np.zeros(np.broadcast_shapes(*{np.shape(own) for own in frame.names.values()}))
        stacked = np.stack(np.broadcast_arrays(*shares, *found, every)[:-1])
        share, best = self._peak(stacked[: len(shares)], stacked[len(shares) :])
        # The value kinks where one corner takes over from another, or from a smooth peak.
        nearly, winner = best - 100 * _TIE * (abs(best) + optimiser.scale), np.zeros((), np.intp)
        for at, tag in reversed(corners):
            winner = np.where(found[at] >= nearly, tag, winner)
        return Outcome(
            sense * best, signature + winner * self._choice.tag, self._number(frame, share)
        )

    def _switches(
        self, margins: list[tuple[Numbers, Numbers]], values: Array
    ) -> list[tuple[Array, Numbers]]:
        """The shares at which a comparison flips, or a state passes a knot beside the scan's best.
        Each is 0 where there is none."""
        scan, found = self._optimiser.scan, list[tuple[Array, Numbers]]()
        crossed = []
        for margin, tag in margins:
            if np.ndim(margin) != values.ndim or len(margin) != scan.size:
                continue
            if isinstance(tag, np.int64):
                crossed.append((margin, tag))
                continue
            knots = np.array(tag)
            state = np.take_along_axis(
                np.broadcast_to(margin, values.shape), values.argmax(0)[None], 0
            )
            above = knots.searchsorted(state)
            for knot in (np.maximum(above - 1, 0), np.minimum(above, knots.size - 1)):
                crossed.append((margin - knots[knot], 4 + knot[0]))
        for margin, tag in crossed:
            flips = (margin[1:] > 0) != (margin[:-1] > 0)
            if not flips.any():
                continue
            cell = flips.argmax(0)[None]
            a, b = (np.take_along_axis(margin, cell + side, 0) for side in (0, 1))
            root = scan[cell] + (scan[cell + 1] - scan[cell]) * (a / (a - b))
            root = np.where(flips.any(0) & (root > _HAIR) & (root < 1 - _HAIR), root, 0.0)
            if root.any() and not any(abs(root - other).max() < _HAIR / 10 for other, _ in found):
                found.append((root, tag))
        return found

    def _peak(self, shares: Array, values: Array) -> tuple[Array, Array]:
        shape, precision, frame = values.shape[1:], self._optimiser.precision, self._frame
        shares, values = (part.reshape(len(part), -1) for part in (shares, values))
        points = np.arange(values.shape[1])
        at = values.argmax(0)
        share, best = shares[at, points], values[at, points]
        if precision is None:
            return share.reshape(shape), best.reshape(shape)
        below = np.where(shares < share - 10 * _HAIR, shares, -1).argmax(0)
        above = np.where(shares > share + 10 * _HAIR, shares, 2).argmin(0)
        below, above = (
            np.where(shares[below, points] < share, below, at),
            np.where(shares[above, points] > share, above, at),
        )
        bracket = _Bracket(
            shares[below, points],
            values[below, points],
            share,
            best,
            shares[above, points],
            values[above, points],
        )
        nudged = np.add.outer([-_NUDGE, _NUDGE], share).clip(0, 1)
        tried = self._tried(frame, nudged.reshape(2, *shape))[0].reshape(2, -1)
        bracket = bracket.having(nudged[0], tried[0]).having(nudged[1], tried[1])
        going: Where = np.broadcast_to(frame.names["@faced"], shape).ravel()
        for step in range(_MOST_STEPS):
            share[points], best[points] = bracket.middle, bracket.best
            enough = precision * (abs(bracket.best) + self._optimiser.scale)
            going = (
                going & (bracket.right - bracket.left > 3 * _NUDGE) & ~(bracket.to_gain < enough)
            )
            if not (going := going & (bracket.best > -np.inf)).any():
                break
            points, bracket = points[going], _Bracket(*(part[going] for part in bracket))
            trial, going = bracket.next_share(step % 2 == 0), np.True_
            some = frame.only(shape, np.unravel_index(points, shape))
            bracket = bracket.having(trial, self._tried(some, trial)[0])
        return share.reshape(shape), best.reshape(shape)
