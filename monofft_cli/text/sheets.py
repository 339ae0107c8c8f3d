"""A table however it was saved: text with any separator and encoding, or a workbook.

A sheet works on a private copy, so that a pipe can be read twice and an edit changes nothing.
"""

import datetime
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import islice, zip_longest
from tempfile import SpooledTemporaryFile
from typing import IO, BinaryIO, NamedTuple, Protocol

from monofft_cli.errors import SpecError
from monofft_cli.text import dates, scalars
from monofft_cli.text.delimited import DelimitedText, Record
from monofft_cli.text.headers import Header, is_unit
from monofft_cli.text.names import Place, printable, shown, squashed
from monofft_cli.text.quantities import PLAIN, Kind, unit_named
from monofft_cli.text.scalars import Fault, Habits, habits_of
from monofft_cli.text.symbols import symbol_in

MAX_SHEET_BYTES = 1 << 30
MAX_COLUMNS = 1000
_TITLE_LINES, _HEADER_ROWS, _SAMPLED_ROWS = 50, 3, 10_000
_READERS = (scalars.number, dates.date)
_BLOCK = 1 << 18
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


# How much a line looks like the header that a reader wants.
Score = Callable[[list[str]], float]


class Source(Protocol):
    warnings: list[str]
    epoch: datetime.date

    def turn_page(self) -> bool:
        """Go on to a workbook's next sheet, if it has one."""

    def openings(self, count: int) -> Iterator[tuple[str, list[Record]]]:
        """For each separator, the records that could be a header, among the first lines."""

    def records(self, delimiter: str, after: int) -> Iterator[Record]: ...


class Reading(NamedTuple):
    """The flags that say how to read a table."""

    encoding: str | None = None
    sheet: str | None = None
    columns: tuple[str, ...] = ()  # each is HEADER=KEY or HEADER=KEY:UNIT
    where: tuple[str, ...] = ()  # each is HEADER=VALUE
    prefix: str = "--"  # of their names, where the user wrote them


class Sheet:
    """The header is the line that `score` likes best. `example` shows one that it would like."""

    def __init__(
        self,
        stream: BinaryIO,
        name: str,
        reading: Reading,
        score: Score,
        example: str,
    ) -> None:
        self.name, self.delimiter, self.line, self._last = name, "", 0, 0
        self._prefix, self.width = reading.prefix, 0  # with any unnamed columns at the end
        self.header, self.preamble = list[str](), list[list[str]]()
        self._copy = SpooledTemporaryFile(_BLOCK)  # noqa: SIM115
        try:
            self._source = self._opened(self._copied(stream), reading)
            self.warnings = self._source.warnings
            asked = {squashed(column.rpartition("=")[0]) for column in reading.columns}

            def helped(cells: list[str]) -> float:
                return score(cells) + sum(squashed(cell) in asked for cell in cells)

            self._find_table(helped, example)
            self.headings = list(map(Header.of, self.header))
            self.given: dict[int, str] = {}  # the key that --column gives a column
            for each in reading.columns:
                self.assign(each)
            self._where = dict[int | None, list[str]]()
            for header, value in _conditions(reading.where):
                self._keep_only(header, value)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._copy.close()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells, without blank rows, repeats of the header, or rows
        that --where leaves out.

        Empty cells beyond the header's are dropped.
        """
        names = list(map(squashed, self.header))
        for line, _, found in self._body():
            cells = _trimmed(found)
            repeated = cells and squashed(cells[0]) == names[0]
            fence = cells and cells[0].startswith("```")
            if not cells or fence or (repeated and list(map(squashed, cells)) == names):
                continue
            if all(_holds(cells, at, values) for at, values in self._where.items()):
                yield line, cells + [""] * (min(len(found), len(names)) - len(cells))

    def habits(self, texts: Iterable[str]) -> Habits:
        """What these cells, and the way that the table was saved, show of its unclear cells."""
        return habits_of(texts)._replace(epoch=self._source.epoch)

    def column(self, header: str, flag: str) -> int:
        """The one column that a flag names, by its header or its number."""
        names, spelt = list(map(squashed, self.header)), squashed(header)
        if spelt.isdecimal() and spelt not in names and 0 < int(spelt[:9]) <= len(names):
            return int(spelt) - 1
        if names.count(spelt) == 1:
            return names.index(spelt)
        has = "more than one column; give its number instead" if spelt in names else "no column"
        listed = printable(", ".join(self.header)[:400])
        raise self.error(
            self.line,
            f"{self._prefix}{flag} {shown(header)}: that names {has}. The columns are {listed}.",
        )

    def named(self, at: int) -> str:
        """What a flag can call a column."""
        name = self.header[at]
        unique = name and list(map(squashed, self.header)).count(squashed(name)) == 1
        return shown(name) if unique and "'" not in name and len(name) < 60 else str(at + 1)

    def assign(self, assignment: str) -> int:
        """Follow HEADER=KEY or HEADER=KEY:UNIT, and give the column."""
        header, _, key = (part.strip() for part in assignment.rpartition("="))
        key, colon, unit = key.partition(":")
        if not (header and key) or (at := self.column(header, "column")) in self.given:
            raise SpecError(
                f"{self._prefix}column: needs HEADER=KEY, once for each header (got "
                f"{shown(assignment)})."
            )
        self.given[at] = key.strip()
        try:
            if colon:
                self.headings[at] = self.headings[at]._replace(unit=unit_named(unit))
        except Fault as fault:
            raise SpecError(f"{self._prefix}column {shown(header)}: {fault}") from None
        return at

    def check_unit(self, at: int, kind: Kind) -> None:
        try:
            kind.check(self.headings[at].unit or PLAIN)
        except Fault as fault:
            raise self.error(self.line, f"{shown(self.header[at])}: {fault}", at + 1) from None

    def _keep_only(self, header: str, value: str) -> None:
        # Without a column of its own, a root is looked for in the option symbols.
        spelt = squashed(header)
        anywhere = spelt in ("root", "ticker", "symbol") and spelt not in map(squashed, self.header)
        at = None if anywhere else self.column(header, "where")
        rows = [_trimmed(each.cells) for each in islice(self._body(), _SAMPLED_ROWS)]
        if not any(_holds(_trimmed(each.cells), at, [value]) for each in self._body()):
            seen = dict.fromkeys(row[at] for row in rows if at is not None and at < len(row))
            some = f" It has {', '.join(map(shown, islice(filter(None, seen), 8)))}." * bool(seen)
            raise self.error(
                self.line,
                f"{self._prefix}where {shown(header)}: no row has {shown(value)} there.{some}",
            )
        self._where.setdefault(at, []).append(value)

    def _body(self) -> Iterator[Record]:
        return self._source.records(self.delimiter, self._last)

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
                raise self.error(0, f"is text, so it has no sheets. Drop {self._prefix}sheet.")
            return DelimitedText(copy, self.name, reading.encoding)
        if reading.encoding is not None:
            raise self.error(0, "is a workbook, which knows its own encoding. Drop --encoding.")
        from monofft_cli.text.workbook import Workbook

        return Workbook(copy, self.name, reading.sheet, MAX_SHEET_BYTES, MAX_COLUMNS)

    def _find_table(self, score: Score, example: str) -> None:
        """A workbook may open with a sheet of notes."""
        first = self._find_header(score)
        while not self.header and self._source.turn_page():
            self._find_header(score)
        if not self.header:
            got = f"got {printable(first[:200])}" if first else "it is empty"
            raise self.error(0, f"has no header that is understood ({got}).\n  {example}")

    def _find_header(self, score: Score) -> str:
        """A title may name a key too, but the header follows it, and has no numbers or dates.

        It returns the first line, for a message.
        """
        best, first = (0.0, 0), ""
        for delimiter, records in self._source.openings(_TITLE_LINES):
            seen = list[list[str]]()
            lines = [
                [" ".join(cell.split()) for cell in _trimmed(record.cells)] for record in records
            ]
            for index, (record, cells) in enumerate(zip(records, lines, strict=True)):
                first = first or ",".join(cells)
                if len(cells) > MAX_COLUMNS:
                    raise self.error(record.line, f"has over {MAX_COLUMNS} columns. Use fewer.")
                header, depth = _stacked(lines[index : index + _HEADER_ROWS], score)
                rank = score(header), record.line
                if (
                    rank[0]
                    and rank > best
                    and cells not in seen
                    and not (delimiter == self.delimiter and record.line <= self._last)
                ):
                    best, self.delimiter, self.header = rank, delimiter, header
                    self.line, self._last = record.line, records[index + depth - 1].last
                    self.preamble, self.width = list(seen), max(len(record.cells), len(header))
                elif (
                    best[0] >= 1
                    and delimiter == self.delimiter
                    and self._is_row(record.line, cells)
                ):
                    break  # from here on, a line of words is a note, or another table's header
                seen.append(cells)
        return first

    def _is_row(self, line: int, cells: list[str]) -> bool:
        return line > self.line and len(cells) >= len(self.header) and any(map(is_figure, cells))


def _stacked(lines: list[list[str]], score: Score) -> tuple[list[str], int]:
    """A header that starts on the first of these lines, and how many of them it takes.

    The next line joins it if it holds only units, or if the two name more than either does.
    """
    header, depth = lines[0], 1
    for below in lines[1:]:
        if not any(below) or sum(map(bool, header)) < 2 or any(map(is_figure, header + below)):
            break
        pairs = list(zip_longest(header, below, fillvalue=""))
        if all(is_unit(cell) for cell in below if cell) and (len(below) > 1 or "%" in below[0]):
            joined = [f"{top} ({unit.strip('()[]')})" if unit else top for top, unit in pairs]
        else:
            joined, group = [], ""
            for top, bottom in pairs:
                # A title over several columns stands in the first, which has a name below it.
                group = top * bool(bottom) if top else group
                joined.append(f"{top or group} {bottom}".strip() if bottom else top)
            ragged = any("" in pair for pair in pairs)
            if not (ragged and score(joined) > max(score(header), score(below)) > 0):
                break
        header, depth = joined, depth + 1
    return header, depth


def _holds(cells: list[str], at: int | None, values: list[str]) -> bool:
    """Whether a cell is one of the values, however it is spelt, or a symbol with that root."""
    return any(
        _same(cell, value)
        for cell in (cells if at is None else cells[at : at + 1])
        for value in values
    )


@lru_cache(1 << 12)
def _same(cell: str, value: str) -> bool:
    if cell.casefold() == value.casefold():
        return True
    if symbol := symbol_in(cell):
        return symbol.root == value.upper()
    with suppress(Fault):
        return any(read(value) is not None and read(cell) == read(value) for read in _READERS)
    return False


def is_figure(cell: str) -> bool:
    """Whether a cell is a number or a date, on any reading."""
    try:
        return any(map(str.isdigit, cell[:80])) and (
            scalars.number(cell) is not None or dates.date(cell) is not None
        )
    except scalars.Fault:
        return True


def assignments_of(given: Mapping[str, object] | None) -> tuple[str, ...]:
    """A mapping, as repeated flags would give it."""
    return tuple(f"{header}={value}" for header, value in (given or {}).items())


def _conditions(where: tuple[str, ...]) -> list[tuple[str, str]]:
    parts = [[part.strip() for part in each.partition("=")] for each in where]
    for header, equals, value in parts:
        if not (header and equals and value):
            got = shown(header + equals + value)
            raise SpecError(f"--where: needs HEADER=VALUE, as in Ticker=AAPL (got {got}).")
    return [(header, value) for header, _, value in parts]


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
