"""Rows as lines of CSV or JSON, written one at a time and read back."""

import csv
import json
from collections.abc import Iterable, Iterator
from typing import Any

from monofft_cli.analyses.result import Row
from monofft_cli.report.formats import csv_cell, csv_line


class RowStream:
    """Every line has the same `columns`."""

    def __init__(self, form: str, columns: list[str]) -> None:
        self.form, self.columns = form, columns

    @property
    def header(self) -> str:
        return csv_line(self.columns) if self.form == "csv" else ""

    def line(self, row: Row) -> str:
        if self.form == "csv":
            return csv_line(map(row.get, self.columns))
        whole = {name: row.get(name) for name in self.columns}
        if whole["warnings"] is None:
            whole["warnings"] = []
        return json.dumps(whole, allow_nan=False) + "\n"

    def records(self, lines: Iterable[bytes]) -> Iterator[bytes]:
        """The whole ones. In CSV, a line end inside quotes does not end one."""
        record = b""
        for line in lines:
            record += line
            if record.endswith(b"\n") and not (self.form == "csv" and record.count(b'"') % 2):
                yield record
                record = b""

    def row(self, record: bytes, labels: Row) -> Row | None:
        """A written row, or None if it is not the one with these labels."""
        expected: Any = labels["id"]
        row: Row
        try:
            if self.form == "csv":
                [cells] = csv.reader([record.decode()])
                row = dict(zip(self.columns, cells, strict=True))
                expected = csv_cell(expected or "")
            else:
                row = json.loads(record)
            written = expected and expected.encode(errors="replace").decode()
            return (
                row if row["id"] in (expected, written) and isinstance(row["status"], str) else None
            )
        except (ValueError, KeyError, TypeError, csv.Error):
            return None
