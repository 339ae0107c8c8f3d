"""Does the error estimate hold? Seeded contracts against independent references.

python -m benchmarks.study [COUNT [SEED]]
"""

import math
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

import monofft_cli
from benchmarks.references import Spec, model_of, reference

KINDS = ("european", "bermudan", "barrier", "american", "dividend")
_SHARES = (0.4, 0.2, 0.2, 0.15, 0.05)
PROCESSES = ("black-scholes", "merton", "kou", "variance-gamma", "nig", "cgmy")
_PAYOFFS = ("call", "put", "digital-call", "digital-put", "asset-call", "asset-put", "points")


class Outcome(NamedTuple):
    kind: str
    spec: Spec
    off: float
    doubt: float  # the reference's own uncertainty
    error: float
    converged: bool
    seconds: float

    @property
    def tolerance(self) -> float:
        return self.spec["solver"]["tolerance"]

    @property
    def judged(self) -> bool:
        """Whether the reference is good enough to judge by."""
        return self.doubt <= self.tolerance / 4

    @property
    def within_tolerance(self) -> bool:
        return not self.converged or self.off <= self.tolerance + self.doubt

    @property
    def within_error(self) -> bool:
        return self.off <= self.error + self.doubt


def draw_process(rng: np.random.Generator, name: str) -> Spec:
    even = rng.uniform

    def wide(low: float, high: float) -> float:
        return math.exp(even(math.log(low), math.log(high)))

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


def draw(seed: int, index: int) -> tuple[str, Spec]:
    """One contract. Strikes and barriers lie within a few standard deviations of the spot."""
    rng = np.random.default_rng([seed, index])
    even, kind = rng.uniform, str(rng.choice(KINDS, p=_SHARES))
    plain = kind == "dividend" or (kind == "american" and even() < 0.5)
    expiry = math.exp(even(math.log(1 / 365), math.log(30)))
    market: Spec = {"spot": 100.0, "rate": even(0.005, 0.1), "dividend_yield": even(0.005, 0.06)}
    spec = {
        "process": draw_process(rng, PROCESSES[0 if plain else index % 6]),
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
    if kind in ("european", "barrier"):
        market["rate"] = even(-0.02, 0.1)
    if kind == "european":
        contract["payoff"] = str(rng.choice(_PAYOFFS))
        if contract["payoff"] == "points":
            prices = contract.pop("strike") * np.exp(spread * np.cumsum(even(0.1, 1, 5)) - spread)
            payouts = np.append(0, 50 * spread * even(0, 1, 4))
            payouts[[1, -1]] = 0, payouts[-2]
            contract["payoff"] = {"points": np.column_stack((prices, payouts)).tolist()}
    elif kind == "barrier":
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
    elif kind == "dividend":
        del market["dividend_yield"]
        market["dividends"] = [{"time": expiry * even(0.05, 0.95), "amount": even(0.2, 8)}]
        contract["type"] = "american" if payoff == "call" else "european"
    else:
        contract |= {"type": kind, "exercise": dates} if kind == "bermudan" else {"type": kind}
    if str(contract["payoff"]).startswith("digital"):
        contract["cash"] = 10.0
    return kind, spec


def run(seed: int, index: int) -> Outcome:
    kind, spec = draw(seed, index)
    start = time.perf_counter()
    result = monofft_cli.solve(spec)
    seconds = time.perf_counter() - start
    value, doubt = reference(spec, spec["solver"]["tolerance"] / 100)
    return Outcome(
        kind, spec, abs(result.value - value), doubt, result.error, result.converged, seconds
    )


def summary(name: str, outcomes: list[Outcome]) -> str:
    judged = [each for each in outcomes if each.judged]
    seconds = sorted(each.seconds for each in outcomes)
    cells = (
        name,
        len(outcomes),
        sum(each.converged for each in outcomes),
        len(judged),
        sum(each.within_tolerance for each in judged),
        sum(each.within_error for each in judged),
        f"{1000 * seconds[len(seconds) // 2]:.2g} ms",
        f"{seconds[-1]:.2g} s",
    )
    return f"| {' | '.join(map(str, cells))} |"


def main(count: int = 1500, seed: int = 2026) -> int:
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(partial(run, seed), range(count), chunksize=10))
    print(
        "| Contracts | Drawn | Converged | Judged | Within tolerance | Within `error` "
        "| Median time | Longest |"
    )
    print("|---|" + "---:|" * 7)
    for kind in KINDS:
        if some := [each for each in outcomes if each.kind == kind]:
            print(summary(kind, some))
    print(summary("all", outcomes))
    judged = [each for each in outcomes if each.judged]
    # A reference too rough to confirm a value can still refute it.
    held = all(each.within_tolerance for each in outcomes)
    held &= sum(each.within_error for each in judged) >= 0.99 * len(judged)
    return int(not (held and sum(each.converged for each in outcomes) >= 0.99 * count))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
