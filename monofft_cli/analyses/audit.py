"""The checks of Section 6, on any problem's values: how far each is broken, and how far it may be.

A check is given `slack`, the most by which the grid can move the value at each node.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.kernel import Kernel, Kernels, negative_mass
from monofft_cli.fourier.matched import RESOLVED
from monofft_cli.fourier.methods import Limits
from monofft_cli.models.distribution import Distribution
from monofft_cli.models.transitions import Transition

_ROUND_OFF = 64 * 2.0**-52  # of a transform and its inverse, relative to the largest value


# An allowance above this share of what is at stake would pass almost anything.
TELLING = 0.1


class Finding(NamedTuple):
    """The largest violation that is not allowed or, if there is none, the largest of all.

    A check that allows too much to mean anything is not `telling`, and does not pass.
    """

    check: str
    worst: float
    at: float | None
    allowed: float
    telling: bool = True

    @property
    def passed(self) -> bool:
        return self.telling and self.worst <= self.allowed


class Stakes(NamedTuple):
    """The money at stake at each node, and the price or wealth that the user asked about."""

    sizes: Array | float
    centre: float


@dataclass
class Audit:
    """`notes` say what the checks cover, and `mend` what would narrow a wide allowance."""

    findings: list[Finding]
    notes: list[str]
    mend: str = "Use more nodes, or a lower solver.eps_monotone."

    @property
    def untelling(self) -> list[str]:
        """Why some checks did not pass although nothing broke them."""
        wide = [finding for finding in self.findings if not finding.telling]
        if not wide:
            return []
        names, most = ", ".join(each.check for each in wide), max(each.allowed for each in wide)
        return [
            f"{names}: not passed, because this grid could move the result by up to {most:.2g}, "
            f"over {TELLING:.0%} of what is at stake. So wide an allowance proves nothing. "
            f"{self.mend}"
        ]


@dataclass
class Subject:
    """What the audit needs of a contract: today's `values` at the prices or wealths `at`, by its
    monotone scheme, and the `slack` by which the grid can move each.

    `lower` and `upper` are its no-arbitrage bounds, each with what the basis functions may add to
    the slack. `raised` gives its values with more payoff, and the slack in that comparison.
    """

    at: Array
    values: Array
    slack: Array
    stakes: Stakes
    weights: Iterable["Weights"]
    limits: Limits
    lower: tuple[Array, Array | float]
    upper: tuple[Array, Array | float]
    raised: Iterable[tuple[Array, Array, Stakes]]
    notes: list[str]
    direction: int = 1  # 1 if the value never falls, -1 if it never rises, 0 if it may do both
    convex: bool = False
    negated: bool = False  # whether the user's value is minus these
    mend: str = Audit.mend


def audit(subject: Subject) -> Audit:
    """The one audit."""
    at, values, slack, stakes = subject.at, subject.values, subject.slack, subject.stakes
    (lower, below), (upper, above) = subject.lower, subject.upper
    names = ("lower bound", "upper bound")[:: -1 if subject.negated else 1]
    bounds = (
        finding(names[0], lower - values, at, slack + below, stakes),
        finding(names[1], values - upper, at, slack + above, stakes),
    )
    findings = [*weight_findings(subject.weights, subject.limits), *sorted(bounds)]
    if subject.direction:
        findings.append(monotonicity(at, subject.direction * values, slack, stakes))
    if subject.convex and at.size > 2:
        findings.append(convexity(at, values, slack, stakes))
    findings.append(
        worst_of(
            finding("comparison", values - more, at, room, own)
            for more, room, own in subject.raised
        )
    )
    return Audit(findings, subject.notes, subject.mend)


def finding(
    check: str, excess: Array, at: Array | None, allowed: Array | float, stakes: Stakes
) -> Finding:
    """Nodes at which too much is allowed are passed over, unless the centre is among them."""
    limits = np.broadcast_to(allowed, excess.shape)
    broken, telling = excess > limits, limits <= TELLING * stakes.sizes
    centre = int(limits.argmax() if at is None else np.abs(at - stakes.centre).argmin())
    judged = broken if broken.any() else telling
    node = (
        int(np.where(judged, excess, -np.inf).argmax())
        if broken.any() or telling[centre]
        else centre
    )
    if excess[node] <= 0 and telling[centre]:
        return Finding(check, 0.0, None, float(limits.min()))
    worst, where = max(excess.item(node), 0.0), None if at is None else at.item(node)
    return Finding(check, worst, where, limits.item(node), bool(broken.any() or telling[centre]))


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
    if settings.matches(distribution.deterministic):
        return 0.0
    growth = 0.0
    for step in steps:
        # Constant functions round a move to a node; only a density that spans cells evens it out.
        rounds = settings.method.name == "monotone-constant"
        rounds = rounds and distribution.frequency(step, RESOLVED) * spacing > 2 * math.pi
        growth += spacing**2 / 8 + rounds * spacing / 2
    return math.expm1(min(growth, 500))


class Weights(NamedTuple):
    """What takes one node's value over a step of this many years, and what they should sum to."""

    weights: Array
    step: float
    total: float


def weights_of(kernel: Kernel, step: float, discount: Any = 1.0) -> Iterator[Weights]:
    """`discount` is a number, or a matrix for several states."""
    totals = np.atleast_2d(discount).sum(axis=1).repeat(1 if kernel.quadrature is None else 2)
    for weights, total in zip(kernel.every_weights(), cycle(totals.tolist()), strict=False):
        yield Weights(weights, step, total)


def kernel_weights(
    kernels: Kernels[Transition], transitions: Iterable[Transition]
) -> Iterator[Weights]:
    for each in dict.fromkeys(transitions):
        yield from weights_of(kernels(each), each.step, each.discount)


def weight_findings(every: Iterable[Weights], limits: Limits) -> Iterator[Finding]:
    """Both are measured on the weights themselves, not taken from whoever built them."""
    rows = [
        (negative_mass(weights), limits.negative_mass(step), weights.sum() / total)
        for weights, step, total in every
    ]
    if rows:
        negative, allowed, sums = np.array(rows).T
        yield finding("negative mass", negative, None, allowed, Stakes(1.0, 0.0))
        yield finding("sum of weights", np.abs(sums - 1), None, 64 * _ROUND_OFF, Stakes(1.0, 0.0))


def monotonicity(at: Array, rising: Array, slack: Array, stakes: Stakes) -> Finding:
    """How far values that should rise fall below an earlier one."""
    floors = rising - slack
    record = floors == np.maximum.accumulate(floors)
    peak = np.maximum.accumulate(np.where(record, np.arange(at.size), 0))
    return finding("monotonicity", rising[peak] - rising, at, slack + slack[peak], stakes)


def convexity(at: Array, values: Array, slack: Array, stakes: Stakes) -> Finding:
    """How far a value lies above a chord, for chords of 2, 4, 8, ... cells."""
    found = []
    for power in range(((at.size - 1) // 2).bit_length()):
        span = 1 << power
        left, middle, right = slice(0, -2 * span), slice(span, -span), slice(2 * span, None)
        share = (at[middle] - at[left]) / (at[right] - at[left])
        chord, room = (each[left] * (1 - share) + each[right] * share for each in (values, slack))
        sizes = Stakes(np.broadcast_to(stakes.sizes, at.shape)[middle], stakes.centre)
        found.append(
            finding("convexity", values[middle] - chord, at[middle], room + slack[middle], sizes)
        )
    # Long chords reach the ends of the grid, where much is allowed; the shortest must be telling.
    return worst_of(each for each in found if each.telling or each is found[0])


def spike(peak: float, width: float, height: float, at: Array) -> Array:
    """A narrow prize, for the comparison principle: negative weights show beside it."""
    return height * np.maximum(1 - np.abs(at - peak) / width, 0)


def worst_of(findings: Iterable[Finding]) -> Finding:
    return max(findings, key=lambda each: (not each.passed, each.telling, each.worst))


def grid_note(settings: Settings, nodes: int, at: Array) -> str:
    covered = f"The checks cover the nodes from {at[0]:.6g} to {at[-1]:.6g}"
    if settings.nodes:
        return covered + "."
    return (
        f"{covered} of automatic mode's finest grid ({nodes} nodes), before the corrections "
        "between nodes and the extrapolation."
    )
