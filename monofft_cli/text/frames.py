"""Tables that come from Python: a path, a DataFrame or Series, a list of dicts, or an array."""

import csv
import datetime
import io
import os
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from monofft_cli.errors import SpecError
from monofft_cli.text.files import open_file
from monofft_cli.text.sheets import Reading, Score, Sheet, assignments_of


def reading_of(
    encoding: str | None,
    sheet: str | None,
    columns: Mapping[str, str] | None,
    where: Mapping[str, object] | None,
) -> Reading:
    """From Python's keywords."""
    return Reading(encoding, sheet, assignments_of(columns), assignments_of(where))


@contextmanager
def sheet_at(given: object, reading: Reading, score: Score, needed: str) -> Iterator[Sheet]:
    name = str(os.fspath(given)) if isinstance(given, str | os.PathLike) else ""
    with (
        open_file(name) if name else io.BytesIO(_as_csv(given)) as stream,
        closing(
            Sheet(stream, name or f"<{type(given).__name__}>", reading, score, needed)
        ) as found,
    ):
        yield found


def _columns(given: Any) -> dict[Any, Any]:
    if hasattr(given, "to_frame"):  # a Series is of prices, unless its name says returns
        returns = "ret" in str(given.name).lower()
        given = given.to_frame(given.name if returns else "price")
    if hasattr(given, "columns") and hasattr(given, "reset_index"):
        if given.index.name or given.index.dtype.kind not in "iu":
            dated = hasattr(next(iter(given.index), None), "year")
            given = given.rename_axis(given.index.name or ("date" if dated else "id")).reset_index()
        return {name: list(column) for name, column in given.items()}
    if isinstance(given, np.ndarray) and given.ndim == 1:
        return (
            {name: given[name] for name in given.dtype.names}
            if given.dtype.names
            else {"price": given}
        )
    if isinstance(given, list | tuple) and given and all(isinstance(row, Mapping) for row in given):
        names = dict.fromkeys(name for row in given for name in row)
        return {name: [row.get(name) for row in given] for name in names}
    raise SpecError(
        f"a table is a path, a DataFrame, a Series or a list of dicts (got {type(given).__name__})."
    )


def cell_of(value: Any) -> str:
    """As a user would type it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {cell_of(one)}" for key, one in value.items()) + "}"
    if isinstance(value, list | tuple) or np.ndim(value) > 0:
        return f"[{', '.join(map(cell_of, value))}]"
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return f"{np.timedelta64(value) / np.timedelta64(1, 'D'):.15g}D"
    value = value.astype("datetime64[s]").item() if isinstance(value, np.datetime64) else value
    return str(value).removesuffix(" 00:00:00")


def _as_csv(given: object) -> bytes:
    columns, text = _columns(given), io.StringIO()
    rows = zip(*(map(cell_of, column) for column in columns.values()), strict=True)
    csv.writer(text).writerows([list(columns), *rows])
    return text.getvalue().encode(errors="replace")
