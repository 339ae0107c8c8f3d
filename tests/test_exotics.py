"""Asians, lookbacks and swings."""

import math

import pytest

from benchmarks.references.plain_grids import plain_grid
from monofft_cli import SpecError, solve
from tests.helpers import HESTON, KOU, PLAIN, SAMPLES, config, holds, option, problem_of

REGIMES = {
    "type": "regime-switching",
    "regimes": [PLAIN | {"rate": 0.02}, KOU | {"rate": 0.08}],
    "generator": [[-1, 1], [2, -2]],
    "start": 2,
}
CURVED = {"type": "black-scholes", "sigma": {"term": [[0.3, 0.35], [1, 0.25]]}}
MARKETS = {
    "kou": KOU,
    "nig": SAMPLES["nig"],
    "curves": CURVED,
    "regimes": REGIMES,
    "heston": HESTON,
}
each_market = pytest.mark.parametrize("process", MARKETS.values(), ids=MARKETS)
PAID = {
    "dividend_yield": 0.01,
    "dividends": [{"time": 0.5, "fraction": 0.03}, {"time": 0.6, "fraction": 0.01}],
}
QUARTERS = [0.25, 0.5, 0.75, 1]


def solved(process, **contract):
    result = solve(
        option(process, PAID, solver={"tolerance": 1e-2 if process is HESTON else 1e-5}, **contract)
    )
    assert result.converged
    return result


def same(*terms):
    assert abs(sum(sign * each.value for sign, each in terms)) <= sum(
        abs(sign) * each.error for sign, each in terms
    )


@each_market
@pytest.mark.parametrize("payoff", ["call", "put"])
def test_one_fixing_at_expiry_is_the_european(process, payoff):
    plain = solved(process, payoff=payoff)
    for terms in (
        {"type": "asian"},
        {"type": "asian", "average": "geometric"},
        {"type": "lookback"},
    ):
        same((1, plain), (-1, solved(process, payoff=payoff, fixings=[1], **terms)))


@each_market
@pytest.mark.parametrize("average", ["arithmetic", "geometric"])
def test_the_four_asians_add_up_to_a_forward(process, average):
    terms = {"type": "asian", "fixings": QUARTERS, "past_fixings": [95, 108], "average": average}
    asians = [
        (sign, solved(process, payoff=payoff, strike=strike, **terms))
        for strike in (100, "floating")
        for sign, payoff in ((1, "call"), (-1, "put"))
    ]
    same(*asians, (-1, solved(process, payoff="call")), (1, solved(process)))


@each_market
def test_an_arithmetic_call_is_worth_more_than_the_geometric(process):
    terms = {"type": "asian", "payoff": "call", "fixings": QUARTERS}
    more, less = solved(process, **terms), solved(process, average="geometric", **terms)
    assert more.value - less.value > more.error + less.error


def test_asian_put_call_parity():
    call, put = (
        solve(option(KOU, type="asian", payoff=each, fixings=QUARTERS)) for each in ("call", "put")
    )
    forward = sum(100 * math.exp(0.05 * time) for time in QUARTERS) / 4
    assert call.value - put.value == pytest.approx(
        math.exp(-0.05) * (forward - 100), abs=call.error + put.error
    )


@each_market
def test_one_right_is_the_bermudan_and_all_are_a_strip(process):
    terms = {"type": "swing", "exercise": QUARTERS}
    same(
        (1, solved(process, rights=1, **terms)),
        (-1, solved(process, type="bermudan", exercise=QUARTERS)),
    )
    same(
        (-1, solved(process, rights=4, **terms)),
        *((1, solved(process, expiry=time)) for time in QUARTERS),
    )


@pytest.mark.parametrize(
    "contract",
    [
        {
            "type": "asian",
            "average": "arithmetic",
            "fixings": [0, 0.1, 0.15, 0.9],
            "past_fixings": [80],
        },
        {"type": "asian", "average": "geometric", "fixings": [0.5, 0.6], "strike": "floating"},
        {"type": "lookback", "fixings": [0.7, 0.8, 1], "payoff": "call", "strike": 95},
        {"type": "swing", "exercise": QUARTERS, "rights": 3, "min_rights": 2, "strike": 85},
    ],
)
def test_against_brute_force(contract):
    spec = option(KOU, solver={"tolerance": 1e-5}, **contract)
    holds(spec, *plain_grid(spec, 1e-6))


@pytest.mark.parametrize(
    ("contract", "paid"),
    [
        (
            {"type": "asian", "fixings": [0.5, 1], "payoff": "call"},
            50 * (math.exp(0.025) + math.exp(0.05)) - 100,
        ),
        (
            {"type": "lookback", "fixings": [0, 1], "payoff": "call", "strike": "floating"},
            100 * math.expm1(0.05),
        ),
        (
            {"type": "swing", "exercise": [0.5, 1], "rights": 1, "payoff": "call"},
            100 * math.expm1(0.05),
        ),
    ],
)
def test_no_volatility_is_exact(contract, paid):
    result = solve(option(PLAIN | {"sigma": 0}, **contract))
    assert result.converged
    assert result.value == pytest.approx(math.exp(-0.05) * paid, abs=1e-11)


def test_past_fixings_that_settle_the_payout():
    terms = {"type": "asian", "fixings": [1], "past_fixings": [150, 160]}
    assert solve(option(KOU, **terms)).value == 0
    call = solve(option(KOU, payoff="call", **terms))
    assert call.value == pytest.approx((100 + 10 * math.exp(-0.05)) / 3, abs=1e-11)
    assert solve(option(type="lookback", past_fixings=[90, 95])).value == pytest.approx(
        10 * math.exp(-0.05), abs=1e-11
    )


@pytest.mark.parametrize("kind", ["asian", "lookback"])
@pytest.mark.parametrize("strike", [100, "floating"])
def test_delta_and_gamma_hold_the_past_fixed(kind, strike):
    terms = {"type": kind, "strike": strike, "fixings": [0, *QUARTERS], "past_fixings": [94, 107]}
    low, middle, high = (
        solve(option(KOU, {"spot": spot}, solver={"tolerance": 1e-8}, **terms))
        for spot in (99.9, 100, 100.1)
    )
    assert middle.delta == pytest.approx((high.value - low.value) / 0.2, abs=2e-5)
    assert middle.gamma == pytest.approx(
        (high.value - 2 * middle.value + low.value) / 0.01, abs=2e-5
    )


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (option(type="asian"), "contract.fixings: has no date"),
        (option(type="swing", exercise=[1], rights=2), "contract.rights: must be at most the 1"),
        (option(type="swing", exercise=[1], rights=1, min_rights=2), "contract.min_rights"),
        (
            option(PLAIN, {"dividends": [{"time": 0.5, "amount": 1}]}, type="asian", fixings=[1]),
            r"dividends\[0\].amount: is cash",
        ),
    ],
)
def test_refusals(spec, message):
    with pytest.raises(SpecError, match=message):
        solve(spec)


@pytest.mark.parametrize("name", ["asian", "lookback", "swing"])
def test_the_commands(monofft, name):
    for command in (
        ["price", "--greeks", "--implied-vol", "--explain"],
        ["audit"],
        ["convergence", "--levels=9-10"],
        ["plot", "-o", "a.png"],
        ["batch", "--sweep=spot=99,101"],
    ):
        ran = monofft(command[0], config(name), *command[1:])
        assert (ran.code, ran.err) == (0, ""), command


@each_market
@pytest.mark.parametrize(
    "contract",
    [
        {"type": "asian", "fixings": QUARTERS, "strike": "floating"},
        {"type": "asian", "fixings": QUARTERS, "average": "geometric", "payoff": "call"},
        {"type": "lookback", "fixings": QUARTERS, "past_fixings": [92]},
        {"type": "swing", "exercise": QUARTERS, "rights": 2, "min_rights": 1},
    ],
)
def test_paths_agree(process, contract):
    found = problem_of(option(process, PAID, solver={"tolerance": 1e-2}, **contract)).simulate(
        40_000, 1
    )
    assert abs(found.figures["mean"] - found.result.value) < 1.3 * found.figures["mean_error"]
