"""What the columns of an option chain mean, and what the lines above them say."""

import datetime
import re
from contextlib import suppress
from typing import NamedTuple

from monofft_cli.text import headers, scalars
from monofft_cli.text.headers import SIDES, Header
from monofft_cli.text.names import printable, shown, squashed
from monofft_cli.text.scalars import Fault
from monofft_cli.text.sheets import Sheet, is_figure

_NAMES = {
    **dict.fromkeys(
        (
            *headers.EXPIRIES,
            *headers.DAYS_LEFT,
            "t",
            "exdate",
            "expiredate",
            "expirydate",
            "days",
            "years",
        ),
        "expiry",
    ),
    **dict.fromkeys(headers.STRIKES | {"strikes"}, "strike"),
    **dict.fromkeys(
        (
            "type",
            "optiontype",
            "opttype",
            "callput",
            "putcall",
            "cp",
            "pc",
            "cpflag",
            "right",
            "side",
            "kind",
        ),
        "type",
    ),
    **dict.fromkeys(("bid", "bidprice", "bestbid", "bidpx", "bideod"), "bid"),
    **dict.fromkeys(("ask", "askprice", "bestask", "offer", "bestoffer", "askpx", "askeod"), "ask"),
    **dict.fromkeys(
        (
            "price",
            "mid",
            "midprice",
            "mark",
            "markprice",
            "premium",
            "settle",
            "settlement",
            "settlementprice",
            "value",
        ),
        "price",
    ),
    **dict.fromkeys(("last", "lastprice", "lastsale", "ltp", "close"), "last"),
    **dict.fromkeys((headers.VOLATILITIES - {"vol"}) | {"midiv", "markiv"}, "implied_vol"),
    "vol": "vol",  # a volatility only if nothing else is quoted
    **dict.fromkeys(("forward", "fwd", "forwardprice"), "forward"),
    **dict.fromkeys(("discount", "discountfactor", "df"), "discount"),
    **dict.fromkeys(
        (
            "symbol",
            "contractsymbol",
            "contractname",
            "optionsymbol",
            "contract",
            "root",
            "optionroot",
        ),
        "symbol",
    ),
    **dict.fromkeys(
        ("date", "quotedate", "tradedate", "valuationdate", "asof", "datadate"), "date"
    ),
    "lasttradedate": "traded",
    **dict.fromkeys(headers.SPOTS | {"underlyingclose"}, "spot"),
}
_BY_SIDE = ("bid", "ask", "price", "last", "implied_vol", "vol", "symbol")
KEYS = (
    "expiry",
    "strike",
    "type",
    "bid",
    "ask",
    "price",
    "implied_vol",
    "forward",
    "discount",
    "symbol",
    "date",
    "spot",
)
NEEDED = (
    "A chain needs expiry and strike; bid and ask, price or implied_vol; and type, unless "
    "calls and puts stand "
    "side by side. Or it is a grid of volatilities, by strike and expiry. Name a column with "
    "--column 'HEADER=KEY'."
)


class Column(NamedTuple):
    at: int
    header: Header


def _meaning(text: str) -> tuple[str | None, str | None]:
    """The key, and the side if the header names one."""
    name = Header.of(text.strip("[]")).name
    name = name if name in _NAMES else name.rstrip("0123456789")  # as in Bid.1, for a second Bid
    if name in _NAMES:
        return _NAMES[name], None
    if len(name) > 2 and name in SIDES:
        return "either", SIDES[name]
    for side in ("calls", "call", "c", "puts", "put", "p"):
        for rest in (name.removeprefix(side), name.removesuffix(side)):
            if _NAMES.get(rest) in _BY_SIDE:
                return _NAMES[rest], SIDES[side]
    return None, None


def is_grid(header: list[str]) -> bool:
    corner = _meaning(re.split(r"[/\\]", header[0])[0])[0] if header[0] else "strike"
    across = [
        is_figure(cell) or re.fullmatch(r"[\d.]+ ?[a-zA-Z]{1,6}", cell[:20]) for cell in header[1:]
    ]
    return corner in ("strike", "expiry") and bool(across) and all(across)


def header_score(cells: list[str]) -> float:
    if len(cells) > 1 and is_grid(cells):
        return 2.0 if cells[0] else 0.5
    keys = {_meaning(cell)[0] for cell in cells} - {None}
    return (len(keys) + 2 * ("strike" in keys)) / (10 if any(map(is_figure, cells)) else 1)


def layout_of(sheet: Sheet, numeric: list[bool]) -> dict[str | None, dict[str, Column]]:
    """The columns of each side, or under None those of a file with a contract to a row.

    Where two columns share a name, the first is the calls', unless the puts are named first.
    """
    meanings = list(map(_meaning, sheet.header))
    for at, key in sheet.given.items():
        meanings[at] = _meaning(key)
        if meanings[at][0] is None and squashed(key) not in ("label", "none", "ignore"):
            raise sheet.error(
                sheet.line,
                f"--column: a chain has no key {shown(key)}. Use one of {', '.join(KEYS)}, or "
                "call_bid and its like.",
            )
    named = [
        SIDES.get(squashed(cell))
        for line in (*sheet.preamble, sheet.header)
        for cell in line
        if len(cell) > 2
    ]
    order = ("put", "call") if next(filter(None, named), None) == "put" else ("call", "put")
    shared: dict[str, Column] = {}
    sides: dict[str | None, dict[str, Column]] = {}
    names = [Header.of(cell).name.rstrip("0123456789") for cell in sheet.header]
    for at in sorted(range(len(meanings)), key=lambda at: at not in sheet.given):
        (meant, side), column = meanings[at], Column(at, Header.of(sheet.header[at]))
        read = ("price" if numeric[at] else "symbol") if meant == "either" else meant
        if read in _BY_SIDE and side is None and names.count(names[at]) == 2:
            side = order[names.index(names[at]) < at]
        if key := read or "":
            (sides.setdefault(side, {}) if side else shared).setdefault(key, column)
    found = {side: shared | own for side, own in sides.items()} or {None: shared}
    for own in found.values():
        quoted = {"bid", "ask"} <= own.keys() or own.keys() & {
            "price",
            "last",
            "implied_vol",
            "vol",
        }
        if not (quoted and "strike" in own and own.keys() & {"expiry", "symbol"}):
            raise unreadable(sheet)
    return found


def unreadable(sheet: Sheet) -> Exception:
    return sheet.error(
        sheet.line,
        "is no chain that is understood. Its columns are "
        f"{printable(', '.join(sheet.header)[:600])}.\n  {NEEDED}",
    )


def stated(preamble: list[list[str]]) -> tuple[float | None, datetime.date | None]:
    """The spot and the date that the lines above the header give, as an exchange's do."""
    spot = day = None
    for index, cells in enumerate(preamble):
        for before, cell in zip(["", *cells], cells, strict=False):
            label, _, figure = (
                cell.rpartition(":")
                if re.match(r"[^\d:]+:", cell) and cell.count(":") == 1
                else (before, "", cell)
            )
            with suppress(Fault):
                labelled = squashed(label).rstrip(":") in {
                    *headers.SPOTS,
                    "last",
                    "price",
                    "underlying",
                }
                if (
                    spot is None
                    and (labelled or (not index and before == cells[0] and before))
                    and not scalars.date(figure)
                ):
                    spot = scalars.number(figure)
            with suppress(Fault):
                day = day or scalars.date(
                    re.split(r"@| at | \d\d?:\d\d", re.sub(r"^[^\d:]+:", "", cell))[0].strip()
                )
    return spot if spot and spot > 0 else None, day
