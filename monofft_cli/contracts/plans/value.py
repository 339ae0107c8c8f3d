"""Values against wealth. Row 0 is maximised; the other rows follow its controls."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array

# From wealth, of any shape, to the rows of values there.
Valuation = Callable[[Array], Array]


@dataclass(frozen=True, slots=True)
class ValueFunction:
    """Straight between its nodes, which keeps a scheme monotone, and flat beyond them.

    With a `spacing`, the nodes above zero are that far apart in log wealth, and the curve
    is a cubic in wealth there. A `bent` curve is a parabola in each cell: the flatter of those
    through the next node on either side, so that a corner stays one.
    """

    wealth: Array
    values: Array
    spacing: float = 0.0
    bent: bool = False

    def __call__(self, wealth: Array) -> Array:
        if self.bent:
            return self._parabolas(wealth)
        if not self.spacing or self.wealth.size < 5 or self.wealth[-5] < 0:
            return self._straight(wealth)
        if not (zero := int(self.wealth.searchsorted(0.0))):
            return self._cubic(wealth)
        found = ValueFunction(self.wealth[zero:], self.values[:, zero:], self.spacing)(wealth)
        found[:, wealth < 0] = self._straight(wealth[wealth < 0])
        return found

    def _straight(self, wealth: Array) -> Array:
        if len(self.values) == 1:
            return np.asarray(np.interp(wealth, self.wealth, self.values[0]))[None]
        # As one complex number, two rows share a search.
        both = np.asarray(np.interp(wealth, self.wealth, self.values[0] + 1j * self.values[1]))
        return np.moveaxis(both.view(np.float64).reshape(*wealth.shape, 2), -1, 0)

    def _parabolas(self, wealth: Array) -> Array:
        nodes, values = self.wealth, self.values
        widths = nodes[1:] - nodes[:-1]
        slopes = (values[:, 1:] - values[:, :-1]) / widths
        second = (slopes[:, 1:] - slopes[:, :-1]) / (widths[1:] + widths[:-1])
        left, right, bends = second[:, :-1], second[:, 1:], np.zeros_like(slopes)
        np.minimum(np.maximum(left, np.minimum(right, 0)), np.maximum(right, 0), out=bends[:, 1:-1])
        slopes -= bends * widths
        inside = np.minimum(np.maximum(wealth, nodes[0]), nodes[-1])
        cells = np.interp(inside, nodes[:-1], np.arange(widths.size, dtype=np.float64)).astype(
            np.intp
        )
        inside -= nodes.take(cells)
        found: Array = bends.take(cells, axis=1)
        found *= inside
        found += slopes.take(cells, axis=1)
        found *= inside
        found += values.take(cells, axis=1)
        return found

    def _cubic(self, wealth: Array) -> Array:
        nodes, values = self.wealth[1:], self.values[:, 1:]
        inside = wealth.clip(nodes[0], nodes[-1])
        first = (np.log(inside / nodes[0]) / self.spacing).astype(np.intp) - 1
        first.clip(0, nodes.size - 4, out=first)
        knots = np.exp(self.spacing * np.arange(4))
        gaps = inside / nodes.take(first) - knots[:, None]
        found: Array = np.zeros((len(values), wealth.size))
        for index, knot in enumerate(knots.tolist()):
            a, b, c = (other for other in range(4) if other != index)
            scale = math.prod(knot - knots.item(other) for other in (a, b, c))
            found += values.take(first + index, axis=1) * (gaps[a] * gaps[b] * gaps[c] / scale)
        if wealth.min() < nodes[0]:
            found += (self.values[:, :1] - values[:, :1]) * np.maximum(1 - wealth / nodes[0], 0)
        return found
