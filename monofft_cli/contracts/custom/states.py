"""The contract's own states on one date: a table of the discrete ones, and nodes for the rest."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.language.frame import Numbers
from monofft_cli.fourier.stencils import stencil_weights

_MIXER = np.int64(0x1E3779B97F4A7C15)
_BESIDE = 2e-9  # of the range: a value this close to a knot is on it


class EvenAxis:
    """Evenly spaced nodes, read by polynomials through `order` of them."""

    knots: Sequence[float] = ()

    def __init__(self, nodes: Array, order: int) -> None:
        self.nodes, self.order = nodes, min(order, nodes.size)

    def piece(self, values: Numbers) -> Numbers:
        return 0

    def stencil(self, values: Numbers, piece: Numbers = 0) -> tuple[Numbers, Array]:
        """The first node of each value's stencil, and the weights. Beyond an end, it is the end."""
        size, low = self.nodes.size, self.nodes.item(0)
        places = (values - low) * ((size - 1) / (self.nodes.item(-1) - low))
        places = np.fmin(np.fmax(places, 0), size - 1)
        first = np.minimum(np.maximum(np.floor(places) + 1 - self.order // 2, 0), size - self.order)
        return first.astype(np.intp), stencil_weights(places - first, self.order)


class KnottedAxis(EvenAxis):
    """Nodes that are even in asinh((a - centre)/width), between `knots` at which the value may
    kink or jump. No stencil crosses a knot, and each knot has a node of its own."""

    def __init__(
        self,
        knots: Sequence[float],
        centre: float,
        width: float,
        cells: float,
        least: int,
        order: int,
    ) -> None:
        self.knots, self._centre, self._width = knots, centre, width
        ends, gap = self._mapped(np.array(knots)), _BESIDE * (knots[-1] - knots[0])
        self._cuts = np.add.outer(knots, [-gap, gap]).ravel()[1:-1]
        nodes: list[float] = []
        pieces = []  # its first node, where that is, its nodes a unit, and its last stencil
        for index, knot in enumerate(knots):
            pieces.append((len(nodes), ends[index], 0.0, len(nodes)))
            nodes.append(knot)
            if index + 1 < len(knots):
                length = ends[index + 1] - ends[index]
                count = max(least, math.ceil(cells * length / np.ptp(ends) - 1e-6))
                inner = centre + width * np.sinh(ends[index] + np.linspace(0, length, count + 1))
                inner[[0, -1]] += 2 * gap, -2 * gap
                pieces.append(
                    (len(nodes), ends[index], count / length, len(nodes) + count + 1 - order)
                )
                nodes += inner.tolist()
        super().__init__(np.array(nodes), order)
        self._pieces = np.array(pieces).T.copy()

    def _mapped(self, values: Numbers) -> Numbers:
        return np.arcsinh((values - self._centre) / self._width)

    def piece(self, values: Numbers) -> Numbers:
        return self._cuts.searchsorted(values)

    def stencil(self, values: Numbers, piece: Numbers = 0) -> tuple[Numbers, Array]:
        start, origin, density, last = (column.take(piece) for column in self._pieces)
        places = start + (self._mapped(values) - origin) * density
        first = np.fmin(np.fmax(np.floor(places) + 1 - self.order // 2, start), last)
        first = np.minimum(first, self.nodes.size - self.order)
        return first.astype(np.intp), stencil_weights(places - first, self.order)


def fingerprints(columns: Iterable[Numbers]) -> Numbers:
    """One integer for each combination of discrete states. It ignores their round-off."""
    found: Numbers = np.int64(0)
    for values in columns:
        bits = np.asarray(values + 8.0 - 8.0, np.float64).view(np.int64)
        found = ((found ^ (found >> 29)) + ((bits + (1 << 15)) >> 16)) * _MIXER
    return found


def distinct(rows: Array) -> Array:
    return np.asarray(rows[np.unique(fingerprints(rows.T), return_index=True)[1]])


class Table:
    """The distinct combinations among these `rows` of the discrete states `names`."""

    def __init__(self, names: Sequence[str], rows: Array) -> None:
        self.names = names
        if names:
            seen, where = np.unique(rows := distinct(rows), return_inverse=True)
            rows = np.array([float(f"{x + 8 - 8:.13g}") for x in seen.tolist()])[where].reshape(
                rows.shape
            )
            self._keys, kept = np.unique(fingerprints(rows.T), return_index=True)
            rows = rows[kept]
        self.rows = rows if names else np.zeros((1, 0))

    def find(self, states: Mapping[str, Numbers]) -> tuple[Numbers, Numbers]:
        """Each point's row, and whether the table has it."""
        if not self.names:
            return np.intp(0), np.True_
        keys = fingerprints([states[name] for name in self.names])
        rows = np.minimum(self._keys.searchsorted(keys), self._keys.size - 1)
        return rows, self._keys[rows] == keys


@dataclass
class Space:
    """Every row of the `table`, with every node of the `axes`."""

    table: Table
    axes: dict[str, EvenAxis]

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.table.rows), *(axis.nodes.size for axis in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def states(self) -> dict[str, Array]:
        rows, *nodes = np.indices(self.shape).reshape(len(self.shape), -1)
        found = dict(zip(self.table.names, self.table.rows[rows].T, strict=True))
        return found | {
            name: axis.nodes[at] for (name, axis), at in zip(self.axes.items(), nodes, strict=True)
        }
