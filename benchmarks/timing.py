"""Timing on a noisy machine: rivals take turns, and each keeps its best time."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import yaml

from monofft_cli.analyses.problem import Problem
from monofft_cli.spec.document import Document
from monofft_cli.spec.reader import read

CONFIGS = Path(__file__).parents[1] / "configs"
MONOFFT = str(Path(sys.executable).with_name("monofft"))
# A child's peak memory starts from its parent's, so a small process starts it.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def problem_of(example: str, **changes: dict) -> Problem:
    """A shipped spec. Each change updates a section."""
    spec = yaml.safe_load((CONFIGS / f"{example}.yaml").read_bytes())
    return read(
        Document(spec | {key: spec.get(key, {}) | each for key, each in changes.items()})
    ).problem


def race(*jobs: Callable[[], object], seconds: float = 2.0, rounds: int = 3) -> list[float]:
    """Each job's shortest time. In a round, a quick job repeats for about as long as a slow one."""
    best, deadline = [float("inf")] * len(jobs), time.perf_counter() + seconds
    while rounds > 0 or time.perf_counter() < deadline:
        rounds -= 1
        turn = 0.02 if float("inf") in best else min(max(0.02, *best) * 0.9, 0.5)
        for index, job in enumerate(jobs):
            spent = 0.0
            while spent < turn:
                start = time.perf_counter()
                job()
                taken = time.perf_counter() - start
                best[index], spent = min(best[index], taken), spent + taken
    return best


def process(*command: str) -> None:
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)


def measured(*command: str) -> tuple[float, float]:
    """A command's seconds, and the peak MiB of its largest process."""
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, *command]
    seconds, peak = map(float, subprocess.check_output(launcher).split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def heading(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}")


def line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def ratio(name: str, top: float, bottom: float) -> None:
    line(name, f"{duration(top)} / {duration(bottom)}", figure(top / bottom))
