"""The audit of a withdrawal guarantee, on today's values while the guarantee is whole."""

from functools import partial

import numpy as np

from monofft_cli.analyses import audit as checks
from monofft_cli.analyses.audit import Subject
from monofft_cli.arrays import Array
from monofft_cli.contracts.guarantees.mesh import RARE, Mesh


def audited(scheme: Mesh) -> Subject:
    terms, model, settings, steps = scheme.terms, scheme.model, scheme.settings, scheme.steps
    behaviours, limits, spacing = (
        scheme.behaviours(),
        settings.limits(terms.expiry),
        scheme.grid.spacing,
    )
    accounts, values = scheme.today(scheme.run(behaviours))
    slack = np.full(values.size, (checks.stability(limits, steps) + 2 * RARE) * scheme.scale)
    slack += checks.round_off(steps) * values
    basis = checks.basis_error(settings, scheme.distribution, spacing, steps) * accounts
    stakes = checks.Stakes(np.maximum(accounts, terms.premium), terms.premium)
    # The holder can keep to the contract's amounts or, if free to, leave the account alone.
    whole = model.transition(0.0, terms.expiry)
    untouched = accounts * np.sum(np.atleast_2d(whole.growth)[model.start]) * terms.optimal
    lower = np.maximum(terms.assured(model.bond), untouched)

    # Each ratchet can set the guarantee to an account that is worth no more than today's.
    upper = accounts + scheme.scale * (1 + len(terms.ratchets) * accounts / terms.premium)

    def raised(peak: float) -> tuple[Array, Array, checks.Stakes]:
        prize = partial(checks.spike, peak, 2 * spacing * peak, terms.premium)
        return scheme.today(scheme.run(behaviours, prize))[1], 2 * slack, stakes

    return Subject(
        accounts,
        values,
        slack,
        stakes,
        checks.kernel_weights(
            scheme.kernels, map(model.transition, [0.0, *terms.penalties], steps)
        ),
        limits,
        (lower, basis),
        (upper, basis),
        map(raised, (terms.premium / 4, terms.premium)),
        [checks.grid_note(settings, scheme.grid.nodes, accounts)],
        convex=True,
    )
