"""A batch: each base spec, by each row of the book, by each combination of the sweeps."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import NamedTuple

from monofft_cli.analyses.result import Row, field_names
from monofft_cli.batch.columns import Columns, Line, Survey
from monofft_cli.batch.keys import Keys, names_type
from monofft_cli.batch.rows import POSITIONS, Task
from monofft_cli.batch.sweeps import Sweep, Sweeps
from monofft_cli.errors import SpecError
from monofft_cli.spec.custom_kind import TWO_ASSET_FIGURES
from monofft_cli.spec.document import Document, KeyPath, UnknownKey, dotted
from monofft_cli.spec.fields import Check
from monofft_cli.spec.overlay import without
from monofft_cli.spec.process_section import TWO_ASSET
from monofft_cli.spec.reader import KINDS, TYPED, Extras, checked, unused_in
from monofft_cli.spec.records import lookup
from monofft_cli.text.lists import Range
from monofft_cli.text.names import squashed
from monofft_cli.text.sheets import Sheet

MAX_ROWS = 100_000_000
_GREEKS = ("theta", "vega", "rho")


class Base(NamedTuple):
    """A spec and what to call it. If it could not be read, `document` says why."""

    name: str
    document: Document | str


class Batch:
    """What would spoil every row is refused here, before the first is solved."""

    def __init__(
        self,
        bases: list[Base],
        book: Sheet | None,
        sweeps: list[Sweep],
        extras: Extras,
        quantity: str | None = None,
    ) -> None:
        self._bases, self._extras = bases, extras
        documents = [base.document for base in bases if isinstance(base.document, Document)]
        if not documents:
            raise SpecError("\n".join(str(base.document) for base in bases[:50]))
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
        fields = field_names(
            [
                *dict.fromkeys(figures),
                *dict.fromkeys(greeks * extras.greeks),
                *["implied_vol"] * extras.implied_vol,
            ]
        )
        fields[3:3] = POSITIONS * (quantity is not None)
        keys, own = Keys(trees, types), ["id", "status", "message"]
        self._book = survey and Columns(
            survey, keys, [*own, "spec", "seconds", *fields, *_GREEKS], quantity
        )
        keyed = list(self._book.keyed.values()) if self._book else []
        self._sweeps = Sweeps(sweeps, keys, keyed)
        varied = keyed + self._sweeps.paths
        self._varies = bool(book or sweeps)
        if self._varies and len(bases) == 1:
            _check_base(documents[0], varied)
        own += ["spec"] * (self._varies and len(bases) > 1)
        own += ["name"] * (not self._varies and any(lookup(tree, "name") for tree in trees))
        passed = self._book.passed.values() if self._book else ()
        self.columns = list(dict.fromkeys([*own, *passed, *map(dotted, varied), *fields]))
        self.scenarios = len(bases) * self._sweeps.count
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

    def scenario(self, row: int) -> str:
        """What sets a row apart from the same line of the book in other rows."""
        lines, index = self._book.count if self._book else 1, row % self._sweeps.count
        base = self._bases[row // self._sweeps.count // lines].name
        swept = [f"{cell.name}={cell.text}" for cell in self._sweeps.cells(index)]
        return ", ".join([base] * (len(self._bases) > 1) + swept)

    def tasks(self) -> Iterator[Task]:
        numbers = map(str, count(1))
        for name, document in self._bases:
            for line in self._book.lines() if self._book else [Line({}, ())]:
                for index in range(self._sweeps.count):
                    labels: Row = {"id": next(numbers) if self._varies else name, "spec": name}
                    if not self._varies and isinstance(document, Document):
                        given = lookup(document.tree, "name")
                        labels["name"] = str(given) if isinstance(given, str) else None
                    cells = line.cells + self._sweeps.cells(index)
                    yield Task(
                        labels | line.labels,
                        line.fault or document,
                        cells,
                        self._extras,
                        line.quantity,
                    )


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
