"""A convergence table: each figure on finer grids, with the ratio of its successive changes."""

from collections.abc import Iterable, Iterator

from monofft_cli.analyses.problem import Problem
from monofft_cli.analyses.result import Row
from monofft_cli.fourier.methods import Method

# A change below this share of the figure is round-off, and has no ratio.
_ROUND_OFF = 2e-12


def convergence_rows(
    problem: Problem, methods: Iterable[Method], levels: list[int] | None, warnings: list[str]
) -> Iterator[Row]:
    """One row per method and level. The finest level's warnings are added to `warnings`."""
    for method in methods:
        chosen = problem.using(method)
        history: dict[str, list[float]] = {}
        for level in levels or problem.levels:
            on_level = chosen.on_nodes(1 << level)
            result = on_level.solve()
            row: Row = {"method": method.name, "level": level, "nodes": result.nodes}
            for name, figure in {"value": result.value, **on_level.tracked(result)}.items():
                row[name] = figure
                if isinstance(figure, float):
                    history.setdefault(name, []).append(figure)
                    change, ratio = _change_and_ratio(history[name], on_level.size)
                    if name == "value":
                        row |= {"change": change, "ratio": ratio}
                    else:
                        row[f"{name}_ratio"] = ratio
            yield row
        warnings += [warning for warning in result.warnings if warning not in warnings]


def _change_and_ratio(figures: list[float], size: float) -> tuple[float | None, float | None]:
    if len(figures) < 2:
        return None, None
    change = figures[-1] - figures[-2]
    if len(figures) < 3 or abs(change) <= _ROUND_OFF * max(abs(figures[-1]), size / 10):
        return change, None
    return change, (figures[-2] - figures[-3]) / change
