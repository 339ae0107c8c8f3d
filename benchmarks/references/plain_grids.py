"""Asians, lookbacks and swings by brute force: straight lines between very many nodes.

The variables are not the solver's. Time runs from the last fixing back to the first (Carverhill
and Clewlow; Lindley), and a floating strike is a fixed one under the dual model.
"""

import math

import numpy as np

from benchmarks.references.transforms import Cosine, Model, Reference, Spec, model_of, settled


class _Grid:
    """In a log price, with a node on 0. Values are mirrored at both ends."""

    def __init__(self, model: Model, time: float, nodes: int, reach: float) -> None:
        edges = Cosine(model, time, 1, 2, 0.0)
        low, high = 1.1 * edges.a - reach, 1.6 * edges.b + reach
        spacing = (high - low) / nodes
        self.zero = round(-low / spacing)
        self.x = spacing * (np.arange(nodes + 1) - self.zero)
        self.model, self._z = model, 1j * math.pi / (high - low) * np.arange(nodes + 1)
        self._filter, self._last = np.exp(-36 * np.linspace(0, 1, nodes + 1) ** 10), (None, None)

    def step(self, values, parts):
        """The mean after a move that adds weight·X over each part's years."""
        if self._last[0] != parts:
            exponent = sum(years * self.model.cumulant(weight * self._z) for years, weight in parts)
            self._last = parts, np.exp(exponent) * self._filter
        mirrored = np.concatenate((values, values[..., -2:0:-1]), axis=-1)
        return np.fft.irfft(np.fft.rfft(mirrored) * self._last[1])[..., : self.x.size]


def _asian(spec: Spec, nodes: int) -> float:
    """E[(strike - average)+] first, on weights from the innermost fixing out."""
    contract, spot, model = spec["contract"], spec["market"]["spot"], model_of(spec)
    times, past, end = contract["fixings"], contract.get("past_fixings", []), contract["expiry"]
    count, floating = len(times) + len(past), contract["strike"] == "floating"
    geometric = contract["average"] == "geometric"
    known = sum(math.log(each / spot) if geometric else each / spot for each in past)
    unit = spot * math.exp(-(model.carry if floating else model.rate) * end)
    if floating:
        # Seen from the expiry; the past fixings are a multiple of today's price.
        model, strike = model.dual(), 1.0
        steps = np.diff([0.0, *times, end])[::-1].tolist()
        weights = [1.0] * len(times) + [len(past) if geometric else known]
    else:
        strike, steps, weights = (
            contract["strike"] / spot,
            np.diff([0.0, *times]).tolist(),
            [1.0] * len(times),
        )
    grid = _Grid(
        model,
        end,
        nodes,
        abs(math.log(strike)) + (abs(known) / count if geometric else math.log(count)),
    )
    if geometric:
        parts = list(zip(steps, (np.cumsum(weights[::-1])[::-1] / count).tolist(), strict=True))
        put = grid.step(np.maximum(strike - np.exp(grid.x + known / count), 0), parts)[grid.zero]
        mean = math.exp(known / count + sum(t * model.cumulant(w).real for t, w in parts))
    else:
        settled_part = 0.0 if floating else known / count
        values = np.maximum(strike - settled_part - np.exp(grid.x), 0)
        for index, step in enumerate(steps):
            values = grid.step(values, [(round(step, 13), 1.0)])
            inner = np.exp(grid.x) if any(weights[index + 1 :]) else np.zeros(1)
            values = np.interp(np.log(weights[index] / count + inner + 1e-300), grid.x, values)
            if values.size == 1:
                break
        put = values.item()
        growth = model.rate - model.carry
        mean = settled_part + np.exp(growth * np.cumsum(steps)) @ weights / count
    return unit * (put if (contract["payoff"] == "put") != floating else put + mean - strike)


def _lookback(spec: Spec, nodes: int) -> float:
    """The expiry is a fixing, so a floating strike is a fixed one at the past extreme."""
    contract, spot, model = spec["contract"], spec["market"]["spot"], model_of(spec)
    end, floating, sign = (
        contract["expiry"],
        contract["strike"] == "floating",
        1 if contract["payoff"] == "call" else -1,
    )
    side = -sign if floating else sign
    known = [*contract.get("past_fixings", []), *[contract["strike"]] * (not floating)]
    best = max(side * each for each in known) if known else -math.inf
    grid = _Grid(model, end, nodes, abs(math.log(side * best / spot)) if known else 0.0)
    values = np.maximum(side * spot * np.exp(grid.x), best)
    for index, step in enumerate(np.diff([0.0, *contract["fixings"]]).tolist()):
        if index:
            values = np.where(side * grid.x > 0, values, values[grid.zero])
        values = grid.step(values, [(round(step, 13), 1.0)])
    bond = math.exp(-model.rate * end)
    other = spot * math.exp(-model.carry * end) if floating else contract["strike"] * bond
    return bond * values[grid.zero] - side * other


def _swing(spec: Spec, nodes: int) -> float:
    contract, spot, model = spec["contract"], spec["market"]["spot"], model_of(spec)
    strike, times, rights = contract["strike"], contract["exercise"], contract["rights"]
    if contract["payoff"] == "call":
        spot, strike, model = strike, spot, model.dual()
    grid = _Grid(model, times[-1], nodes, abs(math.log(strike / spot)))
    paid, values = strike - spot * np.exp(grid.x), np.zeros((rights + 1, grid.x.size))
    for later, step in enumerate(np.diff([0.0, *times])[::-1].tolist()):
        forced = contract["min_rights"] - np.arange(rights)[:, None] > later
        values[:-1] = np.where(
            forced, values[1:] + paid, np.maximum(values[:-1], values[1:] + paid)
        )
        values = math.exp(-model.rate * step) * grid.step(values, [(round(step, 13), 1.0)])
    return values[0, grid.zero]


def plain_grid(spec: Spec, wanted: float) -> Reference:
    """Its dates are lists."""
    price = {"asian": _asian, "lookback": _lookback, "swing": _swing}[spec["contract"]["type"]]
    return settled(lambda terms: price(spec, 16 * terms), wanted, 1 << 14)
