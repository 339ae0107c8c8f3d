"""The spectral method, against the monotone chain and against Black and Scholes."""

import pytest

from monofft_cli import SpecError, solve
from tests.helpers import HESTON, option

UNEVEN = [0.1, 0.25, 0.75, 1]
MARKET = {
    "rate": {"zero": [[0.3, 0.01], [1, 0.05]]},
    "dividends": [{"time": 0.6, "fraction": 0.02}],
}
CONTRACTS = {
    "bermudan": {"type": "bermudan", "exercise": UNEVEN},
    "american": {"type": "american"},
    "knock-out": {"barrier": {"upper": 115, "monitor": UNEVEN, "rebate": 1}},
    "knock-in": {"barrier": {"lower": 85, "monitor": UNEVEN, "knock": "in"}},
    "asian": {"type": "asian", "fixings": UNEVEN},
    "lookback": {"type": "lookback", "fixings": UNEVEN},
    "swing": {"type": "swing", "exercise": UNEVEN, "rights": 2},
}


@pytest.mark.parametrize("name", CONTRACTS)
def test_the_two_methods_agree(name):
    specs = (
        option(HESTON, MARKET, solver={"tolerance": 0.02, "method": method}, **CONTRACTS[name])
        for method in (None, "monotone-linear")
    )
    signed, monotone = map(solve, specs)
    assert (signed.method, monotone.method) == ("spectral", "monotone-linear")
    assert signed.negative_mass > 1e-6 > monotone.negative_mass
    assert abs(signed.value - monotone.value) <= signed.error + monotone.error


@pytest.mark.parametrize(
    "barrier",
    [
        {"lower": 90},
        {"lower": 80, "upper": 125, "rebate": 2},
        {"upper": 110, "knock": "in", "rebate": 1},
    ],
)
def test_a_continuous_barrier_with_a_still_variance(barrier):
    barrier, still = barrier | {"monitor": "continuous"}, HESTON | {"vol_of_vol": 1e-3, "rho": 0}
    found = solve(option(still, MARKET, solver={"tolerance": 1e-3}, barrier=barrier))
    plain = solve(option(market=MARKET, barrier=barrier))
    assert (
        found.method == "spectral" and abs(found.value - plain.value) <= found.error + plain.error
    )


def test_it_is_refused_where_the_drift_outruns_the_volatility():
    calm = HESTON | {"v0": 1e-4, "theta": 1e-4, "vol_of_vol": 1e-3}
    with pytest.raises(SpecError, match="drift outruns"):
        solve(option(calm, {"rate": 0.1}, solver={"method": "spectral"}, type="american"))
