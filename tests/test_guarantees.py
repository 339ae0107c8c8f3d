"""Lifelong guarantees, and the further terms of those for a fixed term."""

import math

import numpy as np
import pytest

from monofft_cli import SpecError, solve
from tests.helpers import HESTON, KOU, PLAIN, black_scholes_call, config, example, holds, problem_of

LIVES = [0.1, 0.2, 0.2, 0.3, 0.3, 0.5, 0.5, 1]
# The US Social Security Administration's period table for 2017: men from 65 to 74.
SSA = [
    0.016013,
    0.017138,
    0.018362,
    0.019693,
    0.021174,
    0.022889,
    0.024869,
    0.027095,
    0.029587,
    0.032394,
]


def glwb(process=PLAIN, **terms):
    contract = {
        "type": "glwb",
        "premium": 100,
        "withdrawal_rate": 0.15,
        "mortality": LIVES,
        "fee": 0.02,
    }
    return {"process": process, "market": {"rate": 0.04}, "contract": contract | terms}


def gmwb(process=PLAIN, **terms):
    contract = {
        "type": "gmwb",
        "premium": 100,
        "expiry": 10,
        "withdrawals": {"every": 1},
        "fee": 0.02,
    }
    return {"process": process, "market": {"rate": 0.05}, "contract": contract | terms}


def test_a_life_of_two_years_is_a_call():
    """The survivors take 30, and the rest of their account is paid a year later."""
    call = black_scholes_call(100 * math.exp(-0.02), 30, 0.04, 0.6)
    truth = 25 * math.exp(-0.02) + 0.75 * (30 * math.exp(-0.04) + math.exp(-0.02) * call)
    holds(glwb(PLAIN | {"sigma": 0.6}, mortality=[0.25, 1], withdrawal_rate=0.3), truth)


@pytest.mark.parametrize("paid", ["next-date", "at-once"])
def test_without_a_guarantee_the_management_fee_and_the_account_make_up_the_premium(paid):
    holds(glwb(fee=0, withdrawal_rate=1e-3, management_fee=0.03, death_benefit_paid=paid), 100)


@pytest.mark.parametrize(
    ("terms", "fee"),
    [
        ({"behaviour": "fixed", "mortality": SSA, "death_benefit": "premium"}, 0.0230646),
        ({"penalty": 0.1, "mortality": SSA, "death_benefit": "guarantee"}, 0.0139207),
    ],
)
def test_fair_fees_from_an_independent_grid(terms, fee):
    assert solve(gmwb(fee="fair", **terms)).fee == pytest.approx(fee, abs=2e-6)


@pytest.mark.parametrize(
    ("build", "plain", "extra"),
    [
        (glwb, {"withdrawal_rate": 0.2, "mortality": [0.02] * 14 + [1]}, {"bonus": 0.2}),
        (
            glwb,
            {"withdrawal_rate": 0.08, "mortality": [0.02] * 14 + [1]},
            {"ratchet": {"every": 2}},
        ),
        (glwb, {"fee": 0.08}, {"surrender": True, "penalty": [0.05, 0.02]}),
        (gmwb, {"fee": 0.06, "penalty": 0.03}, {"surrender": True}),
        (gmwb, {"mortality": SSA, "withdrawals": {"every": "6M"}}, {"death_benefit": "premium"}),
    ],
)
def test_each_right_adds_value_and_paths_agree(build, plain, extra):
    spec = build(KOU, **plain, **extra) | {"solver": {"tolerance": 0.01}}
    found = problem_of(spec).simulate(100_000, 3)
    assert (
        found.result.value
        > solve(build(KOU, **plain) | {"solver": {"tolerance": 0.01}}).value + 0.1
    )
    assert abs(found.figures["mean"] - found.result.value) < 1.3 * found.figures["mean_error"]
    assert all(each.passed for each in problem_of(spec).audit().findings)


def test_a_lifelong_guarantee_under_heston():
    spec = glwb(HESTON, ratchet={"every": 2}, mortality=LIVES[3:]) | {"solver": {"tolerance": 0.05}}
    found = problem_of(spec).simulate(40_000, 3)
    assert abs(found.figures["mean"] - found.result.value) < 1.3 * found.figures["mean_error"]


def test_a_penalty_in_steps_holds_up_to_its_time():
    steps, listed = {"steps": [[2, 0.08], [5, 0.04], [6, 0]]}, [0.08] * 2 + [0.04] * 3 + [0] * 5
    assert solve(gmwb(penalty=steps)).value == solve(gmwb(penalty=listed)).value


def test_greeks_of_a_guarantee_that_is_a_put():
    result = solve(gmwb(expiry=1, fee=0), greeks=True)

    def worth(**moved):
        return black_scholes_call(**moved) + 100 * math.exp(-moved.get("rate", 0.05))

    def slope(key, at):
        return (worth(**{key: at * 1.001}) - worth(**{key: at * 0.999})) / (0.002 * at)

    wanted = (
        slope("spot", 100),
        worth(spot=101) - 2 * worth() + worth(spot=99),
        slope("sigma", 0.2),
        slope("rate", 0.05),
    )
    assert (result.delta, result.gamma, result.vega, result.rho) == pytest.approx(wanted, rel=1e-3)


@pytest.mark.parametrize("head", ["age,qx\n", "Life table\nAge;Probability of death\n", ""])
def test_a_life_table_beside_the_spec(monofft, tmp_path, head):
    (folder := tmp_path / "specs").mkdir()
    rows = "".join(f"{age},{q}\n" for age, q in enumerate([0.5, *LIVES], 69))
    (folder / "lives.csv").write_text(
        head + (rows.replace(",", ";").replace(".", ",") if ";" in head else rows)
    )
    (folder / "a.yaml").write_text(str(glwb(mortality={"table": "lives.csv", "age": 70})))
    assert solve(folder / "a.yaml").value == solve(glwb()).value
    command = "batch", "specs/a.yaml", "--sweep=age=70,71", "--greeks", "-o", "out.csv", "--jobs=2"
    assert monofft(*command).code == 0
    assert "delta,gamma,vega,rho" in (tmp_path / "out.csv").read_text()
    (folder / "lives.csv").write_text(head + rows.replace("0.3", "0.4"))
    assert monofft(*command, "--resume").code == 2


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (glwb(mortality=[0.1, 0.5]), "must end in 1"),
        (glwb(ratchet={"every": "6M"}), "whole years"),
        (glwb(mortality={"table": "none.csv", "age": 65}), "mortality.table: none.csv"),
        (gmwb(mortality=[0.1]), "each of 10 years"),
        (gmwb(death_benefit="premium"), "needs mortality"),
        (gmwb(surrender="maybe"), "true or false"),
    ],
)
def test_refusals(spec, message):
    with pytest.raises(SpecError, match=message):
        solve(spec)


def test_the_commands(monofft):
    for command in (
        ["price", "--explain", "--policy=p.csv"],
        ["audit"],
        ["convergence", "--levels=8-9"],
        ["plot", "-o", "a.png"],
    ):
        ran = monofft(command[0], config("glwb"), *command[1:])
        assert (ran.code, ran.err) == (0, ""), command
    policy = solve(example("glwb")).policy
    assert np.array_equal(
        policy["withdrawal"][policy["surrender"] > 0], policy["account"][policy["surrender"] > 0]
    )
    assert 0 < policy["surrender"].mean() < 1
