"""Which figure goes where in a table, and to how many digits."""

import math
from collections.abc import Mapping

from monofft_cli.analyses.result import Row
from monofft_cli.report.digits import cell, cell_of
from monofft_cli.report.tables import Column, Table


def figures(row: Row, remarks: Mapping[str, str], title: str = "") -> Table:
    """One result, a figure to a line."""
    names = [name for name, figure in row.items() if not isinstance(figure, list | None)]
    cells = [cell_of(row, name, 11 if name == "value" else 8) for name in names]
    columns = [Column("field", names, False), Column("value", cells, False)]
    if remarks:
        columns.append(Column("note", [remarks.get(name, "") for name in names], False))
    return Table(columns, title=title, headed=False)


def listing(rows: list[Row], title: str = "") -> Table:
    """Rows as they come, without the columns that are empty."""
    columns = []
    for name in rows[0]:
        entries = [row.get(name) for row in rows]
        if not all(isinstance(entry, list | None) for entry in entries):
            numeric = not any(isinstance(entry, str | bool) for entry in entries)
            columns.append(Column(name, [cell_of(row, name) for row in rows], numeric))
    return Table(columns, title=title)


def brief(rows: list[Row], title: str = "") -> Table:
    """Results a row each, without the solver's own figures or those that repeat a benchmark."""
    left_out = ("method", "nodes", "alpha", "negative_mass", "benchmark_mean", "benchmark_std")
    names = sorted(
        (key for key in rows[0] if key not in left_out), key=lambda key: key == "message"
    )
    return listing([{name: row[name] for name in names} for row in rows], title)


def audit_table(rows: list[Row], title: str = "") -> Table:
    """A check to a line, and the methods side by side."""
    methods = list(dict.fromkeys(row["method"] for row in rows))
    columns = [
        Column("check", [row["check"] for row in rows if row["method"] == methods[0]], False)
    ]
    for method in methods:
        own = [row for row in rows if row["method"] == method]
        for name in list(rows[0])[2:]:
            cells = [cell(name, row[name], 5) for row in own]
            cells = [cell.replace("no", "NO") or "-" for cell in cells]
            columns.append(Column(name, cells, group=method))
    return Table(columns, title=title)


def yearly(rows: list[Row]) -> Table:
    """A year to a line, with each quantity's quantiles under its name."""
    columns = [Column("year", [str(row["year"]) for row in rows])]
    for name in list(rows[0])[1:]:
        group, _, quantile = name.rpartition("_")
        largest = max(abs(row[key]) for row in rows for key in row if key.startswith(group))
        decimals = max(0, 3 - math.floor(math.log10(largest or 1)))
        cells = [f"{row[name] + 0.0:.{decimals}f}" for row in rows]
        columns.append(Column(quantile, cells, group=group))
    return Table(columns)


def side_by_side(rows: list[Row], title: str = "") -> Table:
    """Convergence rows as the paper sets them: a level to a line, and each figure by its ratio."""
    methods = list(dict.fromkeys(row["method"] for row in rows))
    columns = [
        Column(
            "N", [f"2^{row['level']}" for row in rows if row["method"] == methods[0]], powers=True
        )
    ]
    names = [name for name in rows[0] if name not in ("method", "level", "nodes", "change")]
    for method in methods:
        own, group = [row for row in rows if row["method"] == method], ""
        for name in names:
            entries = [row[name] for row in own]
            if name.endswith("ratio"):
                ratios = [cell(name, entry) for entry in entries]
                columns.append(Column("ratio", ratios, group=group, tight=True))
                continue
            paired = name == "value" or f"{name}_ratio" in names
            group = method if name == "value" else name if paired else ""
            cells = _aligned(entries) if paired else [cell(name, entry) for entry in entries]
            columns.append(Column("value" if paired else name, cells, group=group))
    return Table(columns, title=title)


def _aligned(entries: list[float]) -> list[str]:
    """Eleven digits of the largest, and as many decimals of the others."""
    largest = max(map(abs, entries))
    if not 1e-3 <= largest < 1e10:
        return [f"{entry:.7e}" for entry in entries]
    decimals = 10 - max(0, math.floor(math.log10(largest)))
    return [f"{entry:.{decimals}f}" for entry in entries]


def fits_table(rows: list[Row]) -> Table:
    """One fit, a figure to a line with its standard error; or several, a row each."""
    shown = [
        {name: each for name, each in row.items() if not name.startswith("std_error.")}
        for row in rows
    ]
    for row in shown:
        row |= {
            name: float(f"{each:.5g}")
            for name, each in row.items()
            if isinstance(each, float) and name.startswith(("process.", "rmse"))
        }
    if len(rows) > 1:
        return listing(shown)
    errors = {
        f"process.{name[10:]}": f"± {cell('error', each)}"
        for name, each in rows[0].items()
        if name.startswith("std_error.") and each
    }
    return figures(shown[0], errors)


def by_strategy(rows: list[Row], title: str) -> Table:
    """A column for each strategy, with each figure's sampling error beside it."""

    def cell(row: Row, name: str) -> str:
        if not (error := row[f"{name}_error"]):
            return f"{row[name]:.6g}"
        places = max(0, 1 - math.floor(math.log10(error)))
        return f"{row[name]:.6g}" if places > 8 else f"{row[name]:.{places}f} ± {error:.{places}f}"

    names = [name for name in rows[0] if f"{name}_error" in rows[0]]
    columns = [Column(row["strategy"], [cell(row, name) for name in names], True) for row in rows]
    return Table([Column("", names, False), *columns], title=title)
