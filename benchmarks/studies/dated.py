"""Europeans, Bermudans, and barriers that are watched on dates."""

import math
from functools import partial

import numpy as np

from benchmarks.references.transforms import Spec, model_of, reference
from benchmarks.studies import judging

_KINDS = ("European", "Bermudan", "Barrier on dates", "One cash dividend")
_SHARES = (0.45, 0.25, 0.25, 0.05)
PROCESSES = ("black-scholes", "merton", "kou", "variance-gamma", "nig", "cgmy")
_PAYOFFS = ("call", "put", "digital-call", "digital-put", "asset-call", "asset-put", "points")


def draw_process(rng: np.random.Generator, name: str) -> Spec:
    even, wide = rng.uniform, partial(judging.wide, rng)
    alpha, y = wide(4, 40), float(rng.choice([even(0.1, 0.9), even(1.1, 1.8)]))
    diffusion = {"sigma": wide(0.05, 0.6)}
    jumpy = diffusion | {"jump_rate": wide(0.05, 3)}
    parameters = {
        "black-scholes": diffusion,
        "merton": jumpy | {"jump_mean": even(-0.8, 0.2), "jump_std": wide(0.03, 0.5)},
        "kou": jumpy | {"p_up": even(0.1, 0.7), "eta_up": wide(3, 40), "eta_down": wide(2, 30)},
        "variance-gamma": {
            "sigma": wide(0.08, 0.4),
            "nu": wide(0.03, 0.8),
            "theta": even(-0.4, 0.1),
        },
        "nig": {"alpha": alpha, "beta": alpha * even(-0.6, 0.2), "delta": wide(0.1, 1.2)},
        "cgmy": {"c": wide(0.1, 2) / 10 ** (y > 1), "g": wide(2, 20), "m": wide(4, 30), "y": y},
    }
    return {"type": name, **parameters[name]}


def draw(rng: np.random.Generator) -> judging.Case:
    """One contract. Strikes and barriers lie within a few standard deviations of the spot."""
    even, kind = rng.uniform, str(rng.choice(_KINDS, p=_SHARES))
    plain = kind == "One cash dividend"
    expiry = math.exp(even(math.log(1 / 365), math.log(30)))
    market: Spec = {"spot": 100.0, "rate": even(0.005, 0.1), "dividend_yield": even(0.005, 0.06)}
    spec = {
        "process": draw_process(rng, PROCESSES[0 if plain else rng.integers(6)]),
        "market": market,
        "solver": {"tolerance": 10.0 ** -int(rng.integers(3, 7))},
    }
    variance = -2e4 * model_of(spec).cumulant(0.01j).real
    spread = min(math.sqrt(variance * expiry), 0.5)
    strike = 100.0 if even() < 0.15 else 100 * math.exp(spread * even(-2, 2))
    payoff = str(rng.choice(["put", "put", "call"]))
    contract = spec["contract"] = {
        "type": "european",
        "payoff": payoff,
        "strike": strike,
        "expiry": expiry,
    }
    dates = {"count": int(min(rng.choice([2, 4, 12, 26, 52]), max(2, 365 * expiry)))}
    if kind in ("European", "Barrier on dates"):
        market["rate"] = even(-0.02, 0.1)
    if kind == "European":
        contract["payoff"] = str(rng.choice(_PAYOFFS))
        if contract["payoff"] == "points":
            prices = contract.pop("strike") * np.exp(spread * np.cumsum(even(0.1, 1, 5)) - spread)
            payouts = np.append(0, 50 * spread * even(0, 1, 4))
            payouts[[1, -1]] = 0, payouts[-2]
            contract["payoff"] = {"points": np.column_stack((prices, payouts)).tolist()}
    elif kind == "Barrier on dates":
        levels = {
            "lower": 100 * math.exp(-spread * even(0.1, 2)),
            "upper": 100 * math.exp(spread * even(0.1, 2)),
        }
        if even() < 0.7:
            del levels["lower" if payoff == "call" or even() < 0.5 else "upper"]
        knock, rebate = str(rng.choice(["out", "out", "in"])), float(rng.choice([0, 0, 2]))
        contract["barrier"] = {**levels, "monitor": dates, "knock": knock, "rebate": rebate}
        if payoff == "put" and even() < 0.25:
            contract["payoff"] = "digital-put"
    elif plain:
        del market["dividend_yield"]
        market["dividends"] = [{"time": expiry * even(0.05, 0.95), "amount": even(0.2, 8)}]
        contract["type"] = "american" if payoff == "call" else "european"
    else:
        contract |= {"type": "bermudan", "exercise": dates}
    if str(contract["payoff"]).startswith("digital"):
        contract["cash"] = 10.0
    return kind, spec, partial(reference, spec)
