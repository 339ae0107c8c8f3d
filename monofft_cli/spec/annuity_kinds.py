"""The keys of the withdrawal guarantees."""

import math
from contextlib import suppress
from copy import copy
from functools import partial
from typing import TYPE_CHECKING, Any

from monofft_cli.analyses.problem import Problem
from monofft_cli.errors import Expired
from monofft_cli.models.base import Domain
from monofft_cli.models.curves import SAME_TIME, Curve
from monofft_cli.spec.amounts import Money, OfPremium, Share
from monofft_cli.spec.by_date import ByDate
from monofft_cli.spec.fields import Check, Choice, Field, Flag, Number, Skip, Values
from monofft_cli.spec.mortality import Mortality, MortalityField
from monofft_cli.spec.records import lookup
from monofft_cli.spec.schedules import Schedule, dates_of, fitting, per_date
from monofft_cli.spec.sections import Kind, check_growth, settings_of, warn_unused_grid
from monofft_cli.spec.times import Elapsed, Time
from monofft_cli.text.scalars import Fault

if TYPE_CHECKING:
    from monofft_cli.contracts.guarantees.terms import Terms

_MOST_AMOUNTS = 2000  # in the premium, for an optimal holder: each is a row of the grid
_UNLIKELY = 1e-4  # a life table that leaves no more than this share alive may be closed


def _penalty(about: str) -> ByDate:
    return ByDate(about, Domain("A share.", least=0, most=1), 0.0)


_PREMIUM = Money(Domain("Paid at issue; the account and the guarantee start at it.", above=0))
_FEE = Number(
    Domain("Taken from the account, a year; or fair.", least=0, most=100, plausible=0.5),
    words="fair",
)
_BEHAVIOUR = Choice("How the holder withdraws.", ("optimal", "fixed"), "optimal")
_SHARED: dict[str, Field] = {
    "management_fee": Number(
        Domain("Also taken from the account, a year.", least=0, most=1, plausible=0.2), 0.0
    ),
    "surrender": Flag("Whether the holder may end the contract early.", False),
    "elapsed": Elapsed("Years since issue, or the issue date.", None, usual=100, past=True),
    "account": Money(Domain("Today's account; the premium by default.", least=0), None),
    "guarantee": Money(
        Domain("What is left of the guarantee, or a GLWB's benefit base.", least=0), None
    ),
}
TODAYS_KEYS = ("elapsed", "account", "guarantee")
# An exhausted guarantee is taken as this share of the money at stake, so that it has a grid.
_EXHAUSTED = 1e-12
_GMWB: dict[str, Field] = {
    "premium": _PREMIUM,
    "expiry": Time("When the contract ends: years, or one like 10Y or 2037-01-01."),
    "withdrawals": Schedule("The dates of withdrawals, as in {every: 3M}."),
    "fee": _FEE,
    "penalty": _penalty(
        "The share lost of a withdrawal above amount: a number, one for each date, or steps."
    ),
    "behaviour": _BEHAVIOUR,
    "amount": OfPremium(
        Domain("Free of penalty on each date; premium / number of dates by default.", least=0), None
    ),
    **_SHARED,
    "mortality": MortalityField(None),
    "death_benefit": Choice(
        "What the dead receive, if it is more than the account.",
        ("account", "guarantee", "premium"),
        None,
    ),
}
_GLWB: dict[str, Field] = {
    "premium": _PREMIUM,
    "withdrawal_rate": Number(
        Domain("The share of the guarantee paid each year.", above=0, most=1)
    ),
    "mortality": MortalityField(),
    "fee": _FEE,
    "behaviour": _BEHAVIOUR,
    "ratchet": Schedule("The years in which the guarantee rises to the account.", None),
    "bonus": Number(
        Domain("The guarantee's growth in a year with no withdrawal.", least=0, most=0.25), 0.0
    ),
    "penalty": _penalty("The share lost on surrender: a number, one for each year, or steps."),
    **_SHARED,
    "death_benefit_paid": Choice(
        "When the dead receive the account.", ("next-date", "at-once"), "next-date"
    ),
}


def note_elapsed(tree: object, check: Check) -> None:
    """Before the contract's other times are read."""
    contract = lookup(tree, "contract")
    if (given := lookup(contract, "elapsed")) is not None and lookup(
        contract, "premium"
    ) is not None:
        trial = copy(check)
        trial.warnings = []
        with suppress(Fault, Skip):  # its section reports it
            check.elapsed = _SHARED["elapsed"].read(given, ("contract", "elapsed"), trial)


def _from_today(
    contract: Values,
    check: Check,
    penalties: dict[float, float],
    expiry: float,
    mortality: Mortality | None,
) -> dict[str, Any]:
    """The dates that are left, with their penalties and their deaths."""
    elapsed = check.elapsed + check.aged
    if elapsed and (
        expiry <= elapsed + SAME_TIME
        or (mortality and 1 in mortality.probabilities[: math.floor(elapsed + SAME_TIME)])
    ):
        raise Expired(f"contract.elapsed: is {elapsed:g} years, by which the contract has ended.")
    if any(check.elapsed + SAME_TIME < time <= elapsed + SAME_TIME for time in penalties):
        check.warn(
            ("contract", "elapsed"),
            "is shifted past a withdrawal, which the account does not show.",
        )
    left = {time: penalty for time, penalty in penalties.items() if time > elapsed + SAME_TIME}
    deaths = mortality.between([*left, expiry], elapsed) if mortality else {}
    return {
        "expiry": expiry - elapsed,
        "penalties": {time - elapsed: penalty for time, penalty in left.items()},
        "deaths": {time - elapsed: share for time, share in deaths.items()},
    }


def _guarantee_today(contract: Values) -> float:
    premium, given = contract["premium"], contract["guarantee"]
    return float(
        premium if given is None else given or _EXHAUSTED * (contract["account"] or premium)
    )


def _shared(contract: Values, check: Check, choices: tuple[str, ...]) -> dict[str, Any]:
    """`choices` are the keys that only an optimal holder makes use of."""
    optimal = contract["behaviour"] == "optimal"
    for key in choices:
        if contract[key] and not optimal:
            check.warn(
                ("contract", key), "changes nothing: a fixed holder always takes the amount."
            )
    return {
        "premium": _guarantee_today(contract),
        "paid_in": contract["premium"],
        "account": contract["premium"] if contract["account"] is None else contract["account"],
        "in_force": any(contract[key] is not None for key in TODAYS_KEYS),
        "optimal": optimal,
        "management_fee": contract["management_fee"],
        "surrender": contract["surrender"] and optimal,
    }


def _guarantee(spec: Values, check: Check, terms: "Terms") -> Problem:
    # Imported here, so that pricing an option does not wait for it.
    from monofft_cli.contracts.guarantees.problem import Guarantee

    contract = spec["contract"]
    check_growth(spec, check, terms.expiry, ("market", "rate"), ("contract", "fee"))
    settings = settings_of(spec, check)
    warn_unused_grid(settings, check)
    fee = None if contract["fee"] == "fair" else contract["fee"]
    return Guarantee(settings, spec["process"]["built"], spec["market"]["rate"], terms, fee)


def _gmwb(spec: Values, check: Check) -> Problem:
    from monofft_cli.contracts.guarantees.terms import Terms

    contract, times, penalties = spec["contract"], list[float](), tuple[float, ...]()
    with check.at("contract", "withdrawals"):
        fits = partial(fitting, contract["penalty"])
        given = dates_of(contract["withdrawals"], contract["expiry"], check, fits=fits)
        if not given or not given[0]:
            got = "time 0" if given else "no date"
            raise Fault(f"needs dates after today, up to the expiry (got {got}). Move them.")
        times = given
    with check.at("contract", "penalty"):
        if isinstance(penalty := contract["penalty"], Curve):
            penalties = tuple(map(penalty.at, [*times, contract["expiry"]]))
        elif times:
            penalties = per_date(penalty, contract["withdrawals"], times)
    with check.at("contract", "amount"):
        premium, amount = contract["premium"], contract["amount"]
        amount = premium * amount if isinstance(amount, Share) else amount
        least = _guarantee_today(contract) / max(_MOST_AMOUNTS, len(times))
        if amount and amount < least * (1 - 1e-9) and contract["behaviour"] == "optimal":
            raise Fault(f"must be 0, or at least {least:.6g} (got {amount:g}). Raise it.")
    with check.at("contract", "mortality"):
        mortality, years = contract["mortality"], math.ceil(contract["expiry"] - SAME_TIME)
        if mortality and len(mortality.probabilities) < years and 1 not in mortality.probabilities:
            raise Fault(
                f"needs a probability for each of {years} years (got "
                f"{len(mortality.probabilities)}). Add "
                "the rest."
            )
    with check.at("contract", "death_benefit"):
        if contract["death_benefit"] and not contract["mortality"]:
            raise Fault(f"needs mortality (got {contract['death_benefit']}). Add it, or drop this.")
    check.stop_at_faults()
    expiry = float(contract["expiry"])
    early = {time: each for time, each in zip(times, penalties, strict=False) if time < expiry}
    terms = Terms(
        **_shared(contract, check, ("surrender",)),
        **_from_today(contract, check, early, expiry, mortality),
        last_penalty=penalties[-1],
        amount=min(premium / len(times) if amount is None else amount, _guarantee_today(contract)),
        death_benefit=contract["death_benefit"] or "account",
    )
    return _guarantee(spec, check, terms)


def _glwb(spec: Values, check: Check) -> Problem:
    from monofft_cli.contracts.guarantees.terms import LifelongTerms

    contract = spec["contract"]
    probabilities, from_table = contract["mortality"]
    years = [float(year + 1) for year in range(len(probabilities))]
    with check.at("contract", "mortality"):
        if (last := probabilities[-1]) != 1:
            if (
                not from_table
                or math.prod(1 - probability for probability in probabilities) > _UNLIKELY
            ):
                raise Fault(
                    f"must end in 1, so that nobody outlives it (got {last:g}). Add a last "
                    "year of 1."
                )
            check.warn((), f"ends in {last:g}, which is taken as 1, so that nobody outlives it.")
    with check.at("contract", "ratchet"):
        ratchets = dates_of(contract["ratchet"], years[-1], check) if contract["ratchet"] else []
        # A year of the calendar is up to a day longer than 1, and those days add up.
        if odd := [t for t in ratchets if round(t) < 1 or abs(t - round(t)) > 0.003 + t / 1400]:
            raise Fault(
                f"must be whole years from 1 on (got {odd[0]:g}). Write one like {{every: 3}}."
            )
    with check.at("contract", "penalty"):
        if isinstance(penalty := contract["penalty"], Curve):
            penalties = tuple(map(penalty.at, years))
        elif not (listed := penalty if isinstance(penalty, list) else [penalty]):
            raise Fault("has no entries (got an empty list). Write 0 for no penalty.")
        else:
            penalties = (*listed, *listed[-1:] * len(years))
        if any(penalties) and not contract["surrender"]:
            check.warn((), "changes nothing without surrender: true.")
    check.stop_at_faults()
    terms = LifelongTerms(
        **_shared(contract, check, ("surrender", "bonus")),
        **_from_today(
            contract,
            check,
            dict(zip(years[:-1], penalties, strict=False)),
            years[-1],
            Mortality([*probabilities[:-1], 1.0], from_table),
        ),
        last_penalty=0.0,
        amount=contract["withdrawal_rate"] * _guarantee_today(contract),
        bonus=contract["bonus"] * (contract["behaviour"] == "optimal"),
        ratchet_dates=frozenset(
            float(round(time)) - (check.elapsed + check.aged) for time in ratchets
        ),
        paid_at_once=contract["death_benefit_paid"] == "at-once",
    )
    return _guarantee(spec, check, terms)


KINDS = {
    name: Kind(
        keys, ("market.rate",), (), build, ("fee", "fee_error"), ("delta", "gamma", "vega", "rho")
    )
    for name, keys, build in (("gmwb", _GMWB, _gmwb), ("glwb", _GLWB, _glwb))
}
