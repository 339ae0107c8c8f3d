"""A chain's cells as quotes, before anything is worked out from them."""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from monofft_cli.fitting.quote_columns import Layout, is_grid, layout_of, stated, unreadable
from monofft_cli.spec.market_facts import Facts
from monofft_cli.text import dates, headers, quantities, scalars
from monofft_cli.text.cells import Cells
from monofft_cli.text.headers import SIDES, Header
from monofft_cli.text.names import shown, squashed
from monofft_cli.text.quantities import Length
from monofft_cli.text.scalars import NUMERIC_DATE
from monofft_cli.text.sheets import Sheet
from monofft_cli.text.symbols import Symbol, is_adjusted, symbol_in, ticker_of

MAX_QUOTES = 200_000
_SIGNS = {"call": 1, "put": -1, None: 0}


class Quote(NamedTuple):
    """A figure that the file lacks is NaN. Without a `side`, it is the one out of the money."""

    expiry: Length | datetime.datetime
    root: str
    strike: float
    side: int  # 1 for a call, -1 for a put
    bid: float = math.nan
    ask: float = math.nan
    price: float = math.nan
    vol: float = math.nan
    forward: float = math.nan
    discount: float = math.nan
    underlying: float = math.nan
    repeat: bool = False  # whether it is one exchange's quote of a contract that is listed whole


@dataclass
class Quoted:
    quotes: list[Quote] = field(default_factory=list)
    spot: float | None = None
    now: datetime.datetime | None = None
    last_trade: datetime.date | None = None
    strike_column: str = "HEADER"  # as --column would name it
    warnings: list[str] = field(default_factory=list)


def quoted_in(sheet: Sheet, facts: Facts) -> Quoted:
    cells, (spot, day) = Cells(sheet, MAX_QUOTES), stated(sheet.preamble)
    found = Quoted([], spot, _start_of(day) if day else None, warnings=list(sheet.warnings))
    if len(sheet.header) > 1 and is_grid(sheet.header):
        found.quotes = list(_grid(cells, facts.spot or spot))
    else:
        layout = layout_of(cells)
        _settle_date_order(cells, layout)
        _keep_one_day(cells, next(iter(layout.values())), facts, found)
        cells.check_one_underlying()
        found.quotes = list(_listed(cells, layout, facts, found))
        _check_one_ticker(cells, found)
    if not found.quotes:
        raise sheet.error(0, "has no quotes below its header.")
    _guess_units(found, facts.spot or found.spot)
    _keep_asked(found, facts, sheet)
    return found


def _start_of(day: datetime.date) -> datetime.datetime:
    return datetime.datetime(day.year, day.month, day.day)


def _price(
    cells: Cells, line: int, at: int, text: str, spot: float | None, positive: bool
) -> float:
    """One written with % is that share of the spot."""
    figure = cells.number(line, at, text, positive)
    if not scalars.is_share(cells.dressed(at, text)):
        return figure
    if not spot:
        raise cells.error(line, at, f"is a share of the spot (got {shown(text)}). Give --spot.")
    return float(f"{figure * spot:.15g}")


def _grid(cells: Cells, spot: float | None) -> Iterator[Quote]:
    sheet = cells.sheet
    corner = Header.of(re.split(r"[/\\]", sheet.header[0])[0])
    strikes_down = not corner.name or corner.name in headers.STRIKES | {"strikes"}
    sheet.headings[1:] = [Header("", None)] * (len(sheet.header) - 1)
    if 0 not in sheet.given:
        sheet.headings[0] = corner
    for line, row in cells.rows:
        for at in range(1, len(sheet.header)):
            if not math.isnan(vol := cells.number(line, at, row[at])):
                down, across = (line, 0, row[0]), (sheet.line, at, sheet.header[at])
                strike, expiry = (down, across) if strikes_down else (across, down)
                yield Quote(cells.time(*expiry), "", _price(cells, *strike, spot, True), 0, vol=vol)


def _settle_date_order(cells: Cells, layout: Layout) -> None:
    """A contract's symbol shows whether 04/02/2027 is in April."""
    for columns in layout.values():
        for _, row in cells.rows if {"symbol", "expiry"} <= columns.keys() else ():
            if cells.habits.day_first is not None:
                return
            symbol, date = (
                symbol_in(row[columns["symbol"]]),
                NUMERIC_DATE.match(row[columns["expiry"]]),
            )
            if symbol and date and len(date[1]) < 4 and int(date[1]) != int(date[3]):
                cells.habits = cells.habits._replace(day_first=int(date[3]) == symbol.expiry.month)


def _keep_one_day(cells: Cells, columns: dict[str, int], facts: Facts, found: Quoted) -> None:
    if (at := columns.get("date")) is None:
        return
    dated = [(line, row) for line, row in cells.rows if any(map(str.isdigit, row[at]))]
    moments = {line: cells.moment(line, at, row[at]) for line, row in dated}
    days = sorted({each.date() for each in moments.values()})
    if len(days) > 1:
        if facts.date not in days:
            raise cells.several("days", "", list(map(str, days)), "--date {value}")
        cells.rows = [(line, row) for line, row in dated if moments[line].date() == facts.date]
    if kept := [(moments[line], row[at]) for line, row in cells.rows if line in moments]:
        found.now, text = max(kept)
        if not facts.date and (doubt := dates.order_doubt(text, found.now.date())):
            found.warnings.append(f"{shown(cells.sheet.header[at])} {doubt}")


def _listed(cells: Cells, layout: Layout, facts: Facts, found: Quoted) -> Iterator[Quote]:
    for line, row in cells.rows:
        for side, columns in layout.items():
            own = _Row(cells, line, row, columns)
            symbol = symbol_in(own.text("symbol"))
            if not (any(map(str.isdigit, own.text("strike"))) if "strike" in columns else symbol):
                continue  # a heading between expiries, or a note
            if not found.spot and (key := next(filter(own.text, ("index", "spot")), None)):
                found.spot = spot if (spot := own.number(key)) > 0 else None
            yield own.quote(side, symbol, facts, facts.spot or found.spot)
            if any(map(str.isdigit, own.text("traded"))):
                day = cells.moment(line, columns["traded"], own.text("traded")).date()
                found.last_trade = max(day, found.last_trade or day)
    first = next(iter(layout.values()))
    if not (
        found.quotes
        or "strike" in first
        or any(symbol_in(row[first["symbol"]]) for _, row in cells.rows)
    ):
        raise unreadable(cells.sheet)
    if "strike" in first:
        found.strike_column = cells.sheet.named(first["strike"])
    if all(each.keys().isdisjoint(("bid", "price")) and "last" in each for each in layout.values()):
        found.warnings.append(
            "it has no bids or asks, so last prices are used, which may be stale."
        )


class _Row(NamedTuple):
    cells: Cells
    line: int
    row: list[str]
    columns: dict[str, int]

    def text(self, key: str) -> str:
        return self.row[self.columns[key]] if key in self.columns else ""

    def number(self, key: str, positive: bool = False) -> float:
        if key not in self.columns:
            return math.nan
        return self.cells.number(self.line, self.columns[key], self.text(key), positive)

    def price(self, key: str, spot: float | None, positive: bool = False) -> float:
        if key not in self.columns:
            return math.nan
        return _price(self.cells, self.line, self.columns[key], self.text(key), spot, positive)

    def quote(
        self, side: str | None, symbol: Symbol | None, facts: Facts, spot: float | None
    ) -> Quote:
        columns = self.columns
        two_sided = {"bid", "ask"} <= columns.keys()
        priced = next((key for key in ("price", "last") if key in columns and not two_sided), None)
        priced = None if {"implied_vol", "forward"} <= columns.keys() else priced
        side = side or self._side(symbol, facts)
        if side is None and (two_sided or priced):
            raise self.cells.sheet.error(
                self.cells.sheet.line,
                "does not say whether these are calls or puts. Add --type call or --type put, or "
                "name the column with --column 'HEADER=type'.",
            )
        strike = self.price("strike", spot, positive=True)
        if symbol and not abs(strike / 1000 - symbol.strike) > 1e-9 * strike:
            strike = symbol.strike  # the column is missing, or in thousandths
        plain_root = self.text("symbol") if self.text("symbol").isalnum() else ""
        quote = Quote(
            self._expiry(symbol, facts),
            symbol.root
            if symbol
            else plain_root * (len(plain_root) < 7 and plain_root[:1].isalpha()),
            strike,
            _SIGNS[side],
            forward=self.price("forward", spot, positive=True),
            discount=self.number("discount", positive=True),
            underlying=self.number("spot"),
            repeat=bool(symbol and symbol.one_exchange),
        )
        if two_sided:
            return quote._replace(bid=self.price("bid", spot), ask=self.price("ask", spot))
        if priced:
            return quote._replace(price=self.price(priced, spot))
        return quote._replace(vol=self.number("implied_vol" if "implied_vol" in columns else "vol"))

    def _side(self, symbol: Symbol | None, facts: Facts) -> str | None:
        if not (text := self.text("type")):
            return symbol.side if symbol else facts.type
        if side := SIDES.get(squashed(text)):
            return side
        header = self.cells.sheet.named(self.columns["type"])
        raise self.cells.error(
            self.line,
            self.columns["type"],
            f"must be call or put (got {shown(text)}). Keep the options with --where "
            f"'{header}=VALUE', or add --column '{header}=label'.",
        )

    def _expiry(self, symbol: Symbol | None, facts: Facts) -> Length | datetime.datetime:
        if "expiry" in self.columns:
            return self.cells.time(self.line, self.columns["expiry"], self.text("expiry"))
        if (given := symbol.expiry if symbol else facts.expiry) is None:
            raise self.cells.sheet.error(
                self.cells.sheet.line,
                "does not say when its options expire. Add --expiry 2027-03-19, or name the column "
                "with --column 'HEADER=expiry'.",
            )
        return _start_of(given) if isinstance(given, datetime.date) else Length(given, "y")


def _check_one_ticker(cells: Cells, found: Quoted) -> None:
    roots = sorted({quote.root for quote in found.quotes} - {""})
    if len(tickers := sorted(set(map(ticker_of, roots)))) > 1:
        raise cells.several("underlyings", "root", tickers)
    if roots and all(map(is_adjusted, roots)):
        found.warnings.append(
            f"{roots[0]} is an adjusted root, whose contracts may deliver more than the stock."
        )


def _guess_units(found: Quoted, spot: float | None) -> None:
    """Bare numbers may be percentages, days or coins. Each guess is said."""
    quotes, warn = found.quotes, found.warnings.append
    vols = [quote.vol for quote in quotes if quote.vol > 0]
    if vols and not quantities.VOLATILITY.is_usual(median(vols)):
        warn(f"its volatilities, such as {median(vols):g}, are read as percentages.")
        quotes[:] = [quote._replace(vol=quote.vol / 100) for quote in quotes]
    bare = {
        quote.expiry
        for quote in quotes
        if isinstance(quote.expiry, Length) and not quote.expiry.unit
    }
    longest = max((each.size for each in bare), default=0.0)
    days = not quantities.TIME.is_usual(max(longest, 0))
    if days or (bare and all(each.size.is_integer() for each in bare)):
        warn(
            f"its expiries, such as {longest:g}, are read as {'days' if days else 'years'}. "
            "--column 'HEADER=expiry:UNIT' says otherwise."
        )
    if days:
        for index, quote in enumerate(quotes):
            if isinstance(quote.expiry, Length) and not quote.expiry.unit:
                quotes[index] = quote._replace(expiry=quote.expiry._replace(unit="d"))
    if spot and _in_coins(quotes, spot):
        warn("its prices are read as shares of the underlying, as inverse options are quoted.")
        for index, each in enumerate(quotes):
            coin = each.underlying if each.underlying > 0 else spot
            quotes[index] = each._replace(
                bid=each.bid * coin, ask=each.ask * coin, price=each.price * coin
            )


def _in_coins(quotes: list[Quote], spot: float) -> bool:
    """Whether the options well in the money cost about their intrinsic value over the spot."""
    ratios = [
        price * spot / intrinsic
        for quote in quotes
        if (intrinsic := quote.side * (spot - quote.strike)) > spot / 20
        and (price := quote.price if math.isnan(quote.ask) else quote.ask) > 0
    ]
    return bool(ratios) and 0.9 < median(ratios) < min(10, spot / 4)


def _keep_asked(found: Quoted, facts: Facts, sheet: Sheet) -> None:
    def expires(quote: Quote) -> bool:
        if isinstance(quote.expiry, datetime.datetime):
            return quote.expiry.date() == facts.expiry
        return isinstance(facts.expiry, float) and math.isclose(quote.expiry.years, facts.expiry)

    if facts.expiry is not None:
        found.quotes = list(filter(expires, found.quotes))
        if not found.quotes:
            raise sheet.error(
                0, f"has expiries of its own, none of them {facts.expiry}. Drop --expiry."
            )
    if facts.type:
        side = _SIGNS[facts.type]
        found.quotes = [quote._replace(side=side) for quote in found.quotes if quote.side != -side]
        if not found.quotes:
            raise sheet.error(0, f"has no {facts.type}s. Drop --type.")
