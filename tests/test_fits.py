"""From market files to a process. The files are simulated here."""

import csv
import datetime
import io
import json
import math

import numpy as np
import pytest

from monofft_cli import SpecError, calibrate, estimate, solve, solve_chain
from monofft_cli.engine.sampling import Sampler
from tests.helpers import HESTON, KOU, PLAIN, ROOT, SAMPLES, option, problem_of

STRIKES, DAYS = np.arange(80, 121, 4.0), [30, 91, 365]
QUOTES = ROOT / "configs" / "quotes.csv"


def write_chain(path, process, style="european"):
    prices = [
        solve_chain(
            option(
                process,
                {"dividend_yield": 0.01},
                solver={"tolerance": 1e-4 if style == "american" else 1e-8},
                payoff=side,
                type=style,
            ),
            STRIKES,
            np.array(DAYS) / 365,
        ).value
        for side in ("call", "put")
    ]
    rows = [
        f"{days}D,{strike},{prices[0][i, j]:.8f},{prices[1][i, j]:.8f}"
        for i, days in enumerate(DAYS)
        for j, strike in enumerate(STRIKES)
    ]
    path.write_text("\n".join(["Expiry,Strike,Call Price,Put Price", *rows]))
    return path


def write_history(path, process, count, seed):
    sampler = Sampler(problem_of(option(process)).model)
    logs = sampler.move(np.random.default_rng(seed), 0.0, 1 / 52, sampler.states(count)).logs
    days = (datetime.date(1900, 1, 5) + datetime.timedelta(7 * week) for week in range(count))
    path.write_text(
        "Date,Log Return\n"
        + "".join(f"{day},{log:.9f}\n" for day, log in zip(days, logs, strict=True))
    )
    return path


def parameters(fit, process):
    return {key: fit.to_dict()[f"process.{key}"] for key in process if key != "type"}


@pytest.mark.parametrize("process", [*SAMPLES.values(), HESTON], ids=lambda each: each["type"])
def test_calibrate_recovers_each_model(tmp_path, process):
    fit = calibrate(write_chain(tmp_path / "a.csv", process), process["type"], spot=100)
    assert fit.converged
    assert fit.rmse < 1e-4
    for key, value in parameters(fit, process).items():
        assert value == pytest.approx(process[key], rel=0.02), key
    contract = option()["contract"]
    truth = solve(option(process, {"dividend_yield": 0.01})).value
    assert solve(fit.spec | {"contract": contract}).value == pytest.approx(truth, abs=1e-3)


def test_early_exercise_is_noticed_and_taken_out(tmp_path):
    path = write_chain(tmp_path / "a.csv", PLAIN, "american")
    assert any(
        "--style american" in each for each in calibrate(path, "black-scholes", spot=100).warnings
    )
    fit = calibrate(path, "black-scholes", spot=100, style="american")
    assert fit.to_dict()["process.sigma"] == pytest.approx(0.2, abs=5e-4)


@pytest.mark.parametrize("name", SAMPLES)
def test_estimate_recovers_each_model(tmp_path, name):
    process = SAMPLES[name] | ({"jump_rate": 5} if "jump_rate" in SAMPLES[name] else {})
    # With a larger nu, a week's density has an infinite spike, and the likelihood no curvature.
    process |= {"nu": 0.01} if "nu" in process else {}
    fit = estimate(write_history(tmp_path / "a.csv", process, 4000, 1), name)
    row = fit.to_dict()
    for key, value in (parameters(fit, process) | {"drift": row["process.drift"]}).items():
        assert abs(value - process.get(key, 0.05)) < 3.5 * row[f"std_error.{key}"], key


def test_standard_errors_cover_as_often_as_they_claim(tmp_path):
    process, scores = SAMPLES["nig"], []
    for seed in range(12):
        row = estimate(write_history(tmp_path / "a.csv", process, 1500, seed), "nig").to_dict()
        scores += [
            (row[f"process.{key}"] - process.get(key, 0.05)) / row[f"std_error.{key}"]
            for key in ("alpha", "beta", "delta", "drift")
        ]
    assert 0.5 < np.mean(np.abs(scores) < 1) < 0.82
    assert np.mean(np.abs(scores) < 2) > 0.88


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_layouts_of_one_chain_agree(monofft, tmp_path):
    wide = rows_of(QUOTES.read_text().split("\n", 1)[1])
    long = [
        f"{row['expiry']};{side[0].upper()};{row['strike']};{row[f'{side}_bid']};{row[f'{side}_ask']}".replace(
            ".", ","
        )
        for row in wide
        for side in ("call", "put")
    ]
    (tmp_path / "long.csv").write_text(
        "\n".join(["Expiration;Type;Strike;Bid;Ask", *long[::-1]]), "utf-16"
    )
    first = monofft("quotes", QUOTES, "--format=csv").out
    assert (
        monofft("quotes", "long.csv", "--spot=250", "--date=2027-01-15", "--format=csv").out
        == first
    )
    (tmp_path / "clean.csv").write_text(first)
    again = rows_of(monofft("quotes", "clean.csv", "--format=csv").out)
    assert [float(row["implied_vol"]) for row in again] == pytest.approx(
        [float(row["implied_vol"]) for row in rows_of(first)]
    )
    last = again[-1]
    assert float(last["forward"]) == pytest.approx(
        250 * math.exp(0.025 * float(last["expiry"])), rel=1e-3
    )


def test_a_saved_fit_prices_its_quotes(monofft, tmp_path):
    fit = json.loads(
        monofft(
            "calibrate",
            QUOTES,
            "--model=heston",
            "--fix=kappa=2",
            "--save=fit.yaml",
            "--plot=fit.png",
            "--format=json",
        ).out
    )
    assert fit["process.kappa"] == 2
    quote = rows_of(monofft("quotes", QUOTES, "--format=csv").out)[-5]
    contract = {
        "type": "european",
        "payoff": quote["type"],
        "strike": quote["strike"],
        "expiry": quote["expiry"],
    }
    (tmp_path / "a.yaml").write_text(json.dumps({"process": KOU, "contract": contract}))
    found = json.loads(
        monofft("price", "a.yaml", "--with=fit.yaml", "--implied-vol", "--format=json").out
    )
    assert abs(found["implied_vol"] - float(quote["implied_vol"])) <= fit["max_error"] < 0.02


def test_bad_files_name_their_fault(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Strike,Colour\n100,red\n")
    with pytest.raises(SpecError, match=r"(?s)Colour.*--column"):
        calibrate(path, "kou")
    path.write_text("Date,Close\n2027-01-04,10\n2027-01-05,-3\n2027-01-06,11\n")
    with pytest.raises(SpecError, match=r"a.csv:3:2: .*-3"):
        estimate(path, "kou")


def test_a_split_gets_a_warning_in_either_order(tmp_path):
    title, head, *rows = (ROOT / "configs" / "history.csv").read_text().splitlines()
    rows[400:] = (f"{row[:10]},{float(row[11:]) / 4}" for row in rows[400:])
    (tmp_path / "a.csv").write_text("\n".join([title, head, *rows[::-1]]))
    assert any("split" in each for each in estimate(tmp_path / "a.csv", "black-scholes").warnings)
