"""The totals of a book's positions. They say what they leave out."""

import math
from collections import Counter
from dataclasses import dataclass, field

from monofft_cli.analyses.result import Row
from monofft_cli.batch.rows import POSITIONS


@dataclass
class Total:
    statuses: Counter[str] = field(default_factory=Counter)
    sums: dict[str, float] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)

    def add(self, row: Row, quantity: float | None) -> None:
        """The row may have been read back from CSV, as text."""
        self.statuses[row["status"]] += 1
        for name in (*POSITIONS, "error"):
            if row.get(name) not in (None, ""):
                # Long and short positions' errors need not cancel.
                size = math.fabs(quantity or 0.0) if name == "error" else 1.0
                self.sums[name] = self.sums.get(name, 0.0) + size * float(row[name])
                self.counts[name] += 1

    def __str__(self) -> str:
        rows, failed, rough = (
            self.statuses.total(),
            self.statuses["failed"],
            self.statuses["unconverged"],
        )
        priced, figures = rows - failed, []
        for name in filter(self.sums.__contains__, (POSITIONS[0], "error", *POSITIONS[1:])):
            some = f" (of {self.counts[name]:,} rows)" * (self.counts[name] < priced)
            figures.append(f"{name} {self.sums[name]:.{2 if name == 'error' else 12}g}{some}")
        scope = f"{rows:,} rows"
        if failed:
            scope = f"only {priced:,} of {rows:,} rows, INCOMPLETE because {failed:,} failed"
        return (
            f"{scope}{f', {rough:,} unconverged' * bool(rough)}: {', '.join(figures) or 'nothing'}"
        )
