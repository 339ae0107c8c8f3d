"""A batch: each base spec, by each row of the book, by each combination of the sweeps."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from monofft_cli.batch.book import Book
from monofft_cli.batch.keys import Keys, type_column
from monofft_cli.batch.layout import Layout, Line, Sweep, Sweeps
from monofft_cli.batch.rows import Task
from monofft_cli.errors import SpecError
from monofft_cli.problem.result import Row, field_names
from monofft_cli.spec.document import Document, KeyPath, dotted
from monofft_cli.spec.fields import Check
from monofft_cli.spec.reader import KINDS, TYPED, checked
from monofft_cli.spec.records import lookup
from monofft_cli.spec.sweeps import Steps
from monofft_cli.spec.text import squashed

MAX_ROWS = 100_000_000
_GREEKS = ("theta", "vega", "rho")


class Base(NamedTuple):
    """A spec and what to call it. If it could not be read, `document` says why."""

    name: str
    document: Document | str


class Batch:
    """What would spoil every row is refused here, before the first is solved."""

    def __init__(
        self, bases: list[Base], book: Book | None, sweeps: list[Sweep], greeks: bool
    ) -> None:
        self._bases, self._greeks = bases, greeks
        documents = [base.document for base in bases if isinstance(base.document, Document)]
        if not documents:
            raise SpecError("\n".join(str(base.document) for base in bases[:50]))
        trees = [document.tree for document in documents]
        types = {section: _types(section, trees, book, sweeps) for section in TYPED}
        figures = [
            name for kind in KINDS if kind in types["contract"] for name in KINDS[kind].figures
        ]
        fields = field_names([*dict.fromkeys(figures), *_GREEKS * greeks])
        keys, own = Keys(trees, types), ["id", "status", "message"]
        self._layout = book and Layout(book, keys, [*own, "spec", "seconds", *fields, *_GREEKS])
        keyed = list(self._layout.keyed.values()) if self._layout else []
        self._sweeps = Sweeps(sweeps, keys, keyed)
        varied = keyed + self._sweeps.paths
        self._varies = bool(book or sweeps)
        if self._varies and len(bases) == 1:
            _check_base(documents[0], varied)
        own += ["spec"] * (self._varies and len(bases) > 1)
        own += ["name"] * (not self._varies and any(lookup(tree, "name") for tree in trees))
        passed = self._layout.passed.values() if self._layout else ()
        self.columns = list(dict.fromkeys([*own, *passed, *map(dotted, varied), *fields]))
        self.count = len(bases) * (self._layout.count if self._layout else 1) * self._sweeps.count
        if self.count > MAX_ROWS:
            raise SpecError(f"This makes {self.count:,} rows; the limit is {MAX_ROWS:,}. Split it.")
        self.warnings = self._layout.warnings if self._layout else []
        if book and not self.count:
            self.warnings.append(f"{book.name} has no rows below its header.")

    def tasks(self) -> Iterator[Task]:
        numbers = map(str, count(1))
        for name, document in self._bases:
            for line in self._layout.lines() if self._layout else [Line({}, ())]:
                for index in range(self._sweeps.count):
                    labels: Row = {"id": next(numbers) if self._varies else name, "spec": name}
                    if not self._varies and isinstance(document, Document):
                        given = lookup(document.tree, "name")
                        labels["name"] = str(given) if isinstance(given, str) else None
                    cells = line.cells + self._sweeps.cells(index)
                    yield Task(labels | line.labels, line.fault or document, cells, self._greeks)


def _types(section: str, trees: list[object], book: Book | None, sweeps: list[Sweep]) -> set[str]:
    """The types that a section takes anywhere in the batch."""
    find = TYPED[section].choice.find
    found = {find(lookup(lookup(tree, section), "type")) for tree in trees}
    if book and (at := type_column(book.header, section)) is not None:
        found.update(find(cells[at]) for _, cells in book.rows() if at < len(cells))
    at = type_column([sweep.name for sweep in sweeps], section)
    if at is not None and not isinstance(texts := sweeps[at].texts, Steps):
        found.update(map(find, texts))
    return set(filter(None, found))


def _check_base(document: Document, varied: list[KeyPath]) -> None:
    """A base may lack what its rows supply; but no row can mend these faults."""
    check, sections = Check(), {path[0] for path in varied}
    with check.at():
        checked(document, check)
    if ("market", "date") in varied:
        sections.add("contract")
    lasting = [
        fault
        for fault in check.faults
        if squashed(fault.path[0] if fault.path else "") not in sections
        or (fault.message.startswith("unknown key.") and fault.path[:1] not in varied)
    ]
    if lasting:
        raise document.error(lasting)
