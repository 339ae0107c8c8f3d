"""A history of prices or returns, as log returns from the oldest on."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.fitting.history_dates import (
    DATES,
    Row,
    date_columns,
    dated_rows,
    evenly_spaced,
    rows_a_year,
)
from monofft_cli.text import quantities, scalars
from monofft_cli.text.cells import Cells
from monofft_cli.text.headers import LABELS, Header
from monofft_cli.text.names import printable, shown, squashed
from monofft_cli.text.sheets import Sheet, is_figure

MAX_ROWS, LEAST_RETURNS = 1_000_000, 20
KEYS = ("date", "price", "return", "percent_return", "log_return")
NEEDED = (
    "A history needs a date and one of price, return, percent_return or log_return. Name a column "
    "with --column 'HEADER=KEY'."
)
# In order of preference.
_VALUES = {
    **dict.fromkeys(("adjclose", "adjustedclose", "closeadj", "closeadjusted"), "price"),
    **dict.fromkeys(("adjustedprice", "adjprice", "totalreturnindex"), "price"),
    **dict.fromkeys(("logreturn", "logreturns", "logret"), "log_return"),
    **dict.fromkeys(("close", "closelast", "closeprice", "closingprice", "last"), "price"),
    **dict.fromkeys(("lastprice", "pxlast", "price", "settle", "nav", "level"), "price"),
    **dict.fromkeys(("schluss", "schlusskurs"), "price"),
    **dict.fromkeys(("percentreturn", "returnpercent", "pctreturn"), "percent_return"),
    **dict.fromkeys(("return", "returns", "ret", "simplereturn", "totalreturn"), "return"),
}
_SPLITS = (1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 50)
_NO_RETURN = (-0.9999, -9.99)  # Kenneth French's marks, -99.99% and -999%


@dataclass(frozen=True)
class History:
    returns: Array
    per_year: float
    summary: str
    warnings: list[str]
    # Each return's first and last line.
    spans: list[tuple[int, int]]
    last_date: str | None
    bond: "History | None" = None


def header_score(cells: list[str]) -> float:
    names = {Header.of(cell).name for cell in cells}
    known = names & {*DATES, *_VALUES, "year", "open", "high", "low", "volume"}
    score = len(known) + 0.5 * (len(cells) > 1 and not cells[0])
    return 0.0 if any(map(is_figure, cells)) else score


def history_in(
    sheet: Sheet, per_year: float | None, bond: str | None = None, least: int = LEAST_RETURNS
) -> History:
    """With the column of a `bond`, both keep only the periods that they share."""
    cells = Cells(sheet, MAX_ROWS)
    cells.check_one_underlying()
    when, second = date_columns(cells), [] if bond is None else [sheet.column(bond, "bond")]
    at, key = _value_column(cells, when + second)
    stock = _series(cells, when, at, key, per_year, least)
    if not second:
        return stock
    named = {squashed(one): one for one in KEYS[1:]}.get(squashed(sheet.given.get(second[0], "")))
    other = _series(
        cells,
        when,
        second[0],
        named or _VALUES.get(sheet.headings[second[0]].name, key),
        stock.per_year,
        least,
    )
    shared = set(stock.spans) & set(other.spans)
    if len(shared) < least:
        raise sheet.error(
            0,
            f"has {len(shared)} periods with both returns; it needs {least}. Give both as "
            "prices, or both as returns.",
        )
    stock, other = (
        replace(one, returns=one.returns[[span in shared for span in one.spans]])
        for one in (stock, other)
    )
    return replace(
        stock,
        summary=f"{stock.summary} {other.summary}",
        warnings=list(dict.fromkeys(stock.warnings + other.warnings)),
        bond=other,
    )


def _series(
    cells: Cells, when: list[int], at: int, key: str, per_year: float | None, least: int
) -> History:
    sheet, warnings = cells.sheet, list(cells.sheet.warnings)
    if key == "percent_return":
        sheet.headings[at] = sheet.headings[at]._replace(unit=quantities.PERCENT)
    sheet.check_unit(at, quantities.PRICE if key == "price" else quantities.RATIO)
    rows = (
        dated_rows(cells, when, at, warnings) if when else [Row(None, *row) for row in cells.rows]
    )
    figures = {row.line: cells.number(row.line, at, row.cells[at]) for row in rows}
    marks = _NO_RETURN if key == "percent_return" else ()
    if missing := {line for line, each in figures.items() if math.isnan(each) or each in marks}:
        spanned = "; a return then spans the gap" * (key == "price")
        warnings.append(
            f"{len(missing):,} rows have no {key.replace('_', ' ')}, from line {min(missing)} on, "
            f"and are skipped{spanned}."
        )
    rows = evenly_spaced([row for row in rows if row.line not in missing], warnings)
    returns = _log_returns(cells, np.array([figures[row.line] for row in rows]), key, rows, at)
    if returns.size < least or (least == LEAST_RETURNS and not returns.std() > 1e-12):
        raise sheet.error(
            0,
            f"needs at least {least} returns that vary (got {returns.size}). Use a longer history.",
        )
    per_year = rows_a_year(cells, rows, per_year, warnings)
    _check_volatility(sheet, at, key, float(returns.std()) * math.sqrt(per_year), warnings)
    warnings += _splits(returns, [row.line for row in rows][-returns.size :])
    span = (
        f"from {rows[0].when:%Y-%m-%d} to {rows[-1].when:%Y-%m-%d}"
        if when
        else "taken as oldest first"
    )
    counted = f"{returns.size:,} returns, {per_year:g} a year, {span}"
    summary = f"{shown(sheet.header[at])} is read as {key}: {counted}."
    lines = [row.line for row in rows]
    # A return that is written out ends on its own line, and starts on the one before.
    order = 1 if lines[0] < lines[-1] else -1
    spans = list(pairwise(lines)) if key == "price" else [(line - order, line) for line in lines]
    return History(
        returns, per_year, summary, warnings, spans, f"{rows[-1].when:%Y-%m-%d}" if when else None
    )


def _value_column(cells: Cells, dates: list[int]) -> tuple[int, str]:
    """Where the figure is, and what it is. The columns in `dates` are taken."""
    sheet, keys = cells.sheet, {squashed(key): key for key in (*KEYS, *LABELS)}
    if unknown := [each for each in sheet.given.values() if squashed(each) not in keys]:
        raise sheet.error(
            sheet.line,
            f"--column: a history's keys are {', '.join(KEYS)} (got {shown(unknown[0])}).",
        )
    given = {at: keys[squashed(each)] for at, each in sheet.given.items()}
    others = {at: each.name for at, each in enumerate(sheet.headings) if at not in (*dates, *given)}
    chosen = [(at, key) for at, key in given.items() if key in KEYS[1:] and at not in dates]
    if not chosen and (best := next((name for name in _VALUES if name in others.values()), None)):
        chosen = [(at, _VALUES[best]) for at, name in others.items() if name == best]
        if len({tuple(row[at] for _, row in cells.rows) for at, _ in chosen}) == 1:
            chosen = chosen[:1]
    if not chosen and len(others) == 1:
        # A lone column, as FRED writes one, is a price if it is hardly ever negative.
        (at,) = others
        figures = [cells.dressed(at, row[at]) for _, row in cells.rows if is_figure(row[at])]
        if (
            sum(figure[0] in "-−(" or scalars.is_share(figure) for figure in figures)
            < len(figures) / 20
        ):
            chosen = [(at, "price")]
    if len(chosen) != 1:
        raise sheet.error(
            sheet.line,
            "does not say which one column to use. Its columns are "
            f"{printable(', '.join(each or '(blank)' for each in sheet.header)[:600])}.\n  "
            f"{NEEDED} A column's number will do for its header.",
        )
    return chosen[0]


def _log_returns(cells: Cells, figures: Array, key: str, rows: list[Row], at: int) -> Array:
    if key == "log_return":
        return figures
    gross = figures if key == "price" else 1 + figures
    if (bad := np.flatnonzero(gross <= 0)).size:
        row = rows[bad[0]]
        got = f"(got {shown(row.cells[at])})"
        message = (
            f"a price must be above 0 {got}: these processes keep it so. Drop the row, or cut the "
            "history there."
        )
        if key != "price":
            message = (
                f"a return must be above -100% {got}. For percentages, add --column "
                f"'{cells.sheet.named(at)}=percent_return'."
            )
        raise cells.sheet.error(row.line, message, at + 1)
    return np.diff(np.log(gross)) if key == "price" else np.log(gross)


def _check_volatility(
    sheet: Sheet, at: int, key: str, volatility: float, warnings: list[str]
) -> None:
    """Half the limit of a usual volatility is already rare for a whole history."""
    if quantities.VOLATILITY.is_usual(volatility * (1 if key == "price" else 2)):
        return
    name, found = sheet.named(at), f"its returns have a volatility of {volatility:.0%} a year."
    if key == "price" or sheet.headings[at].unit != quantities.PLAIN:
        warnings.append(f"{found} Check that {name} is the right column, and --per-year.")
        return
    message = f"{found} If they are percentages, add --column '{name}={key}:percent'"
    if at not in sheet.given and not quantities.VOLATILITY.is_usual(volatility):
        raise sheet.error(0, f"{message}; if not, --column '{name}={key}'.")
    warnings.append(f"{message}.")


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
