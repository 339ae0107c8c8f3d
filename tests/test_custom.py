"""Scripts against the built-in contracts, and against what must hold of any."""

import math
import random

import numpy as np
import pytest
from scipy.special import ndtr

from monofft_cli import SpecError, solve

BS = {"type": "black-scholes", "sigma": 0.25}
KOU = {"type": "kou", "sigma": 0.2, "jump_rate": 1, "p_up": 0.4, "eta_up": 10, "eta_down": 6}
HESTON = {"type": "heston", "v0": 0.04, "kappa": 2, "theta": 0.05, "vol_of_vol": 0.5, "rho": -0.6}
REGIMES = {
    "type": "regime-switching",
    "regimes": [BS, KOU],
    "generator": [[-1, 1], [2, -2]],
    "start": 2,
}
MARKET = {"spot": 100, "rate": 0.04}
QUARTERS = {"count": 4}
EXERCISE = "go = choose_max([0, 1])\nif go:\n    pay(105 - S)\n    stop()"
PUT = {"payoff": "put", "strike": 105, "expiry": 1}


def custom(*events, process=BS, market=MARKET, more=None, **keys):
    listed = [{"dates": dates, "do": script} for dates, script in events]
    contract = {"type": "custom", "expiry": 1, "events": listed, **keys}
    return {"process": process, "market": market, "contract": contract, **(more or {})}


def agree(first, second):
    assert first.converged and second.converged
    assert abs(first.value - second.value) <= first.error + second.error


WRITTEN_OUT = {
    "bermudan": ({"type": "bermudan", **PUT, "exercise": QUARTERS}, [(QUARTERS, EXERCISE)], {}),
    "barrier": (
        {"type": "european", **PUT, "barrier": {"lower": 80, "monitor": QUARTERS, "rebate": 2}},
        [(QUARTERS, "if S <= 80:\n    pay(2)\n    stop()"), ([1], "pay(max(105 - S, 0))")],
        {},
    ),
    "swing": (
        {"type": "swing", **PUT, "exercise": QUARTERS, "rights": 2},
        [(QUARTERS, "use = choose_max([0, left > 0])\npay(use * (105 - S))\nleft -= use")],
        {"left": 2},
    ),
    "lookback": (
        {"type": "lookback", **PUT, "strike": "floating", "fixings": [0, 0.5, 1]},
        [
            ([0], "scale(S); S = 1"),
            ([0.5], "if S > 1:\n    scale(S); S = 1"),
            ([1], "pay(max(1 - S, 0))"),
        ],
        {},
    ),
}


@pytest.mark.parametrize("process", [BS, KOU, REGIMES, HESTON], ids=lambda p: p["type"])
@pytest.mark.parametrize("name", WRITTEN_OUT)
def test_a_script_has_the_built_in_value(name, process):
    contract, events, states = WRITTEN_OUT[name]
    more = {"solver": {"tolerance": 2e-3}}
    own = solve({"process": process, "market": MARKET, "contract": contract, **more})
    agree(own, solve(custom(*events, process=process, states=states, more=more)))


def test_a_gmwb_as_a_script():
    terms = {"premium": 100, "expiry": 3, "withdrawals": {"count": 3}, "penalty": 0.1, "fee": 0.01}
    own = solve({"process": BS, "market": {"rate": 0.04}, "contract": {"type": "gmwb", **terms}})
    draw = "w = choose_max(0, G)\npay(w - 0.1 * max(w - 100 / 3, 0))\nG -= w\nS = max(S - w, 0)"
    events = ({"count": 3}, draw), ([3], "pay(max(S, 0.9 * G))")
    states, market = {"G": {"start": 100, "range": [0, 100]}}, MARKET | {"dividend_yield": 0.01}
    agree(own, solve(custom(*events, market=market, states=states, expiry=3)))


def test_greeks_with_dividends_and_curves():
    market = {
        "spot": 100,
        "rate": {"zero": [[0.4, 0.02], [1, 0.05]]},
        "dividends": [{"time": 0.6, "amount": 3}],
    }
    own = solve(
        {"process": KOU, "market": market, "contract": WRITTEN_OUT["bermudan"][0]}, greeks=True
    )
    written = solve(custom((QUARTERS, EXERCISE), process=KOU, market=market), greeks=True)
    agree(own, written)
    for name in ("delta", "gamma", "theta", "vega", "rho"):
        assert getattr(written, name) == pytest.approx(getattr(own, name), rel=2e-3)


def test_fixed_mode_is_of_second_order():
    exact = solve(custom((QUARTERS, EXERCISE))).value
    grids = ({"grid": {"nodes": nodes, "log_range": [-4, 4]}} for nodes in (256, 1024))
    coarse, fine = (solve(custom((QUARTERS, EXERCISE), more=grid)).value - exact for grid in grids)
    assert 10 < coarse / fine < 25


def test_a_ruined_price_stays_at_zero():
    events = ([0.5], "S = max(S - 90, 0)"), ([1], "pay(S == 0)")
    digital = ndtr((math.log(0.9) - (0.04 - 0.25**2 / 2) * 0.5) / 0.25 / math.sqrt(0.5))
    found = solve(custom(*events))
    assert abs(found.value - math.exp(-0.04) * digital) <= found.error < 1e-5


def test_bond_defers_a_payment_and_names_keep_their_case():
    found = solve(custom(([0.5], "pay((K - k) * bond(T))"), constants={"K": 3, "k": 1}))
    assert found.value == pytest.approx(2 * math.exp(-0.04), abs=1e-10)


def test_a_branch_that_is_not_taken_does_no_harm():
    assert solve(
        custom(([1], "pay(sqrt(S - 100) if S > 100 else 0)"), more={"solver": {"tolerance": 1e-3}})
    ).converged


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("pay(strke)", 'Did you mean "strike"'),
        ("if S > 1:\n    x = 1\npay(x)", "line 3, column 5: x may be read before it is set"),
        ("pay(70% * S)", "0.7"),
        ("pay(S ^ 2)", "Write **"),
        ("n = S", "Give it a range"),
        ("pay(levels[i])", "has 2 entries"),
        ("pay(levels[n + 5])", "no such entry"),
        ("q = choose_max(2, 1)\npay(q)", "interval is empty"),
        ("pay(1 + choose_max(0, 1))", "whole right side"),
        ("if sqrt(S - 100) > 1:\n    pay(1)", "not a number at t = "),
        ("pay(1 / n)", "not finite"),
        ("pay(9 ** 9 ** 9 ** 9)", "not finite"),
        ("S -= 90", "negative"),
        ("scale(-1)", "scale is negative"),
        ("import os", "only assignments"),
        ("pay(S.real)", "does not have this"),
        ("pay(" + "-" * 500 + "1)", "nested"),
        ("n = 100 * n + choose\n" * 2000, "characters"),
        (
            "q = choose_max([0, 1, 2, 3, 4, 5, 6, 7, 8, 9])\np = choose_max([0, 1, 2])\nn = 30 "
            "* n + 3 * q + p",
            "limit",
        ),
    ],
    ids=lambda text: text[:20],
)
def test_faults_name_their_mend(script, words):
    with pytest.raises(SpecError) as raised:
        solve(
            custom((QUARTERS, script), constants={"strike": 1, "levels": [1, 2]}, states={"n": 0})
        )
    assert words in str(raised.value)


def test_a_fault_has_the_line_and_column_of_the_file(tmp_path):
    (path := tmp_path / "a.yaml").write_text(
        "process: {type: black-scholes, sigma: 0.2}\nmarket: {spot: 1, rate: 0}\ncontract:\n"
        "  type: custom\n  expiry: 1\n  events:\n    - dates: [1]\n      do: |\n"
        "        x = 1\n        pay(x + y)\n"
    )
    with pytest.raises(SpecError, match=r"a\.yaml:10:17: "):
        solve(path)


def test_any_text_gives_a_value_or_a_spec_error():
    rng, solved = random.Random(1), 0
    atoms = ["S", "t", "i", "n", "a", "0", "1", "100", "1e300", "True", "x", "v[i]", "'s'", "[1]"]
    forms = [
        "({} + {})",
        "{} * {}",
        "{} / {}",
        "{} ** {}",
        "max({}, {})",
        "({} < {})",
        "log({})",
        "({} and {})",
        "(1 if {} else {})",
        "-{}",
    ]
    lines = [
        "pay({})",
        "x = {}",
        "n = {}",
        "a = {}",
        "S = {}",
        "scale({})",
        "if {}: stop()",
        "x = choose_max([{}, 1])",
        "x = choose_min(0, {})",
        "{}",
    ]

    def expression(depth):
        return (
            rng.choice(forms).format(expression(depth - 1), expression(depth - 1))
            if depth and rng.random() < 0.6
            else rng.choice(atoms)
        )

    for _ in range(300):
        text = "\n".join(rng.choice(lines).format(expression(2)) for _ in range(rng.randint(1, 3)))
        if rng.random() < 0.2:
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice("():=\n \0é%") + text[at + 1 :]
        keys = {"states": {"n": 0, "a": {"start": 1, "range": [0, 5]}}, "constants": {"v": [1, 2]}}
        try:
            found = solve(custom(({"count": 2}, text), more={"solver": {"tolerance": 1}}, **keys))
        except SpecError:
            continue
        solved += 1
        assert np.isfinite([found.value, found.error, found.delta, found.gamma]).all(), text
    assert solved > 30


def pair(first=BS, second=KOU, correlation=0.5):
    return {"type": "two-asset", "assets": [first, second], "correlation": correlation}


@pytest.mark.parametrize("speed", [0.01, 3, 300])
def test_reversion_matches_the_forward(speed):
    market = MARKET | {"forward": [[0.5, 90], [1, 120]]}
    found = solve(custom(([0.5, 1], "pay(S)"), process=KOU | {"reversion": speed}, market=market))
    assert abs(found.value - (90 * math.exp(-0.02) + 120 * math.exp(-0.04))) <= found.error
    assert found.delta == pytest.approx(found.value / 100, rel=1e-4)


@pytest.mark.parametrize("name", ["bermudan", "barrier", "swing"])
def test_no_reversion_is_the_plain_process(name):
    spec = {"process": KOU, "market": MARKET, "contract": WRITTEN_OUT[name][0]}
    agree(solve(spec), solve(spec | {"process": KOU | {"reversion": 1e-9}}))


def test_one_of_two_assets_alone_and_swapped():
    market = MARKET | {"spot": [100, 90]}
    agree(
        solve(custom((QUARTERS, EXERCISE))),
        solve(custom((QUARTERS, EXERCISE.replace("S)", "S1)")), process=pair(), market=market)),
    )
    one = solve(custom(([1], "pay(max(S1 - 2 * S2 + 80, 0))"), process=pair(), market=market))
    other = solve(
        custom(
            ([1], "pay(max(S2 - 2 * S1 + 80, 0))"),
            process=pair(KOU, BS),
            market=MARKET | {"spot": [90, 100]},
        )
    )
    agree(one, other)
    assert one.delta_1 == pytest.approx(other.delta_2, rel=1e-3)


@pytest.mark.parametrize("correlation", [-1, -0.3, 0.98, 1])
def test_an_exchange_is_margrabes(correlation):
    process, spread = (
        pair(BS, BS | {"sigma": 0.4}, correlation),
        math.sqrt(0.2225 - 0.2 * correlation),
    )
    spec = custom(
        ([1], "pay(max(S1 - S2, 0))"), process=process, market=MARKET | {"spot": [100, 90]}
    )
    found, d = solve(spec), math.log(100 / 90) / spread + spread / 2
    assert abs(found.value - (100 * ndtr(d) - 90 * ndtr(d - spread))) <= found.error
    gamma = math.exp(-d * d / 2) / math.sqrt(2 * math.pi) / spread / 90
    assert [found.delta_1, found.gamma_12] == pytest.approx([ndtr(d), -gamma], rel=5e-3)
    assert solve(spec | {"grid": {"nodes": 32}}).negative_mass < 1e-8


def test_the_implied_volatility_of_a_reverting_price():
    spec = {
        "process": BS | {"reversion": 2},
        "market": MARKET,
        "contract": {"type": "european", **PUT},
    }
    assert solve(spec, implied_vol=True).implied_vol == pytest.approx(
        0.25 * math.sqrt(-math.expm1(-4) / 4), abs=1e-4
    )


def test_a_huge_variance_keeps_its_digits():
    found = solve(custom(([10], "pay(S)"), process=BS | {"sigma": 2.9}, expiry=10))
    assert found.converged and abs(found.value - 100) <= found.error


def test_many_kinks_in_one_cell_do_not_hide_a_window():
    kinks = " + ".join(f"max(S - {100.01 + k / 100}, 0)" for k in range(10))
    plain, both = (
        solve(custom(([1], f"pay({kinks} + {prize} * (100.2 < S < 100.21))"))) for prize in (0, 1e4)
    )
    low, high = ((math.log(edge) - 0.04 + 0.25**2 / 2) / 0.25 for edge in (1.002, 1.0021))
    assert both.value - plain.value == pytest.approx(
        1e4 * math.exp(-0.04) * (ndtr(high) - ndtr(low)), abs=2e-3
    )
