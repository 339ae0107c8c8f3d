"""`monofft_cli.solve` beside QuantLib and fourier-option-pricer, with each side's true error.

The peers' settings were chosen knowing the answer. Our time is warm, and includes the spec check,
the kernels and the error estimate; only FFT plans are kept between calls.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import foureng as fe
import numpy as np
import QuantLib as ql

import monofft_cli
from benchmarks.references import Spec, reference
from benchmarks.timing import duration, heading, line, race, verdict

TODAY = ql.Date(1, 1, 2026)
_KOU = {"sigma": 0.15, "jump_rate": 0.1, "p_up": 0.3445, "eta_up": 3.0465, "eta_down": 3.0775}


class Job(NamedTuple):
    name: str
    spec: Spec
    peer_name: str
    peer: Callable[[], Any]
    most: float | None
    truth: float | None = None  # by default, from benchmarks.references


def _spec(tolerance: float, process: Spec, market: Spec, **contract: Any) -> Spec:
    sections = {"process": process, "market": {"spot": 100, **market}, "contract": contract}
    return sections | {"solver": {"tolerance": tolerance}}


def _curves(rate: float) -> list[Any]:
    flat = (ql.FlatForward(TODAY, each, ql.Actual365Fixed()) for each in (rate, 0.0))
    return [*map(ql.YieldTermStructureHandle, flat), ql.QuoteHandle(ql.SimpleQuote(100))]


def _put(exercise: Any, engine: Any) -> float:
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 100), exercise)
    option.setPricingEngine(engine)
    return option.NPV()


def _bates() -> float:
    model = ql.BatesModel(
        ql.BatesProcess(*_curves(0.05), 0.0225, 1, 0.0225, 1e-4, 0, 0.1, -1.08, 0.4)
    )
    days = [TODAY + 365 * year for year in range(11)]
    engine = ql.FdBatesVanillaEngine(model, ql.DividendVector(days[:-1], [1.0] * 10), 200, 800, 5)
    return _put(ql.BermudanExercise(days), engine)


def _american(engine: Callable[[Any], Any]) -> float:
    rate, carry, spot = _curves(0.05)
    volatility = ql.BlackConstantVol(TODAY, ql.NullCalendar(), 0.2, ql.Actual365Fixed())
    process = ql.BlackScholesMertonProcess(
        spot, carry, rate, ql.BlackVolTermStructureHandle(volatility)
    )
    return _put(ql.AmericanExercise(TODAY, TODAY + 365), engine(process))


def _cos_american() -> float:
    put = fe.products.AmericanOption(strike=100, maturity=0.25, cp=-1)
    forward, merton = fe.ForwardSpec(100, 0.05, 0, 0.25), fe.MertonJDParams(0.15, 0.1, -0.9, 0.45)
    return fe.cos_american_price("merton_jd", forward, merton, put, base_dates=4, N=512)


def _hilbert() -> float:
    gamma = math.sqrt(15**2 - 5**2)
    nig = fe.NigParams(math.sqrt(0.5 / gamma), 1 / (0.5 * gamma), -5 * 0.5 / gamma)
    terms = {"strike": 100, "barrier": 80, "maturity": 1, "barrier_type": "down_out"}
    forward = fe.ForwardSpec(100, 0.05, 0.02, 1)
    return fe.hilbert_barrier_price("nig", forward, nig, **terms, N=32768, h=math.pi / 32)


def _proj() -> float:
    def step(u: Any) -> Any:
        return np.exp(0.1 * (0.08j * u - 0.02 * u * u))

    return fe.proj_bermudan_put(step, S0=100, r=0.1, T=1, W=110, M=10, N=512, alph=2)


def _contour() -> float:
    forward = fe.ForwardSpec(100, 0.05, 0, 0.001)
    return fe.price_strip("kou", "contour", [100.0], forward, fe.KouParams(*_KOU.values()))[0]


def jobs() -> list[Job]:
    merton = {"type": "merton", "sigma": 0.15, "jump_rate": 0.1}
    plain, yearly = {"type": "black-scholes", "sigma": 0.2}, {"start": 0, "every": 1}
    put, call = (
        {"payoff": "put", "strike": 100},
        {"type": "european", "payoff": "call", "strike": 100},
    )
    american = _spec(1e-4, plain, {"rate": 0.05}, type="american", expiry=1, **put)
    paper = (
        merton | {"jump_mean": -1.08, "jump_std": 0.4},
        {"rate": 0.05, "dividends": [yearly | {"amount": 1}]},
    )
    surkov = merton | {"jump_mean": -0.9, "jump_std": 0.45}, {"rate": 0.05}
    nig = (
        {"type": "nig", "alpha": 15, "beta": -5, "delta": 0.5},
        {"rate": 0.05, "dividend_yield": 0.02},
    )
    tenfold = {"type": "bermudan", "payoff": "put", "strike": 110, "exercise": {"count": 10}}
    return [
        Job(
            "Bermudan put, cash dividends, Merton",
            _spec(1e-4, *paper, type="bermudan", expiry=10, exercise=yearly, **put),
            "QuantLib `FdBatesVanillaEngine`",
            _bates,
            1 / 300,
            24.7807159,  # the limit of Forsyth and Labahn's Table 8.5
        ),
        Job(
            "American put, Merton",
            _spec(1e-4, *surkov, type="american", expiry=0.25, **put),
            "foureng `cos_american_price`",
            _cos_american,
            1 / 2,
            3.2412435,  # Surkov (2009), Table C.5; good to 2e-5
        ),
        Job(
            "Daily barrier call, NIG",
            _spec(1e-5, *nig, expiry=1, barrier={"lower": 80, "monitor": {"count": 252}}, **call),
            "foureng `hilbert_barrier_price`",
            _hilbert,
            1 / 5,
            8.96705248,  # Feng and Linetsky (2008)
        ),
        Job(
            "Bermudan put, Black-Scholes",
            _spec(1e-6, plain, {"rate": 0.1}, expiry=1, **tenfold),
            "foureng `proj_bermudan_put`",
            _proj,
            4,
        ),
        Job(
            "Nine-hour call, Kou",
            _spec(1e-6, {"type": "kou", **_KOU}, {"rate": 0.05}, expiry=0.001, **call),
            "foureng `price_strip`, contour",
            _contour,
            2,
        ),
        Job(
            "American put, Black-Scholes",
            american,
            "QuantLib `FdBlackScholesVanillaEngine`",
            partial(
                _american, lambda process: ql.FdBlackScholesVanillaEngine(process, 12800, 1600)
            ),
            1 / 50,
        ),
        Job(
            "The same",
            american,
            "QuantLib `QdFpAmericanEngine`",
            partial(_american, ql.QdFpAmericanEngine),
            None,
        ),
    ]


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    heading(
        "Job", "Tolerance", "Our error", "Peer", "Its error", "Ours / its time", "Ratio", "Target"
    )
    for job in jobs():
        truth = job.truth or reference(job.spec, 1e-9)[0]
        errors = (
            f"{abs(value - truth):.0e}" for value in (monofft_cli.solve(job.spec).value, job.peer())
        )
        ours, theirs = race(partial(monofft_cli.solve, job.spec), job.peer)
        line(
            job.name,
            f"{job.spec['solver']['tolerance']:.0e}",
            next(errors),
            job.peer_name,
            next(errors),
            f"{duration(ours)} / {duration(theirs)}",
            *verdict(ours / theirs, job.most and float(f"{job.most:.3g}")),
        )


if __name__ == "__main__":
    main()
