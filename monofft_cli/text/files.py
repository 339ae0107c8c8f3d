"""Bytes to text, whichever way an editor or a spreadsheet saved them."""

import codecs
import os
import re
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from monofft_cli.errors import SpecError
from monofft_cli.text.names import INVISIBLE, SPACES, printable, shown

MAX_BYTES = 16 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


# The device and inode of each file that this run has read, if anyone keeps count.
files_read: ContextVar[set[tuple[int, int]] | None] = ContextVar("files_read", default=None)


def noted(stream: BinaryIO) -> BinaryIO:
    """Count an open file among the inputs, so that no output replaces it."""
    if (seen := files_read.get()) is not None:
        with suppress(OSError):
            status = os.fstat(stream.fileno())
            seen.add((status.st_dev, status.st_ino))
    return stream


def open_file(name: str) -> BinaryIO:
    try:
        return noted(Path(name).open("rb"))
    except FileNotFoundError:
        mend = "Check the path; `monofft example` lists specs to start from."
        raise SpecError(f"{printable(name)}: no such file. {mend}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise SpecError(f"{shown(name)}: cannot be read ({reason}). Name a file.") from None


def read_file(name: str) -> bytes:
    with open_file(name) as stream:
        return read_stream(stream, name)


def read_stream(stream: BinaryIO, name: str) -> bytes:
    data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise SpecError(
            f"{name}: is larger than the limit of {MAX_BYTES >> 20} MiB. "
            "Split it, or put the contracts in a book for `monofft batch`."
        )
    return data


def marked_encoding(start: bytes) -> str | None:
    """The wide encoding that a file's first bytes show, by a mark or by their zeros."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:400:2].count(0), start[1:400:2].count(0)
    if abs(odd - even) > len(start[:400]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def stand_in(start: bytes) -> tuple[str, str]:
    """The encoding and the error handler for text that is not UTF-8.

    After UTF-8's mark, only the odd bytes are read as Windows text: someone has pasted them in.
    """
    return ("utf-8", _AS_WINDOWS) if start.startswith(codecs.BOM_UTF8) else ("cp1252", "replace")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


_AS_WINDOWS = "monofft-windows"
codecs.register_error(_AS_WINDOWS, _as_windows)


def decode(data: bytes, name: str) -> str:
    """The text, with plain spaces and line ends. Only comments and `name` can depend on which
    Windows code page it was, so the Western one stands in for them all."""
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise SpecError(f"{name}: is broken {encoding.upper()}. Save it as UTF-8.") from None
        text = data.decode(*stand_in(data))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii() or "\x1a" in text:
        text = text.translate({**dict.fromkeys(map(ord, INVISIBLE)), **_PLAIN_SPACES})
    return _untabbed(text) if "\t" in text else text


def _untabbed(text: str) -> str:
    """Beside lines indented by spaces, a tab is one level or two; the lines around it tell."""
    spaced = re.findall(r"^( +)[^\s#]", text, re.M)
    level = min(map(len, spaced), default=2)
    # A block that opens at one level of spaces and goes on in tabs had four spaces to a tab.
    deeper = level == 2 and re.search(r"^  [^\s#].*: *(#.*)?\n\t[^\s#]", text, re.M)
    top = re.search(r"^[^\s#].*: *(#.*)?\n\t[^\s#]", text, re.M)
    return text.replace("\t", " " * (4 if deeper and not top else level))


_PLAIN_SPACES = dict.fromkeys(map(ord, SPACES), " ")
