"""Does `risk_error` hold? Each derivative is judged by differences of much finer solves, on meshes
of their own."""

import copy
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import monofft_cli
from benchmarks.references.transforms import Spec
from benchmarks.studies.dated import draw_process
from benchmarks.studies.judging import wide
from benchmarks.timing import heading, line

_HESTON = {
    "type": "heston",
    "v0": 0.04,
    "kappa": 2.0,
    "theta": 0.05,
    "vol_of_vol": 0.5,
    "rho": -0.6,
}


def _drawn(rng: np.random.Generator) -> tuple[str, Spec, list[str]]:
    expiry, strike = wide(rng, 0.1, 2), rng.uniform(90, 112)
    process = draw_process(rng, str(rng.choice(["black-scholes", "merton", "kou"])))
    process["sigma"] = wide(rng, 0.12, 0.5)
    put = {"payoff": "put", "strike": strike, "expiry": expiry}
    barrier = {"upper": rng.uniform(104, 130), "monitor": {"count": 12}}
    watched = barrier | {"monitor": "continuous"}
    script = "if S > level:\n    pay(5)\n    stop()\npay(max(100 - S, 0) / 4)"
    kinds = {
        "American": (
            {"type": "american", **put},
            ["market.rate", "contract.strike", "process.sigma"],
        ),
        "Bermudan": (
            {"type": "bermudan", **put, "exercise": {"count": 6}},
            ["market.dividend_yield", "contract.strike", "contract.expiry"],
        ),
        "Barrier on dates": (
            {"type": "european", **put, "barrier": barrier},
            ["gamma", "contract.barrier.upper", "market.spot"],
        ),
        "Continuous barrier": (
            {"type": "european", **put, "barrier": watched},
            ["gamma", "contract.barrier.upper", "contract.strike"],
        ),
        "Asian": (
            {"type": "asian", **put, "fixings": {"count": 6}},
            ["contract.strike", "process.sigma", "market.spot"],
        ),
        "Heston Bermudan": (
            {"type": "bermudan", **put, "exercise": {"count": 4}},
            ["process.v0", "process.vol_of_vol", "process.rho"],
        ),
        "Script": (
            {
                "type": "custom",
                "expiry": expiry,
                "constants": {"level": strike},
                "events": [{"dates": {"count": 4}, "do": script}],
            },
            ["contract.constants.level", "process.sigma", "gamma"],
        ),
    }
    contract, keys = kinds[kind := str(rng.choice(list(kinds)))]
    market = {
        "spot": 100.0,
        "rate": rng.uniform(0.02, 0.08),
        "dividend_yield": rng.uniform(0.005, 0.02),
    }
    return (
        kind,
        {
            "process": _HESTON if "Heston" in kind else process,
            "market": market,
            "contract": contract,
        },
        keys,
    )


def _reference(spec: Spec, key: str) -> tuple[float, float]:
    *sections, last = ("market.spot" if key == "gamma" else key).split(".")

    def solved(share: float) -> tuple[float, float]:
        section = moved = copy.deepcopy(spec) | {"solver": {"tolerance": 1e-6}}
        for name in sections:
            section = section[name]
        steps.append(section[last] * (0.003 if section[last] > 50 else 0.02))
        section[last] += share * steps[-1]
        found = monofft_cli.solve(moved)
        return found.value, found.error

    steps: list[float] = []
    values, errors = np.transpose([solved(share) for share in (-2, -1, 0, 1, 2)])
    fine, coarse = (
        ([-1, 16, -30, 16, -1], [0, 12, -24, 12, 0])
        if key == "gamma"
        else ([1, -8, 0, 8, -1], [0, -6, 0, 6, 0])
    )
    unit = 12 * steps[0] ** (1 + (key == "gamma"))
    found = fine @ values / unit
    return found, abs(found - coarse @ values / unit) / 4 + np.abs(fine) @ errors / abs(unit) / 4


def _judged(seed: int, index: int) -> list[tuple[str, str, float, float, float, float]]:
    kind, spec, keys = _drawn(np.random.default_rng([seed, index]))
    found = monofft_cli.solve(spec, risk=keys).to_dict()
    return [
        (kind, key, found[f"risk.{key}"], found[f"risk_error.{key}"], *_reference(spec, key))
        for key in keys
    ]


def study(count: int, seed: int) -> bool:
    with ProcessPoolExecutor() as pool:
        rows = [
            row
            for some in pool.map(partial(_judged, seed), range(8000, 8000 + count))
            for row in some
        ]
    heading("Contracts", "Derivatives", "Within `risk_error`", "Within 0.1%")
    held = [abs(value - reference) <= error + doubt for *_, value, error, reference, doubt in rows]
    for kind in (*sorted({row[0] for row in rows}), "All"):
        own = [
            (row, holds) for row, holds in zip(rows, held, strict=True) if kind in (row[0], "All")
        ]
        close = sum(math.isclose(row[2], row[4], rel_tol=1e-3, abs_tol=1e-5) for row, _ in own)
        line(kind, str(len(own)), str(sum(holds for _, holds in own)), str(close))
    for row, holds in zip(rows, held, strict=True):
        if not holds:
            print(row)
    return sum(held) >= 0.99 * len(rows)
