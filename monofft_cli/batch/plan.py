"""A batch: each base spec, by each row of the book, by each combination of the sweeps."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

from monofft_cli.analyses.result import Row, field_names
from monofft_cli.batch.columns import Columns
from monofft_cli.batch.keys import Keys, names_type
from monofft_cli.batch.lines import Line, Roles, Survey
from monofft_cli.batch.rows import POSITIONS, Task
from monofft_cli.batch.scenarios import shifts_of
from monofft_cli.batch.sweeps import Sweep, Sweeps
from monofft_cli.errors import SpecError
from monofft_cli.spec.annuity_kinds import TODAYS_KEYS
from monofft_cli.spec.custom_kind import TWO_ASSET_FIGURES
from monofft_cli.spec.document import Document, KeyPath, UnknownKey, dotted
from monofft_cli.spec.fields import Check
from monofft_cli.spec.numbers import at, key_path
from monofft_cli.spec.overlay import overlaid, without
from monofft_cli.spec.process_section import TWO_ASSET
from monofft_cli.spec.questions import Extras, flag, risk_entries
from monofft_cli.spec.reader import KINDS, TYPED, checked, unused_in
from monofft_cli.spec.records import lookup
from monofft_cli.text import scalars
from monofft_cli.text.lists import Range
from monofft_cli.text.names import Place, nearest, shown, squashed
from monofft_cli.text.scalars import Fault
from monofft_cli.text.sheets import Sheet

MAX_ROWS = 100_000_000
_ADDITIVE = ("delta", "gamma", "liability", "fee_income", "claims")
_GREEKS = ("theta", "vega", "rho")


class Base(NamedTuple):
    """A spec and what to call it. If it could not be read, `document` says why."""

    name: str
    document: Document | str


class Request(NamedTuple):
    """A batch's flags."""

    extras: Extras
    sweeps: list[Sweep]
    shifts: list[Sweep]
    roles: Roles
    markets: dict[str, Document]


class Batch:
    """What would spoil every row is refused here, before the first is solved."""

    def __init__(self, bases: list[Base], book: Sheet | None, request: Request) -> None:
        extras, sweeps, shifts, roles, markets = request
        self._bases, self._extras, self._names = bases, extras._replace(lenient=True), list(markets)
        documents = [base.document for base in bases if isinstance(base.document, Document)]
        if not documents:
            raise SpecError("\n".join(str(base.document) for base in bases[:50]))
        _check_roles(roles, book)
        self._target = None if roles.target is None else scalars.number(roles.target)
        self._overlaid = {
            (base.name, name): overlaid(replace(base.document, borrowed=()), market)
            for base in bases
            for name, market in markets.items()
            if isinstance(base.document, Document)
        }
        documents = list(self._overlaid.values()) or documents
        trees = [document.tree for document in documents]
        survey = Survey(book) if book else None
        types = {section: _types(section, trees, survey, sweeps) for section in TYPED}
        figures = [
            name for kind in KINDS if kind in types["contract"] for name in KINDS[kind].figures
        ]
        if TWO_ASSET in types["process"] and "custom" in types["contract"]:
            figures = [*figures * (len(types["process"]) > 1), *TWO_ASSET_FIGURES]
        greeks = [
            name
            for kind in KINDS
            if kind in types["contract"]
            for name in KINDS[kind].greeks
            if name not in figures
        ]
        keys, own = Keys(trees, types), ["id", "status", "message"]
        asked = [*dict.fromkeys(greeks * extras.greeks), *["implied_vol"] * extras.implied_vol]
        asked += ["solved", "solved_error"] * bool(extras.solve_for) + ["change"] * bool(shifts)
        taken = [*own, "spec", "seconds", *field_names([*figures, *asked]), *_GREEKS]
        self._book = survey and Columns(
            survey, keys, [*taken, *POSITIONS * bool(roles.quantity)], roles
        )
        self._shifts = shifts_of(shifts, keys)
        keyed = list(self._book.keyed.values()) if self._book else []
        self._sweeps = Sweeps(sweeps, keys, keyed)
        varied = keyed + self._sweeps.paths
        self._varies = bool(book or sweeps or shifts)
        figures += ["liability", "fee_income", "claims"] * keys.in_force(varied, TODAYS_KEYS)
        risks = _risk_names(documents, varied, extras, keys)
        fields = field_names(
            [
                *dict.fromkeys(figures),
                *asked,
                *(f"{part}.{name}" for name in risks for part in ("risk", "risk_error")),
            ]
        )
        fields[3:3] = POSITIONS * (roles.quantity is not None)
        self.figures = [
            "value",
            *(name for name in dict.fromkeys(figures) if name.startswith(_ADDITIVE)),
            *(name for name in asked if name in (*greeks, "change")),
            *(f"risk.{name}" for name in risks),
        ]
        if self._varies and len(bases) == 1:
            _check_base(documents[0], varied)
        own += ["spec"] * (self._varies and len(bases) > 1)
        own += ["name"] * (not self._varies and any(lookup(tree, "name") for tree in trees))
        passed = self._book.passed.values() if self._book else ()
        self.columns = list(
            dict.fromkeys(
                [
                    *own,
                    *passed,
                    *map(dotted, varied),
                    *(shift.column for shift in self._shifts[0]),
                    *fields,
                ]
            )
        )
        self.scenarios = len(bases) * self._sweeps.count * len(self._shifts)
        self.count = self.scenarios * (self._book.count if self._book else 1)
        if self.count > MAX_ROWS:
            raise SpecError(f"This makes {self.count:,} rows; the limit is {MAX_ROWS:,}. Split it.")
        self.reading = self._book.reading if self._book else ""
        self.warnings = self._book.warnings if self._book else []
        if book and not self.count:
            self.warnings.append(f"{book.name} has no rows below its header.")

    def life_tables(self) -> set[str]:
        """The files that rows name, and that their workers will read."""
        paths = [*(self._book.keyed.values() if self._book else ()), *self._sweeps.paths]
        if not any(path[-1] == "table" for path in paths):
            return set()
        cells = (cell for task in self.tasks() for cell in task.cells if cell.path[-1] == "table")
        return {
            str(Path(cell.place.source if cell.place.line else "").parent / cell.text)
            for cell in cells
        }

    @property
    def has_underlyings(self) -> bool:
        return bool(self._book and self._book.underlying is not None)

    def scenario(self, task: Task) -> tuple[tuple[str, object], ...]:
        """What sets a row apart from the same line of the book in other rows."""
        swept = task.cells[len(task.cells) - len(self._sweeps.paths) :]
        return (
            *[("spec", task.labels["spec"])] * (len(self._bases) > 1),
            *((cell.name, cell.text) for cell in swept),
            *((shift.column, shift.shown) for shift in task.shifts),
        )

    def _base(self, base: Base, line: Line) -> Document | str:
        if line.fault or not self._names or isinstance(base.document, str):
            return line.fault or base.document
        guess = "" if line.underlying in self._names else nearest(line.underlying, self._names)
        mend = f'Did you mean "{guess}"?' if guess else "Add it there."
        unknown = f"underlying: {shown(line.underlying)} is not in --markets. {mend}"
        return self._overlaid.get((base.name, line.underlying), unknown)

    def tasks(self) -> Iterator[Task]:
        numbers = map(str, count(1))
        for base in self._bases:
            name, document = base
            for line in self._book.lines() if self._book else [Line({}, (), target=self._target)]:
                own, extras = self._base(base, line), self._extras._replace(target=line.target)
                for index, shifts in product(range(self._sweeps.count), self._shifts):
                    labels: Row = {"id": next(numbers) if self._varies else name, "spec": name}
                    if not self._varies and isinstance(document, Document):
                        given = lookup(document.tree, "name")
                        labels["name"] = str(given) if isinstance(given, str) else None
                    labels |= line.labels | {shift.column: shift.shown for shift in shifts}
                    cells = line.cells + self._sweeps.cells(index)
                    yield Task(labels, own, cells, extras, line.quantity, line.underlying, shifts)


def _check_roles(roles: Roles, book: Sheet | None) -> None:
    if roles.multiplier is not None and roles.quantity is None:
        raise SpecError("--multiplier scales a position. Add --quantity COLUMN.")
    if not book and (
        roles.markets or (roles.target is not None and scalars.number(roles.target) is None)
    ):
        raise SpecError(
            "--markets, and a --target that is no number, name a book's column. Add --book FILE."
        )


def _risk_names(
    documents: list[Document], varied: list[KeyPath], extras: Extras, keys: Keys
) -> list[str]:
    """Of any row. A key that no row can have is refused."""
    names: dict[str, None] = {}
    for document in documents if extras.risk or extras.solve_for else ():
        for path in varied:
            if at(document.tree, path) is None:
                document = document.having(path, 0.0, Place(""))
        names |= dict.fromkeys(entry.name for entry in risk_entries(document.tree, extras.risk))
    for name in [*names, *filter(None, [extras.solve_for])]:
        with flag("--solve-for" if name == extras.solve_for else "--risk"):
            path = key_path(name) if "." in name or name == extras.solve_for else ()
            if (
                path
                and not keys.own(name)
                and all(
                    at(one.tree, path[: 2 + (path[1] == "constants")]) is None for one in documents
                )
            ):
                raise Fault(f"{name} is no key of this spec. `monofft schema` lists them.")
    return list(names)


def _types(section: str, trees: list[object], book: Survey | None, sweeps: list[Sweep]) -> set[str]:
    """The types that a section takes anywhere in the batch."""
    find = TYPED[section].choice.find
    found = {find(lookup(lookup(tree, section), "type")) for tree in trees}
    found.update(map(find, book.types(section) if book else ()))
    for name, texts in sweeps:
        if names_type(name, section) and not isinstance(texts, Range):
            found.update(map(find, texts))
    return set(filter(None, found))


def _check_base(document: Document, varied: list[KeyPath]) -> None:
    """A base may lack what its rows supply; but no row can mend these faults."""
    check, sections = Check(document.folder), {path[0] for path in varied}
    with check.at():
        checked(without(document, unused_in(document)), check)
    if ("market", "date") in varied:
        sections.add("contract")
    lasting = [
        fault
        for fault in check.faults
        if squashed(fault.path[0] if fault.path else "") not in sections
        or (isinstance(fault, UnknownKey) and fault.path[:1] not in varied)
    ]
    if lasting:
        raise document.error(lasting)
