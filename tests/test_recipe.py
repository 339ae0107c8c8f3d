"""The manual's recipe for a new contract, followed to the letter."""

import math
import re

import pytest

from monofft_cli.analyses.explanation import dates_of
from tests.helpers import ROOT, black_scholes_call, option, problem_of


@pytest.fixture(scope="module")
def note():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    names = {"__name__": __name__}
    exec(re.search(r"```py\n(.*?)```", page, re.S)[1], names)
    return names["quarterly"](problem_of(option(payoff="call")))


def test_it_solves(note):
    # Each coupon is a call on the price of its own date.
    truth = sum(black_scholes_call(time=time) for time in (0.25, 0.5, 0.75, 1))
    result = note.solve()
    assert result.converged and math.isclose(result.value, truth, abs_tol=result.error)


def test_it_simulates(note):
    found = note.simulate(50_000, 1)
    assert abs(found.figures["mean"] - found.result.value) < found.figures["mean_error"] < 0.5


def test_it_explains_and_audits(note):
    assert [row["events"] for row in dates_of(note, None)] == ["coupon"] * 3 + ["expiry"]
    findings = note.audit().findings
    assert len(findings) == 7 and all(finding.passed for finding in findings)
