"""What a book's columns and the sweeps mean, and the cells that they give each row."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from monofft_cli.batch.book import Book
from monofft_cli.batch.keys import Keys
from monofft_cli.batch.rows import Cell
from monofft_cli.errors import SpecError
from monofft_cli.problem.result import Row
from monofft_cli.spec.document import KeyPath, Place, dotted
from monofft_cli.spec.scalars import Fault, habits_of, with_habits
from monofft_cli.spec.sweeps import MAX_SWEEP, Steps, swept
from monofft_cli.spec.text import shown, squashed

_SWEEP = Place("--sweep")
_TOTALS = ("total", "totals", "subtotal", "grand total", "sum")


class Line(NamedTuple):
    """A row of a book. `fault` says why its cells cannot be trusted."""

    labels: Row
    cells: tuple[Cell, ...]
    fault: str = ""


class Layout:
    """Each column is a key, or passes through. `taken` are the output's own columns."""

    def __init__(self, book: Book, keys: Keys, taken: list[str]) -> None:
        self.book = book
        self.keyed: dict[int, KeyPath] = {}
        self.passed: dict[int, str] = {}
        faults = []
        for at, name in enumerate(book.header):
            try:
                self._place(at, name, keys, taken)
            except Fault as fault:
                faults.append(f"{Place(book.name, book.line, at + 1)}: {shown(name)}: {fault}")
        if faults:
            raise SpecError("\n".join(faults[:50]))
        self.count = 0
        self.habits = habits_of(self._texts())
        if book.delimiter == ";" and len(book.header) > 1 and not self.habits.decimal:
            # Semicolons come from lands where 1.250 can be a thousand and a quarter.
            self.habits = self.habits._replace(decimal="either")

    @property
    def warnings(self) -> list[str]:
        names = [name for name in self.passed.values() if name != "id"]
        passing = f"{self.book.name}: these columns are no keys, and only pass through: "
        return self.book.warnings + [passing + ", ".join(map(shown, names)) + "."] * bool(names)

    def lines(self) -> Iterator[Line]:
        name, width = self.book.name, len(self.book.header)
        keyed = [(at, dotted(path), path) for at, path in self.keyed.items()]
        for line, texts in self.book.rows():
            fault = self._fault(texts)
            fault = fault and f"{Place(name, line)}: {fault}"
            texts += [""] * (width - len(texts))
            cells = tuple(
                Cell(key, path, with_habits(texts[at], self.habits), Place(name, line, at + 1))
                for at, key, path in keyed
            )
            yield Line({key: texts[at] or None for at, key in self.passed.items()}, cells, fault)

    def _fault(self, texts: list[str]) -> str:
        """What shows that a line is no contract, or that its cells are out of place."""
        width, delimiter = len(self.book.header), self.book.delimiter
        if len(texts) > width:
            return (
                f"has {len(texts)} cells, but the header has {width}. "
                f"Put quotes around a cell that holds {delimiter!r}."
            )
        if len(texts) == 1 < width:
            return (
                f"has one cell, but the header has {width} (got {shown(texts[0])}). "
                f"Delete it if it is a note; for the base's values, end it with {delimiter!r}."
            )
        if texts[0].casefold().rstrip(":") in _TOTALS:
            return f"looks like a line of totals (got {shown(texts[0])}). Delete or rename it."
        return ""

    def _place(self, at: int, name: str, keys: Keys, taken: list[str]) -> None:
        try:
            path = None if squashed(name) in ("id", "") else keys.find(name, taken)
        except Fault as fault:
            raise Fault(f"{fault} If it is only a label, rename it.") from None
        if path:
            _check_once(path, self.keyed.values())
            self.keyed[at] = path
            return
        name = "id" if squashed(name) == "id" else name or f"column {at + 1}"
        name = f"book.{name}" if name in taken and name != "id" else name
        if name in self.passed.values():
            raise Fault("is repeated. Rename one.")
        self.passed[at] = name

    def _texts(self) -> Iterator[str]:
        """Every key's cell. It counts the rows, too."""
        for _, texts in self.book.rows():
            self.count += 1
            yield from (
                texts[at] for at, path in self.keyed.items() if at < len(texts) and path[1:]
            )


def _check_once(path: KeyPath, others: Iterable[KeyPath]) -> None:
    for other in others:
        if path[: len(other)] == other[: len(path)]:
            raise Fault(f"sets {dotted(min(path, other, key=len))} a second time. Keep one.")


class Sweep(NamedTuple):
    """A key as it was written, and its values."""

    name: str
    texts: Steps | list[str]

    @classmethod
    def of(cls, assignment: str) -> "Sweep":
        name, equals, text = assignment.partition("=")
        try:
            if not (equals and name.strip()):
                raise Fault(f"needs KEY=VALUES, as in strike=80:120:5 (got {shown(assignment)}).")
            return cls(name.strip(), swept(text))
        except Fault as fault:
            raise SpecError(f"{_SWEEP}: {shown(name) + ': ' if equals else ''}{fault}") from None


class Sweeps:
    """Every combination of the sweeps' values. The last one varies fastest."""

    def __init__(self, sweeps: list[Sweep], keys: Keys, others: Iterable[KeyPath]) -> None:
        self.paths: list[KeyPath] = []
        self._sweeps = sweeps
        self.count = math.prod(len(sweep.texts) for sweep in sweeps)
        if self.count > MAX_SWEEP:
            raise SpecError(
                f"{_SWEEP}: these make {self.count:,} rows; the limit is {MAX_SWEEP:,}. Use fewer."
            )
        for name, _ in sweeps:
            try:
                if (path := keys.find(name)) is None:
                    raise Fault("is no key. Write one like contract.strike.")
                _check_once(path, [*others, *self.paths])
            except Fault as fault:
                raise SpecError(f"{_SWEEP}: {shown(name)}: {fault}") from None
            self.paths.append(path)

    def cells(self, index: int) -> tuple[Cell, ...]:
        found = []
        for path, (_, texts) in zip(self.paths[::-1], self._sweeps[::-1], strict=True):
            index, at = divmod(index, len(texts))
            found.append(Cell(dotted(path), path, texts[at], _SWEEP))
        return tuple(found[::-1])
