"""Value, delta and gamma: at a spot on a node, or at any spots, perhaps beside a boundary."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.contracts.options.payoffs import SAME_PRICE
from monofft_cli.contracts.options.value import Branch, Value

_STENCIL = 6
# Further than this many cells outside its nodes, a polynomial goes on as a parabola.
_TRUSTED_CELLS = 2.0


class Reading(NamedTuple):
    """Each array has a column for each spot. Near a free boundary, `figures` are those of holding
    on, whichever side the spot is on: they vary smoothly from level to level, where the value
    itself does not."""

    figures: Array  # value, delta and gamma
    distance: Array  # in log price from that boundary, and below zero where the holder exercises
    paid: Array  # the constant and slope of what exercise pays there
    beside: Mask  # whether there is any such exercise
    roughness: Array  # how much the value depends on the degree of the polynomial


def read_between(value: Value, spots: Array, near: float) -> Reading:
    """A boundary further away than `near` counts as being that far."""
    pieces, count = value.pieces, spots.size
    # A spot that is on a break goes with the piece that has the larger share there.
    starts = [
        piece.start * (1 + (SAME_PRICE if piece.tie < 0.5 else -SAME_PRICE)) for piece in pieces
    ]
    within = np.array(starts[1:]).searchsorted(spots)
    sources, paying, distance = within.copy(), within.copy(), np.full(count, near)
    for edge, piece in enumerate(pieces[1:], 1):
        for held, stopped in ((edge - 1, edge), (edge, edge - 1)) if piece.free else ():
            if pieces[held].branch.rest is not None and pieces[stopped].branch.exercised:
                gaps = np.abs(np.log(spots / piece.start))
                closer = (gaps < distance) & ((within == held) | (within == stopped))
                distance[closer], sources[closer], paying[closer] = gaps[closer], held, stopped
    exercised = np.array([piece.branch.exercised for piece in pieces])
    distance[exercised[within]] *= -1
    found = np.empty((4, count))
    for index in set(sources.tolist()):
        own = sources == index
        found[:, own] = _read(value, index, spots[own])
    paid = np.array([piece.branch.line for piece in pieces])[paying].T
    return Reading(found[:3], distance, paid, exercised[paying], found[3])


def _read(value: Value, index: int, spots: Array) -> Array:
    """The three figures and the roughness, by the polynomials through the nearest nodes that lie
    within a piece."""
    piece, later, grid = value.pieces[index], value.pieces[index + 1 : index + 2], value.axis.grid
    line, rest, found = piece.branch.line, piece.branch.rest, np.zeros((4, spots.size))
    if rest is not None:
        # The node on a level, or within half a cell of a free boundary, was not solved for.
        first, stop = 0, grid.size
        if piece.start:
            first = math.floor(value.position(piece.start) + (0.5 if piece.free else 1e-6)) + 1
        if later:
            stop = math.ceil(value.position(later[0].start) - (0.5 if later[0].free else 1e-6))
        first, stop = max(first, 0), min(stop, grid.size)
        at = (np.log(spots) - (value.shift + grid.first)) / grid.spacing
        if stop - first < _STENCIL:
            # Too narrow to be resolved: the continued branch has to do.
            found[:3], nodes = _polynomials(rest, at, 3)
            found[3] = np.ptp(nodes, axis=0)
        else:
            rest, at = rest[first:stop], at - first
            found[:3] = _polynomials(rest, at, _STENCIL - 1)[0]
            found[3] = np.abs(found[0] - _polynomials(rest, at, _STENCIL)[0][0])
        cells = spots * grid.spacing
        found[2] = (found[2] - found[1] * grid.spacing) / (cells * cells)
        found[1] /= cells
    found[0] += line.at(spots)
    found[1] += line.slope
    return found


@cache
def _coefficients(count: int) -> Array:
    """From this many nodes to the coefficients of their polynomial, and of two derivatives."""
    own = np.linalg.inv(np.vander(np.arange(count), increasing=True))
    derivative = np.diag(np.arange(1.0, count), 1)
    return np.array([own, derivative @ own, derivative @ derivative @ own])


def _polynomials(rest: Array, at: Array, count: int) -> tuple[Array, Array]:
    """The value and two derivatives at fractional indices, and the nodes that they rest on."""
    steps = np.arange(count)[:, None]
    starts = np.minimum(np.maximum(np.rint(at - (count - 1) / 2), 0), rest.size - count)
    nodes, at = rest[starts.astype(np.intp) + steps], at - starts
    near = np.minimum(np.maximum(at, -_TRUSTED_CELLS), count - 1 + _TRUSTED_CELLS)
    powers = np.vander(near, count, increasing=True)
    found = np.einsum("dpn,np->dn", _coefficients(count) @ (nodes - nodes[0]), powers)
    found[0] += nodes[0]
    if (beyond := at - near).any():
        found[0] += beyond * (found[1] + beyond * found[2] / 2)
        found[1] += beyond * found[2]
    return found, nodes


def read_at_node(value: Value, spot: float) -> list[float]:
    """For a spot that is a node."""
    figures = [0.0, 0.0, 0.0]
    for share, branch in _branches(value, spot):
        for index, figure in enumerate(_read_node(value, branch, spot)):
            figures[index] += share * figure
    return figures


def _branches(value: Value, spot: float) -> list[tuple[float, Branch]]:
    """The branch that holds at the spot, or two with their shares if it is on a break."""
    left, right = (value.branch_at(spot * (1 + side * SAME_PRICE)) for side in (-1, 1))
    if left is right:
        return [(1.0, left)]
    tie = next(p.tie for p in reversed(value.pieces) if p.start <= spot * (1 + SAME_PRICE))
    return [(1 - tie, left), (tie, right)]


def _read_node(value: Value, branch: Branch, spot: float) -> tuple[float, float, float]:
    """Value, delta and gamma of a branch, by differences over five nodes."""
    if branch.rest is None:
        return branch.line.at(spot), branch.line.slope, 0.0
    node, spacing = round(value.position(spot)), value.axis.grid.spacing
    a, b, middle, c, d = branch.rest[node - 2 : node + 3].tolist()
    first = (8 * (c - b) - (d - a)) / (12 * spacing)
    second = (16 * (b + c - 2 * middle) - (a + d - 2 * middle)) / (12 * spacing**2)
    delta, gamma = branch.line.slope + first / spot, (second - first) / spot / spot
    return branch.line.at(spot) + middle, delta, gamma
