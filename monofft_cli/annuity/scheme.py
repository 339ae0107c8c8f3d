"""One backward pass of a withdrawal guarantee: its grids, and its step."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import pairwise

import numpy as np

from monofft_cli.annuity.behaviour import Behaviour, Optimal, Steady, Surrendering
from monofft_cli.annuity.lifelong import Lifelong
from monofft_cli.annuity.terms import LifelongTerms, Terms
from monofft_cli.annuity.value import Value, positive_part
from monofft_cli.arrays import Array
from monofft_cli.errors import Refusal
from monofft_cli.fourier.fftw import rows_a_batch, transform
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernels
from monofft_cli.processes.distribution import Distribution
from monofft_cli.processes.model import Model
from monofft_cli.processes.tails import RoundTrip
from monofft_cli.processes.transitions import Transition
from monofft_cli.solver.ladder import cut_off_warning
from monofft_cli.solver.limits import check_memory
from monofft_cli.solver.settings import Settings
from monofft_cli.solver.threads import in_batches
from monofft_cli.solver.timeline import backward, timeline

# The chance of a path that the range or the padding has no room for.
CHANCE = 1e-9
_MOST_ROWS = 32_000  # a choice is kept in 16 bits
_MARGIN = 4
# A step that spreads the log account by less than this leaves corners, which cubics overshoot.
_SMOOTHING = 0.003


@dataclass(frozen=True)
class Scheme:
    """`level` counts automatic mode's halvings; fixed mode takes its `settings` instead."""

    terms: Terms
    coarsest: Model  # of the account, net of the fees
    fee: float
    settings: Settings
    level: int = 0
    monotone: bool = False  # whether to keep to straight lines between nodes, as fixed mode does
    sized_for: Distribution | None = None  # another model's, to share its grid

    @cached_property
    def model(self) -> Model:
        """With this level's states."""
        return (
            self.settings.fixed(self.coarsest)
            if self.settings.nodes
            else self.coarsest.refined(2**self.level)
        )

    @property
    def distribution(self) -> Distribution:
        return self.sized_for or self.coarsest.distribution

    @cached_property
    def steps(self) -> list[float]:
        return [b - a for a, b in pairwise([0.0, *self.terms.dates])]

    @cached_property
    def _ends(self) -> dict[float, float]:
        return dict(pairwise([0.0, *self.terms.dates]))

    @property
    def scale(self) -> float:
        """The most that the guarantee can add to the account's worth."""
        return self.terms.most_paid * self.model.bond_range[1]

    def _top(self, chance: float = CHANCE) -> float:
        """Paths rise this far in log account, and still need the guarantee, with this chance."""
        down, up, terms = self.distribution.down, self.distribution.up, self.terms
        top = RoundTrip.of(down, up, terms.expiry, 0.0).edge(chance) + terms.reach
        if terms.surrender:
            # A large account can be worth keeping or not, however far it is from the guarantee.
            top = max(top, min(up.quantile(terms.expiry, 1000 * chance), top + 4))
        return top + 0.1

    @property
    def _spread(self) -> float:
        return math.sqrt(self.distribution.variance * max(self.steps))

    @property
    def _rowed(self) -> bool:
        """Whether there is a row for each guarantee."""
        return self.terms.optimal and not isinstance(self.terms, LifelongTerms)

    @property
    def _unit(self) -> float:
        """The guarantees' first gap."""
        return self.terms.amount or self.terms.premium / len(self.steps)

    @cached_property
    def grid(self) -> Grid:
        """In automatic mode the premium is a node, and the cell next to zero shrinks too."""
        premium, settings = self.terms.premium, self.settings
        if nodes := settings.nodes:
            if settings.log_range:
                offset = math.log((settings.centre or premium) / premium)
                low, high = (edge + offset for edge in settings.log_range)
                if not low <= 0 <= high - (high - low) / nodes:
                    mend = "Widen it, or move grid.centre."
                    raise Refusal("grid.log_range", f"leaves out the premium {premium:g}.\n{mend}")
            else:
                # The same for any fee, and with the premium on a node.
                free = replace(
                    self,
                    coarsest=self.coarsest.mapped(
                        lambda each: each.with_rates(each.rate, each.rate)
                    ),
                )
                high = max(math.ceil(free._top() * 2) / 2, 1.5)
                low = -3 * high if high < 5 else -high
            spacing = (high - low) / nodes
        else:
            spacing = min(max(self._spread / 3, 0.01), 0.04) / 2**self.level
            lowest = (1.0 if self._rowed else min(1.0, self._unit / premium)) * spacing
            low = math.floor(math.log(lowest) / spacing) * spacing
            nodes = math.ceil((self._top() - low) / spacing) + 1
        tails, chance = (self.distribution.down, self.distribution.up), CHANCE / len(self.steps)
        below, above = (
            math.ceil(tail.quantile(max(self.steps), chance) / spacing) + _MARGIN for tail in tails
        )
        mend = "Use fewer nodes, or a wider grid.log_range."
        check_memory(100 * (below + nodes + above), "grid.nodes", mend)
        return Grid.padded(math.log(premium) + low, spacing, nodes, below, above)

    @cached_property
    def kernels(self) -> Kernels[Transition]:
        return self.settings.kernels(self.model, self.grid)

    @property
    def _fineness(self) -> float:
        """How far the gap is divided. Many small amounts are fine enough for the first levels."""
        ahead = max(0, math.floor(math.log2(self.terms.premium / self._unit / 32)))
        return float(
            (self.settings.nodes / 256 if self.settings.nodes else 2**self.level) / 2**ahead
        )

    @property
    def _gap(self) -> float:
        """Between guarantees."""
        first = math.ceil(8 * self._unit / self.terms.premium)
        return self._unit / max(1, round(self._fineness * first))

    @property
    def floor(self) -> float:
        """The error that refining has not shown: the range's, and a gap's that has yet to halve.

        Over random contracts, the gap's error stayed below half of this.
        """
        waiting = self._rowed and self._fineness < min(4, 2**self.level)
        return 3 * CHANCE * self.scale + waiting * self._gap**2 / self.terms.premium / 20

    @property
    def _width(self) -> float:
        """Between the values of W - A."""
        wanted = self.terms.premium * self.grid.spacing / 2
        return float(self._gap * 2.0 ** round(math.log2(wanted / self._gap)))

    @property
    def states(self) -> int:
        """About how many values a date has."""
        if not self._rowed:
            return self.grid.size * self.model.states
        rows = self.terms.premium / self._gap
        rows = (rows + 1) * (1 if abs(rows - round(rows)) < 1e-9 else 2)
        top = max(0, math.log(self.grid.prices[self.grid.inner.stop - 1] / self.terms.premium))
        columns = (2 + top) * self.terms.premium / self._width
        if rows > _MOST_ROWS:
            mend = "Use fewer nodes or dates."
            raise Refusal("contract", f"needs over {_MOST_ROWS:,} values of the guarantee.\n{mend}")
        return int(rows * (self.grid.size + columns) / 2) * self.model.states

    def too_narrow(self) -> list[str]:
        """Fixed mode's warning about a range that the user chose."""
        (low, high), premium = self.settings.log_range or (0.0, 0.0), self.terms.premium
        offset = math.log(premium / (self.settings.centre or premium))
        needed = offset + math.log(self._unit / premium / 4), offset + self._top(1e-6)
        return cut_off_warning((low, high), needed, "accounts")

    def check_memory(self, keep: bool = False) -> None:
        needed = self.states * (120 + 2 * keep * len(self.steps))
        check_memory(needed, "grid.nodes", "Use fewer nodes or dates.")

    def behaviours(self, keep: bool = False) -> list[Behaviour]:
        """One for each state. With `keep`, they remember their choices."""
        terms, grid, states = self.terms, self.grid, range(self.model.states)
        found: list[Behaviour]
        if isinstance(terms, LifelongTerms):
            found = [Lifelong(terms, grid, self._averaged) for _ in states]
        elif terms.optimal:
            self.check_memory(keep)
            first = Optimal(terms, grid, self._gap, self._width, keep)
            found = [first.twin() if state else first for state in states]
        else:
            found = [Steady(terms, grid) for _ in states]
        return [Surrendering(each, terms, grid) for each in found] if terms.surrender else found

    @property
    def _averaged(self) -> bool:
        return not (self.settings.nodes or (self.monotone and self.terms.ratchets))

    def run(
        self, behaviours: list[Behaviour], prize: Callable[[Array], Array] | None = None
    ) -> Value:
        """The value today, in today's state. A `prize` on the account is added on the last date
        that a holder can live to."""
        terms, accounts, rows = self.terms, self.grid.prices, behaviours[0].rows
        cells = accounts * self.grid.spacing if self._averaged else None
        owed = terms.cash(terms.due(rows(terms.expiry)), terms.expiry, rows(terms.expiry))
        rest = positive_part(owed[:, None] - accounts, cells)
        prized = [0.0, *(t for t, alive in zip(terms.dates, terms.survival, strict=True) if alive)][
            -1
        ]
        benefits = lru_cache(1)(
            lambda key: positive_part(np.frombuffer(key)[:, None] - accounts, cells)
        )

        def arrive(time: float, values: list[Value]) -> list[Value]:
            """The values are for a holder who was alive on the date before."""
            for state, value in enumerate(values):
                if time < terms.expiry:
                    values[state] = value = behaviours[state].withdraw(time, value)
                if prize and time == prized:
                    value.rest += prize(accounts)
                if dead := terms.deaths.get(time):
                    least = terms.protected(rows(time))
                    value.rest *= 1 - dead
                    if terms.death_benefit != "account":
                        value.rest += dead * benefits(least.tobytes())
                    value.empty = (1 - dead) * value.empty + dead * least
                    value.slope = (1 - dead) * value.slope + terms.bequeathed(time)
            return values

        events = [(time, partial(arrive, time)) for time in terms.dates]
        last = [Value(rest.copy(), owed, 1.0) for _ in behaviours]
        return backward(timeline(terms.expiry, events), last, self._advance)[self.model.start]

    def today(self, value: Value) -> tuple[Array, Array]:
        """The accounts, and the value at each while the guarantee is whole."""
        accounts = self.grid.prices[self.grid.inner]
        return accounts, value.slope * accounts + value.rest[-1, self.grid.inner]

    def _advance(self, values: list[Value], time: float, step: float) -> list[Value]:
        transition, size = self.model.transition(time, step), self.grid.size
        kernel, count = self.kernels(transition), len(values[0].rest)
        batch = min(count, rows_a_batch(size * len(values)))

        def convolve(starts: range) -> None:
            plan = transform(batch, len(values), size)
            for start in starts:
                rows = [value.rest[start : start + batch] for value in values]
                plan.signal[len(rows[0]) :] = 0
                for state, each in enumerate(rows):
                    plan.signal[: len(each), state] = each
                kernel.apply(plan)
                for state, each in enumerate(rows):
                    each[:] = plan.signal[: len(each), state]

        in_batches(convolve, count, batch)
        empties = np.atleast_2d(transition.discount) @ np.array([each.empty for each in values])
        slopes = np.atleast_2d(kernel.growth) @ np.array([each.slope for each in values])
        slopes += self.terms.income(self._ends[time], step, self.fee)
        # The same on every level, or their errors would make no series.
        smooth = not (self.settings.nodes or self.monotone) and self._spread > _SMOOTHING
        for value, empty in zip(values, empties, strict=True):
            value.rest[:, self.grid.below - 1] = empty
        moved = zip(values, empties, slopes.tolist(), strict=True)
        return [Value(value.rest, empty, slope, smooth) for value, empty, slope in moved]
