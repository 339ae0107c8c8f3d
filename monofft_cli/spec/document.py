"""A spec before it is checked: plain data, and where each part of it was written."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from monofft_cli.errors import SpecError
from monofft_cli.text.names import Place, shown, squashed

KeyPath = tuple[str | int, ...]
_MOST_FAULTS = 50
TEXT = "|"  # ends the path of where a script's own first character is


class Remark(NamedTuple):
    """A fault or a warning about one key."""

    path: KeyPath
    message: str
    place: Place | None = None
    within: tuple[int, int] | None = None  # a line and column of the key's script


class UnknownKey(Remark):
    """A fault that no value, from a flag or a book, can mend."""


@dataclass(frozen=True, slots=True)
class Document:
    """`places` is keyed by squashed paths. `faults` are those that parsing found."""

    tree: object
    places: Mapping[KeyPath, Place] = field(default_factory=dict)
    faults: tuple[Remark, ...] = ()
    # Top-level keys that are there to hold an anchor.
    anchor_keys: frozenset[str] = frozenset()
    overrides: tuple[tuple[KeyPath, Place], ...] = ()
    # The keys that --with set, squashed, each with the place that it came from.
    borrowed: tuple[tuple[KeyPath, Place], ...] = ()
    aged: float = 0.0  # as in `Check`

    def having(self, path: KeyPath, value: object, place: Place) -> "Document":
        """A copy with one key set; None removes it."""
        try:
            tree = _replaced(self.tree, path, value)
        except IndexError as error:
            raise SpecError(f"{place}: {dotted(path)}: {error}") from None
        return replace(self, tree=tree, overrides=((path, place), *self.overrides))

    def place(self, path: KeyPath) -> Place | None:
        """Where a key was written or, if it was not, the nearest section around it."""
        path = _squashed(path)
        for overridden, place in self.overrides:
            shared = min(len(path), len(overridden))
            inside = len(path) >= len(overridden) or path not in self.places
            if inside and path[:shared] == _squashed(overridden[:shared]):
                return place
        while path and path not in self.places:
            path = path[:-1]
        return self.places.get(path)

    def folder(self, path: KeyPath) -> Path:
        """That of the file in which a key was written; for a flag or a stream, the current one."""
        place = self.place(path)
        return Path(place.source).parent if place and place.line else Path()

    def _placed(self, fault: Remark) -> tuple[Place | None, Remark]:
        place = fault.place or self.place(fault.path)
        if not fault.within:
            return place, fault
        (line, column), text = fault.within, self.places.get((*_squashed(fault.path), TEXT))
        if text and place and place.line:
            return Place(text.source, text.line + line - 1, text.column + column - 1), fault
        return place, fault._replace(message=f"line {line}, column {column}: {fault.message}")

    def error(self, faults: Iterable[Remark]) -> SpecError:
        """Every fault, in the order of the file."""
        placed = list(map(self._placed, faults))
        placed.sort(key=lambda pair: pair[0][1:] if pair[0] else (0, 0))
        entries = [
            ": ".join(filter(None, (place and str(place), dotted(fault.path), fault.message)))
            for place, fault in placed[:_MOST_FAULTS]
        ]
        if len(placed) > _MOST_FAULTS:
            entries.append(f"... and {len(placed) - _MOST_FAULTS} more.")
        return SpecError("\n".join(entry.replace("\n", "\n  ") for entry in entries))


def dotted(path: KeyPath) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{shown(part)}" for part in path)
    return "".join(parts).removeprefix(".")


def path_of(key: str) -> KeyPath:
    """The path of `market.dividends[0].amount` or `market.dividends.0.amount`."""
    parts = [part.strip() for part in key.replace("[", ".").replace("]", "").split(".")]
    return tuple(int(part) if part.isdecimal() and len(part) < 9 else part for part in parts)


def _squashed(path: KeyPath) -> KeyPath:
    return tuple(part if isinstance(part, int) else squashed(part) for part in path)


def _replaced(tree: object, path: KeyPath, value: object) -> object:
    if not path:
        return value
    key = path[0]
    if isinstance(key, int):
        items = list(tree) if isinstance(tree, list | tuple) else []
        if key > len(items):
            raise IndexError(f"there is no entry {key}: the list has {len(items)}, counted from 0.")
        items[key : key + 1] = [
            _replaced(items[key] if key < len(items) else None, path[1:], value)
        ]
        return [item for item in items if item is not None]
    if isinstance(tree, list) and tree and isinstance(tree[0], Mapping):
        raise IndexError(f"this is inside a list. Name the entry, as in [0].{shown(key)}.")
    entries = dict(tree) if isinstance(tree, dict | Mapping) else {}
    if key not in entries:
        key = next((known for known in entries if squashed(known) == squashed(key)), key)
    if value is None and len(path) == 1 and key in entries:
        del entries[key]
    else:
        entries[key] = _replaced(entries.get(key), path[1:], value)
    return entries
