"""Algorithm 3 on a problem that the user defines: any terminal value, and any intervention."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.engine.convolution import convolve, summed_directly
from monofft_cli.engine.timeline import Event, backward, timeline
from monofft_cli.errors import Refusal
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernels
from monofft_cli.models.model import Model
from monofft_cli.models.transitions import Transition

# Values this many times those in the middle of the grid would leave round-off in ten digits.
_STEEP = 1e5
_NOTICED = 5e-3  # a share of the variance

Function = Callable[[Array], Any]
Asymptote = Callable[[float, Array], Any]
# From the time, the nodes and the value just after, to the values just before and the controls.
Intervention = Callable[[float, Array, Function], tuple[Any, Any]]


@dataclass(frozen=True)
class ControlSolution:
    """Today's `values` at the nodes `x`, and each date's `controls` there."""

    x: Array = field(repr=False)
    values: Array = field(repr=False)
    controls: dict[float, Any] = field(repr=False)
    alpha: int | None
    negative_mass: float
    warnings: list[str] = field(default_factory=list)

    def value(self, x: float) -> float:
        """Linear between the nodes."""
        if not self.x[0] <= x <= self.x[-1]:
            raise ValueError(f"x must be from {self.x[0]:g} to {self.x[-1]:g} (got {x:g}).")
        return float(np.interp(x, self.x, self.values))


@dataclass(frozen=True)
class Impulse:
    """The paper's operator (Section 2): the best of v(x + move(x, c)) + cash(x, c).

    A tie goes to the earlier of `controls`. A cash flow of minus infinity forbids a control.
    """

    controls: Sequence[Any]
    move: Callable[[Array, Any], Any]
    cash: Callable[[Array, Any], Any]

    def __call__(self, time: float, x: Array, after: Function) -> tuple[Array, Any]:
        if not len(self.controls):
            raise Refusal("intervention", "has no controls. List at least one.")
        best, chosen = np.full(x.shape, -np.inf), np.zeros(x.shape, dtype=np.intp)
        for index, control in enumerate(self.controls):
            found = after(x + self.move(x, control)) + self.cash(x, control)
            chosen[found > best] = index
            np.maximum(best, found, out=best)
        return best, np.asarray(self.controls)[chosen]


@dataclass(frozen=True)
class _UsersEvent(Event[Array]):
    """The user's function gives only the backward half."""

    act: Callable[[Array], Array]

    def backward(self, value: Array) -> Array:
        return self.act(value)

    def forward(self, paths: object) -> None:
        raise Refusal("intervention", "cannot be simulated. Write it as a custom contract.")

    def describe(self) -> str:
        return "intervention"


@dataclass(frozen=True)
class InterventionProblem:
    """Beyond the grid the value follows `asymptotes`, below and above; None holds it flat."""

    grid: Grid
    model: Model
    kernels: Kernels[Transition]
    asymptotes: tuple[Asymptote | None, Asymptote | None]
    log_price: bool  # whether exp(x) is known to have a mean
    _doubts: dict[str, float] = field(default_factory=dict)

    def solve(
        self,
        horizon: float,
        dates: list[float],
        terminal: Function,
        intervention: Intervention | None,
    ) -> ControlSolution:
        x, controls = self.grid.logs[self.grid.inner].copy(), dict[float, Any]()
        x.flags.writeable = False

        def intervene(act: Intervention, time: float, values: Array) -> Array:
            found = act(time, x, partial(self._read, time, values))
            if not (isinstance(found, tuple) and len(found) == 2):
                raise Refusal("intervention", "must return a pair: the values and the controls.")
            controls[time] = found[1]
            return _finite("intervention", found[0], x, time)

        events = (
            [(t, _UsersEvent(partial(intervene, intervention, t))) for t in dates]
            if intervention
            else []
        )
        last = _finite("terminal", terminal(x), x, horizon)
        values = backward(timeline(horizon, events), last, self._advance)
        found = dict(sorted(controls.items()))
        warnings = list(self._warnings())
        return ControlSolution(
            x, values, found, self.kernels.alpha, self.kernels.negative_mass, warnings
        )

    def _warnings(self) -> Iterator[str]:
        added, own, lost = (self._doubts.get(name, 0.0) for name in ("added", "own", "lost"))
        if own and added > _NOTICED * own:
            yield (
                f"each step smooths the value over a cell, which in all adds a variance of "
                f"{added:.2g} to the process's {own:.2g}. Use more nodes, or fewer dates."
            )
        if lost > _NOTICED**2:
            yield (
                "the value is so steep that round-off in the kernel's far tail may move it by a "
                f"share of {lost:.0e}. Narrow x_range, or use more nodes."
            )

    def _read(self, time: float, values: Array, points: Array) -> Array:
        x, points = self.grid.logs[self.grid.inner], np.asarray(points, dtype=np.float64)
        found = np.array(np.interp(points, x, values))
        for asymptote, beyond in zip(self.asymptotes, (points < x[0], points > x[-1]), strict=True):
            if asymptote and beyond.any():
                far = points[beyond]
                found[beyond] = _finite("asymptote", asymptote(time, far), far, time)
        return found

    def _advance(self, values: Array, time: float, step: float) -> Array:
        grid, transition = self.grid, self.model.transition(time, step)
        kernel, prices = self.kernels(transition), grid.prices
        padded, weights = self._read(time + step, values, grid.logs), kernel.weights()
        self._count_smoothing(transition, weights)
        # A multiple of exp(x) goes by the kernel's growth, or its round-off would swamp the rest.
        slope = padded[-1] / prices[-1] * self.log_price
        if not np.abs(padded - slope * prices).max() < 1e-3 * np.abs(padded).max():
            slope = 0.0
        rest, centre = padded - slope * prices, grid.below + grid.nodes // 2
        typical = float(
            np.abs(padded[centre - grid.nodes // 8 : centre + grid.nodes // 8 + 1]).mean()
        )
        if np.abs(rest).max() > _STEEP * typical > 0:
            factors = 1 if kernel.quadrature is None else kernel.quadrature
            moved, noise = summed_directly(weights, rest * factors)
            reach = int(np.abs(np.flatnonzero(weights > noise) - grid.size // 2).max()) + 1
            near = np.abs(rest[max(centre - reach, 0) : centre + reach + 1])
            self._add("lost", noise * float(near.sum()) / (abs(moved[centre]) + typical / _STEEP))
            rest = moved
        else:
            convolve(kernel, rest[None, None])
        earlier: Array = rest[grid.inner] + (slope and slope * kernel.growth) * prices[grid.inner]
        return _finite("process", earlier, grid.logs[grid.inner], time)

    def _count_smoothing(self, transition: Transition, weights: Array) -> None:
        """Compare how fast the kernel's transform and the process's fall, at a low frequency."""
        frequency = 2 * math.pi / self.grid.period
        waves = np.exp(1j * frequency * self.grid.spacing * np.arange(weights.size))
        ours = abs(weights @ waves) / weights.sum()
        exact = abs(transition.green(np.array([1j * frequency])).item()) / transition.discount
        if min(ours, exact) > 1e-8:
            self._add("own", -2 * math.log(exact) / frequency**2 * (exact < 1 - 1e-14))
            self._add("added", -2 * math.log(ours / exact) / frequency**2)

    def _add(self, name: str, amount: float) -> None:
        self._doubts[name] = self._doubts.get(name, 0.0) + amount


def _finite(name: str, found: Any, x: Array, time: float) -> Array:
    values = np.asarray(found, dtype=np.float64)
    if values.shape not in ((), x.shape):
        raise Refusal(
            name, f"must give one value for each of {x.size} points (got {values.shape})."
        )
    values = np.broadcast_to(values, x.shape).copy()
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        place = f"at x = {x[bad[0]]:g} and time {time:g}"
        raise Refusal(name, f"must give finite values (got {values[bad[0]]} {place}).")
    return values
