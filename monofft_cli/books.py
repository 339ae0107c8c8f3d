"""`monofft batch`, for use from Python."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from monofft_cli.analyses.result import Row
from monofft_cli.api import Given, document_of
from monofft_cli.batch.keys import NEEDED, header_score
from monofft_cli.batch.lines import Roles
from monofft_cli.batch.plan import Base, Batch, Request
from monofft_cli.batch.pool import in_order, in_turn
from monofft_cli.batch.scenarios import markets_in
from monofft_cli.batch.sweeps import Sweep
from monofft_cli.batch.totals import Totals
from monofft_cli.errors import SpecError
from monofft_cli.report.formats import Report
from monofft_cli.spec.mortality import attached
from monofft_cli.spec.questions import Extras, risk_keys
from monofft_cli.spec.yaml_text import overridden
from monofft_cli.text.frames import cell_of, reading_of, sheet_at

# KEY=VALUES as on the command line, a list of those, or a mapping of keys to values.
Assignments = str | Iterable[str] | Mapping[str, Any] | None


def solve_book(
    spec: Given,
    rows: object = None,
    *,
    greeks: bool = False,
    implied_vol: bool = False,
    risk: str | Iterable[str] | None = None,
    solve_for: str | None = None,
    target: str | float | None = None,
    sweep: Assignments = None,
    shift: Assignments = None,
    set: Assignments = None,
    method: str | None = None,
    markets: Given | None = None,
    quantity: str | None = None,
    multiplier: str | float | None = None,
    totals: str | os.PathLike[str] | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    jobs: int = 1,
) -> list[Row]:
    """Solve a spec for each of the `rows`: a path, a list of dicts or a DataFrame.

    The keywords are the flags of `monofft batch`. A row that fails says so in its `status`; what
    would spoil every row raises `SpecError`.
    """
    if (solve_for is None) != (target is None) or (totals and not quantity):
        raise SpecError("solve_for needs a target, and totals needs a quantity. Give both.")
    document, named = document_of(spec), markets_in(document_of(markets))[0] if markets else {}
    for assignment in _written(set, False) + [f"solver.method={method}"] * bool(method):
        document = overridden(document, assignment)
    scale, aim = (None if given is None else str(given) for given in (multiplier, target))
    request = Request(
        Extras(greeks, implied_vol, risk_keys(risk), solve_for),
        list(map(Sweep.of, _written(sweep))),
        [Sweep.of(one, "--shift") for one in _written(shift)],
        Roles(quantity, scale, aim, bool(named)),
        named,
    )
    with ExitStack() as stack:
        reading = reading_of(encoding, sheet, columns, where)
        book = (
            None
            if rows is None
            else stack.enter_context(sheet_at(rows, reading, header_score, NEEDED))
        )
        plan = Batch([Base("spec", attached(document)[0])], book, request)
        if jobs > 1:
            from monofft_cli.batch.workers import Workers

            found = list(in_order(plan.tasks(), stack.enter_context(closing(Workers(jobs)))))
        else:
            found = list(in_turn(plan.tasks()))
        if totals:
            sums = Totals(plan, True)
            for row, task in zip(found, plan.tasks(), strict=True):
                sums.add(row, task)
            Path(totals).write_text(Report(sums.rows(), []).render("csv"), encoding="utf-8")
    return [{name: row.get(name) for name in plan.columns} for row in found]


def _written(given: Assignments, listed: bool = True) -> list[str]:
    if isinstance(given, Mapping):
        cells = ((key, cell_of(value)) for key, value in given.items())
        return [f"{key}={cell.strip('[]') if listed else cell}" for key, cell in cells]
    return [given] if isinstance(given, str) else list(given or ())
