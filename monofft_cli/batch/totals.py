"""The totals of a book's positions. They say what they leave out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from monofft_cli.analyses.result import Row
from monofft_cli.batch.plan import Batch
from monofft_cli.batch.rows import Task, spot_of
from monofft_cli.errors import SpecError

MAX_SCENARIOS = 1000
_ALL = "all"
# In shares of one underlying, which mean nothing when added across several.
_IN_SHARES = ("delta", "gamma", "risk.gamma", "risk.market.spot")


@dataclass
class Total:
    statuses: Counter[str] = field(default_factory=Counter)
    sums: dict[str, float] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    underlyings: set[str] = field(default_factory=set)

    def figures(self) -> dict[str, float]:
        mixed = len(self.underlyings) > 1
        return {
            name: total
            for name, total in self.sums.items()
            if not (mixed and name.removeprefix("position_").startswith(_IN_SHARES))
        }

    def __str__(self) -> str:
        rows, failed, rough, expired = (
            self.statuses.total(),
            *(self.statuses[name] for name in ("failed", "unconverged", "expired")),
        )
        priced, figures = rows - failed - expired, []
        for name, total in self.figures().items():
            some = f" (of {self.counts[name]:,} rows)" * (self.counts[name] < priced)
            if len(self.underlyings) > 1 or "cash" not in name:
                figures.append(f"{name} {total:.{2 if name == 'error' else 12}g}{some}")
        scope = f"{rows:,} rows"
        if failed:
            scope = f"only {rows - failed:,} of {rows:,} rows, INCOMPLETE because {failed:,} failed"
        scope += f", {rough:,} unconverged" * bool(rough) + f", {expired:,} expired" * bool(expired)
        return f"{scope}: {', '.join(figures) or 'nothing'}"


class Totals:
    """By scenario and underlying. Cash figures are worked out if `tabled`, or if they may be
    needed."""

    def __init__(self, plan: Batch, tabled: bool) -> None:
        if plan.scenarios > MAX_SCENARIOS:
            raise SpecError(
                f"--quantity: this makes {plan.scenarios:,} totals; the limit is "
                f"{MAX_SCENARIOS:,}. Sweep fewer values."
            )
        self._plan, self._in_cash = plan, tabled or plan.has_underlyings
        self._totals: dict[tuple[tuple[str, object], ...], dict[str | None, Total]] = {}

    def add(self, row: Row, task: Task) -> None:
        """The row may have been read back from CSV, as text."""
        names, quantity = self._plan.figures, task.quantity or 0.0
        given = {
            name: float(row[name])
            for name in (names[0], "error", *names[1:])
            if row.get(name) not in (None, "")
        }
        if self._in_cash and "delta" in given and (spot := spot_of(task)):
            given |= {"cash_delta": given["delta"] * spot, "cash_gamma": given["gamma"] * spot**2}
        by_name = self._totals.setdefault(self._plan.scenario(task), {})
        for key in (None, *[task.underlying] * self._plan.has_underlyings):
            total = by_name.setdefault(key, Total())
            total.statuses[row["status"]] += 1
            total.underlyings.update([task.underlying] * bool(given))
            for name, figure in given.items():
                # Long and short positions' errors need not cancel.
                column, size = (
                    (name, abs(quantity)) if name == "error" else (f"position_{name}", quantity)
                )
                total.sums[column] = total.sums.get(column, 0.0) + size * figure
                total.counts[column] += 1

    def lines(self) -> Iterator[str]:
        for scenario, by_name in self._totals.items():
            at = ", ".join(
                str(text) if name == "spec" else f"{name}={text}" for name, text in scenario
            )
            yield f"total{f' at {at}' * bool(at)} of {by_name[None]}"

    def rows(self) -> list[Row]:
        found = [
            {
                "underlying": _ALL if name is None else name,
                **dict(scenario),
                "rows": total.statuses.total(),
            }
            | {status: total.statuses[status] for status in ("failed", "unconverged", "expired")}
            | {"complete": not total.statuses["failed"], **total.figures()}
            for scenario, by_name in self._totals.items()
            for name, total in sorted(by_name.items(), key=lambda item: item[0] is None)
        ]
        columns = dict.fromkeys(name for row in found for name in row)
        return [{name: row.get(name) for name in columns} for row in found]
