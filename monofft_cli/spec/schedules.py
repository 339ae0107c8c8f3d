"""Schedules: their keys, and the dates that they come to."""

import calendar
import datetime
import math
from collections.abc import Callable, Iterator, Mapping
from itertools import count, pairwise, takewhile
from typing import Any

import numpy as np

from monofft_cli.models.base import Domain
from monofft_cli.models.curves import SAME_TIME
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
    Values,
)
from monofft_cli.spec.records import Record
from monofft_cli.spec.times import BusinessDays, Dated, Months, Step, Time
from monofft_cli.text.names import nearest, shown
from monofft_cli.text.scalars import Fault

MAX_DATES = MAX_ITEMS
Given = list[float] | Values

SPACED: dict[str, Field] = {
    "count": Number(Domain("Number of evenly spaced dates.", least=1, most=MAX_DATES), None, True),
    "every": Step("Time between dates; 1B is a business day.", None, length=True),
    "start": Time("First date.", None, past=True),
    "stop": Time("No date is later than this.", None, past=True),
}


class Schedule(Field):
    """A list of times, {count}, or {every, start, stop}. `dates_of` lays it out."""

    _listed = ListOf("", Time("", past=True), lone=True)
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

    def inner(self, path: tuple[str, ...]) -> Field:
        return self._spaced.inner(path) if path else self._listed.item


def dates_left(
    schedule: Given,
    end: float,
    check: Check,
    may_overrun: bool = False,
    fits: Callable[[list[float]], bool] = lambda dates: True,
) -> tuple[list[float], int]:
    """For a trade that may be under way: its dates from today on, and how many are past."""
    every = dates_of(schedule, end, check, False, may_overrun, fits, under_way=True)
    left = [max(time - check.aged, 0.0) for time in every if time > check.aged - SAME_TIME]
    return left, len(every) - len(left)


def dates_of(
    schedule: Given,
    end: float,
    check: Check,
    from_zero: bool = False,
    may_overrun: bool = False,
    fits: Callable[[list[float]], bool] = lambda dates: True,
    under_way: bool = False,
) -> list[float]:
    """The distinct dates up to `end`, in order. `from_zero` is the rule for rebalancing.

    Where calendar months give dates that the rest of the spec no longer `fits`, it keeps the
    twelfths of a year that it ran with before.
    """
    last = (
        max(schedule)
        if isinstance(schedule, list)
        else max(schedule["start"] or 0, schedule["stop"] or 0)
    )
    if last > end + SAME_TIME and not may_overrun:
        raise Fault(f"runs past the contract's end, {end:g} (got {last:g}). Drop the later dates.")
    given = (
        schedule if isinstance(schedule, list) else [schedule["start"] or 0, schedule["stop"] or 0]
    )
    if min(given) < 0 and not under_way:
        raise Fault(
            f"has a date {-365 * min(given):.0f} days before market.date, {check.today}. Drop it."
        )
    if isinstance(schedule, list):
        return _distinct(sorted(schedule), end)
    found = _laid_out(schedule, end, check, from_zero, fits)
    if (every := schedule["every"]) and end > 0:
        if not found and (not may_overrun or (isinstance(every, Months) and every >= 7)):
            days = f" For days, write {every:g}D." * isinstance(every, Months) * (every >= 2)
            check.warn((), f"has no date up to the end: it steps by {every:g} years.{days}")
        elif found and not (
            may_overrun or from_zero or schedule["stop"] or isinstance(every, BusinessDays)
        ):
            _warn_if_last_is_lost(found, every, end, check)
    return found


def _warn_if_last_is_lost(found: list[float], every: float, end: float, check: Check) -> None:
    if end - found[-1] > SAME_TIME and found[-1] + every - end < min(7 / 365, every / 10):
        check.warn(
            (),
            f"ends {365 * (end - found[-1]):.0f} days before the contract does: its next date "
            f"falls just after. If that one is meant, list the dates, or write count: "
            f"{len(found) + 1}.",
        )


def _laid_out(
    schedule: Values, end: float, check: Check, from_zero: bool, fits: Callable[[list[float]], bool]
) -> list[float]:
    even = _distinct(_spaced(schedule, end, from_zero), end)
    if isinstance(schedule["every"], BusinessDays) and check.today:
        return _distinct(_by_business_days(schedule, end, from_zero, check), end)
    dated = any(isinstance(each, Dated) for each in (end, schedule["start"], schedule["stop"]))
    if not (dated and check.today and (every := schedule["every"])):
        return even
    if not isinstance(every, Months):
        if abs(12 * every - round(12 * every)) < 1e-6 and not math.isclose(
            365 * every, round(365 * every)
        ):
            check.warn(
                (),
                f"steps by {every:g} of 365 days. For calendar months, write every: "
                f"{round(12 * every)}M.",
            )
        return even
    monthly = _distinct(
        _by_months(
            schedule, end, from_zero, check.today - datetime.timedelta(round(365 * check.elapsed))
        ),
        end,
    )
    if fits(even) and not fits(monthly):
        check.warn(
            (),
            f"keeps its {len(even)} dates at twelfths of a year, because the rest of the spec "
            "does not "
            f"fit the {len(monthly)} that calendar months give. Mend that to step by the calendar.",
        )
        return even
    return monthly


def _distinct(times: list[float], end: float) -> list[float]:
    kept = [time for before, time in pairwise([-math.inf, *times]) if time - before > SAME_TIME]
    return [
        float(end if end - time <= SAME_TIME else time) for time in kept if time <= end + SAME_TIME
    ]


def _by_months(schedule: Values, end: float, from_zero: bool, today: datetime.date) -> list[float]:
    """Date j is the anchor plus j steps, cut to the month's last day."""
    start, stop, step = schedule["start"], schedule["stop"], round(12 * schedule["every"])
    offset = 0.0 if start is None or isinstance(start, Months) else start
    anchor = today + datetime.timedelta(round(365 * offset))
    first = (
        round(12 * start) if isinstance(start, Months) else step * (start is None and not from_zero)
    )
    if isinstance(stop, Months):
        stop = _months_on(today, round(12 * stop))
    last = min(end, end if stop is None else stop) + SAME_TIME
    times = (offset + _months_on(anchor, months) for months in count(first, step))
    return list(takewhile(lambda time: time <= last, times))


def _by_business_days(schedule: Values, end: float, from_zero: bool, check: Check) -> list[float]:
    start, stop, step = schedule["start"], schedule["stop"], schedule["every"].count
    last = min(end, end if stop is None else stop)
    days = np.arange(
        round(365 * (start or 0)) + (start is None and not from_zero), 365 * last + 1e-6
    )
    dates = np.datetime64(check.today) + days.astype("timedelta64[D]")
    open_days = days[np.is_busday(dates, holidays=np.array(check.holidays, "datetime64[D]"))]
    found: list[float] = (
        open_days[(step - 1) * (start is None and not from_zero) :: step] / 365
    ).tolist()
    return found


def _months_on(day: datetime.date, months: int) -> float:
    """In years of 365 days."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    if year > datetime.MAXYEAR:
        return math.inf
    later = datetime.date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))
    return (later - day).days / 365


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


def fitting(given: object, dates: list[float]) -> bool:
    """Whether there are dates, and one for each entry if a list is `given`."""
    return bool(dates) and (not isinstance(given, list) or len(given) == len(dates))


def per_date(given: float | list[float], schedule: Given, dates: list[float]) -> tuple[float, ...]:
    """One number for each date."""
    if not isinstance(given, list):
        return (given,) * len(dates)
    if len(given) != len(dates):
        raise Fault(f"needs one number, or one for each of {len(dates)} dates (got {len(given)}).")
    if isinstance(schedule, list) and schedule != sorted(schedule):
        raise Fault("has one number per date, but the dates are not in order. Sort both.")
    return tuple(given)
