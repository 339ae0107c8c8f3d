"""Names in any spelling, and a user's text made safe to show."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

SPACES = "\u00a0\u2002\u2003\u2007\u2009\u202f\u3000"
INVISIBLE = "\u200b\u2060\ufeff\u200e\u200f\x1a"
QUOTES = "\"'“”„‘’«»"
_SEPARATORS = re.compile(rf"[\s_\-\u2010-\u2015\u2212{INVISIBLE}{QUOTES}]")


def squashed(name: object) -> str:
    """What is left of a name without its case and separators."""
    if not isinstance(name, str):
        return shown(name)
    if name.isascii() and name.isalnum():
        return name.lower()
    plain = name if name.isascii() else unicodedata.normalize("NFKC", name)
    return _SEPARATORS.sub("", plain).casefold()


def respelt(name: object) -> str:
    """A key squashed, with American spellings read as the spec's own."""
    return squashed(name).replace("behavior", "behaviour").replace("center", "centre")


def nearest(name: object, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The name that a misspelling probably stands for."""
    from difflib import get_close_matches

    by_squashed = {squashed(name): name for name in names}
    found = get_close_matches(squashed(name)[:80], by_squashed, 1, cutoff)
    return by_squashed[found[0]] if found else None


def printable(text: str) -> str:
    """Text that cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(char if _harmless(char) else ascii(char)[1:-1] for char in text)


def _harmless(char: str) -> bool:
    """Spaces of any width are, and so are the joiners that some scripts and emoji need."""
    return char.isprintable() or unicodedata.category(char) == "Zs" or char in "\u200c\u200d\u00ad"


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


class Place(NamedTuple):
    """A line and column of a file, or (without them) a flag or a cell."""

    source: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return ":".join([printable(self.source), *(str(each) for each in self[1:] if each)])
