"""A withdrawal guarantee's policy, and its value against the account."""

import numpy as np

from monofft_cli.analyses import common_pictures
from monofft_cli.analyses.charts import TIME, Heat, Lines, Request, Series, money
from monofft_cli.arrays import Array
from monofft_cli.contracts.guarantees.behaviour import Behaviour
from monofft_cli.contracts.guarantees.events import choices
from monofft_cli.contracts.guarantees.terms import Terms
from monofft_cli.contracts.guarantees.valuation import GuaranteeValuation, strategy

_CELLS = 200


def kernel(problem: GuaranteeValuation, request: Request) -> Lines:
    scheme = problem.solved()[1]
    return common_pictures.kernel(problem, request, scheme.model, scheme.grid, scheme.steps[0])


def value(problem: GuaranteeValuation, request: Request) -> Lines:
    series = []
    for method in request.compared:
        result = problem.using(method).solve()
        request.warnings.extend(result.warnings)
        near = result.wealth <= 2 * problem.size
        series.append(Series(method.name, result.wealth[near], result.values[near]))
    series.append(Series("account", series[0].x[[0, -1]], series[0].x[[0, -1]], "guide"))
    title = f"Value today, at a fee of {1e4 * result.fee:.4g} basis points"
    return Lines(title, money("account"), money("value"), series)


def policy(problem: GuaranteeValuation, request: Request) -> Heat:
    """The first date, and one halfway."""
    terms, times = problem.terms, list(problem.terms.penalties)
    if not times:
        raise problem.does_not_apply("--show policy", "a withdrawal date before the expiry")
    result, scheme = problem.solved()
    request.warnings.extend(result.warnings)
    behaviour, accounts = (
        strategy(scheme)[scheme.model.start],
        np.linspace(0, 2 * terms.premium, _CELLS + 1),
    )
    if terms.scales:
        return _by_time(terms, behaviour, accounts)
    guarantees = behaviour.guarantees if terms.optimal else accounts[: _CELLS // 2 + 1]
    guarantees = guarantees[:: -(-guarantees.size // _CELLS)]
    states = np.meshgrid(accounts, guarantees, indexing="ij")
    layers = {}
    for time in (times[0], times[len(times) // 2]):
        axis = money(f"withdrawal_at_{time:.4g}", f"withdrawal at time {time:.4g}")
        layers[axis._replace(log=10)] = choices(behaviour, time, *states)[1]
    title = f"Withdrawals; {terms.amount:.4g} on each date is free of penalty"
    return Heat(title, money("account"), money("guarantee"), accounts, guarantees, layers)


def _by_time(terms: Terms, behaviour: Behaviour, accounts: Array) -> Heat:
    """The policy scales with the guarantee, so one picture has every date."""
    times, whole = np.array(list(terms.penalties)), np.full(accounts.size, terms.premium)
    taken = np.array([choices(behaviour, time, accounts, whole)[1] for time in times.tolist()])
    title = (
        f"Withdrawals at a guarantee of {terms.premium:.4g}; more than {terms.amount:.4g} is a "
        "surrender"
    )
    return Heat(
        title,
        TIME,
        money("account"),
        times,
        accounts,
        {money("withdrawal")._replace(log=10): taken},
    )
