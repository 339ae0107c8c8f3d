"""A custom contract's paths, as the simulator wants them."""

from typing import Any

import numpy as np

from monofft_cli.analyses.simulation import Walk
from monofft_cli.arrays import Array
from monofft_cli.contracts.custom.forward import CLIPPED, UNSIGNED
from monofft_cli.contracts.custom.mesh import Mesh
from monofft_cli.contracts.custom.terms import EXPOSURE
from monofft_cli.engine.paths import Paths


def walk_of(mesh: Mesh) -> Walk:
    """The outcomes are the discounted payments; the same without their signs; each name's; and for
    each continuous state, whether it was ever held at an end of its range."""
    terms, spots = mesh.terms, mesh.motion.spots
    sums = [UNSIGNED, *(("paid", label) for label in terms.labels)]
    flags = [(CLIPPED, name) for name in terms.ranges]

    def start(count: int) -> tuple[Array, dict[Any, Any]]:
        memory: dict[Any, Any] = {key: np.zeros(count) for key in sums}
        memory |= {key: np.zeros(count, np.bool_) for key in flags}
        memory["states"] = {name: np.full(count, value) for name, value in terms.start.items()}
        memory["portfolio"] = EXPOSURE in terms.ranges
        prices = np.outer(spots, np.ones(count))
        return prices if len(spots) > 1 else prices[0], memory

    def outcomes(paths: Paths) -> list[Array]:
        return [paths.paid, *(paths.memory[key] for key in (*sums, *flags))]

    return Walk(
        mesh.dates,
        mesh.stepper.sampler(),
        start,
        outcomes,
        1 + len(sums) + len(flags),
        mesh.motion.move,
    )
