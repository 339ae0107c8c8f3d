"""What the plans that pay into a fund share, and savers who follow one along sampled paths."""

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
    ruined: Array
    mixed: Array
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
        self, strategy: Strategy, paths: int, seed: int, mix: float | None = None
    ) -> Outcomes:
        """A path is ruined if it is in debt after a date's cash flow, or at the horizon."""
        (draw, about), steps, noise = self.sampler(), self.steps, 1e-9 * self.size

        def block(rng: np.random.Generator, out: Array, index: int) -> None:
            wealth, surplus, ruined, mixed = out
            wealth[:], surplus[:], ruined[:], mixed[:] = (
                self.initial_wealth,
                0,
                0,
                self.initial_wealth,
            )
            for time, rule in strategy.rules.items():
                invested, fractions = rule(wealth)
                stock, bond = draw(rng, time, steps[time], wealth.size)
                stock -= bond
                surplus += wealth + self.paid_in[time] - invested
                surplus *= bond
                np.multiply(invested, fractions * stock + bond, out=wealth)
                if self.can_owe:
                    ruined[invested < -noise] = 1
                    wealth[invested < 0] *= np.exp(self.assets.spread * steps[time])
                if mix is not None:
                    mixed += self.paid_in[time]
                    mixed *= mix * stock + bond
            ruined[wealth < -noise] = 1

        final, surplus, ruined, mixed = run_paths(block, 4, paths, seed)
        return Outcomes(final, surplus, ruined, mixed, about)
