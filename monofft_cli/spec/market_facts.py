"""What a market file may leave unsaid, and a flag then gives."""

from monofft_cli.processes.base import Domain
from monofft_cli.spec.fields import Choice, Field, Number
from monofft_cli.spec.times import Date

FACTS: dict[str, Field] = {
    "spot": Number(Domain("The price of the underlying.", above=0)),
    "date": Date("The day of the quotes."),
    "rate": Number(
        Domain("The interest rate, in place of what parity implies: 0.05 or 5%.", least=-1, most=1)
    ),
    "style": Choice(
        "european, or american to take early exercise out of the quotes.", ("european", "american")
    ),
}
PER_YEAR = Number(
    Domain("The rows in a year; by default 252, 52 or 12, from the dates.", least=0.1, most=1e6)
)
