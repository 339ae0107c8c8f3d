"""A document checked into a problem, and the numerics' refusals placed back in the document."""

import datetime
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from monofft_cli.analyses.problem import Problem
from monofft_cli.errors import Expired, Refusal
from monofft_cli.fourier.methods import SPECTRAL
from monofft_cli.models import PROCESSES
from monofft_cli.models.base import Domain
from monofft_cli.models.curves import SAME_TIME, ZERO_RATE
from monofft_cli.spec import (
    annuity_kinds,
    custom_kind,
    exotic_kinds,
    option_kinds,
    overlay,
    portfolio_kinds,
)
from monofft_cli.spec.amounts import note_spot
from monofft_cli.spec.document import Document, KeyPath, Remark, path_of
from monofft_cli.spec.fields import Check, Number, Schema, Text, Values
from monofft_cli.spec.process_section import PROCESS, TWO_ASSET
from monofft_cli.spec.records import Record, Typed, lookup, missing
from monofft_cli.spec.sections import GRID, MARKET, SOLVER, Kind
from monofft_cli.text.names import shown, squashed
from monofft_cli.text.scalars import Fault

VERSION = 1
_REVERTING = ("european", "bermudan", "swing", "custom")
KINDS: dict[str, Kind] = {
    **option_kinds.KINDS,
    **exotic_kinds.KINDS,
    **portfolio_kinds.KINDS,
    **annuity_kinds.KINDS,
    **custom_kind.KINDS,
}

_CONTRACT = Typed("What to solve.", {name: kind.keys for name, kind in KINDS.items()})
TYPED = {"process": PROCESS, "contract": _CONTRACT}
SPEC = Record(
    "A monofft spec.",
    {
        "name": Text("Free text.", None),
        "version": Number(Domain("The spec format's version.", least=1), VERSION, whole=True),
        "process": PROCESS,
        "market": MARKET,
        "contract": _CONTRACT,
        "grid": GRID,
        "solver": SOLVER,
    },
)

# Keys that only some kinds use. Elsewhere, one that would change the answer is a fault.
_HARMLESS = ("process.drift", "market.spot", "grid.bond_nodes", "grid.time_steps")
_OCCASIONAL = {
    key: tuple(key.split("."))
    for key in (*_HARMLESS, "solver.scheme", *(f"market.{key}" for key in MARKET.fields))
    if key not in ("market.date", "market.holidays")
}


def _point_strays_home() -> None:
    homes = {squashed(path[1]): f"under {path[0]}" for path in SPEC.keys() if len(path) == 2}  # noqa: SIM118
    homes |= {squashed(key): "at the top, not indented" for key in SPEC.fields}
    for record in (
        SPEC,
        MARKET,
        GRID,
        SOLVER,
        *PROCESS.records.values(),
        *_CONTRACT.records.values(),
    ):
        record.elsewhere = homes | record.elsewhere


_point_strays_home()


@dataclass(frozen=True)
class Spec:
    """A checked spec."""

    problem: Problem
    document: Document
    values: Values
    warnings: list[str]
    corrected: bool  # as in `Check`
    today: datetime.date | None

    @property
    def name(self) -> str:
        return self.values["name"] or ""

    @property
    def digest(self) -> str:
        """Of all that was read, after --with and --set, and with any life table."""
        import hashlib
        import json

        read = self.document.tree, self.values["contract"].get("mortality")
        return hashlib.sha256(json.dumps(read, sort_keys=True, default=str).encode()).hexdigest()[
            :16
        ]

    @contextmanager
    def running(self) -> Iterator[None]:
        """Work on the problem. What the numerics turn down becomes a `SpecError`."""
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
                yield
        except Refusal as refusal:
            path = path_of(refusal.key) if refusal.key else ()
            raise self.document.error(
                [Remark(path, refusal.message, None, refusal.within)]
            ) from None
        except ArithmeticError as error:
            message = (
                "with this contract and grid, its numbers leave the range of floating point "
                f"({error}).\nCheck the units of its parameters: 20% is 0.2."
            )
            raise self.document.error([Remark(("process",), message)]) from None


def read(document: Document) -> Spec:
    """Check everything that can be checked, then raise one `SpecError` or build the problem."""
    document = overlay.without(document, unused_in(document))
    check = Check(document.folder)
    with check.at():
        values = checked(document, check)
        kind = KINDS[values["contract"]["type"]]
        _check_alive(document, values, kind, check)
        _check_process(values, kind, check)
        _check_occasional(document.tree, values, kind, check)
        overlay.check_dividends(document, values, check)
        problem = kind.build(values, check)
        if values["process"].get("reversion") and values["contract"]["type"] != "custom":
            from monofft_cli.spec.reverting_options import with_reversion

            problem = with_reversion(values, check, problem)
    if check.faults:
        raise document.error(check.faults)
    return Spec(problem, document, values, check.warnings, check.corrected, check.today)


def unused_in(document: Document) -> list[KeyPath]:
    """The keys that the contract has no use for, after --with."""
    if not document.borrowed:
        return []
    name = _CONTRACT.choice.find(lookup(lookup(document.tree, "contract"), "type"))
    used = {*KINDS[name].needs, *KINDS[name].uses} if name else _OCCASIONAL.keys()
    unused = [path for key, path in _OCCASIONAL.items() if key not in used]
    found: list[KeyPath] = [path for path in unused if overlay.is_borrowed(document, path)]
    # A fitted bond takes the place of the spec's own rate.
    rate, bond = ("market", "rate"), ("market", "bond")
    own_rate = lookup(
        lookup(document.tree, "market"), "rate"
    ) is not None and not overlay.is_borrowed(document, rate)
    return found + [rate] * (own_rate and bond not in found and overlay.is_borrowed(document, bond))


def checked(document: Document, check: Check) -> Values:
    """Each key by itself, before the keys are held against each other."""
    tree = document.tree
    check.faults += document.faults
    check.aged = document.aged
    if isinstance(tree, Mapping) and document.anchor_keys:
        kept = {squashed(name) for name in SPEC.fields}
        tree = {
            k: v for k, v in tree.items() if k not in document.anchor_keys or squashed(k) in kept
        }
    _refuse_later_version(document)
    if (today := lookup(lookup(tree, "market"), "date")) is not None:
        check.today_given = True
        with Check().at():  # its fault, if it has one, is reported with its section's
            check.today = MARKET.fields["date"].read(today, (), check)
    check.assets += PROCESS.choice.find(lookup(lookup(tree, "process"), "type")) == TWO_ASSET
    note_spot(tree, check)
    annuity_kinds.note_elapsed(tree, check)
    values = SPEC.read(tree, (), check)
    for name, section in (("grid", GRID), ("solver", SOLVER)):
        if values.get(name) is None:
            values[name] = Values(section.defaults)
    holidays = values.setdefault("market", Values()).get("holidays") or []
    check.holidays = holidays if isinstance(holidays, list) else [holidays]
    return values


def schema() -> Schema:
    dialect = "https://json-schema.org/draft/2020-12/schema"
    found = SPEC.schema()
    found["properties"]["version"] = {"enum": [VERSION, str(VERSION), None], "default": VERSION}
    # A schema cannot see anchors, so any other key at the top may be there to hold one. Those
    # that look like a slip for a section are still flagged.
    slips = (name[:at] + name[at + 1 :] for name in SPEC.fields for at in range(len(name)))
    swaps = (
        name[:at] + name[at + 1] + name[at] + name[at + 2 :]
        for name in SPEC.fields
        for at in range(len(name) - 1)
    )
    near = sorted({*slips, *swaps, *(name + "s" for name in SPEC.fields)} - SPEC.fields.keys())
    found |= {"additionalProperties": True, "propertyNames": {"not": {"enum": near}}}
    return {"$schema": dialect, "title": "monofft spec", **found}


def _refuse_later_version(document: Document) -> None:
    version = lookup(document.tree, "version")
    if version is not None:
        with Check().at():
            if SPEC.fields["version"].read(version, (), Check()) > VERSION:
                message = (
                    f"version {shown(version)} is for a later monofft; this one reads version "
                    f"{VERSION}. Upgrade monofft."
                )
                raise document.error([Remark(("version",), message)])


def _check_alive(document: Document, spec: Values, kind: Kind, check: Check) -> None:
    if "horizon" in kind.keys and check.aged:
        check.fault(("contract", "type"), "is a plan, which cannot be aged. Shift another key.")
    if (
        "premium" not in kind.keys
        and (left := spec["contract"].get("expiry", math.inf) - check.aged) < -SAME_TIME
    ):
        when = f"before market.date, {check.today}" if not check.aged else "before the shifted date"
        message = f"is {-365 * left:.0f} days {when}: the contract has expired."
        raise Expired(str(document.error([Remark(("contract", "expiry"), message)])))


def _rates_of_their_own(spec: Values) -> bool:
    regimes = spec.get("process", {}).get("regimes")
    return bool(regimes) and all(regime.get("rate", True) for regime in regimes)


def _check_process(spec: Values, kind: Kind, check: Check) -> None:
    with check.at("process", "type"):
        if "process.drift" in kind.needs and (name := spec["process"]["type"]) not in PROCESSES:
            spec["process"].pop("drift", None)
            raise Fault(
                f"must be a Lévy process for a contract of type {spec['contract']['type']} (got "
                f"{name}). Use one of {', '.join(PROCESSES)}."
            )
    if check.assets > 1 and spec["contract"]["type"] != "custom":
        message = (
            f"is for contracts of type custom (got {spec['contract']['type']}). Write it as one."
        )
        check.fault(("process", "type"), f"{TWO_ASSET} {message}")
        check.stop_at_faults()
    if spec.get("process", {}).get("reversion") and spec["contract"]["type"] not in _REVERTING:
        message = f"serves only {', '.join(_REVERTING)}"
        message += f" (got {spec['contract']['type']}). Drop it, or use custom."
        check.fault(("process", "reversion"), message)
    with check.at("market", "forward"):
        own_rates = any(regime.get("rate") for regime in spec["process"].get("regimes") or ())
        if spec["market"]["forward"] and (
            spec["market"]["dividend_yield"] or spec["market"]["dividends"] or own_rates
        ):
            raise Fault(
                "stands in place of dividend_yield, dividends and regimes' own rates. Drop one."
            )
    with check.at("solver", "method"):
        if spec["solver"]["method"] == SPECTRAL and (
            "v0" not in spec["process"] or spec["grid"]["nodes"]
        ):
            raise Fault(f"is for heston and bates in automatic mode (got {SPECTRAL}). Drop it.")
    with check.at("grid", "variance_nodes"):
        if (given := spec["grid"]["variance_nodes"]) and not (
            spec["grid"]["nodes"] and "v0" in spec["process"]
        ):
            raise Fault(
                f"is for heston and bates in fixed mode (got {given}). Drop it, or use those "
                "with grid.nodes."
            )


def _check_occasional(tree: object, spec: Values, kind: Kind, check: Check) -> None:
    for key, (section, name) in _OCCASIONAL.items():
        values = spec.get(section)
        if not values or name not in values:
            continue
        given, needed = values[name] is not None, key in kind.needs
        if key == "market.rate" and _rates_of_their_own(spec):
            if given:
                check.warn((section, name), "is ignored: every regime has a rate of its own.")
            values[name] = values[name] or ZERO_RATE
            continue
        if given == needed or key in kind.uses:
            continue
        with check.at(section, name):
            record = MARKET if section == "market" else PROCESS.records["black-scholes"]
            if needed:
                raise Fault(missing(record.fields[name]))
            message = f"has no use in a contract of type {spec['contract']['type']}"
            if key not in _HARMLESS:
                raise Fault(
                    f"{message} (got {shown(lookup(lookup(tree, section), name))}). Drop it."
                )
            check.warn((section, name), f"is ignored: it {message}.")
