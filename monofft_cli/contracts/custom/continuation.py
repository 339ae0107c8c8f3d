"""The value just after a date, read at the states and the price that its scripts leave."""

from dataclasses import dataclass, field

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.language.frame import JUMP_BITS, Frame, Numbers, both, where
from monofft_cli.contracts.custom.states import EvenAxis, Space, Table, distinct

# A frame's place on the grid: along the price's axis, and across it (the market's state or the
# second asset). ARRIVED is the price before any script assigned it.
ALONG, ACROSS, ARRIVED = "@x", "@y", "@S"
_PIECE_TAG = np.int64(0x2545F4914F6CDD1D)


class Unforeseen(Exception):
    """A script reached discrete states that the table lacks; or, with none, a price of zero."""

    def __init__(self, rows: Array | None) -> None:
        self.rows = rows


def combinations(frame: Frame, table: Table, among: Numbers) -> Array:
    mask, *columns = np.broadcast_arrays(among, *(frame.names[name] for name in table.names))
    return distinct(np.stack([column[mask] for column in columns], axis=1))


@dataclass
class Outline:
    """The next date's states without its values: enough to tell where a value breaks. The discrete
    states that scripts reach are added to `reached`, if it is a list."""

    space: Space
    reached: list[Array] | None = None

    def read(self, frame: Frame) -> Numbers:
        if self.reached is not None and self.space.table.names:
            self.reached.append(combinations(frame, self.space.table, frame.alive))
        self.pieces(frame)
        return 0.0

    def pieces(self, frame: Frame) -> list[Numbers]:
        """Between which knots each continuous state ends up. That passes knots backward."""
        found = []
        for index, (name, axis) in enumerate(self.space.axes.items()):
            found.append(piece := axis.piece(values := frame.names[name]))
            if axis.knots:
                tag = _PIECE_TAG >> index & ~JUMP_BITS
                frame.signature = frame.signature + where(frame.alive, piece, 0) * tag
            if frame.margins is not None and len(axis.knots) > 2:
                frame.margins.append((values, axis.knots))
        return found


@dataclass(kw_only=True)
class Continuation(Outline):
    """`values` has a row for each point of the space and each node `across`. Its columns are the
    nodes `along`, among which the grid's own `nodes` start at `offset`."""

    values: Array
    along: EvenAxis
    across: EvenAxis | None  # None if its nodes are only ever read one by one
    width: int
    nodes: Array
    offset: int
    spot: float
    at_zero: Array | None
    # The same before a free exposure was chosen.
    unchosen: "Continuation | None" = None
    # Whether a state that the table lacks stops the pass. A sampled path takes a neighbour's.
    strict: bool = True
    work: list[float] = field(default_factory=lambda: [0.0])

    def read(self, frame: Frame) -> Numbers:
        names, space = frame.names, self.space
        rows, known = space.table.find(names)
        if self.strict and not known.all() and (lacking := both(frame.alive, ~known)).any():
            raise Unforeseen(combinations(frame, space.table, lacking))
        stencils: list[tuple[int, Array]] = []  # each with its stride
        for (name, axis), piece in zip(space.axes.items(), self.pieces(frame), strict=True):
            first, weights = axis.stencil(names[name], piece)
            rows = rows * axis.nodes.size + first
            stencils = [*((stride * axis.nodes.size, w) for stride, w in stencils), (1, weights)]
        if self.width > 1:
            stencils = [(stride * self.width, weights) for stride, weights in stencils]
            first, more = self._across(names[ACROSS])
            rows, stencils = rows * self.width + first, stencils + more
        moved = ARRIVED in names and names["S"] is not names[ARRIVED]
        logs = np.log(names["S"] / self.spot) if moved else names[ALONG]
        found = self._at(np.asarray(rows), logs, stencils)
        if logs is not self.nodes and not logs.min() > -np.inf:
            ruined = logs == -np.inf
            if self.at_zero is not None:
                found = np.where(ruined, _summed(self.at_zero, rows, stencils), found)
            elif self.strict and np.any(both(frame.alive, ruined)):
                raise Unforeseen(None)
        self.work[0] += found.size * (
            1
            + np.prod([len(weights) for _, weights in stencils])
            * (1 if logs is self.nodes else 4)
            / 4
        )
        return found

    def _across(self, places: Numbers) -> tuple[Numbers, list[tuple[int, Array]]]:
        if self.across is None:
            return places.astype(np.intp), []
        nodes = self.across.nodes
        nearest = nodes.searchsorted(places)
        if np.all(nodes.take(nearest, mode="clip") == places):
            return nearest, []
        first, weights = self.across.stencil(places)
        return first, [(1, weights)]

    def _at(self, rows: Numbers, logs: Numbers, stencils: list[tuple[int, Array]]) -> Numbers:
        values, size = self.values, self.values.shape[1]
        by_cell = [(stride * size, weights) for stride, weights in stencils]
        if logs is self.nodes:
            if rows.ndim and rows.shape[-1] > 1:
                columns = np.arange(self.offset, self.offset + logs.size)
                return _summed(values.ravel(), rows * size + columns, by_cell)
            whole = values[:, self.offset : self.offset + logs.size]
            return _summed(whole, rows[..., 0] if rows.ndim else rows, stencils)
        first, weights = self.along.stencil(logs)
        if not first.ndim:  # a reset
            return _summed(values[:, first : first + len(weights)] @ weights, rows, stencils)
        return _summed(values.ravel(), rows * size + first, [*by_cell, (1, weights)])


def _summed(values: Array, first: Numbers, stencils: list[tuple[int, Array]]) -> Numbers:
    """Σ weights·values[first + strides], over every node of each stencil."""
    if not stencils:
        return values[first]
    (stride, weights), *inner = stencils
    total = _summed(values, first, inner) * weights[0]
    for node in range(1, len(weights)):
        total += _summed(values[node * stride :], first, inner) * weights[node]
    return total
