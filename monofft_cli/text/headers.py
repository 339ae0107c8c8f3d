"""What a column's header says besides its name, and the words that cells use for an option."""

import re
from typing import NamedTuple

from monofft_cli.text.names import respelt

SIDES = {
    **dict.fromkeys(("c", "call", "calls", "ce", "calloption"), "call"),
    **dict.fromkeys(("p", "put", "puts", "pe", "putoption"), "put"),
}
STYLES = {
    **dict.fromkeys(("a", "am", "amer", "american"), "american"),
    **dict.fromkeys(("e", "eu", "eur", "euro", "european"), "european"),
    **dict.fromkeys(("b", "berm", "bermudan"), "bermudan"),
}
# What to write after a number that is in each unit.
_UNITS = {
    **dict.fromkeys(("%", "pct", "percent", "in%", "%pa"), "%"),
    **dict.fromkeys(("d", "day", "days", "indays"), "D"),
    **dict.fromkeys(("w", "weeks"), "W"),
    **dict.fromkeys(("months", "mo", "inmonths"), "M"),
    **dict.fromkeys(
        ("y", "yr", "yrs", "year", "years", "inyears", "pa", "annual", "decimal", "date"), ""
    ),
    **dict.fromkeys(("$", "€", "£", "¥", "usd", "eur", "gbp", "jpy", "chf"), ""),
}
_BRACKETED = re.compile(r"(.+?)[(\[](.*)[)\]]")
_TRAILING = re.compile(r"(.+?)((?:in)?(?:%|days|months|years)|pct|percent|yrs)")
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


class Header(NamedTuple):
    name: str  # squashed
    unit: str | None  # to write after its numbers; None for a unit that is not known

    @classmethod
    def of(cls, text: str) -> "Header":
        name = respelt(text[:100]).replace(".", "").replace("/", "").rstrip(":*")
        if found := _BRACKETED.fullmatch(name) or _TRAILING.fullmatch(name):
            return cls(found[1], _UNITS.get(found[2]))
        return cls(name, "D" if name in DAYS_LEFT else "")

    def dressed(self, cell: str) -> str:
        """The cell with its column's unit, unless it has one of its own."""
        return (
            cell + self.unit
            if self.unit and re.fullmatch(r"[-+−]?\d*[.,]?\d+", cell[:40])
            else cell
        )
