"""The kernel of a chain of variance states: a product of factors, each with non-negative weights.

Within a state, the price walks from node to neighbouring node; between walks, the state switches.
All of it is done on the transforms, so a step still goes there and back only once.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.fourier.generator import JumpRates, neighbours, rises
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import CoupledKernel, mirrored_weights, negative_mass
from monofft_cli.fourier.methods import Limits
from monofft_cli.models.transitions import Transition
from monofft_cli.models.variance_chain import ChainStep

# The series for exp(x) reaches round-off in this many terms, up to this size of x.
_SERIES_TERMS, _SERIES_REACH = 24, 2.0


@dataclass(slots=True)
class SplitKernel(CoupledKernel):
    """`spectrum` is the factor that all states share. `walks` holds each state's expected moves
    down and up, before the first switch, between switches, and after the last."""

    discount: Array = field(default_factory=lambda: np.ones((1, 1)))
    walks: list[tuple[Array, Array]] = field(default_factory=list)
    switches: list[Array] = field(default_factory=list)
    shifts: tuple[Array, Array] | None = None  # in cells, at the start and the end, if aligned
    repeats: bool = False
    kept: dict[int, Complex] = field(default_factory=dict)

    @property
    def masses(self) -> Array:
        return self.discount

    def every_weights(self) -> Iterator[Array]:
        for state in range(len(self.discount)):
            yield mirrored_weights(self._from_each(state), self.size)

    def _from(self, state: int) -> Complex:
        return np.asarray(self._from_each(state).sum(axis=0))

    def _from_each(self, state: int) -> Complex:
        rows = np.zeros((len(self.discount), self.spectrum.size), dtype=np.complex128)
        rows[state] = self.spectrum
        for index in range(len(self.walks)):
            rows *= self._factor(index)
            if index < len(self.switches):
                rows = (self.switches[index].T @ rows.view(np.float64)).view(np.complex128)
        return rows

    def _multiply(self, spectra: Complex) -> None:
        groups = rows = spectra.reshape(-1, len(self.discount), self.spectrum.size)
        for index in reversed(range(len(self.walks))):
            rows *= self._factor(index)
            if index:
                rows = (self.switches[index - 1] @ rows.view(np.float64)).view(np.complex128)
        np.multiply(rows, self.spectrum, out=groups)

    def _factor(self, index: int) -> Complex:
        (down, up), rise = self.walks[index], rises(self.size)
        end = index in (0, len(self.switches)) and self.shifts is not None
        # Walks that repeat from date to date do so within a date too, but for the two ends.
        index = index if index in (0, len(self.switches)) else 1
        if (found := self.kept.get(index)) is None:
            found = _turned(up - down, rise.size)
            found *= np.exp((up + down)[:, None] * rise.real)
            if end and self.shifts:
                found *= _shifted(self.shifts[bool(index)], rise)
            if self.repeats:
                self.kept[index] = found
        return found


def _turned(drifts: Array, count: int) -> Complex:
    """exp(i·drift·sin θ). As a power series it is one product of matrices, which is far quicker."""
    powers = _sine_powers(count)
    if np.abs(drifts).max() > _SERIES_REACH:
        return np.asarray(np.exp(drifts[:, None] * powers[1]))
    series: Array = np.vander(drifts, _SERIES_TERMS, increasing=True) @ powers.view(np.float64)
    return series.view(np.complex128)


@lru_cache(2)
def _sine_powers(count: int) -> Complex:
    """(i·sin θ)^k / k! for each k."""
    factors = 1j * np.sin(np.linspace(0, np.pi, count)) / np.arange(1.0, _SERIES_TERMS)[:, None]
    return np.vstack((np.ones(count), factors), dtype=np.complex128).cumprod(axis=0)


def _shifted(cells: Array, rise: Complex) -> Complex:
    """A move by quadratic B-spline, which adds the same variance wherever it lands in a cell."""
    whole = np.round(cells)[:, None]
    part, angles = cells[:, None] - whole, np.linspace(0, np.pi, rise.size)
    spread = 1 + (0.5 + part) ** 2 / 2 * rise + (0.5 - part) ** 2 / 2 * rise.conj()
    return np.asarray(spread * np.exp(1j * whole * angles))


def split_kernel(transition: Transition, grid: Grid, limits: Limits) -> SplitKernel:
    assert isinstance(transition, ChainStep)
    chain, step = transition.chain, transition.step
    jumps = JumpRates(chain.variance.levy(0.0), grid, limits)
    steps = transition.sub_steps
    half = step / len(steps) / 2
    growths, variances = np.zeros((2, len(steps) + 1, chain.states))
    growths[:-1] += [step.first - half * jumps.growth for step in steps]
    growths[1:] += [step.second - half * jumps.growth for step in steps]
    for cut in (slice(-1), slice(1, None)):
        variances[cut] += [step.variance for step in steps]
    lengths = np.full((len(steps) + 1, 1), 2 * half)
    lengths[[0, -1]] = half
    down, up, _ = neighbours(
        growths / lengths, variances / lengths, grid.spacing, (jumps.down, jumps.up)
    )
    shared = np.full(grid.size // 2 + 1, transition.bond / grid.size, dtype=np.complex128)
    if jumps.spectrum is not None:
        shared *= np.exp(step * jumps.spectrum)
    shifts = None
    if chain.aligned:
        shifts = (
            -chain.stands(transition.time) / grid.spacing,
            chain.stands(transition.time + step) / grid.spacing,
        )
        # Less half the variance that a shift adds, so that it leaves the forward as it is.
        shifts = shifts[0] - grid.spacing / 8, shifts[1] - grid.spacing / 8
    kernel = SplitKernel(
        grid.size, shared, transition.growth, jumps.alpha, 0.0, None, transition.discount
    )
    kernel.walks, kernel.switches = (
        list(zip(down * lengths, up * lengths, strict=True)),
        [step.probabilities for step in steps],
    )
    kernel.shifts, kernel.repeats = shifts, not chain.varies
    if not transition.time:
        # No factor has a negative weight, so one step is enough to show what round-off leaves.
        kernel.negative_mass = negative_mass(kernel.weights(chain.start))
    return kernel
