"""A book: a CSV file however it was saved, read a row at a time."""

import codecs
import csv
import hashlib
import io
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import BinaryIO

from monofft_cli.batch.keys import header_score
from monofft_cli.errors import SpecError
from monofft_cli.spec.document import Place
from monofft_cli.spec.text import INVISIBLE, marked_encoding, printable, squashed

MAX_BOOK_BYTES = 1 << 30
MAX_LINE = 1 << 17
MAX_COLUMNS = 1000
_TITLE_LINES = 50
_BLOCK = 1 << 18
_UNSEEN = dict.fromkeys(map(ord, INVISIBLE))


class Book:
    """It works on a private copy, so that a pipe can be read twice and an edit changes nothing."""

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self.name, self.warnings = name, list[str]()
        self._copy = SpooledTemporaryFile(_BLOCK)  # noqa: SIM115
        try:
            encoding = self._copied(stream)
        except OSError as error:
            mend = "Make room in the temporary folder."
            raise self._error(0, f"cannot be copied ({error.strerror}). {mend}") from None
        errors = "replace" if encoding == "cp1252" else "strict"
        self._text = io.TextIOWrapper(self._copy, encoding, errors, newline="")
        self.line, self.delimiter, self.header = self._find_header()

    def close(self) -> None:
        self._text.close()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells, without blank rows or repeats of the header.

        Empty cells beyond the header's are dropped.
        """
        lines, names = islice(self._lines(), self.line, None), list(map(squashed, self.header))
        # Spaces after a closing quote are the one liberty that the strict reader allows.
        padding = re.compile(rf'" +(?={re.escape(self.delimiter)}|[\r\n]|$)')
        lines = (padding.sub('"', line) if '" ' in line else line for line in lines)  # type: ignore[assignment]
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        first = self.line + 1
        try:
            for found in reader:
                cells = _trimmed(found)
                repeated = cells and squashed(cells[0]) == names[0]
                fence = cells and cells[0].startswith("```")
                if cells and not fence and not (repeated and list(map(squashed, cells)) == names):
                    yield first, cells + [""] * (min(len(found), len(names)) - len(cells))
                first = self.line + reader.line_num + 1
        except csv.Error:
            raise self._error(
                first, 'has a quote that does not close its cell. Inside quotes, write " as "".'
            ) from None

    def _copied(self, stream: BinaryIO) -> str:
        """Gives the encoding."""
        with suppress(OSError):
            self._check_size(os.fstat(stream.fileno()).st_size)
        digest, utf8, encoding = hashlib.sha256(), codecs.getincrementaldecoder("utf-8")(), None
        while True:
            block = stream.read(_BLOCK)
            if not self._copy.tell():
                if block.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
                    raise self._error(0, "is a workbook. Save its sheet as CSV.")
                encoding = marked_encoding(block)
            self._copy.write(block)
            self._check_size(self._copy.tell())
            digest.update(block)
            if encoding is None:
                try:
                    utf8.decode(block, final=not block)
                except UnicodeDecodeError:
                    encoding = "cp1252"
                    self.warnings.append(
                        f"{self.name} is not UTF-8, so its text is read as Windows-1252. "
                        "If ids come out garbled, save it as UTF-8."
                    )
            if not block:
                self.digest = digest.hexdigest()
                return encoding or "utf-8"

    def _check_size(self, size: int) -> None:
        if size > MAX_BOOK_BYTES:
            raise self._error(0, "is larger than the limit of 1 GiB. Split it.")

    def _lines(self) -> Iterator[str]:
        self._text.seek(0)
        number = 0
        try:
            while line := self._text.readline(MAX_LINE):
                number += 1
                if len(line) == MAX_LINE:
                    message = f"is longer than the limit of {MAX_LINE:,} characters. Shorten it."
                    raise self._error(number, message)
                yield line if line.isascii() and "\x1a" not in line else line.translate(_UNSEEN)
        except UnicodeError:
            encoding = self._text.encoding.upper()
            raise self._error(0, f"is broken {encoding}. Save it as UTF-8.") from None

    def _find_header(self) -> tuple[int, str, list[str]]:
        """The first line that names the most keys, with the separator that makes it do so."""
        best, found = 0.0, None
        lines = [
            (at, line) for at, line in enumerate(islice(self._lines(), 1000), 1) if line.strip()
        ]
        for at, line in lines[:_TITLE_LINES]:
            # With one column, a comma in a row is a decimal comma; so the comma comes last.
            for delimiter in ";\t|,":
                if delimiter in line or delimiter == ";":
                    cells = _split(line, delimiter)
                    if len(cells) > MAX_COLUMNS:
                        raise self._error(at, f"has over {MAX_COLUMNS} columns. Use fewer.")
                    if (score := header_score(cells)) > best:
                        best, found = score, (at, delimiter, cells)
            if best >= 2:
                break
        if found is None:
            got = f"got {printable(lines[0][1].strip()[:60])}" if lines else "it is empty"
            raise self._error(0, f"has no header of keys ({got}). Add one like id,strike,expiry.")
        return found

    def _error(self, line: int, message: str) -> SpecError:
        return SpecError(f"{Place(self.name, line)}: {message}")


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return _trimmed(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
    except csv.Error:
        return []


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
