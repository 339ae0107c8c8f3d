"""Mortality: yearly chances of death, listed or read from a life table."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import reduce
from io import BytesIO
from itertools import islice, pairwise
from typing import NamedTuple

from monofft_cli.errors import SpecError
from monofft_cli.processes.base import Domain
from monofft_cli.processes.curves import SAME_TIME
from monofft_cli.spec.document import Document, KeyPath
from monofft_cli.spec.fields import REQUIRED, Check, Field, ListOf, Number, Schema, Skip, Text
from monofft_cli.spec.records import Record, lookup
from monofft_cli.text import scalars
from monofft_cli.text.files import read_file
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault
from monofft_cli.text.sheets import Reading, Sheet, is_figure

MAX_YEARS = 150
_MOST_LINES = 1000
_CHANCE = Number(Domain("The chance of dying in a year, if alive at its start.", least=0, most=1))
_AGES = ("age", "x", "exactage", "agex", "attainedage", "alter")
_CHANCES = ("q", "qx", "prob", "death", "mortality", "rate")


class Mortality(NamedTuple):
    chances: list[float]
    from_table: bool

    def between(self, dates: list[float]) -> dict[float, float]:
        """For each date, the chance of having died since the one before. Deaths are uniform
        within a year."""

        def alive(time: float) -> float:
            year = min(math.floor(time + SAME_TIME), len(self.chances) - 1)
            whole = math.prod(1 - each for each in self.chances[:year])
            return whole * max(0.0, 1 - (time - year) * self.chances[year])

        shares = pairwise(map(alive, (0.0, *dates)))
        return {
            t: max(0.0, 1 - b / a) if a else 1.0 for t, (a, b) in zip(dates, shares, strict=True)
        }


class _Attached(str):
    """A life table's name, with what the file held."""

    data: bytes


def attached(document: Document) -> tuple[Document, bytes | None]:
    """A batch's base with its life table inside it, so that every row and worker reads the same
    one; and that table."""
    path = "contract", "mortality", "table"
    name, place = reduce(lookup, path, document.tree), document.place(path)
    if isinstance(name, str) and place:
        with suppress(SpecError):  # each row will say why
            file = _Attached(document.folder(path) / name)
            file.data = read_file(file)
            return document.having(path, file, place), file.data
    return document, None


class MortalityField(Field):
    _listed = ListOf("Chances of death, one for each year.", _CHANCE)
    _tabled = Record(
        "",
        {
            "table": Text("A CSV file of age and probability, relative to the spec."),
            "age": Number(Domain("The holder's age today.", least=0, most=MAX_YEARS), whole=True),
        },
    )

    def __init__(self, default: object = REQUIRED) -> None:
        super().__init__("Yearly chances of death: a list, or {table: FILE, age: N}.", default)

    def read(self, raw: object, path: KeyPath, check: Check) -> Mortality:
        if not isinstance(raw, Mapping):
            chances = self._listed.read(raw, path, check)
        else:
            given = self._tabled.read(raw, path, check)
            try:
                if not isinstance(file := lookup(raw, "table"), _Attached):
                    file = _Attached(check.beside((*path, "table")) / given["table"])
                    file.data = read_file(file)
                chances = _from_age(file, given["age"])
            except SpecError as error:
                check.fault((*path, "table"), str(error))
                raise Skip from None
        if not 1 <= len(chances) <= MAX_YEARS:
            raise Fault(
                f"needs from 1 to {MAX_YEARS} years (got {len(chances)}). List one chance a year."
            )
        return Mortality(chances, isinstance(raw, Mapping))

    def keys(self) -> Iterator[tuple[str, ...]]:
        return self._tabled.keys()

    def shape(self) -> Schema:
        return {"anyOf": [self._listed.shape(), self._tabled.shape()]}


def _from_age(file: _Attached, age: int) -> list[float]:
    sheet = Sheet(BytesIO(file.data), str(file), Reading(), _score, "age,probability")
    try:
        rows = list(islice(sheet.rows(), _MOST_LINES + 1))
    finally:
        sheet.close()
    if len(rows) > _MOST_LINES:
        raise sheet.error(0, f"has over the limit of {_MOST_LINES:,} rows. Keep one for each age.")
    columns = _columns(sheet)
    if is_figure(sheet.header[0]):
        rows.insert(0, (sheet.line, sheet.header))
    habits, table = scalars.habits_of(cell for _, row in rows for cell in row), dict[float, float]()
    for line, row in rows:
        cells = [scalars.with_habits(row[at], habits) if at < len(row) else "" for at in columns]
        if not any(map(is_figure, row)):
            continue  # a note under the table
        try:
            at = scalars.number(cells[0].removesuffix("+"))
            if at is None or at in table or not at.is_integer():
                raise Fault(f"must be a whole age, given once (got {shown(cells[0])}). Mend it.")
            table[at] = _CHANCE.read(cells[1], (), Check())
        except Fault as fault:
            raise sheet.error(line, str(fault)) from None
    ages = range(age, int(min(max([age, *table]), age + MAX_YEARS)) + 1)
    if lacking := [each for each in ages if each not in table]:
        raise sheet.error(
            0, f"has no row for age {lacking[0]}. Add one, or change the age ({age})."
        )
    return [table[each] for each in ages]


def _names(cells: list[str]) -> list[str]:
    return ["".join(filter(str.isalnum, cell.casefold())) for cell in cells]


def _score(cells: list[str]) -> float:
    """A table of two columns needs no header: its youngest row then stands for one."""
    if len(cells) < 2:
        return 0.0
    if set(_names(cells)) & set(_AGES):
        return 3.0
    age = cells[0].isdecimal() and len(cells[0]) < 4 and is_figure(cells[1])
    return 2 - int(cells[0]) / 1000 if age else 0.0


def _columns(sheet: Sheet) -> tuple[int, int]:
    names = _names(sheet.header)
    age = next((at for at, name in enumerate(names) if name in _AGES), 0)
    others = [at for at in range(len(names)) if at != age]
    likely = [at for at in others if names[at].startswith(_CHANCES) or names[at].endswith(_CHANCES)]
    if len(found := likely or others) != 1:
        listed = ", ".join(map(shown, sheet.header))
        raise sheet.error(
            sheet.line,
            f"needs one column of ages and one of probabilities (got {listed}). Keep those two.",
        )
    return age, found[0]
