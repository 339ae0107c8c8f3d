"""One backward pass of a withdrawal guarantee: its grids, and its step."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.guarantees.behaviour import Behaviour, Optimal, Steady, Surrendering
from monofft_cli.contracts.guarantees.events import Prize, events_of
from monofft_cli.contracts.guarantees.scaling import Scaling
from monofft_cli.contracts.guarantees.terms import Terms
from monofft_cli.contracts.guarantees.value import Value, positive_part
from monofft_cli.engine.convolution import convolve
from monofft_cli.engine.ladder import cut_off_warning
from monofft_cli.engine.limits import check_memory
from monofft_cli.engine.settings import Settings
from monofft_cli.engine.timeline import Event, backward, timeline
from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernels
from monofft_cli.models.distribution import Distribution
from monofft_cli.models.model import Model
from monofft_cli.models.tails import RoundTrip
from monofft_cli.models.transitions import Transition

# The probability of a path that the range or the padding has no room for.
RARE = 1e-9
_MOST_ROWS = 32_000  # a choice is kept in 16 bits
_MARGIN = 4
# The first level's cells in a step's deviation. Over 100 dates, the fewest that resolve it will do.
_CELLS_A_STEP = 3, 1.7
# A step that spreads the log account by less than this leaves corners, which cubics overshoot.
_SMOOTHING = 0.003


@dataclass(frozen=True)
class Mesh:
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

    def _top(self, probability: float = RARE) -> float:
        """Paths rise this far in log account, and still need the guarantee, with this
        probability."""
        down, up, terms = self.distribution.down, self.distribution.up, self.terms
        top = RoundTrip.of(down, up, terms.expiry, 0.0).edge(probability) + terms.reach
        if terms.surrender:
            # A large account can be worth keeping or not, however far it is from the guarantee.
            top = max(top, min(up.quantile(terms.expiry, 1000 * probability), top + 4))
        # A large account is read as a line, unless the holder may yet leave.
        rich = math.log(max(terms.account / terms.premium, 1))
        return top + 0.1 + min(rich, 4) * terms.surrender

    @property
    def _spread(self) -> float:
        return math.sqrt(self.distribution.variance * max(self.steps))

    @property
    def _rowed(self) -> bool:
        """Whether there is a row for each guarantee."""
        return self.terms.optimal and not self.terms.scales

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
            spacing = (
                min(max(self._spread / _CELLS_A_STEP[len(self.steps) > 100], 0.01), 0.04)
                / 2**self.level
            )
            lowest = (1.0 if self._rowed else min(1.0, self._unit / premium)) * spacing
            lowest = min(
                lowest, max(self.terms.account / premium / 2, 1e-6) if self.terms.account else 1
            )
            low = math.floor(math.log(lowest) / spacing) * spacing
            nodes = math.ceil((self._top() - low) / spacing) + 1
        tails, probability = (self.distribution.down, self.distribution.up), RARE / len(self.steps)
        below, above = (
            math.ceil(tail.quantile(max(self.steps), probability) / spacing)
            + _MARGIN
            + self.coarsest.margin
            for tail in tails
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
    def truncation(self) -> float:
        """The error that refining has not shown: the range's, and a gap's that has yet to halve.

        Over random contracts, the gap's error stayed below half of this.
        """
        waiting = self._rowed and self._fineness < min(4, 2**self.level)
        return (
            3 * RARE * self.scale
            + 1e-11 * self.terms.paid_in
            + waiting * self._gap**2 / self.terms.premium / 20
        )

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
        if terms.scales:
            found = [Scaling(terms, grid, self._averaged) for _ in states]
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
        terms, events = self.terms, self.events(behaviours)
        if prize:
            prized = [
                0.0,
                *(t for t, alive in zip(terms.dates, terms.survival, strict=True) if alive),
            ][-1]
            at = next((at for at, (time, _) in enumerate(events) if time == prized), 0)
            events.insert(
                at + bool(terms.deaths.get(prized)), (prized, Prize(prize, self.grid.prices))
            )
        rows = behaviours[0].rows(terms.expiry)
        owed = terms.cash(terms.due(rows), terms.expiry, rows)
        last = [Value(self._shortfall(owed), owed, 1.0) for _ in behaviours]
        return backward(timeline(terms.expiry, events), last, self._advance)[self.model.start]

    def events(self, behaviours: list[Behaviour]) -> list[tuple[float, Event[Any]]]:
        remembered = lru_cache(1)(lambda amounts: self._shortfall(np.frombuffer(amounts)))
        return events_of(self.terms, behaviours, lambda amounts: remembered(amounts.tobytes()))

    def _shortfall(self, amounts: Array) -> Array:
        accounts = self.grid.prices
        cells = accounts * self.grid.spacing if self._averaged else None
        return positive_part(amounts[:, None] - accounts, cells)

    def today(self, value: Value) -> tuple[Array, Array]:
        """The accounts, and the value at each while the guarantee is whole."""
        accounts = self.grid.prices[self.grid.inner]
        return accounts, value.slope * accounts + value.rest[-1, self.grid.inner]

    def at_account(self, value: Value) -> list[float]:
        """The value, delta and gamma at today's account, by the polynomial through five nodes."""
        (accounts, values), account = self.today(value), self.terms.account
        if account >= accounts[-3]:
            return [
                value.slope * account + value.rest.item(-1, self.grid.inner.stop - 3),
                value.slope,
                0.0,
            ]
        if account <= accounts[0]:
            slope = (values.item(0) - value.empty.item(-1)) / accounts.item(0)
            return [value.empty.item(-1) + slope * account, slope, 0.0]
        near = np.sort(np.argsort(np.abs(np.log(accounts / account)))[:5])
        fit = np.polyfit(accounts[near] / account - 1, values[near], near.size - 1)[::-1].tolist()
        worth = float(np.interp(account, accounts, values)) if self.settings.nodes else fit[0]
        return [worth, fit[1] / account, 2 * fit[2] / account**2]

    def _advance(self, values: list[Value], time: float, step: float) -> list[Value]:
        transition = self.model.transition(time, step)
        kernel = self.kernels(transition)
        rests = np.array([value.rest for value in values]) if values[1:] else values[0].rest[None]
        convolve(kernel, rests)
        empties = np.atleast_2d(transition.discount) @ np.array([value.empty for value in values])
        slopes = np.atleast_2d(
            transition.growth if kernel.growth is None else kernel.growth
        ) @ np.array([value.slope for value in values])
        slopes += self.terms.income(self._ends[time], step, self.fee)
        # The same on every level, or their errors would make no series.
        smooth = not (self.settings.nodes or self.monotone) and self._spread > _SMOOTHING
        rests[:, :, self.grid.below - 1] = empties
        return [
            Value(*state, smooth) for state in zip(rests, empties, slopes.tolist(), strict=True)
        ]
