"""A book's columns as desks head them: Call/Put, Style, Maturity, Vol (%)."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from monofft_cli.spec.reader import TYPED
from monofft_cli.text import dates, headers, scalars
from monofft_cli.text.headers import DIRECTIONS, SIDES, STYLES, Header
from monofft_cli.text.names import squashed
from monofft_cli.text.scalars import Fault, Habits
from monofft_cli.text.sheets import Sheet

PAYOFF, STYLE, PROCESS = "contract.payoff", "contract.type", "process.type"
DIRECTION = "side"  # bought or sold
_NUMBERS = {
    **dict.fromkeys((*headers.EXPIRIES, *headers.DAYS_LEFT), "contract.expiry"),
    **dict.fromkeys(headers.STRIKES, "contract.strike"),
    **dict.fromkeys(headers.VOLATILITIES, "process.sigma"),
    **dict.fromkeys(headers.SPOTS, "market.spot"),
    **dict.fromkeys(
        ("rate", "interestrate", "riskfreerate", "riskfree", "rfr", "intrate"), "market.rate"
    ),
    **dict.fromkeys(("dividendyield", "divyield", "divyld"), "market.dividend_yield"),
    **dict.fromkeys(
        ("accountvalue", "av", "fundvalue", "accountbalance", "currentvalue"), "contract.account"
    ),
    **dict.fromkeys(("benefitbase", "guaranteebase", "remainingguarantee"), "contract.guarantee"),
    **dict.fromkeys(("duration", "policyduration", "issuedate", "dateofissue"), "contract.elapsed"),
    **dict.fromkeys(("issueage", "ageatissue"), "contract.mortality.age"),
    **dict.fromkeys(("attainedage", "currentage"), "contract.mortality.age_today"),
}
# Under these headers, it is the words in the cells that say which key is meant.
_WORDS = (
    *(
        "callput",
        "putcall",
        "callorput",
        "putorcall",
        "cp",
        "pc",
        "cpflag",
        "putcallindicator",
        "right",
        "optionright",
    ),
    *(
        "type",
        "optiontype",
        "opttype",
        "style",
        "optionstyle",
        "exercise",
        "exercisestyle",
        "exercisetype",
        "exstyle",
    ),
    *("americaneuropean", "europeanamerican", "ae", "model", "process"),
)
_PRODUCTS = (
    *("product", "producttype", "instrument", "instrumenttype", "insttype", "securitytype"),
    *("sectype", "contracttype", "tradetype", "dealtype", "type", "structure"),
)
# What a book may hold besides the options that its base spec describes.
_OTHER_PRODUCTS = {
    *("forward", "fwd", "future", "futures", "fut", "swap", "stock", "stk", "share", "shares"),
    *("bond", "cash", "cfd", "straddle", "strangle", "collar", "callspread", "putspread"),
    *("barrier", "digital", "binary", "asian", "lookback", "autocall", "varianceswap"),
}
_DIRECTIONS = ("side", "buysell", "bs", "buyorsell", "direction", "longshort", "ls", "action")
MULTIPLIERS = {"multiplier", "contractsize", "contractmultiplier", "lotsize", "mult"}
_SAMPLED = 200  # distinct cells of each column


class Meaning(NamedTuple):
    """What a column seems to be. Unless `sure`, the header does not say so, only the cells."""

    key: str
    sure: bool = True


def looks_like_key(cell: str) -> bool:
    name = Header.of(cell).name
    return name in _NUMBERS or (name in _WORDS and name != "process")


def samples_of(sheet: Sheet) -> list[set[str]]:
    found = [set[str]() for _ in sheet.header]
    for _, cells in sheet.rows():
        for seen, cell in zip(found, cells, strict=False):
            if cell and len(seen) < _SAMPLED and len(cells) > (len(found) > 1):
                seen.add(cell)
    return found


def meaning(text: str, cells: set[str]) -> Meaning | None:
    header = Header.of(text)
    if header.name in _NUMBERS and header.unit is not None:
        return Meaning(_NUMBERS[header.name])
    words = {squashed(cell[:40]) for cell in cells if not is_total(cell)}
    kinds = {
        PAYOFF: {
            *SIDES,
            *(kind + side for kind in ("digital", "asset") for side in ("call", "put")),
        },
        STYLE: set(STYLES),
        PROCESS: set(map(squashed, TYPED["process"].records)),
    }
    for key, known in kinds.items():
        hits = words & known
        if (
            header.name in (*_WORDS, *_PRODUCTS * (hits != words and key == PAYOFF))
            and hits
            and (key != PROCESS or header.name == "type" or hits == words)
        ):
            # A Style of A, B and C, or a Type of C and D, is someone's label.
            return (
                Meaning(key)
                if hits == words or any(len(word) > 2 for word in hits) or header.name in _WORDS[:8]
                else None
            )
        if hits and hits == words and key != PROCESS and _plainly(words):
            return Meaning(key, sure=False)
    mixed = words and all(
        any(word.endswith(side) or word.startswith(side) for side in ("call", "put"))
        and word.replace("call", "").replace("put", "") in ("", *STYLES)
        for word in words
    )
    return Meaning(PAYOFF, sure=False) if mixed else None


def is_direction(text: str, cells: set[str]) -> bool:
    """Whether a column says bought or sold: by its header and some cells, or plainly by all."""
    words = {squashed(cell[:40]) for cell in cells if not is_total(cell)}
    hits = words & DIRECTIONS.keys()
    if Header.of(text).name in _DIRECTIONS:
        return bool(hits)
    return hits == words and (any(len(word) > 2 for word in words) or words == {"b", "s"})


def other_products(text: str, cells: set[str]) -> list[str]:
    """The cells of a column of products that name something other than a plain option."""
    if Header.of(text).name not in _PRODUCTS:
        return []
    return sorted(cell for cell in cells if squashed(cell[:40]) in _OTHER_PRODUCTS)


def _plainly(words: set[str]) -> bool:
    """A column of A, or of EUR, is more likely a desk or a currency."""
    return words in ({"c", "p"}, {"a", "e"}) or any(
        len(word) > 3 or word == "put" for word in words - {"euro"}
    )


def is_total(cell: str) -> bool:
    """Total, Desk A total, Total for desk A; but not Total Return or a firm called Total SA."""
    words = cell[:200].casefold().replace("-", " ").strip("*:= ").split()
    if not words:
        return False
    totals = (
        "total",
        "totals",
        "subtotal",
        "subtotals",
        "sum",
        "summe",
        "gesamt",
        "totaal",
        "totale",
    )
    return words[-1] in totals[:4] or (
        words[0].rstrip(":") in totals
        and (len(words) == 1 or words[1] in ("for", "of") or words[0][-1] == ":")
    )


def check_volatilities(cells: Iterable[str], header: Header, name: str) -> None:
    """Under a header that the spec does not use, 20 is a percentage or a volume, not 2,000%."""
    numbers = list[float | None]()
    for cell in cells:
        with suppress(Fault):
            numbers.append(
                0.0 if scalars.is_share(header.dressed(cell, Habits())) else scalars.number(cell)
            )
    if (known := [number for number in numbers if number is not None]) and sorted(known)[
        len(known) // 2
    ] >= 5:
        raise Fault(
            f"holds numbers like {max(known):g}, which as volatilities would be "
            f"{100 * max(known):,g}%. For percentages, add --column '{name}=sigma:percent'."
        )


def spelt_out(key: str, cell: str, habits: Habits) -> str:
    """A cell as a spec would have it."""
    if key in (PAYOFF, STYLE):
        return (SIDES if key == PAYOFF else STYLES).get(squashed(cell[:40]), cell)
    if key.endswith(TIMES):
        if doubt := dates.short_date(cell):
            raise Fault(doubt)
        if when := dates.counted(cell, habits):
            return when.isoformat(" ").removesuffix(" 00:00:00")
    return cell


TIMES = (".expiry", ".horizon", ".start", ".stop", ".time", ".date")
