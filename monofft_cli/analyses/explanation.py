"""How a spec was understood: each date with its events, and the grid and error of each level."""

import datetime
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from monofft_cli.analyses.problem import Problem
from monofft_cli.analyses.result import Result, Row
from monofft_cli.engine.refine import Level, Verdict, observer
from monofft_cli.engine.timeline import timeline


def dates_of(problem: Problem, today: datetime.date | None) -> list[Row]:
    """With `today`, a time that is a whole number of days has its date."""
    events, rows = problem.events(), []
    for time, day in timeline(max(time for time, _ in events), events):
        row: Row = {"time": time}
        if today:
            days = round(365 * time)
            whole = abs(365 * time - days) < 1e-6 and days <= (datetime.date.max - today).days
            row["date"] = (today + datetime.timedelta(days)).isoformat() if whole else None
        words = [event if isinstance(event, str) else event.describe() for event in day]
        rows += [row | {"events": "; ".join(filter(None, words))}] if any(words) else []
    return rows


@contextmanager
def levels_seen() -> Iterator[list[Row]]:
    """The list fills with the levels of the first refinement inside. Fixed mode has none."""
    rows, over = list[Row](), False

    def see(level: Level[Any], verdict: Verdict) -> None:
        nonlocal over
        grid = level.grid
        # Greeks are solved for afterwards, from a coarse grid again.
        over = over or bool(rows and grid.spacing > (1 + 1e-9) * rows[-1]["spacing"])
        if not over:
            low, high = (
                math.exp(min(grid.logs.item(at), 700)) for at in (grid.below, grid.inner.stop - 1)
            )
            row = {
                "level": len(rows) + 1,
                "nodes": grid.nodes,
                "spacing": grid.spacing,
                "lowest": low,
                "highest": high,
            }
            known = math.isfinite(error := verdict.errors.item(0))
            best: Row = {"value": verdict.figures.item(0), "error": error}
            best = best if known else dict.fromkeys(best)
            rows.append(row | {"on_this_grid": level.figures[0]} | best)

    token = observer.set(see)
    try:
        yield rows
    finally:
        observer.reset(token)


def only_level(result: Result) -> list[Row]:
    return [{"level": 1, "nodes": result.nodes, "value": result.value, "error": None}]
