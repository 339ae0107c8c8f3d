"""What a retiree can have without any stock, by linear programming."""

import numpy as np
from scipy.optimize import linprog

from benchmarks.references.transforms import Spec


def without_stock(spec: Spec) -> float:
    """For a constant rate, even dates and no borrowing spread. The best plan is worth no less."""
    terms, rate = spec["contract"], spec["market"]["rate"]
    times = np.linspace(0, terms["horizon"], terms["rebalance"]["count"] + 1)
    discounts, wealth = np.exp(-rate * times), terms["initial_wealth"]
    least, most = terms["withdrawal"]["min"], terms["withdrawal"]["max"]
    kept = terms["risk_weight"] / discounts[-1]
    gains = 1 - kept * discounts
    best = least * gains.sum()
    # More than the least comes only out of wealth, which so must last up to some date.
    for last in times:
        bounds = [(least, most if time <= last else least) for time in times]
        found = linprog(-gains, [discounts * (times <= last)], [wealth], bounds=bounds)
        best = max(best, -found.fun) if found.success else best
    return float(best + kept * wealth)
