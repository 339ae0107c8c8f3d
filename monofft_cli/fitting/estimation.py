"""Fit a Lévy process to a history, by maximum likelihood. The density is a kernel's weights."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.optimize import minimize

from monofft_cli.analyses.charts import Axis, Lines, Series
from monofft_cli.arrays import Array, Complex, Mask
from monofft_cli.engine.timeline import progress
from monofft_cli.errors import Refusal, SpecError
from monofft_cli.fitting.fit import Fit, argument
from monofft_cli.fitting.history import NEEDED, History, header_score, history_in
from monofft_cli.fitting.parameters import Space, Values, held_of, model_named
from monofft_cli.fourier.lattice import Lattice
from monofft_cli.fourier.matched import matched_kernel
from monofft_cli.fourier.methods import Limits
from monofft_cli.fourier.stencils import Interpolation
from monofft_cli.models.base import Process
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.transitions import LevyStep
from monofft_cli.models.underlying import Levy
from monofft_cli.spec.market_facts import PER_YEAR
from monofft_cli.text.frames import reading_of, sheet_at

# The likelihood has no bound as the diffusion vanishes on one return, so sigma is kept above this
# share of the returns' typical size. For the same reason, a gamma clock's nu is kept below this
# many steps.
_LEAST_SIGMA, _MOST_NU = 0.15, 1.6
_CELLS, _MOST_CELLS = 48, 1 << 15  # in that typical size; and in the range of the returns
# A weight below this share of the largest is too near round-off, and is found again under a tilt.
_FAINT, _MOST_TILTS = 1e-9, 8
_TIME_SCALES, _TRIED, _MOST_STEPS = (1.0, 4.0, 20.0), 3, 400
_JUMP = 3.5  # deviations of the diffusion
_FLAT = 1e-5  # a slope that leaves 1% of a standard error, for a million returns
_BUMP = 1e-3  # of a coordinate, in units in which one return says about 1


@dataclass(frozen=True)
class _Tilted(Process):
    """Esscher's transform: the density times exp(tilt·x)."""

    process: Process
    tilt: float

    def exponent(self, z: Complex) -> Complex:
        return self.process.exponent(z + self.tilt) - self.process.moment(self.tilt)

    @property
    def strip(self) -> tuple[float, float]:
        low, high = self.process.strip
        return low - self.tilt, high - self.tilt


class _Likelihood:
    def __init__(self, space: Space, returns: Array, step: float, typical: float) -> None:
        self._space, self._step = space, step
        self.points, self._counts = np.unique(returns, return_counts=True)
        low, high = min(self.points[0], 0.0), max(self.points[-1], 0.0)
        # Tails beyond the returns wrap around, so they get as much room again on each side.
        room = max(high - low, 12 * typical)
        self._lattice = Lattice(room - low, room + high, max(typical / _CELLS, room / _MOST_CELLS))

    def log_densities(self, point: Array, at: Array | None = None) -> Array:
        at, underlying = self.points if at is None else at, self._space.underlying(point)
        if not isinstance(underlying, Levy):
            return np.full(at.size, -1e3)
        process = underlying.steps.values[0]
        # The drift only moves the density, so it is taken from the returns.
        moves = at - (self._space.values(point)["drift"] - process.moment(1)) * self._step
        found, tilt, left = np.full(at.size, -1e3), 0.0, np.ones(at.size, dtype=np.bool_)
        for _ in range(_MOST_TILTS):
            logs, faint = self._under(process, tilt, moves[left])
            found[left] = logs
            left[left] = faint
            if not left.any() or (tilt := self._saddle(process, moves[left], tilt)) == 0:
                break
        return found

    def _under(self, process: Process, tilt: float, moves: Array) -> tuple[Array, Mask]:
        lattice, tilted = self._lattice, _Tilted(process, tilt) if tilt else process
        transition = LevyStep(Dynamics(tilted, tilted.moment(1)), self._step)
        weights = lattice.probabilities(
            matched_kernel(transition, lattice, Limits(1e-6, 1e-6, self._step))
        )
        logs = np.log(np.maximum(weights, 1e-6 * _FAINT * weights.max()))
        found = Interpolation(
            (moves / lattice.spacing + lattice.zero) % lattice.size, lattice.size, 4
        )(logs)
        untilted = (
            found - math.log(lattice.spacing) - tilt * moves + self._step * process.moment(tilt)
        )
        return untilted, found < logs.max() + math.log(_FAINT)

    def _saddle(self, process: Process, moves: Array, last: float) -> float:
        """The tilt that centres the density on the nearest of these moves; 0 if there is none."""
        target, (low, high) = moves[np.abs(moves).argmin()], process.strip
        edge = min(0.8 * (high - 1 if target > 0 else -low), 1e7)
        tilts = math.copysign(edge, target) * 2.0 ** -np.arange(0, 24, 0.05)
        tilt = tilts.item(
            np.nan_to_num(
                self._step * process.exponent(tilts.astype(complex)).real - tilts * target,
                nan=np.inf,
            ).argmin()
        )
        return 0.0 if tilt == last or edge <= 0 else tilt

    def __call__(self, point: Array) -> float:
        try:
            total = float(self._counts @ self.log_densities(point))
        except (Refusal, ArithmeticError):
            total = math.nan
        return total if math.isfinite(total) else -1e3 * float(self._counts.sum())

    def units(self, point: Array) -> Array:
        """How far each coordinate must move for one return to notice."""
        here = self.log_densities(point)
        scores = (
            np.array(
                [self.log_densities(point + step) - here for step in 1e-5 * np.eye(point.size)]
            )
            / 1e-5
        )
        return np.asarray(
            1 / np.sqrt(np.square(scores) @ self._counts / self._counts.sum() + 1e-8)
        ).clip(max=np.maximum(10 * np.abs(point), 10))

    def climbed(self, start: Array, steps: int, flat: float = 1e-7) -> tuple[Array, float, bool]:
        if not start.size:
            return start, self(start), True
        units, count = self.units(start), float(self._counts.sum())
        bounds = np.column_stack((self._space.lower, self._space.upper)) / units[:, None]
        options = {
            "maxiter": steps,
            "ftol": 1e-13,
            "gtol": flat,
            "finite_diff_rel_step": None,
            "maxcor": 20,
        }
        found = minimize(
            lambda each: -self(each * units) / count,
            start / units,
            method="L-BFGS-B",
            jac="3-point",
            bounds=bounds,
            options=options,
        )
        return found.x * units, -found.fun * count, bool(found.success)


def _doubts(likelihood: Callable[[Array], float], point: Array, steps: Array) -> Array:
    """Standard errors, from the curvature at the top; infinite if that is no peak."""
    moves = np.diag(steps)
    curvature = np.zeros((point.size, point.size))
    for i, j in zip(*np.triu_indices(point.size), strict=True):
        corners = (
            a * b * likelihood(point + a * moves[i] + b * moves[j])
            for a in (1, -1)
            for b in (1, -1)
        )
        curvature[i, j] = curvature[j, i] = -sum(corners) / 4
    sizes, directions = np.linalg.eigh(curvature)
    return np.asarray(
        steps * np.sqrt((directions * directions / np.maximum(sizes, 1e-300)).sum(axis=1))
    )


def fitted(history: History, model: str, held: Values) -> Fit:
    """The parameters that are `held` are the stock's."""
    stock = replace(_alone(history, model, held), date=history.last_date)
    if not history.bond:
        return stock
    bond = _alone(replace(history.bond, warnings=[]), model, Values())
    figures = stock.figures | {
        name.replace("process.", "market.bond.").replace("std_error.", "std_error.bond."): figure
        for name, figure in bond.figures.items()
        if "." in name
    }
    figures["converged"] &= bond.converged
    figures["warnings"] = stock.warnings + [f"bond: {text}" for text in bond.warnings]
    market = {"bond": bond.spec["process"]}
    if all(fit.spec["process"].get("sigma") for fit in (stock, bond)) and model != "variance-gamma":
        pair = np.array([history.returns, history.bond.returns])
        # The correlation is the diffusions', so periods with a jump are left out.
        spreads = np.array([[fit.spec["process"]["sigma"]] for fit in (stock, bond)]) / math.sqrt(
            history.per_year
        )
        calm = (abs(pair - np.median(pair, axis=1)[:, None]) < _JUMP * spreads).all(axis=0)
        calm |= model == "black-scholes" or calm.sum() < 10
        figures["market.correlation"] = market["correlation"] = float(
            np.corrcoef(pair[:, calm])[0, 1]
        )
    else:
        figures["warnings"].append(
            f"{model} has no diffusion, so the two assets are taken as independent."
        )
    return replace(stock, figures=figures, spec=stock.spec | {"market": market})


def _alone(history: History, model: str, held: Values) -> Fit:
    returns, step, listener = history.returns, 1 / history.per_year, progress.get()
    spread = float(returns.std())
    typical = max(1.4826 * float(np.median(np.abs(returns - np.median(returns)))), spread / 4)
    bounds = {
        "sigma": (_LEAST_SIGMA * typical / math.sqrt(step), 1000.0),
        "nu": (1e-3 * step, _MOST_NU * step),
        "jump_rate": (1e-4 / step, 10 / step),
    }
    space = Space(model, held, drift=True, bounds=bounds)
    likelihood = _Likelihood(space, returns, step, typical)
    drift = math.log(float(np.exp(returns).mean())) / step
    with np.errstate(all="ignore"):
        guesses = (
            space.point(space.values(each) | {"drift": drift})
            for each in space.starts(spread**2 / step, tuple(step * each for each in _TIME_SCALES))
        )
        starts = sorted(
            {guess.tobytes(): guess for guess in guesses}.values(), key=likelihood, reverse=True
        )[:_TRIED]
        if not starts:
            raise SpecError(
                f"--fix: no {model} process was found with these values. Check them against "
                "each other."
            )
        tried = []
        for done, start in enumerate(starts, 1):
            tried.append(likelihood.climbed(start, _MOST_STEPS // 10))
            if listener:
                listener(done, len(starts) + 1)
        # A peak inside the bounds is preferred to the spike at one, however high.
        inside = [each for each in tried if not space.remarks(each[0], np.zeros(len(space.free)))]
        point, height, converged = likelihood.climbed(
            max(inside or tried, key=lambda each: each[1])[0], _MOST_STEPS
        )
        if not converged:  # round-off can defeat a line search that is already at the top
            point, height, converged = likelihood.climbed(point, _MOST_STEPS, _FLAT)
        doubts = (
            _doubts(likelihood, point, _BUMP * likelihood.units(point)) if point.size else point
        )
    warnings = history.warnings + space.remarks(
        point, np.where(np.array(space.free) == "drift", 0, doubts)
    )
    warnings += [
        "the search for the likelihood's maximum did not settle. Hold a parameter with --fix."
    ] * (not converged)
    values, errors = (
        space.values(point),
        dict(zip(space.free, (doubts * space.slopes(point)).tolist(), strict=True)),
    )
    figures = {
        "model": model,
        "observations": returns.size,
        "log_likelihood": height,
        "aic": 2 * (point.size - height),
        "converged": converged,
        "warnings": warnings,
    }
    figures |= {f"process.{key}": each for key, each in values.items()}
    figures |= {
        f"std_error.{key}": errors[key] if errors.get(key, math.inf) < 1e30 else None
        for key in values
    }
    return Fit(
        figures,
        {"process": {"type": model, **values}},
        partial(_chart, history, model, partial(likelihood.log_densities, point)),
    )


def _chart(history: History, model: str, log_densities: Callable[[Array], Array]) -> Lines:
    returns = history.returns
    counts, edges = np.histogram(returns, min(max(int(math.sqrt(returns.size)), 10), 100))
    middles, points = (edges[1:] + edges[:-1]) / 2, np.linspace(edges[0], edges[-1], 400)
    seen = counts / (returns.size * (edges[1] - edges[0]))
    with np.errstate(all="ignore"):
        series = [
            Series("history", middles[counts > 0], seen[counts > 0], "points"),
            Series(model, points, np.exp(log_densities(points))),
        ]
    limits = float(seen[counts > 0].min()) / 30, 2 * float(max(seen.max(), series[1].y.max()))
    return Lines(
        f"{returns.size:,} log returns",
        Axis("log_return", "log return"),
        Axis("density", "probability density", limits, 10),
        series,
    )


def estimate(
    path: object,
    model: str,
    *,
    fix: Mapping[str, float] | None = None,
    per_year: float | None = None,
    bond: str | None = None,
    where: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Fit:
    """Fit a Lévy process to a history: a file, a DataFrame or a Series. The keywords are the flags
    of `monofft estimate`.

    The result's `spec` has the process, with its drift. Bad input raises `SpecError`.
    """
    name = model_named(str(model), levy=True)
    (held,) = held_of([name], True, fix or {})
    with sheet_at(path, reading_of(encoding, sheet, columns, where), header_score, NEEDED) as table:
        history = history_in(table, argument("per_year", PER_YEAR, per_year), bond)
        return replace(fitted(history, name, held), source=table.name)
