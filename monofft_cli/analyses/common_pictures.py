"""The pictures that every problem has."""

import math
from dataclasses import replace

import numpy as np

from monofft_cli.analyses.charts import Axis, Lines, Request, Series, Style
from monofft_cli.analyses.convergence_table import convergence_rows
from monofft_cli.analyses.problem import Problem
from monofft_cli.arrays import Array
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.methods import LINEAR, METHODS, SPECTRAL
from monofft_cli.models.model import Model


def kernel(problem: Problem, request: Request, model: Model, grid: Grid, step: float) -> Lines:
    """Figure 8.1: the first step's weights, projected and truncated."""
    own = problem.settings.method
    pair = (own, METHODS["fst-trapezoid"]) if own.monotone else (LINEAR, own)
    moves, found = np.arange(grid.size) - grid.size // 2, {}
    if model.continuum:
        pair = (own, own)  # it has no other
    for method in request.methods or pair:
        project = problem.using(method).settings.projection(step, model.distribution.deterministic)
        built = project(grid, model.transition(0.0, step))
        factors = 1.0 if built.quadrature is None else built.quadrature[moves]
        found[SPECTRAL if model.margin else method.name] = built.weights(model.start) * factors
    return weights_picture(found, grid, step)


def weights_picture(found: dict[str, Array], grid: Grid, step: float, whole: bool = True) -> Lines:
    """Named sets of weights, each for the moves from -size/2 nodes up: `whole` steps, or
    factors."""
    moves = np.arange(grid.size) - grid.size // 2
    first = next(iter(found.values())) if whole else np.sum(list(found.values()), axis=0)
    seen = np.flatnonzero(np.abs(first) > 2e-3 * first.max())
    margin = max(12, (seen[-1] - seen[0]) // 4)
    near = slice(max(0, seen[0] - margin), seen[-1] + margin + 1)
    logs = moves[near].astype(np.float64) * grid.spacing
    series = [Series(name, logs, each[near], style_for(logs)) for name, each in found.items()]
    lowest, close_up = min(curve.y.min() for curve in series), None
    if lowest < -1e-9:
        close_up = (logs[0], logs[-1]), (1.3 * lowest, -1.3 * lowest)
    title = f"Green's function for a step of {step:.4g} years, on {grid.nodes} nodes"
    axes = (
        Axis("move", "move in log price"),
        Axis("weight", "weight (discounted probability a node)"),
    )
    return Lines(title, *axes, series, close_up)


def style_for(x: Array) -> Style:
    """Nodes are marked where there are few enough to tell apart."""
    return "joined" if x.size <= 80 else "line"


def convergence(problem: Problem, request: Request) -> Lines:
    """Each level's distance from automatic mode's answer."""
    name = problem.sought
    rows = list(convergence_rows(problem, request.compared, request.levels, request.warnings))
    changes = [abs(row["change"]) for row in rows if row["change"] and name == "value"]
    tolerance = max(min(changes) / 30, 1e-10 * problem.size) if changes else None
    automatic = replace(problem.settings, nodes=None, log_range=None, bond_nodes=None)
    automatic = replace(automatic, method=LINEAR, scheme="wealth", tolerance=tolerance)
    best = replace(problem, settings=automatic).solve().to_dict()
    error = max(best["error" if name == "value" else f"{name}_error"], math.ulp(best[name]))
    series = []
    for method in request.compared:
        own = [row for row in rows if row["method"] == method.name and row[name] != best[name]]
        nodes, figures = (np.array([row[key] for row in own], float) for key in ("nodes", name))
        series.append(Series(method.name, nodes, np.abs(figures - best[name]), "joined"))
    ends = np.array([rows[0]["nodes"], rows[-1]["nodes"]], float)
    if series[0].x.size:
        slope = series[0].y[0] / 3 * (series[0].x[0] / ends) ** 2
        series.append(Series("second order", ends, slope, "guide"))
    if error > min(curve.y.min(initial=math.inf) for curve in series) / 10:
        series.append(Series("error of the reference", ends, np.full(2, error), "guide"))
    unit = "currency units" if name == "value" else "a year"
    axes = Axis("nodes", "nodes", log=2), Axis("error", f"error in the {name} ({unit})", log=10)
    return Lines(f"Distance from automatic mode's {name}, {best[name]:.8g}", *axes, series)
