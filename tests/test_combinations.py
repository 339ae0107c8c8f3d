"""Each cell of the manual's table of what goes together."""

import json
import re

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
        "market": {"rate": 0.03} | ({"spot": 100} if "strike" in TERMS[kind] else {}),
        "contract": {"type": kind, **TERMS[kind]},
        "solver": {"tolerance": 0.01 if "strike" in TERMS[kind] and column != "Heston" else 0.2},
    }
    change, named = COLUMNS[column]
    for section, keys in change.items() if isinstance(change, dict) else ():
        spec[section] = {
            key: each for key, each in (spec[section] | keys).items() if each is not None
        }
    ran = monofft(
        *(change if isinstance(change, list) else ["price"]), "-", stdin=json.dumps(spec).encode()
    )
    assert ran.code == {"yes": 0, "no": 2}[cell], ran.err
    assert cell == "yes" or named in ran.err
