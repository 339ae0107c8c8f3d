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
from monofft_cli.errors import Expired, SpecError
from monofft_cli.models.curves import Curve
from monofft_cli.spec.document import Document, KeyPath
from monofft_cli.spec.numbers import SPOT, at, shifted
from monofft_cli.spec.overlay import check_spot_unit
from monofft_cli.spec.questions import Extras, answer, flag, solved_spec
from monofft_cli.spec.reader import TYPED, Spec, read
from monofft_cli.spec.records import lookup
from monofft_cli.spec.yaml_text import value_of
from monofft_cli.text import dates, scalars
from monofft_cli.text.names import Place, squashed
from monofft_cli.text.scalars import Fault

# A row's age replaces the base's, whichever way each is given.
_EITHER: dict[object, str] = {"age": "age_today", "age_today": "age"}
POSITIONS = ("position_value", "position_delta", "position_gamma")


class Shift(NamedTuple):
    """`shown` is what its `column` holds."""

    column: str
    path: KeyPath
    by: float
    shown: float | str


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
    underlying: str = ""
    shifts: tuple[Shift, ...] = ()

    def failed(self, message: str, status: str = "failed") -> Row:
        echoed = {cell.name: _as_written(cell.text) for cell in self.cells}
        return self.labels | {"status": status, "message": " ".join(message.split())} | echoed


def solved(tasks: list[Task]) -> Iterator[Row]:
    """Whatever goes wrong stays in its row.

    All are read before any is solved: each job then finds its code in the processor's cache.
    """
    unshifted: tuple[object, Spec, Row] | None = None  # the last, which its scenarios share
    for task, ready in zip(tasks, list(map(_prepared, tasks)), strict=True):
        if isinstance(ready, dict):
            yield ready
            continue
        (spec, row), start, extras = ready, time.perf_counter(), task.extras
        try:
            if task.shifts:
                if not unshifted or unshifted[0] != (task.base, task.cells, extras):
                    unshifted = (task.base, task.cells, extras), *_unshifted(spec, extras)
                spec, extras = (
                    _shifted(unshifted[1], task),
                    extras._replace(solve_for=None, target=None),
                )
            result = answer(spec, extras)
        except Exception as error:
            yield _failure(task, error)
            continue
        if unshifted and task.shifts:
            row |= unshifted[2] | {"change": result.value - unshifted[2]["value"]}
        if result.converged is False:
            row |= {"status": "unconverged", "message": " ".join(result.warnings)}
        row |= result.to_dict()
        if task.quantity is not None:
            figures = (row.get(name.removeprefix("position_")) for name in POSITIONS)
            held = (None if figure is None else task.quantity * figure + 0.0 for figure in figures)
            row |= dict(zip(POSITIONS, held, strict=True))
        yield row | {"seconds": time.perf_counter() - start}


def _unshifted(spec: Spec, extras: Extras) -> tuple[Spec, Row]:
    """A key is solved for before any shift, so that a ladder can start from market prices."""
    spec, inverse = solved_spec(spec, extras)
    result = inverse.result if inverse else answer(spec, Extras())
    row: Row = {"value": result.value}
    if result.converged is False:
        row |= {"status": "unconverged", "message": "The unshifted value misses its tolerance."}
    return spec, row | (
        {"solved": inverse.solved, "solved_error": inverse.error} if inverse else {}
    )


def _shifted(spec: Spec, task: Task) -> Spec:
    with flag("--shift"):
        for shift in task.shifts:
            spec = shifted(spec, shift.path, shift.by) if shift.by else spec
    return spec


def spot_of(task: Task) -> float | None:
    """After its shifts, if it has one spot."""
    ready = _prepared(task)
    values = {} if isinstance(ready, dict) else ready[0].values
    spot = (
        at(values, SPOT)
        or at(values, ("contract", "account"))
        or at(values, ("contract", "premium"))
    )
    factor = 1 + sum(shift.by for shift in task.shifts if shift.path == SPOT)
    return spot * factor if isinstance(spot, float) else None


def solved_apart(tasks: list[Task]) -> list[Row]:
    """In a worker, whose neighbours have the other cores."""
    with one_thread():
        return list(solved(tasks))


def reads_as_before(task: Task, written: Row) -> bool:
    """Whether a row that release 0.2 wrote stands, under today's reading of its input."""
    ready = _prepared(task)
    if isinstance(ready, dict) or written["status"] == "failed":
        return isinstance(ready, dict) and bool(written["status"] == ready["status"])
    spec, row = ready
    expected = {cell.name: row[cell.name] for cell in task.cells}
    if task.quantity is not None:
        expected["position_value"] = task.quantity * float(written["value"])
    same = all(
        _as_written(str(written.get(name) or "").removeprefix("'")) == _as_written(str(each or ""))
        for name, each in expected.items()
    )
    return same and not (spec.corrected or task.extras.greeks)


def _prepared(task: Task) -> tuple[Spec, Row] | Row:
    """The spec and the start of its row; or the whole row, if it cannot be solved."""
    if isinstance(task.base, str):
        return task.failed(task.base)
    try:
        spec = read(_document(task.base, task.cells))
    except Exception as error:
        return _failure(task, error)
    echoed = {cell.name: _as_used(spec.values, cell) for cell in task.cells}
    return spec, task.labels | {"status": "ok", "message": None} | echoed


def _failure(task: Task, error: Exception) -> Row:
    return task.failed(_reason(error), "expired" if isinstance(error, Expired) else "failed")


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
            if other := _EITHER.get(path[-1]):
                document = document.having((*path[:-1], other), None, place)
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
