"""The keys of a custom contract, and the market of any contract that runs as scripts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from monofft_cli.analyses.problem import Problem
from monofft_cli.contracts.options.problem import OptionProblem
from monofft_cli.errors import Refusal
from monofft_cli.models import PROCESSES
from monofft_cli.models.curves import ZERO_RATE
from monofft_cli.spec.curve_fields import RATE_KINDS, CurveField, yearly
from monofft_cli.spec.custom_fields import CONSTANT, Named, State
from monofft_cli.spec.document import Remark, path_of
from monofft_cli.spec.fields import Check, Field, ListOf, Text, Values
from monofft_cli.spec.option_kinds import EXPIRY, dividends_of, yield_of
from monofft_cli.spec.records import Record
from monofft_cli.spec.schedules import Schedule, dates_of
from monofft_cli.spec.sections import Kind, check_growth, settings_of, warn_unused_grid
from monofft_cli.text.scalars import Fault

if TYPE_CHECKING:
    from monofft_cli.contracts.custom.language.checks import Vocabulary
    from monofft_cli.contracts.custom.terms import Clause

TWO_ASSET_FIGURES = ("delta_1", "delta_2", "gamma_11", "gamma_12", "gamma_22")
MAX_EVENTS, MAX_DATES, MAX_CONTINUOUS = 200, 20_000, 2
_EVENT = Record("", {"dates": Schedule("When it runs; 0 is today."), "do": Text("The script.")})
_KEYS: dict[str, Field] = {
    "expiry": EXPIRY,
    "constants": Named("Names for numbers, or for lists of numbers.", CONSTANT),
    "states": Named("What the contract remembers, with today's values.", State("")),
    "events": ListOf("A list, each with dates and do.", _EVENT),
    "discount": CurveField(
        yearly("The rate that discounts payments; market.rate by default."), None, RATE_KINDS
    ),
}


@contextmanager
def _placed(check: Check) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        check.faults.append(Remark(path_of(refusal.key), refusal.message, None, refusal.within))


def _vocabulary(spec: Values, check: Check) -> "Vocabulary":
    from monofft_cli.contracts.custom.language.checks import Vocabulary

    contract, process = spec["contract"], spec["process"]
    constants, states = contract["constants"] or {}, contract["states"] or {}
    ranged = {name: state for name, state in states.items() if isinstance(state, tuple)}
    for name in states.keys() & constants.keys():
        check.fault(("contract", "states", name), "is a constant too. Rename one.")
    if len(ranged) > MAX_CONTINUOUS:
        check.fault(
            ("contract", "states"),
            f"may have {MAX_CONTINUOUS} with a range (got {len(ranged)}). Make one discrete.",
        )
    with check.at("contract", "states", "exposure"):
        if "exposure" in ranged:
            if ranged["exposure"][1] < 0 or ranged["exposure"][2] > 1:
                raise Fault(
                    f"needs a range within [0, 1] (got {list(ranged['exposure'][1:])}). Narrow it."
                )
            if (
                process["type"] not in PROCESSES
                or process["reversion"]
                or spec["market"]["dividends"]
            ):
                raise Fault(
                    "needs a Lévy process, without reversion or dated dividends. Change those, "
                    "or rename it."
                )
        elif "exposure" in states:
            check.warn(
                (), "has no range, so S is no portfolio. For one, write {start: 0, range: [0, 1]}."
            )
    two = process["type"] == "two-asset"
    return Vocabulary(
        constants,
        {name: state for name, state in states.items() if name not in ranged},
        ranged,
        ("S1", "S2") if two else ("S",),
        "with two assets" if two else "with reversion" * bool(process.get("reversion")),
    )


def _build(spec: Values, check: Check) -> Problem:
    from monofft_cli.contracts.custom.language.checks import Checker
    from monofft_cli.contracts.custom.language.syntax import names_read, parsed
    from monofft_cli.contracts.custom.terms import Clause

    contract, words, clauses = spec["contract"], _vocabulary(spec, check), list[Clause]()
    if not 0 < len(contract["events"]) <= MAX_EVENTS:
        check.fault(
            ("contract", "events"),
            f"needs from 1 to {MAX_EVENTS} events (got {len(contract['events'])}).",
        )
    for index, event in enumerate(contract["events"][:MAX_EVENTS]):
        with check.at("contract", "events", index, "dates"), _placed(check):
            every = dates_of(event["dates"], contract["expiry"], check, under_way=True)
            dates = [time for time in every if time >= 0]
            past = len(every) - len(dates)
            if len(dates) + sum(len(clause.dates) for clause in clauses) > MAX_DATES:
                raise Fault(f"takes the events past {MAX_DATES:,} dates in all. Use fewer.")
            checker = Checker(
                script := parsed(f"contract.events[{index}].do", event["do"]),
                words,
                past + len(dates),
            )
            checker.check()
            for name in sorted(checker.spare):
                check.warn(
                    ("contract", "constants", name),
                    f"has more entries than the {past + len(dates)} dates of events[{index}].",
                )
            first = next((line for line in script.text.splitlines() if line.strip()), "").strip()
            about = f"events[{index}]: {first[:40]}{' ...' * (first[:40] != script.text.strip())}"
            clauses.append(Clause(script, tuple(dates), about, past))
    check.stop_at_faults()
    read = {
        name
        for clause in clauses
        for statement in clause.script.body
        for name in names_read(statement)
    }
    for key in ("constants", "states"):
        for name in contract[key] or ():
            if name not in read and not (name == "exposure" and name in words.continuous):
                check.warn(
                    ("contract", key, name), "is never used. Check its spelling in the scripts."
                )
    return scripted(spec, check, words, clauses)


def scripted(
    spec: Values,
    check: Check,
    words: "Vocabulary",
    clauses: Sequence["Clause"],
    option: OptionProblem | None = None,
) -> Problem:
    """The contract of these clauses, in the spec's market."""
    from monofft_cli.contracts.custom.language.checks import Checker, Vocabulary
    from monofft_cli.contracts.custom.language.statements import Range
    from monofft_cli.contracts.custom.language.syntax import parsed
    from monofft_cli.contracts.custom.markets.motion import Growth
    from monofft_cli.contracts.custom.problem import CustomProblem
    from monofft_cli.contracts.custom.terms import Clause, Terms

    contract, market, process = spec["contract"], spec["market"], spec["process"]
    rate, discount, two = market["rate"], contract.get("discount"), len(words.prices) > 1
    _check_market(spec, check, words)
    dividends, clauses = dividends_of(spec, check), list(clauses)
    aged = 0.0 if option else check.aged  # an option's dates are aged already
    for dividend in dict.fromkeys(paid for _, paid in dividends):
        text = f"S = max(S * {1 - dividend.fraction!r} - {float(dividend.amount)!r}, 0)"
        Checker(script := parsed("market.dividends", text), Vocabulary({}, {}, {}), 0).check()
        clauses.append(
            Clause(
                script,
                tuple(time + aged for time, paid in dividends if paid == dividend),
                dividend.describe(),
            )
        )
    drifts = (
        [asset["drift"] for asset in process["assets"]]
        if two
        else [None if option else process["drift"]]
    )
    yields = market["dividend_yield"] if two else [yield_of(market)]
    yields = yields if isinstance(yields, list) else [yields or ZERO_RATE] * 2
    assets = tuple(drift or rate - carry for drift, carry in zip(drifts, yields, strict=True))
    follow = not discount, *(not (drift or market["forward"]) for drift in drifts)
    ranges = {name: Range(*state) for name, state in words.continuous.items()}  # type: ignore[misc]
    settings = settings_of(spec, check)
    warn_unused_grid(settings, check)
    return CustomProblem(
        settings,
        process["built"],
        process.get("reversion") or 0.0,
        tuple(market["spot"]) if two else (market["spot"],),
        Growth(discount or rate, assets, rate),
        follow,
        Terms(float(contract["expiry"]), words, ranges, tuple(clauses), rate, aged),
        option,
    )


def _check_market(spec: Values, check: Check, words: "Vocabulary") -> None:
    contract, market, process = spec["contract"], spec["market"], spec["process"]
    drifts = [one.get("drift") for one in process.get("assets") or [process]]
    if "discount" in contract:
        check_growth(
            spec,
            check,
            "expiry",
            ("contract", "discount"),
            *[("process", "drift")] * ("drift" in process),
        )
        for key in ("dividend_yield", "forward"):
            if market[key] and all(drifts):
                check.fault(
                    ("market", key),
                    "has no use beside process.drift, which is the whole growth. Drop one.",
                )
        own_rates = any(regime["rate"] for regime in process.get("regimes") or ())
        deferred = any("bond" in event["do"] for event in contract["events"])
        if own_rates and (contract["discount"] or drifts[0] or deferred):
            check.fault(
                ("process", "regimes"),
                "has rates of their own, with which discount, drift and bond() mean nothing. "
                "Drop those.",
            )
    for key in ("dividends", *["forward"] * (len(words.prices) > 1)):
        if market[key] and words.fixed_price:
            check.fault(
                ("market", key), f"cannot be used {words.fixed_price}. Use market.dividend_yield."
            )


KINDS = {
    "custom": Kind(
        _KEYS,
        ("market.spot", "market.rate"),
        ("market.dividend_yield", "market.dividends", "market.forward", "process.drift"),
        _build,
        ("delta", "gamma"),
    )
}
