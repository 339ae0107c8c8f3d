"""Algorithm 3 on a problem that the user defines: any terminal value, and any intervention."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.errors import Refusal
from monofft_cli.fourier.fftw import transform
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernels
from monofft_cli.processes.model import Model
from monofft_cli.processes.transitions import Transition
from monofft_cli.solver.timeline import backward, timeline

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
class InterventionProblem:
    """Beyond the grid the value follows `asymptotes`, below and above; None holds it flat."""

    grid: Grid
    model: Model
    kernels: Kernels[Transition]
    asymptotes: tuple[Asymptote | None, Asymptote | None]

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

        events = [(t, partial(intervene, intervention, t)) for t in dates] if intervention else []
        last = _finite("terminal", terminal(x), x, horizon)
        values = backward(timeline(horizon, events), last, self._advance)
        found = dict(sorted(controls.items()))
        return ControlSolution(x, values, found, self.kernels.alpha, self.kernels.negative_mass)

    def _read(self, time: float, values: Array, points: Array) -> Array:
        x, points = self.grid.logs[self.grid.inner], np.asarray(points, dtype=np.float64)
        found = np.array(np.interp(points, x, values))
        for asymptote, beyond in zip(self.asymptotes, (points < x[0], points > x[-1]), strict=True):
            if asymptote and beyond.any():
                far = points[beyond]
                found[beyond] = _finite("asymptote", asymptote(time, far), far, time)
        return found

    def _advance(self, values: Array, time: float, step: float) -> Array:
        grid, kernel = self.grid, self.kernels(self.model.transition(time, step))
        padded, prices = self._read(time + step, values, grid.logs), grid.prices
        # A multiple of exp(x) goes by the kernel's growth, or its round-off would swamp the rest.
        slope = padded[-1] / prices[-1]
        if not np.abs(padded - slope * prices).max() < 1e-3 * np.abs(padded).max():
            slope = 0.0
        plan = transform(grid.size)
        plan.signal[:] = padded - slope * prices
        kernel.apply(plan)
        earlier: Array = (
            plan.signal[grid.inner] + (slope and slope * kernel.growth) * prices[grid.inner]
        )
        return _finite("process", earlier, grid.logs[grid.inner], time)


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
