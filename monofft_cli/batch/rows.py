"""One row of a batch, from its base spec and its cells to its line of output."""

import datetime
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from monofft_cli.analyses.result import Row
from monofft_cli.batch.keys import is_later
from monofft_cli.batch.meanings import TIMES
from monofft_cli.engine.threads import one_thread
from monofft_cli.errors import SpecError
from monofft_cli.models.curves import Curve
from monofft_cli.spec.document import Document, KeyPath
from monofft_cli.spec.overlay import check_spot_unit
from monofft_cli.spec.reader import TYPED, Extras, Spec, read
from monofft_cli.spec.records import lookup
from monofft_cli.spec.yaml_text import value_of
from monofft_cli.text import dates, scalars
from monofft_cli.text.names import Place, squashed
from monofft_cli.text.scalars import Fault

POSITIONS = ("position_value", "position_delta", "position_gamma")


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
    extras: Extras
    quantity: float | None = None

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
            result = spec.solve(task.extras)
        except Exception as error:
            yield task.failed(_reason(error))
            continue
        if result.converged is False:
            row |= {"status": "unconverged", "message": " ".join(result.warnings)}
        row |= result.to_dict()
        if task.quantity is not None:
            figures = (row.get(name.removeprefix("position_")) for name in POSITIONS)
            held = (None if figure is None else task.quantity * figure + 0.0 for figure in figures)
            row |= dict(zip(POSITIONS, held, strict=True))
        yield row | {"seconds": time.perf_counter() - start}


def solved_apart(tasks: list[Task]) -> list[Row]:
    """In a worker, whose neighbours have the other cores."""
    with one_thread():
        return list(solved(tasks))


def reads_as_before(task: Task, written: Row) -> bool:
    """Whether a row that release 0.2 wrote stands, under today's reading of its input."""
    ready = _prepared(task)
    if isinstance(ready, str) or written["status"] == "failed":
        return isinstance(ready, str) and written["status"] == "failed"
    spec, row = ready
    expected = {cell.name: row[cell.name] for cell in task.cells}
    if task.quantity is not None:
        expected["position_value"] = task.quantity * float(written["value"])
    same = all(
        _as_written(str(written.get(name) or "").removeprefix("'")) == _as_written(str(each or ""))
        for name, each in expected.items()
    )
    return same and not (spec.corrected or task.extras.greeks)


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
    base = document
    for _, path, text, _ in cells:
        if text and path[1:] == ("type",):
            document = _retyped(document, str(path[0]), text)
    # The types come first, since they say which other keys a row has.
    for _, path, text, place in sorted(cells, key=lambda cell: cell.path[1:] != ("type",)):
        if text and not (place.line and is_later(path) and _lacks(document, path)):
            document = document.having(path, value_of(text, path, place), place)
    check_spot_unit(base, document)
    return document


def _lacks(document: Document, path: KeyPath) -> bool:
    typed = TYPED.get(str(path[0]))
    kind = typed and typed.choice.find(lookup(lookup(document.tree, str(path[0])), "type"))
    return bool(typed and kind and path[1] not in typed.records[kind].fields)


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
    if isinstance(value, Curve):
        value = None if cell.text.lstrip().startswith("{") or value.knots else value.values[0]
    if isinstance(value, float) and cell.name.endswith(TIMES):
        value = dates.date(cell.text) or value
    if isinstance(value, datetime.date):
        return value.isoformat()
    return _plain(value) if isinstance(value, float | int | str) else _as_written(cell.text)


def _as_written(text: str) -> object:
    with suppress(Fault):
        if (number := scalars.number(text)) is not None and abs(number) < 1e300:
            return _plain(number)
    return str(text) or None


def _plain(value: float | str) -> object:
    if not isinstance(value, float):
        return value
    return int(value) if value.is_integer() and abs(value) < 1e15 else float(value)
