"""A day's program run at many points of the grid."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from monofft_cli.arrays import Array, Indices
from monofft_cli.contracts.custom.breaks import Breaks, correct, find_breaks
from monofft_cli.contracts.custom.choices import Optimiser
from monofft_cli.contracts.custom.continuation import ACROSS, ALONG, ARRIVED, Outline
from monofft_cli.contracts.custom.language.frame import Frame, Numbers
from monofft_cli.contracts.custom.markets.motion import Motion
from monofft_cli.contracts.custom.terms import Day, Terms

States = dict[str, Array]
_BATCH = 40_000  # numbers in an array, to stay in the cache
_PROBES = 1000  # points at a time in the search for breaks, which cost no more than one does
_ACROSS_BITS = 6


def frame_at(
    terms: Terms, motion: Motion, day: Day, states: States, x: Numbers, rank: int
) -> Frame:
    names = terms.start | states | {ALONG: x}
    prices = motion.prices(day.time, x, names.get(ACROSS, 0.0))
    names |= dict(zip(motion.names, prices, strict=True))
    return terms.frame(day, names | ({ARRIVED: prices[0]} if "S" in day.sets else {}), rank)


@dataclass
class Points:
    """`known` keeps breaks from day to day, where they cannot depend on the continuation. With no
    `bits` none are sought."""

    terms: Terms
    motion: Motion
    day: Day
    optimiser: Optimiser
    xs: Array
    bits: int
    known: dict[object, Breaks] | None = None
    work: float = 0.0

    def at(self, states: States, x: Array, valued: bool = True) -> tuple[Array, Numbers]:
        """The values and signatures. Each state is a column, and `x` a row or a table."""
        optimiser, day = self.optimiser, self.day
        if not valued and optimiser.after and day.branches(2) == 1:
            outline = Outline(optimiser.after.space, optimiser.after.reached)
            optimiser = Optimiser(optimiser.program, outline, optimiser.scan, None, 0, False)
        count = max([len(x) if x.ndim == 2 else 1, *map(len, states.values())])
        values, signatures = (
            np.empty((count, x.shape[-1])),
            np.empty((count, x.shape[-1]), np.int64),
        )
        depth = sum(not choice.listed for choice in day.choices) - bool(day.free_exposure)
        rows = max(1, int(_BATCH / x.shape[-1] / (optimiser.scan.size / 2) ** depth))
        for first in range(0, count, rows):
            some = slice(first, first + rows)
            own = {name: column[some] for name, column in states.items()}
            frame = frame_at(self.terms, self.motion, day, own, x[some] if x.ndim == 2 else x, 2)
            values[some], signatures[some], _ = optimiser.run(frame)
        calls = day.branches(10) * (len(day.searched) + 4)
        self.work += calls * (values.size / 3 + 800 * -(-count // rows))
        return values, signatures

    def _remembered(self, states: States, axis: str) -> tuple[dict[object, Breaks], object]:
        if self.known is None:
            return {}, None
        return self.known, (axis, self.day.key, *(column.tobytes() for column in states.values()))

    def lines(self, states: States, valued: bool = True) -> tuple[Array, Numbers]:
        """Each row on the nodes, corrected for its breaks; and a signature of all those breaks."""
        low, spacing = self.xs.item(0), float(self.xs[-1] - self.xs[0]) / (self.xs.size - 1)

        def probe(lines: Indices, places: Array, valued: bool) -> Numbers:
            own = {name: column[lines] for name, column in states.items()}
            return self.at(own, low + spacing * places, valued)[not valued]

        columns = {name: column[:, None] for name, column in states.items()}
        values, signatures = self.at(columns, self.xs, valued)
        kinds = np.zeros(len(values), np.int64)
        if self.bits:
            known, key = self._remembered(states, ALONG)
            if key not in known:
                batch = _PROBES / self.day.branches(8)
                known[key] = find_breaks(signatures, partial(probe, valued=False), self.bits, batch)
            np.add.at(kinds, known[key].lines, known[key].kinds)
            if valued:
                correct(values, known[key], partial(probe, valued=True))
        return values, kinds

    def planes(self, states: States, ys: Array) -> Array:
        """The values by row, y and x. With two assets, the same correction is made across the
        lines, wherever their breaks change: at a corner."""
        count = max([1, *map(len, states.values())])
        every = {name: np.repeat(column, ys.size) for name, column in states.items()}
        values, kinds = self.lines(every | {ACROSS: np.tile(ys, count)})
        values = values.reshape(count, ys.size, -1)
        if self.motion.axes == 1 or ys.size == 1 or not self.bits:
            return values

        def probe(lines: Indices, places: Array, valued: bool) -> Numbers:
            own = {
                name: np.repeat(column[lines], places.shape[1]) for name, column in states.items()
            }
            own[ACROSS] = ys[0] + (ys[1] - ys[0]) * places.ravel()
            found = self.lines(own, valued)[not valued]
            return found.reshape(*places.shape, *found.shape[1:])

        known, key = self._remembered(states, ACROSS)
        if key not in known:
            known[key] = find_breaks(
                kinds.reshape(count, -1), partial(probe, valued=False), _ACROSS_BITS, 40
            )
        correct(values, known[key], partial(probe, valued=True))
        return values
