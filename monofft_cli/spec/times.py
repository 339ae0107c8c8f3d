"""Times, in years from today."""

import datetime
import math
import re
from typing import Any

from monofft_cli.processes.curves import SAME_TIME
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import (
    REQUIRED,
    Check,
    Field,
    Schema,
    Skip,
)
from monofft_cli.text import scalars
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault

MAX_YEARS = 500

_WITH_UNIT = re.compile(r"(.*[\d.])\s*(y|yrs?|years?|m|mo|months?|w|weeks?|d|days?)", re.I)
_COMPACT_DATE = {"type": "integer", "minimum": 19_000_101, "maximum": 29_991_231}
_BY_DAYS = ("d", "day", "days", "w", "week", "weeks")
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}


class Dated(float):
    """A time that was written as a date."""


class Months(float):
    """A time that was written in whole months or whole years."""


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
        return {"anyOf": [{"type": "string"}, _COMPACT_DATE]}


class Time(Field):
    """Years from today. A `length` is above zero, and cannot be a date."""

    def __init__(self, about: str, default: Any = REQUIRED, length: bool = False) -> None:
        super().__init__(about, default)
        self.length = length

    def read(self, raw: object, path: KeyPath, check: Check) -> float:
        years = raw if type(raw) is float else self._years(raw, path, check)
        if not 0 <= years <= MAX_YEARS or (self.length and years <= SAME_TIME):
            least = "above 0" if self.length else "from 0 (today)"
            raise Fault(
                f"must be a time in years, {least} up to {MAX_YEARS} (got {shown(raw)}).\n"
                f"Write one like 0.25, 1/12, 3M, 30D{'' if self.length else ' or 2027-03-19'}."
            )
        if isinstance(years, Dated | Months):
            return years
        if years.is_integer() and not (
            isinstance(raw, str) and raw.rstrip().casefold().endswith(_BY_DAYS)
        ):
            return Months(years)
        return years if years > SAME_TIME else 0.0

    def _years(self, raw: Any, path: KeyPath, check: Check) -> float:
        if not self.length and (day := _date(raw)):
            if not check.today_given:
                raise Fault(f"is a date (got {shown(raw)}), so add today's as market.date.")
            if check.today is None:
                raise Skip
            if day < check.today:
                raise Fault(f"is before market.date, {check.today} (got {shown(raw)}). Drop it.")
            return Dated((day - check.today).days / 365)
        if not isinstance(raw, str):
            real = hasattr(raw, "__float__") and not isinstance(raw, bool)
            return (
                float(raw) if real and not hasattr(raw, "__len__") and abs(raw) < 1e9 else math.nan
            )
        text, per_year = scalars.tidy(raw)[:80], 1.0
        if not self.length and (doubt := scalars.short_date(text)):
            if check.today_given or not re.fullmatch(r"\d\d?\D+\d\d?", text):
                raise Fault(doubt)
            # Without today's date, no other reading could be priced.
            check.warn(path, doubt.replace("\n", " It is read as the fraction. "))
        if unit := _WITH_UNIT.fullmatch(text):
            raw = text = unit[1]
            per_year = _PER_YEAR[unit[2][0].casefold()]
        parts = [scalars.number(part) for part in (text.split("/", 1) if "/" in text else [raw])]
        top, bottom = [*parts, 1.0][:2]
        if top is None or not bottom:
            return math.nan
        whole = per_year == 12 and (top / bottom).is_integer()
        return (Months if whole else float)(top / bottom / per_year)

    def shape(self) -> Schema:
        years = {"type": ["number", "string"], "minimum": 0, "maximum": MAX_YEARS}
        return years if self.length else {"anyOf": [years, _COMPACT_DATE]}
