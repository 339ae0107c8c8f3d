"""Which peaks of the value against the shortfall's threshold are worth following."""

from collections.abc import Callable

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.solver.search import Peak

_ROUGH = 0.03  # the share by which the first level may misjudge two heights
_MOST_PEAKS = 3
# The gap between two peaks may yet change by these multiples: of its own last change, and, in case
# that was small by luck, of the heights'.
_OF_THE_GAP, _OF_THE_HEIGHT = 4, 1 / 32


def scanned(points: Array, height_at: Callable[[float], float], steepest: float) -> list[Peak]:
    """The highest first. A height rises no faster than `steepest`, so one that is far below the
    best rules out the points for some way above it, without a pass."""
    heights, ceilings = np.full(points.size, -np.inf), np.full(points.size, np.inf)
    ends = np.append(points[1:], 2 * points[-1] - points[-2])
    for index in dict.fromkeys((int(np.abs(points).argmin()), *range(points.size))):
        if ceilings[index] > heights.max() - _ROUGH * abs(float(heights.max())):
            heights[index] = height_at(points.item(index))
            above = heights[index] + steepest * (ends[index + 1 :] - points[index])
            np.minimum(ceilings[index + 1 :], above, out=ceilings[index + 1 :])
    edged = np.pad(heights, 1, constant_values=-np.inf)
    hopeful = heights + steepest * (ends - points) > heights.max() - _ROUGH * abs(heights.max())
    tops = np.flatnonzero((heights > edged[:-2]) & (heights >= edged[2:]) & hopeful)
    found = np.column_stack((points, heights, np.gradient(points) / 2))[tops].tolist()
    return highest_first(list(map(Peak._make, found)))[:_MOST_PEAKS]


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
    return [top, *(each for each in others if lead(each) > slight)], dropped
