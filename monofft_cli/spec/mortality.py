"""Mortality: yearly probabilities of death, listed or read from a life table."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from monofft_cli.errors import SpecError
from monofft_cli.models.base import Domain
from monofft_cli.models.curves import SAME_TIME
from monofft_cli.spec.document import Document, KeyPath
from monofft_cli.spec.fields import REQUIRED, Check, Field, ListOf, Number, Schema, Skip, Text
from monofft_cli.spec.records import Record, lookup
from monofft_cli.text.files import read_file
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault

MAX_YEARS = 150
_PROBABILITY = Number(
    Domain("The probability of dying in a year, if alive at its start.", least=0, most=1)
)


class Mortality(NamedTuple):
    probabilities: list[float]
    from_table: bool

    def between(self, dates: list[float], since: float = 0.0) -> dict[float, float]:
        """For each date, the probability of having died since the one before. Deaths are uniform
        within a year."""

        def alive(time: float) -> float:
            year = min(math.floor(time + SAME_TIME), len(self.probabilities) - 1)
            whole = math.prod(1 - probability for probability in self.probabilities[:year])
            return whole * max(0.0, 1 - (time - year) * self.probabilities[year])

        shares = pairwise(map(alive, (since, *dates)))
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


class _Where(Field):
    def read(self, raw: object, path: KeyPath, check: Check) -> dict[str, str]:
        if not isinstance(raw, Mapping):
            raise Fault(
                f"must map headers to values (got {shown(raw)}). Write one like {{Year: 2021}}."
            )
        return {str(key): Text("").read(value, path, check) for key, value in raw.items()}

    def shape(self) -> Schema:
        return {"type": "object", "additionalProperties": Text("").shape()}


class MortalityField(Field):
    _listed = ListOf("Probabilities of death, one for each year.", _PROBABILITY)
    _tabled = Record(
        "",
        {
            "table": Text("A life table's file, relative to the spec."),
            "age": Number(
                Domain("The holder's age at issue.", least=0, most=MAX_YEARS), None, True
            ),
            "age_today": Number(
                Domain("The same today, in place of age.", least=0, most=MAX_YEARS), None, True
            ),
            "where": _Where("Keeps the rows with these cells, as in {Year: 2021}.", None),
            "column": Text(
                "The column to read: HEADER, or HEADER=q, p or l, with any :UNIT.", None
            ),
            "sheet": Text("The sheet of a workbook.", None),
            "scale": Number(
                Domain("A factor on the rates of death.", least=0, most=100, plausible=10), 1.0
            ),
        },
    )

    def __init__(self, default: object = REQUIRED) -> None:
        super().__init__(
            "Yearly probabilities of death: a list, or {table: FILE, age: N}.", default
        )

    def read(self, raw: object, path: KeyPath, check: Check) -> Mortality:
        if not isinstance(raw, Mapping):
            probabilities = self._listed.read(raw, path, check)
        else:
            probabilities = self._from_table(raw, path, check)
        if not 1 <= len(probabilities) <= MAX_YEARS:
            raise Fault(
                f"needs from 1 to {MAX_YEARS} years (got {len(probabilities)}). List one "
                "probability a year."
            )
        return Mortality(probabilities, isinstance(raw, Mapping))

    def _from_table(self, raw: object, path: KeyPath, check: Check) -> list[float]:
        from monofft_cli.spec.life_table import life_table

        given = self._tabled.read(raw, path, check)
        if (given["age"] is None) == (given["age_today"] is None):
            problem = (
                "is missing. Add it, or age_today."
                if given["age"] is None
                else "stands beside age_today. Keep one."
            )
            check.fault((*path, "age"), problem)
            raise Skip
        age = (
            given["age"]
            if given["age_today"] is None
            else given["age_today"] - math.floor(check.elapsed + SAME_TIME)
        )
        if age < 0:
            raise Fault(
                f"has an age_today below the years elapsed (got {given['age_today']}). Check both."
            )
        ages = range(age, age + MAX_YEARS + 1)
        try:
            if not isinstance(file := lookup(raw, "table"), _Attached):
                file = _Attached(check.beside((*path, "table")) / given["table"])
                file.data = read_file(file)
            picked = given["where"] or {}, given["column"], given["sheet"]
            table = life_table(file.data, str(file), ages, *picked)
        except SpecError as error:
            check.fault((*path, "table"), str(error))
            raise Skip from None
        for warning in table.warnings:
            check.warn((*path, "table"), warning)
        check.corrected |= not table.plain
        # A table that closes with certain death still does.
        return [
            probability if probability == 1 else min(probability * given["scale"], 1.0)
            for probability in table.probabilities
        ]

    def keys(self) -> Iterator[tuple[str, ...]]:
        return self._tabled.keys()

    def inner(self, path: tuple[str, ...]) -> Field:
        return (self._tabled if path else self._listed).inner(path)

    def shape(self) -> Schema:
        return {"anyOf": [self._listed.shape(), self._tabled.shape()]}
