"""What a column's header says besides its name, and the words that cells use for an option."""

import re
from typing import NamedTuple

from monofft_cli.text.names import respelt
from monofft_cli.text.quantities import (
    BASIS_POINTS,
    DAYS,
    MONTHS,
    PER_100_000,
    PERCENT,
    PLAIN,
    THOUSANDTHS,
    WEEKS,
    YEARS,
    Unit,
)
from monofft_cli.text.scalars import Habits

SIDES = {
    **dict.fromkeys(("c", "call", "calls", "ce", "calloption"), "call"),
    **dict.fromkeys(("p", "put", "puts", "pe", "putoption"), "put"),
}
STYLES = {
    **dict.fromkeys(("a", "am", "amer", "american"), "american"),
    **dict.fromkeys(("e", "eu", "eur", "euro", "european"), "european"),
    **dict.fromkeys(("b", "berm", "bermudan"), "bermudan"),
}
DIRECTIONS = {
    **dict.fromkeys(("b", "buy", "bought", "bot", "long", "l", "buytoopen", "buytoclose"), 1),
    **dict.fromkeys(("s", "sell", "sold", "sld", "short", "selltoopen", "selltoclose"), -1),
    **dict.fromkeys(("sellshort", "write", "written"), -1),
}
# What --column calls a column that is not to be read.
LABELS = ("label", "none", "ignore")
_UNITS = {
    **dict.fromkeys(("%", "pct", "percent", "%pa", "per100", "%ofspot", "%spot"), PERCENT),
    **dict.fromkeys(("bp", "bps", "basispoints"), BASIS_POINTS),
    **dict.fromkeys(("‰", "permille", "permil", "per1000", "perthousand"), THOUSANDTHS),
    **dict.fromkeys(("x1000", "×1000", "*1000", "thousandths"), THOUSANDTHS),
    "per10000": BASIS_POINTS,
    "per100000": PER_100_000,
    **dict.fromkeys(("d", "day", "days", "calendardays"), DAYS),
    **dict.fromkeys(("w", "wks", "weeks"), WEEKS),
    **dict.fromkeys(("m", "mo", "mths", "months"), MONTHS),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), YEARS),
    **dict.fromkeys(("pa", "annual", "decimal", "date"), PLAIN),
    **dict.fromkeys(("$", "€", "£", "¥", "usd", "eur", "gbp", "jpy", "chf"), PLAIN),
}
_BRACKETED = re.compile(r"(.+?)[(\[](?:in)?([^(\[]*)[)\]]")
_TRAILING = re.compile(
    r"(.+?)(?:in)?(%|‰|days|weeks|months|years|pct|percent|yrs|bps?|per(?:10+|mille|thousand)|x1000)"
)
_BY_NAME = {"days": DAYS, "weeks": WEEKS, "months": MONTHS, "years": YEARS}

EXPIRIES = {
    *(
        name + date
        for name in ("expiry", "expiration", "exp", "maturity", "mat")
        for date in ("", "date", "dt")
    ),
    *("expires", "tenor", "ttm", "timetoexpiry", "timetoexpiration", "timetomaturity"),
}
DAYS_LEFT = {"dte", *(f"daysto{name}" for name in ("expiry", "expiration", "maturity", "exp"))}
STRIKES = {"strike", "k", "strikeprice", "strikepx", "exerciseprice", "strikelevel", "strk"}
VOLATILITIES = {
    *(
        implied + name
        for implied in ("", "implied", "imp", "impl")
        for name in ("vol", "volatility")
    ),
    *("iv", "ivol", "σ", "sigma"),
}
SPOTS = {
    "spot",
    "s0",
    *(
        name + price
        for name in ("spot", "underlying", "stock", "underlier")
        for price in ("price", "px", "last", "level")
    ),
}


# Headers under which a file says which underlying a row belongs to.
TICKERS = {
    *("ticker", "symbol", "tic", "underlying", "underlyingsymbol", "underlyingticker", "stock"),
    *("actsymbol", "undsymbol", "ric", "isin", "cusip", "permno", "secid", "fund", "security"),
}


class Header(NamedTuple):
    name: str  # squashed
    unit: Unit | None  # None for one that is not known

    @classmethod
    def of(cls, text: str) -> "Header":
        name = re.sub(r"[./]|,(?=000)", "", respelt(text[:100])).rstrip(":*")
        if found := _BRACKETED.fullmatch(name) or _TRAILING.fullmatch(name):
            return cls(found[1], _UNITS.get(found[2]))
        return cls(name, DAYS if name in DAYS_LEFT else _BY_NAME.get(name, PLAIN))

    def dressed(self, cell: str, habits: Habits) -> str:
        return self.unit.dressed(cell, habits) if self.unit else cell


def is_unit(cell: str) -> bool:
    """Whether a cell holds only a unit, as those of a row below a header may."""
    return respelt(cell[:40]).strip("()[]").replace(".", "").removeprefix("in") in _UNITS
