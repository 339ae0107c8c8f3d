"""Which peaks of the value against the shortfall's threshold are worth following."""

import math
from collections.abc import Callable

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.engine.search import Peak

_ROUGH = 0.03  # the share by which the first level may misjudge two heights
_MOST_PEAKS = 3
# The gap between two peaks may yet change by these multiples: of its own last change, and, in case
# that was small by luck, of the heights'.
_OF_THE_GAP, _OF_THE_HEIGHT = 4, 1 / 32


class Scan:
    """Heights on one level. They rise no faster than `steepest`, so one that is far below the best
    rules out the points for some way above it, without a pass."""

    def __init__(self, height_at: Callable[[float], float], steepest: float, points: Array) -> None:
        self._height_at, self._steepest, self._points = height_at, steepest, points
        self._heights = heights = np.full(points.size, -np.inf)
        ceilings, ends = np.full(points.size, np.inf), self._ends
        for index in dict.fromkeys((int(np.abs(points).argmin()), *range(points.size))):
            if ceilings[index] > self._lowest_hope():
                heights[index] = height_at(points.item(index))
                above = heights[index] + steepest * (ends[index + 1 :] - points[index])
                np.minimum(ceilings[index + 1 :], above, out=ceilings[index + 1 :])

    def probe(self, count: int, slight: float) -> None:
        """Halve the gaps that could hide the most, until none can hide a lead beyond `slight`."""
        for _ in range(count):
            after = int((ceilings := self._ceilings[:-1]).argmax()) + 1
            if ceilings[after - 1] <= self._heights.max() + slight:
                return
            point = float(self._points[after - 1 : after + 1].mean())
            self._points = np.insert(self._points, after, point)
            self._heights = np.insert(self._heights, after, self._height_at(point))

    def peaks(self, margin: float = math.inf) -> list[Peak]:
        """Those that may be within `margin` of the best, the highest first."""
        heights, edged = self._heights, np.pad(self._heights, 1, constant_values=-np.inf)
        hopeful = self._ceilings > self._lowest_hope(margin)
        tops = np.flatnonzero((heights > edged[:-2]) & (heights >= edged[2:]) & hopeful)
        found = np.column_stack((self._points, heights, np.gradient(self._points) / 2))[tops]
        return highest_first(list(map(Peak._make, found.tolist())))[:_MOST_PEAKS]

    def span(self) -> tuple[float, float]:
        """Outside it, no level has the best."""
        hopeful = self._ceilings > self._lowest_hope()
        return self._points[hopeful].item(0), self._ends[hopeful].item(-1)

    def _lowest_hope(self, margin: float = math.inf) -> float:
        best = float(self._heights.max())
        return best - min(_ROUGH * abs(best), margin)

    @property
    def _ends(self) -> Array:
        return np.append(self._points[1:], 2 * self._points[-1] - self._points[-2])

    @property
    def _ceilings(self) -> Array:
        return np.asarray(self._heights + self._steepest * (self._ends - self._points))


def highest_first(peaks: list[Peak]) -> list[Peak]:
    return sorted(peaks, key=lambda peak: -peak.height)


def contenders(peaks: list[Peak], coarser: list[Peak], slight: float) -> tuple[list[Peak], float]:
    """The highest, and those that finer levels might put more than `slight` above it; and how far
    they might put the others above it."""
    rises = {now: now.height - was.height for now, was in zip(peaks, coarser, strict=True)}
    top, *others = highest_first(list(rises))

    def lead(peak: Peak) -> float:
        moved, apart = abs(rises[top]), abs(rises[peak] - rises[top])
        doubt = min(2 * moved, _OF_THE_GAP * apart + _OF_THE_HEIGHT * moved)
        return peak.height + doubt - top.height

    dropped = max([0.0, *(each for each in map(lead, others) if each <= slight)])
    return [top, *(other for other in others if lead(other) > slight)], dropped
