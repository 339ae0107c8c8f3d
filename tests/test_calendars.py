import datetime
import json

import pytest

from monofft_cli import solve
from tests.helpers import example, option, problem_of


def monitored(today, expiry, **schedule):
    spec = option(
        market={"date": today}, expiry=expiry, barrier={"upper": 120, "monitor": schedule}
    )
    start = datetime.date.fromisoformat(today)
    return [
        str(start + datetime.timedelta(round(365 * t)))
        for t in problem_of(spec).option.barrier.monitor
    ]


@pytest.mark.parametrize(
    ("expiry", "schedule", "dates"),
    [
        ("2027-03-29", {"every": "1M"}, ["2027-02-28", "2027-03-29"]),
        ("2029-01-29", {"every": 1}, ["2028-01-29", "2029-01-29"]),
        (
            1,
            {"every": "3M", "start": "2027-01-31", "stop": "2027-07-31"},
            ["2027-01-31", "2027-04-30", "2027-07-31"],
        ),
        (
            "2027-12-31",
            {"every": "2M", "start": "1M", "stop": "5M"},
            ["2027-02-28", "2027-04-29", "2027-06-29"],
        ),
        ("2027-03-31", {"every": "30D"}, ["2027-02-28", "2027-03-30"]),
    ],
)
def test_months_follow_the_calendar(expiry, schedule, dates):
    assert monitored("2027-01-29", expiry, **schedule) == dates


def test_without_a_date_a_month_is_a_twelfth():
    spec = option(
        market={"date": "2027-01-29"},
        expiry="2M",
        barrier={"upper": 120, "monitor": {"every": "1M"}},
    )
    assert problem_of(spec).option.barrier.monitor == (1 / 12, 2 / 12)


def test_the_barrier_is_watched_at_expiry():
    """By Gauss-Legendre recursion and a trinomial tree, on the calendar dates."""
    barrier = {"upper": 115, "monitor": {"every": "1M"}}
    spec = option(
        market={"date": "2021-09-29"}, payoff="call", expiry="2022-03-29", barrier=barrier
    )
    assert solve(spec).value == pytest.approx(1.7722704, abs=1e-5)


def test_a_list_that_fits_only_the_old_count_keeps_the_old_dates():
    def saving(entries):
        terms = {
            "horizon": "2032-01-15",
            "rebalance": {"every": "1Y"},
            "contribution": [100] * entries,
        }
        return example(
            "mean-variance",
            market={"date": "2027-01-15"},
            contract=terms,
            solver={"tolerance": 1e4},
        )

    assert problem_of(saving(5)).times[-1] == (4 * 365 + 1) / 365
    assert problem_of(saving(6)).times == (0, 1, 2, 3, 4, 5)
    assert "keeps its" in solve(saving(6)).warnings[0]


def test_explain(monofft):
    spec = option(
        market={"date": "2027-01-15", "dividends": [{"time": "2027-02-15", "amount": 1}]},
        expiry="2027-03-15",
        barrier={"upper": 120, "monitor": {"every": "1M"}},
    )
    found = json.loads(
        monofft(
            "price", "-", "--explain", "--greeks", "--format=json", stdin=json.dumps(spec).encode()
        ).out
    )
    assert [(row["date"], row["events"]) for row in found["dates"]] == [
        ("2027-02-15", "barrier: knock out at 120; dividend 1"),
        ("2027-03-15", "barrier: knock out at 120; expiry"),
    ]
    assert [found["levels"][-1][key] for key in ("nodes", "error")] == [
        found["nodes"],
        found["error"],
    ]
