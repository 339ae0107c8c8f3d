"""Times, in years from today."""

import datetime
import math
import re
from typing import Any

import numpy as np

from monofft_cli.models.curves import SAME_TIME
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import (
    REQUIRED,
    Check,
    Field,
    Schema,
    Skip,
)
from monofft_cli.text import dates, quantities, scalars
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault

MAX_YEARS = 500

_COMPACT_DATE = {"type": "integer", "minimum": 19_000_101, "maximum": 29_991_231}
_HOURS_MATTER = 7  # days


class Days(float):
    """A time that was written in days or weeks."""


class Dated(float):
    """A time that was written as a date."""


class Months(float):
    """A time that was written in whole months or whole years."""


class BusinessDays(float):
    """A length of this many business days. As a number it is their usual share of a year."""

    @property
    def count(self) -> int:
        return round(252 * self)


def _moment(raw: Any, path: KeyPath, check: Check) -> datetime.datetime | None:
    if isinstance(raw, np.datetime64):
        raw = raw.astype("datetime64[s]").item()
    if isinstance(raw, datetime.date) and raw == raw:  # pandas's missing date is unequal to itself
        clock = (raw.hour, raw.minute) if isinstance(raw, datetime.datetime) else ()
        return datetime.datetime(raw.year, raw.month, raw.day, *clock)
    if (
        isinstance(raw, int | np.integer)
        and not isinstance(raw, np.timedelta64)
        and 19_000_000 < raw < 30_000_000
    ):
        raw = str(raw)
    found = dates.moment(raw) if isinstance(raw, str) else None
    if found and path and (doubt := dates.order_doubt(raw, found.date())):
        check.warn(path, doubt)
    return found


class Date(Field):
    kind = quantities.DATE

    def read(self, raw: object, path: KeyPath, check: Check) -> datetime.date:
        if found := _moment(raw, path, check):
            return found.date()
        raise Fault(f"must be a date (got {shown(raw)}). Write one like 2027-03-19.")

    def shape(self) -> Schema:
        return {"anyOf": [{"type": "string"}, _COMPACT_DATE]}


class Time(Field):
    """Years from today. A `length` is above zero, and cannot be a date. A bare number above
    `usual` was probably meant as days. With `past`, a date may be before today."""

    kind = quantities.TIME

    def __init__(
        self,
        about: str,
        default: Any = REQUIRED,
        length: bool = False,
        usual: float = MAX_YEARS,
        past: bool = False,
    ) -> None:
        super().__init__(about, default)
        self.length, self._usual, self._past = length, usual, past

    def read(self, raw: object, path: KeyPath, check: Check) -> float:
        years = raw if type(raw) is float else self._years(raw, path, check)
        if isinstance(years, Dated) and -MAX_YEARS < years < 0:
            return years
        if (
            self._usual < years <= MAX_YEARS
            and not isinstance(years, Dated)
            and shown(raw)[-1].isdigit()
        ):
            check.warn(path, f"is read as {years:g} years. For days, write {years:g}D.")
        if not 0 <= years <= MAX_YEARS or (self.length and years <= SAME_TIME):
            least = "above 0" if self.length else "from 0 (today)"
            raise Fault(
                f"must be a time in years, {least} up to {MAX_YEARS} (got {shown(raw)}).\n"
                f"Write one like 0.25, 1/12, 3M, 30D{'' if self.length else ' or 2027-03-19'}."
            )
        if isinstance(years, Dated | Months):
            return years
        if years.is_integer() and not isinstance(years, Days):
            return Months(years)
        return float(years) if years > SAME_TIME else 0.0

    def _years(self, raw: Any, path: KeyPath, check: Check) -> float:
        if not self.length and (when := _moment(raw, path, check)):
            day = when.date()
            if not check.today_given:
                raise Fault(f"is a date (got {shown(raw)}), so add today's as market.date.")
            if check.today is None:
                raise Skip
            since = check.elapsed * (path[:1] == ("contract",) and path[-1] != "elapsed")
            if (day - check.today).days / 365 + since < -SAME_TIME and not self._past:
                origin = "the contract's issue" if since else f"market.date, {check.today}"
                raise Fault(f"is before {origin} (got {shown(raw)}). Drop it.")
            if dates.has_clock(when) and 0 <= (day - check.today).days < _HOURS_MATTER:
                check.warn(
                    path, "is counted in whole days. For its hours, write a time like 1.25D."
                )
            return Dated((day - check.today).days / 365 + since)
        if isinstance(raw, np.timedelta64) and np.datetime_data(raw.dtype)[0] in ("Y", "M"):
            raw = f"{raw.astype('timedelta64[M]').astype(int)}M"
        elif isinstance(raw, np.timedelta64 | datetime.timedelta):
            raw = f"{np.timedelta64(raw) / np.timedelta64(1, 'D'):.15f}D"
        if not isinstance(raw, str):
            real = hasattr(raw, "__float__") and not isinstance(raw, bool | np.datetime64)
            real = real and not hasattr(raw, "__len__")
            return float(raw) if real and abs(raw) < 1e9 else math.nan
        if not self.length and (doubt := dates.short_date(raw)):
            if check.today_given or not re.fullmatch(r"\d\d?\D+\d\d?", scalars.tidy(raw)):
                raise Fault(doubt)
            # Without today's date, no other reading could be priced.
            check.warn(path, doubt.replace("\n", " It is read as the fraction. "))
        if (found := quantities.length(raw)) is None:
            return math.nan
        if found.unit == "m" and found.size.is_integer():
            return Months(found.years)
        return Days(found.years) if found.unit in ("d", "w") else found.years

    def shape(self) -> Schema:
        years = {"type": ["number", "string"], "minimum": 0, "maximum": MAX_YEARS}
        return years if self.length else {"anyOf": [years, _COMPACT_DATE]}


class DateOrLength(Time):
    """For a flag, which is read before today's date is known."""

    def read(self, raw: object, path: KeyPath, check: Check) -> Any:
        found = _moment(raw, path, check)
        return found.date() if found else float(super().read(raw, path, check))


class Step(Time):
    """The time between dates."""

    def read(self, raw: object, path: KeyPath, check: Check) -> float:
        if not (found := re.fullmatch(r"([1-9]\d{0,3}) ?bd?", str(raw).strip(), re.IGNORECASE)):
            return super().read(raw, path, check)
        if not check.today_given:
            raise Fault(
                f"is in business days (got {shown(raw)}), so add today's date as market.date."
            )
        return BusinessDays(int(found[1]) / 252)


class Elapsed(Time):
    """Years since issue, or the date of issue."""

    def read(self, raw: object, path: KeyPath, check: Check) -> float:
        found = super().read(raw, path, check)
        if isinstance(found, Dated) and found > 0:
            raise Fault(
                f"is an issue date after market.date, {check.today} (got {shown(raw)}). Move one."
            )
        return abs(float(found))
