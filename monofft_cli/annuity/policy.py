"""A holder's withdrawals: listed by state, and followed along sampled paths."""

import math

import numpy as np

from monofft_cli.annuity.behaviour import Behaviour
from monofft_cli.annuity.terms import Terms
from monofft_cli.arrays import Array
from monofft_cli.problem.result import POLICY_ROWS, Columns, Row
from monofft_cli.problem.simulation import run_paths, summary
from monofft_cli.processes.dynamics import Dynamics
from monofft_cli.solver.sampling import Sampler

_ACCOUNTS = 101  # listed, from empty to 2.5 times the premium


def policy_columns(terms: Terms, behaviour: Behaviour) -> Columns:
    accounts = np.arange(_ACCOUNTS) * terms.premium / 40
    room = min(81, max(2, POLICY_ROWS // (_ACCOUNTS * len(terms.penalties) or 1)))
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


def simulated(terms: Terms, dynamics: Dynamics, behaviour: Behaviour, paths: int, seed: int) -> Row:
    """The holder's discounted cash, and how often the insurer has to pay."""
    sampler = Sampler(dynamics)

    def block(rng: np.random.Generator, out: Array, index: int) -> None:
        accounts, guarantees = np.full((2, out.shape[1]), terms.premium)
        out[:], now = 0, 0.0
        for time in [*terms.penalties, terms.expiry]:
            accounts *= np.exp(sampler.draw(rng, time - now, accounts.size))
            taken = (
                behaviour.taken(time, accounts, guarantees) if time < terms.expiry else guarantees
            )
            cash, now = terms.cash(taken, time), time
            out[1] = np.maximum(out[1], cash > accounts + 1e-9 * terms.premium)
            cash = cash if time < terms.expiry else np.maximum(cash, accounts)
            out[0] += math.exp(-dynamics.rate * time) * cash
            accounts, guarantees = np.maximum(accounts - taken, 0), guarantees - taken

    found = run_paths(block, 2, paths, seed)
    return summary(found[0]) | {"claim_chance": float(found[1].mean()), "sampler": sampler.about}
