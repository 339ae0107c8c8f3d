"""Savers and retirees along sampled paths, with a row for each policy that they might follow."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from monofft_cli.analyses.result import Row
from monofft_cli.analyses.simulation import BLOCK, Walk, quantiles, simulate
from monofft_cli.arrays import Array
from monofft_cli.contracts.plans.returns import Assets
from monofft_cli.contracts.plans.strategy import FRACTIONS, POLICIES, TAKEN, Decision, Plan
from monofft_cli.engine.paths import Paths
from monofft_cli.engine.sampling import Sampler
from monofft_cli.engine.timeline import timeline
from monofft_cli.models.curves import SAME_TIME

Policy = Mapping[float, Decision]
# The yearly quantiles come from the first paths, as many blocks as fit in this many numbers.
_KEPT = 1 << 23
_BATCHES, _STUDENT = 20, 2.861  # and the 99.5% point of Student's t for so many
_ROUND_OFF = 1e-9  # of the money at stake


# Gives the gross returns of the stock and of the bond on each path, over a step from its time.
Draw = Callable[[Paths, float], tuple[Array, Array | float]]


class Sampled(Protocol):
    """What the paths need of a plan's problem."""

    has_years: ClassVar[bool]

    @property
    def assets(self) -> Assets: ...

    @property
    def initial_wealth(self) -> float: ...

    @property
    def size(self) -> float: ...

    def sampler(self) -> tuple[Draw, str]: ...


class Outcomes(NamedTuple):
    """One policy's, by path: the `final` wealth; all that was `taken` out, which for a saver has
    earned the bond's return since; and 1 where the wealth was ever a debt."""

    final: Array
    taken: Array
    ruined: Array


def with_errors(figures_of: Callable[[Outcomes], Row], found: Outcomes) -> Row:
    """Each figure with the half-width of its 99% interval, from its spread over batches."""
    count = min(_BATCHES, found.final.size // 2)
    batches = zip(*(np.array_split(part.copy(), count) for part in found), strict=True)
    parts, whole = [figures_of(Outcomes(*batch)) for batch in batches], figures_of(found)
    for name in [name for name in whole if not name.endswith("_error")]:
        spread = float(np.std([part[name] for part in parts], ddof=1)) if count > 1 else None
        whole.setdefault(f"{name}_error", spread and _STUDENT * spread / math.sqrt(count))
    return whole


class PlanPaths:
    """`outcomes` has those of each policy. `by_year` is for the first."""

    def __init__(
        self, problem: Sampled, plan: Plan, policies: Sequence[Policy], paths: int, seed: int
    ) -> None:
        self._problem, self._policies = problem, policies
        self._draw, self.about = problem.sampler()
        self._year_of = {time: math.floor(time + SAME_TIME) for time in plan.flows}
        years = sorted(set(self._year_of.values())) if problem.has_years else []
        self._years = {year: at for at, year in enumerate(years)}
        kept = min(paths, BLOCK * max(1, _KEPT // (2 * BLOCK * len(years) or 1)))
        self._history = np.zeros((len(years), 2, kept))
        walk = Walk(
            timeline(plan.horizon, plan.flows.items()),
            Sampler(problem.assets.models[0]),
            self._start,
            self._outcomes,
            len(Outcomes._fields) * len(policies),
            self._move,
        )
        rows = simulate(walk, paths, seed).reshape(len(Outcomes._fields), len(policies), -1)
        self.outcomes = [Outcomes(*rows[:, index]) for index in range(len(policies))]

    def _start(self, count: int) -> tuple[Array, dict[Any, Any]]:
        shape = len(self._policies), count
        totals = {"total": np.zeros(shape), "ruined": np.zeros(shape, np.bool_), "year": None}
        memory = {POLICIES: self._policies, TAKEN: self._note, **totals}
        return np.full(shape, self._problem.initial_wealth), memory

    def _note(self, paths: Paths, taken: Array, invested: Array) -> None:
        memory = paths.memory
        memory["total"] += taken
        memory["ruined"] |= invested < -_ROUND_OFF * self._problem.size
        history = self._history[..., paths.block * BLOCK : (paths.block + 1) * BLOCK]
        if history.size:
            year = self._years[self._year_of[paths.time]]
            history[year, 0] += paths.prices[0] * (year != memory["year"])
            history[year, 1] += taken[0]
            memory["year"] = year

    def _move(self, paths: Paths, step: float) -> None:
        stock, bond = self._draw(paths, step)
        invested, spread = paths.prices, self._problem.assets.spread
        paths.prices = invested * (paths.memory[FRACTIONS] * (stock - bond) + bond)
        if spread:
            paths.prices[invested < 0] *= math.exp(spread * step)
        if not self._problem.has_years:
            paths.memory["total"] *= bond

    def _outcomes(self, paths: Paths) -> Array:
        ruined = paths.memory["ruined"] | (paths.prices < -_ROUND_OFF * self._problem.size)
        return np.vstack((paths.prices, paths.memory["total"], ruined))

    @property
    def by_year(self) -> list[Row]:
        """Wealth before the year's first withdrawal, and the year's spending."""
        return [
            {"year": year} | quantiles(wealth, "wealth_") | quantiles(spending, "spending_")
            for year, (wealth, spending) in zip(self._years, self._history, strict=True)
        ]
