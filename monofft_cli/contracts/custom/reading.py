"""Today's value, and its derivatives in the spots."""

import math
from collections.abc import Callable

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.mesh import Mesh
from monofft_cli.errors import Refusal

_STEPS = np.arange(-4, 5)
_SLOPE = np.array([-25, 48, -36, 16, -3]) / 12
_BEND = np.array([35, -104, 114, -56, 11]) / 12
# The shares of the spots by which they move together: for one asset, and for two.
WAYS = {1: np.ones((1, 1)), 2: np.array([[1.0, 0], [0, 1], [1, 1]])}


def figures_of(mesh: Mesh) -> list[float]:
    """The value; then the deltas and gammas, if today's values hold them.

    They are by one-sided differences, each side within one cell. A side that crosses a break
    today is left out.
    """
    motion, start = mesh.motion, mesh.stepper.start
    spots, ways, fixed = np.array(motion.spots), WAYS[len(motion.spots)], mesh.survey.settings.nodes
    places, shares = [(np.zeros(1), np.full(1, start))], []
    for way in ways if motion.translates else ():
        x, y = motion.places(0.0, (spots * (1 + 1e-6 * way))[:, None])
        pace = 1e6 * max(abs(x.item()), 0 if y is None else abs(y.item()))
        shares.append(min(mesh.stepper.spacing / pace * (1 if fixed else 0.2), 0.1))
        x, y = motion.places(0.0, spots[:, None] * (1 + np.outer(way, shares[-1] * _STEPS)))
        places.append((x, np.full(x.size, start) if y is None else y))
    ((values, signatures),) = mesh.today(tuple(map(np.concatenate, zip(*places, strict=True))))  # type: ignore[arg-type]
    if not math.isfinite(value := values.item(0)):
        raise Refusal(
            "contract.events",
            "today's value is not finite.\nGuard each log, sqrt, power and division with an if, "
            "also for a price of 0.",
        )
    lines = zip(
        values[1:].reshape(-1, _STEPS.size),
        signatures[1:].reshape(-1, _STEPS.size),
        shares,
        strict=True,
    )
    if fixed:  # its values are straight between nodes
        along = [_on_nodes(line, share) for line, _, share in lines]
    else:
        along = [_one_sided(*line) for line in lines]
    return [value, *in_the_spots(along, spots)]


def _on_nodes(values: Array, share: float) -> tuple[float, float]:
    bend, slope, _ = np.polyfit(_STEPS * share, values, 4)[-3:]
    return slope, 2 * bend


def _one_sided(values: Array, signatures: Array, share: float) -> tuple[float, float]:
    sides = [(side, slice(4, None, side)) for side in (1, -1) if np.isfinite(values[4::side]).all()]
    smooth = [(side, part) for side, part in sides if len(set(signatures[part])) == 1]
    found = [(side * _SLOPE @ values[part], _BEND @ values[part]) for side, part in smooth or sides]
    slope, bend = np.mean(found or [(0, 0)], axis=0)
    return slope / share, bend / share**2


def in_the_spots(along: list[tuple[float, float]], spots: Array) -> list[float]:
    """The deltas and then the gammas, from the derivatives along each of the `WAYS`."""
    if len(along) < 3:
        return [
            float(part) / spots.item(0) ** n for pair in along for n, part in enumerate(pair, 1)
        ]
    (first, own), (second, other), (_, together) = along
    a, b = spots.tolist()
    return [first / a, second / b, own / a**2, (together - own - other) / (2 * a * b), other / b**2]


def by_moving_spots(
    value: float, moved: Callable[[Array], float], spots: Array, share: float
) -> list[float]:
    """The same by central differences, where each other spot needs a pass of its own."""
    along = []
    for way in WAYS[spots.size]:
        up, down = (moved(spots * (1 + side * share * way)) for side in (1, -1))
        along.append(((up - down) / (2 * share), (up - 2 * value + down) / share**2))
    return in_the_spots(along, spots)
