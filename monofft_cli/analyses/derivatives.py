"""Derivatives of the value in any input, each with an error.

A bumped problem is solved on the meshes of the problem itself, level by level. The grid's error
then changes smoothly with the input, so a tiny one-sided bump will do, and it crosses no kink. The
difference quotient is refined as a figure of its own. A far wider bump, on the first level alone,
gives the curvature, and so the bias.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.engine.estimator import SECOND_ORDER, Estimator
from monofft_cli.engine.refine import Verdict

ACCURACY = 1e-3  # of a derivative's size
_BUMP, _WIDE_BUMP = 3e-6, 1e-3  # of the scale on which the value bends
_EXTRA_LEVELS = 3  # beyond those that the value needs
_NEARLY = 10  # tolerances, within which the levels count as resolving the contract
_ROUND_OFF = 1e-14  # of the money at stake, in a difference of two values


class Moved(Protocol):
    def __call__(self, by: float) -> Iterator[Verdict] | None:
        """The levels with an input moved; None if it cannot move so, or not on the same meshes."""


class Input(NamedTuple):
    """`scale` is the change in it over which the value bends. `solved` gives the value and its
    error after a move, on meshes of their own, or None beyond a bound."""

    scale: float
    moved: Moved
    solved: Callable[[float], tuple[float, float] | None]


class Derivative(NamedTuple):
    """`allowed` is the error at which it counts as good."""

    value: float
    error: float
    allowed: float


class _Quotient:
    """`found` is the derivative so far, and its error."""

    def __init__(
        self, scale: float, levels: Iterator[Verdict], wide: Iterator[Verdict], side: int
    ) -> None:
        self.scale, self._levels, self._wide, self._side = scale, levels, wide, side
        self._estimator, self._bias, self.found = Estimator(), 0.0, (math.nan, math.inf)

    def advance(self, base: Verdict, size: float) -> None:
        def slope(moved: Verdict, share: float) -> float:
            return (moved.figures.item(0) - base.figures.item(0)) / (
                self._side * share * self.scale
            )

        if (verdict := next(self._levels, None)) is None:
            return
        found, noise = slope(verdict, _BUMP), _ROUND_OFF * size / (_BUMP * self.scale)
        if not self._estimator.count:
            # Twice over, since a coarse level gives the curvature only roughly.
            wide = slope(next(self._wide, verdict), _WIDE_BUMP)
            self._bias = 2 * abs(wide - found) * _BUMP / _WIDE_BUMP
        self._estimator.add([found])
        error = self._estimator.errors(SECOND_ORDER, noise).item() if base.errors.any() else 0.0
        self.found = found, error + self._bias + noise


def derivatives(
    verdicts: Iterator[Verdict],
    inputs: dict[str, Input],
    tolerance: float,
    size: float,
    spot_scale: float,
) -> dict[str, Derivative | None]:
    """Those in the `inputs`, None where one cannot move; and delta and gamma, which are the second
    and third figures of the `verdicts`, and bend over a change of `spot_scale`."""
    quotients = {name: _quotient(each) for name, each in inputs.items()}
    active = {name: each for name, each in quotients.items() if each}
    found: dict[str, Derivative | None] = {}

    def judged(value: float, error: float, scale: float) -> Derivative:
        return Derivative(value, error, ACCURACY * abs(value) + tolerance / scale)

    def is_good(figure: Derivative | None, scale: float) -> bool:
        """The aim is stricter than the limit, for a derivative that is small beside its scale."""
        return bool(figure and figure.error <= figure.allowed - 0.9 * tolerance / scale)

    extra = 0
    for verdict in verdicts:
        for name, quotient in active.items():
            quotient.advance(verdict, size)
            found[name] = judged(*quotient.found, quotient.scale)
        scales = {"delta": spot_scale, "gamma": spot_scale**2}
        for name, value, error in zip(
            scales, verdict.figures[1:], verdict.errors[1:], strict=False
        ):
            found[name] = judged(float(value), float(error), scales[name])
        if verdict.errors.item(0) <= _NEARLY * tolerance:
            active = {
                name: each for name, each in active.items() if not is_good(found[name], each.scale)
            }
        if verdict.errors.item(0) <= tolerance or extra:
            extra += 1
            spot_done = all(is_good(found[name], scales[name]) for name in scales if name in found)
            if (spot_done and not active) or extra > _EXTRA_LEVELS:
                break
    for name, each in inputs.items():
        if (figure := found.get(name)) is None or not math.isfinite(figure.error):
            apart = _solved_apart(each, size)
            found[name] = apart and judged(*apart, each.scale)
    return found


def _quotient(given: Input) -> _Quotient | None:
    for side in (1, -1):
        levels, wide = (given.moved(side * share * given.scale) for share in (_BUMP, _WIDE_BUMP))
        if levels and wide:
            return _Quotient(given.scale, levels, wide, side)
    return None


def _solved_apart(given: Input, size: float) -> tuple[float, float] | None:
    """From values whose errors do not cancel: the slope of the cubic through four of them, and its
    distance from the parabola's. The bump balances that against their errors."""
    if (base := given.solved(0.0)) is None:
        return None
    bump = given.scale * min(max((base[1] / size) ** (1 / 3), _WIDE_BUMP / 10), 0.05)
    for multiples in ((0, 1, -1, 2), (0, 1, 2, 3), (0, -1, -2, -3)):
        solved = [base]
        for multiple in multiples[1:]:
            if (each := given.solved(multiple * bump)) is None:
                break
            solved.append(each)
        else:
            values, errors = np.transpose(solved)
            cubic, parabola = (_slope_weights(multiples[:count]) / bump for count in (4, 3))
            slope = float(cubic @ values)
            noise = float(np.abs(cubic) @ (errors + _ROUND_OFF * size))
            return slope, noise + abs(slope - float(parabola @ values[:3]))
    return None


def _slope_weights(points: tuple[int, ...]) -> Array:
    return np.asarray(np.linalg.inv(np.vander(np.array(points, float), increasing=True))[1])


def doubts(found: dict[str, Derivative | None]) -> list[str]:
    """A warning for each figure that may not be as good as is promised."""
    return [
        f"{name} may be off by {each.error:.1e}, over {ACCURACY:.1%} of its scale. A lower "
        "solver.tolerance may help."
        if math.isfinite(each.error)
        else f"{name} has no error estimate: too few levels fit the work budget."
        for name, each in found.items()
        if each and not each.error <= each.allowed
    ]
