"""An option's value against the price, and its exercise region over time."""

import math
from dataclasses import replace

import numpy as np

from monofft_cli.analyses import common_pictures
from monofft_cli.analyses.charts import TIME, Lines, Request, Series, money
from monofft_cli.contracts.options.continuous.scheme import RandomSteps
from monofft_cli.contracts.options.contract import steps_of
from monofft_cli.contracts.options.events import merged
from monofft_cli.contracts.options.valuation import OptionValuation
from monofft_cli.fourier.methods import SPECTRAL
from monofft_cli.models.variance_models import VarianceModel


def _window(problem: OptionValuation) -> tuple[float, float]:
    """The prices around the spot, the strikes and the barriers at which the value bends."""
    option, spot = problem.option, problem.market.spot
    marks = [spot, *option.payoff.breaks]
    marks += (option.barrier.lower, option.barrier.upper) if option.barrier else ()
    marks = [mark for mark in marks if spot / 20 < mark < spot * 20]
    spread = math.sqrt(problem.model.distribution.variance * option.expiry)
    room = math.exp(min(max(2.5 * spread, 0.02), 1.0))
    return min(marks) / room, max(marks) * room


def kernel(problem: OptionValuation, request: Request) -> Lines:
    solution = problem.solution()
    if not (steps := steps_of(solution.dates)):
        raise problem.does_not_apply("--show kernel", "an expiry later than today")
    scheme, axis = solution.scheme, solution.scheme.axis
    if solution.method == SPECTRAL and problem.option.watched:
        return kernel(problem.using(problem.settings.method, strictly=True), request)
    if not isinstance(scheme, RandomSteps):
        return common_pictures.kernel(problem, request, scheme.model, axis.grid, steps[0])
    step = list(scheme.steps(0.0, steps[0]))[-1][0][scheme.model.start]
    found = dict(zip(("to the lowest point", "to the highest point"), step.factors(), strict=True))
    return common_pictures.weights_picture(found, axis.grid, step.step, whole=False)


def value(problem: OptionValuation, request: Request) -> Lines:
    """Figure 8.2. A close-up shows any value below zero."""
    (low, high), spot, series = _window(problem), problem.market.spot, []
    span = math.log(low / spot), math.log(high / spot)
    # In automatic mode the methods agree, so one line will do.
    own = request.methods or [problem.settings.method]
    for chosen in map(problem.using, request.compared if problem.settings.nodes else own):
        found = chosen.solution(span)
        request.warnings.extend(f"{chosen.settings.method.name}: {w}" for w in found.warnings)
        today = found.today()
        first, last = today.prices.searchsorted((low, high)).tolist()
        margin = max(1, (24 - last + first) // 2)
        near = slice(max(0, first - margin), last + margin)
        prices = today.prices[near]
        name, style = found.method, common_pictures.style_for(prices)
        series.append(Series(name, prices, today.values[near], style))
    low, high = series[0].x[0], series[0].x[-1]
    dips = [curve.y.min() for curve in series if curve.y.min() < -1e-6 * spot]
    close_up = None
    if dips and problem.option.payoff.non_negative:
        below = np.hstack([curve.x[curve.y < -1e-6 * spot] for curve in series])
        room = 0.1 * (high - low)
        ends = max(low, below.min() - room), min(high, below.max() + room)
        close_up = ends, (1.5 * max(dips), -1.5 * max(dips))
    prices = np.union1d(
        np.linspace(low, high, 200), np.clip(problem.option.payoff.breaks, low, high)
    )
    if not problem.option.exotic:
        series.append(Series("payoff", prices, problem.option.payoff.at(prices), "guide"))
    return Lines("Value today", money("price"), money("value"), series, close_up)


def boundary(problem: OptionValuation, request: Request) -> Lines:
    """Intervals without an end are cut off at the edge of the picture. The region is that of
    today's state; a few other states add their boundaries."""
    solution, option = problem.solution(), problem.option
    result, model = problem.report(solution), solution.scheme.model
    request.warnings.extend(result.warnings)
    states = {state: f"regime {state + 1}" for state in range(model.states)}
    if isinstance(model, VarianceModel) and model.continuum:
        ratios = model.variances(0.0) / (
            model.variance.mean(0.0) or model.variance.mean(option.expiry)
        )
        nearest = (int(np.abs(ratios - ratio).argmin()) for ratio in (0.25, 2.5))
        states = {state: f"{ratios[state]:.2g} × that variance" for state in nearest}
        states = {model.start: "the central variance"} | {
            at: name for at, name in states.items() if at != model.start
        }
    curves = {
        name if model.states > 1 else "boundary": replace(result, _state=state).exercise_boundary
        for state, name in states.items()
    }
    spot, edges = problem.market.spot, [point for each in curves.values() for point in each]
    marks = [price for _, price in edges if spot / 5 < price < spot * 5] or list(_window(problem))
    marks += [spot, *(price for price in option.payoff.breaks if spot / 5 < price < spot * 5)]
    margin = 0.2 * (max(marks) - min(marks)) or 0.1 * spot
    low, high = max(0.0, min(marks) - margin), max(marks) + margin
    spans = [
        (time, max(start, low), min(stop, high))
        for time, region in result.exercise_region.items()
        for start, stop in region
        if start < high and stop > low
    ]
    times, starts, stops = np.array(spans).reshape(-1, 3).T
    points = {name: np.array(each).reshape(-1, 2).T for name, each in curves.items()}
    series = [
        Series(
            "exercise" + f", at {states[model.start]}" * (model.states > 1),
            times,
            starts,
            "band" if option.american else "bars",
            stops,
        ),
        *(Series(name, each[0], each[1], "points") for name, each in points.items()),
        Series("spot", np.array([0, option.expiry]), np.full(2, spot), "guide"),
    ]
    title = "Where to exercise" if spans else "Early exercise never pays at these prices"
    return Lines(title, TIME, money("price", limits=(low, high)), series)


def rights(problem: OptionValuation, request: Request) -> Lines:
    """The boundaries of the events' own rights, for a few of their labels, in today's state."""
    solution, spot, edges = (
        problem.solution(),
        problem.market.spot,
        dict[str, list[tuple[float, float]]](),
    )
    request.warnings.extend(solution.warnings)
    for time, right in ((time, each) for time, day in solution.dates for each in day):
        for used, regions in right.exercise_regions.items():
            ends = (
                price for each in merged(regions[solution.scheme.model.start]) for price in each
            )
            edges.setdefault(used, []).extend(
                (time, each) for each in ends if spot / 5 < each < spot * 5
            )
    series = [
        Series(
            used,
            np.array([t for t, _ in edges[used]]),
            np.array([p for _, p in edges[used]]),
            "points",
        )
        for used in list(edges)[:: -(-len(edges) // 6)]
    ]
    series.append(Series("spot", np.array([0, problem.option.expiry]), np.full(2, spot), "guide"))
    side = "above" if problem.option.payoff.direction > 0 else "below"
    return Lines(f"Use a right {side} this price", TIME, money("price"), series)
