"""Risk, solving for a key, scenarios, and trades that age."""

import csv
import datetime
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from monofft_cli import SpecError, calibrate, estimate, solve, solve_book
from tests.helpers import HESTON, KOU, PLAIN, ROOT, config, example, option

TODAY = {"date": "2027-01-04"}
AMERICAN = option(
    type="american",
    expiry="2027-07-02",
    market=TODAY | {"dividends": [{"time": "2027-01-05", "amount": 2}]},
)


def with_key(spec, key, value):
    first, _, rest = key.partition(".")
    return spec | {first: with_key(spec[first], rest, value) if rest else value}


@pytest.mark.parametrize(
    ("spec", "key", "answer"),
    [
        (option(), "process.sigma", 0.61),
        (option(type="american"), "process.sigma", 0.08),
        (option(KOU, type="american"), "contract.strike", 83),
        (option(HESTON), "process.v0", 0.11),
        (option(barrier={"upper": 120, "monitor": "continuous"}), "contract.barrier.upper", 104),
        (option(type="asian", fixings={"count": 4}), "market.rate", -0.01),
        (example("autocallable"), "contract.constants.coupon", 3.7),
        (example("cliquet"), "contract.constants.cap", 0.05),
        (example("gmwb", contract={"fee": 0.01, "behaviour": "fixed"}), "contract.fee", 0.02),
    ],
    ids=lambda part: part if isinstance(part, str) else "",
)
def test_the_solution_gives_the_target(spec, key, answer):
    aim = solve(with_key(spec, key, answer))
    found = solve(spec, solve_for=key, target=aim.value)
    again = solve(with_key(spec, key, found.solved))
    assert abs(again.value - aim.value) <= again.error + 1e-8 * aim.value
    assert abs(found.solved - answer) <= found.solved_error < 0.01 * abs(answer)


@pytest.mark.parametrize(
    ("spec", "key", "target", "words"),
    [
        (option(), "process.sigma", 200, "reaches from"),
        (option(type="american", strike=150), "process.sigma", 50, "flat"),
        (option(), "sigma", 5, "process.sigma"),
        (option(), "process.v0", 5, "no number"),
    ],
)
def test_no_solution_is_said(spec, key, target, words):
    with pytest.raises(SpecError, match=words):
        solve(spec, solve_for=key, target=target)


def test_risk_agrees_with_the_greeks_and_holds_a_share_of_the_spot():
    found = solve(option(strike="95%"), greeks=True, risk="all,gamma,theta").to_dict()
    for risk, greek in {
        "market.spot": "delta",
        "market.rate": "rho",
        "process.sigma": "vega",
        "gamma": "gamma",
        "theta": "theta",
    }.items():
        assert found[f"risk.{risk}"] == pytest.approx(found[greek], rel=1e-4)


def test_risk_at_a_bound_takes_the_side_that_exists():
    spec = option(KOU | {"jump_rate": 0})
    slope = (solve(with_key(spec, "process.jump_rate", 1e-3)).value - solve(spec).value) / 1e-3
    assert solve(spec, risk="process.jump_rate").more["risk.process.jump_rate"] == pytest.approx(
        slope, rel=2e-3
    )


def test_a_shifted_date_is_the_rolled_date():
    rows = solve_book(AMERICAN, shift="date=0D,1D,3D")
    for row, day in zip(rows, (4, 5, 7), strict=True):
        rolled = solve(with_key(AMERICAN, "market.date", f"2027-01-0{day}"))
        assert [row["value"], row["change"]] == pytest.approx(
            [rolled.value, rolled.value - rows[0]["value"]]
        )


def test_shifts_add_to_each_rows_own_numbers():
    curve = {"discount": [[0.5, 0.98], [2, 0.9]]}
    (row,) = solve_book(
        option(market={"rate": curve}, strike="100%"),
        [{"sigma": 0.3}],
        shift={"spot": ["10%"], "sigma": [0.01], "rate": [0.01]},
    )
    moved = {
        "discount": [[time, factor * np.exp(-0.01 * time)] for time, factor in curve["discount"]]
    }
    assert row["value"] == pytest.approx(
        solve(option(PLAIN | {"sigma": 0.31}, {"spot": 110, "rate": moved})).value
    )


def test_totals_by_underlying(monofft):
    Path("base.yaml").write_text(json.dumps({"market": TODAY, "contract": option()["contract"]}))
    markets = {
        name: {"process": PLAIN, "market": {"spot": spot, "rate": 0.03}}
        for name, spot in (("A", 100), ("B", 50))
    }
    Path("markets.yaml").write_text(json.dumps(markets))
    Path("book.csv").write_text(
        "id,underlying,strike,expiry,lots\n1,A,100,1Y,2\n2,B,50,1Y,-1\n3,C,9,1Y,1\n4,A,100,2026-12-18,5\n"
    )
    flags = [
        "--book=book.csv",
        "--markets=markets.yaml",
        "--quantity=lots",
        "--multiplier=100",
        "--shift=spot=0%,5%",
        "--greeks",
    ]
    ran = monofft("batch", "base.yaml", *flags, "--totals=totals.csv", "-o", "out.csv", "-j1")
    rows, totals = (
        list(csv.DictReader(Path(name).read_text().splitlines()))
        for name in ("out.csv", "totals.csv")
    )
    assert ran.code == 1 and [row["status"] for row in rows[::2]] == [
        "ok",
        "ok",
        "failed",
        "expired",
    ]
    whole = next(row for row in totals if row["underlying"] == "all")
    cash = 200 * 100 * float(rows[0]["delta"]) - 100 * 50 * float(rows[2]["delta"])
    assert float(whole["position_cash_delta"]) == pytest.approx(cash)
    assert (whole["position_delta"], whole["failed"], whole["complete"]) == ("", "1", "false")
    assert float(whole["position_vega"]) == pytest.approx(
        200 * float(rows[0]["vega"]) - 100 * float(rows[2]["vega"])
    )
    before = Path("totals.csv").read_text()
    Path("out.csv").write_text("".join(Path("out.csv").read_text().splitlines(True)[:4]))
    monofft("batch", "base.yaml", *flags, "--totals=totals.csv", "-o", "out.csv", "-j1", "--resume")
    assert Path("totals.csv").read_text() == before


def test_volatilities_from_a_column_of_prices():
    rows = [
        {
            "strike": k,
            "expiry": np.datetime64("2027-07-02"),
            "price": solve(
                with_key(with_key(AMERICAN, "contract.strike", k), "process.sigma", 0.3)
            ).value,
        }
        for k in (90, 105)
    ]
    found = solve_book(AMERICAN, rows, solve_for="process.sigma", target="price")
    assert [row["solved"] for row in found] == pytest.approx([0.3, 0.3], abs=1e-4)


def test_past_fixings_must_be_counted():
    spec = option(
        type="asian", market=TODAY, expiry="2027-03-01", fixings=["2026-12-01", "2027-03-01"]
    )
    with pytest.raises(SpecError, match="1 dates before"):
        solve(spec)
    plain = solve(option(market=TODAY, expiry="2027-03-01", strike=110))
    assert solve(with_key(spec, "contract.past_fixings", [90])).value == pytest.approx(
        plain.value / 2, abs=1e-4
    )


@pytest.mark.parametrize(("knock", "share"), [("in", 1), ("out", 0)])
def test_a_touched_barrier(knock, share):
    barrier = {"lower": 80, "monitor": "continuous", "knock": knock, "rebate": 3, "touched": True}
    assert solve(option(barrier=barrier)).value == pytest.approx(share * solve(option()).value)


def test_business_days_skip_weekends_and_holidays():
    days = [datetime.date(2027, 1, day) for day in (5, 7, 8, 11, 12)]
    spec = option(type="asian", market=TODAY | {"holidays": ["2027-01-06"]}, expiry=days[-1])
    assert solve(with_key(spec, "contract.fixings", {"every": "1B"})).value == pytest.approx(
        solve(with_key(spec, "contract.fixings", days)).value
    )


def test_past_events_still_count_in_i():
    events = [{"dates": ["2026-06-01", "2027-01-04"], "do": "pay(amounts[i])"}]
    contract = {"type": "custom", "expiry": 1, "constants": {"amounts": [1, 7]}, "events": events}
    assert solve(option(market=TODAY) | {"contract": contract}).value == 7


def test_a_fits_filters_weights_and_residuals():
    chain = ROOT / "configs" / "quotes.csv"
    whole, near = (
        calibrate(chain, "merton", moneyness=ends, weights="vega") for ends in (None, (0.95, 1.05))
    )
    missed = near.residuals()
    assert len(missed) == near.quotes < whole.quotes and all(
        0.95 <= row["moneyness"] <= 1.05 for row in missed
    )
    assert np.sqrt(np.mean([row["residual"] ** 2 for row in missed])) == pytest.approx(near.rmse)
    assert near.yaml().startswith("# Fitted by monofft")


def test_the_digest_follows_the_inputs(monofft):
    runs = ([], [], ["--set=contract.strike=101"])
    digests = [
        json.loads(monofft("price", config("euro"), "--explain", "--format=json", *more).out)[
            "digest"
        ]
        for more in runs
    ]
    assert digests[0] == digests[1] != digests[2]


STORED = ROOT / "tests" / "stored" / "0.2.0"


@pytest.mark.parametrize("path", sorted(STORED.glob("*.yaml")), ids=lambda path: path.stem)
def test_what_was_stored_with_the_last_release_opens(monofft, path):
    shutil.copy(path, "stored.yaml")
    arguments = [config("euro"), "--with=stored.yaml"] if path.stem == "fit" else ["stored.yaml"]
    slow = any(word in path.read_text(encoding="utf-8") for word in ("horizon:", "premium:"))
    assert monofft("price", *arguments, *["--set=grid.nodes=128"] * slow).code == 0


def test_data_frames_and_series():
    frame = pd.DataFrame(
        {"strike": [90.5, None], "expiry": pd.to_datetime(["2027-07-02", "2027-03-19"])},
        index=["a", "b"],
    )
    rows = solve_book(AMERICAN, frame)
    assert [row["id"] for row in rows] == ["a", "b"]
    assert rows[1]["value"] == solve(with_key(AMERICAN, "contract.expiry", "2027-03-19")).value
    path = ROOT / "configs" / "history.csv"
    prices = pd.read_csv(path, skiprows=1, index_col=0, parse_dates=True)["Adj Close"]
    assert estimate(prices, "black-scholes").spec == estimate(path, "black-scholes").spec
