"""Cells parted by commas, semicolons, tabs, bars or spaces, in any encoding."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import IO, NamedTuple

from monofft_cli.errors import SpecError
from monofft_cli.text.files import marked_encoding, stand_in
from monofft_cli.text.names import INVISIBLE, Place, shown
from monofft_cli.text.scalars import Habits

MAX_LINE = 1 << 17
_BLOCK = 1 << 18
_HEADER_LINES = 20  # that one header may spread over, with line breaks in its cells
_GAPS = {"  ": re.compile(r"\s{2,}"), " ": re.compile(r"\s+")}
_UNSEEN = dict.fromkeys(map(ord, INVISIBLE))


class Record(NamedTuple):
    line: int
    last: int  # a quoted cell may hold line breaks
    cells: list[str]


class _Unclosed(Exception):
    pass


class DelimitedText:
    epoch = Habits().epoch

    def __init__(self, copy: IO[bytes], name: str, encoding: str | None) -> None:
        self._name, self.warnings, errors = name, list[str](), "strict"
        copy.seek(0)
        start, self._asked = copy.read(_BLOCK), encoding
        encoding = encoding or marked_encoding(start) or "utf-8"
        if not self._asked and encoding == "utf-8" and not _is_utf8(copy):
            encoding, errors = stand_in(start)
            self.warnings.append(
                f"{name} is not UTF-8, so its text is read as Windows-1252, which is a guess. "
                "If ids come out garbled, name the code page, as in --encoding cp1251."
            )
        try:
            self._text = io.TextIOWrapper(copy, encoding, errors, newline="")
        except (LookupError, ValueError):
            raise SpecError(
                f"--encoding: is no encoding of text (got {shown(encoding)}). Write one like "
                "cp1251, shift_jis or utf-8."
            ) from None

    def turn_page(self) -> bool:
        return False

    def openings(self, count: int) -> Iterator[tuple[str, list[Record]]]:
        lines = list(islice(self._lines(), 20 * count))
        starts = [at for at, line in enumerate(lines) if line.strip()][:count]
        # With one column, a comma in a row is a decimal comma; so the comma comes last.
        for delimiter in ";\t|,":
            records = list[Record]()
            for at in starts:
                with suppress(_Unclosed):
                    rest = iter(lines[at + 1 : at + _HEADER_LINES])
                    cells, more = _split(lines[at], rest, delimiter)
                    inside = records and at < records[-1].last
                    if not inside and (len(cells) > 1 or delimiter == ";"):
                        records.append(Record(at + 1, at + 1 + more, cells))
            yield delimiter, records
        for gap in _GAPS:
            # Spaces part columns only where the lines below fall into as many.
            split = [(at, _GAPS[gap].split(lines[at].strip())) for at in starts]
            yield (
                gap,
                [
                    Record(at + 1, at + 1, cells)
                    for index, (at, cells) in enumerate(split)
                    if not re.search(r"[,;|\t]", lines[at])
                    and {len(each) for _, each in split[index + 1 : index + 4]}
                    == {len(cells)}
                    != {1}
                ],
            )

    def records(self, delimiter: str, after: int) -> Iterator[Record]:
        lines, number = islice(self._lines(), after, None), after
        for line in lines:
            try:
                cells, more = _split(line, lines, delimiter)
            except _Unclosed:
                raise self._error(
                    number + 1,
                    'has a quote that does not close its cell. Inside quotes, write " as "".',
                ) from None
            yield Record(number + 1, number + 1 + more, cells)
            number += 1 + more

    def _lines(self) -> Iterator[str]:
        self._text.seek(0)
        number = 0
        try:
            while line := self._text.readline(MAX_LINE):
                number += 1
                if len(line) == MAX_LINE:
                    raise self._error(
                        number, f"is longer than the limit of {MAX_LINE:,} characters. Shorten it."
                    )
                yield line if line.isascii() and "\x1a" not in line else line.translate(_UNSEEN)
        except UnicodeError:
            mend = "Name another --encoding." if self._asked else "Save it as UTF-8."
            raise self._error(0, f"is broken {self._text.encoding.upper()}. {mend}") from None

    def _error(self, line: int, message: str) -> SpecError:
        return SpecError(f"{Place(self._name, line)}: {message}")


def _is_utf8(copy: IO[bytes]) -> bool:
    copy.seek(0)
    try:
        for _ in codecs.iterdecode(iter(lambda: copy.read(_BLOCK), b""), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


@cache
def _cell(delimiter: str) -> re.Pattern[str]:
    """Spaces may stand on either side of a quoted cell: the one liberty that is allowed."""
    part = re.escape(delimiter)
    return re.compile(rf'(?: *+"((?:[^"]++|"")*+)" *+|(?! *")([^{part}\r\n]*+))({part}|[\r\n]*\Z)')


def _split(text: str, lines: Iterator[str], delimiter: str) -> tuple[list[str], int]:
    """A record's cells, and how many more lines it took."""
    if delimiter in _GAPS:
        return _GAPS[delimiter].split(text.strip()), 0
    if '"' not in text:
        return text.split(delimiter), 0
    cells, at, more, pattern = list[str](), 0, 0, _cell(delimiter)
    while True:
        if found := pattern.match(text, at):
            cells.append(found[2] if found[1] is None else found[1].replace('""', '"'))
            if found[3] != delimiter:
                return cells, more
            at = found.end()
            continue
        if not re.fullmatch(r' *"(?:[^"]++|"")*+', text[at:]):
            raise _Unclosed
        line = ""
        while '"' not in line:
            if not (line := next(lines, "")) or len(text) > MAX_LINE:
                raise _Unclosed
            text, more = text + line, more + 1
