"""The audit of a withdrawal guarantee, on today's values while the guarantee is whole."""

import math
from functools import partial

import numpy as np

from monofft_cli.annuity.scheme import CHANCE, Scheme
from monofft_cli.engine import audit
from monofft_cli.engine.audit import Audit, finding


def audited(scheme: Scheme) -> Audit:
    terms, law, settings, steps = scheme.terms, scheme.law, scheme.settings, scheme.steps
    holder, limits, spacing = scheme.holder(), settings.limits(terms.expiry), scheme.grid.spacing
    accounts, values = scheme.today(scheme.run(holder))
    slack = np.full(values.size, (audit.stability(limits, steps) + 2 * CHANCE) * scheme.scale)
    slack += audit.round_off(steps) * values
    basis = audit.basis_error(settings, scheme.shape, spacing, steps) * accounts
    # The holder can keep to the contract's amounts or, if free to, leave the account alone.
    untouched = accounts * math.exp((law.growth - law.rate) * terms.expiry) * terms.optimal
    lower = np.maximum(terms.assured(law.rate), untouched)

    def compared(peak: float) -> audit.Finding:
        prize = partial(audit.spike, peak, 2 * spacing * peak, terms.premium)
        return finding(
            "comparison", values - scheme.today(scheme.run(holder, prize))[1], accounts, 2 * slack
        )

    findings = [
        *audit.weight_findings(scheme.kernels, steps, limits, law.rate),
        finding("lower bound", lower - values, accounts, slack + basis),
        finding("upper bound", values - accounts - scheme.scale, accounts, slack + basis),
        audit.monotonicity(accounts, values, slack),
        audit.convexity(accounts, values, slack),
        audit.worst_of(map(compared, (terms.premium / 4, terms.premium))),
    ]
    return Audit(findings, [audit.grid_note(settings, scheme.grid.nodes, accounts)])
