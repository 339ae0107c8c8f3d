"""A seeded slice of each study."""

import pytest
import yaml

import monofft_cli
from benchmarks.studies import dated, exotics, identities, judging, markets, stopping
from tests.helpers import ROOT

SLICES = {
    "dated": (dated.draw, 60),
    "american": (stopping.american, 24),
    "continuous": (stopping.continuous, 16),
    "asian": (exotics.asian, 8),
    "lookback": (exotics.lookback, 8),
    "swing": (exotics.swing, 5),
    "heston": (markets.heston_european, 20),
}
SLOW_REFERENCES = {("american", 3), ("american", 18)}


@pytest.mark.parametrize("name", SLICES)
def test_the_error_holds_against_references(name):
    draw, count = SLICES[name]
    indices = [index for index in range(count) if (name, index) not in SLOW_REFERENCES]
    outcomes = [judging.outcome(draw, 5, index) for index in indices]
    assert [each for each in outcomes if not (each.converged and each.within_error)] == []
    # A rough reference can refute a value but not confirm it.
    assert sum(each.judged for each in outcomes) >= len(outcomes) - 2


HARD = yaml.safe_load((ROOT / "tests" / "hard.yaml").read_bytes())


@pytest.mark.parametrize("case", HARD, ids=lambda case: case["id"])
def test_the_error_holds_on_hard_contracts(case):
    result, (truth, doubt) = monofft_cli.solve(case["spec"]), case["value"]
    assert abs(result.value - truth) <= result.error + doubt and result.error <= case["most"]


@pytest.mark.parametrize("index", range(8))
def test_identities(index):
    assert [name for name, holds in identities.checked(5, index) if not holds] == []
