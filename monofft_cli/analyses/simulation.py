"""Monte Carlo: paths in seeded blocks, and what is said about their outcomes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monofft_cli.analyses.result import Result, Row
from monofft_cli.arrays import Array
from monofft_cli.engine.limits import check_memory
from monofft_cli.engine.paths import Paths, freely
from monofft_cli.engine.sampling import Sampler
from monofft_cli.engine.threads import mapped
from monofft_cli.engine.timeline import Event, forward, progress

# Each block has its own stream, so the result does not depend on which thread runs it.
BLOCK = 1 << 15
QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_Z99 = 2.5758293035489


@dataclass(frozen=True)
class Simulation:
    """The sampled figures, and the solver's result whose controls the paths followed."""

    figures: Row
    result: Result
    remarks: dict[str, str]
    by_year: list[Row] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)  # one for each strategy, if several are compared

    @classmethod
    def of_price(cls, figures: Row, result: Result, remarks: dict[str, str]) -> "Simulation":
        """For paths whose outcome is their discounted cash."""
        low, high = (figures["mean"] + sign * figures["mean_error"] for sign in (-1, 1))
        return cls(figures, result, {"mean": f"99%: {low:.6g} to {high:.6g}"} | remarks)


class Walk(NamedTuple):
    """What the simulator needs of a contract. `start` sets a block's prices and memory for today;
    `outcomes` reads its results, of which there are `width` for each path."""

    dates: Sequence[tuple[float, Sequence[Event[Any]]]]
    sampler: Sampler
    start: Callable[[int], tuple[Array, dict[Any, Any]]]
    outcomes: Callable[[Paths], ArrayLike] = lambda paths: paths.paid
    width: int = 1
    motion: Callable[[Paths, float], None] = freely


def simulate(walk: Walk, paths: int, seed: int) -> Array:
    """The one simulator. It gives a row for each outcome, and a column for each path."""
    check_memory(8 * (walk.width + 3) * paths, "", f"Use fewer --paths (got {paths:,}).")
    found, listener = np.empty((walk.width, paths)), progress.get()

    def run(index: int) -> None:
        out, rng = found[:, index * BLOCK : (index + 1) * BLOCK], np.random.SFC64([seed, index])
        prices, memory = walk.start(out.shape[1])
        block = Paths(np.random.Generator(rng), walk.sampler, prices, index, memory=memory)
        forward(walk.dates, block, walk.motion)
        out[:] = walk.outcomes(block)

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
