"""The commands, as a shell script sees them."""

import csv
import io
import json
import pickle
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

import monofft_cli
from monofft_cli.cli import COMMANDS
from tests.helpers import MONOFFT, ROOT, config, example

EURO, SMALL = config("euro"), ("--set", "grid.nodes=512")


def test_json_csv_and_python_agree(monofft):
    row = json.loads(monofft("price", EURO, "--format", "json").out)
    assert row == monofft_cli.solve(EURO).to_dict()
    assert (row["error"], row["converged"], row["nodes"], row["warnings"]) == (
        None,
        None,
        16384,
        [],
    )
    (line,) = csv.DictReader(io.StringIO(monofft("solve", EURO, "--format", "csv").out))
    assert (list(line), float(line["value"])) == (list(row), row["value"])
    assert "3.973486041" in monofft("price", EURO).out


def test_standard_input_and_overrides(monofft):
    text = monofft("example", "euro").out.encode()
    ran = monofft("price", "-", *SMALL, "--method", "monotone-constant", stdin=text)
    assert "3.944395872" in ran.out
    assert "error " in monofft("price", EURO, "--set", "grid=null").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["price", "nowhere.yaml"], "nowhere.yaml: no such file"),
        (["price", "."], "cannot be read"),
        (["price", EURO, "--set", "contract.strik=1"], "--set: contract.strik: unknown key"),
        (["price", EURO, "--set", "contract.strike"], "needs KEY=VALUE"),
        (["price", EURO, "--set", "grid.log_range=[1, 2]"], "leaves out the spot"),
        (["price", EURO, "--method", "fst"], "must be one of"),
        (["price", EURO, "-o", "no/such/folder.json"], "cannot be written"),
        (["convergence", EURO, "--levels", "14-9"], "Write 9-14"),
        (["example", "bermuda"], 'Did you mean "bermudan"?'),
        (["prise"], "monofft price"),
    ],
)
def test_bad_input_exits_2(monofft, arguments, message):
    ran = monofft(*arguments)
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_an_unmet_tolerance_exits_1_with_the_value(monofft):
    ran = monofft(
        "price", config("butterfly"), "--set", "solver.tolerance=1e-18", "--format", "json"
    )
    assert (ran.code, json.loads(ran.out)["converged"]) == (1, False)
    assert "Raise solver.tolerance" in ran.err


def test_a_file_is_written_whole_or_not_at_all(monofft):
    assert monofft("price", EURO, *SMALL, "-o", "out.json").out == ""
    before = Path("out.json").read_text()
    assert json.loads(before)["nodes"] == 512
    assert monofft("price", EURO, "--set", "grid.log_range=[1, 2]", "-o", "out.json").code == 2
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("out.json", before)]
    shutil.copy(EURO, "mine.yaml")
    assert monofft("price", "mine.yaml", "-o", "mine.yaml").code == 2


@pytest.mark.parametrize(
    ("levels", "expected"), [("12", [12]), ("9,11", [9, 11]), ("9-11", [9, 10, 11])]
)
def test_levels(monofft, levels, expected):
    ran = monofft(
        "convergence", EURO, "--levels", levels, "--method", "fst-simpson", "--format", "json"
    )
    rows = json.loads(ran.out)["rows"]
    assert [row["level"] for row in rows] == expected
    assert list(rows[0]) == ["method", "level", "nodes", "value", "change", "ratio"]


def test_a_ratio_of_round_off_is_blank(monofft):
    flat = "--set", "contract.payoff=digital-put", "--set", "contract.strike=1e9"
    rows = json.loads(monofft("convergence", EURO, *flat, "--format", "json").out)["rows"]
    assert [row["ratio"] for row in rows] == [None] * 24


def test_a_narrow_terminal_gets_every_digit(monofft, monkeypatch):
    wide = monofft("convergence", EURO, "--levels", "9-11").out
    monkeypatch.setenv("COLUMNS", "45")
    narrow = monofft("convergence", EURO, "--levels", "9-11").out
    assert max(map(len, narrow.splitlines())) <= 45
    assert set(narrow.split()) == set(wide.split())


def test_a_name_stays_text(monofft):
    def shown(form):
        return monofft(
            "price", EURO, *SMALL, "--set", "name=a|b_ 5% [red]\x1b", "--format", form
        ).out

    assert r"a|b_ 5% [red]\x1b" in shown("table")
    assert r"a\|b\_ 5% \[red\]" in shown("markdown")
    assert r"a\textbar{}b\_ 5\% {[}red{]}" in shown("latex")


def test_the_same_input_gives_the_same_bytes(monofft):
    command = [*MONOFFT, "price", config("american"), "--format", "json"]
    assert subprocess.check_output(command, text=True) == monofft(*command[3:]).out
    assert "seconds" in monofft(*command[3:], "--timing").out


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(monofft, command):
    assert "  monofft " in monofft(command, "--help").out


def test_a_wheel_works_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site", "zip")
    where = [sys.executable, "-c", "import monofft_cli; print(monofft_cli.__file__)"]
    assert str(tmp_path) in subprocess.check_output(where, cwd=tmp_path / "site", text=True)
    spec = subprocess.check_output([*MONOFFT, "example", "euro"], cwd=tmp_path / "site")
    assert b"3.973486041" in subprocess.check_output(
        [*MONOFFT, "price", "-"], input=spec, cwd=tmp_path / "site"
    )


@pytest.mark.parametrize("name", ["american", "mean-variance", "gmwb"])
def test_a_result_can_be_pickled_with_its_arrays(name):
    result = monofft_cli.solve(example(name, grid={"nodes": 128}))
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result and (copy.values == result.values).all()


def test_the_source_archive_takes_only_what_is_listed(tmp_path):
    tree = shutil.copytree(
        ROOT, tmp_path / "tree", ignore=shutil.ignore_patterns(".*", "__pycache__")
    )
    for stray in ("prices.csv", "docs/notes.txt", "monofft_cli/book.csv"):
        (tree / stray).write_text("private")
    build = [sys.executable, "-m", "build", "--sdist", "--no-isolation", "-o", tmp_path, tree]
    subprocess.run(build, check=True, capture_output=True)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert {"configs/quotes.csv", "monofft_cli/api.py", "CHANGELOG.md"} <= names
    assert not names & {"prices.csv", "docs/notes.txt", "monofft_cli/book.csv"}
