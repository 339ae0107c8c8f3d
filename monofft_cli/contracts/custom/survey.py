"""Before any value: the discrete states that each day can see, and the continuous ones' knots."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from monofft_cli.arrays import Array, Indices
from monofft_cli.contracts.custom.breaks import find_breaks
from monofft_cli.contracts.custom.choices import Optimiser
from monofft_cli.contracts.custom.continuation import ACROSS, Outline
from monofft_cli.contracts.custom.language.frame import Numbers
from monofft_cli.contracts.custom.markets.motion import Motion
from monofft_cli.contracts.custom.pilot import Pilot
from monofft_cli.contracts.custom.points import Points
from monofft_cli.contracts.custom.states import EvenAxis, KnottedAxis, Space, Table
from monofft_cli.contracts.custom.terms import EXPOSURE, Terms
from monofft_cli.engine.settings import Settings
from monofft_cli.errors import Refusal

RATIO = 1.5  # of one level's nodes to the last one's
MAX_COMBINATIONS, MAX_ON_ALL_DATES = 5000, 200_000
_STATE_ORDER = 6
_SURVEYED, _SURVEY_BITS = 32, 7  # prices; what lies between them shows in their signatures
_MOST_KNOTS, _PRICES, _CELLS = 24, 16, 64


def scan_of(count: int) -> Array:
    """Shares of an interval, a little closer at its ends."""
    even = np.linspace(0, 1, count)
    return np.asarray(even / 2 + (1 - np.cos(math.pi * even)) / 4)


class Survey:
    """`ruin` says whether the price can reach zero."""

    def __init__(self, terms: Terms, motion: Motion, pilot: Pilot, settings: Settings) -> None:
        self.terms, self.motion, self.pilot, self.settings = terms, motion, pilot, settings
        self.ruin, self._late = False, dict[int, list[Array]]()
        self._axis = cache(self._new_axis)
        self._reach()

    def add(self, day: int, rows: Array | None) -> None:
        """What a finer grid has met on arrival at this day."""
        if rows is None:
            self.ruin = True
        else:
            self._late.setdefault(day, []).append(rows)
            self._reach()

    def space(self, day: int, level: int, fineness: int, stepping: bool = False) -> Space:
        """On arrival at a day. The step before it needs the exposure, even if the day does not."""
        live, days = self.terms.days[day].live, self.terms.days
        names = [name for name in self.terms.ranges if name in live and name != EXPOSURE]
        axes = {
            name: self._axis(day, name, fineness, self._knots.get((day, name), ()))
            for name in names
        }
        if EXPOSURE in self.terms.ranges and (
            any(EXPOSURE in one.sets for one in days[:day]) if stepping else EXPOSURE in live
        ):
            count = self._fixed_count or round(8 * RATIO**level) + 1
            nodes = np.linspace(*self.terms.ranges[EXPOSURE][1:], count)
            axes[EXPOSURE] = EvenAxis(nodes, 2 if self._fixed_count else _STATE_ORDER)
        return Space(self.tables[day], axes)

    @property
    def _fixed_count(self) -> int:
        """Fixed mode's nodes for a state, and points for a search."""
        nodes = self.settings.nodes
        return max(4, nodes // (8 * max(len(self.terms.ranges), 1))) + 1 if nodes else 0

    def scan(self, level: int) -> Array:
        if self._fixed_count:
            return np.linspace(0, 1, self._fixed_count)
        return scan_of(round(8 * RATIO ** (level / 2)) + 1)

    def _new_axis(self, day: int, name: str, fineness: int, knots: tuple[float, ...]) -> EvenAxis:
        _, low, high = self.terms.ranges[name]
        if self._fixed_count:
            return EvenAxis(np.linspace(low, high, self._fixed_count), 2)
        deviations = (spreads[name].deviation for spreads in self.pilot.spreads[day:])
        width = next(
            (2 * one for one in deviations if one > 1e-7 * (high - low)), (high - low) / 1000
        )
        centre = self.pilot.spreads[day][name].centre
        span = math.asinh((high - centre) / width) - math.asinh((low - centre) / width)
        cells = max(12, 4 * span) * RATIO ** (
            fineness - (len(self.terms.ranges.keys() - {EXPOSURE}) > 1)
        )
        return KnottedAxis([low, *knots, high], centre, width, cells, 5 + fineness, _STATE_ORDER)

    def _points(self, day: int, after: Outline | None) -> Points:
        pilot, today = self.pilot, self.terms.days[day]
        low, high = (
            min(pilot.core.item(0), max(pilot.lowest, pilot.core.item(0) - 12)),
            pilot.core.item(1),
        )
        xs = np.linspace(low, high, _SURVEYED)
        optimiser = Optimiser(
            today.searched,
            after or Outline(Space(Table((), xs), {})),
            self.scan(0)[:: max(1, self._fixed_count // 8)],
            1.0,
            0,
            self.terms.can_jump,
        )
        return Points(self.terms, self.motion, today, optimiser, xs, 24)

    def _reach(self) -> None:
        terms, total = self.terms, 0
        self.tables, self._knots = (
            [Table((), np.zeros(0))],
            dict[tuple[int, str], tuple[float, ...]](),
        )
        known: dict[object, Table] = {}
        ys = (
            np.linspace(self.pilot.core[-1, 0], self.pilot.core[-1, 1], 33)
            if self.motion.axes > 1 and self.motion.translates
            else np.zeros(1)
        )
        for index, day in enumerate(terms.days[:-1]):
            names = [name for name in terms.words.discrete if name in terms.days[index + 1].live]
            table, late = self.tables[-1], self._late.get(index + 1, [])
            key = (
                day.key,
                table.rows.tobytes(),
                tuple(table.names),
                tuple(names),
                bool(late or not index or terms.ranges) * (index + 1),
            )
            if key not in known:
                start = np.array([[terms.words.discrete[name] for name in names]])
                after = Outline(Space(Table(names, start), {}), list(late))
                if names and index:
                    states = self.space(index, 0, 0).states
                    every = {name: np.repeat(column, ys.size) for name, column in states.items()}
                    count = max([1, *map(len, states.values())])
                    replace(self._points(index, after), bits=_SURVEY_BITS).lines(
                        every | {ACROSS: np.tile(ys, count)}, False
                    )
                elif names:
                    self._points(0, after).at({}, np.zeros(1))
                known[key] = Table(names, np.concatenate(after.reached or [start]))
            self.tables.append(known[key])
            total += (count := len(known[key].rows))
            if count > MAX_COMBINATIONS or total > MAX_ON_ALL_DATES + len(terms.days):
                raise Refusal(
                    "contract.states",
                    f"{', '.join(names)} can take {count:,} values by time {day.time:.4g}; the "
                    "limit is "
                    f"{MAX_COMBINATIONS:,} on a date, and {MAX_ON_ALL_DATES:,} on all.\nGive a "
                    "state a range, or cap it with min.",
                )
        if not self.settings.nodes:
            self._find_knots()

    def _find_knots(self) -> None:
        days, known = self.terms.days, dict[object, tuple[float, ...]]()
        for day in range(len(days) - 1, 0, -1):
            later = self.space(day + 1, 0, 0) if day + 1 < len(days) else None
            for name in sorted(days[day].live & self.terms.ranges.keys() - {EXPOSURE}):
                passed = later and [tuple(axis.knots) for axis in later.axes.values()]
                key = days[day].key, name, str(passed), self.tables[day].rows.tobytes()
                if key not in known:
                    knots = self._knots_of(day, name, later)
                    known[key] = (
                        knots
                        if len(knots) <= _MOST_KNOTS
                        else self._knots_of(day, name, None)[:_MOST_KNOTS]
                    )
                self._knots[day, name] = known[key]

    def _knots_of(self, day: int, name: str, later: Space | None) -> tuple[float, ...]:
        """The breaks along a state that stay put when the price changes."""
        (_, low, high), table = self.terms.ranges[name], self.tables[day]
        rows = table.rows[np.unique(np.linspace(0, len(table.rows) - 1, 4).astype(np.intp))]
        x = np.tile(
            np.linspace(self.pilot.core[0, 0], self.pilot.core[0, 1], _PRICES + 2)[1:-1], len(rows)
        )
        held = dict(zip(table.names, np.repeat(rows, _PRICES, axis=0).T, strict=True))
        held |= {
            other: np.full(x.size, spread.centre)
            for other, spread in self.pilot.spreads[day].items()
        }
        held[ACROSS] = 0.3 * x * self.motion.translates
        points = self._points(day, Outline(later) if later else None)

        def probe(lines: Indices, places: Array) -> Numbers:
            states = {other: column[lines] for other, column in held.items()}
            states[name] = low + (high - low) * places / _CELLS
            return points.at(states, x[lines] + 0 * places)[1]

        places = np.tile(np.arange(_CELLS + 1.0), (x.size, 1))
        lines, places, _ = find_breaks(probe(np.arange(x.size)[:, None], places), probe, 30, 3000)
        order = places.argsort()
        shares, prices = places[order] / _CELLS, lines[order] % _PRICES
        cuts = np.flatnonzero(np.diff(shares) > 2e-8) + 1
        found = (
            low + (high - low) * float(close[0] + close[-1]) / 2
            for close, seen in zip(np.split(shares, cuts), np.split(prices, cuts), strict=True)
            if len(set(seen)) > 1 and 1e-6 < close[0] < 1 - 1e-6
        )
        return tuple(sorted({_shortest(knot, 1e-8 * (high - low)) for knot in found}))


def _shortest(number: float, within: float) -> float:
    """The number with the fewest digits, which is likely the one that the script has."""
    return next(
        short
        for digits in range(17)
        if abs((short := float(f"{number:.{digits}e}")) - number) < within
    )
