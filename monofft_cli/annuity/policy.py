"""A holder's withdrawals: listed by state, and followed along sampled paths."""

import math

import numpy as np

from monofft_cli.annuity.behaviour import Behaviour
from monofft_cli.annuity.terms import Terms
from monofft_cli.arrays import Array, Mask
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
    blocks = [np.empty((5, 0))]
    for time in terms.penalties:
        guarantees = behaviour.rows(time)[listed]
        account, guarantee = (each.ravel() for each in np.meshgrid(accounts, guarantees))
        leaves, taken = choices(terms, behaviour, time, account, guarantee)
        blocks.append(np.array((np.full(taken.size, time), account, guarantee, taken, leaves)))
    names = "time", "account", "guarantee", "withdrawal", *["surrender"] * terms.surrender
    digits = 11 - math.floor(math.log10(terms.premium))
    time, *amounts, left = np.hstack(blocks)
    return dict(zip(names, (time, *np.round(amounts, digits), left), strict=False))


def choices(
    terms: Terms, behaviour: Behaviour, time: float, accounts: Array, guarantees: Array
) -> tuple[Mask, Array]:
    """Where the holder ends the contract, and what is withdrawn, before any penalty."""
    leaves = behaviour.surrenders(time, accounts, guarantees)
    return leaves, np.where(leaves, accounts, behaviour.taken(time, accounts, guarantees))


def simulated(
    terms: Terms, model: Model, fee: float, behaviours: list[Behaviour], paths: int, seed: int
) -> Row:
    """The discounted payments, and how often the insurer has to pay. Each path stands for many
    holders, of whom the table's share die."""
    sampler, noise = sampler_of(model), 1e-9 * terms.premium

    def block(rng: np.random.Generator, out: Array, index: int) -> None:
        accounts, guarantees = np.full((2, out.shape[1]), terms.premium)
        out[:], now, states = 0, 0.0, sampler.states(accounts.size)
        # The share of holders who remain, and that of those who have yet to claim.
        remaining, unclaimed, discount = np.ones(accounts.size), np.ones(accounts.size), 1.0
        for time in terms.dates:
            out[0] += remaining * discount * accounts * terms.income(time, time - now, fee)
            move, now = sampler.move(rng, now, time - now, states), time
            accounts *= np.exp(move.logs)
            discount = discount * move.discount
            if dead := terms.deaths.get(time):
                topped = np.maximum(terms.protected(guarantees) - accounts, 0)
                out[0] += remaining * discount * (dead * topped + terms.bequeathed(time) * accounts)
                out[1] += remaining * unclaimed * dead * (topped > noise)
                remaining *= 1 - dead
            nearest = sampler.nearest(states, time)
            leaves, taken = np.ones(accounts.size, dtype=np.bool_), terms.due(guarantees).copy()
            for state, behaviour in enumerate(behaviours if time < terms.expiry else ()):
                inside = nearest == state
                found = choices(terms, behaviour, time, accounts[inside], guarantees[inside])
                leaves[inside], taken[inside] = found
            cash = terms.cash(taken, time, guarantees)
            claims = cash > accounts + noise
            out[1] += remaining * unclaimed * claims
            out[0] += (
                remaining * discount * (cash if time < terms.expiry else np.maximum(cash, accounts))
            )
            remaining[leaves], unclaimed[claims] = 0, 0
            taken[leaves], accounts = 0, np.maximum(accounts - taken, 0)
            guarantees = terms.guarantees_after(time, accounts, guarantees, taken)

    found = run_paths(block, 2, paths, seed)
    return summary(found[0]) | {"claim_chance": float(found[1].mean()), "sampler": sampler.about}
