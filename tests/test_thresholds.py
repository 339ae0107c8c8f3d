"""Plans whose value has several peaks in the shortfall's threshold, or corners in wealth."""

import numpy as np
import pytest

from benchmarks.references.riskless import without_stock
from monofft_cli.contracts.plans.strategy import best_strategy
from tests.helpers import PLAIN, holds, problem_of


def retiree(process, market, horizon, count, least, most, level, weight):
    terms = {"type": "decumulation", "initial_wealth": 100, "horizon": horizon}
    terms |= {"rebalance": {"count": count}, "withdrawal": {"min": least, "max": most}}
    terms |= {"shortfall_level": level, "risk_weight": weight}
    return {"process": process, "market": market, "contract": terms}


def kou(*numbers):
    keys = "sigma", "jump_rate", "p_up", "eta_up", "eta_down", "drift"
    return {"type": "kou", **dict(zip(keys, numbers, strict=True))}


POOR_STOCK = PLAIN | {"sigma": 0.25, "drift": -0.05}
IDLE = {
    "the most on every date": (0.008, 2.9, 2, 13.4, 28.2, 0.057, 0.16),
    "spending late": (0.016, 13.2, 3, 17, 28.8, 0.19, 0.77),
    "next to nothing left before the debt": (-0.0054, 5, 4, 24.24, 29.08, 0.18, 1.27),
    "all spent on one date": (0.0216, 19.6, 2, 39.5, 63, 0.18, 0.3),
    "no interest": (0, 6.6, 12, 4.65, 9.93, 0.054, 0.196),
}


@pytest.mark.parametrize("name", IDLE)
def test_a_stock_not_worth_holding_gives_the_linear_programme(name):
    rate, *terms = IDLE[name]
    spec = retiree(POOR_STOCK, {"rate": rate}, *terms)
    holds(spec, without_stock(spec))


def test_paths_follow_the_corners():
    rate, *terms = IDLE["next to nothing left before the debt"]
    found = problem_of(retiree(POOR_STOCK, {"rate": rate}, *terms)).simulate(100, 0)
    assert found.figures["objective"] == pytest.approx(found.result.value, abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_the_riskless_plan_agrees_with_the_linear_programme(seed):
    even = np.random.default_rng(seed).uniform
    count = int(even(1, 15))
    least = even(20, 130) / (count + 1)
    terms = even(1, 30), count, least, least * even(1, 3), 0.1, even(0, 1.5)
    spec = retiree(POOR_STOCK, {"rate": even(-0.02, 0.06)}, *terms)
    plan = problem_of(spec)
    worth = plan.worth(plan.riskless.taken.sum(), plan.riskless.left[-1])
    assert worth == pytest.approx(without_stock(spec), abs=1e-7)


def bond(sigma, drift, correlation):
    return {"bond": PLAIN | {"sigma": sigma, "drift": drift}, "correlation": correlation}


PEAKED = {
    "a higher peak close by": retiree(
        kou(0.168, 0.262, 0.595, 7.6, 2.89, 0.0402),
        bond(0.0448, 0.0264, -0.205) | {"borrowing_spread": 0.0207},
        *(12.8, 3, 29.99, 65.66, 0.118, 0.0986),
    ),
    "a little stock beats none": retiree(
        kou(0.524, 1.21, 0.517, 30.3, 18.4, 0.0767),
        {"rate": 0.0412},
        *(15.24, 4, 16.8, 31.01, 0.157, 0.0733),
    ),
}


@pytest.mark.parametrize("name", PEAKED)
def test_no_threshold_does_better(name):
    plan = problem_of(PEAKED[name])
    result, strategy = plan.solved()
    tried = result.expected_shortfall + np.array([-3, -1, -0.5, 0.5, 1, 3, 9, 18])
    best = max(best_strategy(plan.plan(each), strategy.scheme).figures[0] for each in tried)
    assert result.converged and best <= result.value + result.error


VARIANCE_GAMMA = {"type": "variance-gamma", "sigma": 0.23774556, "nu": 0.747861}
UNEVEN = {
    "changes that stall": (
        VARIANCE_GAMMA | {"theta": -0.1215376, "drift": 0.02947148},
        {"rate": 0},
        *(6.10022467, 1, 33.19004515, 58.40050741, 0.17434245, 0.81546497),
        101.64501,
    ),
    "a peak that finer levels move": (
        {"type": "nig", "alpha": 27.0420884, "beta": -13.91358778, "delta": 0.98180421}
        | {"drift": 0.03778985},
        bond(0.01534489, 0.01812141, -0.31632709),
        *(2.23173118, 11, 9.52080855, 14.65670892, 0.06838275, 1.10002737),
        100.2616,
    ),
}


@pytest.mark.parametrize("name", UNEVEN)
def test_uneven_levels_do_not_end_the_search(name):
    """The truths are from finer levels."""
    *terms, truth = UNEVEN[name]
    holds(retiree(*terms), truth, 1e-3)
