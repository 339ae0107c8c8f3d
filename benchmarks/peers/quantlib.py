"""QuantLib's prices. Each function sets its inputs up, and returns the call that is timed."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import QuantLib as ql

from benchmarks.peers.terms import Surface, Terms

LIBRARY = "QuantLib"
_TODAY, _YEAR = ql.Date(4, 1, 2027), ql.Actual365Fixed()
ql.Settings.instance().evaluationDate = _TODAY


def _day(years: float) -> Any:
    return _TODAY + round(365 * years)


def _curve(rate: float) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, rate, _YEAR))


def _diffusion(terms: Terms) -> Any:
    sigma = ql.BlackConstantVol(_TODAY, ql.NullCalendar(), terms.process["sigma"], _YEAR)
    return ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(terms.spot),
        _curve(terms.carry),
        _curve(terms.rate),
        ql.BlackVolTermStructureHandle(sigma),
    )


def _value(terms: Terms, engine: Any, strike: float, expiry: float) -> float:
    if terms.contract["type"] == "american":
        right = ql.AmericanExercise(_TODAY, _day(expiry))
    else:
        right = ql.BermudanExercise(list(map(_day, terms.dates)))
    option = ql.VanillaOption(ql.PlainVanillaPayoff(terms.side, strike), right)
    option.setPricingEngine(engine)
    return option.NPV()


def differences(terms: Terms, times: int, prices: int) -> Callable[[], float]:
    """finite differences"""
    engine = ql.FdBlackScholesVanillaEngine(_diffusion(terms), times, prices)
    return partial(_value, terms, engine, terms.strike, terms.expiry)


def jump_differences(terms: Terms, times: int, prices: int) -> Callable[[], float]:
    """finite differences"""
    own, paid = terms.process, list(map(_day, terms.dates[:-1]))
    market = (
        _curve(terms.rate),
        _curve(terms.carry),
        ql.makeQuoteHandle(terms.spot - terms.dividend),
    )
    # Merton's model is Bates's with a variance that stays put.
    still = own["sigma"] ** 2, 1, own["sigma"] ** 2, 1e-4, 0
    jumps = own["jump_rate"], own["jump_mean"], own["jump_std"]
    engine = ql.FdBatesVanillaEngine(
        ql.BatesModel(ql.BatesProcess(*market, *still, *jumps)),
        ql.DividendVector(paid, [terms.dividend] * len(paid)),
        times,
        prices,
        3,
    )
    return partial(_value, terms, engine, terms.strike, terms.expiry)


def boundary_equation(terms: Terms) -> Callable[[], float]:
    """`QdFpAmericanEngine`"""
    engine = ql.QdFpAmericanEngine(_diffusion(terms))
    return partial(_value, terms, engine, terms.strike, terms.expiry)


def boundary_equations(terms: Terms, scheme: list[int]) -> Callable[[], list[list[float]]]:
    """`QdFpAmericanEngine`"""
    engine = ql.QdFpAmericanEngine(_diffusion(terms), ql.QdFpLegendreScheme(*scheme))
    value, strikes = partial(_value, terms, engine), terms.strikes.tolist()
    return lambda: [[value(strike, expiry) for strike in strikes] for expiry in terms.expiries]


def heston_fit(surface: Surface) -> Callable[[], float]:
    """Levenberg-Marquardt"""
    nothing, miss = _curve(0.0), ql.BlackCalibrationHelper.ImpliedVolError

    def quoted(expiry: float, strike: float, vol: float) -> Any:
        term, vol = ql.Period(round(365 * expiry), ql.Days), ql.makeQuoteHandle(vol)
        return ql.HestonModelHelper(term, ql.NullCalendar(), 1, strike, vol, nothing, nothing, miss)

    def fit() -> float:
        start = ql.HestonProcess(nothing, nothing, ql.makeQuoteHandle(1), 0.1, 1, 0.1, 0.5, -0.5)
        model, quotes = ql.HestonModel(start), list(map(quoted, *surface))
        engine = ql.AnalyticHestonEngine(model, 64)
        for each in quotes:
            each.setPricingEngine(engine)
        model.calibrate(quotes, ql.LevenbergMarquardt(), ql.EndCriteria(400, 40, *[1e-8] * 3))
        return math.hypot(*(each.calibrationError() for each in quotes)) / math.sqrt(len(quotes))

    return fit
