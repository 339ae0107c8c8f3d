"""One step's weights as a list, for sums whose round-off must stay local."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, kernel_of, mirrored_weights, negative_mass
from monofft_cli.fourier.lattice import Lattice
from monofft_cli.fourier.matched import SAMPLED
from monofft_cli.fourier.methods import aliases
from monofft_cli.models.transitions import Transition

Projection = Callable[[Grid, Transition], Kernel]
# With this decay at twice the grid's frequency, the density's samples sum to 1 within 1e-8.
SAMPLES_SUFFICE = 19.0
_SHARES = np.concatenate((np.geomspace(1e-5, 0.5, 48), 1 - np.geomspace(0.4, 1e-3, 12)))
_FAR = 1e-8  # beyond this probability, a plain transform's weights have lost half their digits


def chernoff(log_moment: Callable[[Complex], Complex], room: float, probability: float) -> float:
    """A level that X exceeds with at most this probability, if log E[exp(θ·X)] is finite for θ
    below `room`."""
    powers = room * _SHARES if room < 1e3 else np.geomspace(0.05, min(room * 0.999, 1e7), 90)
    with np.errstate(all="ignore"):
        moments = log_moment(np.append(0, powers).astype(np.complex128)).real
        levels = (moments[1:] - moments[0] - math.log(probability)) / powers
    return float(levels[np.isfinite(levels)].min(initial=700))


def sampled_or(project: Projection) -> Projection:
    """The density at the nodes, which cannot be negative, wherever the grid resolves it."""

    def kernel(grid: Grid, transition: Transition) -> Kernel:
        if transition.frequency(SAMPLES_SUFFICE) > 2 * math.pi / grid.spacing:
            return project(grid, transition)
        spectrum = aliases(transition.green, grid, 0, 1)
        spectrum[0] += transition.green(np.array([2j * math.pi / grid.spacing]))[0].conjugate()
        spectrum *= transition.discount / spectrum[0].real / grid.size
        negative = negative_mass(mirrored_weights(spectrum, grid.size))
        return kernel_of(grid.size, spectrum, transition.growth, SAMPLED, negative)

    return kernel


@dataclass(frozen=True)
class Law:
    """A transition of one state, with its exponent and the `strip` in which that is finite."""

    transition: Transition
    exponent: Callable[[Complex], Complex]
    strip: tuple[float, float]

    def reach(self, probability: float, tilts: tuple[float, float] = (0, 1)) -> tuple[float, float]:
        """How far down and up to go, for values that grow there as these powers of the price."""
        low, high = tilts
        return (
            chernoff(lambda power: self.exponent(low - power), low - self.strip[0], probability),
            chernoff(lambda power: self.exponent(high + power), self.strip[1] - high, probability),
        )


class _Tilted(Transition):
    """The law whose density is the given one's times exp(tilt·x), scaled to a mass of 1."""

    def __init__(self, law: Law, tilt: float) -> None:
        self._law, self._tilt, self.step = law, tilt, law.transition.step
        self.log_mass = float(law.exponent(np.array([tilt], np.complex128))[0].real)

    def green(self, z: Complex) -> Complex:
        return np.exp(self._law.exponent(z + self._tilt) - self.log_mass)

    def frequency(self, decay: float) -> float:
        return self._law.transition.frequency(decay)

    @property
    def discount(self) -> float:
        return 1.0

    @cached_property
    def growth(self) -> float:
        return math.nan  # it may lie outside the strip, and no one asks


class Weights(NamedTuple):
    """`values[j]` is the weight of moving up `first` + j nodes."""

    first: int
    values: Array
    kernel: Kernel


def weights_of(
    law: Law, spacing: float, probability: float, tilts: tuple[float, float], project: Projection
) -> Weights:
    """The far tails come from tilted transforms, so that they keep their digits."""
    down, up = (max(width, 0.0) for width in law.reach(probability, tilts))
    lattice = Lattice(down, up, spacing)
    found = lattice.probabilities(kernel := project(lattice, law.transition))
    for side, tilt, near in zip((-1, 1), tilts, law.reach(_FAR, (0, 0)), strict=True):
        if tilt and (tilt != 1 or near > 1):
            tilted, far = _Tilted(law, tilt), side * lattice.logs > near + 2 * spacing
            own = lattice.probabilities(project(lattice, tilted))
            found[far] = own[far] * np.exp(tilted.log_mass - tilt * lattice.logs[far])
    kept = lattice.zero + math.ceil(up / spacing) + Lattice.MARGIN
    return Weights(-lattice.zero, found[:kept], kernel)
