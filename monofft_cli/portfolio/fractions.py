"""The search over stock fractions, at every node at once."""

import numpy as np

from monofft_cli.arrays import Array, Indices

_LONG_ROWS = 2000  # from here on, a loop over rows beats a search down columns


def best_fractions(
    table: Array, tried: Array, noise: float, between: bool, smooth: bool
) -> tuple[Array, Array]:
    """From values by (row, fraction, node), the best values and their fractions.

    `between` also looks between the best fraction and a neighbour, along a parabola. Unless the
    values are `smooth` it is the flatter of two: the other would invent a peak beside a cliff.
    """
    count, nodes = table.shape[1:]
    best, least = np.zeros(nodes, dtype=np.intp), table[0].max(axis=0) - noise
    if nodes < _LONG_ROWS:
        (table[0] >= least).argmax(axis=0, out=best)
    else:
        for index in reversed(range(count)):
            np.copyto(best, index, where=table[0, index] >= least)
    flat, columns, gaps = table.reshape(len(table), -1), np.arange(nodes), np.diff(tried)

    def at(index: Indices) -> Array:
        found: Array = flat.take(index * nodes + columns, axis=1)
        return found

    def parabola(index: Indices) -> tuple[Array, Array]:
        """The slope at this fraction, and half the second derivative."""
        middle = np.minimum(np.maximum(index, 1), count - 2)
        back, ahead, centre = gaps.take(middle - 1), gaps.take(middle), at(middle)
        rise = (at(middle + 1) - centre) / ahead
        bend = (rise + (at(middle - 1) - centre) / back) / (back + ahead)
        return rise + bend * (2 * (tried.take(index) - tried.take(middle)) - ahead), bend

    if not between or count < 3:
        return at(best), tried.take(best)
    slope, bend = parabola(best)
    other = np.minimum(np.maximum(best + np.where(slope[0] > 0, 1, -1), 0), count - 1)
    if not smooth:
        beside = parabola(other)[1]
        bend = np.where(beside[0] > bend[0], beside, bend)
    start, gap = at(best), tried.take(other) - tried.take(best)
    bend *= gap * gap
    rise, share = at(other) - start - bend, np.zeros(nodes)
    np.divide(rise[0], -2 * bend[0], out=share, where=bend[0] < -4 * noise)
    share = np.minimum(np.maximum(share, 0), 1)
    return start + share * (rise + share * bend), tried.take(best) + share * gap
