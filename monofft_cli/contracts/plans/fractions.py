"""The search over stock fractions, at every node at once."""

import numpy as np

from monofft_cli.arrays import Array, Indices


class FractionSearch:
    """Among the fractions `tried`, which rise."""

    def __init__(self, tried: Array) -> None:
        self._tried, count = tried, tried.size
        self._ranks = np.arange(count, 0, -1, dtype=np.uint16)[:, None]
        if count >= 3:
            # The parabola for each fraction goes through a middle one and its two neighbours.
            self._middles = middles = np.arange(count).clip(1, count - 2)
            back, ahead = (np.abs(tried[middles + by] - tried[middles]) for by in (-1, 1))
            # Factors on the rises to those two that give half its second derivative, and its slope.
            self._bends = 1 / (np.array((back, ahead)) * (back + ahead))
            self._slopes = self._bends * (2 * (tried - tried[middles]) + (-ahead, back))

    def __call__(
        self, table: Array, noise: float, between: bool, smooth: bool
    ) -> tuple[Array, Array]:
        """From values by (row, fraction, node), the best values and their fractions.

        `between` also looks between the best fraction and a neighbour, along a parabola. Unless the
        values are `smooth` it is the flatter of two: the other would invent a peak beside a cliff.
        """
        (count, nodes), tried = table.shape[1:], self._tried
        # The first that is within `noise` of the most.
        ranks = (table[0] >= table[0].max(axis=0) - noise) * self._ranks
        best = count - ranks.max(axis=0).astype(np.intp)
        flat, columns = table.reshape(len(table), -1), np.arange(nodes)
        start, fractions = flat.take(best * nodes + columns, axis=1), tried.take(best)
        if not between or count < 3:
            return start, fractions
        places, steps = self._middles * nodes, np.array([-nodes, 0, nodes])[:, None]

        def rises(index: Indices) -> Array:
            three: Array = flat.take(steps + (places.take(index) + columns), axis=1)
            return three[:, ::2] - three[:, 1:2]

        def weighed(rises: Array, factors: Array, index: Indices) -> Array:
            terms: Array = rises * factors.take(index, axis=1)
            return terms[:, 0] + terms[:, 1]

        own = rises(best)
        bend, rising = weighed(own, self._bends, best), weighed(own[:1], self._slopes, best)[0] > 0
        other = np.minimum(np.maximum(best + (2 * rising - 1), 0), count - 1)
        if not smooth:
            beside = weighed(rises(other), self._bends, other)
            np.copyto(bend, beside, where=beside[0] > bend[0])
        gap = tried.take(other) - fractions
        bend *= gap * gap
        rise, share = flat.take(other * nodes + columns, axis=1) - start - bend, np.zeros(nodes)
        np.divide(rise[0], -2 * bend[0], out=share, where=bend[0] < -4 * noise)
        share = np.minimum(np.maximum(share, 0), 1)
        return start + share * (rise + share * bend), fractions + share * gap
