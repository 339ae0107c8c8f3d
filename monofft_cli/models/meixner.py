"""The Meixner process (Schoutens and Teugels, 1998)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Complex
from monofft_cli.models.base import Domain, Process, parameter


@dataclass(frozen=True)
class Meixner(Process):
    """Pure jumps, with K(z) = 2δ·log(cos(β/2) / cos((αz + β)/2))."""

    name = "meixner"
    alpha: float = parameter(Domain("Size of the jumps.", above=0, example=0.3))
    beta: float = parameter(
        Domain("Skew; between -π and π - alpha.", above=-math.pi, below=math.pi, example=-0.8)
    )
    delta: float = parameter(Domain("Intensity, per year.", above=0, example=0.7))

    @property
    def strip(self) -> tuple[float, float]:
        return -(math.pi + self.beta) / self.alpha, (math.pi - self.beta) / self.alpha

    def objections(self) -> Iterator[tuple[str, str]]:
        if self.alpha + self.beta >= math.pi:
            yield (
                "alpha",
                f"must be below π - beta = {math.pi - self.beta:.6g}, or the expected price is "
                f"infinite (got {self.alpha:g}).",
            )

    def exponent(self, z: Complex) -> Complex:
        # The cosine is even. Turned to the upper half-plane, its large exponential comes out whole.
        turn = np.where(z.imag < 0, -1j, 1j)
        skew, move = turn * self.beta, turn * self.alpha * z
        rest: Complex = np.log(1 + np.expm1(move) / (1 + np.exp(-skew)))
        return self.delta * (move - 2 * rest)
