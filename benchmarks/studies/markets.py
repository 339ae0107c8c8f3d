"""Curves, regimes and stochastic volatility. Half of the last break Feller's condition."""

import math
from functools import partial

import numpy as np

from benchmarks.references.differences import finite_differences
from benchmarks.references.heston import lewis
from benchmarks.references.transforms import Spec
from benchmarks.references.variance_differences import heston_put
from benchmarks.studies.dated import draw_process
from benchmarks.studies.judging import Case, wide


def _contract(rng: np.random.Generator, expiry: float) -> Spec:
    spread = min(0.25 * math.sqrt(expiry), 0.4)
    contract = {"type": str(rng.choice(["european", "bermudan", "american"])), "expiry": expiry}
    contract |= {
        "payoff": str(rng.choice(["put", "put", "call"])),
        "strike": 100 * math.exp(spread * rng.uniform(-1, 1)),
    }
    if contract["type"] == "bermudan":
        contract["exercise"] = {"count": int(rng.choice([2, 4, 12]))}
    if rng.random() < 0.4:
        monitor = "continuous" if rng.random() < 0.5 else {"count": 6}
        contract["barrier"] = {
            "lower": 100 * math.exp(-spread * rng.uniform(0.1, 1.5)),
            "monitor": monitor,
            "knock": "out",
            "rebate": 0.0,
        }
    return contract


def _spec(rng: np.random.Generator, process: Spec, market: Spec, expiry: float) -> Spec:
    solver = {"tolerance": float(rng.choice([1e-2, 1e-3]))}
    return {
        "process": process,
        "market": {"spot": 100.0, **market},
        "contract": _contract(rng, expiry),
        "solver": solver,
    }


def curves(rng: np.random.Generator) -> Case:
    expiry = wide(rng, 0.05, 5)

    def steps(low: float, high: float) -> Spec:
        times = np.sort(rng.uniform(0.02, 1.2, rng.integers(2, 5))) * expiry
        return {"steps": [[time, rng.uniform(low, high)] for time in times.tolist()]}

    process = draw_process(
        rng, str(rng.choice(["black-scholes", "black-scholes", "merton", "kou"]))
    )
    market = {"rate": steps(-0.02, 0.12), "dividend_yield": steps(0, 0.08)}
    spec = _spec(rng, process | {"sigma": steps(0.05, 0.6)}, market, expiry)
    return "Curves", spec, partial(finite_differences, spec)


def regimes(rng: np.random.Generator) -> Case:
    count, names = int(rng.integers(2, 4)), ["black-scholes"] * 4 + ["merton", "kou"]
    own = [
        draw_process(rng, str(rng.choice(names))) | {"rate": rng.uniform(0, 0.1)}
        for _ in range(count)
    ]
    rates = np.exp(rng.uniform(-2, 3, (count, count)))
    generator = (rates - np.diag(rates.sum(axis=1))).tolist()
    process = {
        "type": "regime-switching",
        "regimes": own,
        "generator": generator,
        "start": int(rng.integers(count)) + 1,
    }
    spec = _spec(rng, process, {"dividend_yield": rng.uniform(0, 0.06)}, wide(rng, 0.05, 3))
    return "Regimes", spec, partial(finite_differences, spec)


def _heston(
    rng: np.random.Generator, least_feller: float, expiry: float, broken: float = 0.5
) -> Spec:
    kappa, theta = wide(rng, 0.3, 6), wide(rng, 0.01, 0.2)
    feller = wide(rng, least_feller, 1) if rng.random() < broken else wide(rng, 1, 20)
    process = {"type": "heston", "v0": theta * wide(rng, 0.3, 3), "kappa": kappa, "theta": theta}
    process |= {"vol_of_vol": math.sqrt(2 * kappa * theta / feller), "rho": rng.uniform(-0.95, 0.5)}
    strike = 100 * math.exp(math.sqrt(theta * expiry) * rng.uniform(-1.5, 1.5))
    market = {
        "spot": 100.0,
        "rate": rng.uniform(0.005, 0.08),
        "dividend_yield": rng.uniform(0, 0.04),
    }
    return {
        "process": process,
        "market": market,
        "contract": {"type": "european", "payoff": "put", "strike": strike, "expiry": expiry},
    }


def heston_european(rng: np.random.Generator) -> Case:
    spec = _heston(rng, 0.02, wide(rng, 1 / 365, 30))
    spec["contract"]["payoff"] = str(rng.choice(["put", "call"]))
    spec["solver"] = {"tolerance": 10.0 ** -int(rng.integers(3, 7))}
    if rng.random() < 0.3:
        spec["process"] |= {
            "type": "bates",
            "jump_rate": wide(rng, 0.05, 2),
            "jump_mean": rng.uniform(-0.4, 0.1),
            "jump_std": wide(rng, 0.03, 0.4),
        }
    return "Heston or Bates, European", spec, lambda _: lewis(spec)


def heston_dated(rng: np.random.Generator) -> Case:
    """Three in four break Feller's condition."""
    count, expiry = int(rng.choice([2, 4, 12])), wide(rng, 0.08, 2)
    spec = _heston(rng, 0.1, expiry, broken=0.75) | {"solver": {"tolerance": 1e-3}}
    contract, dates = spec["contract"], [expiry * ((k + 1) / count) for k in range(count)]
    dates[0] *= rng.choice([1, rng.uniform(0.3, 1.7)])
    deviation = math.sqrt(spec["process"]["theta"] * expiry)
    upper = 100 * math.exp(deviation * rng.uniform(0.1, 1.5))
    kinds = {
        "Bermudan": {"type": "bermudan", "exercise": dates},
        "American": {"type": "american"},
        "American, in the money": {
            "type": "american",
            "strike": 100 * math.exp(deviation * rng.uniform(0.6, 1.4)),
        },
        "barrier on dates": {"barrier": {"upper": upper, "monitor": dates}},
        "continuous barrier": {"barrier": {"upper": upper, "monitor": "continuous"}},
    }
    contract |= kinds[kind := str(rng.choice(list(kinds)))]
    return f"Heston, {kind}", spec, partial(heston_put, spec)
