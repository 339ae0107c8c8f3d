"""One row of a batch, from its base spec and its cells to its line of output."""

import datetime
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from monofft_cli.errors import SpecError
from monofft_cli.problem.result import Row
from monofft_cli.solver.threads import one_thread
from monofft_cli.spec import scalars
from monofft_cli.spec.document import Document, KeyPath, Place
from monofft_cli.spec.reader import TYPED, Spec, read
from monofft_cli.spec.scalars import Fault
from monofft_cli.spec.text import squashed
from monofft_cli.spec.yaml_text import value_of

_TIMES = ("expiry", "horizon", "start", "stop", "time")


class Cell(NamedTuple):
    """A varied key. Empty `text` keeps the base's value."""

    name: str
    path: KeyPath
    text: str
    place: Place


class Task(NamedTuple):
    """`labels` pass through. A `base` that is text says why the row cannot be read."""

    labels: Row
    base: Document | str
    cells: tuple[Cell, ...]
    greeks: bool

    def failed(self, message: str) -> Row:
        echoed = {cell.name: _as_written(cell.text) for cell in self.cells}
        return self.labels | {"status": "failed", "message": " ".join(message.split())} | echoed


def solved(tasks: list[Task]) -> Iterator[Row]:
    """Whatever goes wrong stays in its row.

    All are read before any is solved: each job then finds its code in the processor's cache.
    """
    for task, ready in zip(tasks, list(map(_prepared, tasks)), strict=True):
        if isinstance(ready, str):
            yield task.failed(ready)
            continue
        (spec, row), start = ready, time.perf_counter()
        try:
            result = spec.solve(task.greeks)
        except Exception as error:
            yield task.failed(_reason(error))
            continue
        if result.converged is False:
            row |= {"status": "unconverged", "message": " ".join(result.warnings)}
        yield row | result.to_dict() | {"seconds": time.perf_counter() - start}


def solved_apart(tasks: list[Task]) -> list[Row]:
    """In a worker, whose neighbours have the other cores."""
    with one_thread():
        return list(solved(tasks))


def _prepared(task: Task) -> tuple[Spec, Row] | str:
    if isinstance(task.base, str):
        return task.base
    try:
        spec = read(_document(task.base, task.cells))
    except Exception as error:
        return _reason(error)
    echoed = {cell.name: _as_used(spec.values, cell) for cell in task.cells}
    return spec, task.labels | {"status": "ok", "message": None} | echoed


def _reason(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer nodes, dates or --jobs."
    if isinstance(error, SpecError):
        return str(error)
    return f"A fault in monofft, not in this row: {error!r}. Please report it."


def _document(document: Document, cells: tuple[Cell, ...]) -> Document:
    for _, path, text, _ in cells:
        if text and path[1:] == ("type",):
            document = _retyped(document, str(path[0]), text)
    for _, path, text, place in cells:
        if text:
            document = document.having(path, value_of(text, place), place)
    return document


def _retyped(document: Document, section: str, kind: str) -> Document:
    """The base without those keys of the section that belong only to other types."""
    name = TYPED[section].choice.find(kind)
    if name is None or not isinstance(document.tree, Mapping):
        return document
    record, tree = TYPED[section].records[name], dict(document.tree)
    foreign = TYPED[section].owners.keys() - map(squashed, record.fields)
    for key, keys in tree.items():
        if squashed(key) == section and isinstance(keys, Mapping):
            tree[key] = {k: value for k, value in keys.items() if squashed(k) not in foreign}
    return replace(document, tree=tree)


def _as_used(value: Any, cell: Cell) -> object:
    """The checked value, however it was spelt. A date stays one, and a list stays as written."""
    try:
        for key in cell.path:
            value = value[key] if isinstance(key, int) else dict.get(value, key)
    except (TypeError, IndexError):
        return _as_written(cell.text)
    if isinstance(value, float) and cell.path[-1] in _TIMES:
        value = scalars.date(cell.text) or value
    if isinstance(value, datetime.date):
        return value.isoformat()
    return _plain(value) if isinstance(value, float | int | str) else _as_written(cell.text)


def _as_written(text: str) -> object:
    with suppress(Fault):
        if (number := scalars.number(text)) is not None and abs(number) < 1e300:
            return _plain(number)
    return str(text) or None


def _plain(value: float | str) -> object:
    return (
        int(value)
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e15
        else value
    )
