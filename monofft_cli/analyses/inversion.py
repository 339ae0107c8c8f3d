"""The input at which a problem has a given value. Coarse meshes find it, and fine ones finish."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, pairwise
from operator import attrgetter
from typing import NamedTuple

from monofft_cli.analyses.problem import Problem
from monofft_cli.analyses.result import Result
from monofft_cli.errors import Refusal

_COARSE = 1e-3  # the first tolerance, as a share of the target
_MOST_STRIDES, _MOST_STEPS, _SCANNED = 12, 60, 8
_AT = attrgetter("at")
_CLEAR = 3  # two values that differ by this many errors give a slope


class Inverse(NamedTuple):
    """`result` is the problem's at `solved`."""

    solved: float
    error: float
    result: Result


class Unsolved(Exception):
    """Its text says why, after the input's name."""


class _Point(NamedTuple):
    at: float
    miss: float
    noise: float
    result: Result


class Inversion:
    """`problem` gives None beyond a bound. The value bends over a change of about `scale`."""

    def __init__(
        self, problem: Callable[[float], Problem | None], target: float, scale: float
    ) -> None:
        self._problem, self._target, self._scale = problem, target, scale
        self._points: list[_Point] = []

    def _tried(self, at: float, coarse: bool = True) -> _Point | None:
        if (problem := self._problem(at)) is None:
            return None
        if coarse and not problem.settings.nodes:
            rough = max(
                _COARSE * (abs(self._target) or problem.size / 10), problem.settings.tolerance or 0
            )
            problem = replace(problem, settings=replace(problem.settings, tolerance=rough))
        try:
            result = problem.solve()
        except (Refusal, ArithmeticError):
            if not self._points:
                raise
            return None
        noise = max(result.error or 0.0, 1e-11 * abs(result.value))
        self._points.append(_Point(at, result.value - self._target, noise, result))
        return self._points[-1]

    def _towards(self, start: _Point, at: float) -> _Point | None:
        """As far as the bounds allow."""
        for _ in range(8):
            if found := self._tried(at):
                return found
            at = (at + start.at) / 2
        return None

    def _bracket(self, near: float) -> tuple[_Point, _Point] | None:
        pairs = [
            (a, b)
            for a, b in pairwise(sorted(self._points, key=_AT))
            if a.miss * b.miss <= 0 and a.at < b.at
        ]
        return min(pairs, key=lambda pair: abs(pair[0].at + pair[1].at - 2 * near), default=None)

    def _stride(self, first: _Point) -> Iterator[_Point]:
        """By secants while they gain, and then by a scan to both sides."""
        last, now = (
            first,
            self._tried(first.at + self._scale / 4)
            or self._towards(first, first.at - self._scale / 4),
        )
        for _ in range(_MOST_STRIDES):
            if now is None or now.result.converged is False:
                break
            yield now
            last, now = sorted((last, now), key=lambda point: -abs(point.miss))
            if abs(now.miss - last.miss) <= now.noise + last.noise:
                break
            step = now.miss / (last.miss - now.miss) * (now.at - last.at)
            longest = 8 * max(abs(now.at - last.at), self._scale / 4)
            last, now = (
                now,
                self._towards(now, now.at + math.copysign(min(abs(step), longest), step)),
            )
        for side in (1, -1):
            now = first
            for power in range(_SCANNED):
                now = self._towards(now, now.at + side * self._scale * 1.6**power / 4)
                if now is None or now.result.converged is False:
                    break
                yield now

    def _slope(self, near: float) -> tuple[float, float]:
        """From the nearest two points whose values clearly differ, and how far they are."""
        clear = (
            (abs(a.at - near) + abs(b.at - near), (b.miss - a.miss) / (b.at - a.at))
            for a, b in combinations(self._points, 2)
            if abs(b.miss - a.miss) > _CLEAR * (a.noise + b.noise) and a.at != b.at
        )
        span, slope = min(clear, default=(math.inf, 0.0))
        return slope, span

    def solved(self, start: float) -> Inverse:
        now = first = self._tried(start)
        assert now and first
        for now in self._stride(first):
            if self._bracket(start) or (abs(now.miss) <= now.noise and self._slope(now.at)[0]):
                break
        now = min(self._points, key=lambda point: abs(point.miss))
        if not self._bracket(start) and abs(now.miss) > now.noise:
            low, high = (pick(point.result.value for point in self._points) for pick in (min, max))
            tried = f"from {min(map(_AT, self._points)):.6g} to {max(map(_AT, self._points)):.6g}"
            if high - low <= 2 * max(point.noise for point in self._points):
                raise Unsolved(f"does not move the value, which is {high:.8g} {tried}.")
            raise Unsolved(
                f"cannot give the value {self._target:.8g}: {tried}, the value reaches from "
                f"{low:.8g} to {high:.8g}."
            )
        return self._finished(now)

    def _finished(self, now: _Point) -> Inverse:
        fine = False
        for step in range(_MOST_STEPS):
            slope, span = self._slope(now.at)
            if fine and abs(now.miss) <= max(now.noise, 1e-9 * abs(self._target)):
                return self._judged(now, slope, span)
            at = now.at - now.miss / slope if slope else now.at
            # The next step's miss is this one's times the slope's error.
            fine = fine or abs(now.miss) * min(span / self._scale, 1) <= 3 * now.noise
            if (
                (ends := self._bracket(now.at))
                and all(abs(end.miss) > end.noise for end in ends)
                and (step % 6 == 5 or not ends[0].at < at < ends[1].at)
            ):
                at = (ends[0].at + ends[1].at) / 2
            if (found := self._tried(at, not fine)) is None:
                break
            now = found
        raise Unsolved(
            f"gives no value of {self._target:.8g}: the value jumps past it, or is too flat, "
            f"near {now.at:.8g}."
        )

    def _judged(self, now: _Point, slope: float, span: float) -> Inverse:
        """Where the slope may be stale, the values to both sides must confirm the error."""
        error = 2 * (now.noise + abs(now.miss)) / abs(slope) if slope else self._scale / 100
        while span > self._scale / 2 or error > self._scale / 100:
            sides = [
                point for side in (1, -1) if (point := self._tried(now.at + side * error, False))
            ]
            if sides and all(abs(point.miss - now.miss) > now.noise for point in sides):
                break
            if (error := 4 * error + 1e-12 * self._scale) > self._scale / 4:
                raise Unsolved(
                    f"is not settled by this target: the value is flat in it near {now.at:.6g}, "
                    "within its error."
                )
        return Inverse(now.at, error, now.result)
