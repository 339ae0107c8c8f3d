"""Option symbols, which state a contract's root, expiry, side and strike."""

import datetime
import re
from contextlib import suppress
from typing import NamedTuple

from monofft_cli.text.dates import month_named

# The Options Clearing Corporation's: root, year, month, day, side, strike in thousandths.
_OCC = re.compile(r"([A-Z][A-Z\d.]{0,7}?) *(\d\d)(\d\d)(\d\d)([CP])(\d{8}|\d+(?:\.\d+)?)(?!\d)")
# Cboe's until 2017: root, year, day, a letter for month and side, strike, and any one exchange.
_CBOE = re.compile(r"\(([A-Z]+\d??)(\d\d)(\d\d)([A-X])(\d+(?:\.\d+)?)(-\w+)?\)")
_DERIBIT = re.compile(r"([A-Z_]+)-(\d\d?)([A-Z]{3})(\d\d)-(\d+(?:[.d]\d+)?)-([CP])")
# Index options under these roots settle on the morning's opening prices.
MORNING_ROOTS = frozenset(("SPX", "NDX", "RUT", "DJX", "MNX"))
_LATER_SERIES = re.compile(r"(SPX|NDX|RUT|DJX|VIX)(W|P|Q|PM)")


class Symbol(NamedTuple):
    root: str
    expiry: datetime.date
    side: str
    strike: float
    one_exchange: bool = False  # whether it repeats a contract, for one exchange's quotes


def symbol_in(text: str) -> Symbol | None:
    text = text[:80]
    with suppress(ValueError):
        if found := _CBOE.search(text):
            put, month = divmod(ord(found[4]) - ord("A"), 12)
            day = datetime.date(2000 + int(found[2]), month + 1, int(found[3]))
            return Symbol(found[1], day, "put" if put else "call", float(found[5]), bool(found[6]))
        if found := _OCC.search(text):
            day = datetime.date(2000 + int(found[2]), int(found[3]), int(found[4]))
            strike = float(found[6]) / (1000 if len(found[6]) == 8 else 1)
            return Symbol(found[1], day, _side(found[5]), strike)
        if found := _DERIBIT.fullmatch(text):
            day = datetime.date(2000 + int(found[4]), month_named(found[3]) or 0, int(found[2]))
            return Symbol(found[1], day, _side(found[6]), float(found[5].replace("d", ".")))
    return None


def _side(letter: str) -> str:
    return "call" if letter == "C" else "put"


def is_adjusted(root: str) -> bool:
    """After a split or a merger, the old contracts deliver something else, and gain a digit."""
    return bool(re.fullmatch(r"[A-Z]+\d", root))


def ticker_of(root: str) -> str:
    """The underlying that a root is written on."""
    root = root[:-1] if is_adjusted(root) else root
    return found[1] if (found := _LATER_SERIES.fullmatch(root)) else root
