"""Monte Carlo: paths in seeded blocks, and what is said about their outcomes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.problem.result import Result, Row
from monofft_cli.solver.limits import check_memory
from monofft_cli.solver.threads import mapped
from monofft_cli.solver.timeline import progress

# Each block has its own stream, so the result does not depend on which thread runs it.
BLOCK = 1 << 15
QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_Z99 = 2.5758293035489

# Fills each row of its second argument with one outcome a path. The third counts the blocks.
Paths = Callable[["np.random.Generator", Array, int], None]


@dataclass(frozen=True)
class Simulation:
    """The sampled figures, and the solver's result whose controls the paths followed."""

    figures: Row
    result: Result
    remarks: dict[str, str]
    by_year: list[Row] = field(default_factory=list)

    @classmethod
    def of_price(cls, figures: Row, result: Result, remarks: dict[str, str]) -> "Simulation":
        """For paths whose outcome is their discounted cash."""
        low, high = (figures["mean"] + sign * figures["mean_error"] for sign in (-1, 1))
        return cls(figures, result, {"mean": f"99%: {low:.6g} to {high:.6g}"} | remarks)


def run_paths(block: Paths, outcomes: int, paths: int, seed: int) -> Array:
    """A row for each outcome, and a column for each path."""
    check_memory(8 * (outcomes + 3) * paths, "", f"Use fewer --paths (got {paths:,}).")
    found, listener = np.empty((outcomes, paths)), progress.get()

    def run(index: int) -> None:
        rng = np.random.Generator(np.random.SFC64([seed, index]))
        block(rng, found[:, index * BLOCK : (index + 1) * BLOCK], index)

    blocks = -(-paths // BLOCK)
    for done, _ in enumerate(mapped(run, range(blocks)), 1):
        if listener:
            listener(done, blocks)
    return found


def moments(sample: Array) -> tuple[float, float, float]:
    """The mean, its 99% half-width, and the standard deviation."""
    mean = float(sample.mean())
    parts = np.array_split(sample, 1 + sample.size // (8 * BLOCK))
    std = math.sqrt(sum(float(np.square(part - mean).sum()) for part in parts) / (sample.size - 1))
    return mean, _Z99 * std / math.sqrt(sample.size), std


def quantiles(sample: Array, prefix: str = "") -> Row:
    """It reorders the sample, to save a copy."""
    sample.sort()
    at = np.array(list(QUANTILES.values())) * (sample.size - 1)
    lower, upper = sample[np.floor(at).astype(int)], sample[np.ceil(at).astype(int)]
    found = (lower + at % 1 * (upper - lower)).tolist()
    return {prefix + name: figure for name, figure in zip(QUANTILES, found, strict=True)}


def summary(sample: Array, prefix: str = "") -> Row:
    """Moments and quantiles. It reorders the sample."""
    named = zip(("mean", "mean_error", "std"), moments(sample), strict=True)
    return {prefix + name: figure for name, figure in named} | quantiles(sample, prefix)


def mean_of_worst(ordered: Array, share: float) -> float:
    """Of a sample that `summary` has sorted. The last of the worst paths counts in part."""
    whole, part = divmod(share * ordered.size, 1)
    worst = ordered[: int(whole)].sum() + part * ordered[min(int(whole), ordered.size - 1)]
    return float(worst) / (share * ordered.size)
