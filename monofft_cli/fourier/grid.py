"""An even grid in the log price, with the padding of the paper's Section 7."""

import math

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.fourier.fftw import fast_size

# Prices saturate at exp(±650) rather than overflow; nothing out there reaches the result.
_LOG_LIMIT = 650.0


class Grid:
    """Node j of `nodes` is at log price `low` + j·`spacing`.

    `below` and `above` more nodes of padding take the wrap-around. `logs`, `prices` and
    `position` cover all `size` nodes, and `inner` picks out the grid proper.
    """

    def __init__(
        self, low: float, spacing: float, nodes: int, below: int = 0, above: int = 0
    ) -> None:
        self.low, self.spacing, self.nodes = low, spacing, nodes
        self.below, self.above = below, above
        self.size = below + nodes + above
        self.period = self.size * spacing
        self.inner = slice(below, below + nodes)
        self.first = low - below * spacing
        self.logs: Array = np.arange(-below, nodes + above, dtype=np.float64)
        self.logs *= spacing
        self.logs += low
        self.prices = self.moved_prices(0.0)

    @classmethod
    def spanning(
        cls, centre: float, log_range: tuple[float, float], nodes: int, padded: bool
    ) -> "Grid":
        """The paper's grid; padding doubles it (equation 7.1)."""
        low, high = log_range
        below, above = (nodes // 2, nodes - nodes // 2) if padded else (0, 0)
        return cls(math.log(centre) + low, (high - low) / nodes, nodes, below, above)

    @classmethod
    def padded(cls, low: float, spacing: float, nodes: int, below: int, above: int) -> "Grid":
        """With at least this much padding, and a size that transforms fast."""
        return cls(low, spacing, nodes, fast_size(below + nodes + above) - nodes - above, above)

    def halved(self) -> "Grid":
        """The same range with half the spacing."""
        return Grid(self.low, self.spacing / 2, 2 * self.nodes, 2 * self.below, 2 * self.above)

    def moved_prices(self, shift: float) -> Array:
        """The prices once the grid has moved up by `shift` in log price."""
        logs = self.logs + shift if shift else self.logs
        if not -_LOG_LIMIT < self.first + shift < _LOG_LIMIT - self.period:
            logs = logs.clip(-_LOG_LIMIT, _LOG_LIMIT)
        return np.exp(logs)

    def position(self, log_price: float) -> float:
        """The fractional index of a log price."""
        return (log_price - self.first) / self.spacing
