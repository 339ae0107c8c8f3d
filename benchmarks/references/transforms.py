"""References from the characteristic function.

Europeans: an integral along a bent contour (Boyarchenko and Levendorskii's sinh change of
variable), or Merton's series. Bermudans and barriers: Fang and Oosterlee's cosine recursion.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Spec = dict[str, Any]
Reference = tuple[float, float]
_erfc = np.vectorize(math.erfc, otypes=[float])


def normal(x: Any) -> Any:
    return _erfc(-np.asarray(x) / math.sqrt(2)) / 2


@dataclass
class Model:
    """log E[(S_t / S_0)^z] = t·cumulant(z), finite for real z between `low` and `high`."""

    cumulant: Callable[[Any], Any]
    low: float
    high: float
    rate: float
    carry: float

    def dual(self) -> "Model":
        """The model under which a put is worth what a call is worth under this one."""
        shift = self.rate - self.carry
        cumulant = self.cumulant
        return Model(
            lambda z: cumulant(1 - z) - shift, 1 - self.high, 1 - self.low, self.carry, self.rate
        )


def model_of(spec: Spec) -> Model:
    p, market = spec["process"], spec["market"]
    kind, half = p["type"], p.get("sigma", 0) ** 2 / 2
    low, high = -math.inf, math.inf
    if kind == "kou":
        low, high = -p["eta_down"], p["eta_up"]
    elif kind == "variance-gamma":
        low, high = sorted(np.roots([half * p["nu"], p["theta"] * p["nu"], -1]))
    elif kind == "nig":
        low, high = -p["alpha"] - p["beta"], p["alpha"] - p["beta"]
    elif kind == "cgmy":
        low, high = -p["g"], p["m"]

    def free(z: Any) -> Any:
        z = z + 0j
        if kind == "variance-gamma":
            return -(np.log(1 - z / low) + np.log(1 - z / high)) / p["nu"]
        if kind == "nig":
            return p["delta"] * (math.sqrt(-low * high) - np.sqrt(high - z) * np.sqrt(z - low))
        jumps = 0
        if kind == "merton":
            jumps = p["jump_rate"] * (np.exp(p["jump_mean"] * z + (p["jump_std"] * z) ** 2 / 2) - 1)
        elif kind == "kou":
            mix = p["p_up"] * high / (high - z) + (1 - p["p_up"]) * low / (low - z)
            jumps = p["jump_rate"] * (mix - 1)
        elif kind == "cgmy":
            y = p["y"]
            powers = (high - z) ** y - high**y + (z - low) ** y - (-low) ** y
            jumps = p["c"] * math.gamma(-y) * powers
        return half * z * z + jumps

    rate, carry = market["rate"], market.get("dividend_yield", 0.0)
    drift = rate - carry - free(1.0).real
    return Model(lambda z: free(z) + drift * z, low, high, rate, carry)


def binaries(spec: Spec, spot: float, strike: float, time: float) -> tuple[float, float, float]:
    """The cash put, the asset put, and the uncertainty of the first."""
    model, p = model_of(spec), spec["process"]
    discount, x = math.exp(-model.rate * time), math.log(spot / strike)
    if p["type"] in ("black-scholes", "merton"):
        mean, spread, expected = (
            p.get("jump_mean", 0),
            p.get("jump_std", 0),
            p.get("jump_rate", 0) * time,
        )
        n = np.arange(400 if expected else 1)
        chances = np.exp(
            n * math.log(expected or 1) - expected - np.cumsum(np.log(np.maximum(n, 1)))
        )
        variance = p["sigma"] ** 2 * time + n * spread**2
        compensator = expected * math.expm1(mean + spread**2 / 2) + p["sigma"] ** 2 * time / 2
        centre = x + (model.rate - model.carry) * time - compensator + n * mean
        cash = chances @ normal(-centre / np.sqrt(variance))
        asset = chances @ (
            np.exp(centre + variance / 2) * normal(-(centre + variance) / np.sqrt(variance))
        )
        return discount * cash, discount * strike * asset, 1e-14
    best = (math.nan, math.nan, math.inf)
    for angle in (0.0, 0.35, -0.35):
        y = np.arange(-4000, 4001) / 100
        z = 0.5 + 0.5j * (np.sinh(y + 1j * angle) - 1j * math.sin(angle))
        with np.errstate(all="ignore"):
            terms = (
                np.exp(z * x + time * model.cumulant(z)) * np.cosh(y + 1j * angle) / (400 * math.pi)
            )
            cash, asset = terms / z, terms / (1 - z)
            doubt = (
                abs(cash.sum() - 2 * cash[::2].sum())
                + 1e4 * abs(cash[-1])
                + 1e-14 * np.abs(cash).sum()
            )
        if doubt < best[2]:
            best = discount * (1 - cash.sum().real), discount * strike * asset.sum().real, doubt
    return best


def european(spec: Spec, spot: float | None = None, time: float | None = None) -> Reference:
    contract, model = spec["contract"], model_of(spec)
    spot = spec["market"]["spot"] if spot is None else spot
    time = contract["expiry"] if time is None else time
    bond, share = math.exp(-model.rate * time), spot * math.exp(-model.carry * time)
    if isinstance(contract["payoff"], dict):
        prices, payouts = np.array(contract["payoff"]["points"], dtype=float).T
        slopes = np.diff(payouts) / np.diff(prices)
        value, doubt = (payouts[-1] - slopes[-1] * prices[-1]) * bond + slopes[-1] * share, 0.0
        for strike, bend in zip(prices[1:-1], np.diff(slopes), strict=True):
            cash, asset, unsure = binaries(spec, spot, strike, time)
            value, doubt = (
                value + bend * (strike * cash - asset),
                doubt + abs(bend) * strike * unsure,
            )
        return value, 2 * doubt
    strike, pays = contract["strike"], contract.get("cash", 1)
    cash, asset, doubt = binaries(spec, spot, strike, time)
    values = {
        "put": strike * cash - asset,
        "call": strike * (cash - bond) + share - asset,
        "digital-put": pays * cash,
        "digital-call": pays * (bond - cash),
        "asset-put": asset,
        "asset-call": share - asset,
    }
    return values[contract["payoff"]], 2 * strike * doubt


def one_dividend(spec: Spec) -> Reference:
    """Black-Scholes with one cash dividend: a European, or an American call."""
    market, contract, sigma = spec["market"], spec["contract"], spec["process"]["sigma"]
    (dividend,), rate, strike = market["dividends"], market["rate"], contract["strike"]
    time, amount, left = dividend["time"], dividend["amount"], contract["expiry"] - dividend["time"]

    def price(x: Any) -> Any:
        return market["spot"] * np.exp((rate - sigma**2 / 2) * time + sigma * math.sqrt(time) * x)

    def held(x: Any) -> Any:
        after, spread = np.maximum(price(x) - amount, 1e-200), sigma * math.sqrt(left)
        owed = strike * math.exp(-rate * left)
        d = np.log(after / owed) / spread + spread / 2
        put = owed * normal(spread - d) - after * normal(-d)
        return put if contract["payoff"] == "put" else put + after - owed

    def integral(cells: int) -> float:
        x = np.linspace(-12, 16, cells + 1)
        value = held(x)
        if contract["type"] == "american":
            value = np.maximum(value, price(x) - strike)
        return float(value @ np.exp(-x * x / 2)) * 28 / cells / math.sqrt(2 * math.pi)

    fine, coarse = integral(400_000), integral(100_001)
    return math.exp(-rate * time) * fine, abs(fine - coarse) + 1e-11


class Cosine:
    """A value as a cosine series in x = log(S / spot)."""

    def __init__(self, model: Model, time: float, dates: int, terms: int, reach: float) -> None:
        def edge(limit: float) -> float:
            powers = math.copysign(min(abs(limit), 3000), limit) * np.geomspace(1e-4, 0.99, 200)
            with np.errstate(all="ignore"):
                growth = time * np.maximum(model.cumulant(powers).real, 0)
            return float(np.nanmin((growth + 22) / np.abs(powers))) + reach

        self.a, self.b = -edge(model.low), edge(model.high)
        self.u = np.arange(terms) * math.pi / (self.b - self.a)
        self.step = np.exp(time / dates * (model.cumulant(1j * self.u) - model.rate))
        self.step[0] /= 2
        # A filter, for densities so sharp that the plain series rings.
        self.step *= np.exp(-36 * (np.arange(terms) / terms) ** 10)

    def line(self, constant: float, slope: float, start: float, stop: float) -> Any:
        """The coefficients of constant + slope·e^x between two points."""
        start, stop = max(start, self.a), min(stop, self.b)
        if start >= stop:
            return 0 * self.u
        u, total = np.maximum(self.u, 1e-100), 0
        for x, sign in ((stop, 1), (start, -1)):
            turn = np.exp(1j * u * (x - self.a))
            total += sign * (
                constant * turn.imag / u + slope * math.exp(x) * (turn / (1 + 1j * u)).real
            )
        return total * 2 / (self.b - self.a)

    def held(self, series: Any, x: float) -> tuple[float, float]:
        """The value one step earlier at x, and its slope."""
        terms = series * self.step * np.exp(1j * self.u * (x - self.a))
        return terms.real.sum(), -terms.imag @ self.u

    def kept(self, series: Any, start: float, stop: float) -> Any:
        """The coefficients of the value one step earlier, between two points."""
        size, scale = self.u.size, math.pi / (self.b - self.a)
        start, stop = ((min(max(x, self.a), self.b) - self.a) * scale for x in (start, stop))
        n = np.arange(1 - size, 2 * size - 1)
        m = (np.exp(1j * n * stop) - np.exp(1j * n * start)) / np.where(n, n, 1)
        m[size - 1] = 1j * (stop - start)
        mixed = np.fft.ifft(
            np.fft.fft(m, 3 * size) * np.fft.fft((series * self.step)[::-1], 3 * size)
        )
        return (
            mixed[2 * size - 2 : 3 * size - 2] + mixed[2 * size - 2 : size - 2 : -1]
        ).imag / math.pi


def bermudan_put(
    model: Model, spot: float, strike: float, time: float, dates: int, terms: int
) -> float:
    """With a rate above zero, so that there is one boundary."""
    edge = at_strike = math.log(strike / spot)
    cos = Cosine(model, time, dates, terms, abs(edge))
    series = cos.line(strike, -spot, -math.inf, edge)
    for _ in range(dates - 1):
        low, high = cos.a, at_strike
        for _ in range(60):
            value, slope = cos.held(series, edge)
            gap, slope = value - strike + spot * math.exp(edge), slope + spot * math.exp(edge)
            low, high = (low, edge) if gap > 0 else (edge, high)
            guess = edge - gap / slope if slope > 0 else math.inf
            before, edge = (
                edge,
                guess if low <= guess <= high else max((low + high) / 2, high - 0.5),
            )
            if abs(edge - before) < 1e-9:
                break
        series = cos.line(strike, -spot, -math.inf, edge) + cos.kept(series, edge, math.inf)
    return cos.held(series, 0.0)[0]


def knock_out(spec: Spec, terms: int, shift: float = 0.0) -> float:
    """A put, a digital put, or a call under an upper barrier, each less `shift`."""
    contract, spot = spec["contract"], spec["market"]["spot"]
    barrier, strike = contract["barrier"], contract["strike"]
    low = math.log(barrier["lower"] / spot) if "lower" in barrier else -math.inf
    high = math.log(barrier["upper"] / spot) if "upper" in barrier else math.inf
    cut, dates = math.log(strike / spot), barrier["monitor"]["count"]
    reach = max(abs(x) for x in (low, high, cut) if math.isfinite(x))
    cos = Cosine(model_of(spec), contract["expiry"], dates, terms, reach)
    rebate = barrier.get("rebate", 0.0) - shift
    dead = cos.line(rebate, 0, -math.inf, low) + cos.line(rebate, 0, high, math.inf)
    if contract["payoff"] == "call":
        series = cos.line(-strike, spot, max(cut, low), high)
    else:
        paid = (strike, -spot) if contract["payoff"] == "put" else (contract["cash"], 0)
        series = cos.line(*paid, low, min(cut, high))
    series = series + dead - cos.line(shift, 0, low, high)
    for _ in range(dates - 1):
        series = cos.kept(series, low, high) + dead
    return cos.held(series, 0.0)[0]


def settled(price: Callable[[int], float], wanted: float, most: int = 1 << 17) -> Reference:
    """Double the terms until three values in a row agree."""
    values, terms = [price(256), price(512)], 1024
    while True:
        values.append(price(terms))
        doubt = max(values[-3:]) - min(values[-3:])
        if doubt < wanted or terms >= most:
            return values[-1], doubt + 1e-9
        terms *= 2


def reference(spec: Spec, wanted: float) -> Reference:
    """The value of any contract that the study draws, aiming at an uncertainty of `wanted`."""
    contract, market, model = spec["contract"], spec["market"], model_of(spec)
    if market.get("dividends"):
        return one_dividend(spec)
    if barrier := contract.get("barrier"):
        if barrier.get("knock") != "in":
            return settled(lambda terms: knock_out(spec, terms), wanted)
        plain, out = (
            european(spec),
            settled(lambda n: knock_out(spec, n, barrier.get("rebate", 0)), wanted),
        )
        return plain[0] - out[0], plain[1] + out[1]
    if contract["type"] == "european":
        return european(spec)
    spot, strike, time = market["spot"], contract["strike"], contract["expiry"]
    if contract["payoff"] == "call":
        spot, strike, model = strike, spot, model.dual()
    if contract["type"] == "bermudan":
        dates = contract["exercise"]["count"]
        return settled(lambda terms: bermudan_put(model, spot, strike, time, dates, terms), wanted)
    values, doubt = [], 0.0
    for dates in (32, 64, 128, 256, 512, 1024):
        value, unsure = settled(
            lambda n, k=dates: bermudan_put(model, spot, strike, time, k, n), wanted, 1 << 13
        )
        values.append(value)
        doubt = max(doubt, 3 * unsure)
        if doubt > 100 * wanted:
            return value, math.inf
        once = 2 * np.array(values[1:]) - values[:-1]
        if dates >= 512 and (left := 2 * np.abs(np.diff(once))[-2:].max()) < max(wanted, doubt):
            break
    return max(once[-1], strike - spot), doubt + left
