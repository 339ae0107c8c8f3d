"""fourier-option-pricer's prices. Each function sets its inputs up, and returns the call that is
timed."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import foureng as fe
import numpy as np

from benchmarks.peers.terms import Surface, Terms

LIBRARY = "foureng"
Call = Callable[[], Any]
_VARIANCE, _JUMPS = "kappa theta vol_of_vol rho v0", "jump_rate jump_mean jump_std"
# Its name for each process, its class of parameters, and our keys in its order.
_MODELS = {
    "black-scholes": ("bsm", fe.BsmParams, "sigma"),
    "merton": ("merton_jd", fe.MertonJDParams, f"sigma {_JUMPS}"),
    "kou": ("kou", fe.KouParams, "sigma jump_rate p_up eta_up eta_down"),
    "heston": ("heston", fe.HestonParams, _VARIANCE),
    "bates": ("bates", fe.BatesParams, f"{_VARIANCE} {_JUMPS}"),
}


def _model(terms: Terms, expiry: float | None = None) -> tuple[str, Any, Any]:
    """The three arguments that most of its pricers start with."""
    own = terms.process
    market = fe.ForwardSpec(terms.spot, terms.rate, terms.carry, expiry or terms.expiry)
    if own["type"] == "nig":  # which it takes as a Brownian motion on a random clock
        clock = own["delta"] / math.sqrt(own["alpha"] ** 2 - own["beta"] ** 2)
        spread = clock / own["delta"] ** 2
        return "nig", market, fe.NigParams(math.sqrt(clock), nu=spread, theta=own["beta"] * clock)
    name, kind, keys = _MODELS[own["type"]]
    return name, market, kind(*(own[key] for key in keys.split()))


def _american(terms: Terms) -> Any:
    return fe.products.AmericanOption(strike=terms.strike, maturity=terms.expiry, cp=terms.side)


def contour(terms: Terms) -> Call:
    """contour integral"""
    name, *rest = _model(terms)
    return partial(fe.price_strip, name, "contour", terms.strikes, *rest, cp=terms.side)


def cosine_chain(terms: Terms, size: int, reach: float) -> Call:
    """cosine series"""

    def strip(name: str, *rest: Any) -> Any:
        cumulants = getattr(fe, f"{name}_cumulants")(*rest)
        grid = fe.cos_auto_grid(cumulants, size, reach)
        return fe.price_strip(name, "cos", terms.strikes, *rest, grid=grid, cp=terms.side)

    models = [_model(terms, expiry) for expiry in terms.expiries]
    return lambda: [strip(*each) for each in models]


def cosine_american(terms: Terms, dates: int, size: int) -> Call:
    """cosine series"""
    own = {"base_dates": dates, "N": size}
    return partial(fe.cos_american_price, *_model(terms), _american(terms), **own)


def variance_states(terms: Terms, states: int, size: int) -> Call:
    """cosine series on variance states"""
    grid = fe.CTMCVarianceGrid(states, N=size)
    if terms.contract["type"] == "american":
        option = _american(terms)
        return partial(fe.cos_ctmc_american_price, *_model(terms), option, base_dates=1, grid=grid)
    option = fe.products.BermudanOption(terms.strike, terms.expiry, terms.side, terms.dates)
    return partial(fe.cos_ctmc_bermudan_price, *_model(terms), option, grid=grid)


def cosine_asian(terms: Terms, size: int) -> Call:
    """cosine series"""
    dates = terms.dates
    # It cannot fix today, so that fixing goes into the strike.
    share = dates.size / (dates.size + 1)
    strike = (terms.strike - (1 - share) * terms.spot) / share
    own = {"strike": strike, "monitoring_times": dates, "n_cos": size, "n_quad": 2 * size}
    price = partial(fe.levy_arithmetic_asian_price, *_model(terms), **own)
    return lambda: share * price()


def _hilbert(terms: Terms, size: int, reach: float) -> dict[str, Any]:
    sizes = {"N": size, "h": math.pi / reach}
    return sizes | {"maturity": terms.expiry, "n_monitor": terms.dates.size, "cp": terms.side}


def hilbert_barrier(terms: Terms, size: int, reach: float) -> Call:
    """Hilbert transform"""
    level = float(terms.contract["barrier"]["lower"])
    own = {"strike": terms.strike, "barrier": level, "barrier_type": "down_out"}
    return partial(fe.hilbert_barrier_price, *_model(terms), **own, **_hilbert(terms, size, reach))


def hilbert_lookback(terms: Terms, size: int, reach: float) -> Call:
    """Hilbert transform"""
    return partial(fe.hilbert_lookback_price, *_model(terms), **_hilbert(terms, size, reach))


def _projection(price: Callable[..., float], terms: Terms, size: int, reach: float) -> Any:
    """For Black-Scholes alone: these pricers take a step's characteristic function."""
    step = terms.dates.item(0)
    half = terms.process["sigma"] ** 2 * step / 2
    mean = (terms.rate - terms.carry) * step - half
    market = {"S0": terms.spot, "r": terms.rate, "T": terms.expiry, "M": terms.dates.size}
    sizes = {"N": size, "alph": reach}
    return partial(price, lambda u: np.exp(u * (1j * mean - half * u)), **market, **sizes)


def projected_bermudan(terms: Terms, size: int, reach: float) -> Call:
    """PROJ"""
    return partial(_projection(fe.proj_bermudan_put, terms, size, reach), W=terms.strike)


def projected_swing(terms: Terms, size: int, reach: float) -> Call:
    """PROJ"""
    own = {"K": terms.strike, "n_rights": terms.contract["rights"], "cp": terms.side}
    return partial(_projection(fe.proj_swing_price, terms, size, reach), q=terms.carry, **own)


def kou_fit(surface: Surface) -> Call:
    """least squares"""
    quotes = fe.MarketQuotes(1.0, 0.0, 0.0, surface.expiries, surface.strikes, ivs=surface.vols)
    start = fe.KouParams(0.15, 1.0, 0.3, 20.0, 10.0)
    return lambda: fe.calibrate("kou", quotes, start).rmse_iv
