import csv
from pathlib import Path

import numpy as np
import pytest

from monofft_cli import solve
from tests.helpers import config

QUICK = {
    "bermudan": ("--set=grid.nodes=512", "--levels=8-10"),
    "american": ("--set=solver.tolerance=0.01",),
    "mean-variance": ("--set=contract.horizon=4", "--set=contract.target_wealth=60", "--points=3"),
}


def numbers(monofft, name, *flags):
    ran = monofft("plot", config(name), *flags, "--format=csv")
    assert ran.code == 0, ran.err
    return list(csv.DictReader(ran.out.splitlines()))


def column(rows, key, series):
    return np.array([float(row[key]) for row in rows if row["series"] == series])


@pytest.mark.parametrize(
    ("name", "show"),
    [("bermudan", show) for show in ("kernel", "value", "boundary", "convergence")]
    + [("american", "boundary")]
    + [("mean-variance", show) for show in ("policy", "wealth", "frontier", "value", "kernel")],
)
def test_every_picture_names_its_axes(monofft, name, show):
    assert monofft("plot", config(name), *QUICK[name], "--show", show, "-o", "p.svg").code == 0
    assert any(unit in Path("p.svg").read_text() for unit in ("currency unit", "log price"))


@pytest.mark.parametrize(("form", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_the_same_input_gives_the_same_bytes(monofft, form, mark):
    for name in "ab":
        monofft("plot", config("digital"), "--set", r"name=$\oops{$", "-o", f"{name}.{form}")
    first, second = (Path(f"{name}.{form}").read_bytes() for name in "ab")
    assert first == second and mark in first[:300]


def test_figure_8_1(monofft):
    rows = numbers(monofft, "euro-short", "--set=grid.nodes=2048", "--show=kernel")
    assert column(rows, "weight", "monotone-linear").min() > -1e-12
    assert column(rows, "weight", "monotone-linear").sum() == pytest.approx(1, abs=1e-3)
    assert column(rows, "weight", "fst-trapezoid").min() < -0.01


def test_figure_8_2(monofft):
    rows = numbers(monofft, "euro-short", "--set=grid.nodes=512")
    assert column(rows, "value", "monotone-linear").min() > -1e-8
    assert column(rows, "value", "fst-trapezoid").min() < -0.1


def test_the_error_falls_at_second_order(monofft):
    rows = numbers(monofft, "euro", "--show=convergence", "--levels=10-12")
    errors = column(rows, "error", "monotone-linear")
    assert errors[:-1] / errors[1:] == pytest.approx(4, abs=0.05)


def test_the_boundary_is_the_solvers(monofft):
    found = column(numbers(monofft, "bermudan"), "price", "boundary")
    assert found.tolist() == [price for _, price in solve(config("bermudan")).exercise_boundary]


def test_a_picture_that_does_not_apply_names_those_that_do(monofft):
    ran = monofft("plot", config("euro"), "--show=policy", "-o", "p.png")
    assert ran.code == 2 and "value, kernel, convergence" in ran.err
    assert not Path("p.png").exists()


def test_without_matplotlib(monofft, monkeypatch):
    monkeypatch.setattr("monofft_cli.cli.plot.find_spec", lambda name: None)
    ran = monofft("plot", config("euro"), "-o", "p.png")
    assert ran.code == 2 and ran.err.count("\n") == 1 and "monofft[plot]" in ran.err
    assert numbers(monofft, "euro")
