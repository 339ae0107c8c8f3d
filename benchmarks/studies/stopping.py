"""Americans and continuous barriers, drawn to be hard.

Two in three put the spot within 1% of a boundary, barrier or strike. Under Black-Scholes the
volatility runs from 0.1% to 200% and the life up to 30 years, so the drift often outruns the
volatility. Events lie from a day to years apart, and there may be hundreds.
"""

import math
from functools import partial

import numpy as np

from benchmarks.references import transforms
from benchmarks.references.differences import finite_differences
from benchmarks.references.touching import images, lines_of, quantlib_american, wiener_hopf
from benchmarks.references.transforms import Reference, Spec
from benchmarks.studies.dated import PROCESSES, draw_process
from benchmarks.studies.judging import Case, wide


def _setting(
    rng: np.random.Generator, process: str = "", sigmas=(0.001, 2.0), longest: float = 30
) -> tuple[Spec, float]:
    """A spec without its payoff, and about how far the log price goes."""
    expiry = longest if rng.random() < 0.15 else wide(rng, 1 / 365, longest)
    own = (
        draw_process(rng, process)
        if process
        else {"type": "black-scholes", "sigma": wide(rng, *sigmas)}
    )
    market = {
        "spot": 100.0,
        "rate": rng.uniform(0.002, 0.15),
        "dividend_yield": rng.choice([0, rng.uniform(0, 0.15)]),
    }
    spec = {"process": own, "market": market, "contract": {"type": "american", "expiry": expiry}}
    spec["solver"] = {"tolerance": [None, None, 1e-2, 1e-3, 1e-4][rng.integers(5)]}
    variance = -2e4 * transforms.model_of(spec).cumulant(0.01j).real
    drift = abs(market["rate"] - market["dividend_yield"]) * expiry
    return spec, min(math.sqrt(variance * expiry) + drift * rng.random() / 2, 0.7)


def _gap(rng: np.random.Generator, spread: float) -> float:
    return (
        min(wide(rng, 2e-4, 1e-2), 2 * spread)
        if rng.random() < 2 / 3
        else spread * rng.uniform(0.05, 2)
    )


def _sign(rng: np.random.Generator) -> int:
    return int(rng.choice([-1, 1]))


def _loosened(spec: Spec, rng: np.random.Generator, *tolerances: float) -> None:
    """To what the slower references can judge."""
    spec["solver"] = {"tolerance": float(rng.choice(tolerances))}


def _boundary(spec: Spec) -> float | None:
    """Where the reference stops telling the option from its payoff."""
    sign = -1 if spec["contract"]["payoff"] == "put" else 1
    near, far = 0.0, 4.0
    for _ in range(14):
        middle = (near + far) / 2
        spot = 100 * math.exp(sign * middle)
        value = quantlib_american(spec | {"market": spec["market"] | {"spot": spot}}, math.inf)[0]
        near, far = (middle, far) if value - sign * (spot - 100) > 1e-7 else (near, middle)
    return 100 * math.exp(sign * far) if far < 4 else None


def _vanilla(rng: np.random.Generator) -> Case:
    spec, spread = _setting(rng)
    spec["contract"] |= {"payoff": str(rng.choice(["put", "put", "call"])), "strike": 100.0}
    centre = _boundary(spec) if rng.random() < 0.5 else None
    spec["market"]["spot"] = (centre or 100.0) * math.exp(
        _sign(rng) * _gap(rng, spread) * (rng.random() < 0.9)
    )
    return "American put or call, Black-Scholes", spec, partial(quantlib_american, spec)


def _one_touch(rng: np.random.Generator) -> Case:
    """A digital is taken at the first touch; so is a capped call, at its cap, without a yield."""
    spec, spread = _setting(rng)
    side, contract = _sign(rng), spec["contract"]
    level = 100 * math.exp(side * _gap(rng, spread))
    if rng.random() < 0.3 and side > 0:
        strike = level * math.exp(-spread * rng.uniform(0.1, 1))
        paid, spec["market"]["dividend_yield"] = level - strike, 0.0
        contract["payoff"] = {"points": [[0, 0], [strike, 0], [level, paid], [2 * level, paid]]}
    else:
        paid = float(rng.choice([1, 100]))
        contract |= {
            "payoff": f"digital-{'call' if side > 0 else 'put'}",
            "strike": level,
            "cash": paid,
        }
    levels = (0.0, level) if side > 0 else (level, math.inf)
    return (
        "American digital or cap, Black-Scholes",
        spec,
        lambda _: images(spec, lines_of(contract), *levels, paid),
    )


def _levy_touch(rng: np.random.Generator) -> Case:
    spec, spread = _setting(rng, str(rng.choice(PROCESSES[1:])), longest=10)
    side = _sign(rng)
    level = 100 * math.exp(side * _gap(rng, spread))
    spec["contract"] |= {"payoff": f"digital-{'call' if side > 0 else 'put'}", "strike": level}
    return "American digital, with jumps", spec, lambda _: wiener_hopf(spec, (0, 0), level, 1.0)


def _levy_vanilla(rng: np.random.Generator) -> Case:
    spec, spread = _setting(rng, str(rng.choice(PROCESSES[1:] + PROCESSES[1:3])), longest=2)
    spec["contract"] |= {
        "payoff": str(rng.choice(["put", "put", "call"])),
        "strike": 100 * math.exp(_sign(rng) * _gap(rng, spread)),
    }
    diffusive = spec["process"]["type"] in ("merton", "kou")
    _loosened(spec, rng, 1e-2, 1e-3 if diffusive else 1e-2)
    return (
        "American put or call, with jumps",
        spec,
        partial(finite_differences if diffusive else transforms.reference, spec),
    )


def _payoff(rng: np.random.Generator, spread: float, shapes: tuple[str, ...]) -> Spec:
    name, strike = str(rng.choice(shapes)), 100 * math.exp(_sign(rng) * _gap(rng, spread))
    if name != "points":
        return {"payoff": name, "strike": strike}
    prices = strike * np.exp(spread * (np.cumsum(rng.uniform(0.2, 1, 5)) - 1.8))
    payouts = 30 * spread * rng.uniform(0, 1, 5) * (rng.random(5) < 0.7)
    payouts[-1] = max(payouts[-1], payouts[-2])
    return {"payoff": {"points": np.column_stack((prices, payouts)).tolist()}}


def _barrier(rng: np.random.Generator, spread: float, monitor: object) -> Spec:
    levels = {
        "lower": 100 * math.exp(-_gap(rng, spread)),
        "upper": 100 * math.exp(_gap(rng, spread)),
    }
    if rng.random() < 0.7:
        del levels[str(rng.choice(list(levels)))]
    else:
        side = str(rng.choice(list(levels)))
        levels[side] = 100 * math.exp(spread * rng.uniform(0.5, 2) * (1 if side == "upper" else -1))
    return levels | {
        "monitor": monitor,
        "knock": str(rng.choice(["out", "out", "in"])),
        "rebate": float(rng.choice([0, 0, 2])),
    }


def add_events(rng: np.random.Generator, spec: Spec, spread: float) -> None:
    """Dividends, a barrier on dates, or both."""
    expiry, choice = spec["contract"]["expiry"], rng.random()
    count = int(min(rng.choice([1, 1, 2, 2, 4, 4, 12, 12, 64, 250]), max(1, 365 * expiry - 1)))
    if choice < 0.6:
        days = (
            np.sort(rng.uniform(0, expiry, count))
            if count < 12
            else (np.arange(count) + 0.5) * expiry / count
        )
        if rng.random() < 0.3 and expiry > 2 / 365:
            days[rng.choice([0, -1])] = rng.choice([1 / 365, expiry - 1 / 365])
        key, size = ("amount", 100) if rng.random() < 0.7 else ("fraction", 1)
        each = size * rng.uniform(0.01, 0.15) * min(spread * 2, 1) / count**0.7
        spec["market"]["dividends"] = [
            {"time": time, key: each} for time in sorted(set(days.tolist()))
        ]
    if choice > 0.5:
        spec["contract"]["barrier"] = _barrier(rng, spread, {"count": count})


def _eventful(rng: np.random.Generator) -> Case:
    spec, spread = _setting(rng, sigmas=(0.05, 1.0))
    spec["contract"] |= _payoff(
        rng, spread, ("put", "put", "put", "call", "call", "digital-call", "digital-put")
    )
    add_events(rng, spec, spread)
    _loosened(spec, rng, 1e-2, 1e-3, 1e-3)
    return "American with dividends or a barrier on dates", spec, partial(finite_differences, spec)


def _several_boundaries(rng: np.random.Generator) -> Case:
    spec, spread = _setting(rng, str(rng.choice(["", "", "merton", "kou"])), (0.03, 1.0), longest=5)
    spec["contract"] |= _payoff(rng, spread, ("points", "points", "put", "asset-call", "asset-put"))
    if spec["contract"]["payoff"] == "put":
        rate = -rng.uniform(0.002, 0.03)
        spec["market"] |= {
            "rate": rate,
            "dividend_yield": rate * rng.uniform(1.1, 4),
            "spot": rng.uniform(40, 100),
        }
    _loosened(spec, rng, 1e-2, 1e-3 if spec["process"]["type"] == "black-scholes" else 1e-2)
    return "American with several boundaries", spec, partial(finite_differences, spec)


def american(rng: np.random.Generator) -> Case:
    kinds = {
        _vanilla: 38,
        _one_touch: 18,
        _levy_touch: 10,
        _levy_vanilla: 8,
        _eventful: 16,
        _several_boundaries: 10,
    }
    return list(kinds)[rng.choice(len(kinds), p=np.array(list(kinds.values())) / 100)](rng)


def _european_by_images(spec: Spec) -> Reference:
    barrier, lines = spec["contract"]["barrier"], lines_of(spec["contract"])
    levels, rebate = (barrier.get("lower", 0.0), barrier.get("upper", math.inf)), barrier["rebate"]
    if barrier["knock"] == "out":
        return images(spec, lines, *levels, rebate)
    plain = images(spec, lines, 0.0, math.inf, 0.0)
    out = images(spec, [*lines, (0.0, math.inf, -rebate, 0.0)], *levels, 0.0)
    return plain[0] - out[0], plain[1] + out[1]


def continuous(rng: np.random.Generator) -> Case:
    choice, shapes = rng.random(), ("put", "put", "call", "call", "digital-call", "points")
    if choice < 0.55:
        spec, spread = _setting(rng)
        spec["contract"] |= _payoff(rng, spread, shapes) | {
            "type": "european",
            "barrier": _barrier(rng, spread, "continuous"),
        }
        return "Continuous barrier, Black-Scholes", spec, lambda _: _european_by_images(spec)
    if choice < 0.78:
        spec, spread = _setting(rng, str(rng.choice(PROCESSES[1:])), longest=10)
        side, rebate = _sign(rng), float(rng.choice([0, 2]))
        level = 100 * math.exp(side * _gap(rng, spread))
        line = (10.0, 0.0) if side > 0 else (-level * rng.uniform(0.8, 1), 1.0)
        barrier = {
            "upper" if side > 0 else "lower": level,
            "monitor": "continuous",
            "rebate": rebate,
        }
        payoff = (
            {"payoff": "digital-put", "strike": 2 * level, "cash": 10}
            if side > 0
            else {"payoff": "call", "strike": -line[0]}
        )
        spec["contract"] |= payoff | {"type": "european", "barrier": barrier}
        _loosened(spec, rng, 1e-2, 1e-3, 1e-3)
        return (
            "Continuous barrier, with jumps",
            spec,
            lambda _: wiener_hopf(spec, line, level, rebate),
        )
    spec, spread = _setting(
        rng, str(rng.choice(["", "", "", "merton", "kou"])), (0.05, 1.0), longest=10
    )
    spec["contract"] |= _payoff(rng, spread, shapes) | {
        "barrier": _barrier(rng, spread, "continuous")
    }
    if rng.random() < 0.3:
        spec["contract"] |= {"type": "bermudan", "exercise": {"count": int(rng.choice([2, 4, 12]))}}
    if rng.random() < 0.3:
        spec["market"]["dividends"] = [
            {"time": spec["contract"]["expiry"] * rng.uniform(0.05, 0.95), "amount": 5 * spread}
        ]
    _loosened(spec, rng, 1e-2, 1e-3, 1e-3)
    return "Continuous barrier, with early exercise", spec, partial(finite_differences, spec)
