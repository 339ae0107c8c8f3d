"""References for levels that are watched continuously, and for Black-Scholes Americans."""

import math

import numpy as np
from scipy.special import binom, log_ndtr

from benchmarks.references.transforms import Reference, Spec, model_of

Lines = list[tuple[float, float, float, float]]  # from, to, constant, slope


def lines_of(contract: Spec) -> Lines:
    payoff, strike = contract["payoff"], contract.get("strike")
    if isinstance(payoff, dict):
        prices, payouts = np.array(payoff["points"], float).T
        slopes, ends = np.diff(payouts) / np.diff(prices), [0.0, *prices[1:-1], math.inf]
        return list(zip(ends, ends[1:], payouts[:-1] - slopes * prices[:-1], slopes, strict=False))
    kind, _, side = payoff.rpartition("-")
    sign = 1 if side == "call" else -1
    line = {"": (-sign * strike, sign), "digital": (contract.get("cash", 1), 0), "asset": (0, 1)}
    return [(strike, math.inf, *line[kind]) if sign > 0 else (0.0, strike, *line[kind])]


def _log(price: float) -> float:
    return math.log(price) if price else -math.inf


def images(spec: Spec, lines: Lines, lower: float, upper: float, rebate: float) -> Reference:
    """A Black-Scholes knock-out by the method of images, with the rebate paid at the hit."""
    market, sigma, time = spec["market"], spec["process"]["sigma"], spec["contract"]["expiry"]
    rate, spot, spread = market["rate"], market["spot"], sigma * math.sqrt(time)
    drift = rate - market.get("dividend_yield", 0) - sigma**2 / 2
    low, high, tilt = _log(lower / spot), math.log(upper / spot), drift / sigma**2
    if math.isfinite(high - low):
        turns = (
            np.arange(-(count := int(6 * spread / (high - low)) + 3), count + 1) * 2 * (high - low)
        )
        centres, signs = np.append(turns, 2 * low + turns), np.repeat([1, -1], turns.size)
    else:
        centres = np.array([0, *(2 * level for level in (low, high) if math.isfinite(level))])
        signs = np.array([1, -1][: centres.size])
    sizes = [0.0]

    def surviving(power: float, start: float, stop: float, origin: float = 0.0) -> float:
        """E[exp(power·(X - origin))], discounted, over living paths that end between two points."""
        start, stop = max(start, low), min(stop, high)
        if start >= stop:
            return 0.0
        middle = centres + drift * time + power * spread**2
        a, b = (start - middle) / spread, (stop - middle) / spread
        a, b = np.where(a > 0, -b, a), np.where(a > 0, -a, b)
        logs = tilt * centres + power * (middle - power * spread**2 / 2 - origin) - rate * time
        with np.errstate(all="ignore"):
            terms = np.exp(logs + log_ndtr(b)) * -np.expm1(log_ndtr(a) - log_ndtr(b))
        sizes.append(float(np.nansum(terms * (1 + np.abs(logs)))))
        return float(np.nansum(signs * terms))

    value = 0.0
    for start, stop, constant, slope in lines:
        ends = _log(start / spot), math.log(stop / spot)
        value += constant * surviving(0, *ends) + slope * spot * surviving(1, *ends)
    if rebate:
        # The perpetual claim on the hit, less what is left of it at expiry.
        root = math.sqrt(tilt**2 + 2 * rate / sigma**2)
        modes = [
            (p, at) for p, at in ((-tilt - root, low), (root - tilt, high)) if math.isfinite(at)
        ]
        system = [[math.exp(p * (level - at)) for p, at in modes] for _, level in modes]
        for (power, at), weight in zip(
            modes, np.linalg.solve(system, np.ones(len(modes))), strict=True
        ):
            value += rebate * weight * (math.exp(-power * at) - surviving(power, low, high, at))
    return value, 1e-15 * spot * sum(sizes) + 1e-12


def _inverted(transform, at: float, terms: int, damping: float):
    """Abate and Whitt's Euler sum of the Bromwich integral, along the transform's last axis."""
    k = np.arange(-terms - 12, terms + 13)
    weights = np.append(np.ones(terms + 1), np.cumsum(binom(12, np.arange(12)))[::-1] / 2**12)[
        abs(k)
    ]
    points = (damping + 2j * math.pi * k) / (2 * at)
    return transform(points) @ (weights * (-1.0) ** k) * math.exp(damping / 2) / (2 * at)


def wiener_hopf(spec: Spec, line: tuple[float, float], level: float, rebate: float) -> Reference:
    """A knock-out of one straight line at one level, under any process. The law of the extreme
    before an exponential time is a contour integral; then time and distance are inverted.

    Under an upper level, the line must be flat.
    """
    model, spot, time = model_of(spec), spec["market"]["spot"], spec["contract"]["expiry"]
    side, distance = math.copysign(1, level - spot), abs(math.log(level / spot))

    def value(terms: int, damping: float) -> float:
        t = (np.arange(-(count := 110 * terms), count) + 0.5) * 42 / count
        u, du = 1e-3 * np.sinh(t), 1e-3 * np.cosh(t) * 42 / count
        exponent = model.cumulant(1j * side * u)

        def in_time(s):
            clock = s + model.rate
            logs = -np.log(1 - exponent / clock[:, None]) * du / (2 * math.pi)

            def extreme(p):
                """E[exp(-p·the furthest that X goes toward the level)]."""
                return np.exp(logs @ (-p / (1j * u[:, None] * (1j * u[:, None] + p))))

            alive = _inverted(lambda p: extreme(p) / p, distance, terms, damping)
            found = line[0] * alive / clock + rebate * (1 - alive) / s
            if line[1]:
                # The rest of the path is independent of the extreme, and the factors multiply out.
                part = _inverted(lambda p: extreme(p + 1) / p, distance, terms, damping)
                found = (
                    found + line[1] * spot / (s + model.carry) * part / extreme(np.ones(1))[:, 0]
                )
            return found

        return float(_inverted(in_time, time, terms, damping).real)

    fine, coarse = value(40, 19), value(28, 17)
    return fine, 2 * abs(fine - coarse) + 1e-8 * (abs(line[0]) + abs(line[1]) * spot + abs(rebate))


def _perpetual(spec: Spec) -> float:
    market, strike, variance = (
        spec["market"],
        spec["contract"]["strike"],
        spec["process"]["sigma"] ** 2,
    )
    sign = -1 if spec["contract"]["payoff"] == "put" else 1
    tilt = (market["rate"] - market.get("dividend_yield", 0)) / variance - 0.5
    power = sign * math.sqrt(tilt**2 + 2 * market["rate"] / variance) - tilt
    level = strike * power / (power - 1)
    if sign * (market["spot"] - level) >= 0:
        return sign * (market["spot"] - strike)
    return sign * (level - strike) * (market["spot"] / level) ** power


def quantlib_american(spec: Spec, wanted: float) -> Reference:
    """A Black-Scholes put or call, by QuantLib's fixed-point engine, with the life as the unit.
    Where any uncertainty will do, one rough scheme does."""
    import QuantLib as ql

    market, contract, time = spec["market"], spec["contract"], spec["contract"]["expiry"]
    away = (market["rate"] - market.get("dividend_yield", 0)) * (
        1 if contract["payoff"] == "put" else -1
    )
    variance = spec["process"]["sigma"] ** 2
    if variance < away and time > 40 * variance / (away - variance / 2) ** 2:
        # A strong drift out of the money soon ends all hope: a longer life adds under exp(-20).
        return _perpetual(spec), 1e-9 * contract["strike"]
    paid = abs(market["spot"] - contract["strike"])
    if variance < away and market["rate"] > 0 and _perpetual(spec) == paid:
        # Even a perpetual option is exercised here, where the engine can give too much.
        return _perpetual(spec), 1e-9 * contract["strike"]
    today = ql.Settings.instance().evaluationDate = ql.Date(1, 1, 2025)
    days = ql.Actual365Fixed()
    rate, carry = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, market.get(key, 0) * time, days))
        for key in ("rate", "dividend_yield")
    )
    sigma = ql.BlackConstantVol(
        today, ql.NullCalendar(), spec["process"]["sigma"] * math.sqrt(time), days
    )
    spot = ql.QuoteHandle(ql.SimpleQuote(market["spot"]))
    process = ql.BlackScholesMertonProcess(spot, carry, rate, ql.BlackVolTermStructureHandle(sigma))
    side = ql.Option.Put if contract["payoff"] == "put" else ql.Option.Call
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(side, contract["strike"]), ql.AmericanExercise(today, today + 365)
    )

    def price(*sizes: int) -> float:
        option.setPricingEngine(ql.QdFpAmericanEngine(process, ql.QdFpLegendreScheme(*sizes)))
        return option.NPV()

    if wanted == math.inf:
        return price(15, 8, 10, 41), math.inf
    value = price(61, 40, 32, 201)
    for sizes in ((121, 80, 64, 601), (241, 120, 128, 1801)):
        value, before = price(*sizes), value
        if (doubt := 2 * abs(value - before)) < wanted:
            break
    return value, doubt + 1e-9 * contract["strike"]
