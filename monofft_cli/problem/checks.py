"""The checks of Section 6, on any problem's values: how far each is broken, and how far it may be.

A check is given `slack`, the most by which the grid can move the value at each node.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.fourier.kernel import Kernels, negative_mass
from monofft_cli.fourier.matched import RESOLVED
from monofft_cli.fourier.methods import Limits
from monofft_cli.processes.distribution import Distribution
from monofft_cli.solver.settings import Settings

_ROUND_OFF = 64 * 2.0**-52  # of a transform and its inverse, relative to the largest value


class Finding(NamedTuple):
    """The largest violation that is not allowed or, if there is none, the largest of all."""

    check: str
    worst: float
    at: float | None
    allowed: float

    @property
    def passed(self) -> bool:
        return self.worst <= self.allowed


@dataclass
class Audit:
    """`notes` say what the checks cover."""

    findings: list[Finding]
    notes: list[str] = field(default_factory=list)


def finding(check: str, excess: Array, at: Array | None, allowed: Array | float) -> Finding:
    limits = np.broadcast_to(allowed, excess.shape)
    broken = excess > limits
    node = int(np.where(broken, excess, -np.inf).argmax() if broken.any() else excess.argmax())
    if excess[node] <= 0:
        return Finding(check, 0.0, None, float(limits.min()))
    return Finding(
        check, excess.item(node), None if at is None else at.item(node), limits.item(node)
    )


def stability(limits: Limits, steps: list[float]) -> float:
    """The share of the values' spread by which negative weights (Section 6) and round-off can
    move them."""
    mass = sum(map(limits.negative_mass, steps))
    return math.expm1(mass) * math.exp(2 * mass) + round_off(steps)


def round_off(steps: list[float]) -> float:
    return _ROUND_OFF * (1 + len(steps))


def basis_error(
    settings: Settings, distribution: Distribution, spacing: float, steps: list[float]
) -> float:
    """The share by which the basis functions can misprice the underlying, over all steps."""
    if settings.matches(distribution):
        return 0.0
    growth = 0.0
    for step in steps:
        # Constant functions round a move to a node; only a density that spans cells evens it out.
        rounds = settings.method.name == "monotone-constant"
        rounds = rounds and distribution.frequency(step, RESOLVED) * spacing > 2 * math.pi
        growth += spacing**2 / 8 + rounds * spacing / 2
    return math.expm1(min(growth, 500))


def weight_findings(
    kernels: Kernels, steps: Iterable[float], limits: Limits, rate: float
) -> Iterator[Finding]:
    """Both are measured on the weights themselves, not taken from whoever built them."""
    rows = [
        (negative_mass(weights), limits.negative_mass(step), weights.sum() / math.exp(-rate * step))
        for step in {round(step, 11): step for step in steps}.values()
        for weights in kernels(step).every_weights()
    ]
    if rows:
        negative, allowed, sums = np.array(rows).T
        yield finding("negative mass", negative, None, allowed)
        yield finding("sum of weights", np.abs(sums - 1), None, 64 * _ROUND_OFF)


def monotonicity(at: Array, rising: Array, slack: Array) -> Finding:
    """How far values that should rise fall below an earlier one."""
    floors = rising - slack
    record = floors == np.maximum.accumulate(floors)
    peak = np.maximum.accumulate(np.where(record, np.arange(at.size), 0))
    return finding("monotonicity", rising[peak] - rising, at, slack + slack[peak])


def convexity(at: Array, values: Array, slack: Array) -> Finding:
    """How far a value lies above a chord, for chords of 2, 4, 8, ... cells."""
    found = []
    for power in range(((at.size - 1) // 2).bit_length()):
        span = 1 << power
        left, middle, right = slice(0, -2 * span), slice(span, -span), slice(2 * span, None)
        share = (at[middle] - at[left]) / (at[right] - at[left])
        chord, room = (each[left] * (1 - share) + each[right] * share for each in (values, slack))
        found.append(finding("convexity", values[middle] - chord, at[middle], room + slack[middle]))
    return worst_of(found)


def spike(peak: float, width: float, height: float, at: Array) -> Array:
    """A narrow prize, for the comparison principle: negative weights show beside it."""
    return height * np.maximum(1 - np.abs(at - peak) / width, 0)


def worst_of(findings: Iterable[Finding]) -> Finding:
    return max(findings, key=lambda each: (not each.passed, each.worst))


def grid_note(settings: Settings, nodes: int, at: Array) -> str:
    covered = f"The checks cover the nodes from {at[0]:.6g} to {at[-1]:.6g}"
    if settings.nodes:
        return covered + "."
    return (
        f"{covered} of automatic mode's finest grid ({nodes} nodes), before the corrections "
        "between nodes and the extrapolation."
    )
