"""Times in years, and schedules of them."""

import datetime
import math
import re
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from monofft_cli.processes.base import Domain
from monofft_cli.processes.curves import SAME_TIME
from monofft_cli.spec import scalars
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import (
    MAX_ITEMS,
    REQUIRED,
    Check,
    Choice,
    Field,
    ListOf,
    Number,
    Schema,
    Skip,
    Values,
)
from monofft_cli.spec.records import Record
from monofft_cli.spec.scalars import Fault
from monofft_cli.spec.text import nearest, shown

MAX_YEARS = 500
MAX_DATES = MAX_ITEMS

_WITH_UNIT = re.compile(r"(.*[\d.])\s*(y|yrs?|years?|m|mo|months?|w|weeks?|d|days?)", re.I)
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}


def _date(raw: object) -> datetime.date | None:
    if isinstance(raw, datetime.date):
        return datetime.date(raw.year, raw.month, raw.day)
    if isinstance(raw, str) or (isinstance(raw, int) and 19_000_000 < raw < 30_000_000):
        return scalars.date(raw if isinstance(raw, str) else str(raw))
    return None


class Date(Field):
    def read(self, raw: object, path: KeyPath, check: Check) -> datetime.date:
        if found := _date(raw):
            return found
        raise Fault(f"must be a date (got {shown(raw)}). Write one like 2027-03-19.")

    def shape(self) -> Schema:
        return {"type": "string"}


class Time(Field):
    """Years from today. A `length` is above zero, and cannot be a date."""

    def __init__(self, about: str, default: Any = REQUIRED, length: bool = False) -> None:
        super().__init__(about, default)
        self.length = length

    def read(self, raw: object, path: KeyPath, check: Check) -> float:
        years = raw if type(raw) is float else self._years(raw, check)
        if not 0 <= years <= MAX_YEARS or (self.length and years <= SAME_TIME):
            least = "above 0" if self.length else "from 0 (today)"
            raise Fault(
                f"must be a time in years, {least} up to {MAX_YEARS} (got {shown(raw)}).\n"
                f"Write one like 0.25, 1/12, 3M, 30D{'' if self.length else ' or 2027-03-19'}."
            )
        return years if years > SAME_TIME else 0.0

    def _years(self, raw: Any, check: Check) -> float:
        if not self.length and (day := _date(raw)):
            if not check.today_given:
                raise Fault(f"is a date (got {shown(raw)}), so add today's as market.date.")
            if check.today is None:
                raise Skip
            if day < check.today:
                raise Fault(f"is before market.date, {check.today} (got {shown(raw)}). Drop it.")
            return (day - check.today).days / 365
        if not isinstance(raw, str):
            real = hasattr(raw, "__float__") and not isinstance(raw, bool)
            return (
                float(raw) if real and not hasattr(raw, "__len__") and abs(raw) < 1e9 else math.nan
            )
        text, per_year = scalars.tidy(raw)[:80], 1.0
        if unit := _WITH_UNIT.fullmatch(text):
            raw = text = unit[1]
            per_year = _PER_YEAR[unit[2][0].casefold()]
        parts = [scalars.number(part) for part in (text.split("/", 1) if "/" in text else [raw])]
        top, bottom = [*parts, 1.0][:2]
        return top / bottom / per_year if top is not None and bottom else math.nan

    def shape(self) -> Schema:
        return {"type": ["number", "string"], "minimum": 0, "maximum": MAX_YEARS}


SPACED: dict[str, Field] = {
    "count": Number(Domain("Number of evenly spaced dates.", least=1, most=MAX_DATES), None, True),
    "every": Time("Time between dates.", None, length=True),
    "start": Time("First date.", None),
    "stop": Time("No date is later than this.", None),
}


class Schedule(Field):
    """A list of times, {count}, or {every, start, stop}. `dates_of` lays it out."""

    _listed = ListOf("", Time(""), lone=True)
    _spaced = Record("", SPACED)

    def __init__(self, about: str, default: Any = REQUIRED, words: str = "") -> None:
        super().__init__(about, default)
        self._words = Choice("", words.split())

    def read(self, raw: object, path: KeyPath, check: Check) -> list[float] | Values | str:
        if word := self._words.find(raw):
            return word
        if isinstance(raw, str) and (guess := nearest(raw, self._words.names)):
            raise Fault(f'must be a schedule (got {shown(raw)}). Did you mean "{guess}"?')
        if isinstance(raw, dict | Mapping):
            return self._spaced.read(raw, path, check)
        times = self._listed.read(raw, path, check)
        if not isinstance(times, list):
            raise Fault(
                f"must be a schedule (got {shown(raw)}).\n"
                f"Write [{shown(raw)}] for one date, {{every: {shown(raw)}}} or {{count: n}}."
            )
        if not times:
            raise Fault("has no dates (got an empty list). List some, or write {every: ...}.")
        return times

    def shape(self) -> Schema:
        words = [self._words.shape()] if self._words.names else []
        return {
            "anyOf": [{"type": "array", "items": Time("").shape()}, self._spaced.shape(), *words]
        }

    def keys(self) -> Iterator[tuple[str, ...]]:
        return self._spaced.keys()


def dates_of(
    schedule: list[float] | Values, end: float, from_zero: bool = False, may_overrun: bool = False
) -> list[float]:
    """The distinct dates up to `end`, in order. `from_zero` is the rule for rebalancing."""
    if isinstance(schedule, list):
        times, last = sorted(schedule), max(schedule)
    else:
        times = _spaced(schedule, end, from_zero)
        last = max(schedule["start"] or 0, schedule["stop"] or 0)
    if last > end + SAME_TIME and not may_overrun:
        raise Fault(f"runs past the contract's end, {end:g} (got {last:g}). Drop the later dates.")
    distinct = [time for before, time in pairwise([-1.0, *times]) if time - before > SAME_TIME]
    return [
        end if end - time <= SAME_TIME else time for time in distinct if time <= end + SAME_TIME
    ]


def _spaced(schedule: Values, end: float, from_zero: bool) -> list[float]:
    count, every, start, stop = (schedule[key] for key in SPACED)
    if count is not None:
        if (every, start, stop) != (None, None, None):
            raise Fault(f"has count ({count}) beside every, start or stop. Keep one form.")
        return [end * (k - from_zero) / count for k in range(1, count + 1)]
    if every is None:
        raise Fault("needs every or count, as in {every: 1M} or {count: 12}.")
    if start is None:
        start = 0.0 if from_zero else every
    elif stop is not None and stop < start - SAME_TIME:
        raise Fault(f"stops ({stop:g}) before it starts ({start:g}). Swap them.")
    count = math.floor((min(end, end if stop is None else stop) - start + SAME_TIME) / every) + 1
    if count > MAX_DATES:
        raise Fault(f"has {count:,} dates; the limit is {MAX_DATES:,}. Raise every ({every:g}).")
    return [start + k * every for k in range(count)]


def per_date(
    given: float | list[float], schedule: list[float] | Values, dates: list[float]
) -> tuple[float, ...]:
    """One number for each date."""
    if not isinstance(given, list):
        return (given,) * len(dates)
    if len(given) != len(dates):
        raise Fault(f"needs one number, or one for each of {len(dates)} dates (got {len(given)}).")
    if isinstance(schedule, list) and schedule != sorted(schedule):
        raise Fault("has one number per date, but the dates are not in order. Sort both.")
    return tuple(given)
