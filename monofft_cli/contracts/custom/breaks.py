"""Kinks and jumps between nodes: finding them, and integrating them where they lie."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Indices
from monofft_cli.contracts.custom.language.frame import JUMP_BITS, Numbers
from monofft_cli.fourier.stencils import stencil_weights

ORDER = 6  # the nodes of a stencil in the price
# More breaks than these in one cell are round-off. Kinks never crowd out a jump.
_MOST_KINKS, _MOST_JUMPS = 6, 32
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
# Takes a column of lines and, for each, a row of places in units of the spacing.
Probe = Callable[[Indices, Array], Numbers]


class Breaks(NamedTuple):
    """Each has a line, a place on it, and a number for what changes there."""

    lines: Indices
    places: Array
    kinds: Numbers


def find_breaks(signatures: Numbers, probe: Probe, bits: int, batch: float) -> Breaks:
    """Cut each cell whose ends differ until the parts are 2^-`bits` of it, about `batch` points at
    a time. Every part whose ends differ is kept, so that both edges of a narrow window show."""
    lines, cells = np.nonzero(signatures[:, 1:] != signatures[:, :-1])
    left, right = signatures[lines, cells], signatures[lines, cells + 1]
    places, width = cells.astype(np.float64), 1.0
    while bits > 0 and lines.size:
        gained = int(min(max(math.log2(batch / lines.size), 1), 7, bits))
        bits, width = bits - gained, width / 2**gained
        inner = probe(lines[:, None], places[:, None] + width * np.arange(1, 2**gained))
        seen = np.concatenate((left[:, None], inner, right[:, None]), axis=1)
        old, parts = np.nonzero(seen[:, 1:] != seen[:, :-1])
        if old.size > lines.size:
            owners = lines[old] * signatures.shape[1] + places[old].astype(np.intp)
            jumps = (seen[old, parts] ^ seen[old, parts + 1]) & JUMP_BITS != 0
            before, first = np.append(0, jumps.cumsum()), owners.searchsorted(owners)
            earlier_jumps = before[:-1] - before[first]
            earlier_kinks = np.arange(old.size) - first - earlier_jumps
            few = np.where(jumps, earlier_jumps < _MOST_JUMPS, earlier_kinks < _MOST_KINKS)
            old, parts = old[few], parts[few]
        lines, places = lines[old], places[old] + width * parts
        left, right = seen[old, parts], seen[old, parts + 1]
    return Breaks(lines, places + width / 2, left * (right | 1))


def correct(values: Array, breaks: Breaks, probe: Probe) -> None:
    """V_j += ∫(V - I)·φ_j dx/h, in place, where I = Σ V_k·φ_k interpolates the nodes.

    I is wrong only in the cells whose stencil has a break. A sum over the nodes then integrates
    the true V against a smooth density. Axes after the first two are carried along.
    """
    size, side = values.shape[1], ORDER // 2 - 1
    near = breaks.places.astype(np.intp)[:, None] + np.arange(-side, side + 1)
    cells = (breaks.lines[:, None] * size + near)[(near >= side) & (near < size - side - 1)]
    if not cells.size:
        return
    inside = (breaks.places >= side) & (breaks.places < size - side - 1)
    cells = np.concatenate((cells, (breaks.lines * size + breaks.places.astype(np.intp))[inside]))
    starts = np.concatenate((np.zeros(cells.size - inside.sum()), breaks.places[inside] % 1))
    order = np.lexsort((starts, cells))
    cells, starts = cells[order], starts[order]
    stops = np.append(np.where(cells[1:] == cells[:-1], starts[1:], 1.0), 1.0)
    cells, starts, widths = (part[stops > starts] for part in (cells, starts, stops - starts))
    offsets = starts[:, None] + widths[:, None] * (_POINTS + 1) / 2
    true = probe(cells[:, None] // size, cells[:, None] % size + offsets)
    basis, nodes = stencil_weights(offsets + side, ORDER), cells - side + np.arange(ORDER)[:, None]
    flat = values.reshape(-1, *values.shape[2:])
    missed = true - np.einsum("ncg,nc...->cg...", basis, flat[nodes])
    basis *= widths[:, None] * _WEIGHTS / 2
    np.add.at(flat, nodes, np.einsum("ncg,cg...->nc...", basis, missed))
