"""What the columns of an option chain mean, and what the lines above them say."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress

from monofft_cli.text import dates, headers, quantities, scalars
from monofft_cli.text.cells import Cells
from monofft_cli.text.headers import SIDES, Header
from monofft_cli.text.names import printable, shown, squashed
from monofft_cli.text.scalars import Fault
from monofft_cli.text.sheets import Sheet, is_figure
from monofft_cli.text.symbols import symbol_in

_SYNONYMS: dict[str, Iterable[str]] = {
    "expiry": (
        *headers.EXPIRIES,
        *("exdate", "expiredate", "expirationtimestamp", "expirytimestamp", "expirytime"),
    ),
    "life": (*headers.DAYS_LEFT, "t", "days", "weeks", "months", "years"),  # without an expiry
    "strike": (*headers.STRIKES, "strikes", "strikepr"),
    "type": (
        *("type", "optiontype", "opttype", "optiontyp", "callput", "putcall", "cp", "pc"),
        *("cpflag", "right", "side", "kind"),
    ),
    "bid": ("bid", "bidprice", "bestbid", "bestbidprice", "bidpx", "bideod"),
    "ask": ("ask", "askprice", "bestask", "bestaskprice", "offer", "bestoffer", "askpx", "askeod"),
    "price": (
        *("price", "mid", "midprice", "mark", "markprice", "premium", "value"),
        *("settle", "settlement", "settlementprice", "settlepr"),
    ),
    "last": ("last", "lastprice", "lastsale", "ltp", "close"),
    "implied_vol": (*headers.VOLATILITIES, "midiv", "markiv"),
    "vol": ("vol",),  # a volatility only if nothing else is quoted
    "forward": ("forward", "fwd", "forwardprice"),
    "discount": ("discount", "discountfactor", "df"),
    "symbol": (
        *("symbol", "contractsymbol", "contractname", "optionsymbol", "contract", "root"),
        *("optionroot", "instrumentname"),
    ),
    "date": (
        *("date", "quotedate", "tradedate", "valuationdate", "asof", "asofdate", "datadate"),
        "quotedatetime",
    ),
    "stamp": ("timestamp",),  # without a date
    "traded": ("lasttradedate",),
    "spot": (*headers.SPOTS, "underlyingclose", "underlyingvalue"),
    "index": ("indexprice",),  # the spot, where the underlying is each expiry's future
}
_NAMES = {name: key for key, names in _SYNONYMS.items() for name in names}
_BY_SIDE = ("bid", "ask", "price", "last", "implied_vol", "vol", "symbol")
KINDS = {
    "expiry": quantities.TIME,
    "strike": quantities.STRIKE,
    "type": quantities.WORD,
    **dict.fromkeys(("bid", "ask", "price"), quantities.STRIKE),
    "implied_vol": quantities.VOLATILITY,
    "forward": quantities.PRICE,
    "discount": quantities.RATIO,
    "symbol": quantities.WORD,
    "date": quantities.DATE,
    "spot": quantities.PRICE,
}
# The column of each key, for each side; under None, for a file with a contract to a row.
Layout = dict[str | None, dict[str, int]]
NEEDED = (
    "A chain needs expiry and strike; bid and ask, price or implied_vol; and type, unless "
    "calls and puts stand "
    "side by side. Or it is a grid of volatilities, by strike and expiry. Name a column with "
    "--column 'HEADER=KEY'."
)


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
    return corner in ("strike", "expiry", "life") and bool(across) and all(across)


def header_score(cells: list[str]) -> float:
    if len(cells) > 1 and is_grid(cells):
        return 2.0 if cells[0] else 0.5
    keys = {_meaning(cell)[0] for cell in cells} - {None}
    return (len(keys) + 2 * ("strike" in keys)) / (10 if any(map(is_figure, cells)) else 1)


def layout_of(cells: Cells) -> Layout:
    """Where two columns share a name, the first is the calls', unless the puts are named first."""
    sheet = cells.sheet
    meanings = list(map(_meaning, sheet.header))
    for at, given in sheet.given.items():
        meanings[at] = _meaning(given)
        if meanings[at][0] is None and squashed(given) not in headers.LABELS:
            raise sheet.error(
                sheet.line,
                f"--column: a chain has no key {shown(given)}. Use one of {', '.join(KINDS)}, or "
                "call_bid and its like.",
            )
    named = [
        SIDES.get(squashed(cell))
        for line in (*sheet.preamble, sheet.header)
        for cell in line
        if len(cell) > 2
    ]
    order = ("put", "call") if next(filter(None, named), None) == "put" else ("call", "put")
    shared: dict[str, int] = {}
    sides: Layout = {}
    names = [Header.of(cell).name.rstrip("0123456789") for cell in sheet.header]

    def rank(at: int) -> tuple[bool, bool]:
        """Of two columns for one key, --column's is taken, and then the one whose cells fit."""
        sample = [row[at] for _, row in cells.rows[:50]]
        misfits = {
            "type": not any(squashed(cell) in SIDES for cell in sample),
            "symbol": not any(map(symbol_in, sample)),
        }
        return at not in sheet.given, misfits.get(meanings[at][0] or "", False)

    for at in sorted(range(len(meanings)), key=rank):
        key, side = meanings[at]
        if key == "either":
            key = "price" if any(is_figure(row[at]) for _, row in cells.rows[:50]) else "symbol"
        if key == "type" and rank(at) == (True, True) and names[at] in ("side", "kind"):
            continue
        if key in _BY_SIDE and side is None and names.count(names[at]) == 2:
            side = order[names.index(names[at]) < at]
        if key:
            (sides.setdefault(side, {}) if side else shared).setdefault(key, at)
    found = {side: shared | own for side, own in sides.items()} or {None: shared}
    for own in found.values():
        for key, stand_in in (("expiry", "life"), ("date", "stamp")):
            if stand_in in own:
                own.setdefault(key, own.pop(stand_in))
        quoted = {"bid", "ask"} <= own.keys() or own.keys() & {
            "price",
            "last",
            "implied_vol",
            "vol",
        }
        if not (quoted and own.keys() & {"strike", "symbol"}):
            raise unreadable(sheet)
        for key in own.keys() & KINDS.keys():
            sheet.check_unit(own[key], KINDS[key])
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
                    and not dates.date(figure)
                ):
                    spot = scalars.number(figure)
            with suppress(Fault):
                day = day or dates.date(
                    re.split(r"@| at | \d\d?:\d\d", re.sub(r"^[^\d:]+:", "", cell))[0].strip()
                )
    return spot if spot and spot > 0 else None, day
