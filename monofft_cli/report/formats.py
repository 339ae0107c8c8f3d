"""One report, in any of the five formats."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass

from monofft_cli.analyses.result import Columns, Row
from monofft_cli.report.tables import Table

FORMATS = ("table", "json", "csv", "markdown", "latex")
# A spreadsheet may split on semicolons or tabs, and so find a formula inside a cell.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?%?")


@dataclass(frozen=True)
class Report:
    """`data` is for programs, at full precision; `tables` say the same to people."""

    data: Row | list[Row]
    tables: list[Table]

    def render(self, form: str, width: int | None = None) -> str:
        if form == "json":
            whole = self.data if isinstance(self.data, dict) else {"rows": self.data}
            return json.dumps(whole, indent=2, allow_nan=False) + "\n"
        if form == "csv":
            return csv_text([self.data] if isinstance(self.data, dict) else self.data)
        if form == "table":
            return "\n".join(table.text(width) for table in self.tables)
        return "\n".join(
            table.markdown() if form == "markdown" else table.latex() for table in self.tables
        )


def csv_text(rows: list[Row]) -> str:
    """A header from the first row's keys, then the rows."""
    return "".join(map(csv_line, [*rows[:1], *(row.values() for row in rows)]))


def csv_line(entries: Iterable[object]) -> str:
    return (
        ",".join([repr(entry) if type(entry) is float else _quoted(entry) for entry in entries])
        + "\n"
    )


def _quoted(entry: object) -> str:
    text = "" if entry is None else str(csv_cell(entry))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def columns_text(columns: Columns) -> str:
    """Columns of numbers as CSV, to the digits that a spreadsheet keeps. NaN is an empty cell."""
    line = ",".join(["%.15g"] * len(columns)) + "\n"
    rows = zip(*((column + 0.0).tolist() for column in columns.values()), strict=True)
    return ",".join(columns) + "\n" + "".join(line % row for row in rows).replace("nan", "")


def csv_cell(entry: object) -> object:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    if isinstance(entry, bool):
        return "true" if entry else "false"
    if isinstance(entry, list):
        entry = " | ".join(map(str, entry))
    if isinstance(entry, str) and entry.lstrip().startswith(tuple("=+-@")):
        return entry if _NUMBER.fullmatch(entry.strip()) else "'" + entry
    return entry
