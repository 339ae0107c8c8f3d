"""Numbers and dates as people write them."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from monofft_cli.text.names import INVISIBLE, QUOTES, shown


class Fault(Exception):
    """What is wrong with one value, and the mend. Whoever catches it knows the place."""


class Habits(NamedTuple):
    """What a file's clear cases show about its unclear ones, such as 1,250 or 03/04/2027."""

    decimal: str | None = None  # the mark, or "either" if not even a point is safe
    day_first: bool | None = None


class Unclear(str):
    """Text with two readings, and the habits of the file that it came from."""

    habits = Habits()


_PLAIN = re.compile(r"[-+]?(\d++\.?+\d*+|\.\d++)([eE][-+]?\d+)?", re.ASCII)
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_CLEAR = re.compile(r"-?(\d+|0\.\d+|\d+\.(\d\d?|\d{4,}))", re.ASCII)  # the usual case, for speed
_GROUPED = re.compile(
    r"([-+]?[1-9]\d{0,2}([., '’_])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?", re.ASCII
)
_TIDY = {
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-"),
    **dict.fromkeys(map(ord, INVISIBLE)),
}
_LONGEST = 400  # characters in a number with a currency
_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD"
_CURRENCY = re.compile(
    rf"(?<![\d.,])(?:(?:US|C|A)?\$|[€£¥₹]|{_CODES}) ?(?=[-+(\d.])|(?<=[\d)]) "
    rf"?(?:[$€£¥₹]|{_CODES})(?=\)?$)"
)
# A time over one of these is a fraction of a year, though it may look like a date.
_USUAL_DENOMINATORS = (2, 3, 4, 6, 12, 52, 252, 360, 365)
_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(r"[T ]+0?0:00(:00(\.0+)?)? ?(Z|UTC|[-+]00:?00)?$| 12:00(:00)? AM$", re.I)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})", re.ASCII)


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("²", "^2")).translate(_TIDY)
    return text.strip().strip(QUOTES).strip()


def _bare(text: str) -> str:
    """A number without its currency, and with an accountant's brackets as a minus."""
    if len(text) > _LONGEST or (text[:1].isdigit() and text[-1:].isdigit()):
        return text
    text = _CURRENCY.sub("", text, count=1).strip() if not text.endswith("%") else text
    if text[:1] == "(" and text[-1:] == ")" and text[1:2] not in "+-":
        return "-" + text[1:-1].strip()
    return text


def number(raw: str, whole: bool = False) -> float | None:
    """The number that the text spells, or None. `whole` says that it cannot have decimals."""
    if _CLEAR.fullmatch(raw):
        return float(raw)
    text = _bare(tidy(raw))
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    if unclear := _TWO_READINGS.fullmatch(text):
        mark = raw.habits.decimal if isinstance(raw, Unclear) else None
        if percent:
            mark = unclear[1]
        elif whole and not (unclear[1] == "." and text.endswith("000") and mark != ","):
            mark = "none"
        elif mark == "either" or (mark is None and unclear[1] == ","):
            raise Fault(
                f"is ambiguous: the {'comma' if ',' in text else 'point'} may mark decimals or "
                f"thousands (got {shown(raw)}).\n"
                f"Write {text.replace(',', '.')}{'0' * bool(mark)} "
                f"or {text.replace(unclear[1], '')}."
            )
        text = text.replace(unclear[1], "." if (mark or ".") == unclear[1] else "")
    elif not _PLAIN.fullmatch(text):
        if grouped := _GROUPED.fullmatch(text):
            text = f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or ''}"
        elif not _PLAIN.fullmatch(text := text.replace(",", ".", 1)) or text.endswith("."):
            return None
    if percent and "e" not in text.lower():
        return float(text + "e-2")  # exactly the number that 0.0827 would be, for 8.27%
    return float(text) / 100 if percent else float(text)


def date(raw: str) -> datetime.date | None:
    """The date that the text spells, or None if it does not look like one."""
    if _CLEAR.fullmatch(raw) and not (len(raw) == 8 and raw.isdigit()):
        return None
    text = _CLOCK.sub("", tidy(raw)[:80])
    if re.fullmatch(r"(19|2\d)\d{6}", text, re.ASCII):
        parts = [text[:4], text[4:6], text[6:]]
    elif numeric := _NUMERIC_DATE.fullmatch(text):
        parts = [numeric[1], numeric[3], numeric[4]]
        if len(parts[0]) < 4:
            day_first = _day_first(numeric)
            if day_first is None and isinstance(raw, Unclear):
                day_first = raw.habits.day_first
            if day_first is None and int(parts[0]) != int(parts[1]):
                raise Fault(
                    f"is ambiguous: the day may come first or the month (got {shown(raw)}).\n"
                    "Write it as year-month-day, such as 2027-03-19."
                )
            parts = parts[::-1] if day_first else [parts[2], parts[0], parts[1]]
    else:
        words = re.findall(r"[a-z]{3,}", text.lower())
        digits = re.findall(r"[0-9]+", text)
        names = enumerate(_MONTHS.split(), 1)
        months = [month for month, name in names for word in words if name.startswith(word)]
        if len(months) != 1 or len(digits) != 2:
            return None
        year, day = digits if len(digits[0]) == 4 else digits[::-1]
        parts = [year, str(months[0]), day]
    with suppress(ValueError, OverflowError):
        century = 2000 if len(parts[0]) == 2 else 0
        return datetime.date(century + int(parts[0]), int(parts[1]), int(parts[2]))
    raise Fault(f"is not a day of the calendar (got {shown(raw)}). Write one like 2027-03-19.")


def short_date(raw: str) -> str | None:
    """If text like 3/19 or 12/2027 may be a date as well as a fraction, a message that says so."""
    if not (found := re.fullmatch(r"(\d{1,4}) ?/ ?(\d{1,4})", tidy(raw)[:20], re.ASCII)):
        return None
    a, b, months = int(found[1]), int(found[2]), _MONTHS.title().split()
    if 1900 <= a < 2200 and 1 <= b <= 12:
        day = f"{months[b - 1]} {a}"
    elif b in _USUAL_DENOMINATORS or not (a and b):
        return None
    elif a <= 12 and (b < 100 or 1900 <= b < 2200):
        day = f"{months[a - 1]} {b}"
    elif a <= 31 and b <= 12:
        day = f"{a} {months[b - 1]}"
    else:
        return None
    return (
        f"may be the date {day}, or the fraction {a / b:.4g} of a year (got {shown(raw)}).\n"
        f"Write a whole date such as 2027-03-19, or {a}/{b}Y for the fraction."
    )


def serial_date(raw: str) -> datetime.date | None:
    """The day that a spreadsheet keeps as this number, for the years from 1954 to 2173."""
    if found := re.fullmatch(r"([2-9]\d{4})([.,]0{1,2})?", raw, re.ASCII):
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(found[1]))
    return None


def _day_first(numeric: re.Match[str]) -> bool | None:
    if numeric[2] == "." or int(numeric[1]) > 12:
        return True
    return False if int(numeric[3]) > 12 else None


def habits_of(texts: Iterable[str]) -> Habits:
    """The decimal mark and the date order, each if all the clear cases agree on it."""
    marks: set[str] = set()
    orders: set[bool | None] = set()
    for raw in texts:
        if raw.isdigit() or raw.isalpha():
            continue
        if _CLEAR.fullmatch(raw):
            marks.update("." * ("." in raw))
            continue
        text = _bare(tidy(raw)).rstrip("% YyMmDd")
        if _TWO_READINGS.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks.add(grouped[3] or {",": ".", ".": ","}.get(grouped[2], ""))
        elif _PLAIN.fullmatch(text.replace(",", ".", 1)):
            marks.update(mark for mark in ",." if mark in text)
        elif (numeric := _NUMERIC_DATE.match(text)) and len(numeric[1]) < 4:
            orders.add(_day_first(numeric))
    marks.discard("")
    orders.discard(None)
    return Habits(*(seen.pop() if len(seen) == 1 else None for seen in (marks, orders)))  # type: ignore[arg-type]


def with_habits(raw: str, habits: Habits) -> str:
    """The text, carrying the file's habits if it needs them."""
    if _CLEAR.fullmatch(raw):
        return raw
    text = _bare(tidy(raw))
    if not (_TWO_READINGS.fullmatch(text) or _NUMERIC_DATE.match(text)):
        return raw
    unclear = Unclear(raw)
    unclear.habits = habits
    return unclear
