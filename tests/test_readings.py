"""Files as people write them. Each entry of readings/index.yaml holds if one of these does:

gives    exit code 0, and each field is [reference, allowed distance]; references may be by row
refuses  a failing exit code, with a message that matches this pattern
warns    a warning that matches this pattern

Where an entry gives values and the run succeeds in silence, they must be right. `keeps` names a
file that the run must leave as it was.
"""

import datetime
import json
import math
import os
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from monofft_cli import SpecError, calibrate, estimate, solve
from tests.helpers import ROOT, black_scholes_call, option

READINGS = ROOT / "tests" / "readings"
ENTRIES = yaml.safe_load((READINGS / "index.yaml").read_bytes())


def rows_of(output):
    try:
        whole = json.loads(output)
    except ValueError:
        return [json.loads(line) for line in output.splitlines()]
    return whole.get("rows", [whole])


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["run"])
def test_a_reading(monofft, entry):
    shutil.copytree(READINGS, ".", dirs_exist_ok=True)
    ran = monofft(*shlex.split(entry["run"]), "--format=json")
    if name := entry.get("keeps"):
        assert Path(name).read_bytes() == (READINGS / name).read_bytes()
    rows = rows_of(ran.out)
    said = [*ran.err.splitlines(), *(row.get("message") or "" for row in rows)]
    said = [re.sub(r"[\w.-]+\.(csv|yaml|xlsx|txt)", "", line) for line in said]
    warnings = " ".join(line for line in said if re.match("warning:(?!.*pass through)", line))
    if ran.code:
        errors = " ".join(line for line in said if not line.startswith(("warning:", "note:")))
        assert re.search(entry["refuses"], errors, re.I)
    elif not re.search(entry.get("warns", "(?!)"), warnings, re.I):
        for field, (reference, allowed) in entry["gives"].items():
            references = reference if isinstance(reference, list) else [reference] * len(rows)
            assert rows and [row[field] for row in rows] == pytest.approx(references, abs=allowed)


# A unit's suffix in a cell, its name in a header and in --column, and its size.
SHARES = [("", "", "", 1), ("%", "%", "percent", 0.01), ("bp", "bp", "bp", 1e-4)]
TIMES = [
    ("Y", "years", "years", 1),
    ("D", "days", "days", 1 / 365),
    ("M", "months", "months", 1 / 12),
]
STRIKES = [("", "", "", 1), (None, "x1000", "thousandths", 1e-3), ("%", "%", "percent", 1)]
DAY = [datetime.date(1998, 1, 2) + datetime.timedelta(7 * k) for k in range(160)]
DAY_FORMATS = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%d/%m/%y", "%y/%m/%d", "%d-%b-%y", "%Y%m%d"]


def written(draw, path, columns):
    """Write {header: (key, units or None, figures)} in a drawn layout. Gives the --column flags."""
    header, cells, flags = [], [], {}
    for name in draw(st.permutations(list(columns))):
        key, units, figures = columns[name]
        if units is None:
            header.append(name)
            cells.append(list(map(str, figures)))
            continue
        suffix, titled, flagged, size = draw(st.sampled_from(units))
        place = draw(st.sampled_from(["header", "flag", *["cell"] * (suffix is not None)]))
        header.append(f"{name}({titled})" if titled and place == "header" else name)
        cells.append([f"{each / size:.10f}{suffix if place == 'cell' else ''}" for each in figures])
        if flagged and place == "flag":
            flags[name] = f"{key}:{flagged}"
    rows = [header, *map(list, zip(*cells, strict=True))]
    rows[:0] = [["A made-up table"], []] * draw(st.booleans())
    if (gap := draw(st.sampled_from([",", ";", "\t", "|", "   ", "xlsx"]))) == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        text = "\n".join(map(gap.join, rows))
        text = re.sub(r"\.(\d{10})", r",\1", text) if gap == ";" else text
        path.write_text(text, encoding=draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return flags


any_layout = settings(max_examples=40)


@any_layout
@given(st.data())
def test_a_chain_in_any_units(tmp_path, data):
    times, strikes = np.repeat([0.25, 1.5], 3), np.tile([90.0, 100, 115], 2)
    columns = {
        "Expiry": ("expiry", TIMES, times),
        "Strike": ("strike", STRIKES, strikes),
        "IV": ("implied_vol", SHARES, [0.23] * 6),
    }
    flags = written(data.draw, tmp_path / "chain", columns)
    fit = calibrate(tmp_path / "chain", "black-scholes", spot=100, rate=0.03, columns=flags)
    assert fit.spec["process"]["sigma"] == pytest.approx(0.23, abs=1e-7)
    assert [knot[0] for knot in fit.spec["market"]["rate"]["discount"]] == pytest.approx(
        [0.25, 1.5]
    )


@any_layout
@given(st.data())
def test_a_history_in_any_units(tmp_path, data):
    returns, style = 0.02 * np.sin(np.arange(len(DAY))), data.draw(st.sampled_from(DAY_FORMATS))
    order = slice(None, None, data.draw(st.sampled_from([1, -1])))
    columns = {
        "Date": ("date", None, [each.strftime(style) for each in DAY][order]),
        "Return": ("return", SHARES, returns[order]),
    }
    flags = written(data.draw, tmp_path / "history", columns)
    fit = estimate(tmp_path / "history", "black-scholes", columns=flags)
    assert fit.spec["process"]["sigma"] == pytest.approx(
        np.log1p(returns).std() * 52**0.5, rel=1e-4
    )
    assert fit.warnings == []


@any_layout
@given(st.data())
def test_a_life_table_in_any_units(tmp_path, data):
    deaths = 0.01 * 1.1 ** np.arange(6)
    living = np.append(1, np.cumprod(1 - deaths)[:-1])
    name, figures = data.draw(st.sampled_from([("qx", deaths), ("px", 1 - deaths), ("lx", living)]))
    units = [*SHARES, ("‰", "per1000", "thousandths", 1e-3)]
    columns = {"Age": ("", None, range(60, 66)), name: (name, units, figures)}
    flags = written(data.draw, tmp_path / "life", columns)
    table = {"table": str(tmp_path / "life"), "age": 60}
    table |= {"column": f"{name}={flags[name]}"} if flags else {}
    terms = {"type": "gmwb", "premium": 100, "expiry": 4, "withdrawals": {"every": 1}, "fee": 0.01}
    spec = option(grid={"nodes": 64}) | {"market": {"rate": 0.03}}
    found, listed = (
        solve(spec | {"contract": terms | {"mortality": each}}).value for each in (table, deaths)
    )
    assert found == pytest.approx(listed, abs=1e-6)


@any_layout
@given(st.data())
def test_a_book_in_any_units(monofft, tmp_path, data):
    Path("base.yaml").write_text(json.dumps(option(payoff="call")))
    columns = {
        "Maturity": ("expiry", TIMES, [0.5, 2]),
        "Strike": ("strike", STRIKES, [95, 110]),
        "Rate": ("rate", SHARES, [0.02, 0.01]),
        "Vol": ("sigma", SHARES, [0.3, 0.25]),
    }
    flags = [f"--column={a}={b}" for a, b in written(data.draw, tmp_path / "book", columns).items()]
    ran = monofft("batch", "base.yaml", "--book=book", "-j1", "--format=json", *flags)
    truth = black_scholes_call(100, 95, 0.02, 0.3, 0.5), black_scholes_call(100, 110, 0.01, 0.25, 2)
    assert [row["value"] for row in rows_of(ran.out)] == pytest.approx(truth, abs=1e-4), ran.err


def test_a_side_signs_only_an_unsigned_quantity(monofft):
    Path("base.yaml").write_text(json.dumps(option()))
    Path("b.csv").write_text("id,B/S,Qty\na,Sell,-10\nb,S,4\nc,Buy,1\nd,Hold,1\n")
    rows = rows_of(
        monofft("batch", "base.yaml", "--book=b.csv", "--quantity=Qty", "--format=json").out
    )
    assert [row["position_value"] / row["value"] for row in rows[:3]] == pytest.approx([-10, -4, 1])
    assert "buy or sell" in rows[3]["message"]


def test_percentages_in_a_spec():
    barrier = {"lower": "80%", "monitor": {"count": 4}}
    shares = solve(option(market={"spot": 50}, strike="110%", barrier=barrier))
    plain = option(market={"spot": 50}, strike=55, barrier=barrier | {"lower": 40})
    assert shares.value == solve(plain).value
    whole = solve(option(market={"spot": "100%"}, strike="105%", payoff="call"))
    assert whole.value == pytest.approx(0.080214, abs=1e-6)
    with pytest.raises(SpecError, match="fraction"):
        solve(option(market={"dividends": [{"time": 0.5, "amount": "2%"}]}))


def test_numpy_dates_and_lengths():
    dated = option(market={"date": np.datetime64("2027-01-15")}, expiry=np.datetime64("2028-01-15"))
    assert solve(dated).value == solve(option(expiry=np.timedelta64(365, "D"))).value
    with pytest.raises(SpecError, match="expiry"):
        solve(option(market={"date": "2027-01-15"}, expiry=np.datetime64("NaT")))


def test_a_saved_market_takes_a_stale_spot_from_the_forwards(tmp_path):
    lines = ["expiry,strike,call,put"]
    for years in (0.02, 0.5):
        for strike in (96, 100, 104):
            call = black_scholes_call(strike=strike, time=years)
            lines.append(f"{years},{strike},{call},{call - 100 + strike * math.exp(-0.05 * years)}")
    (tmp_path / "chain.csv").write_text("\n".join(lines))
    fit = calibrate(tmp_path / "chain.csv", "black-scholes", spot=101.2)
    assert (fit.spot, fit.spec["market"]["spot"]) == pytest.approx((101.2, 100))


def test_morning_settlement_and_the_root_used(monofft):
    Path("c.csv").write_text("symbol,iv\nSPX270416C00100000,0.2\nSPXW270430C00100000,0.2\n")
    ran = monofft("quotes", "c.csv", "--spot=100", "--rate=0", "--date=2027-04-06", "--format=json")
    assert [365 * row["expiry"] for row in rows_of(ran.out)] == pytest.approx([10 - 6.5 / 24, 24])
    assert "SPX and SPXW" in ran.err


def test_no_output_replaces_an_input_or_follows_a_loop(monofft):
    Path("a.yaml").write_text(text := json.dumps(option()))
    os.link("a.yaml", "same.csv")
    Path("loop").symlink_to("loop")
    for command in ("price", "batch"):
        assert [monofft(command, "a.yaml", "-o", name).code for name in ("same.csv", "loop")] == [
            2,
            2,
        ]
    assert Path("a.yaml").read_text() == text


def test_blank_cells_in_a_workbooks_last_column_are_not_read(monofft):
    book = openpyxl.Workbook()
    book.active.append(["id", "strike"])
    for line in range(2, 5):
        book.active.cell(line, 1, "a"), book.active.cell(line, 2, 90)
        book.active.cell(line, 16384).number_format = "0.00"
    book.save("b.xlsx")
    Path("base.yaml").write_text(json.dumps(option()))
    ran = monofft("batch", "base.yaml", "--book=b.xlsx", "-j1", "--format=json")
    assert [row["contract.strike"] for row in rows_of(ran.out)] == [90] * 3
