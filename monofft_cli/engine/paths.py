"""A block of sampled paths: the state that events read and change on the way forward."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from monofft_cli.arrays import Array, Indices, Mask
from monofft_cli.engine.sampling import Move, Sampler


@dataclass
class Paths:
    """Each array has an entry for each path.

    `alive` multiplies every payment: it is 0 once the contract has ended, and a survival
    probability where a path stands for many holders. `memory` holds the contract's own state.
    """

    rng: np.random.Generator
    sampler: Sampler
    prices: Array
    block: int = 0  # which of a simulation's blocks this is
    time: float = 0.0
    memory: dict[Any, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        count = self.prices.shape[-1]
        self.market = self.sampler.states(count)  # a regime, or the variance
        self.discounts, self.alive, self.paid = np.ones(count), np.ones(count), np.zeros(count)

    @property
    def states(self) -> Indices:
        """Which of the solver's market states each path is nearest to."""
        return self.sampler.nearest(self.market, self.time)

    def by_state(self, count: int) -> list[Indices | slice]:
        """The paths in each of the solver's `count` states."""
        if count == 1:
            return [slice(None)]
        states = self.states
        order = np.argsort(states, kind="stable")
        return list(np.split(order, states[order].searchsorted(np.arange(1, count))))

    def pay(self, amounts: Array | float) -> None:
        self.paid += self.alive * self.discounts * amounts

    def end(self, ends: Mask, amounts: Array | float) -> None:
        """Where the contract `ends`, with a last payment."""
        self.pay(np.where(ends, amounts, 0.0))
        self.alive[ends] = 0

    def draw(self, step: float) -> Move:
        """Move the market and the clock on. The prices are the caller's to move."""
        move = self.sampler.move(self.rng, self.time, step, self.market)
        self.time += step
        self.discounts *= move.discount
        return move


def freely(paths: Paths, step: float) -> None:
    """The motion between dates if nothing is watched there."""
    paths.prices = paths.prices * np.exp(paths.draw(step).logs)
