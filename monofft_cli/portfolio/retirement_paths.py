"""Retirees who follow a strategy along sampled paths."""

import math

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.portfolio.allocation import Allocation
from monofft_cli.portfolio.strategy import Strategy
from monofft_cli.problem.result import Result, Row
from monofft_cli.problem.simulation import (
    BLOCK,
    Simulation,
    mean_of_worst,
    moments,
    quantiles,
    run_paths,
    summary,
)
from monofft_cli.processes.curves import SAME_TIME

# The yearly quantiles come from the first paths, as many blocks as fit in this many numbers.
_KEPT = 1 << 23


class RetirementPaths:
    """By path, `final` wealth and all that was `spent`."""

    def __init__(self, problem: Allocation, strategy: Strategy, paths: int, seed: int) -> None:
        self._problem, self._strategy, self._steps = problem, strategy, problem.steps
        self._draw, self._about = problem.sampler()
        self._year_of = {time: math.floor(time + SAME_TIME) for time in strategy.rules}
        self._years = {year: at for at, year in enumerate(dict.fromkeys(self._year_of.values()))}
        kept = min(paths, BLOCK * max(1, _KEPT // (2 * BLOCK * len(self._years))))
        self._history = np.zeros((len(self._years), 2, kept))
        self.final, self.spent = run_paths(self._block, 2, paths, seed)

    def _block(self, rng: np.random.Generator, out: Array, index: int) -> None:
        (wealth, spent), before = out, None
        wealth[:], spent[:] = self._problem.initial_wealth, 0
        history = self._history[..., index * BLOCK : (index + 1) * BLOCK]
        for time, rule in self._strategy.rules.items():
            invested, fractions = rule(wealth)
            spent += wealth - invested
            if history.size:
                year = self._years[self._year_of[time]]
                history[year, 0] += wealth * (year != before)
                history[year, 1] += wealth - invested
                before = year
            wealth[:] = invested
            if step := self._steps.get(time):
                stock, bond = self._draw(rng, time, step, wealth.size)
                wealth *= fractions * (stock - bond) + bond
                wealth[invested < 0] *= math.exp(self._problem.assets.spread * step)

    def summed_up(self, result: Result, level: float) -> Simulation:
        """`objective` is the sampled twin of the solver's value."""
        final, count = self.final, len(self._strategy.rules)
        objective = moments(self.spent + self._strategy.plan.final(final)[0])
        spent = moments(self.spent)
        figures = summary(final)
        figures |= {
            "ruin_chance": int(final.searchsorted(-1e-9 * self._problem.size)) / final.size,
            "mean_withdrawal": spent[0] / count,
            "mean_withdrawal_error": spent[1] / count,
            "expected_shortfall": mean_of_worst(final, level),
            "objective": objective[0],
            "objective_error": objective[1],
            "sampler": self._about,
        }
        remarks = {"mean": "of final wealth", "objective": "the value, by these paths"}
        return Simulation(figures, result, remarks, self._by_year())

    def _by_year(self) -> list[Row]:
        """Wealth before the year's first withdrawal, and the year's spending."""
        return [
            {"year": year} | quantiles(wealth, "wealth_") | quantiles(spending, "spending_")
            for year, (wealth, spending) in zip(self._years, self._history, strict=True)
        ]
