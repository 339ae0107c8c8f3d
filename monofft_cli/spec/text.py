"""Bytes to text, whichever way an editor or a spreadsheet saved them; and names in any spelling."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from monofft_cli.errors import SpecError

MAX_BYTES = 16 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SPACES = "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"
INVISIBLE = "\u200b\u2060\ufeff\u200e\u200f\x1a"
QUOTES = "\"'“”„‘’«»"
_SEPARATORS = re.compile(rf"[\s_\-\u2010-\u2015\u2212{INVISIBLE}{QUOTES}]")


def open_file(name: str) -> BinaryIO:
    try:
        return Path(name).open("rb")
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


def decode(data: bytes, name: str) -> str:
    """The text, with plain spaces and line ends. Only comments and `name` can depend on which
    Windows code page it was, so the Western one stands in for them all."""
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise SpecError(f"{name}: is broken {encoding.upper()}. Save it as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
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


def squashed(name: object) -> str:
    """What is left of a name without its case and separators."""
    if not isinstance(name, str):
        return shown(name)
    plain = name if name.isascii() else unicodedata.normalize("NFKC", name)
    return _SEPARATORS.sub("", plain).casefold()


def respelt(name: object) -> str:
    """A key squashed, with American spellings read as the spec's own."""
    return squashed(name).replace("behavior", "behaviour").replace("center", "centre")


def nearest(name: object, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The name that a misspelling probably stands for."""
    from difflib import get_close_matches

    by_squashed = {squashed(each): each for each in names}
    found = get_close_matches(squashed(name)[:80], by_squashed, 1, cutoff)
    return by_squashed[found[0]] if found else None


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def shown(raw: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(raw, list | tuple):
        return f"a list of {len(raw)}"
    if isinstance(raw, dict):
        return "a mapping"
    if isinstance(raw, int) and raw.bit_length() > 200:
        return "a huge number"
    text = "nothing" if raw is None or (isinstance(raw, str) and not raw) else str(raw)
    return printable(text if len(text) <= 60 else text[:57] + "...")
