"""One row of a batch, from its base spec and its cells to its line of output."""

import datetime
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from monofft_cli.engine.result import Row
from monofft_cli.engine.threads import most_threads
from monofft_cli.errors import SpecError
from monofft_cli.spec import scalars
from monofft_cli.spec.document import Document, KeyPath, Place
from monofft_cli.spec.reader import TYPED, read
from monofft_cli.spec.scalars import Fault
from monofft_cli.spec.text import squashed
from monofft_cli.spec.yaml_text import value_of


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


def solved(task: Task) -> Row:
    """Whatever goes wrong stays in this row."""
    if isinstance(task.base, str):
        return task.failed(task.base)
    start = time.perf_counter()
    try:
        spec = read(_document(task.base, task.cells))
        result = spec.solve(task.greeks)
    except SpecError as error:
        return task.failed(str(error))
    except MemoryError:
        return task.failed("Out of memory. Use fewer nodes, dates or --jobs.")
    except Exception as error:
        return task.failed(f"A fault in monofft, not in this row: {error!r}. Please report it.")
    row = task.labels | {"status": "ok", "message": None}
    if result.converged is False:
        row |= {"status": "unconverged", "message": " ".join(result.warnings)}
    for cell in task.cells:
        row[cell.name] = _as_used(spec.values, cell)
    return row | result.to_dict() | {"seconds": time.perf_counter() - start}


def solved_apart(tasks: list[Task]) -> list[Row]:
    """In a worker, whose neighbours have the other cores."""
    token = most_threads.set(1)
    try:
        return list(map(solved, tasks))
    finally:
        most_threads.reset(token)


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
    if isinstance(value, float) and len(cell.text) >= 8:
        with suppress(Fault):
            value = (value < 1000 and scalars.date(cell.text)) or value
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
