"""Local polynomials on an even grid: values between nodes, and sums that stop between nodes.

A stencil of even `order` around the cell from node 0 to node 1 has the nodes
1 - order/2, ..., order/2.
"""

from functools import cache, lru_cache

import numpy as np

from monofft_cli.arrays import Array, Indices

# For this many indices, a gather for each node of the stencil beats one of whole stencils.
_MANY = 1000
_FEW_KINKS = 3  # for which plain Python is quicker than arrays


@cache
def _lagrange(order: int) -> Array:
    """Row j holds the polynomial of node j, in rising powers of the offset from mid-cell."""
    nodes = np.arange(order) - (order - 1) / 2
    others = [np.delete(nodes, index) for index in range(order)]
    rows = [np.poly(rest) / np.prod(node - rest) for node, rest in zip(nodes, others, strict=True)]
    return np.array(rows)[:, ::-1].copy()


def stencil_weights(places: Array, order: int) -> Array:
    """Of the nodes 0 to `order` - 1, along a new first axis, for reading at these places."""
    powers = np.empty((order, places.size))
    powers[0], powers[1] = 1, places.ravel() - (order - 1) / 2
    for row in range(2, order):
        np.multiply(powers[row - 1], powers[1], out=powers[row])
    return np.asarray(_lagrange(order) @ powers).reshape(order, *places.shape)


@cache
def _tail_integrals(order: int) -> tuple[Array, Array]:
    powers = np.arange(order + 1.0)
    primitive = np.hstack((np.zeros((order, 1)), _lagrange(order) / powers[1:]))
    at_end = primitive @ 0.5**powers
    whole = at_end - primitive @ (-0.5) ** powers
    table = -primitive
    table[:, 0] = at_end + np.cumsum(whole) - whole
    table[order // 2 :, 0] -= 1
    return table, powers


def end_correction(order: int, fraction: float) -> Array:
    """Factors on the stencil that turn a sum over nodes 1, 2, ... into the integral from
    `fraction`, to this order, when added to it."""
    table, powers = _tail_integrals(order)
    factors: Array = table.dot((fraction - 0.5) ** powers)
    return factors


def positive_part(gains: Array, order: int, out: Array) -> tuple[Indices, Array]:
    """Add max(gains, 0) to `out`, row by row, with each kink integrated where it lies
    (Euler-Maclaurin, to this order). It gives the flat index of the node before each change of
    sign, and how far into that cell the change is."""
    size, half = gains.shape[-1], order // 2
    flat, wins = gains.reshape(-1), gains > 0
    cells = np.flatnonzero(wins[:, 1:] != wins[:, :-1])
    cells += cells // (size - 1)
    out += np.maximum(gains, 0)
    target = out.reshape(-1)
    if cells.size <= _FEW_KINKS:
        shares = [crossing(flat, cell) for cell in cells.tolist()]
        for cell, share in zip(cells.tolist(), shares, strict=True):
            if order and half <= cell % size + 1 <= size - half:
                near = slice(cell + 1 - half, cell + 1 + half)
                correction = end_correction(order, share) * flat[near]
                target[near] += -correction if flat.item(cell) > 0 else correction
        return cells, np.array(shares)
    fractions = _crossings(flat.take(cells + np.arange(-1, 3)[:, None], mode="clip"))
    if order:
        table, powers = _tail_integrals(order)
        inside = (half <= cells % size + 1) & (cells % size + 1 <= size - half)
        nodes = cells[inside, None] + np.arange(1 - half, 1 + half)
        factors = (fractions[inside, None] - 0.5) ** powers @ table.T
        factors *= np.where(flat[cells[inside]] > 0, -1.0, 1.0)[:, None]
        np.add.at(target, nodes, factors * flat[nodes])
    return cells, fractions


def _crossings(values: Array) -> Array:
    """`crossing` for many cells at once, from the four values around each."""
    before, left, right, after = values
    rise = right - left
    chord, square = -left / rise, (before + right) / 2 - left
    cube = (after - before) / 6 - rise / 2
    linear, root = rise - square - cube, chord
    for _ in range(2):
        bent = square + root * cube
        slope = (linear + root * (bent + bent + root * cube)) / rise
        root = root - (left + root * (linear + root * bent)) / (
            rise * np.where(slope > 0.1, slope, 1)
        )
        root = np.minimum(np.maximum(root, 0), 1)
    return np.asarray(root)


class Interpolation:
    """Reads arrays of `size` nodes at fixed fractional indices."""

    def __init__(self, positions: Array, size: int, order: int) -> None:
        half = order // 2
        cell = np.minimum(np.maximum(positions.astype(np.intp), half - 1), size - half - 1)
        powers = np.empty((order, positions.size))
        powers[0], powers[1:] = 1, positions - cell - 0.5
        for row in range(2, order):
            powers[row] *= powers[row - 1]
        self._weights = _lagrange(order) @ powers
        self._nodes = cell + np.arange(1 - half, half + 1)[:, None]

    def __call__(self, values: Array) -> Array:
        read: Array = np.einsum(
            "...ij,ij->...j", values.take(self._nodes, axis=-1, mode="clip"), self._weights
        )
        return read


def read_many(values: Array, positions: Array, order: int) -> Array:
    """The same for indices that are used once, and whose stencils lie within the array. It
    overwrites them."""
    positions -= (order - 1) / 2
    nearest = np.rint(positions)
    cells, offsets = nearest.astype(np.intp), positions - nearest
    if cells.size < _MANY:
        windows = np.ndarray((values.size - order + 1, order), np.float64, values, 0, (8, 8))
        stencils = windows.take(cells, axis=0, mode="clip").T
    else:
        stencils = np.empty((order, cells.size))
        for node, row in enumerate(stencils):
            values[node:].take(cells, out=row, mode="clip")
    # Each cell's polynomial, by Horner's rule.
    coefficients = _lagrange(order).T @ stencils
    found: Array = coefficients[-1]
    for row in coefficients[-2::-1]:
        found *= offsets
        found += row
    return found


def read_once(values: Array, position: float, order: int) -> float:
    """The same for one index."""
    cell, factors = _stencil(position, values.size, order)
    return float(values[cell : cell + order].dot(factors))


@lru_cache(8)
def _stencil(position: float, size: int, order: int) -> tuple[int, Array]:
    first = min(max(int(position) + 1 - order // 2, 0), size - order)
    return first, _lagrange(order) @ (position - first - (order - 1) / 2) ** np.arange(order)


def crossing(values: Array, cell: int) -> float:
    """Where in a cell the values change sign, by the cubic through the four nearest."""
    if 0 < cell < values.size - 2:
        before, left, right, after = values[cell - 1 : cell + 3].tolist()
    else:
        left, right = values[cell : cell + 2].tolist()
        before, after = 2 * left - right, 2 * right - left
    chord: float = left / (left - right) if left * right <= 0 and left != right else 0.5
    square = (before + right) / 2 - left
    cube = (after - before) / 6 + (left - right) / 2
    linear = right - left - square - cube
    root = chord
    for _ in range(3):
        slope = linear + root * (2 * square + 3 * cube * root)
        if slope * (right - left) <= 0:
            return chord
        root -= (left + root * (linear + root * (square + root * cube))) / slope
    return root if 0 <= root <= 1 else chord
