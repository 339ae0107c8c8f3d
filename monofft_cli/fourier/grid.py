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

    def positions(self, logs: Array) -> Array:
        return (logs - self.first) / self.spacing


class CrowdedGrid(Grid):
    """Nodes that are even in s(x) = Σ weight·asinh((x - centre)/width), for the `crowds`' centres,
    widths and weights (Tavella and Randall). It is for differences, not for transforms.

    About `count` of them cover `span`, with `margin` more at each end. Each of one or two `anchors`
    is a node. `spacing` is only their mean.
    """

    def __init__(
        self,
        span: tuple[float, float],
        crowds: list[tuple[float, float, float]],
        anchors: list[float],
        count: int,
        margin: int,
    ) -> None:
        self._centres, self._widths, self._weights = np.transpose(crowds)
        low, high = self._mapped(np.array(span)).tolist()
        pinned, self._step = self._mapped(np.array(anchors or span[:1])), (high - low) / count
        if pinned.size > 1:
            self._step = float(np.ptp(pinned)) / max(round(np.ptp(pinned) / self._step), 8)
        first, last = (round((end - pinned[0]) / self._step) for end in (low, high))
        self._origin = pinned.item(0) + (first - margin) * self._step
        super().__init__(span[0], (span[1] - span[0]) / count, last - first + 1, margin, margin)
        targets, reach = self._origin + self._step * np.arange(self.size), 8 * (span[1] - span[0])
        ends = np.arcsinh(reach / self._widths)
        table = np.sort(self._centres + self._widths * np.sinh(np.linspace(-ends, ends, 120)), None)
        self.logs = np.interp(targets, self._mapped(table), table)
        for _ in range(4):  # Newton's method
            self.logs -= (self._mapped(self.logs) - targets) / (self.slopes()[0] * self._step)
        self.first, self.prices = self.logs.item(0), np.exp(self.logs.clip(-_LOG_LIMIT, _LOG_LIMIT))

    def _mapped(self, logs: Array) -> Array:
        return np.asarray(
            np.arcsinh((logs[:, None] - self._centres) / self._widths) @ self._weights
        )

    def slopes(self) -> tuple[Array, Array]:
        """The first and second derivatives of the index in the log price, at the nodes."""
        gaps = self.logs[:, None] - self._centres
        lengths, weights = np.hypot(gaps, self._widths), self._weights / self._step
        return 1 / lengths @ weights, -gaps / lengths**3 @ weights

    def position(self, log_price: float) -> float:
        return self.positions(np.array([log_price])).item()

    def positions(self, logs: Array) -> Array:
        return np.asarray((self._mapped(logs) - self._origin) / self._step)
