"""The dates of a history's rows, their order, and how many of them make a year."""

import datetime
import re
from collections import Counter
from contextlib import suppress
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from monofft_cli.text import dates
from monofft_cli.text.cells import Cells
from monofft_cli.text.scalars import NUMERIC_DATE, Fault, with_habits
from monofft_cli.text.sheets import is_figure

DATES = (
    *("date", "tradedate", "observationdate", "datetime", "datum", "caldt", "day", "time"),
    *("timestamp", "opentime", "unix", "month", "quarter", "period"),
)
# The most days between rows at each usual spacing, and its name.
_SPACINGS = {0.75: "intraday", 4.5: "daily", 10: "weekly", 20: "", 36: "monthly", 80: ""}
_SPACINGS |= {100: "quarterly", 350: "", 380: "yearly"}
_PER_YEAR = {"weekly": 52, "monthly": 12, "quarterly": 4, "yearly": 1}
_DAILY = {6: 313, 7: 365}  # by the days in a week; 252 for five
# This many like gaps in a row are a spacing, and not holidays or missing rows.
_RUN = 12
_LAST_SHORT_YEAR = 2068  # that two digits can stand for, as in POSIX


class Row(NamedTuple):
    when: datetime.datetime | None
    line: int
    cells: list[str]


def date_columns(cells: Cells) -> list[int]:
    """One column, or those of the year, the month and perhaps the day; none without dates."""
    sheet = cells.sheet
    if given := [at for at, key in sheet.given.items() if key.casefold() == "date"]:
        return given[:1]
    names = ["?" if at in sheet.given else each.name for at, each in enumerate(sheet.headings)]
    named = [names.index(name) for name in DATES if name in names]
    named += [at for at, name in enumerate(names) if re.search("^date|date$", name)]
    # Under any other header, a number that could be a count of days is more likely a price.
    others = [at for at in range(len(names)) if at not in sheet.given and len(names) > 1]
    for at in (*named, *others):
        sample = [row[at] for _, row in cells.rows[:5]]
        if any(_is_date(cells, each, loosely=at in named or not at) for each in sample):
            return [at]
    parts = [names.index(name) for name in ("year", "month", "day") if name in names]
    return parts if "year" in names else named[:1]


def _is_date(cells: Cells, text: str, loosely: bool) -> bool:
    if not loosely and re.fullmatch(r"[\d.]+", text) and text.count(".") < 2:
        return False
    try:
        return bool(dates.period(text) or dates.counted(text, cells.habits) or dates.moment(text))
    except Fault:
        return True


def dated_rows(cells: Cells, columns: list[int], value: int, warnings: list[str]) -> list[Row]:
    """From the oldest on. Rows without a date are titles, notes or another table."""
    at = columns[0]
    moments = _from_parts(cells, columns) if columns[1:] else _from_column(cells, at)
    every = [Row(when, *row) for when, row in zip(moments, cells.rows, strict=True)]
    if not (rows := sorted(row for row in every if row.when)):
        raise cells.sheet.error(
            cells.rows[0][0] if cells.rows else 0,
            "has no dates that are understood. Name their column with --column 'HEADER=date'; "
            "or pass this one by with =label, and give --per-year.",
        )
    first, last = min(row.line for row in rows), max(row.line for row in rows)
    undated = [row for row in every if not row.when and any(map(is_figure, row.cells))]
    for row in undated:
        if first < row.line < last:
            cells.moment(row.line, at, row.cells[at])
    if undated:
        warnings.append(
            f"{len(undated):,} rows of figures without such a date, from line {undated[0].line} "
            "on, are left out."
        )
    for row, again in pairwise(rows):
        if row.when == again.when and row.cells[value] != again.cells[value]:
            if (label := cells.separating(row.cells, again.cells)) not in (None, value):
                assert label is not None
                raise cells.several("series", cells.sheet.named(label), cells.words(label))
            raise cells.sheet.error(
                again.line,
                f"repeats the date {row.cells[at]} of line {row.line}, with another figure. Keep "
                "one row a date.",
            )
    return list({row.when: row for row in rows}.values())


def _from_parts(cells: Cells, columns: list[int]) -> list[datetime.datetime | None]:
    def moment(row: list[str]) -> datetime.datetime | None:
        year, month, day = [*(row[at] for at in columns), "1"][:3]
        with suppress(ValueError, OverflowError):
            return datetime.datetime(int(year), dates.month_named(month) or int(month), int(day))
        return None

    return [moment(row) for _, row in cells.rows]


def _from_column(cells: Cells, at: int) -> list[datetime.datetime | None]:
    texts = [row[at] for _, row in cells.rows]
    years = [bool(re.fullmatch(r"1[6-9]\d\d|20\d\d", text)) for text in texts]
    if 2 * sum(years) > len(texts):
        return [
            datetime.datetime(int(text), 1, 1) if is_year else None
            for text, is_year in zip(texts, years, strict=True)
        ]
    numeric = [text for text in texts if (parts := NUMERIC_DATE.match(text)) and len(parts[1]) < 4]
    settled = _settled(cells, numeric) if len(numeric) > 2 else {}
    found = [
        settled.get(text) or dates.period(text) or cells.maybe_moment(line, at, text)
        for text, (line, _) in zip(texts, cells.rows, strict=True)
    ]
    short = [
        bool(when) and str(when.year) not in text and not text.isdigit()
        for when, text in zip(found, texts, strict=True)
        if when
    ]
    return (
        _in_their_centuries(found)
        if all(short) and not any(dates.counted(text, cells.habits) for text in texts[:9])
        else found
    )


def _settled(cells: Cells, texts: list[str]) -> dict[str, datetime.datetime]:
    """Dates such as 01/02/03, read in the order of their parts that spaces the rows most evenly."""
    readings: list[list[datetime.datetime]] = []
    for day_first in (
        (cells.habits.day_first,) if cells.habits.day_first is not None else (False, True)
    ):
        with suppress(Fault):
            habits = cells.habits._replace(day_first=day_first)
            readings.append(
                list(filter(None, (dates.moment(with_habits(text, habits)) for text in texts)))
            )
    readings.append(list(filter(None, map(dates.year_first, texts))))

    def unevenness(moments: list[datetime.datetime]) -> float:
        gaps = np.abs(np.diff([moment.toordinal() for moment in moments]))
        return float(np.sort(gaps)[:-1].std() / (np.median(gaps) or 1))

    whole = [reading for reading in readings if len(reading) == len(texts)]
    return dict(zip(texts, min(whole, key=unevenness), strict=True)) if whole else {}


def _in_their_centuries(moments: list[datetime.datetime | None]) -> list[datetime.datetime | None]:
    """Two-digit years run on from row to row, and end by the last that they can stand for."""
    known = [moment.year for moment in moments if moment]
    years = np.unwrap(known, period=100) if known else np.zeros(0)
    shifted = iter(years - 100 * np.ceil((years.max(initial=0) - _LAST_SHORT_YEAR) / 100))

    def moved(when: datetime.datetime) -> datetime.datetime:
        year = int(next(shifted))
        return when.replace(
            year=year,
            day=when.day - (year % 400 > 0 == year % 100 and (when.month, when.day) == (2, 29)),
        )

    return [moment and moved(moment) for moment in moments]


def _spacing(days: float) -> str:
    return next((name for most, name in _SPACINGS.items() if days <= most), "")


def _gaps(rows: list[Row]) -> list[float]:
    times = [row.when for row in rows if row.when]
    return [(later - when) / datetime.timedelta(1) for when, later in pairwise(times)]


def evenly_spaced(rows: list[Row], warnings: list[str]) -> list[Row]:
    """Where the spacing changes, as from weekly to daily, the longest part with one spacing."""
    runs, start = [], 0
    for name, gaps in groupby(_gaps(rows), _spacing):
        count = len(list(gaps))
        runs += [(name, start, start + count)] * (count >= _RUN)
        start += count
    parts = [(name, list(same)) for name, same in groupby(runs, lambda run: run[0])]
    if len(parts) < 2:
        return rows
    name, same = max(parts, key=lambda part: part[1][-1][2] - part[1][0][1])
    kept = rows[same[0][1] : same[-1][2] + 1]
    warnings.append(
        f"the spacing of its rows changes ({', '.join(each or 'irregular' for each, _ in parts)}). "
        f"Only the {len(kept):,} {name} rows from {kept[0].when:%Y-%m-%d} to "
        f"{kept[-1].when:%Y-%m-%d} are used."
    )
    return kept


def rows_a_year(cells: Cells, rows: list[Row], given: float | None, warnings: list[str]) -> float:
    gaps = np.array(_gaps(rows))
    usual = float(np.median(gaps)) if gaps.size else np.nan
    name, found = _spacing(usual), given or _PER_YEAR.get(_spacing(usual))
    if name == "daily" and not given:
        weekdays = Counter(row.when.weekday() for row in rows if row.when).values()
        found = _DAILY.get(sum(2 * count > max(weekdays) for count in weekdays), 252)
    if not found:
        why = f"its rows are about {usual:.3g} days apart" if gaps.size else "it has no dates"
        why = (
            f"it is intraday, with rows {24 * usual:.3g} hours apart" if name == "intraday" else why
        )
        raise cells.sheet.error(
            0, f"does not show how many rows make a year: {why}. Give that as --per-year."
        )
    if (long := gaps > max(10, 2.5 * usual)).any():
        start = int(gaps.argmax())
        warnings.append(
            f"it has {long.sum()} long gaps, the longest from {rows[start].when:%Y-%m-%d} to "
            f"{rows[start + 1].when:%Y-%m-%d}. Each counts as one step."
        )
    return found
