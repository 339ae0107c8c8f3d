"""A guarantee's sensitivities, with the fee and the guarantee held fixed."""

from dataclasses import replace

import numpy as np

from monofft_cli.annuity.scheme import Scheme
from monofft_cli.annuity.valuation import GuaranteeValuation, Pass
from monofft_cli.arrays import Array
from monofft_cli.problem.result import Row
from monofft_cli.problem.sensitivities import rho_of, vega_of
from monofft_cli.processes.underlying import Underlying

_BUMP = 0.02


def greeks(problem: GuaranteeValuation, finest: Scheme) -> Row:
    """Every bump keeps the grids of the last two levels, so that their errors cancel."""
    premium, levels = problem.size, {finest.level, max(finest.level - 1, 0)}

    def figures(underlying: Underlying, shift: float = 0.0) -> Array:
        """The value, delta and gamma."""
        moved = replace(problem, underlying=underlying, rate=problem.rate.shifted(shift))
        scheme = replace(moved.at_fee(finest, finest.fee), sized_for=finest.distribution)
        found = list[Array]()
        for level in sorted(levels):
            done = Pass.of(replace(scheme, level=level))
            accounts, values = done.scheme.today(done.value)
            near = np.sort(np.argsort(np.abs(np.log(accounts / premium)))[:5])
            fit = np.polyfit(accounts[near] / premium - 1, values[near], near.size - 1)[::-1]
            found.append(np.array((done.worth, fit[1] / premium, 2 * fit[2] / premium**2)))
        return found[-1] + (found[-1] - found[0]) / 3

    underlying, variance = problem.underlying, finest.distribution.variance
    _, delta, gamma = figures(underlying).tolist()
    vega = vega_of(lambda each: figures(each).item(0), underlying, _BUMP)
    rho = rho_of(
        lambda each, by: figures(each, by).item(0),
        underlying,
        variance,
        problem.terms.expiry,
        _BUMP,
    )
    return {"delta": delta, "gamma": gamma, "vega": vega, "rho": rho}
