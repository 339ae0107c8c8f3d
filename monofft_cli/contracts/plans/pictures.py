"""A portfolio problem's policy, final wealth, frontier and value."""

import numpy as np

from monofft_cli.analyses import common_pictures
from monofft_cli.analyses.charts import TIME, Axis, Heat, Lines, Request, Series, money
from monofft_cli.arrays import Array
from monofft_cli.contracts.plans.allocation import Allocation

_CELLS = 400
_BINS = 120


def kernel(problem: Allocation, request: Request) -> Lines:
    """The stock's own kernel, from which every mix's is made."""
    grid, step = problem.solved()[1].scheme.grid, problem.steps[0.0]
    return common_pictures.kernel(problem, request, problem.assets.excess[0], grid, step)


def value(problem: Allocation, request: Request) -> Lines:
    series = []
    for method in request.compared:
        result, strategy = problem.using(method).solved()
        request.warnings.extend(result.warnings)
        near = result.wealth <= problem.eventful(strategy)
        series.append(Series(method.name, result.wealth[near], result.values[near]))
    return Lines("Value today", money("wealth", "wealth today"), problem.value_axis, series)


def policy(problem: Allocation, request: Request) -> Heat:
    """Figure 9.1."""
    result, strategy = problem.solved()
    request.warnings.extend(result.warnings)
    wealth = np.linspace(0, problem.eventful(strategy), _CELLS + 1)
    times = list(strategy.rules)[:: -(-len(strategy.rules) // _CELLS)]
    controls = [problem.controls_of(strategy.rules[time], wealth) for time in times]
    axes = {
        "stock_fraction": Axis(
            "stock_fraction", "fraction in stock", (0, max(1, problem.max_stock_fraction))
        ),
        "withdrawal": money("withdrawal"),
    }
    layers = {axes[name]: np.array([control[name] for control in controls]) for name in controls[0]}
    y = money("wealth", "wealth before the cash flow")
    return Heat("The best strategy", TIME, y, np.array(times), wealth, layers)


def wealth(problem: Allocation, request: Request) -> Lines:
    result, strategy = problem.solved()
    request.warnings.extend(result.warnings)
    samples = problem.final_wealth(strategy, request.paths, request.seed)
    ends = np.array([np.quantile(sample, (0.002, 0.97)) for sample in samples.values()])
    low, high = min(0.0, ends.min()), ends.max()
    edges = np.linspace(low, high + 0.05 * (high - low or 1.0), _BINS + 1)
    series = [_density(name, sample, edges) for name, sample in samples.items()]
    title = f"Final wealth on {request.paths:,} paths"
    y = Axis("density", "probability density (per currency unit)")
    return Lines(title, money("wealth", "final wealth"), y, series)


def _density(name: str, sample: Array, edges: Array) -> Series:
    density = np.histogram(sample, edges)[0] / (sample.size * (edges[1] - edges[0]))
    return Series(name, (edges[1:] + edges[:-1]) / 2, density, "histogram")


def frontier(problem: Allocation, request: Request) -> Lines:
    rows = list(problem.frontier(request.points, request.values))
    request.warnings.extend(warning for row in rows for warning in row["warnings"])
    x, y = problem.frontier_axes
    xs, ys = (np.array([row[axis.key] for row in rows]) for axis in (x, y))
    series = [Series("best strategies", xs, ys, "joined"), *problem.rivals(float(xs.max()))]
    return Lines("Efficient frontier", x, y, series)
