"""Numbers as people write them, and the habits by which a file settles its unclear ones."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from monofft_cli.text.names import INVISIBLE, QUOTES, shown


class Fault(Exception):
    """What is wrong with one value, and the mend. Whoever catches it knows the place."""


class Habits(NamedTuple):
    """What a file's clear cases show about its unclear ones, such as 1,250 or 03/04/2027."""

    decimal: str | None = None  # the mark, or "either" if not even a point is safe
    day_first: bool | None = None
    epoch: datetime.date = datetime.date(1899, 12, 30)  # day 0 of a spreadsheet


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
# Suffixes that make a number a share, with their powers of ten.
_SHARES = {"%": 2, "‰": 3, "bp": 4, "bps": 4}
_SHARE = re.compile(r" *(%|‰|bps?)$", re.I)
_LONGEST = 400  # characters in a number with a currency
_CODES = "USD|EUR|GBP|JPY|CHF|CAD|AUD"
_CURRENCY = re.compile(
    rf"(?<![\d.,])(?:(?:US|C|A)?\$|[€£¥₹]|{_CODES}) ?(?=[-+(\d.])|(?<=[\d)]) "
    rf"?(?:[$€£¥₹]|{_CODES})(?=\)?$)"
)
NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})", re.ASCII)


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
    power = 0
    if share := _SHARE.search(text[-8:]):
        power, text = _SHARES[share[1].lower()], text[: -len(share[0])].rstrip()
    if unclear := _TWO_READINGS.fullmatch(text):
        mark = raw.habits.decimal if isinstance(raw, Unclear) else None
        if power == 2:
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
    if power and "e" not in text.lower():
        return float(f"{text}e-{power}")  # exactly the number that 0.0827 would be, for 8.27%
    return float(text) / 10.0**power


def is_share(raw: object) -> bool:
    """Whether a number is written in percent, per mille or basis points."""
    return isinstance(raw, str) and bool(_SHARE.search(tidy(raw).rstrip(")")[-8:]))


def day_first(numeric: re.Match[str]) -> bool | None:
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
        elif (numeric := NUMERIC_DATE.match(text)) and len(numeric[1]) < 4:
            orders.add(day_first(numeric))
    marks.discard("")
    orders.discard(None)
    return Habits(*(seen.pop() if len(seen) == 1 else None for seen in (marks, orders)))  # type: ignore[arg-type]


def with_habits(raw: str, habits: Habits) -> str:
    """The text, carrying the file's habits if it needs them."""
    if _CLEAR.fullmatch(raw):
        return raw
    text = _bare(tidy(raw))
    if not (_TWO_READINGS.fullmatch(text) or NUMERIC_DATE.match(text)):
        return raw
    unclear = Unclear(raw)
    unclear.habits = habits
    return unclear
