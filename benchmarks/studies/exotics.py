"""Asians, lookbacks and swings: every process, uneven dates, late starts, and contracts under
way."""

import math
from functools import partial

import numpy as np

from benchmarks.references.plain_grids import plain_grid
from benchmarks.references.transforms import Spec, model_of
from benchmarks.studies.dated import PROCESSES, draw_process
from benchmarks.studies.judging import Case, wide


def _setting(rng: np.random.Generator, counts: tuple[int, ...]) -> tuple[Spec, list[float], float]:
    """A spec without its terms, dates that end on the expiry, and how far the log price goes."""
    expiry, name = wide(rng, 1 / 52, 10), str(rng.choice(PROCESSES))
    market = {
        "spot": 100.0,
        "rate": rng.uniform(-0.02, 0.1),
        "dividend_yield": rng.uniform(0, 0.06),
    }
    spec = {"process": draw_process(rng, name), "market": market}
    spec["solver"] = {"tolerance": 10.0 ** -int(rng.integers(2, 5))}
    spread = min(math.sqrt(-2e4 * model_of(spec).cumulant(0.01j).real * expiry), 0.5)
    count = int(min(rng.choice(counts), 365 * expiry))
    gaps = rng.uniform(0.05, 1, count) if count < 13 and rng.random() < 0.4 else np.ones(count)
    gaps[0] *= rng.choice([1, 1, 1, 3 * count])
    strike = 100 * math.exp(spread * rng.uniform(-1.5, 1.5) * (rng.random() < 0.8))
    spec["contract"] = {
        "payoff": str(rng.choice(["call", "put"])),
        "strike": strike,
        "expiry": expiry,
    }
    return spec, (expiry * (gaps.cumsum() / gaps.cumsum()[-1])).tolist(), spread


def _fixed(rng: np.random.Generator, kind: str) -> Spec:
    spec, times, spread = _setting(rng, (1, 2, 4, 12, 12, 26, 52))
    contract = spec["contract"]
    contract |= {"type": kind, "fixings": [0.0] * (rng.random() < 0.3) + times}
    if rng.random() < 0.4:
        contract["past_fixings"] = (
            100 * np.exp(spread * rng.normal(0, 0.6, rng.integers(1, 30)))
        ).tolist()
    if rng.random() < 0.4:
        contract["strike"] = "floating"
    return spec


def asian(rng: np.random.Generator) -> Case:
    spec = _fixed(rng, "asian")
    spec["contract"]["average"] = average = str(
        rng.choice(["arithmetic", "arithmetic", "geometric"])
    )
    spec["contract"]["expiry"] *= float(rng.choice([1, 1, 1.2]))
    return f"Asian, {average}", spec, partial(plain_grid, spec)


def lookback(rng: np.random.Generator) -> Case:
    spec = _fixed(rng, "lookback")
    return "Lookback", spec, partial(plain_grid, spec)


def swing(rng: np.random.Generator) -> Case:
    spec, times, _ = _setting(rng, (2, 4, 12, 12, 26))
    rights = int(rng.integers(1, min(len(times), 6) + 1))
    least = int(rng.integers(0, rights + 1)) * (rng.random() < 0.6)
    spec["contract"] |= {"type": "swing", "exercise": times, "rights": rights, "min_rights": least}
    return "Swing", spec, partial(plain_grid, spec)
