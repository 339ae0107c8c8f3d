"""A custom contract's audit. A script can have any shape, so only what every monotone scheme
obeys is checked: the weights, the maximum principle and the comparison principle."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from monofft_cli.analyses import audit as checks
from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.mesh import Rung
from monofft_cli.contracts.custom.policy import near_spot, values_at
from monofft_cli.contracts.custom.reading import figures_of
from monofft_cli.contracts.custom.valuation import CustomValuation

Change = Callable[[Array], Array]


def subject_of(problem: CustomValuation) -> checks.Subject:
    notes = []
    if not problem.settings.nodes:
        problem = problem.on_nodes(1 << problem.levels[1])
        notes = [
            f"These are for fixed mode on {problem.settings.nodes} nodes: automatic mode's "
            "corrections between nodes are not monotone."
        ]
    ladders = problem.ladders()
    mesh = ladders.fixed().detail
    prices = near_spot(mesh, 201)
    prices[1:] = np.array(problem.spots)[1:, None]
    prices = prices[:, np.isfinite(values_at(mesh, prices))]

    def changed(prize: Change | None = None, instead: Change | None = None) -> Array:
        other = ladders.mesh(Rung())
        other.prize, other.instead = prize, instead
        with np.errstate(all="ignore"):
            figures_of(other)
        return values_at(other, prices)

    def levelled(pick: Callable[..., Array]) -> Array:
        """Each step takes the least, or the greatest, of the values that it averages."""
        return changed(instead=lambda values: pick(values, axis=(2, 3), keepdims=True) + 0 * values)

    values, times = values_at(mesh, prices), [day.time for day in problem.terms.days]
    limits, steps = problem.settings.limits(max(times[-1], 1e-6)), np.diff(times).tolist()
    size = max(problem.size, float(np.abs(values).max()))
    slack = np.full(values.size, checks.stability(limits, steps) * max(mesh.largest, size))
    stakes = checks.Stakes(size, problem.spots[0])
    spike = size * np.outer(
        *(np.arange(axis.size) == abs(axis).argmin() for axis in (mesh.ys, mesh.xs))
    )
    spike = spike.max(axis=0) if mesh.motion.axes == 1 else spike
    distinct = {round(b - a, 9): (a, b - a) for a, b in pairwise(times)}
    return checks.Subject(
        prices[0],
        values,
        slack,
        stakes,
        [weights for step in distinct.values() for weights in mesh.stepper.weights(*step)],
        limits,
        (levelled(np.min), 0.0),
        (levelled(np.max), 0.0),
        [(changed(prize=lambda values: values + spike), 2 * slack, stakes)],
        [*notes, f"The checks cover the prices from {prices[0, 0]:.6g} to {prices[0, -1]:.6g}."],
        direction=0,
    )
