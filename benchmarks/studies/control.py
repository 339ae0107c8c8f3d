"""Does the error estimate hold for the control problems? There is no closed form to ask, so each
seeded problem is solved again to an eighth of its error, and that strategy is simulated.

python -m benchmarks.control_study [COUNT [SEED]]
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.references import Spec
from benchmarks.study import PROCESSES, draw_process
from benchmarks.timing import duration, heading, line
from monofft_cli import solve
from monofft_cli.solver.threads import one_thread
from monofft_cli.spec.document import Document
from monofft_cli.spec.reader import read

KINDS = ("mean-variance", "gmwb", "decumulation")


def draw(seed: int, kind: str, index: int) -> Spec:
    rng = np.random.default_rng([seed, KINDS.index(kind), index])
    even, years, count = rng.uniform, rng.uniform(2, 20), int(rng.integers(2, 13))
    process, market = draw_process(rng, PROCESSES[index % 6]), {"rate": even(0, 0.05)}
    contract = {"horizon": years, "rebalance": {"count": count}, "initial_wealth": 100}
    if kind == "gmwb":
        contract = {"premium": 100, "expiry": years, "withdrawals": {"count": count}}
        contract |= {"fee": even(0, 0.04), "penalty": even(0, 0.2), "amount": even(50, 150) / count}
        contract["behaviour"] = "optimal" if index % 5 else "fixed"
    else:
        process["drift"] = market["rate"] + even(0.01, 0.07)
    if kind == "mean-variance":
        contract |= {"contribution": even(0, 50) / count, "target_wealth": even(200, 600)}
    if kind == "decumulation":
        least = even(40, 120) / (count + 1)
        contract["withdrawal"] = {"min": least, "max": least * even(1, 2.5)}
        contract |= {"shortfall_level": even(0.02, 0.2), "risk_weight": even(0.1, 2)}
        if even() < 0.5:
            bond = {"type": "black-scholes", "sigma": even(0.02, 0.1), "drift": market["rate"]}
            market = {"bond": bond, "correlation": even(-0.5, 0.5)}
    return {"process": process, "market": market, "contract": {"type": kind, **contract}}


def run(seed: int, kind: str, index: int) -> tuple[bool, bool, bool, float]:
    """Whether it converged, held its error, and agreed with the paths; and its seconds."""
    spec = draw(seed, kind, index)
    with one_thread():
        start = time.perf_counter()
        result = solve(spec)
        seconds = time.perf_counter() - start
        finer = spec | {"solver": {"tolerance": result.error / 8}}
        found = read(Document(finer)).problem.simulate(100_000, index)
    name = "objective" if kind == "decumulation" else "mean"
    solved = found.result.mean if kind == "mean-variance" else found.result.value
    agreed = abs(found.figures[name] - solved) <= found.figures[f"{name}_error"] + result.error
    return result.converged, abs(result.value - found.result.value) <= result.error, agreed, seconds


def main(count: int = 30, seed: int = 2026) -> None:
    heading(
        "Problem", "Drawn", "Converged", "Within `error`", "Paths agree", "Median time", "Longest"
    )
    for kind in KINDS:
        with ProcessPoolExecutor() as pool:
            *tests, seconds = zip(*pool.map(partial(run, seed, kind), range(count)), strict=True)
        times = map(duration, (float(np.median(seconds)), max(seconds)))
        line(kind, str(count), *(str(sum(each)) for each in tests), *times)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
