"""Does the error estimate hold for the control problems? There is no closed form to ask, so each
seeded problem is solved again to an eighth of its error, and that strategy is simulated.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.references.riskless import without_stock
from benchmarks.references.transforms import Spec
from benchmarks.studies.dated import PROCESSES, draw_process
from benchmarks.studies.judging import wide
from benchmarks.timing import duration, heading, line
from monofft_cli import solve
from monofft_cli.engine.threads import one_thread
from monofft_cli.spec.document import Document
from monofft_cli.spec.reader import read

KINDS = ("mean-variance", "gmwb", "decumulation", "glwb", "mean-shortfall")


def _guarantee(rng: np.random.Generator, kind: str, years: float, count: int) -> Spec:
    even, optimal = rng.uniform, rng.random() < 0.8
    contract = {
        "premium": 100,
        "fee": even(0, 0.04),
        "behaviour": "optimal" if optimal else "fixed",
    }
    contract |= {
        "management_fee": even(0, 0.02) * (even() < 0.5),
        "surrender": bool(optimal and even() < 0.5),
    }
    mortality = np.minimum(even(0.005, 0.05) * 1.1 ** np.arange(45), 0.6).tolist()
    if kind == "glwb":
        contract |= {
            "withdrawal_rate": even(0.03, 0.07),
            "mortality": [*mortality, 1],
            "bonus": even(0, 0.12) * optimal,
        }
        contract |= {
            "penalty": even(0, 0.1) * contract["surrender"],
            "death_benefit_paid": str(rng.choice(["next-date", "at-once"])),
        }
        return contract | ({"ratchet": {"every": int(rng.integers(1, 6))}} if even() < 0.6 else {})
    contract |= {
        "expiry": years,
        "withdrawals": {"count": count},
        "penalty": even(0, 0.2),
        "amount": even(50, 150) / count,
    }
    if even() < 0.4:
        contract |= {
            "mortality": mortality,
            "death_benefit": str(rng.choice(["account", "guarantee", "premium"])),
        }
    return contract


def draw(seed: int, kind: str, index: int) -> Spec:
    """One in five has monthly dates, and one mean-variance plan in four is nearly funded. One
    retiree in three has a stock that is hardly worth holding."""
    rng = np.random.default_rng([seed, KINDS.index(kind), index])
    even, years, count = rng.uniform, rng.uniform(2, 20), int(rng.integers(2, 13))
    if index % 5 == 4:
        years = float(rng.integers(2, 5))
        count = 12 * int(years)
    process, market = draw_process(rng, PROCESSES[index % 6]), {"rate": even(0, 0.05)}
    if kind in ("gmwb", "glwb"):
        return {
            "process": process,
            "market": market,
            "contract": {"type": kind, **_guarantee(rng, kind, years, count)},
        }
    process["drift"] = market["rate"] + even(0.01, 0.07)
    contract = {"horizon": years, "rebalance": {"count": count}, "initial_wealth": 100}
    contract["max_stock_fraction"] = float(rng.choice([1, 1, even(1, 2)]))
    if kind == "decumulation":
        least = even(40, 120) / (count + 1)
        contract["withdrawal"] = {"min": least, "max": least * even(1, 2.5)}
        contract |= {"shortfall_level": even(0.02, 0.2), "risk_weight": wide(rng, 0.05, 3)}
        if index % 3 == 2:
            process["drift"] = market["rate"] + even(-0.01, 0.02)
    elif kind == "mean-shortfall":
        contract |= {
            "contribution": even(-60, 100) / count,
            "shortfall_level": even(0.02, 0.2),
            "mean_weight": even(0.1, 2),
        }
    elif index % 4 == 3:
        contract["target_wealth"] = 100 * np.exp(market["rate"] * years) * even(1.01, 1.06)
    else:
        contract |= {"contribution": even(-50, 50) / count, "target_wealth": even(200, 600)}
    if kind != "mean-variance" and even() < 0.4:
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
    name = "objective" if "objective" in found.figures else "mean"
    solved = found.result.mean if kind == "mean-variance" else found.result.value
    # The paths' error is a 99% interval.
    noise = found.figures[f"{name}_error"] + (
        result.error if kind != "mean-variance" else 1e-4 * solved
    )
    agreed, held = (
        abs(found.figures[name] - solved) <= noise,
        abs(result.value - found.result.value) <= result.error,
    )
    if kind == "decumulation" and "rate" in spec["market"]:
        held &= result.value + result.error >= without_stock(spec)
    if not (result.converged and held and agreed):
        print(
            kind,
            index,
            result.value,
            result.error,
            found.result.value,
            found.figures[name] - solved,
            noise,
        )
    return result.converged, held, agreed, seconds


def study(count: int, seed: int) -> bool:
    """Print the table. Says whether every error held."""
    met = True
    heading(
        "Problem", "Drawn", "Converged", "Within `error`", "Paths agree", "Median time", "Longest"
    )
    for kind in KINDS:
        with ProcessPoolExecutor() as pool:
            *tests, seconds = zip(*pool.map(partial(run, seed, kind), range(count)), strict=True)
        times = map(duration, (float(np.median(seconds)), max(seconds)))
        line(kind, str(count), *(str(sum(each)) for each in tests), *times)
        met &= all(tests[1])
    return met
