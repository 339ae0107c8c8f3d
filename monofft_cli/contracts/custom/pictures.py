"""A custom contract's pictures. Those of choices are for the states nearest to today's."""

import math
from dataclasses import replace

import numpy as np

from monofft_cli.analyses.charts import TIME, Axis, Chart, Heat, Lines, Request, Series, money
from monofft_cli.analyses.common_pictures import weights_picture
from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.continuation import ACROSS
from monofft_cli.contracts.custom.markets.one_asset import LineStepper
from monofft_cli.contracts.custom.mesh import Mesh, Rung
from monofft_cli.contracts.custom.policy import choices_at, near_spot, values_at
from monofft_cli.contracts.custom.valuation import CustomValuation, kept
from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid

_MOST_DATES, _MOST_REGIONS = 120, 8


def _solved(problem: CustomValuation, request: Request, keeps: bool = False) -> Mesh:
    ladders, settled = problem.settled()
    request.warnings.extend(ladders.warnings + settled.warnings)
    return kept(ladders, settled.detail) if keeps else settled.detail


def _plane(mesh: Mesh) -> tuple[Array, Array]:
    axes = near_spot(mesh, 81)
    return axes, np.stack(np.meshgrid(axes[0], axes[1], indexing="ij")).reshape(2, -1)


def value(problem: CustomValuation, request: Request) -> Chart:
    if len(problem.spots) > 1 and problem.motion.translates:
        axes, prices = _plane(mesh := _solved(problem, request))
        values = values_at(mesh, prices).reshape(axes.shape[1], -1)
        return Heat(
            "Value today", money("S1"), money("S2"), axes[0], axes[1], {money("value"): values}
        )
    if problem.motion.translates:
        prices = near_spot(mesh := _solved(problem, request), 201)
        values = values_at(mesh, prices)
    else:  # each spot has a grid of its own
        prices = near_spot(_solved(problem, request), 13)
        moved = (replace(problem, spots=(spot, *problem.spots[1:])) for spot in prices[0].tolist())
        values = np.array([other.settled()[1].figures[0] for other in moved])
    known = np.isfinite(values)
    return Lines(
        "Value today",
        money("spot"),
        money("value"),
        [Series("value", prices[0, known], values[known])],
    )


def _choices(mesh: Mesh, index: int, prices: Array) -> dict[str, Array]:
    day, table = mesh.terms.days[index], mesh.survey.tables[index]
    x, y = mesh.motion.places(day.time, prices)
    start = [mesh.terms.start[name] for name in table.names]
    nearest = table.rows[np.abs(table.rows - start).sum(axis=1).argmin()]
    states = {name: np.full(x.size, v) for name, v in zip(table.names, nearest, strict=True)}
    return choices_at(
        mesh, index, states | {ACROSS: np.full(x.size, mesh.stepper.start) if y is None else y}, x
    )


def _by_date(mesh: Mesh) -> tuple[Array, Array, dict[str, Array]]:
    days = [index for index, day in enumerate(mesh.terms.days) if day.choices]
    days, prices = days[:: -(-len(days) // _MOST_DATES)], near_spot(mesh, 201)
    if any("S" in day.sets for day in mesh.terms.days):  # the price may live far from the spot
        low, high = mesh.survey.pilot.visited[days[len(days) // 2]]
        if not low <= 0 <= high:
            prices = mesh.motion.spots[0] * np.exp(np.linspace(low, high, 201))[None]
    made = [_choices(mesh, index, prices) for index in days]
    names = dict.fromkeys(name for one in made for name in one)
    layers = {
        name: np.array([one.get(name, prices[0] * math.nan) for one in made]) for name in names
    }
    return np.array([mesh.terms.days[index].time for index in days]), prices[0], layers


def policy(problem: CustomValuation, request: Request) -> Chart:
    mesh = _solved(problem, request, True)
    if len(problem.spots) == 1:
        times, prices, layers = _by_date(mesh)
        return Heat(
            "Choices",
            TIME,
            money("S", "price"),
            times,
            prices,
            {
                Axis(name + "_chosen" * (name in ("S", "time")), name): found
                for name, found in layers.items()
            },
        )
    days = [index for index, day in enumerate(mesh.terms.days) if day.choices]
    (axes, prices), index = _plane(mesh), days[(len(days) - 1) // 2]
    made = {
        Axis(name, name): found.reshape(axes.shape[1], -1)
        for name, found in _choices(mesh, index, prices).items()
    }
    return Heat(
        f"Choices at time {mesh.terms.days[index].time:.4g}",
        money("S1"),
        money("S2"),
        axes[0],
        axes[1],
        made,
    )


def regions(problem: CustomValuation, request: Request) -> Chart:
    """Where each listed option is taken. Intervals, and two assets, are shown as the policy."""
    if len(problem.spots) > 1 or problem.terms.interval_senses:
        return policy(problem, request)
    times, prices, layers = _by_date(_solved(problem, request, True))
    series = []
    for name, found in layers.items():
        for option in np.unique(found[np.isfinite(found)])[:_MOST_REGIONS]:
            if not option and len(layers) > 1:
                continue  # doing nothing would hide the other choices
            flips = np.diff(found == option, axis=1, prepend=False, append=False)
            dates, places = (part.reshape(-1, 2) for part in np.nonzero(flips))
            low, high = prices[places[:, 0]], prices[places[:, 1] - 1]
            series.append(Series(f"{name} = {option:g}", times[dates[:, 0]], low, "bars", high))
    if not series:
        return policy(problem, request)
    return Lines("Where each choice is made", TIME, money("S", "price"), series)


def kernel(problem: CustomValuation, request: Request) -> Lines:
    """With two assets, the weights along the first axis."""
    if len(problem.terms.days) < 2:
        raise Refusal("contract.events", "has no date after today, so there is no step to show.")
    step, found = problem.terms.days[1].time, {}
    for method in request.methods or [problem.settings.method]:
        stepper = problem.using(method).ladders().mesh(Rung()).stepper
        if isinstance(stepper, LineStepper):
            grid, built = stepper.kernel(0.0, step)
            weights = built.weights(stepper.model.start)
        else:
            (plane,) = stepper.weights(0.0, step)
            mirrored = plane.weights.reshape(stepper.kernel(0.0, step)[1].shape).sum(axis=0)  # type: ignore[attr-defined]
            weights, grid = (
                np.roll(mirrored[::-1], mirrored.size // 2 + 1),
                Grid(0, stepper.spacing, mirrored.size),
            )
        found[stepper.method] = weights
    return weights_picture(found, grid, step)
