"""A chain's cells as quotes, before anything is worked out from them."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from monofft_cli.fitting.cells import Cells
from monofft_cli.fitting.quote_columns import Column, is_grid, layout_of, stated, unreadable
from monofft_cli.text import headers
from monofft_cli.text.headers import SIDES, Header
from monofft_cli.text.names import shown, squashed
from monofft_cli.text.sheets import Sheet, is_figure

MAX_QUOTES = 200_000
# The Options Clearing Corporation's symbol: root, year, month, day, side and strike.
_SYMBOL = re.compile(r"([A-Z][A-Z\d.]{0,7}?) *(\d\d)(\d\d)(\d\d)([CP])\d{5,8}")
# Bare expiries of which one is longer than this many years are days; volatilities above the second
# are percentages.
_LONGEST_YEARS, _HIGHEST_VOL = 30, 3


class Quote(NamedTuple):
    """A figure that the file lacks is NaN. Without a `side`, it is the one out of the money."""

    expiry: float | datetime.date
    root: str
    strike: float
    side: int  # 1 for a call, -1 for a put
    bid: float = math.nan
    ask: float = math.nan
    price: float = math.nan
    vol: float = math.nan
    forward: float = math.nan
    discount: float = math.nan


@dataclass
class Quoted:
    quotes: list[Quote] = field(default_factory=list)
    spot: float | None = None
    date: datetime.date | None = None
    last_trade: datetime.date | None = None
    warnings: list[str] = field(default_factory=list)


def quoted_in(sheet: Sheet) -> Quoted:
    cells = Cells(sheet, MAX_QUOTES)
    found = Quoted([], *stated(sheet.preamble), warnings=list(sheet.warnings))
    grid = len(sheet.header) > 1 and is_grid(sheet.header)
    found.quotes = list(_grid(cells) if grid else _listed(cells, found))
    if not found.quotes:
        raise sheet.error(0, "has no quotes below its header.")
    _in_their_units(found, cells)
    return found


def _grid(cells: Cells) -> Iterator[Quote]:
    sheet = cells.sheet
    corner = Header.of(re.split(r"[/\\]", sheet.header[0])[0])
    strikes_down = not corner.name or corner.name in headers.STRIKES | {"strikes"}
    for line, row in cells.rows:
        for at in range(1, len(sheet.header)):
            if not math.isnan(vol := cells.number(line, at, row[at])):
                down, across = (line, 0, row[0]), (sheet.line, at, sheet.header[at])
                strike, (*place, expiry) = (down, across) if strikes_down else (across, down)
                if "%" in strike[2]:
                    raise sheet.error(
                        strike[0],
                        f"a strike must be a price (got {shown(strike[2])}). Multiply it by "
                        "the spot.",
                    )
                yield Quote(
                    cells.time(
                        place[0], place[1], expiry if strikes_down else corner.dressed(expiry)
                    ),
                    "",
                    cells.number(*strike, positive=True),
                    0,
                    vol=vol,
                )


def _listed(cells: Cells, found: Quoted) -> Iterator[Quote]:
    sheet, seen = cells.sheet, Counter[object]()
    numeric = [
        any(is_figure(row[at]) for _, row in cells.rows[:50]) for at in range(len(sheet.header))
    ]
    layout, days = layout_of(sheet, numeric), set[datetime.date]()
    for line, row in cells.rows:
        for side, columns in layout.items():
            own = _Row(cells, line, row, columns)
            if not any(map(str.isdigit, own.text("strike"))):
                continue  # a heading between expiries, or a note
            quote = own.quote(side)
            # Without a root to tell them apart, a contract's second quote belongs to a second one.
            seen[quote[:4]] += 1
            yield quote._replace(root=f"{quote.root}#{seen[quote[:4]]}")
            found.spot = found.spot or (own.number("spot") if own.text("spot") else None)
            days.update([own.day("date")] if own.text("date") else [])
            if own.text("traded") and any(map(str.isdigit, own.text("traded"))):
                found.last_trade = max(own.day("traded"), found.last_trade or datetime.date.min)
    if len(days) > 1:
        raise sheet.error(
            0,
            f"holds the quotes of {len(days)} days, from {min(days)} to {max(days)}. Keep "
            "one day's.",
        )
    found.date = next(iter(days), found.date)
    if all(each.keys().isdisjoint(("bid", "price")) and "last" in each for each in layout.values()):
        found.warnings.append(
            "it has no bids or asks, so last prices are used, which may be stale."
        )


class _Row(NamedTuple):
    cells: Cells
    line: int
    row: list[str]
    columns: dict[str, Column]

    def text(self, key: str) -> str:
        column = self.columns.get(key)
        return column.header.dressed(self.row[column.at]) if column else ""

    def number(self, key: str, positive: bool = False) -> float:
        return (
            self.cells.number(self.line, self.columns[key].at, self.text(key), positive)
            if key in self.columns
            else math.nan
        )

    def day(self, key: str) -> datetime.date:
        return self.cells.day(self.line, self.columns[key].at, self.text(key))

    def quote(self, side: str | None) -> Quote:
        sheet, columns, symbol = (
            self.cells.sheet,
            self.columns,
            _SYMBOL.search(self.text("symbol")[:60]),
        )
        named = side or SIDES.get(squashed(self.text("type") or (symbol[5] if symbol else "")))
        two_sided = {"bid", "ask"} <= columns.keys()
        priced = next((key for key in ("price", "last") if key in columns and not two_sided), None)
        priced = None if {"implied_vol", "forward"} <= columns.keys() else priced
        if named is None and self.text("type"):
            raise sheet.error(
                self.line,
                f"the type must be call or put (got {shown(self.text('type'))}).",
                columns["type"].at + 1,
            )
        if (named is None and (two_sided or priced)) or not ("expiry" in columns or symbol):
            raise unreadable(sheet)
        if symbol and "expiry" not in columns:
            expiry: float | datetime.date = self.cells.day(
                self.line, columns["symbol"].at, f"20{symbol[2]}-{symbol[3]}-{symbol[4]}"
            )
        else:
            expiry = self.cells.time(self.line, columns["expiry"].at, self.text("expiry"))
        root = symbol[1] if symbol else self.text("symbol") if self.text("symbol").isalpha() else ""
        quote = Quote(
            expiry,
            root,
            self.number("strike", positive=True),
            {"call": 1, "put": -1, None: 0}[named],
        )
        quote = quote._replace(
            forward=self.number("forward", positive=True),
            discount=self.number("discount", positive=True),
        )
        if two_sided:
            return quote._replace(bid=self.number("bid"), ask=self.number("ask"))
        if priced:
            return quote._replace(price=self.number(priced))
        return quote._replace(vol=self.number("implied_vol" if "implied_vol" in columns else "vol"))


def _in_their_units(found: Quoted, cells: Cells) -> None:
    """Bare numbers may be days or percentages. Where that is a guess, it is said."""
    quotes = found.quotes
    vols = [each.vol for each in quotes if each.vol > 0]
    if vols and median(vols) > _HIGHEST_VOL:
        found.warnings.append(
            f"its volatilities, such as {median(vols):g}, are read as percentages."
        )
        quotes[:] = [each._replace(vol=each.vol / 100) for each in quotes]
    if cells.bare_times and all(map(float.is_integer, cells.bare_times)):
        days = max(cells.bare_times) > _LONGEST_YEARS
        found.warnings.append(
            f"its expiries, such as {max(cells.bare_times):g}, are read as "
            f"{'days' if days else 'years'}. A unit, as in 30D, 3M or 1Y, says otherwise."
        )
        if days:
            quotes[:] = [
                each._replace(expiry=each.expiry / 365)
                if each.expiry in cells.bare_times and isinstance(each.expiry, float)
                else each
                for each in quotes
            ]
