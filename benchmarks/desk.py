"""Scripts, implied volatilities for a book of Americans, and a block of policies in force."""

import itertools
import random

import yaml

from benchmarks.spine import bare_pair
from benchmarks.timing import CONFIGS, problem_of, race, ratio
from monofft_cli import solve_book

LISTED = {"market": {"date": "2027-01-04", "rate": 0.04}, "contract": {"type": "american"}}
MARKETS = {
    f"S{n}": {
        "process": {"type": "black-scholes", "sigma": 0.25},
        "market": {"spot": 94 + 2 * n, "dividends": [{"time": f"2027-02-0{n}", "amount": n / 10}]},
    }
    for n in range(1, 6)
}
POLICIES = 1000


def _implied_volatilities() -> None:
    expiries, rng = ("2027-03-19", "2027-06-18", "2027-09-17", "2027-12-17"), random.Random(1)
    terms = itertools.product(MARKETS, ("put", "call"), range(92, 109, 4), expiries)
    book = [
        dict(zip(("underlying", "payoff", "strike", "expiry"), row, strict=True)) for row in terms
    ]
    true = [row | {"sigma": rng.uniform(0.18, 0.4)} for row in book]
    quoted = [
        row | {"price": found["value"]}
        for row, found in zip(book, solve_book(LISTED, true, markets=MARKETS), strict=True)
    ]
    times = race(
        lambda: solve_book(
            LISTED, quoted, markets=MARKETS, solve_for="process.sigma", target="price"
        ),
        lambda: solve_book(LISTED, true, markets=MARKETS),
        rounds=1,
    )
    ratio("Implied volatilities of 200 Americans with dividends / their prices", *times)


def _policies() -> None:
    base, rng = yaml.safe_load((CONFIGS / "glwb.yaml").read_bytes()), random.Random(1)
    base["contract"]["fee"] = 0.01
    today = [
        {
            "elapsed": rng.uniform(0, 20),
            "account": rng.uniform(20, 160),
            "guarantee": rng.uniform(100, 140),
        }
        for _ in range(POLICIES)
    ]
    new = [{"fee": 0.01 + row * 1e-9} for row in range(POLICIES // 10)]
    in_force, at_issue = race(
        lambda: solve_book(base, today), lambda: solve_book(base, new), rounds=1
    )
    ratio("1,000 GLWBs in force, with their fee income / as many at issue", in_force, 10 * at_issue)


def main() -> None:
    for name in (
        "autocallable",
        "convertible",
        "cliquet",
        "tarf",
        "consumption",
        "storage",
        "best-of",
        "worst-of",
    ):
        own, pair = race(lambda name=name: problem_of(name).solve(), bare_pair(4096), seconds=0.5)
        ratio(f"The `{name}` example / 1,000 pairs", own, 1000 * pair)
    _implied_volatilities()
    _policies()
