"""A history of prices or returns, as log returns from the oldest on."""

import datetime
import math
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.fitting.cells import Cells
from monofft_cli.text.headers import Header
from monofft_cli.text.names import printable, shown, squashed
from monofft_cli.text.sheets import Sheet, is_figure

MAX_ROWS, LEAST_RETURNS = 1_000_000, 20
KEYS = ("date", "price", "return", "percent_return", "log_return")
NEEDED = (
    "A history needs a date and one of price, return, percent_return or log_return. Name a column "
    "with --column 'HEADER=KEY'."
)
_DATES = (
    "date",
    "day",
    "time",
    "timestamp",
    "datetime",
    "month",
    "period",
    "observationdate",
    "datum",
    "tradedate",
    "caldt",
)
# In order of preference.
_VALUES = {
    **dict.fromkeys(
        (
            "adjclose",
            "adjustedclose",
            "closeadj",
            "closeadjusted",
            "adjustedprice",
            "adjprice",
            "totalreturnindex",
        ),
        "price",
    ),
    **dict.fromkeys(("logreturn", "logreturns", "logret"), "log_return"),
    **dict.fromkeys(
        (
            "close",
            "closelast",
            "closeprice",
            "closingprice",
            "last",
            "lastprice",
            "pxlast",
            "price",
            "settle",
            "nav",
            "level",
            "schluss",
            "schlusskurs",
        ),
        "price",
    ),
    **dict.fromkeys(("percentreturn", "returnpercent", "pctreturn"), "percent_return"),
    **dict.fromkeys(("return", "returns", "ret", "simplereturn", "totalreturn"), "return"),
}
# The usual days between rows, and the rows in a year.
_SPACINGS = {(1, 4): 252, (5, 9): 52, (26, 35): 12}
_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 50)
_NO_RETURN = (-99.99, -999.0)  # Kenneth French's marks


@dataclass(frozen=True)
class History:
    returns: Array
    per_year: float
    summary: str
    warnings: list[str]


def header_score(cells: list[str]) -> float:
    names = {Header.of(cell).name for cell in cells}
    score = len(names & {*_DATES, *_VALUES, "open", "high", "low", "volume"}) + 0.5 * (
        len(cells) > 1 and not cells[0]
    )
    return 0.0 if any(map(is_figure, cells)) else score


def history_in(sheet: Sheet, per_year: float | None) -> History:
    cells, warnings = Cells(sheet, MAX_ROWS), list(sheet.warnings)
    when, at, key = _columns(cells)
    rows = (
        _dated(cells, when, warnings)
        if when is not None
        else [(None, line, row) for line, row in cells.rows]
    )
    header = Header.of(sheet.header[at])
    figures = np.array(
        [
            cells.number(
                line,
                at,
                row[at].rstrip(" %") if key == "percent_return" else header.dressed(row[at]),
            )
            for _, line, row in rows
        ]
    )
    missing = np.isnan(figures) | (np.isin(figures, _NO_RETURN) & (key == "percent_return"))
    if missing.any():
        first = min(line for (_, line, _), gone in zip(rows, missing, strict=True) if gone)
        spanned = "; a return then spans the gap" * (key == "price")
        warnings.append(
            f"{missing.sum():,} rows have no {key.replace('_', ' ')}, from line {first} on, and "
            f"are skipped{spanned}."
        )
    rows = [row for row, gone in zip(rows, missing, strict=True) if not gone]
    returns = _log_returns(sheet, figures[~missing], key, [line for _, line, _ in rows], at)
    if returns.size < LEAST_RETURNS or not returns.std() > 1e-12:
        raise sheet.error(
            0,
            f"needs at least {LEAST_RETURNS} returns that vary (got {returns.size}). Use a "
            "longer history.",
        )
    days = [day for day, _, _ in rows if day]
    per_year = _per_year(sheet, days, per_year, warnings)
    warnings += _splits(returns, [line for _, line, _ in rows][-returns.size :])
    summary = (
        f"{shown(sheet.header[at])} is read as {key}: {returns.size:,} returns, {per_year:g} a year"
        + (f", from {days[0]} to {days[-1]}." if days else ", taken as oldest first.")
    )
    return History(returns, per_year, summary, warnings)


def _columns(cells: Cells) -> tuple[int | None, int, str]:
    """Where the date is, where the figure is, and what that is."""
    sheet = cells.sheet
    given = {
        at: next((key for key in (*KEYS, "label") if squashed(key) == squashed(each)), None)
        for at, each in sheet.given.items()
    }
    if None in given.values():
        raise sheet.error(
            sheet.line,
            f"--column: a history's keys are {', '.join(KEYS)} (got "
            f"{shown(', '.join(sheet.given.values()))}).",
        )
    names = ["?" if at in given else Header.of(each).name for at, each in enumerate(sheet.header)]
    dates = [at for at, key in given.items() if key == "date"] or [
        at for at, name in enumerate(names) if name in _DATES
    ]
    if (
        not dates
        and any(_day(cells, line, 0, row[0]) for line, row in cells.rows[:5])
        and not names[0].startswith("?")
        and len(names) > 1
    ):
        dates = [0]
    chosen = [(at, key) for at, key in given.items() if key and key not in ("date", "label")]
    chosen = (
        chosen
        or [
            (names.index(name), key)
            for name, key in _VALUES.items()
            if name in names and names.index(name) not in dates
        ][:1]
    )
    others = [at for at in range(len(names)) if at not in dates[:1] and at not in given]
    if not chosen and len(others) == 1:
        # A lone column, as FRED writes one, is a price if it is hardly ever negative.
        figures = [row[others[0]] for _, row in cells.rows if is_figure(row[others[0]])]
        chosen = (
            [(others[0], "price")]
            if sum(each[0] in "-−(" or "%" in each for each in figures) < len(figures) / 20
            else []
        )
    if len(chosen) != 1:
        raise sheet.error(
            sheet.line,
            "does not say which one column to use. Its columns are "
            f"{printable(', '.join(each or '(blank)' for each in sheet.header)[:600])}.\n  "
            f"{NEEDED}",
        )
    return dates[0] if dates else None, *chosen[0]


def _day(cells: Cells, line: int, at: int, text: str) -> datetime.date | None:
    if month := re.fullmatch(r"(1[6-9]\d\d|2[01]\d\d)[-/.M]?(0[1-9]|1[0-2])", text):
        return datetime.date(int(month[1]), int(month[2]), 1)
    return cells.maybe_day(line, at, text)


def _dated(
    cells: Cells, at: int, warnings: list[str]
) -> list[tuple[datetime.date | None, int, list[str]]]:
    """In order of date. Rows without one are titles, notes or another table."""
    every = [(_day(cells, line, at, row[at]), line, row) for line, row in cells.rows]
    rows = sorted((day, line, row) for day, line, row in every if day)
    if not rows:
        raise cells.sheet.error(
            cells.rows[0][0] if cells.rows else 0,
            "has no dates that are understood. Write them like 2027-03-19.",
        )
    lines = [line for _, line, _ in rows]
    for day, line, row in every:
        if not day and min(lines) < line < max(lines) and any(map(is_figure, row)):
            cells.day(line, at, row[at])
    if after := [line for day, line, row in every if not day and any(map(is_figure, row))]:
        warnings.append(
            f"{len(after):,} rows of figures without such a date, from line {after[0]} on, are "
            "left out."
        )
    for (day, line, row), (later, other, again) in pairwise(rows):
        if day == later and row != again:
            raise cells.sheet.error(
                other,
                f"repeats the date {day} of line {line}, with other figures. Keep one row a date.",
            )
    return list({day: (day, line, row) for day, line, row in rows}.values())


def _log_returns(sheet: Sheet, figures: Array, key: str, lines: list[int], at: int) -> Array:
    if key == "log_return":
        return figures
    gross = figures if key == "price" else 1 + figures / (100 if key == "percent_return" else 1)
    if (bad := np.flatnonzero(gross <= 0)).size:
        got = f"(got {figures[bad[0]]:g})"
        message = (
            f"a price must be above 0 {got}: these processes keep it so. Drop the row, or cut the "
            "history there."
        )
        if key != "price":
            message = (
                f"a return must be above -100% {got}. For percentages, add --column "
                f"'{shown(sheet.header[at])}=percent_return'."
            )
        raise sheet.error(lines[bad[0]], message, at + 1)
    return np.diff(np.log(gross)) if key == "price" else np.log(gross)


def _per_year(
    sheet: Sheet, days: list[datetime.date], given: float | None, warnings: list[str]
) -> float:
    gaps = np.diff([day.toordinal() for day in days])
    usual = float(np.median(gaps)) if days else math.nan
    found = given or next(
        (count for (low, high), count in _SPACINGS.items() if low <= usual <= high), None
    )
    if found is None:
        why = f"its rows are about {usual:g} days apart" if days else "it has no dates"
        raise sheet.error(
            0, f"does not show how many rows make a year: {why}. Give that as --per-year."
        )
    if not given and found == 252 and sum(day.weekday() > 4 for day in days) > len(days) / 5:
        warnings.append(
            "it has rows for weekends, but a year is taken as 252 rows. If it trades every "
            "day, add --per-year 365."
        )
    if days and (long := gaps > max(10, 2.5 * usual)).any():
        start = int(gaps.argmax())
        warnings.append(
            f"it has {long.sum()} long gaps, the longest from {days[start]} to "
            f"{days[start + 1]}. Each counts as one step."
        )
    return found


def _splits(returns: Array, lines: list[int]) -> list[str]:
    """A move by nearly a whole ratio, and far beyond any other kind."""
    typical, found = float(np.median(np.abs(returns))), []
    for index in np.flatnonzero(np.abs(returns) > max(0.35, 20 * typical)).tolist():
        ratio = min(_SPLITS, key=lambda each: abs(math.log(each) - abs(returns[index])))
        if abs(math.log(ratio) - abs(returns[index])) < 0.04 + 4 * typical:
            found.append(
                f"the price moves by a factor of {math.exp(returns[index]):.3g} at line "
                f"{lines[index]}, which looks like an unadjusted split. Use adjusted prices."
            )
    return found[:5]
