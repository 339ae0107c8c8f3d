"""Value, delta and gamma at a spot: on a node, or between nodes and perhaps beside a boundary."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.options.payoffs import SAME_PRICE, Line
from monofft_cli.options.value import Branch, Value

_STENCIL = 6
_COEFFICIENTS = [
    np.linalg.inv(np.vander(np.arange(k), increasing=True)) for k in range(1, _STENCIL + 1)
]
# Further than this many cells outside its nodes, a polynomial goes on as a parabola.
_TRUSTED_CELLS = 2.0


class Reading(NamedTuple):
    """Near a free boundary, `figures` are those of holding on, whichever side the spot is on: they
    vary smoothly from level to level, where the value itself does not."""

    figures: list[float]  # value, delta and gamma
    distance: float  # in log price from that boundary, and below zero where the holder exercises
    paid: Line | None  # what exercise pays there
    roughness: float  # how much the value depends on the degree of the polynomial


def read_between(value: Value, spot: float, near: float) -> Reading:
    """A boundary further away than `near` counts as being that far."""
    pieces = value.pieces
    index = bisect_right([piece.start for piece in pieces], spot * (1 + SAME_PRICE)) - 1
    if index and pieces[index].tie < 0.5 and pieces[index].start >= spot * (1 - SAME_PRICE):
        index -= 1
    held, own = pieces[index].branch.rest is not None, pieces[index].branch
    distance, paid = near, own.line if own.exercised else None
    source = index
    for edge in (index, index + 1):
        if 0 < edge < len(pieces) and pieces[edge].free:
            other = 2 * edge - 1 - index
            beside, gap = pieces[other].branch, abs(math.log(spot / pieces[edge].start))
            if gap < distance and (
                beside.exercised if held else own.exercised and beside.rest is not None
            ):
                distance, paid, source = (
                    gap,
                    beside.line if held else paid,
                    index if held else other,
                )
    figures, roughness = _read(value, source, spot)
    return Reading(figures, -distance if own.exercised else distance, paid, roughness)


def _read(value: Value, index: int, spot: float) -> tuple[list[float], float]:
    """By the polynomial through the nearest nodes that lie within the piece."""
    piece, later, grid = value.pieces[index], value.pieces[index + 1 : index + 2], value.axis.grid
    line, rest = piece.branch.line, piece.branch.rest
    if rest is None:
        return [line.at(spot), line.slope, 0.0], 0.0
    # The node on a level, or within half a cell of a free boundary, was not solved for.
    first = (
        math.floor(value.position(piece.start) + (0.5 if piece.free else 1e-6)) + 1
        if piece.start
        else 0
    )
    stop = (
        math.ceil(value.position(later[0].start) - (0.5 if later[0].free else 1e-6))
        if later
        else grid.size
    )
    first, stop, at = max(first, 0), min(stop, grid.size), value.position(spot)
    if stop - first < _STENCIL:
        # Too narrow to be resolved: the continued branch has to do.
        first = min(max(round(at) - 1, 0), grid.size - 3)
        nodes = rest[first : first + 3]
        (found, slope, bend), rough = _polynomial(nodes, at - first), float(np.ptp(nodes))
    else:
        fits = []
        for count in (_STENCIL - 1, _STENCIL):
            start = min(max(round(at - (count - 1) / 2), first), stop - count)
            fits.append(_polynomial(rest[start : start + count], at - start))
        (found, slope, bend), rough = fits[0], abs(fits[0][0] - fits[1][0])
    slope, bend = slope / grid.spacing, bend / grid.spacing**2
    return [line.at(spot) + found, line.slope + slope / spot, (bend - slope) / spot / spot], rough


def _polynomial(nodes: Array, at: float) -> tuple[float, float, float]:
    """The value and two derivatives, at a fractional index."""
    near = min(max(at, -_TRUSTED_CELLS), nodes.size - 1 + _TRUSTED_CELLS)
    value = slope = bend = 0.0
    for coefficient in reversed((_COEFFICIENTS[nodes.size - 1] @ (nodes - nodes[0])).tolist()):
        value, slope, bend = (
            value * near + coefficient,
            slope * near + value,
            bend * near + 2 * slope,
        )
    beyond = at - near
    return nodes.item(0) + value + beyond * (slope + beyond * bend / 2), slope + beyond * bend, bend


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
