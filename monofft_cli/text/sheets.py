"""A table however it was saved: text with any separator and encoding, or a workbook.

A sheet works on a private copy, so that a pipe can be read twice and an edit changes nothing.
"""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from tempfile import SpooledTemporaryFile
from typing import IO, BinaryIO, NamedTuple, Protocol

from monofft_cli.errors import SpecError
from monofft_cli.text import scalars
from monofft_cli.text.delimited import DelimitedText, Record
from monofft_cli.text.names import Place, printable, squashed

MAX_SHEET_BYTES = 1 << 30
MAX_COLUMNS = 1000
_TITLE_LINES = 50
_BLOCK = 1 << 18
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Source(Protocol):
    warnings: list[str]

    def openings(self, count: int) -> Iterator[tuple[str, list[Record]]]:
        """For each separator, the records that could be a header, among the first lines."""

    def records(self, delimiter: str, after: int) -> Iterator[Record]: ...


class Reading(NamedTuple):
    """The flags that say how to read a table."""

    encoding: str | None = None
    sheet: str | None = None
    columns: tuple[str, ...] = ()  # each is HEADER=KEY


class Sheet:
    """The header is the line that `score` likes best. `example` shows one that it would like."""

    def __init__(
        self,
        stream: BinaryIO,
        name: str,
        reading: Reading,
        score: Callable[[list[str]], float],
        example: str,
    ) -> None:
        self.name, self.delimiter, self.line, self._last = name, "", 0, 0
        self.header, self.preamble = list[str](), list[list[str]]()
        self._copy = SpooledTemporaryFile(_BLOCK)  # noqa: SIM115
        try:
            self._source = self._opened(self._copied(stream), reading)
            self.warnings = self._source.warnings
            asked = _assignments(reading.columns)

            def helped(cells: list[str]) -> float:
                return score(cells) + sum(squashed(cell) in asked for cell in cells)

            self._find_header(helped, example)
            self.given = self._given(asked)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._copy.close()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells, without blank rows or repeats of the header.

        Empty cells beyond the header's are dropped.
        """
        names = list(map(squashed, self.header))
        for line, _, found in self._source.records(self.delimiter, self._last):
            cells = _trimmed(found)
            repeated = cells and squashed(cells[0]) == names[0]
            fence = cells and cells[0].startswith("```")
            if cells and not fence and not (repeated and list(map(squashed, cells)) == names):
                yield line, cells + [""] * (min(len(found), len(names)) - len(cells))

    def error(self, line: int, message: str, column: int = 0) -> SpecError:
        return SpecError(f"{Place(self.name, line, column)}: {message}")

    def _copied(self, stream: BinaryIO) -> IO[bytes]:
        with suppress(OSError):
            self._check_size(os.fstat(stream.fileno()).st_size)
        digest = hashlib.sha256()
        try:
            while block := stream.read(_BLOCK):
                self._copy.write(block)
                self._check_size(self._copy.tell())
                digest.update(block)
        except OSError as error:
            raise self.error(
                0, f"cannot be copied ({error.strerror}). Make room in the temporary folder."
            ) from None
        self.digest = digest.hexdigest()
        self._copy.seek(0)
        return self._copy

    def _check_size(self, size: int) -> None:
        if size > MAX_SHEET_BYTES:
            raise self.error(0, "is larger than the limit of 1 GiB. Split it.")

    def _opened(self, copy: IO[bytes], reading: Reading) -> Source:
        start = copy.read(4)
        if start == _OLD_EXCEL:
            raise self.error(
                0, "is an old or encrypted workbook. Save it as .xlsx or CSV, without a password."
            )
        if start != _ZIP:
            if reading.sheet is not None:
                raise self.error(0, "is text, so it has no sheets. Drop --sheet.")
            return DelimitedText(copy, self.name, reading.encoding)
        if reading.encoding is not None:
            raise self.error(0, "is a workbook, which knows its own encoding. Drop --encoding.")
        from monofft_cli.text.workbook import Workbook

        return Workbook(copy, self.name, reading.sheet, MAX_SHEET_BYTES)

    def _find_header(self, score: Callable[[list[str]], float], example: str) -> None:
        """A title may name a key too, but the header follows it, and has no numbers or dates."""
        best, first = (0.0, 0), ""
        for delimiter, records in self._source.openings(_TITLE_LINES):
            seen = list[list[str]]()
            for record in records:
                cells = [" ".join(cell.split()) for cell in _trimmed(record.cells)]
                first = first or ",".join(cells)
                if len(cells) > MAX_COLUMNS:
                    raise self.error(record.line, f"has over {MAX_COLUMNS} columns. Use fewer.")
                rank = score(cells), record.line
                if rank[0] and rank > best and cells not in seen:
                    best, self.delimiter, self.header = rank, delimiter, cells
                    self.line, self._last, self.preamble = record.line, record.last, list(seen)
                elif (
                    best[0] >= 1
                    and delimiter == self.delimiter
                    and self._is_row(record.line, cells)
                ):
                    break  # from here on, a line of words is a note, or another table's header
                seen.append(cells)
        if not best[0]:
            got = f"got {printable(first[:200])}" if first else "it is empty"
            raise self.error(0, f"has no header that is understood ({got}).\n  {example}")

    def _is_row(self, line: int, cells: list[str]) -> bool:
        return line > self.line and len(cells) >= len(self.header) and any(map(is_figure, cells))

    def _given(self, asked: dict[str, tuple[str, str]]) -> dict[int, str]:
        """The key that --column gives each column that it names."""
        names, given = list(map(squashed, self.header)), {}
        for spelt, (header, key) in asked.items():
            if spelt.isdecimal() and spelt not in names and 0 < int(spelt[:9]) <= len(names):
                given[int(spelt) - 1] = key
            elif names.count(spelt) == 1:
                given[names.index(spelt)] = key
            else:
                has = (
                    "more than one column; give its number instead"
                    if spelt in names
                    else "no column"
                )
                listed = printable(", ".join(self.header)[:400])
                raise self.error(
                    self.line,
                    f"--column {printable(header)}: that names {has}. The columns are {listed}.",
                )
        return given


def is_figure(cell: str) -> bool:
    """Whether a cell is a number or a date, on any reading."""
    try:
        return any(map(str.isdigit, cell[:80])) and (
            scalars.number(cell) is not None or scalars.date(cell) is not None
        )
    except scalars.Fault:
        return True


def _assignments(columns: tuple[str, ...]) -> dict[str, tuple[str, str]]:
    asked = {}
    for each in columns:
        header, _, key = (part.strip() for part in each.rpartition("="))
        if not (header and key) or squashed(header) in asked:
            raise SpecError(
                f"--column: needs HEADER=KEY, once for each header (got {printable(each[:80])})."
            )
        asked[squashed(header)] = header, key
    return asked


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
