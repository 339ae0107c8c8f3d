"""A holder's withdrawals: listed by state, and followed along sampled paths."""

import math

import numpy as np

from monofft_cli.annuity.behaviour import Behaviour
from monofft_cli.annuity.terms import Terms
from monofft_cli.arrays import Array
from monofft_cli.problem.result import POLICY_ROWS, Columns, Row
from monofft_cli.problem.simulation import run_paths, summary
from monofft_cli.processes.model import Model
from monofft_cli.solver.variance_paths import sampler_of

_ACCOUNTS = 101  # listed, from empty to 2.5 times the premium


def policy_columns(terms: Terms, behaviours: list[Behaviour]) -> Columns:
    """With several states, a first column counts them from 1."""
    found = [_listed(terms, each, POLICY_ROWS // len(behaviours)) for each in behaviours]
    states = np.arange(1.0, len(found) + 1).repeat(found[0]["time"].size)
    columns = {name: np.hstack([each[name] for each in found]) for name in found[0]}
    return {"regime": states} | columns if len(found) > 1 else columns


def _listed(terms: Terms, behaviour: Behaviour, rows: int) -> Columns:
    accounts = np.arange(_ACCOUNTS) * terms.premium / 40
    room = min(81, max(2, rows // (_ACCOUNTS * len(terms.penalties) or 1)))
    listed = np.unique(np.linspace(0, behaviour.guarantees.size - 1, room).round().astype(np.intp))
    blocks = [np.empty((4, 0))]
    for time, steady in zip(terms.penalties, terms.schedule, strict=False):
        guarantees = behaviour.guarantees[listed] if terms.optimal else [steady]
        account, guarantee = (each.ravel() for each in np.meshgrid(accounts, guarantees))
        taken = behaviour.taken(time, account, guarantee)
        blocks.append(np.array((np.full(taken.size, time), account, guarantee, taken)))
    names = "time", "account", "guarantee", "withdrawal"
    digits = 11 - math.floor(math.log10(terms.premium))
    time, *amounts = np.hstack(blocks)
    return dict(zip(names, (time, *np.round(amounts, digits)), strict=True))


def simulated(
    terms: Terms, model: Model, behaviours: list[Behaviour], paths: int, seed: int
) -> Row:
    """The holder's discounted cash, and how often the insurer has to pay."""
    sampler = sampler_of(model)

    def block(rng: np.random.Generator, out: Array, index: int) -> None:
        accounts, guarantees = np.full((2, out.shape[1]), terms.premium)
        out[:], now, states, discount = 0, 0.0, sampler.states(accounts.size), 1.0
        for time in [*terms.penalties, terms.expiry]:
            move, taken = sampler.move(rng, now, time - now, states), guarantees.copy()
            accounts *= np.exp(move.logs)
            discount = discount * move.discount
            nearest = sampler.nearest(states, time)
            for state, behaviour in enumerate(behaviours if time < terms.expiry else ()):
                inside = nearest == state
                taken[inside] = behaviour.taken(time, accounts[inside], guarantees[inside])
            cash, now = terms.cash(taken, time), time
            out[1] = np.maximum(out[1], cash > accounts + 1e-9 * terms.premium)
            cash = cash if time < terms.expiry else np.maximum(cash, accounts)
            out[0] += discount * cash
            accounts, guarantees = np.maximum(accounts - taken, 0), guarantees - taken

    found = run_paths(block, 2, paths, seed)
    return summary(found[0]) | {"claim_chance": float(found[1].mean()), "sampler": sampler.about}
