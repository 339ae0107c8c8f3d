"""Dates as people, spreadsheets and exchanges write them."""

import datetime
import re
from contextlib import suppress

from monofft_cli.text.names import shown
from monofft_cli.text.scalars import NUMERIC_DATE, Fault, Habits, Unclear, day_first, tidy

# A time over one of these is a fraction of a year, though it may look like a date.
_USUAL_DENOMINATORS = (2, 3, 4, 6, 12, 52, 252, 360, 365)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?:[T ,@]+| at |(?<=-\d\d))(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AP]M)?"
    r" ?(?:[A-Z]{1,4}|[-+]\d\d:?(?:\d\d)?)?$",
    re.I | re.ASCII,
)
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_YEAR = r"(1[6-9]\d\d|2[01]\d\d)"
_UNIX_EPOCH = datetime.datetime(1970, 1, 1)
_MIDNIGHT = datetime.time()


def moment(raw: str) -> datetime.datetime | None:
    """The day and local time that the text spells, or None if it does not look like a date."""
    if len(raw) != 8 and _PLAIN_NUMBER.fullmatch(raw):
        return None
    text, clock = _without_clock(raw)
    if not (parts := _parts(text, raw)):
        return None
    with suppress(ValueError, OverflowError):
        century = 2000 if len(parts[0]) == 2 else 0
        return datetime.datetime(century + int(parts[0]), int(parts[1]), int(parts[2])) + clock
    raise Fault(f"is not a day of the calendar (got {shown(raw)}). Write one like 2027-03-19.")


def date(raw: str) -> datetime.date | None:
    found = moment(raw)
    return found.date() if found else None


def has_clock(when: datetime.datetime) -> bool:
    return when.time() != _MIDNIGHT


def _without_clock(raw: str) -> tuple[str, datetime.timedelta]:
    text = tidy(raw)[:80]
    if not (clock := _CLOCK.search(text)):
        return text, datetime.timedelta()
    hour, half = int(clock[1]), (clock[4] or "").upper()
    hour = hour % 12 + 12 * (half == "PM") if half else hour
    seconds = 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
    return text[: clock.start()], datetime.timedelta(seconds=min(seconds, 86399))


def _parts(text: str, raw: str) -> list[str]:
    """Year, month and day."""
    if re.fullmatch(r"(19|2\d)\d{6}", text, re.ASCII):
        return [text[:4], text[4:6], text[6:]]
    if numeric := NUMERIC_DATE.fullmatch(text):
        first, middle, last = numeric[1], numeric[3], numeric[4]
        if len(first) == 4 or int(first) > 31:
            return [first, middle, last]
        by_day = day_first(numeric)
        if by_day is None and isinstance(raw, Unclear):
            by_day = raw.habits.day_first
        if by_day is None and int(first) != int(middle):
            raise Fault(
                f"is ambiguous: the day may come first or the month (got {shown(raw)}).\n"
                "Write it as year-month-day, such as 2027-03-19."
            )
        return [last, middle, first] if by_day else [last, first, middle]
    digits, month = re.findall(r"[0-9]+", text), month_named(text)
    if not month or len(digits) != 2:
        return []
    year, day = digits if len(digits[0]) == 4 else digits[::-1]
    return [year, str(month), day]


def month_named(text: str) -> int | None:
    """The one month that the text names, in full or cut short."""
    words = re.findall(r"[a-z]{3,}", text.lower())
    found = [at for at, name in enumerate(_MONTHS, 1) for word in words if name.startswith(word)]
    return found[0] if len(found) == 1 else None


def year_first(raw: str) -> datetime.datetime | None:
    """What a date such as 15/01/27 is if its year comes first, where that is possible."""
    text, clock = _without_clock(raw)
    if found := re.fullmatch(r"(\d\d)([-/.])(\d\d)\2(\d\d)", text, re.ASCII):
        with suppress(ValueError):
            return datetime.datetime(2000 + int(found[1]), int(found[3]), int(found[4])) + clock
    return None


def order_doubt(raw: str, day: datetime.date) -> str | None:
    """A warning, if the text that was read as `day` could start with its year instead."""
    other = year_first(raw)
    if other is None or other.date() == day:
        return None
    return (
        f"is read as the date {day} (got {shown(raw)}), but is {other.date()} if the year comes "
        "first. Write the year in full."
    )


def counted(raw: str, habits: Habits) -> datetime.datetime | None:
    """A spreadsheet's count of days (1954 to 2173), or Unix time in seconds or a part of one."""
    if found := re.fullmatch(r"([2-9]\d{4})(?:[.,](\d+))?", raw, re.ASCII):
        seconds = round(86400 * float(f"{found[1]}.{found[2] or 0}") / 60) * 60
        start = datetime.datetime.combine(habits.epoch, _MIDNIGHT)
        return start + datetime.timedelta(seconds=seconds)
    if found := re.fullmatch(r"(\d{9}|[1-3]\d{9})(?:\d{3}){0,3}(?:\.0+)?", raw, re.ASCII):
        return _UNIX_EPOCH + datetime.timedelta(seconds=int(found[1]))
    return None


def period(raw: str) -> datetime.datetime | None:
    """The start of a month or quarter written without a day: 200103, Mar 2001, 2001Q1."""
    text = tidy(raw)[:30]
    # A spreadsheet drops the last zero of 2001.10.
    if found := re.fullmatch(rf"{_YEAR}(?:[-/.,M]?(0[1-9]|1[0-2])|[-/M]([1-9])|[.,]1)", text):
        return datetime.datetime(int(found[1]), int(found[2] or found[3] or 10), 1)
    if found := re.fullmatch(rf"(0?[1-9]|1[0-2])[-/.]{_YEAR}", text):
        return datetime.datetime(int(found[2]), int(found[1]), 1)
    if found := re.fullmatch(rf"{_YEAR}[- :]?Q([1-4])|Q([1-4])[- ]?{_YEAR}", text, re.I):
        return datetime.datetime(int(found[1] or found[4]), 3 * int(found[2] or found[3]) - 2, 1)
    if found := re.fullmatch(rf"[a-z.]+[- ,]+(?:{_YEAR}|(\d\d))|{_YEAR}[- ][a-z]+", text, re.I):
        year = int(found[1] or found[3] or f"20{found[2]}")
        return datetime.datetime(year, month, 1) if (month := month_named(text)) else None
    return None


def short_date(raw: str) -> str | None:
    """If text like 3/19 or 12/2027 may be a date as well as a fraction, a message that says so."""
    if not (found := re.fullmatch(r"(\d{1,4}) ?/ ?(\d{1,4})", tidy(raw)[:20], re.ASCII)):
        return None
    a, b = int(found[1]), int(found[2])
    if 1900 <= a < 2200 and 1 <= b <= 12:
        day = f"{_MONTHS[b - 1].title()} {a}"
    elif b in _USUAL_DENOMINATORS or not (a and b):
        return None
    elif a <= 12 and (b < 100 or 1900 <= b < 2200):
        day = f"{_MONTHS[a - 1].title()} {b}"
    elif a <= 31 and b <= 12:
        day = f"{a} {_MONTHS[b - 1].title()}"
    else:
        return None
    return (
        f"may be the date {day}, or the fraction {a / b:.4g} of a year (got {shown(raw)}).\n"
        f"Write a whole date such as 2027-03-19, or {a}/{b}Y for the fraction."
    )
