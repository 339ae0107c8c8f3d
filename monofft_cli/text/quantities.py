"""Kinds of quantity. The kind decides which units a figure may have, and what size is usual.

Wherever a unit is stated (a cell, a header, a number format, --column), it ends up as a suffix on
the cell's text. So specs, books, chains, histories and life tables share one set of spellings.
"""

import math
import re
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from monofft_cli.text import scalars
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault, Habits


class Unit(NamedTuple):
    """A bare number in this unit is divided by 10 to the `power`, and gains the `suffix`."""

    name: str
    suffix: str = ""
    power: int = 0

    def dressed(self, cell: str, habits: Habits) -> str:
        """The cell with this unit, unless it has one of its own."""
        if not (self.suffix or self.power) or scalars.is_share(cell):
            return cell
        with suppress(Fault):  # whoever reads the cell says what is wrong with it
            written = cell + "%" * (self is PERCENT)
            if (found := scalars.number(scalars.with_habits(written, habits))) is not None:
                power = self.power - 2 * (self is PERCENT)
                text = f"{Decimal(repr(found)).scaleb(-power).normalize():f}"
                return unmistakable(text) + self.suffix if len(text) < 80 else cell
        return cell


def unmistakable(number: str) -> str:
    """With exactly three decimals, the point could be taken to mark thousands."""
    return number + "0" * (number[-4:-3] == ".")


PLAIN = Unit("")
PERCENT, BASIS_POINTS = Unit("percent", "%"), Unit("bp", "bp")
THOUSANDTHS = Unit("thousandths", power=3)
PER_100_000 = Unit("hundred-thousandths", power=5)
DAYS, WEEKS, MONTHS = Unit("days", "D"), Unit("weeks", "W"), Unit("months", "M")
YEARS = Unit("years", "Y")
UNITS = {
    unit.name: unit for unit in (DAYS, WEEKS, MONTHS, YEARS, PERCENT, BASIS_POINTS, THOUSANDTHS)
}


class Kind(NamedTuple):
    """A figure outside `usual` is probably a slip of units."""

    noun: str
    units: tuple[Unit, ...] = ()
    usual: tuple[float, float] = (-math.inf, math.inf)

    def is_usual(self, figure: float) -> bool:
        return self.usual[0] <= figure <= self.usual[1]

    def check(self, unit: Unit) -> None:
        if (unit.suffix or unit.power) and unit not in self.units:
            mend = f"Use {', '.join(unit.name for unit in self.units)}." if self.units else ""
            raise Fault(
                f"is {self.noun}, which cannot be in {unit.name}. {mend or 'Drop the unit.'}"
            )


_SHARES = (PERCENT, BASIS_POINTS, THOUSANDTHS)
# The usual range of a price is as a multiple of the spot.
PRICE = Kind("a price", (THOUSANDTHS,), (1 / 50, 50))
STRIKE = PRICE._replace(units=_SHARES)  # a strike or barrier may be a share of the spot
MONEY = Kind("a sum of money", (THOUSANDTHS,))
RATE = Kind("a rate", _SHARES, (-0.03, 0.25))
VOLATILITY = Kind("a volatility", _SHARES, (0.0, 3.0))
PROBABILITY = Kind("a probability", (*_SHARES, PER_100_000), (0.0, 1.0))
TIME = Kind("a time", (DAYS, WEEKS, MONTHS, YEARS), (0.0, 30.0))  # an option's life, in years
DATE = Kind("a date")
RATIO = Kind("a number", _SHARES)
WORD = Kind("a word")

_WITH_UNIT = re.compile(r"(.*[\d.])\s*(y|yrs?|years?|m|mo|months?|w|wks?|weeks?|d|days?)", re.I)
_PER_YEAR = {"y": 1, "m": 12, "w": 365 / 7, "d": 365}


class Length(NamedTuple):
    """A length of time as it was written. `unit` is y, m, w, d, or empty."""

    size: float
    unit: str

    @property
    def years(self) -> float:
        return self.size / _PER_YEAR[self.unit or "y"]


def length(raw: str) -> Length | None:
    """Of text like 0.25, 1/12, 3M or 30 days."""
    text, unit = scalars.tidy(raw)[:80], ""
    if found := _WITH_UNIT.fullmatch(text):
        raw = text = found[1]
        unit = found[2][0].casefold()
    parts = [scalars.number(part) for part in (text.split("/", 1) if "/" in text else [raw])]
    top, bottom = [*parts, 1.0][:2]
    return None if top is None or not bottom else Length(top / bottom, unit)


def unit_named(name: str) -> Unit:
    spelt = name.strip().casefold()
    found = UNITS.get({"%": "percent", "bps": "bp"}.get(spelt, spelt)) or UNITS.get(spelt + "s")
    if found is None:
        raise Fault(f"has no unit {shown(name)}. Use one of {', '.join(UNITS)}.")
    return found
