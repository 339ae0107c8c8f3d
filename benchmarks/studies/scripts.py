"""Random scripts. Each is judged by a much finer solve, which a simulation must agree with."""

import math
from functools import partial

import numpy as np

import monofft_cli
from benchmarks.references.transforms import Reference, Spec
from benchmarks.studies.dated import draw_process
from benchmarks.studies.judging import Case, wide
from monofft_cli.spec.document import Document
from monofft_cli.spec.reader import read

_PATHS = 20_000


def finer(spec: Spec, wanted: float) -> Reference:
    fine = monofft_cli.solve(spec | {"solver": {"tolerance": max(wanted / 3, 1e-20)}})
    checked = read(Document(spec))
    with checked.running():
        sampled = checked.problem.simulate(_PATHS, 1).figures
    # A rare payment may be missing from the sample, and from its error.
    if abs(sampled["mean"] - fine.value) > 2.5 * sampled["mean_error"] + 100 * wanted + fine.error:
        return sampled["mean"], 0.0
    return fine.value, fine.error


def _contract(
    rng: np.random.Generator, price: str, spread: float, expiry: float, dates: int, plain: bool
) -> Spec:
    """With `plain`, there is no continuous state and no choice from an interval."""

    def level() -> str:
        return f"{100 * math.exp(spread * rng.choice([0.02, 1]) * rng.uniform(-1, 1)):.4f}"

    def condition() -> str:
        at, width = level(), wide(rng, 0.01, 5)
        windows = [f"abs({price} - {at}) < {width:.3f}", f"{at} < {price} < {at} + {width:.3f}"]
        return str(rng.choice([f"{price} > {at}", f"{price} <= {at}", *windows]))

    def amount() -> str:
        kinked = [f"max({price} - {level()}, 0)", f"max({level()} - {price}, 0)"]
        return str(
            rng.choice([*kinked, f"{price} - {level()}", "5", f"20 * log({price} / 100) ** 2"])
        )

    side = rng.choice(["max", "min"])
    clauses = {
        "coupon": f"if {condition()}:\n    pay({amount()})",
        "call": f"if {condition()}:\n    pay({amount()})\n    stop()",
        "count": f"if {condition()}:\n    count = min(count + 1, 3)\npay(count * {amount()} / 4)",
        "exercise": f"go = choose_{side}([0, 1])\nif go: pay({amount()}); stop()",
        "rights": f"use = choose_max([0, left > 0])\npay(use * ({amount()}))\nleft -= use",
        "target": f"total = min(total + abs({amount()}), 30)\nif total >= 30: pay(10); stop()",
        "sum": f"total = min(total + clip({price} - {level()}, 0, 4), 30)\n"
        "pay(max(total - 5, 0) / 4)",
        "spend": f"q = choose_max(0, min(fuel, 2))\npay(q * ({amount()}) - q ** 2)\nfuel -= q",
        "effort": f"e = choose_max(0, 1)\npay(e * ({amount()}) - 8 * e ** 2)",
    }
    needs = {
        "count": {"count": 0},
        "rights": {"left": 2},
        **{name: {"total": {"start": 0, "range": [0, 30]}} for name in ("target", "sum")},
        "spend": {"fuel": {"start": 4, "range": [0, 4]}},
    }
    names = [str(name) for name in rng.choice(list(clauses)[:5], rng.integers(1, 3), replace=False)]
    names += [] if plain else [str(rng.choice(list(clauses)[5:]))]
    counts = [dates, *(int(rng.choice([dates, 1, 2, 4])) for _ in names)]
    events = [
        {"dates": {"count": count}, "do": clauses[name]}
        for name, count in zip(names, counts, strict=False)
    ]
    states = {key: state for name in names for key, state in needs.get(name, {}).items()}
    events.append({"dates": [expiry], "do": f"pay({amount()})"})
    return {"type": "custom", "expiry": expiry, "states": states, "events": events}


def _process(rng: np.random.Generator) -> Spec:
    if (name := str(rng.choice(["black-scholes"] * 3 + ["merton", "kou", "nig"]))) == "nig":
        return {"type": name, "alpha": wide(rng, 8, 30), "beta": -3, "delta": wide(rng, 0.3, 1.5)}
    return draw_process(rng, name) | {"sigma": wide(rng, 0.08, 0.6)}


def _case(kind: str, process: Spec, spot: object, contract: Spec) -> Case:
    spec = {"process": process, "market": {"spot": spot, "rate": 0.03}, "contract": contract}
    return kind, spec, partial(finer, spec)


def one_asset(rng: np.random.Generator) -> Case:
    expiry, plain, process = wide(rng, 0.1, 5), rng.random() < 0.5, _process(rng)
    dates = int(rng.choice([1, 4, 12, 52] if plain else [2, 4, 8]))
    contract = _contract(rng, "S", 0.25 * math.sqrt(expiry), expiry, dates, plain)
    return _case(
        f"Scripts, {'discrete' if plain else 'continuous'} states and choices",
        process,
        100,
        contract,
    )


def reverting(rng: np.random.Generator) -> Case:
    daily, speed = rng.random() < 0.3, wide(rng, 0.3, 100)
    process, expiry = _process(rng) | {"reversion": speed}, 60 / 365 if daily else wide(rng, 0.2, 2)
    if "sigma" in process:
        process["sigma"] *= math.sqrt(1 + speed / 4)
    dates = 60 if daily else int(rng.choice([2, 4, 12]))
    contract = _contract(rng, "S", 0.15, expiry, dates, daily or rng.random() < 0.7)
    return _case("Scripts with reversion", process, 100, contract)


def two_assets(rng: np.random.Generator) -> Case:
    correlation = float(
        rng.choice([rng.uniform(-0.9, 0.9), rng.choice([-1, 1]) * rng.uniform(0.95, 0.995)])
    )
    assets = [
        _process(rng)
        if rng.random() < 0.3
        else {"type": "black-scholes", "sigma": wide(rng, 0.1, 0.5)}
        for _ in range(2)
    ]
    process = {"type": "two-asset", "assets": assets, "correlation": correlation}
    if rng.random() < 0.2:
        process["common_jumps"] = {
            "rate": 0.5,
            "mean": [-0.1, -0.05],
            "std": [0.1, 0.15],
            "correlation": 0.5,
        }
    price = str(rng.choice(["min(S1, S2)", "max(S1, S2)", "((S1 + S2) / 2)", "(100 * S1 / S2)"]))
    expiry, dates = (
        (10 / 365, 10) if rng.random() < 0.15 else (wide(rng, 0.2, 3), int(rng.choice([1, 2, 4])))
    )
    contract = _contract(rng, price, 0.2 * math.sqrt(expiry), expiry, dates, True)
    return _case("Scripts on two assets", process, [100, 100], contract)
