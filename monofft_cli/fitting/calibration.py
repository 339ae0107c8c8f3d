"""Fit a process to an option chain: least squares in implied volatility."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import least_squares

from monofft_cli.analyses.charts import Axis, Lines, Series
from monofft_cli.arrays import Array
from monofft_cli.contracts.options import black
from monofft_cli.contracts.options.europeans import Expiry, Priced
from monofft_cli.contracts.options.expiries import Block, Expiries
from monofft_cli.engine.timeline import progress
from monofft_cli.errors import SpecError
from monofft_cli.fitting.fit import Fit, argument
from monofft_cli.fitting.parameters import Space, Values, held_of, model_named
from monofft_cli.fitting.quote_columns import NEEDED, header_score
from monofft_cli.fitting.quotes import quotes_in
from monofft_cli.fitting.selection import WEIGHTS, residuals_of, selected, weights_of
from monofft_cli.fitting.smiles import Quotes, Smile
from monofft_cli.models.curves import ZERO_RATE
from monofft_cli.models.underlying import Underlying
from monofft_cli.spec.market_facts import FACTS, Facts
from monofft_cli.text.frames import reading_of, sheet_at

# The error of a price over its forward, and the most terms for it: while searching, and at the end.
_ROUGH, _FINE = (1e-9, 1 << 12), (1e-12, 1 << 15)
# The search starts from processes that are far from normal up to these many years.
_TIME_SCALES = (0.1, 0.5, 2.0)
# Each of the best few starts gets a few steps; and the best of those, as many as it needs.
_TRIED, _FIRST_STEPS, _MOST_STEPS = 3, 8, 300
_BUMP = 1e-6
# Quotes are taken to be off by at least this much, and together rather than each by itself.
_NOISE, _INDEPENDENT = 1e-3, 5
_DRAWN = 5


class _Misses:
    """The model's implied volatilities less the market's, times their `weights`; and the slopes."""

    def __init__(
        self, space: Space, smiles: list[Smile], error: float, most: int, weighting: str = "equal"
    ) -> None:
        self._space, self._smiles, self._error, self._most = space, smiles, error, most
        self._each_logs = [smile.logs for smile in smiles]
        self._logs, self._vols = (
            np.concatenate(self._each_logs),
            np.concatenate([smile.vols for smile in smiles]),
        )
        self._roots = np.concatenate(
            [np.full(smile.vols.size, math.sqrt(smile.time)) for smile in smiles]
        )
        self.weights = np.concatenate([weights_of(smile, weighting) for smile in smiles])
        self.weights /= math.sqrt(np.square(self.weights).mean())
        self._times = np.array([smile.time for smile in smiles])
        self._rows = np.arange(len(smiles)).repeat([smile.vols.size for smile in smiles])
        # At the last point: the blocks of expiries, those that are priced alone, the values, and
        # the misses' slopes in them.
        self._last: tuple[bytes, list[Block], dict[int, Priced], Array, Array] | None = None

    def _expiry(self, underlying: Underlying, row: int) -> Expiry:
        time = self._smiles[row].time
        return Expiry(underlying.model(ZERO_RATE, ZERO_RATE, time, one_step=True), time)

    def __call__(self, point: Array) -> Array:
        if (underlying := self._space.underlying(point)) is None:
            return np.full(self._vols.size, 10.0)
        blocks = (
            list(Expiries(underlying).blocks(self._times, self._logs, self._rows, self._error))
            if Expiries.serve(underlying)
            else []
        )
        values, errors = np.full((2, self._logs.size), np.nan)
        for _, some, strip, phi in blocks:
            values[some], errors[some] = strip.out_of_the_money(phi), strip.error(phi)
        alone = {
            row: self._expiry(underlying, row).priced(self._each_logs[row], self._error, self._most)
            for row in np.unique(self._rows[np.isnan(values)]).tolist()
        }
        for row, priced in alone.items():
            values[self._rows == row], errors[self._rows == row] = priced[:2]
        # Below its error, a price says nothing more of the volatility.
        floor = np.maximum(errors, self._error)
        bounded = np.clip(values, floor, np.exp(np.minimum(self._logs, 0)) * (1 - 1e-9))
        spreads = np.nan_to_num(
            black.spreads(self._logs, bounded, self._vols * self._roots), nan=10.0
        )
        self._last = (
            point.tobytes(),
            blocks,
            alone,
            values,
            self.weights
            * (bounded == values)
            / (black.vegas(self._logs, spreads) * self._roots + 1e-300),
        )
        misses: Array = (spreads / self._roots - self._vols) * self.weights
        return misses

    def slopes(self, point: Array) -> Array:
        """Each bump is priced on the same series, so that only the parameters differ."""
        if self._last is None or self._last[0] != point.tobytes():
            self(point)
        assert self._last
        (_, blocks, alone, values, per_value), columns = self._last, []
        for step in np.eye(point.size) * _BUMP:
            sign = (
                1
                if (point + step <= self._space.upper).all()
                and self._space.underlying(point + step)
                else -1
            )
            near = self._space.underlying(point + sign * step) or self._space.underlying(point)
            assert near, "the optimiser asks for slopes only where it has a value"
            moved = np.empty_like(values)
            for times, some, strip, _ in blocks:
                moved[some] = strip.out_of_the_money(np.exp(Expiries(near).log_phi(strip.z, times)))
            for row, priced in alone.items():
                phi = self._expiry(near, row).phi(priced.strip.z) * priced.taper
                moved[self._rows == row] = priced.strip.out_of_the_money(phi)
            columns.append((moved - values) * per_value / (sign * _BUMP))
        return np.transpose(columns)

    def least(self, start: Array, steps: int, closeness: float) -> tuple[Array, float, bool]:
        if not start.size:
            return start, float(np.square(self(start)).sum()), True
        bounds = self._space.lower, self._space.upper
        found = least_squares(
            self,
            start,
            self.slopes,
            bounds,
            x_scale=np.maximum(np.abs(start) / 4, 1),
            ftol=closeness,
            xtol=closeness,
            gtol=1e-14,
            max_nfev=steps,
        )
        return found.x, found.cost, found.status > 0


def fitted(quotes: Quotes, model: str, held: Values, weighting: str = "equal") -> Fit:
    space, smiles, listener = Space(model, held), quotes.smiles, progress.get()
    if quotes.count < len(space.free):
        raise SpecError(
            f"--model {model}: has {len(space.free)} free parameters, but only {quotes.count} "
            "quotes can be used. Hold some with --fix."
        )
    with np.errstate(all="ignore"):
        # The search needs only the shape of the surface, which a few quotes of a few expiries give.
        few = [
            each.among(np.arange(each.vols.size) % -(-each.vols.size // 25) == 0)
            for each in _spread(smiles, 6)
        ]
        rough, fine = (
            _Misses(space, few, *_ROUGH, weighting),
            _Misses(space, smiles, *_FINE, weighting),
        )
        variance = (
            float(np.median([smile.vols[np.abs(smile.logs).argmin()] for smile in smiles])) ** 2
        )
        starts = sorted(
            {each.tobytes(): each for each in space.starts(variance, _TIME_SCALES)}.values(),
            key=lambda each: float(np.square(rough(each)).sum()),
        )
        if not starts:
            raise SpecError(
                f"--fix: no {model} process was found with these values. Check them against "
                "each other."
            )
        tried = []
        for done, start in enumerate(starts[: _TRIED * (1 + (len(space.free) > 5))], 1):
            tried.append(rough.least(start, _FIRST_STEPS * (1 + 2 * (len(space.free) > 5)), 1e-4))
            if listener:
                listener(done, len(starts) + 2)
        point, _, converged = fine.least(min(tried, key=lambda each: each[1])[0], _MOST_STEPS, 1e-8)
        misses = fine(point) / fine.weights
        rmse = math.sqrt(float(np.square(misses).mean()))
        warnings = quotes.warnings + (
            space.remarks(point, _doubts(fine.slopes(point), rmse, len(smiles)))
            if point.size
            else []
        )
    warnings += [
        f"the search had not settled after {_MOST_STEPS} steps. Hold a parameter with --fix."
    ] * (not converged)
    values = space.values(point)
    figures = {
        "model": model,
        "rmse": rmse,
        "max_error": float(np.abs(misses).max()),
        "quotes": quotes.count,
        "expiries": len(smiles),
        "spot": quotes.spot,
        "converged": converged,
        "warnings": warnings,
    }
    spec = {"process": {"type": model, **values}, "market": _market(quotes)}
    return Fit(
        figures | {f"process.{key}": each for key, each in values.items()},
        spec,
        partial(_chart, quotes, model, misses, rmse),
        partial(residuals_of, smiles, misses, fine.weights),
    )


def _spread(smiles: list[Smile], count: int) -> list[Smile]:
    return [
        smiles[index]
        for index in np.unique(np.linspace(0, len(smiles) - 1, count).round().astype(int))
    ]


def _doubts(slopes: Array, rmse: float, expiries: int) -> Array:
    """Standard errors, as if each expiry gave only a few independent quotes."""
    independent = min(len(slopes), _INDEPENDENT * expiries)
    _, sizes, directions = np.linalg.svd(
        np.nan_to_num(slopes) * math.sqrt(independent / len(slopes)), full_matrices=False
    )
    return np.asarray(
        max(rmse, _NOISE) * np.sqrt(np.square(directions.T / (sizes + 1e-100)).sum(axis=1))
    )


def _market(quotes: Quotes) -> dict[str, object]:
    """Curves that give each expiry its forward and its discount factor."""
    rates = [[smile.time, smile.discount] for smile in quotes.smiles]
    spot = quotes.implied_spot or quotes.spot
    yields = [[smile.time, smile.forward * smile.discount / spot] for smile in quotes.smiles]
    today = {"date": quotes.date.isoformat()} if quotes.date else {}
    return today | {
        "spot": spot,
        "rate": {"discount": rates},
        "dividend_yield": {"discount": yields},
    }


def _chart(quotes: Quotes, model: str, misses: Array, rmse: float) -> Lines:
    each_misses = np.split(misses, np.cumsum([smile.vols.size for smile in quotes.smiles]))
    series, drawn = list[Series](), _spread(quotes.smiles, _DRAWN)
    for smile, own in zip(quotes.smiles, each_misses, strict=False):
        if any(smile is each for each in drawn):
            name, colour = f"{365 * smile.time:.0f} days", len(series) // 2
            series += (
                Series(name, smile.strikes, smile.vols, "points", colour=colour),
                Series(f"{name}, fitted", smile.strikes, smile.vols + own, colour=colour),
            )
    title = (
        f"{model}: {len(drawn)} of {len(quotes.smiles)} expiries; rmse {100 * rmse:.2f} points "
        "over all"
    )
    return Lines(title, Axis("strike", "strike"), Axis("implied_vol", "implied volatility"), series)


def calibrate(
    path: object,
    model: str,
    *,
    fix: Mapping[str, float] | None = None,
    spot: float | None = None,
    date: object = None,
    rate: float | None = None,
    style: str | None = None,
    expiry: object = None,
    type: str | None = None,
    dividend_yield: float | None = None,
    expiries: object = None,
    moneyness: object = None,
    weights: str = "equal",
    where: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Fit:
    """Fit a process to an option chain: a file or a DataFrame. The keywords are the flags of
    `monofft calibrate`.

    The result's `spec` has the process and the market. Bad input raises `SpecError`.
    """
    name = model_named(str(model), levy=False)
    (held,) = held_of([name], False, fix or {})
    given = spot, date, rate, style, expiry, type, dividend_yield
    facts = Facts(*map(argument, FACTS, FACTS.values(), given))
    with sheet_at(path, reading_of(encoding, sheet, columns, where), header_score, NEEDED) as table:
        quotes = selected(quotes_in(table, facts), expiries, moneyness)
        fit = fitted(quotes, name, held, argument("weights", WEIGHTS, weights))
        return replace(fit, source=table.name)
