"""Mean-variance allocation. Table numbers are Forsyth and Labahn's."""

import csv
import json
import math
import os
import pty
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from monofft_cli import SpecError, solve
from monofft_cli.engine.sampling import Sampler
from monofft_cli.engine.threads import most_threads
from monofft_cli.fourier.methods import METHODS
from tests.helpers import (
    KOU,
    MONOFFT,
    PLAIN,
    SAMPLES,
    config,
    example,
    interruptible,
    normal,
    option,
    problem_of,
)

SAME_MEAN = {"target_wealth": None, "target_mean": "benchmark"}


def saver(process=KOU, rate=0.02, grid=None, solver=None, **contract):
    terms = {"type": "mean-variance", "horizon": 5, "initial_wealth": 100, "target_wealth": 220}
    terms |= {"rebalance": [0, 0.5, 2, 2.25, 4], "contribution": [0, 20, 5, 0, 10]} | contract
    sections = {"process": {"drift": 0.08} | process, "market": {"rate": rate}, "contract": terms}
    return sections | {"grid": grid, "solver": solver}


@pytest.mark.parametrize(
    ("process", "value", "mean", "std"),
    [
        ({}, 97008.78, 824.097, 240.506),
        ({"drift": 0.08885, "sigma": 0.14777}, 97151.09, 823.858, 240.605),
    ],
)
def test_section_9_against_an_independent_computation(process, value, mean, std):
    result = solve(example("mean-variance", process=process))
    assert result.converged
    assert abs(result.value - value) <= result.error + 0.05
    assert (result.mean, result.std) == pytest.approx((mean, std), abs=0.03)


def test_tables_9_4_and_9_5():
    result = solve(example("mean-variance", contract=SAME_MEAN))
    assert result.benchmark_mean == pytest.approx(824.10047, abs=1e-4)
    assert result.benchmark_std == pytest.approx(511.8482, abs=2e-4)
    assert result.mean == pytest.approx(result.benchmark_mean, rel=1e-12)
    assert result.std == pytest.approx(240.501, abs=0.04)


def test_table_9_2_converges_at_second_order(monofft):
    ran = monofft("convergence", config("mean-variance-paper"), "--levels=9-11", "--format=json")
    rows = json.loads(ran.out)["rows"]
    assert [row["bond_nodes"] for row in rows] == [305, 609, 1217]
    assert rows[-1]["ratio"] == pytest.approx(4, abs=0.3)
    assert rows[-1]["value"] + rows[-1]["change"] / 3 == pytest.approx(97008.78, abs=1)


def test_table_9_3_and_the_medians(monofft):
    found = json.loads(monofft("simulate", config("mean-variance"), "--format=json").out)
    assert abs(found["mean"] - 824.09) < found["mean_error"]
    assert abs(found["benchmark_mean"] - 824.10) < found["benchmark_mean_error"]
    assert (found["median"], found["benchmark_median"]) == pytest.approx((936, 704), abs=4)


def test_one_step_all_in_stock_has_a_closed_form():
    # So far from the target, the cap binds: the value is a lognormal's second partial moment.
    result = solve(saver(PLAIN, rebalance=[0], contribution=0, horizon=1, target_wealth=200))
    mean, spread = math.log(100) + 0.08 - 0.02, 0.2
    moments = [
        math.exp(k * mean + (k * spread) ** 2 / 2)
        * normal((math.log(200) - mean) / spread - k * spread)
        for k in range(3)
    ]
    assert result.stock_fraction == pytest.approx(1)
    assert abs(result.value - (200**2 * moments[0] - 400 * moments[1] + moments[2])) <= result.error


@pytest.mark.parametrize("process", SAMPLES.values(), ids=SAMPLES)
def test_both_schemes_and_simulation_agree(process):
    spec = saver(process, max_stock_fraction=0.8)
    found = problem_of(spec).simulate(200_000, seed=1)
    wealth, paths = found.result, found.figures
    papers = solve(spec | {"solver": {"scheme": "stock-bond", "tolerance": 3}})
    assert abs(wealth.value - papers.value) <= wealth.error + papers.error
    assert (papers.mean, papers.std) == pytest.approx((wealth.mean, wealth.std), abs=0.05)
    assert abs(paths["mean"] - wealth.mean) <= paths["mean_error"]
    assert paths["std"] == pytest.approx(wealth.std, rel=0.01)


@pytest.mark.parametrize("scheme", ["wealth", "stock-bond"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_in_fixed_mode(scheme, method):
    result = solve(saver(grid={"nodes": 1024}, solver={"scheme": scheme, "method": method}))
    assert result.error is None
    assert result.value == pytest.approx(solve(saver()).value, rel=3e-3)


@pytest.mark.parametrize("scheme", ["wealth", "stock-bond"])
def test_wealth_above_the_target_takes_no_risk(scheme):
    result = solve(saver(initial_wealth=500, solver={"scheme": scheme}))
    assert (result.value, result.mean, result.std, result.stock_fraction) == (0, 220, 0, 0)


def test_a_stock_that_earns_less_than_the_bond_is_not_held():
    result = solve(saver(PLAIN | {"drift": 0.01}, contribution=0))
    assert result.stock_fraction == 0
    assert abs(result.value - (220 - 100 * math.exp(0.1)) ** 2) <= result.error


def test_an_unreachable_mean_is_refused_with_the_range():
    with pytest.raises(SpecError, match=r"target_mean.*\n.*110\.51709.*149\.18247"):
        solve(saver(contribution=0, target_wealth=None, target_mean=150))


def test_the_frontier_rises(monofft):
    Path("s.yaml").write_text(json.dumps(saver(solver={"tolerance": 0.05})))
    rows = json.loads(monofft("frontier", "s.yaml", "--points=3", "--format=json").out)["rows"]
    for name in ("target_wealth", "mean", "std"):
        assert len(rows) == 3 and np.all(np.diff([row[name] for row in rows]) > 0)
    chosen = json.loads(monofft("frontier", "s.yaml", "--values=200,220", "--format=json").out)
    assert chosen["rows"][1] == solve(saver(solver={"tolerance": 0.05})).to_dict()


def test_the_policy_file(monofft):
    Path("s.yaml").write_text(json.dumps(saver()))
    today = json.loads(monofft("solve", "s.yaml", "--policy=p.csv", "--format=json").out)
    header, *rows = csv.reader(Path("p.csv").read_text().splitlines())
    table = {(float(time), float(wealth)): float(share) for time, wealth, share in rows}
    assert header == ["time", "wealth", "stock_fraction"]
    assert {time for time, _ in table} == {0, 0.5, 2, 2.25, 4}
    assert table[0, 100] == pytest.approx(today["stock_fraction"])
    assert min(table.values()) == 0 and max(table.values()) == 1


def test_one_seed_gives_one_result_on_any_number_of_threads():
    def run(threads, seed):
        token = most_threads.set(threads)
        try:
            return problem_of(saver()).simulate(100_000, seed).figures
        finally:
            most_threads.reset(token)

    assert run(1, seed=5) == run(3, seed=5) != run(3, seed=6)


@pytest.mark.parametrize("process", SAMPLES.values(), ids=SAMPLES)
@pytest.mark.parametrize("step", [0.02, 20])
def test_samples_have_the_characteristic_function(process, step):
    model = problem_of(option(process)).model
    (dynamics,) = model.every
    logs = Sampler(model).move(np.random.default_rng(3), 0, step, range(200_000)).logs
    z = 1j * np.array([0.3, 1, 3]) / logs.std()
    expected = np.exp(step * (dynamics.exponent(z) + dynamics.rate))
    assert np.exp(z[:, None] * logs).mean(axis=1) == pytest.approx(expected, abs=0.007)


def test_a_long_run_shows_a_bar_and_stops_cleanly(tmp_path):
    reader, terminal = pty.openpty()
    command = ["convergence", config("mean-variance-paper"), "--levels=13", "-o", tmp_path / "t"]
    with subprocess.Popen(
        [*MONOFFT, *command], stderr=terminal, env={"TERM": "xterm"}, preexec_fn=interruptible
    ) as child:
        os.close(terminal)
        shown = b""
        while b"Solving" not in shown:
            shown += os.read(reader, 4096)
        child.send_signal(signal.SIGINT)
        while b"Interrupted." not in shown:
            shown += os.read(reader, 4096)
    os.close(reader)
    assert child.returncode == 130
    assert b"Traceback" not in shown and not list(tmp_path.iterdir())
