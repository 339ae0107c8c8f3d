"""What a market file may leave unsaid, and a flag then gives."""

import datetime
from typing import NamedTuple

from monofft_cli.models.base import Domain
from monofft_cli.spec.amounts import Price
from monofft_cli.spec.fields import Choice, Field, Number
from monofft_cli.spec.times import Date, DateOrLength


class Facts(NamedTuple):
    """The flags of an option chain."""

    spot: float | None = None
    date: datetime.date | None = None
    rate: float | None = None
    style: str | None = None
    expiry: float | datetime.date | None = None
    type: str | None = None
    dividend_yield: float | None = None


def _yearly(about: str) -> Number:
    return Number(
        Domain(f"{about}, in place of what parity implies: 0.05 or 5%.", least=-1, most=1)
    )


FACTS: dict[str, Field] = {
    "spot": Price(Domain("The price of the underlying.", above=0)),
    "date": Date("The day of the quotes. It picks one, if the file has several."),
    "rate": _yearly("The interest rate"),
    "style": Choice(
        "european, or american to take early exercise out of the quotes.", ("european", "american")
    ),
    "expiry": DateOrLength(
        "The expiry, if the file lacks it: 2027-03-19 or 3M. Else it picks one."
    ),
    "type": Choice("call or put, if the file does not say. Else it picks one.", ("call", "put")),
    "dividend_yield": _yearly("The dividend yield"),
}
PER_YEAR = Number(Domain("The rows in a year; by default from the dates.", least=0.1, most=1e6))
