"""What the plans that pay into a fund share, and savers who follow one along sampled paths."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.portfolio.allocation import Allocation
from monofft_cli.portfolio.strategy import Strategy
from monofft_cli.problem.simulation import run_paths


class Outcomes(NamedTuple):
    """By path. `surplus` was withdrawn, and has its interest; `mixed` is a constant mix's."""

    final: Array
    surplus: Array
    mixed: Array
    ruin_chance: float
    sampler: str


@dataclass(frozen=True)
class Saver(Allocation):
    """`amounts` are paid in on the rebalancing dates; a negative one is taken out."""

    amounts: tuple[float, ...]

    controls = ("stock_fraction",)

    @property
    def size(self) -> float:
        return self.initial_wealth + sum(map(abs, self.amounts))

    @cached_property
    def paid_in(self) -> dict[float, float]:
        return dict(zip(self.times, self.amounts, strict=True))

    @property
    def can_owe(self) -> bool:
        return self.max_stock_fraction > 1 or min(self.amounts) < 0

    @property
    def typical(self) -> float:
        """The first sum invested."""
        sums = self.initial_wealth + self.amounts[0], *self.amounts[1:]
        return next((each for each in sums if each > 0), 0.0)

    @property
    def least_invested(self) -> float:
        first, *later = self.amounts
        return 0.0 if self.can_owe else min([self.initial_wealth + first, *later])

    def flow(self, time: float) -> str:
        amount = self.paid_in.get(time, 0.0)
        return f"{'contribution' if amount > 0 else 'withdrawal'} {abs(amount):g}" * bool(amount)

    def outcomes(
        self,
        strategy: Strategy,
        paths: int,
        seed: int,
        mix: float | None = None,
        cap: float = math.inf,
    ) -> Outcomes:
        """A path is ruined if it is in debt after a date's cash flow, or at the horizon. What ends
        above `cap` is surplus too."""
        (draw, about), steps, noise = self.sampler(), self.steps, 1e-9 * self.size
        ruins: dict[int, int] = {}

        def block(rng: np.random.Generator, out: Array, index: int) -> None:
            wealth, surplus, mixed = out
            wealth[:], surplus[:], mixed[:] = self.initial_wealth, 0, self.initial_wealth
            ruined = np.zeros(wealth.size, bool)
            for time, rule in strategy.rules.items():
                invested, fractions = rule(wealth)
                stock, bond = draw(rng, time, steps[time], wealth.size)
                stock -= bond
                surplus += wealth + self.paid_in[time] - invested
                surplus *= bond
                np.multiply(invested, fractions * stock + bond, out=wealth)
                if self.can_owe:
                    ruined |= invested < -noise
                    wealth[invested < 0] *= np.exp(self.assets.spread * steps[time])
                if mix is not None:
                    mixed += self.paid_in[time]
                    mixed *= mix * stock + bond
            ruins[index] = int(np.count_nonzero(ruined | (wealth < -noise)))
            surplus += np.maximum(wealth - cap, 0)
            np.minimum(wealth, cap, out=wealth)

        final, surplus, mixed = run_paths(block, 3, paths, seed)
        return Outcomes(final, surplus, mixed, sum(ruins.values()) / paths, about)
