"""Races against QuantLib and fourier-option-pricer (`foureng`), which must be installed.

Each peer has the cheapest settings found that meet the tolerance, chosen knowing the answer. Our
side is a whole call: checking the spec, building the kernels, and estimating the error.

python -m benchmarks.peers [GROUP...]
"""

import csv
import io
import math
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import foureng as fe
import numpy as np
import QuantLib as ql

from benchmarks.timing import CONFIGS, MONOFFT, duration, heading, line, race, verdict
from monofft_cli import calibrate, solve, solve_chain

TODAY = ql.Date(1, 1, 2025)
STRIKES, DAYS = np.linspace(70, 130, 100), (7, 14, 30, 61, 91, 182, 273, 365, 547, 730)
_HESTON = ("kappa", "theta", "vol_of_vol", "rho", "v0")


class Job(NamedTuple):
    """Both sides give the same figure, or array of figures."""

    name: str
    ours: Callable[[], Any]
    peer_name: str
    peer: Callable[[], Any]
    most: float | None


def _spec(process: dict, market: dict, tolerance: float, **contract: Any) -> dict:
    terms = {"payoff": "put", "strike": 100, "expiry": 1} | contract
    return {
        "process": process,
        "market": {"spot": 100} | market,
        "contract": terms,
        "solver": {"tolerance": tolerance},
    }


def _price(*arguments: Any, **contract: Any) -> Callable[[], float]:
    spec = _spec(*arguments, **contract)
    return lambda: solve(spec).value


def _plain(sigma: float) -> dict:
    return {"type": "black-scholes", "sigma": sigma}


def _named(kind: str, keys: str, *values: float) -> dict:
    return {"type": kind, **dict(zip(keys.split(), values, strict=True))}


_merton = partial(_named, "merton", "sigma jump_rate jump_mean jump_std")
_kou = partial(_named, "kou", "sigma jump_rate p_up eta_up eta_down")
_heston = partial(_named, "heston", " ".join(_HESTON))


def _nig(alpha: float, beta: float, delta: float) -> tuple[dict, Any]:
    """Ours, and the same as a subordinated Brownian motion."""
    clock = delta / math.sqrt(alpha**2 - beta**2)
    theirs = fe.NigParams(sigma=math.sqrt(clock), nu=clock / delta**2, theta=beta * clock)
    return _named("nig", "alpha beta delta", alpha, beta, delta), theirs


def _forward(rate: float, time: float, carry: float = 0.0, spot: float = 100.0) -> Any:
    return fe.ForwardSpec(S0=spot, r=rate, q=carry, T=time)


def _curves(rate: float, carry: float, spot: float) -> list[Any]:
    flat = (ql.FlatForward(TODAY, each, ql.Actual365Fixed()) for each in (rate, carry))
    return [*map(ql.YieldTermStructureHandle, flat), ql.QuoteHandle(ql.SimpleQuote(spot))]


def _diffusion(sigma: float, rate: float, carry: float) -> Any:
    surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), sigma, ql.Actual365Fixed())
    return ql.BlackScholesMertonProcess(
        *_curves(rate, carry, 100)[::-1], ql.BlackVolTermStructureHandle(surface)
    )


def _put(engine: Any, exercise: Any = 365, strike: float = 100.0) -> float:
    """A number of days stands for an American."""
    if isinstance(exercise, int):
        exercise = ql.AmericanExercise(TODAY, TODAY + exercise)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, strike), exercise)
    option.setPricingEngine(engine)
    return option.NPV()


def _dividend_bermudan() -> float:
    """Merton's model is Bates's without a vol of vol. Today's dividend is off the spot."""
    dates = [TODAY + 365 * (year + 1) for year in range(10)]
    model = ql.BatesModel(
        ql.BatesProcess(*_curves(0.05, 0, 99), 0.0225, 1, 0.0225, 1e-4, 0, 0.1, -1.08, 0.4)
    )
    return _put(
        ql.FdBatesVanillaEngine(model, ql.DividendVector(dates[:-1], [1.0] * 9), 400, 800, 3),
        ql.BermudanExercise(dates),
    )


def options() -> Iterator[Job]:
    rate, (nig, their_nig) = {"rate": 0.05}, _nig(15, -5, 0.5)
    paid = rate | {"dividends": [{"every": 1, "start": 0, "amount": 1}]}
    ours = _price(
        _merton(0.15, 0.1, -1.08, 0.4),
        paid,
        1e-4,
        type="bermudan",
        expiry=10,
        exercise={"every": 1},
    )
    yield Job(
        "Bermudan put, cash dividends, Merton",
        ours,
        "QuantLib `FdBatesVanillaEngine`",
        _dividend_bermudan,
        1 / 800,
    )

    jumps, american = (
        (0.15, 0.1, -0.9, 0.45),
        fe.products.AmericanOption(strike=100.0, maturity=0.25, cp=-1),
    )
    peer = partial(
        fe.cos_american_price,
        "merton_jd",
        _forward(0.05, 0.25),
        fe.MertonJDParams(*jumps),
        american,
        base_dates=3,
        N=512,
    )
    yield Job(
        "American put, Merton",
        _price(_merton(*jumps), rate, 1e-4, type="american", expiry=0.25),
        "foureng cosine series",
        peer,
        1 / 3,
    )

    barrier = {"lower": 80, "monitor": {"count": 252}}
    ours = _price(
        nig, rate | {"dividend_yield": 0.02}, 1e-5, type="european", payoff="call", barrier=barrier
    )
    terms = {
        "strike": 100.0,
        "barrier": 80.0,
        "maturity": 1.0,
        "barrier_type": "down_out",
        "n_monitor": 252,
    }
    peer = partial(
        fe.hilbert_barrier_price,
        "nig",
        _forward(0.05, 1, 0.02),
        their_nig,
        **terms,
        N=12288,
        h=math.pi / 12,
    )
    yield Job("Daily barrier call, NIG", ours, "foureng Hilbert transform", peer, 1 / 15)

    ours = _price(
        _plain(0.2), {"rate": 0.1}, 1e-6, type="bermudan", strike=110, exercise={"count": 10}
    )
    peer = partial(
        fe.proj_bermudan_put,
        _transform(0.2, 0.1, 0.1),
        S0=100.0,
        r=0.1,
        T=1.0,
        W=110.0,
        M=10,
        N=256,
        alph=1.0,
    )
    yield Job("Bermudan put, Black-Scholes", ours, "foureng PROJ", peer, 2)

    kou = 0.15, 0.1, 0.3445, 3.0465, 3.0775
    peer = partial(
        fe.price_strip,
        "kou",
        "contour",
        np.array([100.0]),
        _forward(0.05, 0.001),
        fe.KouParams(*kou),
    )
    yield Job(
        "Nine-hour call, Kou",
        _price(_kou(*kou), rate, 1e-6, type="european", payoff="call", expiry=0.001),
        "foureng contour",
        peer,
        1,
    )

    ours, process = _price(_plain(0.2), rate, 1e-4, type="american"), _diffusion(0.2, 0.05, 0)
    yield Job(
        "American put, Black-Scholes",
        ours,
        "QuantLib `FdBlackScholesVanillaEngine`",
        lambda: _put(ql.FdBlackScholesVanillaEngine(process, 9600, 800)),
        1 / 100,
    )
    yield Job(
        "The same",
        ours,
        "QuantLib `QdFpAmericanEngine`",
        lambda: _put(ql.QdFpAmericanEngine(process)),
        None,
    )


def _transform(sigma: float, growth: float, step: float) -> Callable[[Any], Any]:
    return lambda u: np.exp(step * u * (1j * (growth - sigma**2 / 2) - sigma**2 / 2 * u))


def _chain(process: dict, style: str) -> Callable[[], Any]:
    spec = _spec(process, {"rate": 0.05, "dividend_yield": 0.02}, 1e-4, type=style)
    return lambda: solve_chain(spec, STRIKES, np.array(DAYS) / 365).value


def _cosine_chain(model: str, parameters: Any, terms: int, width: float) -> Any:
    rows = []
    for market in (_forward(0.05, days / 365, 0.02) for days in DAYS):
        grid = fe.cos_auto_grid(getattr(fe, f"{model}_cumulants")(market, parameters), terms, width)
        rows.append(fe.price_strip(model, "cos", STRIKES, market, parameters, grid=grid, cp=-1))
    return rows


def _american_chain() -> Any:
    engine = ql.QdFpAmericanEngine(_diffusion(0.25, 0.05, 0.02), ql.QdFpLegendreScheme(7, 4, 7, 27))
    return [[_put(engine, days, strike) for strike in STRIKES] for days in DAYS]


def chains() -> Iterator[Job]:
    kou, own = (0.16, 1.0, 0.4, 10.0, 5.0), (2, 0.04, 0.3, -0.7, 0.04)
    peer = partial(_cosine_chain, "kou", fe.KouParams(*kou), 192, 10.0)
    yield Job(
        "1,000 European puts, Kou", _chain(_kou(*kou), "european"), "foureng cosine series", peer, 1
    )
    peer = partial(_cosine_chain, "heston", fe.HestonParams(*own), 48, 6.0)
    yield Job(
        "1,000 European puts, Heston",
        _chain(_heston(*own), "european"),
        "foureng cosine series",
        peer,
        2,
    )
    yield Job(
        "1,000 American puts, Black-Scholes",
        _chain(_plain(0.25), "american"),
        "QuantLib `QdFpAmericanEngine`",
        _american_chain,
        2,
    )


def heston() -> Iterator[Job]:
    name, states, american = (
        "foureng chain of states",
        fe.CTMCVarianceGrid,
        partial(fe.products.AmericanOption, cp=-1),
    )
    own = 5, 0.16, 0.9, 0.1, 0.0625
    ours = _price(
        _heston(*own), {"spot": 10, "rate": 0.1}, 1e-4, type="american", strike=10, expiry=0.25
    )
    peer = partial(
        fe.cos_ctmc_american_price,
        "heston",
        _forward(0.1, 0.25, spot=10),
        fe.HestonParams(*own),
        american(strike=10.0, maturity=0.25),
        base_dates=1,
        grid=states(10, N=96),
    )
    yield Job("American put, Heston", ours, name, peer, 2)

    own = 1.15, 0.0348, 0.39, -0.64, 0.0348
    ours = _price(
        _heston(*own), {"rate": 0.04}, 1e-4, type="bermudan", expiry=0.25, exercise={"count": 20}
    )
    option = fe.products.BermudanOption(100.0, 0.25, -1, np.linspace(1, 20, 20) / 80)
    peer = partial(
        fe.cos_ctmc_bermudan_price,
        "heston",
        _forward(0.04, 0.25),
        fe.HestonParams(*own),
        option,
        grid=states(18, N=128),
    )
    yield Job("Bermudan put, Heston", ours, name, peer, 1 / 3)

    both = 2, 0.04, 0.25, -0.5, 0.04, 0.2, -0.5, 0.4
    process = _named("bates", " ".join(_HESTON) + " jump_rate jump_mean jump_std", *both)
    peer = partial(
        fe.cos_ctmc_american_price,
        "bates",
        _forward(0.03, 0.5),
        fe.BatesParams(*both),
        american(strike=100.0, maturity=0.5),
        base_dates=1,
        grid=states(8, N=160),
    )
    yield Job(
        "American put, Bates",
        _price(process, {"rate": 0.03}, 1e-3, type="american", expiry=0.5),
        name,
        peer,
        1,
    )


def paths() -> Iterator[Job]:
    def asian(model: str, parameters: Any, terms: int) -> float:
        """It has no fixing today, which at the money only scales the price."""
        times = np.linspace(0.02, 1, 50)
        return (
            fe.levy_arithmetic_asian_price(
                model,
                _forward(0.0367, 1),
                parameters,
                strike=100.0,
                monitoring_times=times,
                n_cos=terms,
                n_quad=2 * terms,
            )
            * 50
            / 51
        )

    terms, paying = (
        {"payoff": "call", "fixings": {"every": 0.02, "start": 0}},
        {"rate": 0.05, "dividend_yield": 0.02},
    )
    nig, their_nig = _nig(6.1882, -3.8941, 0.1622)
    for label, process, peer, most in (
        ("Black-Scholes", _plain(0.17801), partial(asian, "bsm", fe.BsmParams(0.17801), 32), 1),
        ("NIG", nig, partial(asian, "nig", their_nig, 256), 1 / 10),
    ):
        yield Job(
            f"Asian call, 50 fixings, {label}",
            _price(process, {"rate": 0.0367}, 1e-5, type="asian", **terms),
            "foureng cosine series",
            peer,
            most,
        )
    peer = partial(
        fe.hilbert_lookback_price,
        "bsm",
        _forward(0.05, 1, 0.02),
        fe.BsmParams(0.3),
        maturity=1.0,
        cp=1,
        n_monitor=50,
        N=256,
        h=math.pi / 3,
    )
    yield Job(
        "Lookback call, 50 fixings",
        _price(_plain(0.3), paying, 1e-5, type="lookback", strike="floating", **terms),
        "foureng Hilbert transform",
        peer,
        2,
    )
    peer = partial(
        fe.proj_swing_price,
        _transform(0.3, 0.03, 1 / 12),
        S0=100.0,
        r=0.05,
        T=1.0,
        K=100.0,
        M=12,
        n_rights=5,
        cp=-1,
        q=0.02,
        N=16384,
        alph=2.4,
    )
    yield Job(
        "Swing put, 5 rights of 12",
        _price(_plain(0.3), paying, 1e-4, type="swing", exercise={"count": 12}, rights=5),
        "foureng PROJ",
        peer,
        1 / 4,
    )


def _quantlib_fit(times: Any, strikes: Any, vols: Any) -> float:
    zero, _, one = _curves(0, 0, 1)
    model = ql.HestonModel(ql.HestonProcess(zero, zero, one, 0.1, 1, 0.1, 0.5, -0.5))
    engine, quotes, in_vol = (
        ql.AnalyticHestonEngine(model, 64),
        [],
        ql.BlackCalibrationHelper.ImpliedVolError,
    )
    for time, strike, vol in zip(times, strikes, vols, strict=True):
        term, quoted = ql.Period(round(365 * time), ql.Days), ql.QuoteHandle(ql.SimpleQuote(vol))
        quotes.append(
            ql.HestonModelHelper(term, ql.NullCalendar(), 1.0, strike, quoted, zero, zero, in_vol)
        )
        quotes[-1].setPricingEngine(engine)
    model.calibrate(quotes, ql.LevenbergMarquardt(), ql.EndCriteria(400, 40, *[1e-8] * 3))
    return math.sqrt(np.mean([each.calibrationError() ** 2 for each in quotes]))


def fits() -> Iterator[Job]:
    """On the shipped chain, with strikes over their forwards. The figure is the fit's rmse."""
    text = subprocess.run(
        [MONOFFT, "quotes", CONFIGS / "quotes.csv", "--format=csv"], capture_output=True, text=True
    ).stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    times, strikes, forwards, vols = (
        np.array([float(row[key]) for row in rows])
        for key in ("expiry", "strike", "forward", "implied_vol")
    )
    quotes = fe.MarketQuotes(1.0, 0.0, 0.0, times, strikes / forwards, ivs=vols)
    with TemporaryDirectory() as folder:
        (path := Path(folder, "quotes.csv")).write_text(text)
        yield Job(
            "Heston fitted to 78 quotes",
            lambda: calibrate(path, "heston").rmse,
            "QuantLib `HestonModel`",
            partial(_quantlib_fit, times, strikes / forwards, vols),
            2,
        )
        yield Job(
            "Kou fitted to the same",
            lambda: calibrate(path, "kou").rmse,
            "foureng `calibrate`",
            lambda: fe.calibrate("kou", quotes, fe.KouParams(0.15, 1.0, 0.3, 20.0, 10.0)).rmse_iv,
            2,
        )


def main(*names: str) -> None:
    ql.Settings.instance().evaluationDate = TODAY
    heading("Job", "Peer", "Apart by", "Ours / its time", "Ratio", "Target")
    for group in (options, chains, heston, paths, fits):
        for job in group() if group.__name__ in names or not names else ():
            apart = np.abs(np.subtract(job.ours(), job.peer())).max()
            ours, theirs = race(job.ours, job.peer)
            shown = verdict(ours / theirs, job.most and float(f"{job.most:.3g}"))
            line(
                job.name,
                job.peer_name,
                f"{apart:.0e}",
                f"{duration(ours)} / {duration(theirs)}",
                *shown,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
