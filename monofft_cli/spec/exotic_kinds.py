"""The keys of Asians, lookbacks and swings."""

import numpy as np

from monofft_cli.analyses.problem import Problem
from monofft_cli.contracts.options.contract import Option
from monofft_cli.contracts.options.events import Dividend
from monofft_cli.contracts.options.payoffs import struck
from monofft_cli.contracts.options.problem import OptionProblem
from monofft_cli.errors import Expired
from monofft_cli.models.base import Domain
from monofft_cli.models.curves import SAME_TIME
from monofft_cli.spec.amounts import Fixing, Strike
from monofft_cli.spec.fields import Check, Choice, Field, ListOf, Number, Values
from monofft_cli.spec.option_kinds import EXPIRY, dividends_of, life_of, market_of
from monofft_cli.spec.schedules import Schedule, dates_left, dates_of
from monofft_cli.spec.sections import Kind, settings_of
from monofft_cli.text.scalars import Fault

MAX_RIGHTS = 1000
_PAYOFF = Choice("Which side the holder has.", ("call", "put"))
_LOOKBACK: dict[str, Field] = {
    "payoff": _PAYOFF,
    "strike": Strike(Domain("The strike price, or floating.", above=0), words="floating"),
    "expiry": EXPIRY,
    "fixings": Schedule(
        "The dates on which the price is fixed, as in {every: 1M}; 0 is today's spot.", None
    ),
    "past_fixings": ListOf(
        "The prices fixed before today.", Fixing(Domain("A price.", above=0)), None, lone=True
    ),
}
_ASIAN = _LOOKBACK | {
    "average": Choice("Of the fixings.", ("arithmetic", "geometric"), "arithmetic")
}
_SWING: dict[str, Field] = {
    "payoff": _PAYOFF,
    "strike": Strike(Domain("The strike price.", above=0)),
    "expiry": EXPIRY,
    "exercise": Schedule("The dates on which a right may be used, as in {every: 1M}."),
    "rights": Number(Domain("How many may be used.", least=1, most=MAX_RIGHTS), whole=True),
    "min_rights": Number(Domain("How many must be used.", least=0, most=MAX_RIGHTS), 0, whole=True),
}


def _problem(
    spec: Values, check: Check, dividends: list[tuple[float, Dividend]], option: Option
) -> Problem:
    market = market_of(spec["market"], dividends)
    return OptionProblem(settings_of(spec, check), spec["process"]["built"], market, option)


def _with_fixings(spec: Values, check: Check) -> Problem:
    from monofft_cli.contracts.options.exotic.asian import Asian, GeometricAsian
    from monofft_cli.contracts.options.exotic.lookback import Lookback

    contract, fixings, fixed = spec["contract"], list[float](), list[float]()
    with check.at("contract", "fixings"):
        if contract["fixings"] is not None:
            every = dates_of(
                contract["fixings"], contract["expiry"], check, fits=bool, under_way=True
            )
            fixings = [time - check.aged for time in every if time > check.aged - SAME_TIME]
            over, given = sum(time < 0 for time in every), np.size(contract["past_fixings"] or [])
            # Those that a scenario ages past were fixed at the spot.
            fixed = [spec["market"]["spot"]] * (len(every) - len(fixings) - over)
            if over and over != given:
                raise Fault(
                    f"has {over} dates before market.date, but past_fixings has {given} prices. "
                    "Give one for each."
                )
        if not (fixings or fixed or contract["past_fixings"]):
            raise Fault(
                "has no date up to the expiry, and there are no past_fixings. Write one like "
                "{every: 1M}."
            )
    for index, entry in enumerate(spec["market"].get("dividends") or ()):
        with check.at("market", "dividends", index, "amount"):
            if entry["amount"]:
                raise Fault(
                    f"is cash (got {entry['amount']:g}), with which a contract of type "
                    f"{contract['type']} no longer scales with the price. Give it as a fraction."
                )
    with check.at("grid", "padding"):
        if spec["grid"]["padding"] == "none":
            raise Fault("must be asymptotic for a contract with fixings (got none). Drop it.")
    dividends = dividends_of(spec, check)
    check.stop_at_faults()
    kinds = {"arithmetic": Asian, "geometric": GeometricAsian, None: Lookback}
    strike, spot = (
        None if contract["strike"] == "floating" else contract["strike"],
        spec["market"]["spot"],
    )
    past = contract["past_fixings"] or []
    option = kinds[contract.get("average")](
        struck(contract["payoff"], strike or spot),
        life_of(contract, check),
        side=1 if contract["payoff"] == "call" else -1,
        strike=strike,
        fixings=tuple(max(time, 0.0) for time in fixings),
        past=(*(past if isinstance(past, list) else [past]), *fixed),
        spot=spot,
    )
    return _problem(spec, check, dividends, option)


def _swing(spec: Values, check: Check) -> Problem:
    from monofft_cli.contracts.options.exotic.swing import Swing

    contract, dates, past = spec["contract"], None, 0
    with check.at("contract", "exercise"):
        dates, past = dates_left(contract["exercise"], contract["expiry"], check)
    with check.at("contract", "rights"):
        if dates is not None and (rights := contract["rights"]) > len(dates) + past:
            raise Fault(
                f"must be at most the {len(dates)} exercise dates, since a date allows one (got "
                f"{rights}). Lower it, or add dates."
            )
    with check.at("contract", "min_rights"):
        if (least := contract["min_rights"]) > contract["rights"]:
            raise Fault(f"must be at most rights, {contract['rights']} (got {least}). Lower it.")
        if past and least > len(dates or ()):
            raise Fault(
                f"is more than the {len(dates or ())} dates left (got {least}). Give those still "
                "owed."
            )
    if past and not dates:
        raise Expired("contract.exercise: its last date is past.")
    dividends = dividends_of(spec, check)
    check.stop_at_faults()
    payoff, expiry = struck(contract["payoff"], contract["strike"]), life_of(contract, check)
    option = Swing(
        payoff,
        expiry,
        tuple(dates or ()),
        rights=min(contract["rights"], len(dates or ())),
        min_rights=contract["min_rights"],
    )
    return _problem(spec, check, dividends, option)


KINDS = {
    name: Kind(
        keys,
        ("market.spot", "market.rate"),
        ("market.dividend_yield", "market.dividends", "market.forward"),
        build,
        ("delta", "gamma"),
    )
    for name, keys, build in (
        ("asian", _ASIAN, _with_fixings),
        ("lookback", _LOOKBACK, _with_fixings),
        ("swing", _SWING, _swing),
    )
}
