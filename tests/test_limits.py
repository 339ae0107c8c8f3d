"""Input that could run on, take gigabytes, or give a wrong number without a word."""

import json

import jsonschema
import pytest

from monofft_cli import SpecError, solve
from monofft_cli.report.digits import cell_of
from monofft_cli.report.tables import Column, Table
from monofft_cli.spec.reader import schema
from monofft_cli.spec.yaml_text import each_document
from monofft_cli.text import scalars
from tests.helpers import config, example, option, problem_of


@pytest.mark.parametrize(
    ("grid", "method", "words"),
    [
        ({"log_range": [-35, 35]}, "monotone-linear", "round-off"),
        ({"padding": "asymptotic"}, "fst-trapezoid", "round-off"),
        ({"log_range": [-6, 6]}, "monotone-linear", "wrap-around"),
    ],
)
def test_noise_in_the_printed_digits_is_a_warning(grid, method, words):
    assert words in solve(example("euro", grid=grid, solver={"method": method})).warnings[0]
    assert not solve(example("euro")).warnings


def test_a_run_that_could_never_finish_is_refused():
    with pytest.raises(SpecError, match=r"grid\.nodes: .*hours"):
        solve(option(type="american", grid={"nodes": 1_000_000, "time_steps": 100_000}))


def test_a_long_run_is_announced_before_it_starts(monofft, monkeypatch):
    monkeypatch.setattr("monofft_cli.engine.limits.MAX_FIXED_WORK", 1e6)
    assert "may take" in monofft("price", config("bermudan")).err


def test_a_negative_fair_fee_is_reported():
    spec = example(
        "gmwb", process={"sigma": 0.01}, grid={"nodes": 64}, solver={"method": "monotone-constant"}
    )
    result = solve(spec)
    assert result.fee == 0 and "comes out negative" in result.warnings[0]


def test_large_input_is_dealt_with_at_once():
    assert scalars.number("1" * 130_000 + "x") is None
    nothing = [{"every": 1e-5, "amount": 0}] * 5000
    assert problem_of(option(market={"dividends": nothing})).market.dividends == ()
    bomb = f"---\na: &a [{'1,' * 300}]\nb: [{'*a,' * 300}]\n"
    assert (
        sum(isinstance(each, SpecError) for each in each_document(bomb.encode() * 300, "x")) > 280
    )
    table = Table(
        [Column("id", ["x" * 100_000, *"ab" * 500], False), Column("value", ["1"] * 1001)]
    )
    assert len(table.text(80)) < 120_000


def test_a_users_text_stays_text():
    table = Table(
        [Column("id", ["2^10", "a\u00a0b"], False), Column("N", ["2^9", "2^9"], powers=True)]
    )
    assert "$2^{10}$" not in table.latex() and "$2^{9}$" in table.latex()
    assert "a\u00a0b" in table.text(None)


def test_odd_surroundings(monofft, monkeypatch):
    monkeypatch.setenv("COLUMNS", "-1")
    assert monofft("price", config("euro"), "--set=name=[x] y").out.startswith("[x] y\n")
    ran = monofft("plot", config("digital"), f"--set=name={'日本語の題 ' * 30}", "-o", "a.png")
    assert ran.code == 0 and "Glyph" not in ran.err


@pytest.mark.parametrize(
    ("change", "valid"),
    [
        ({"contract": option(expiry=20270319)["contract"]}, True),
        ({"grid": None, "defaults": {"sigma": 0.2}}, True),
        ({"version": 2}, False),
        ({"gird": {"nodes": 64}}, False),
    ],
)
def test_the_schema_agrees_with_the_reader(change, valid):
    spec = json.loads(json.dumps(option(market={"date": 20270104}) | change))
    assert jsonschema.Draft202012Validator(schema()).is_valid(spec) == valid


def test_tables_show_the_digits_that_the_error_supports():
    row = {"value": 5041464.123, "error": 88.446155, "stock_fraction": 1.2e-7, "mean": 824.0968512}
    assert [cell_of(row, name) for name in row] == ["5041464", "88", "0", "824.0969"]
    assert cell_of({"value": 3.24125857, "error": 2.5e-5}, "value") == "3.241259"
    assert cell_of({"value": 3.24125857651, "error": None}, "value", 11) == "3.2412585765"
