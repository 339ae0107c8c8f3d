"""A document checked into a problem, and the numerics' refusals placed back in the document."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from monofft_cli.errors import Refusal
from monofft_cli.problem.base import Problem
from monofft_cli.problem.result import Result
from monofft_cli.processes.base import Domain
from monofft_cli.spec import annuity_kinds, option_kinds, portfolio_kinds
from monofft_cli.spec.document import Document, Remark, path_of
from monofft_cli.spec.fields import Check, Number, Schema, Text, Values
from monofft_cli.spec.process_section import PROCESS
from monofft_cli.spec.records import Record, Typed, lookup, missing
from monofft_cli.spec.scalars import Fault
from monofft_cli.spec.sections import GRID, MARKET, SOLVER, Kind
from monofft_cli.spec.text import shown, squashed

VERSION = 1
KINDS: dict[str, Kind] = {**option_kinds.KINDS, **portfolio_kinds.KINDS, **annuity_kinds.KINDS}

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
    if key != "market.date"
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

    @property
    def name(self) -> str:
        return self.values["name"] or ""

    @contextmanager
    def running(self) -> Iterator[None]:
        """Work on the problem. What the numerics turn down becomes a `SpecError`."""
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
                yield
        except Refusal as refusal:
            path = path_of(refusal.key) if refusal.key else ()
            raise self.document.error([Remark(path, refusal.message)]) from None
        except ArithmeticError as error:
            message = (
                "with this contract and grid, its numbers leave the range of floating point "
                f"({error}).\nCheck the units of its parameters: 20% is 0.2."
            )
            raise self.document.error([Remark(("process",), message)]) from None

    def solve(self, greeks: bool = False) -> Result:
        with self.running():
            result = self.problem.solve_with_greeks() if greeks else self.problem.solve()
            for name, figure in vars(result).items():
                if isinstance(figure, float) and not math.isfinite(figure):
                    raise FloatingPointError(f"{name} is not finite")
        result.warnings[:0] = self.warnings
        return result


def read(document: Document) -> Spec:
    """Check everything that can be checked, then raise one `SpecError` or build the problem."""
    check = Check()
    with check.at():
        values = checked(document, check)
        kind = KINDS[values["contract"]["type"]]
        _check_occasional(document.tree, values, kind, check)
        problem = kind.build(values, check)
    if check.faults:
        raise document.error(check.faults)
    return Spec(problem, document, values, check.warnings)


def checked(document: Document, check: Check) -> Values:
    """Each key by itself, before the keys are held against each other."""
    tree = document.tree
    check.faults += document.faults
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
    values = SPEC.read(tree, (), check)
    for name, section in (("grid", GRID), ("solver", SOLVER)):
        if values.get(name) is None:
            values[name] = Values(section.defaults)
    values.setdefault("market", Values())
    return values


def schema() -> Schema:
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": "monofft spec", **SPEC.schema()}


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


def _check_occasional(tree: object, spec: Values, kind: Kind, check: Check) -> None:
    for key, (section, name) in _OCCASIONAL.items():
        values = spec.get(section)
        if not values or name not in values:
            continue
        given, needed = values[name] is not None, key in kind.needs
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
