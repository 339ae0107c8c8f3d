"""What a finished pass knows besides its value: today's values, and the choices on each day."""

import math
from dataclasses import replace

import numpy as np

from monofft_cli.analyses.result import POLICY_ROWS, Columns
from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.continuation import ACROSS, Continuation
from monofft_cli.contracts.custom.forward import played
from monofft_cli.contracts.custom.mesh import Mesh
from monofft_cli.contracts.custom.points import States, frame_at

_MOST_PRICES, _BATCH = 200, 4000


def values_at(mesh: Mesh, prices: Array) -> Array:
    """Today's, with a row of `prices` for each asset. NaN where the scripts have none."""
    points, optimiser = mesh.points(0, None), mesh.events[0].optimiser
    assert optimiser
    after = optimiser.after
    lenient = replace(after, strict=False) if isinstance(after, Continuation) else after
    points.optimiser = replace(optimiser, after=lenient, precision=optimiser.precision and 1e-6)
    with np.errstate(all="ignore"):
        x, y = mesh.motion.places(0.0, prices)
        y = np.full(x.size, mesh.stepper.start) if y is None else y
        return points.at({ACROSS: y[:, None]}, x[:, None])[0][:, 0]


def near_spot(mesh: Mesh, count: int) -> Array:
    """A row of prices for each asset, over which a picture has something to show."""
    life, spots = max(mesh.terms.days[-1].time, 1e-6), np.array(mesh.motion.spots)
    spreads = np.abs(np.log(np.array(mesh.motion.prices(0.0, *np.eye(2))) / spots[:, None]))
    widths = 2.5 * np.hypot(*spreads.T) * mesh.motion.deviation(life)
    return np.asarray(
        spots[:, None] * np.exp(np.outer(widths.clip(0.05, 1.5), np.linspace(-1, 1, count)))
    )


def todays_values(mesh: Mesh) -> tuple[Array, Array]:
    prices = near_spot(mesh, 41)
    prices[1:] = np.array(mesh.motion.spots)[1:, None]
    values = values_at(mesh, prices)
    return prices[0, np.isfinite(values)], values[np.isfinite(values)]


def choices_at(mesh: Mesh, index: int, states: States, x: Array) -> dict[str, Array]:
    """Each of a day's choices at a row of points; NaN where it is not faced."""
    day = mesh.terms.days[index]
    found = {choice.name: np.full(x.size, math.nan) for choice in day.choices}
    for first in range(0, x.size, _BATCH):
        some = slice(first, first + _BATCH)
        own = {name: values[some] for name, values in states.items()}
        with np.errstate(all="ignore"):
            frame = frame_at(mesh.terms, mesh.motion, day, own, x[some], 1)
            for name, chosen in played(day, mesh.events[index].optimiser, frame).items():
                found[name][some] = chosen
    return found


def policy_of(mesh: Mesh) -> Columns:
    """A row for each day with a choice, each state, and prices where paths go. A state that does
    not matter on a day, and a choice that is not faced, are NaN."""
    terms, motion, survey = mesh.terms, mesh.motion, mesh.survey
    days = [index for index, day in enumerate(terms.days) if day.choices]
    names = list(
        dict.fromkeys(choice.name for index in days for choice in terms.days[index].choices)
    )
    blocks, several = list[Columns](), motion.axes == 1 and mesh.ys.size > 1
    for index in days:
        day, space = terms.days[index], survey.space(index, 0, 0) if index else None
        states = space.states if space else {}
        count, (low, high) = space.size if space else 1, survey.pilot.visited[index]
        ys = (
            mesh.ys[:: -(-mesh.ys.size // 40) if motion.axes > 1 else 1]
            if index
            else np.full(1, mesh.stepper.start)
        )
        room = min(max(POLICY_ROWS / len(days) / count / ys.size, 5), _MOST_PRICES / motion.axes**2)
        xs = mesh.xs[(low <= mesh.xs) & (mesh.xs <= high)]
        xs = xs[:: math.ceil(xs.size / room)] if index and xs.size else np.full(1, low)
        rows, y, x = (part.ravel() for part in np.meshgrid(np.arange(count), ys, xs, indexing="ij"))
        own = {
            name: np.full(x.size, value)
            for name, value in terms.start.items()
            if not any(name in one.sets for one in terms.days[:index])
        }
        own |= {name: values[rows] for name, values in states.items()}
        block = {"time": np.full(x.size, day.time)} | ({"regime": y + 1} if several else {})
        block |= dict(zip(motion.names, motion.prices(day.time, x, y), strict=True))
        taken = {*block, *names}
        block |= {
            name + "_before" * (name in taken): own.get(name, x * math.nan) for name in terms.start
        }
        made = choices_at(mesh, index, own | {ACROSS: y}, x)
        blocks.append(
            block
            | {name + "_chosen" * (name in block): made.get(name, x * math.nan) for name in names}
        )
    if not blocks:
        return {"time": np.zeros(0)}
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    return {name: column for name, column in columns.items() if not np.isnan(column).all()}
