"""What the studies share: a contract's outcome against its reference, and the table of them."""

import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

import monofft_cli
from benchmarks.references.transforms import Reference, Spec
from benchmarks.timing import duration, heading, line
from monofft_cli.spec.document import Document
from monofft_cli.spec.reader import read

# A kind of contract, its spec, and its reference for an uncertainty to aim at.
Case = tuple[str, Spec, Callable[[float], Reference]]
Draw = Callable[[np.random.Generator], Case]


def wide(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def tolerance_of(spec: Spec) -> float:
    problem = read(Document(spec)).problem
    return problem.ladders().tolerance if hasattr(problem, "ladders") else problem.tolerance


class Outcome(NamedTuple):
    kind: str
    index: int
    tolerance: float
    off: float
    doubt: float  # the reference's own uncertainty
    error: float
    converged: bool
    seconds: float

    @property
    def judged(self) -> bool:
        """Whether the reference is good enough to judge by."""
        return self.doubt <= self.tolerance / 4

    @property
    def within_tolerance(self) -> bool:
        return not self.converged or self.off <= self.tolerance + self.doubt

    @property
    def within_error(self) -> bool:
        return self.off <= self.error + self.doubt


def outcome(draw: Draw, seed: int, index: int) -> Outcome:
    kind, spec, reference = draw(np.random.default_rng([seed, index]))
    start = time.perf_counter()
    try:
        result = monofft_cli.solve(spec)
    except monofft_cli.SpecError as refusal:
        print(index, refusal)
        return Outcome(
            kind, index, 0.0, 0.0, math.inf, math.inf, False, time.perf_counter() - start
        )
    seconds, tolerance = time.perf_counter() - start, tolerance_of(spec)
    value, doubt = reference(tolerance / 10)
    return Outcome(
        kind,
        index,
        tolerance,
        abs(result.value - value),
        doubt,
        result.error,
        result.converged,
        seconds,
    )


def _summary(name: str, outcomes: list[Outcome]) -> None:
    judged, seconds = (
        [each for each in outcomes if each.judged],
        sorted(each.seconds for each in outcomes),
    )
    counts = (
        len(outcomes),
        sum(each.converged for each in outcomes),
        len(judged),
        sum(each.within_tolerance for each in judged),
        sum(each.within_error for each in judged),
    )
    line(name, *map(str, counts), duration(seconds[len(seconds) // 2]), duration(seconds[-1]))


def study(draws: Iterable[tuple[Draw, range]], seed: int) -> bool:
    """Print the table, and each contract that missed. Says whether the standard is met."""
    with ProcessPoolExecutor() as pool:
        outcomes = [
            each
            for draw, indices in draws
            for each in pool.map(partial(outcome, draw, seed), indices, chunksize=4)
        ]
    heading(
        "Contracts",
        "Drawn",
        "Converged",
        "Judged",
        "Within tolerance",
        "Within `error`",
        "Median time",
        "Longest",
    )
    for kind in sorted({each.kind for each in outcomes}):
        _summary(kind, [each for each in outcomes if each.kind == kind])
    _summary("All", outcomes)
    for each in outcomes:
        if not (each.converged and each.within_error):
            print(each)
    judged = [each for each in outcomes if each.judged]
    return (
        # A reference too rough to confirm a value can still refute it.
        all(each.within_tolerance for each in outcomes)
        and len(judged) >= 0.95 * len(outcomes)
        and sum(each.within_error for each in judged) >= 0.995 * len(judged)
        and sum(each.converged for each in outcomes) >= 0.99 * len(outcomes)
    )
