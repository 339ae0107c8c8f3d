"""A holder's withdrawals: listed by state, and followed along sampled paths."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from monofft_cli.analyses.result import POLICY_ROWS, Columns, Row
from monofft_cli.analyses.simulation import Walk, simulate, summary
from monofft_cli.arrays import Array
from monofft_cli.contracts.guarantees.behaviour import Behaviour
from monofft_cli.contracts.guarantees.events import CLAIMED, GUARANTEE, UNCLAIMED, choices
from monofft_cli.contracts.guarantees.mesh import Mesh
from monofft_cli.contracts.guarantees.terms import Terms
from monofft_cli.engine.paths import Paths, freely
from monofft_cli.engine.timeline import timeline
from monofft_cli.engine.variance_paths import sampler_of

_ACCOUNTS = 101  # listed, from empty to 2.5 times the premium


def policy_columns(terms: Terms, behaviours: list[Behaviour]) -> Columns:
    """With several states, a first column counts them from 1."""
    found = [_listed(terms, holder, POLICY_ROWS // len(behaviours)) for holder in behaviours]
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
        leaves, taken = choices(behaviour, time, account, guarantee)
        blocks.append(np.array((np.full(taken.size, time), account, guarantee, taken, leaves)))
    names = "time", "account", "guarantee", "withdrawal", *["surrender"] * terms.surrender
    digits = 11 - math.floor(math.log10(terms.premium))
    time, *amounts, left = np.hstack(blocks)
    return dict(zip(names, (time, *np.round(amounts, digits), left), strict=False))


def simulated(mesh: Mesh, behaviours: list[Behaviour], paths: int, seed: int) -> Row:
    """The discounted payments, and how often the insurer has to pay."""
    terms, sampler = mesh.terms, sampler_of(mesh.model)
    ends = dict(pairwise([0.0, *terms.dates]))

    def start(count: int) -> tuple[Array, dict[Any, Any]]:
        accounts, guarantees = np.outer((terms.account, terms.premium), np.ones(count))
        return accounts, {
            GUARANTEE: guarantees,
            CLAIMED: np.zeros(count),
            UNCLAIMED: np.ones(count, np.bool_),
        }

    def motion(block: Paths, step: float) -> None:
        block.pay(block.prices * terms.income(ends[block.time], step, mesh.fee))
        freely(block, step)

    dates = timeline(terms.expiry, mesh.events(behaviours))
    walk = Walk(dates, sampler, start, lambda block: (block.paid, block.memory[CLAIMED]), 2, motion)
    paid, claimed = simulate(walk, paths, seed)
    return summary(paid) | {"claim_chance": float(claimed.mean()), "sampler": sampler.about}
