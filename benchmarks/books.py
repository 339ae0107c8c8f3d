"""A book of Bermudan puts: what `batch` adds to the solves, and how it scales."""

import random
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import MONOFFT, figure, line, measured, ratio
from monofft_cli.cli.inputs import Overrides, load

BASE = """
process: {type: merton, sigma: 0.15, jump_rate: 0.1, jump_mean: -0.2, jump_std: 0.2}
market: {spot: 100, rate: 0.05}
contract: {type: bermudan, payoff: put, strike: 100, expiry: 1, exercise: {count: 12}}
"""
KEYS = ("contract.strike", "contract.expiry", "process.sigma")
ROWS = 10_000


def _contracts(count: int) -> list[list[str]]:
    """No two are alike."""
    rng, ranges = random.Random(1), ((80, 120), (0.5, 2), (0.1, 0.3))
    return [[f"{rng.uniform(*ends):.6f}" for ends in ranges] for _ in range(count)]


def _batch(folder: Path, rows: int, jobs: int) -> tuple[float, float]:
    book = folder / "book.csv"
    book.write_text("".join(",".join(row) + "\n" for row in [KEYS, *_contracts(rows)]))
    files = str(folder / "base.yaml"), f"--book={book}", f"--output={folder / 'out.csv'}"
    return measured(MONOFFT, "batch", *files, f"--jobs={jobs}")


def _bare(problems: list) -> float:
    start = time.perf_counter()
    for problem in problems:
        problem.solve()
    return time.perf_counter() - start


def main() -> None:
    with TemporaryDirectory() as name:
        base, batch = Path(name, "base.yaml"), partial(_batch, Path(name))
        base.write_text(BASE)
        sets = ([f"{k}={v}" for k, v in zip(KEYS, row, strict=True)] for row in _contracts(ROWS))
        problems = [load(str(base), Overrides(keys=tuple(each))).problem for each in sets]
        rounds = [(_bare(problems), batch(ROWS, 1), batch(ROWS, 2)) for _ in range(3)]
        bare, (one, _), (two, memory) = map(min, zip(*rounds, strict=True))
        long, long_memory = batch(10 * ROWS, 2)
    ratio("Book of 10,000 Bermudans on one job / its bare solves", one, bare)
    ratio("The same book on one job / on two", one, two)
    ratio("Time a row at 100,000 rows / at 10,000", long / ROWS / 10, two / ROWS)
    sizes = f"{long_memory:.0f} MiB / {memory:.0f} MiB"
    line("Memory at 100,000 rows / at 10,000", sizes, figure(long_memory / memory))
