"""Specs with reference values, from the files in tests/cases."""

import pytest
import yaml

from monofft_cli import solve
from tests.helpers import HESTON, ROOT, option

CASES = {
    f"{path.stem}/{case['id']}": case
    for path in sorted((ROOT / "tests" / "cases").glob("*.yaml"))
    for case in yaml.safe_load(path.read_bytes())
}


@pytest.mark.parametrize("name", CASES)
def test_a_case(name):
    spec, expected = CASES[name]["spec"], dict(CASES[name]["expect"])
    risk = {name[5:].partition("[")[0] for name in expected if name.startswith("risk.")}
    greeks = bool(expected.keys() & {"theta", "vega", "rho"})
    found = solve(spec, greeks=greeks, risk=sorted(risk)).to_dict()
    assert found["converged"]
    if "value" in expected:
        reference, doubt = expected.pop("value")
        assert abs(found["value"] - reference) <= found["error"] + doubt
    for field, (reference, allowed) in expected.items():
        assert found[field] == pytest.approx(reference, abs=allowed), field


def test_a_missing_vega_is_said():
    result = solve(option(HESTON), greeks=True)
    assert result.vega is None and "no vega" in " ".join(result.warnings)


def test_rho_at_a_zero_rate_is_that_of_the_european():
    american, european = (
        solve(option(market={"rate": 0}, type=kind), greeks=True)
        for kind in ("american", "european")
    )
    assert american.rho == pytest.approx(european.rho, rel=1e-4)


def test_an_option_that_is_exercised_today_has_no_other_greeks():
    result = solve(option(type="american", strike=200), greeks=True)
    assert (result.delta, result.gamma, result.theta, result.vega, result.rho) == (-1, 0, 0, 0, 0)
