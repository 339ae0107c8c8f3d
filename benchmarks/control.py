"""The control problems have no peer, so their unit is 1,000 bare FFTW pairs of size 4096."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from benchmarks.spine import bare_pair
from benchmarks.timing import CONFIGS, MONOFFT, figure, line, measured, race, ratio


def _retirement(rate: float, every: str, least: float, most: float, weight: float) -> dict:
    contract = {
        "type": "decumulation",
        "horizon": 30,
        "initial_wealth": 1e6,
        "rebalance": {"every": every},
    }
    contract |= {
        "withdrawal": {"min": least, "max": most},
        "shortfall_level": 0.05,
        "risk_weight": weight,
    }
    return {
        "process": {"type": "black-scholes", "sigma": 0.17, "drift": 0.065},
        "market": {"rate": rate},
        "contract": contract,
    }


def _cases() -> list[tuple[str, dict]]:
    shipped = {
        name: yaml.safe_load((CONFIGS / f"{name}.yaml").read_bytes())
        for name in ("gmwb", "glwb", "decumulation")
    }
    penalty = {"steps": [[year + 1, (8 - year) / 100] for year in range(9)]}
    contract = {
        "type": "gmwb",
        "premium": 1e5,
        "expiry": 20,
        "withdrawals": {"every": "1M"},
        "penalty": penalty,
        "fee": "fair",
    }
    monthly = {
        "process": {"type": "black-scholes", "sigma": 0.18},
        "market": {"rate": 0.04},
        "contract": contract,
    }
    return [
        ("Fair fee of the `glwb` example", shipped["glwb"]),
        ("Fair fee of the quarterly `gmwb` example", shipped["gmwb"]),
        ("Fair fee of a monthly GMWB of 20 years", monthly),
        ("The `decumulation` example, with a random bond", shipped["decumulation"]),
        ("A cautious retiree, `risk_weight: 10`", _retirement(0.015, "1Y", 3e4, 6e4, 10)),
        ("A retiree with monthly dates", _retirement(0.01, "1M", 3e3, 5e3, 1)),
    ]


def main() -> None:
    with TemporaryDirectory() as folder:
        spec, out, peak = Path(folder, "spec.yaml"), Path(folder, "out.json"), 0.0
        for name, content in _cases():
            spec.write_text(json.dumps(content))
            peak = max(peak, measured(MONOFFT, "price", str(spec), "--timing", f"-o{out}")[1])
            unit = 1000 * race(bare_pair(4096), seconds=0.3)[0]
            ratio(f"{name} / 1,000 pairs", json.loads(out.read_text())["seconds"], unit)
    line("The most memory among those, MiB", "", figure(peak))
