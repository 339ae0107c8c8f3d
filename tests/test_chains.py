"""Chains and implied volatility."""

import json

import numpy as np
import pytest

from monofft_cli import solve, solve_chain
from tests.helpers import HESTON, KOU, PLAIN, config, option

STRIKES, EXPIRIES = np.linspace(70, 130, 13), [1 / 52, 0.25, 2]


@pytest.mark.parametrize(
    "spec",
    [
        option(KOU),
        option(HESTON, payoff="call"),
        option(type="american"),
        option(KOU, type="bermudan", exercise={"count": 3}),
        option(PLAIN, {"dividends": [{"time": 0.1, "amount": 2}]}),
    ],
)
def test_a_chain_is_its_single_prices_and_free_of_butterflies(spec):
    chain = solve_chain(spec, STRIKES, EXPIRIES)
    assert chain.converged.all()
    for row, column in ((0, 6), (1, 2), (1, 9), (2, 0), (2, 12)):
        terms = {"strike": STRIKES[column], "expiry": EXPIRIES[row]}
        single = solve(spec | {"contract": spec["contract"] | terms})
        assert (
            abs(single.value - chain.value[row, column]) <= single.error + chain.error[row, column]
        )
    assert (np.diff(chain.value, 2) >= -4 * chain.error.max()).all()


@pytest.mark.parametrize("expiry", [1 / 8760, 1, 50])
@pytest.mark.parametrize("deviations", [-6, 0, 6])
def test_a_european_gives_back_its_own_sigma(expiry, deviations):
    strike = 100 * np.exp(
        0.05 * expiry + deviations * 0.2 * expiry**0.5 * (0.5 if expiry > 1 else 1)
    )
    for payoff in ("call", "put"):
        result = solve(option(payoff=payoff, strike=strike, expiry=expiry), implied_vol=True)
        assert result.implied_vol == pytest.approx(0.2, rel=1e-10)


def test_of_several_volatilities_the_lowest_is_given():
    spec = option(
        PLAIN | {"sigma": 0.3},
        payoff="call",
        strike=110,
        barrier={"upper": 130, "monitor": {"count": 4}},
    )
    result = solve(spec, implied_vol=True)
    assert result.implied_vol < 0.1
    again = solve(spec | {"process": PLAIN | {"sigma": result.implied_vol}})
    assert again.value == pytest.approx(result.value, abs=1e-5)


def test_a_flat_value_has_none():
    result = solve(option(type="american", strike=300), implied_vol=True)
    assert result.implied_vol is None
    assert "implied_vol" in result.warnings[0]


def test_the_command_and_its_picture(monofft):
    ran = monofft(
        "chain",
        config("heston"),
        "--set=contract.type=european",
        "--set=contract.exercise=null",
        "--strikes=90:110:10",
        "--expiries=1M,1Y",
        "--implied-vol",
        "--format=json",
    )
    vols = [row["implied_vol"] for row in json.loads(ran.out)["rows"]]
    assert len(vols) == 6
    assert vols[3] > vols[4] > vols[5]
    assert (
        monofft(
            "plot", config("digital"), "--set=contract.payoff=put", "--show=smile", "-o", "a.png"
        ).code
        == 0
    )
