"""The keys of a withdrawal guarantee."""

from functools import partial

from monofft_cli.problem.base import Problem
from monofft_cli.processes.base import Domain
from monofft_cli.spec.fields import Check, Choice, Field, ListOf, Number, Values
from monofft_cli.spec.schedules import Schedule, dates_of, fitting, per_date
from monofft_cli.spec.sections import Kind, check_growth, settings_of, warn_unused_grid
from monofft_cli.spec.times import Time
from monofft_cli.text.scalars import Fault

_MOST_AMOUNTS = 2000  # in the premium, for an optimal holder: each is a row of the grid

_KEYS: dict[str, Field] = {
    "premium": Number(Domain("Paid today; the account and the guarantee start at it.", above=0)),
    "expiry": Time("When the contract ends: years, or one like 10Y or 2037-01-01."),
    "withdrawals": Schedule("The dates of withdrawals, as in {every: 3M}."),
    "fee": Number(
        Domain("Taken from the account, a year; or fair.", least=0, most=100, plausible=0.5),
        words="fair",
    ),
    "penalty": ListOf(
        "The share lost of a withdrawal above amount: a number, or one for each date.",
        Number(Domain("A share.", least=0, most=1)),
        0.0,
        lone=True,
    ),
    "behaviour": Choice("How the holder withdraws.", ("optimal", "fixed"), "optimal"),
    "amount": Number(
        Domain("Free of penalty on each date; premium / number of dates by default.", least=0), None
    ),
}


def _build(spec: Values, check: Check) -> Problem:
    # Imported here, so that pricing an option does not wait for it.
    from monofft_cli.annuity.problem import Gmwb
    from monofft_cli.annuity.terms import Terms

    contract, times = spec["contract"], list[float]()
    with check.at("contract", "withdrawals"):
        given = dates_of(
            contract["withdrawals"],
            contract["expiry"],
            check,
            fits=partial(fitting, contract["penalty"]),
        )
        if not given or not given[0]:
            got = "time 0" if given else "no date"
            raise Fault(f"needs dates after today, up to the expiry (got {got}). Move them.")
        times = given
    with check.at("contract", "penalty"):
        if times:
            penalties = per_date(contract["penalty"], contract["withdrawals"], times)
    with check.at("contract", "amount"):
        premium, amount = contract["premium"], contract["amount"]
        least = premium / max(_MOST_AMOUNTS, len(times))
        if amount and amount < least * (1 - 1e-9) and contract["behaviour"] == "optimal":
            raise Fault(f"must be 0, or at least {least:.6g} (got {amount:g}). Raise it.")
    check_growth(spec, check, "expiry", ("market", "rate"), ("contract", "fee"))
    settings = settings_of(spec, check)
    warn_unused_grid(settings, check)
    terms = Terms(
        premium,
        float(contract["expiry"]),
        {
            time: each
            for time, each in zip(times, penalties, strict=True)
            if time < contract["expiry"]
        },
        penalties[-1],
        premium / len(times) if amount is None else min(amount, premium),
        contract["behaviour"] == "optimal",
    )
    fee = None if contract["fee"] == "fair" else contract["fee"]
    return Gmwb(settings, spec["process"]["built"], spec["market"]["rate"], terms, fee)


KINDS = {"gmwb": Kind(_KEYS, ("market.rate",), (), _build, ("fee", "fee_error"))}
