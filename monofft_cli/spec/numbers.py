"""The numbers in a spec, by name, and the spec with one of them moved."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

from monofft_cli.errors import SpecError
from monofft_cli.models.curves import Curve
from monofft_cli.spec.document import Document, KeyPath, dotted, path_of
from monofft_cli.spec.fields import Check, is_list
from monofft_cli.spec.reader import SPEC, Spec, read
from monofft_cli.spec.records import lookup
from monofft_cli.spec.times import Time
from monofft_cli.text import scalars
from monofft_cli.text.names import Place, nearest, shown, squashed
from monofft_cli.text.scalars import Fault

SPOT: KeyPath = "market", "spot"
_CURVES = ("steps", "zero", "discount", "term")
# Left out, these are zero.
_ZERO = {("market", "dividend_yield"), ("market", "borrowing_spread"), ("market", "correlation")}
_NOT_AMOUNTS = {"type", "date", "holidays", "start", "time", "every", "count", "stop", "generator"}
_SHARES_OF_THE_SPOT = [
    ("contract", "strike"),
    *(("contract", "barrier", side) for side in ("lower", "upper")),
]
_RATES = ("rate", "dividend_yield", "drift", "discount", "fee", "borrowing_spread")
_PRICES = ("spot", "strike", "lower", "upper", "forward", "account", "guarantee", "premium")
_MOVED = Place("the moved spec")


class Entry(NamedTuple):
    """One number. A curve's knot is named by its index, and has a longer `path`."""

    name: str
    path: KeyPath


def at(tree: Any, path: KeyPath) -> Any:
    def inside(part: Any, key: str | int) -> Any:
        if isinstance(key, str):
            return lookup(part, key)
        return part[key] if is_list(part) and key < len(part) else None

    return reduce(inside, path, tree)


def key_path(key: str) -> KeyPath:
    """Of a key that must be written in full."""
    path = tuple(part if isinstance(part, int) else _spelt(part) for part in path_of(key))
    if len(path) < 2 or path[0] not in ("process", "market", "contract"):
        homes = {str(known[-1]): dotted(known) for known in reversed(_KNOWN) if len(known) == 2}
        guess = nearest(key, homes)
        raise Fault(
            f"needs a key in full (got {shown(key)}). Write one like "
            f"{homes[guess] if guess else 'process.sigma'}."
        )
    return (*path[:2], *path_of(key)[2:]) if path[1] in ("constants", "states") else path


_KNOWN = list(SPEC.keys())
_SPELLINGS = {squashed(part): part for known in _KNOWN for part in known}


def _spelt(part: str) -> str:
    return _SPELLINGS.get(squashed(part), part)


def entries(tree: object, path: KeyPath, named: bool = True) -> Iterator[Entry]:
    """The numbers at or under a path. One that is `named` counts even if it has its default."""
    raw = at(tree, path)
    kind = next((kind for kind in _CURVES if len(path) > 1 and is_list(lookup(raw, kind))), None)
    if kind or (path == ("market", "forward") and is_list(raw)):
        knots = (*path, kind) if kind else path
        for index in range(len(at(tree, knots))):
            yield Entry(dotted((*path, index)), (*knots, index, 1))
    elif isinstance(raw, Mapping):
        for key in (str(key) if path[-1] == "constants" else _spelt(str(key)) for key in raw):
            if key not in _NOT_AMOUNTS:
                yield from entries(tree, (*path, key), False)
    elif is_list(raw):
        for index in range(len(raw)):
            yield from entries(tree, (*path, index), False)
    elif raw is None and isinstance(path[-1], int):  # one knot of a curve
        yield from (one for one in entries(tree, path[:-1], False) if one.name == dotted(path))
    elif raw is not None or named:
        yield Entry(dotted(path), path)


def value_of(spec: Spec, entry: Entry) -> float:
    found, raw = at(spec.values, entry.path), at(spec.document.tree, entry.path)
    if found is None and raw is not None:
        found = scalars.number(raw) if isinstance(raw, str) else float(raw)
    if isinstance(found, Curve):
        found = found.values[0]
    if found is None and entry.path in _ZERO:
        found = 0.0
    if not isinstance(found, float):
        whole = (
            "a whole number, which cannot move by a little"
            if isinstance(found, int)
            else "no number of this spec"
        )
        raise Fault(f"{entry.name} is {whole}. Name one that it gives, such as market.rate.")
    return float(found)


def scale_of(entry: Entry, value: float) -> float:
    """Roughly, the change in it over which a value bends."""
    key = next(
        part for part in reversed(entry.name.replace("[", ".").split(".")) if part[-1] != "]"
    )
    if key in _PRICES or "discount" in entry.path[2:-1]:
        return abs(value) / 10
    if key in _RATES:
        return 0.05
    if key in ("rho", "correlation"):
        return 0.3
    return abs(value) / 2 if entry.path[0] == "contract" and value else max(abs(value) / 2, 0.01)


def with_numbers(spec: Spec, numbers: Mapping[KeyPath, float]) -> Document:
    """A strike or a barrier that is a share of the spot stays where it is."""
    document, pinned = spec.document, dict[KeyPath, object]()
    if any(path[:2] == SPOT for path in numbers):
        shares = (path for path in _SHARES_OF_THE_SPOT if scalars.is_share(at(document.tree, path)))
        pinned = {path: at(spec.values, path) for path in shares}
    for path, number in {**pinned, **numbers}.items():
        if path == SPOT and scalars.is_share(at(document.tree, path)):
            number = f"{100 * numbers[path]!r}%"
        moved = document.having(path, number, _MOVED)
        document = replace(moved, overrides=document.overrides)
    return document


def moved(spec: Spec, entry: Entry, number: float) -> Spec | None:
    """None beyond a bound. A forward curve moves with the spot."""
    try:
        along = _forward_times(spec, number / value_of(spec, entry)) if entry.path == SPOT else {}
        return read(with_numbers(spec, {entry.path: number, **along}))
    except SpecError:
        return None


def _forward_times(spec: Spec, factor: float) -> dict[KeyPath, float]:
    knots = entries(spec.document.tree, ("market", "forward"), False)
    return {knot.path: factor * value_of(spec, knot) for knot in knots}


def shifted(spec: Spec, path: KeyPath, by: float) -> Spec:
    """The spot by a share, the date by years, and anything else by an amount."""
    tree = spec.document.tree
    if path == ("market", "date"):
        return read(replace(spec.document, aged=spec.document.aged + by))
    numbers = _forward_times(spec, 1 + by) if path == SPOT else {}
    for entry in entries(tree, path):
        value = value_of(spec, entry)
        if path == SPOT:
            numbers[entry.path] = value * (1 + by)
        elif entry.path[-3:-2] == ("discount",) and entry.path[-1] == 1:
            check = Check()
            check.today, check.today_given = spec.today, True
            numbers[entry.path] = value * math.exp(
                -by * Time("").read(at(tree, (*entry.path[:-1], 0)), (), check)
            )
        else:
            numbers[entry.path] = value + by
    return read(with_numbers(spec, numbers))
