"""A guarantee's events. On the grid they act on a value for each state of the market; on paths, the
price is the account, and each path stands for many holders, of whom the life table's share die."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.contracts.guarantees.behaviour import Behaviour
from monofft_cli.contracts.guarantees.terms import Terms
from monofft_cli.contracts.guarantees.value import Value
from monofft_cli.engine.timeline import Event

if TYPE_CHECKING:
    from monofft_cli.engine.paths import Paths

# In the paths' memory: the guarantee; the share of holders who have claimed from the insurer; and
# whether those who remain have yet to.
GUARANTEE, CLAIMED, UNCLAIMED = "guarantee", "claimed", "unclaimed"
_ROUND_OFF = 1e-9  # of the premium


@dataclass(frozen=True)
class Deaths(Event[list[Value]]):
    """Those who died since the last date are paid. `guarantees` are the rows', and `shortfall`
    gives max(amount - account, 0) on the grid, for each amount."""

    terms: Terms
    time: float
    guarantees: Array
    shortfall: Callable[[Array], Array]

    def backward(self, values: list[Value]) -> list[Value]:
        terms, dead = self.terms, self.terms.deaths[self.time]
        least = terms.protected(self.guarantees)
        for value in values:
            value.rest *= 1 - dead
            if terms.death_benefit != "account":
                value.rest += dead * self.shortfall(least)
            value.empty = (1 - dead) * value.empty + dead * least
            value.slope = (1 - dead) * value.slope + terms.bequeathed(self.time)
        return values

    def forward(self, paths: "Paths") -> None:
        terms, dead, memory = self.terms, self.terms.deaths[self.time], paths.memory
        topped = np.maximum(terms.protected(memory[GUARANTEE]) - paths.prices, 0)
        paths.pay(dead * topped + terms.bequeathed(self.time) * paths.prices)
        claims = topped > _ROUND_OFF * terms.premium
        memory[CLAIMED] += paths.alive * memory[UNCLAIMED] * dead * claims
        paths.alive *= 1 - dead

    def describe(self) -> str:
        return f"{self.terms.deaths[self.time]:.4g} of the holders have died since the last date"


@dataclass(frozen=True)
class Withdrawal(Event[list[Value]]):
    """The living act, as each state's holder would. At expiry they take what is left, which is the
    value that the backward pass starts from."""

    terms: Terms
    time: float
    holders: Sequence[Behaviour]

    def backward(self, values: list[Value]) -> list[Value]:
        if self.time == self.terms.expiry:
            return values
        return [
            holder.withdraw(self.time, value)
            for holder, value in zip(self.holders, values, strict=True)
        ]

    def forward(self, paths: "Paths") -> None:
        terms, time, memory, accounts = self.terms, self.time, paths.memory, paths.prices
        guarantees, last = memory[GUARANTEE], time == terms.expiry
        leaves, taken = np.ones(accounts.size, dtype=np.bool_), terms.due(guarantees).copy()
        for holder, among in (
            () if last else zip(self.holders, paths.by_state(len(self.holders)), strict=True)
        ):
            leaves[among], taken[among] = choices(holder, time, accounts[among], guarantees[among])
        cash = terms.cash(taken, time, guarantees)
        claims = cash > accounts + _ROUND_OFF * terms.premium
        memory[CLAIMED] += paths.alive * memory[UNCLAIMED] * claims
        paths.pay(np.maximum(cash, accounts) if last else cash)
        paths.alive[leaves], memory[UNCLAIMED][claims] = 0, False
        paths.prices = np.maximum(accounts - taken, 0)
        memory[GUARANTEE] = terms.guarantees_after(time, paths.prices, guarantees, taken * ~leaves)

    def describe(self) -> str:
        terms, time = self.terms, self.time
        leaving = terms.surrender and time < terms.expiry
        words = [f"surrender, at a penalty of {terms.penalties[time]:g}"] if leaving else []
        return "; ".join([*words, *terms.described(time)])


def choices(
    holder: Behaviour, time: float, accounts: Array, guarantees: Array
) -> tuple[Mask, Array]:
    """Where the holder ends the contract, and what is withdrawn, before any penalty."""
    leaves = holder.surrenders(time, accounts, guarantees)
    return leaves, np.where(leaves, accounts, holder.taken(time, accounts, guarantees))


@dataclass(frozen=True)
class Prize(Event[list[Value]]):
    """A further payment that depends on the account, for the audit's comparison."""

    amount: Callable[[Array], Array]
    accounts: Array

    def backward(self, values: list[Value]) -> list[Value]:
        for value in values:
            value.rest += self.amount(self.accounts)
        return values

    def forward(self, paths: "Paths") -> None:
        paths.pay(self.amount(paths.prices))

    def describe(self) -> str:
        return "prize"


def events_of(
    terms: Terms, holders: Sequence[Behaviour], shortfall: Callable[[Array], Array]
) -> list[tuple[float, Event[Any]]]:
    events: list[tuple[float, Event[Any]]] = []
    for time in terms.dates:
        if terms.deaths.get(time):
            events.append(
                (
                    time,
                    Deaths(
                        terms, time, holders[0].rows(time) if holders else np.empty(0), shortfall
                    ),
                )
            )
        events.append((time, Withdrawal(terms, time, holders)))
    return events
