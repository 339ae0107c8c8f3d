"""The audit of a withdrawal guarantee, on today's values while the guarantee is whole."""

from functools import partial

import numpy as np

from monofft_cli.annuity.scheme import CHANCE, Scheme
from monofft_cli.problem import checks
from monofft_cli.problem.checks import Audit, finding


def audited(scheme: Scheme) -> Audit:
    terms, model, settings, steps = scheme.terms, scheme.model, scheme.settings, scheme.steps
    behaviours, limits, spacing = (
        scheme.behaviours(),
        settings.limits(terms.expiry),
        scheme.grid.spacing,
    )
    accounts, values = scheme.today(scheme.run(behaviours))
    slack = np.full(values.size, (checks.stability(limits, steps) + 2 * CHANCE) * scheme.scale)
    slack += checks.round_off(steps) * values
    basis = checks.basis_error(settings, scheme.distribution, spacing, steps) * accounts
    stakes = checks.Stakes(np.maximum(accounts, terms.premium), terms.premium)
    # The holder can keep to the contract's amounts or, if free to, leave the account alone.
    whole = model.transition(0.0, terms.expiry)
    untouched = accounts * np.sum(np.atleast_2d(whole.growth)[model.start]) * terms.optimal
    lower = np.maximum(terms.assured(model.bond), untouched)

    # Each ratchet can set the guarantee to an account that is worth no more than today's.
    upper = accounts + scheme.scale * (1 + len(terms.ratchets) * accounts / terms.premium)

    def compared(peak: float) -> checks.Finding:
        prize = partial(checks.spike, peak, 2 * spacing * peak, terms.premium)
        return finding(
            "comparison",
            values - scheme.today(scheme.run(behaviours, prize))[1],
            accounts,
            2 * slack,
            stakes,
        )

    starts = [0.0, *terms.penalties]
    weights = checks.kernel_weights(scheme.kernels, map(model.transition, starts, steps))
    findings = [
        *checks.weight_findings(weights, limits),
        finding("lower bound", lower - values, accounts, slack + basis, stakes),
        finding("upper bound", values - upper, accounts, slack + basis, stakes),
        checks.monotonicity(accounts, values, slack, stakes),
        checks.convexity(accounts, values, slack, stakes),
        checks.worst_of(map(compared, (terms.premium / 4, terms.premium))),
    ]
    return Audit(findings, [checks.grid_note(settings, scheme.grid.nodes, accounts)])
