"""Each cell of the manual's table of what goes together."""

import json
import re
from pathlib import Path

import pytest

from monofft_cli.spec.reader import KINDS
from tests.helpers import HESTON, KOU, PLAIN, ROOT

_SECTION = (ROOT / "docs" / "spec.md").read_text(encoding="utf-8").split("## What goes together")[1]
HEAD, _, *ROWS = (
    [cell.strip("` ") for cell in line.strip("|").split("|")]
    for line in re.findall(r"(?m)^\|.*", _SECTION.split("##")[0])
)
OPTION = {"payoff": "put", "strike": 100, "expiry": 0.5}
PLAN = {"horizon": 2, "initial_wealth": 100, "rebalance": {"every": 1}}
TERMS = {
    "european": OPTION,
    "american": OPTION,
    "bermudan": OPTION | {"exercise": {"count": 2}},
    "asian": OPTION | {"fixings": {"count": 2}},
    "lookback": OPTION | {"fixings": {"count": 2}},
    "swing": OPTION | {"exercise": {"count": 3}, "rights": 2},
    "gmwb": {"premium": 100, "expiry": 2, "withdrawals": {"every": 1}, "fee": 0.01},
    "glwb": {
        "premium": 100,
        "withdrawal_rate": 0.4,
        "mortality": [0.1, 0.2, 1],
        "fee": 0.01,
        "behaviour": "fixed",
    },
    "custom": {
        "expiry": 0.5,
        "events": [
            {"dates": {"count": 3}, "do": "go = choose_max([0, 1])\nif go: pay(100 - S); stop()"}
        ],
    },
    "mean-variance": PLAN | {"target_wealth": 130},
    "mean-shortfall": PLAN | {"shortfall_level": 0.1, "mean_weight": 5},
    "decumulation": PLAN
    | {"withdrawal": {"min": 30, "max": 40}, "shortfall_level": 0.1, "risk_weight": 0.2},
}
REGIMES = {
    "type": "regime-switching",
    "regimes": [PLAIN, KOU],
    "generator": [[-1, 1], [1, -1]],
    "start": 1,
}
# The changes to a spec or the arguments, and what a refusal names.
COLUMNS = {
    "Lévy": ({"process": KOU}, "process"),
    "Curves": ({"market": {"rate": {"zero": [[0.2, 0.01], [1, 0.03]]}}}, "rate"),
    "Regimes": ({"process": REGIMES | {"sigma": None}}, "process.type"),
    "Heston": ({"process": HESTON | {"sigma": None}}, "process.type"),
    "reversion": ({"process": {"reversion": 2}}, "reversion"),
    "Two assets": (
        {
            "process": {"type": "two-asset", "sigma": None, "assets": [PLAIN, KOU]},
            "market": {"spot": [100, 90]},
        },
        "process.type",
    ),
    "market.forward": ({"market": {"forward": [[0.3, 95], [1, 105]]}}, "forward"),
    "Cash dividends": ({"market": {"dividends": [{"time": 0.2, "amount": 1}]}}, "dividends"),
    "barrier": ({"contract": {"barrier": {"lower": 80, "monitor": "continuous"}}}, "barrier"),
    "--greeks": (["price", "--greeks"], "--greeks"),
    "--implied-vol": (["price", "--implied-vol"], "--implied-vol"),
    "--policy": (["price", "--policy=a.csv"], "--policy"),
    "frontier": (["frontier", "--points=1"], "frontier"),
}


def test_the_table_is_whole():
    assert ([row[0] for row in sorted(ROWS)], HEAD[1:]) == (sorted(KINDS), list(COLUMNS))


@pytest.mark.parametrize(
    ("kind", "column", "cell"),
    [(row[0], *each) for row in ROWS for each in zip(HEAD[1:], row[1:], strict=True)],
)
def test_a_cell(monofft, kind, column, cell):
    spec = {
        "process": PLAIN | {"drift": 0.07} if "horizon" in TERMS[kind] else dict(PLAIN),
        "market": {"rate": 0.03}
        | ({"spot": 100} if TERMS[kind].keys() & {"strike", "events"} else {}),
        "contract": {"type": kind, **TERMS[kind]},
        "solver": {
            "tolerance": 0.01
            if TERMS[kind].keys() & {"strike", "events"} and column != "Heston"
            else 0.2
        },
    }
    change, named = COLUMNS[column]
    for section, keys in change.items() if isinstance(change, dict) else ():
        spec[section] = {
            key: each for key, each in (spec[section] | keys).items() if each is not None
        }

    if column == "Two assets":
        spec["contract"] = json.loads(json.dumps(spec["contract"]).replace("- S)", "- S2)"))

    def run(*arguments, **changes):
        changed = spec | {section: spec[section] | keys for section, keys in changes.items()}
        return monofft(*arguments, "-", "--format=json", stdin=json.dumps(changed).encode())

    def value(**changes):
        return json.loads(run("price", **changes).out)["value"]

    ran = run(*(change if isinstance(change, list) else ["simulate", "--paths=20000"]))
    assert ran.code == {"yes": 0, "no": 2}[cell], ran.err
    if cell == "no":
        assert named in ran.err
        return
    found, tight = json.loads(ran.out), {"tolerance": 1e-3}
    if column == "--greeks":
        up, down = (value(market={"rate": 0.03 + by}, solver=tight) for by in (0.005, -0.005))
        assert found["rho"] == pytest.approx((up - down) / 0.01, rel=0.01)
    elif column == "--implied-vol":
        assert found["implied_vol"] == pytest.approx(0.2, abs=2e-3)
    elif column == "--policy":
        header, *rows = Path("a.csv").read_text().splitlines()
        assert found["value"] == value() and header.startswith("time,") and len(rows) > 10
    elif column == "frontier":
        key, point = next(iter(found["rows"][0].items()))
        assert found["rows"][0]["value"] == value(contract={key: point})
    else:
        # The paths follow the solver's choices, under the process itself.
        name = "objective" if "objective" in found else "mean"
        solved = found.get("solver_mean", found["value"]) if name == "mean" else found["value"]
        assert abs(found[name] - solved) <= 1.5 * found[f"{name}_error"] + found["error"]
