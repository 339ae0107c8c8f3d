"""The audit of a withdrawal guarantee, on today's values while the guarantee is whole."""

import math
from functools import partial

import numpy as np

from monofft_cli.annuity.scheme import CHANCE, Scheme
from monofft_cli.problem import checks
from monofft_cli.problem.checks import Audit, finding


def audited(scheme: Scheme) -> Audit:
    terms, dynamics, settings, steps = scheme.terms, scheme.dynamics, scheme.settings, scheme.steps
    behaviour, limits, spacing = (
        scheme.behaviour(),
        settings.limits(terms.expiry),
        scheme.grid.spacing,
    )
    accounts, values = scheme.today(scheme.run(behaviour))
    slack = np.full(values.size, (checks.stability(limits, steps) + 2 * CHANCE) * scheme.scale)
    slack += checks.round_off(steps) * values
    basis = checks.basis_error(settings, scheme.distribution, spacing, steps) * accounts
    # The holder can keep to the contract's amounts or, if free to, leave the account alone.
    untouched = (
        accounts * math.exp((dynamics.growth - dynamics.rate) * terms.expiry) * terms.optimal
    )
    lower = np.maximum(terms.assured(dynamics.rate), untouched)

    def compared(peak: float) -> checks.Finding:
        prize = partial(checks.spike, peak, 2 * spacing * peak, terms.premium)
        return finding(
            "comparison",
            values - scheme.today(scheme.run(behaviour, prize))[1],
            accounts,
            2 * slack,
        )

    findings = [
        *checks.weight_findings(scheme.kernels, steps, limits, dynamics.rate),
        finding("lower bound", lower - values, accounts, slack + basis),
        finding("upper bound", values - accounts - scheme.scale, accounts, slack + basis),
        checks.monotonicity(accounts, values, slack),
        checks.convexity(accounts, values, slack),
        checks.worst_of(map(compared, (terms.premium / 4, terms.premium))),
    ]
    return Audit(findings, [checks.grid_note(settings, scheme.grid.nodes, accounts)])
