"""A custom contract's terms, and each date's scripts joined into one program."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monofft_cli.contracts.custom.language.checks import CHOICES, Vocabulary
from monofft_cli.contracts.custom.language.frame import Frame, Numbers
from monofft_cli.contracts.custom.language.statements import Choice, Program, Range, Translation
from monofft_cli.contracts.custom.language.syntax import Script, names_read, names_set, needed
from monofft_cli.engine.timeline import timeline
from monofft_cli.errors import Refusal
from monofft_cli.models.curves import SAME_TIME, Curve

EXPOSURE = "exposure"


class Clause(NamedTuple):
    """A checked script on its dates, of which `past` more are over."""

    script: Script
    dates: tuple[float, ...]
    about: str
    past: int = 0


@dataclass(frozen=True, eq=False)
class Day:
    """All that happens on one date. Days with equal `key` run alike."""

    time: float
    program: Program
    names: dict[str, Numbers]
    key: object
    # The states that matter on arrival: some script has set them, and one will read them.
    live: frozenset[str]
    sets: frozenset[str]
    # The sense and ends of a last choice of exposure that depends on nothing else in the script.
    free_exposure: tuple[int, float, float] | None

    @cached_property
    def choices(self) -> list[Choice]:
        return [step for step in self.program if isinstance(step, Choice)]

    @cached_property
    def searched(self) -> Program:
        """A free exposure is chosen once for each node of the continuation instead."""
        return self.program[:-1] if self.free_exposure else self.program

    def branches(self, scan: float) -> float:
        """How often the program ends at each point, if an interval is tried this often."""
        faced = self.choices[:-1] if self.free_exposure else self.choices
        return float(np.prod([float(choice.listed or scan) for choice in faced]))


@dataclass(frozen=True)
class Terms:
    """`rate` is for `bond`. The market is `aged` years on, while the scripts' own times stand.
    Events that it has passed run today, at the spot."""

    expiry: float
    words: Vocabulary
    ranges: Mapping[str, Range]
    clauses: tuple[Clause, ...]
    rate: Curve
    aged: float = 0.0

    @cached_property
    def _translations(self) -> list[Translation]:
        return [
            Translation(clause.script, self.words, index, self.ranges)
            for index, clause in enumerate(self.clauses)
        ]

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(name for one in self._translations for name in one.labels))

    @property
    def start(self) -> dict[str, Numbers]:
        today = {**self.words.discrete, **{name: r.start for name, r in self.ranges.items()}}
        return {name: np.float64(value) for name, value in today.items()}

    @cached_property
    def can_jump(self) -> bool:
        return any(clause.script.can_jump for clause in self.clauses)

    @cached_property
    def interval_senses(self) -> set[int]:
        steps = (step for one in self._translations for step in one.steps)
        return {step.sense for step in steps if isinstance(step, Choice) and not step.listed}

    @cached_property
    def days(self) -> list[Day]:
        """From today to the last date on which something happens."""
        portfolio = {EXPOSURE} & self.ranges.keys()
        dated = [
            (max(time - self.aged, 0.0), (time, index, count))
            for index, clause in enumerate(self.clauses)
            if portfolio or self._translations[index].steps
            for count, time in enumerate(clause.dates, clause.past)
        ]
        kinds: dict[tuple[int, ...], Day] = {}
        days, written = [], frozenset[str]()
        for time, day in timeline(max((time for time, _ in dated), default=0.0), dated):
            day.sort(key=lambda event: min(event[0], self.aged - SAME_TIME))
            if len({index for _, index, _ in day}) < len(day):
                raise Refusal(
                    "contract.events",
                    "would run twice today, so it cannot be aged so far. Shift the date by less.",
                )
            if (which := tuple(index for _, index, _ in day)) not in kinds:
                kinds[which] = self._joined(which)
            names = {f"i@{index}": np.float64(count) for _, index, count in day}
            # Sums of steps miss round times by round-off, which `t >= 1` must not see.
            own, kind = _tidied(day[-1][0]) if day else 0.0, kinds[which]
            names |= {"t": np.float64(own), "T": np.float64(_tidied(self.expiry))}
            key = which, time if kind.key else None
            days.append(replace(kind, time=time, names=names, key=key, live=written))
            written |= kind.sets
        later, known = frozenset[str](), dict[object, frozenset[str]]()
        for index in reversed(range(len(days))):
            which = days[index].key[0]  # type: ignore[index]
            if (which, later) not in known:
                known[which, later] = frozenset(
                    needed(self._body(which), set(later)) & self.start.keys()
                )
            later = known[which, later]
            days[index] = replace(days[index], live=days[index].live & later)
            later |= portfolio
        return days

    def _body(self, which: tuple[int, ...]) -> list[ast.stmt]:
        return [statement for index in which for statement in self.clauses[index].script.body]

    def _joined(self, which: tuple[int, ...]) -> Day:
        """Its key says whether it reads the clock."""
        body, free = self._body(which), None
        program = [step for index in which for step in self._translations[index].steps]
        for step in program:
            if isinstance(step, Choice) and self._is_free(step, body):
                ends = step.options(Frame({}, 0, np.ones_like), True)
                low, high = np.clip(ends, *self.ranges[EXPOSURE][1:]).tolist()
                free = step.sense, low, high
                program = [*(other for other in program if other is not step), step]
        timed = any(names_read(statement) & {"t", "i", "bond"} for statement in body)
        sets = frozenset(name for statement in body for name in names_set(statement))
        return Day(0.0, program, {}, timed, frozenset(), sets, free)

    def _is_free(self, choice: Choice, body: list[ast.stmt]) -> bool:
        if choice.name != EXPOSURE or EXPOSURE not in self.ranges or choice.when or choice.listed:
            return False
        after = body[body.index(choice.statement) + 1 :]
        rivals = {EXPOSURE, *(name for name, sense in CHOICES.items() if sense != choice.sense)}
        return names_read(choice.statement) <= {*self.words.constants, *CHOICES} and not any(
            (names_read(statement) | names_set(statement)) & rivals for statement in after
        )

    @cached_property
    def _interest(self) -> tuple[Numbers, Numbers]:
        times = [-1e4, 0.0, *self.rate.knots, 1e4 + max(self.rate.knots, default=0)]
        return times, [-1e4 * self.rate.values[0], *(self.rate.integral(0, u) for u in times[1:])]

    def frame(self, day: Day, names: dict[str, Numbers], rank: int) -> Frame:
        def bond(time: Numbers) -> Numbers:
            now, then = (np.interp(u, *self._interest) for u in (day.time, time - self.aged))
            return np.exp(now - then)

        return Frame(day.names | names, rank, bond)


def _tidied(time: float) -> float:
    return short if abs((short := round(time, 6)) - time) < 1e-12 else time
