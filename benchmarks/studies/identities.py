"""Relations between prices that need no reference, on the hard draws of the other studies."""

import copy
import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import monofft_cli
from benchmarks.references.transforms import Spec
from benchmarks.studies import stopping
from benchmarks.timing import heading, line

# A name; specs with their signs; and whether their sum must be zero, or only not below it.
Identity = tuple[str, list[tuple[float, Spec]], bool]


def _with(spec: Spec, market: Spec | None = None, **contract) -> Spec:
    return spec | {
        "market": spec["market"] | (market or {}),
        "contract": spec["contract"] | contract,
    }


def _scaled(spec: Spec, factor: float) -> Spec:
    spec = copy.deepcopy(spec)
    contract, market = spec["contract"], spec["market"]
    if str(contract["payoff"]).startswith("digital"):
        contract.setdefault("cash", 1)
    if isinstance(contract["payoff"], dict):
        contract["payoff"]["points"] = (factor * np.array(contract["payoff"]["points"])).tolist()
    for part in (
        market,
        contract,
        contract.get("barrier", {}),
        spec["solver"],
        *market.get("dividends", ()),
    ):
        for key in ("spot", "strike", "cash", "lower", "upper", "rebate", "amount", "tolerance"):
            if part.get(key):
                part[key] *= factor
    return spec


def _dual(p: Spec) -> Spec:
    """The process of 1/S under the measure that has S as its unit."""
    if p["type"] == "merton":
        mean, variance = p["jump_mean"], p["jump_std"] ** 2
        return p | {
            "jump_rate": p["jump_rate"] * math.exp(mean + variance / 2),
            "jump_mean": -mean - variance,
        }
    if p["type"] == "nig":
        return p | {"beta": -p["beta"] - 1}
    return p | {"g": p["m"] - 1, "m": p["g"] + 1} if p["type"] == "cgmy" else p


def identities(rng: np.random.Generator) -> Iterator[Identity]:
    spec = (stopping.american if rng.random() < 0.7 else stopping.continuous)(rng)[1]
    contract, market, process = spec["contract"], spec["market"], spec["process"]
    factor, count = 10 ** rng.uniform(-4, 4), int(rng.choice([1, 3, 12, 70]))
    yield (
        "Scaling spot and strike together",
        [(1, spec), (-1 / factor, _scaled(spec, factor))],
        True,
    )
    if "barrier" not in contract:
        far = {"upper": 1e25, "monitor": "continuous" if rng.random() < 0.3 else {"count": count}}
        yield "An unreachable barrier", [(1, spec), (-1, _with(spec, barrier=far))], True
    if "dividends" not in market:
        # One of exactly zero is dropped before the solver sees it.
        tiny = [{"count": count, "fraction": 1e-13}]
        yield (
            "A dividend of next to nothing",
            [(1, spec), (-1, _with(spec, {"dividends": tiny}))],
            True,
        )
    european = _with(spec, type="european", exercise=None)
    del european["contract"]["exercise"]
    if contract["type"] == "american":
        bermudan = _with(spec, type="bermudan", exercise={"count": count})
        yield "American ≥ Bermudan", [(1, spec), (-1, bermudan)], False
        yield "Bermudan ≥ European", [(1, bermudan), (-1, european)], False
    if barrier := contract.get("barrier"):
        legs = [
            _with(european, barrier=barrier | {"knock": knock, "rebate": 0})
            for knock in ("in", "out")
        ]
        yield (
            "In + out = plain",
            [(1, legs[0]), (1, legs[1]), (-1, _with(european, barrier=None))],
            True,
        )
    elif (
        contract["payoff"] in ("put", "call")
        and "dividends" not in market
        and process["type"] not in ("kou", "variance-gamma")
    ):
        swapped = {
            "spot": contract["strike"],
            "rate": market["dividend_yield"],
            "dividend_yield": market["rate"],
        }
        other = _with(
            spec,
            swapped,
            strike=market["spot"],
            payoff="put" if contract["payoff"] == "call" else "call",
        )
        yield "Put-call symmetry", [(1, spec), (-1, other | {"process": _dual(process)})], True


def checked(seed: int, index: int) -> list[tuple[str, bool]]:
    """Each identity of one draw, and whether it holds within the errors that were reported."""
    found, results = [], {}
    for name, terms, equal in identities(np.random.default_rng([seed, index])):
        for _, spec in terms:
            if id(spec) not in results:
                results[id(spec)] = spec, monofft_cli.solve(spec)
        total = sum(sign * results[id(spec)][1].value for sign, spec in terms)
        error = sum(abs(sign) * results[id(spec)][1].error for sign, spec in terms)
        found.append((name, (abs(total) if equal else -total) <= error))
    return found


def study(count: int, seed: int) -> bool:
    with ProcessPoolExecutor() as pool:
        draws = list(pool.map(partial(checked, seed), range(count)))
    heading("Identity", "Tried", "Held within `error`")
    every = [each for draw in draws for each in draw]
    for name in sorted({name for name, _ in every}):
        held = [holds for each, holds in every if each == name]
        line(name, str(len(held)), str(sum(held)))
    for index, draw in enumerate(draws):
        for name in (name for name, holds in draw if not holds):
            print(f"draw {index}: {name}")
    return sum(holds for _, holds in every) >= 0.995 * len(every)
