"""Mean-variance allocation: the paper's scheme, the wealth scheme, and simulation."""

import sys
import time
from functools import partial

import numpy as np

from benchmarks.spine import bare_pair
from benchmarks.timing import CONFIGS, MONOFFT, figure, line, measured, problem_of, race, ratio

PAPER, AUTOMATIC = (str(CONFIGS / f"mean-variance{end}.yaml") for end in ("-paper", ""))
DATES, PATHS = 30, 10_240_000


def _stock_bond() -> None:
    problem = problem_of("mean-variance-paper").on_nodes(2048)
    whole, pair = race(problem.solve, bare_pair(4096))
    # For each date and bond amount, one padded row for the value and one for the mean.
    needed = 2 * DATES * problem.settings.bond_nodes * pair
    ratio("Stock-bond at 2048 × 1217 / its bare transforms", whole, needed)


def _wealth() -> None:
    grid = "--set", "grid.nodes=8192", "--set", "grid.bond_nodes=4865"
    finest, memory = measured(MONOFFT, "price", PAPER, *grid)
    start_up = measured(sys.executable, "-c", "import monofft_cli.cli.price")[0]
    problem = problem_of("mean-variance", solver={"tolerance": 0.6})
    assert problem.solve().converged
    name = "Stock-bond at 8192 × 4865 / wealth scheme at `tolerance: 0.6`"
    ratio(name, finest - start_up, race(problem.solve)[0])
    line("Stock-bond at 8192 × 4865, MiB", "", figure(memory))


def _normals() -> float:
    rng, block = np.random.default_rng(0), np.empty(PATHS // 320)
    start = time.perf_counter()
    for _ in range(320 * DATES):
        rng.standard_normal(out=block)
    return time.perf_counter() - start


def _paths() -> None:
    run = partial(measured, MONOFFT, "simulate", AUTOMATIC, "--paths", str(PATHS))
    (seconds, memory), normals = run(), _normals()
    ratio("Simulating 10.24 million paths / a normal per path and date", seconds, normals)
    line("Simulating 10.24 million paths, MiB", "", figure(memory))


def main() -> None:
    _stock_bond()
    _wealth()
    _paths()
