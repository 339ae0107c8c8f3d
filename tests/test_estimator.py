"""The error estimator, on made-up sequences whose limit is 1."""

import numpy as np
import pytest

from monofft_cli.engine import estimator
from monofft_cli.engine.estimator import SECOND_ORDER, SLOW, SMOOTH, SPECTRAL, Estimator

LEVELS = np.arange(7.0)
STEPS = 2.0**-LEVELS


def judged(errors, case, orders=(), sizes=None):
    """Each level's true error and estimate, from the third on."""
    found, each = [], Estimator(orders)
    for error, size in zip(errors, sizes or [None] * len(errors), strict=True):
        found.append((abs(each.add([1 + error], size).item() - 1), each.errors(case).item()))
    return np.transpose(found[2:])


def test_two_levels_give_no_estimate():
    each = Estimator()
    each.add([1.0, 2.0]), each.add([1.0, 2.0])
    assert np.isinf(each.errors(SPECTRAL)).all()


@pytest.mark.parametrize(
    ("errors", "orders"),
    [
        (STEPS**2, (2,)),
        (STEPS - 3 * STEPS**1.5, (1, 1.5)),
        (STEPS**2 * (1 + LEVELS), (2, 2)),  # with a logarithm
    ],
)
def test_known_orders_are_removed(errors, orders):
    assert judged(errors, SMOOTH, orders)[0].max() < 1e-14


def test_levels_need_not_double():
    sizes = [2, 3, 4, 6, 8, 12]
    errors = [1 / each + 2 / each**2 for each in sizes]
    assert judged(errors, SLOW, (1, 2), sizes)[0].max() < 1e-13


@pytest.mark.parametrize(
    ("errors", "case"),
    [
        (np.exp(-5 * 2**LEVELS), SPECTRAL),
        (STEPS**2, SECOND_ORDER),
        (STEPS**2 * (-1) ** LEVELS, SECOND_ORDER),  # the sign changes
        ((2 / 3) ** LEVELS, SLOW),
        (STEPS**0.5, estimator.ROOT),
        (0.84**LEVELS, estimator.CREEPING),
        (0.8**LEVELS, SMOOTH),  # a stall, where a fast fall is expected
        ([1, 0.25, 0.06, 0.06, 0.004, 0.001], SECOND_ORDER),  # two levels agree by luck
    ],
)
def test_the_estimate_holds_and_is_not_idle(errors, case):
    true, estimated = judged(errors, case)
    assert (true <= estimated + 1e-16).all()
    assert estimated[-1] <= max(40 * true[-1], 1e-12)


def test_growing_changes_mean_an_unseen_feature():
    true, estimated = judged([0.1, 0.0999, 0.099, 0.096], SECOND_ORDER)
    assert true[-1] <= estimated[-1]


def test_round_off_may_grow_and_each_figure_has_its_own_error():
    each = Estimator()
    for step, noise in zip(STEPS, [0, 1e-16, 1e-15, 1e-14], strict=False):
        each.add([noise, step**2])
    quiet, loud = each.errors(SECOND_ORDER, noise=1e-12)
    assert quiet < 1e-13 and 1 / 64 <= loud < 1
