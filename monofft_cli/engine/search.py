"""Searches over one number, for functions that cost a whole backward pass."""

import math
from collections.abc import Callable
from typing import NamedTuple

from monofft_cli.errors import Refusal

_MOST_TRIES = 150
_GOLDEN = (3 - math.sqrt(5)) / 2


class Root(NamedTuple):
    """The last point tried, the function there, and its slope."""

    at: float
    miss: float
    slope: float

    @property
    def stepped(self) -> float:
        """One more Newton step."""
        return self.at - self.miss / self.slope


def root(
    function: Callable[[float], float],
    guess: float,
    slope: float,
    close: float,
    bracket: tuple[float, float],
) -> Root:
    """Where a monotone function is within `close` of zero, by secants kept inside `bracket`.

    It also ends where the bracket closes: on a jump across zero, or on an end if there is no root.
    """
    (low, high), at, miss = bracket, guess, function(guess)
    for _ in range(_MOST_TRIES):
        low, high = (low, at) if miss * slope > 0 else (at, high)
        if abs(miss) <= close or high - low <= 1e-7 * max(abs(low), abs(high), 1e-30):
            return Root(at, miss, slope)
        point = at - miss / slope
        if not low < point < high:
            point = (low + high) / 2
        found = function(point)
        secant = (found - miss) / (point - at)
        # Where it is flat, or noise hides the slope, take longer strides.
        slope = secant if secant / slope > 0.1 else slope / 10
        at, miss = point, found
    raise _gave_up()


class Peak(NamedTuple):
    """The best point, the function there, and a stride to resume from."""

    at: float
    height: float
    stride: float


def climb(
    function: Callable[[float], float],
    at: float,
    stride: float,
    close: float,
    steepest: float = math.inf,
) -> Peak:
    """The local maximum nearest `at`, to within `close` in height if it is concave there, or if it
    rises at a slope of at most `steepest`."""
    points = [(x, function(x)) for x in (at - stride, at, at + stride)]
    widths = [math.inf, math.inf]
    for _ in range(_MOST_TRIES):
        best = max(range(len(points)), key=lambda index: (points[index][1], index == 1))
        if best in (0, len(points) - 1):
            edge, inner = points[best][0], points[1 if best == 0 else -2][0]
            point = edge + 1.6 * (edge - inner)
        else:
            points = points[best - 1 : best + 2]
            (a, left), (b, height), (c, right) = points
            rise, fall = (height - left) / (b - a), (height - right) / (c - b)
            # A concave function stays below each chord continued past the middle.
            concave = max(rise * (c - b), fall * (b - a))
            if min(concave, steepest * max(c - b, b - a)) <= close or c - a <= 1e-7 * stride:
                return Peak(b, height, max(b - a, c - b, stride / 4))
            vertex = (a + b) / 2 + (c - a) / 2 * rise / (rise + fall)
            wider = c - b if c - b > b - a else a - b
            least = min(math.sqrt(close * (c - a) / (rise + fall)) / 2, _GOLDEN * abs(wider))
            point = vertex if abs(vertex - b) > least else b + math.copysign(least, wider)
            if c - a > widths[-2] / 2:  # parabolas crawl toward a corner
                point = b + _GOLDEN * wider
            widths.append(c - a)
        points = sorted([*points, (point, function(point))])
    raise _gave_up()


def _gave_up() -> Refusal:
    return Refusal(
        "contract",
        f"its outer search does not settle in {_MOST_TRIES} passes.\n"
        "Use more nodes, or a monotone method.",
    )
