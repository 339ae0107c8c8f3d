"""The paper's four methods. Each turns a transition and a grid into a kernel.

With z = 2πiω, G(ω) = exp(Δτ·Ψ(z)), and a basis function's transform is a power of
sinh(zΔx/2) / (zΔx/2).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, kernel_of, mirrored_weights, negative_mass
from monofft_cli.models.transitions import Transition

# Algorithm 2 gives up once α times the padded size would pass this; α = 4 is always tried.
MAX_TERMS = 1 << 26
_BLOCK = 1 << 15


class Limits(NamedTuple):
    """The thresholds of Algorithm 2."""

    eps_monotone: float
    eps_accuracy: float
    horizon: float

    def negative_mass(self, step: float) -> float:
        """ε1·Δτ/T, but no less than the round-off in a sum of weights."""
        return max(self.eps_monotone * step / self.horizon, min(self.eps_monotone, 1e-13))


class Method(Protocol):
    """A way to find the weights."""

    @property
    def name(self) -> str: ...

    @property
    def monotone(self) -> bool: ...

    def kernel(self, transition: Transition, grid: Grid, limits: Limits) -> Kernel: ...


def sinhc(z: Complex) -> Complex:
    """sinh(z) / z."""
    z = np.where(z == 0, 1e-30, z)
    return np.sinh(z) / z


def frequencies(grid: Grid, start: int, stop: int) -> Complex:
    """z for the series' terms from `start` to `stop`."""
    z: Complex = np.arange(start, stop, dtype=np.complex128)
    z *= 2j * math.pi / grid.period
    return z


def aliases(term: Callable[[Complex], Complex], grid: Grid, first: int, last: int) -> Complex:
    """The terms k + m·N of a real function's series, summed over first ≤ m < last and over
    -last ≤ m < -first, for k from 0 to N/2.

    On the nodes these terms coincide, so one transform of size N does the work of
    Section 4.2's transform of size αN.
    """
    size = grid.size
    total: Any = 0
    rows = max(1, _BLOCK // size)
    for row in range(first, last, rows):
        z = frequencies(grid, row * size, min(row + rows, last) * size)
        terms = term(z)
        total += terms.reshape(*terms.shape[:-1], -1, size).sum(axis=-2)
    folded: Complex = total[..., : size // 2 + 1].copy()
    # Index 0 needs no mirror image: every basis vanishes at its aliases.
    folded[..., 1:] += total[..., : -(size // 2) - 1 : -1].conj()
    return folded


@dataclass(frozen=True)
class Monotone:
    """Algorithm 2: project the Green's function on a basis, doubling α until both tests pass."""

    name: str
    power: int  # 2 for linear basis functions, 1 for constant ones
    monotone = True

    def kernel(self, transition: Transition, grid: Grid, limits: Limits) -> Kernel:
        size, spacing, step = grid.size, grid.spacing, transition.step
        # Paths without a jump form an atom, whose series never decays: project it by hand.
        atom, drift = transition.atom

        def term(z: Complex) -> Complex:
            green = transition.green(z)
            if atom:
                green -= atom * np.exp(z * drift)
            return green * sinhc(z * (spacing / 2)) ** self.power

        def by_hand(z: Complex) -> Complex:
            return atom * self._point(z * spacing, drift / spacing) if atom else 0 * z

        lowest = frequencies(grid, 0, size // 2 + 1)
        series = by_hand(lowest)
        before = mirrored_weights((series + term(lowest)) / size, size).copy()
        alpha = 2
        while True:
            series = series + aliases(term, grid, alpha // 4, alpha // 2)
            weights = mirrored_weights(series / size, size)
            negative, change = negative_mass(weights), float(np.abs(weights - before).max())
            if negative < limits.negative_mass(step) and change < limits.eps_accuracy:
                break
            if alpha >= 4 and 2 * alpha * size > MAX_TERMS:
                raise Unsettled(alpha, step, negative, change, limits)
            before, alpha = weights.copy(), 2 * alpha
        at_one = 1 + np.arange(-alpha // 2, alpha // 2 + 1) * (2j * math.pi / spacing)
        growth = term(at_one).sum(axis=-1) + by_hand(np.ones(1, dtype=np.complex128))[0]
        return kernel_of(
            size, series / size, growth.real if growth.ndim else float(growth.real), alpha, negative
        )

    def _point(self, z: Complex, position: float) -> Complex:
        node = math.floor(position)
        share = position - node if self.power == 2 else float(position - node >= 0.5)
        return np.asarray(np.exp(z * node) * (1 + share * np.expm1(z)))


class Unsettled(Refusal):
    """Algorithm 2 reached its cap. `threshold` names the one to raise, and `finding` says why."""

    def __init__(
        self, alpha: int, step: float, negative: float, change: float, limits: Limits
    ) -> None:
        allowed = limits.negative_mass(step)
        if negative >= allowed:
            name, test = "eps_monotone", f"negative mass is {negative:.1e} against {allowed:.1e}"
        else:
            name, test = "eps_accuracy", f"weights still change by {change:.1e}"
        self.threshold = name
        self.finding = (
            f"the kernel for a step of {step:.6g} years does not settle: at the cap, "
            f"alpha = {alpha}, its {test} ({name} is {getattr(limits, name):g})."
        )
        mend = f"Raise solver.{name}, or use automatic mode with monotone-linear."
        super().__init__(f"solver.{name}", f"{self.finding}\n{mend}")


@dataclass(frozen=True)
class Fst:
    """Algorithm 1, faults included: the series cut off at the grid's own frequency."""

    name: str
    simpson: bool
    monotone = False

    def kernel(self, transition: Transition, grid: Grid, limits: Limits) -> Kernel:
        size = grid.size
        spectrum = transition.green(frequencies(grid, 0, size // 2 + 1))
        spectrum /= size
        weights = mirrored_weights(spectrum, size)
        factors: Array | None = None
        negative = negative_mass(weights)
        if self.simpson:
            factors = np.where(np.arange(size) % 2, 4 / 3, 2 / 3)
            negative = max(negative_mass(weights * each) for each in (factors, 2 - factors))
        return kernel_of(size, spectrum, transition.growth, None, negative, factors)


SPECTRAL = "spectral"  # for Heston and Bates; no method of the paper's
LINEAR = Monotone("monotone-linear", power=2)
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        LINEAR,
        Monotone("monotone-constant", power=1),
        Fst("fst-trapezoid", simpson=False),
        Fst("fst-simpson", simpson=True),
    )
}
