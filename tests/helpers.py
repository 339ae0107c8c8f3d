import math
import signal
import sys
from dataclasses import MISSING, fields
from pathlib import Path

import yaml

from monofft_cli import solve
from monofft_cli.models import PROCESSES
from monofft_cli.spec.document import Document
from monofft_cli.spec.reader import read

ROOT = Path(__file__).parents[1]
MONOFFT = [sys.executable, "-m", "monofft_cli"]
PLAIN = {"type": "black-scholes", "sigma": 0.2}
KOU = {"type": "kou", "sigma": 0.15, "jump_rate": 0.5, "p_up": 0.35, "eta_up": 6, "eta_down": 4}
MERTON = {"type": "merton", "sigma": 0.15, "jump_rate": 0.3, "jump_mean": -0.2, "jump_std": 0.2}
HESTON = {"type": "heston", "v0": 0.04, "kappa": 2, "theta": 0.04, "vol_of_vol": 0.3, "rho": -0.7}
# Every registered process, at its parameters' examples.
SAMPLES = {
    name: {"type": name}
    | {p.name: p.metadata["domain"].example for p in fields(kind) if p.default is MISSING}
    for name, kind in PROCESSES.items()
} | {"merton": MERTON, "kou": KOU}


def config(name):
    return ROOT / "configs" / f"{name}.yaml"


def example(name, **changes):
    """A shipped spec as a dict. Each change updates a section, or with None drops it."""
    spec = yaml.safe_load(config(name).read_text(encoding="utf-8"))
    for section, keys in changes.items():
        spec[section] = None if keys is None else spec.get(section, {}) | keys
    return spec


def option(process=PLAIN, market=None, grid=None, solver=None, **contract):
    terms = {"type": "european", "payoff": "put", "strike": 100, "expiry": 1} | contract
    market = {"spot": 100, "rate": 0.05} | (market or {})
    return {"process": process, "market": market, "contract": terms, "grid": grid, "solver": solver}


def interruptible():
    """For a child of a background job, which would inherit a deaf ear to Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def problem_of(spec):
    return read(Document(spec)).problem


def normal(x):
    return math.erfc(-x / math.sqrt(2)) / 2


def black_scholes_call(spot=100, strike=100, rate=0.05, sigma=0.2, time=1):
    d = (math.log(spot / strike) + (rate + sigma**2 / 2) * time) / (sigma * math.sqrt(time))
    return spot * normal(d) - strike * math.exp(-rate * time) * normal(d - sigma * math.sqrt(time))


def holds(spec, truth, doubt=1e-9):
    result = solve(spec)
    assert result.converged, result
    assert abs(result.value - truth) <= result.error + doubt, (spec, result, truth)
