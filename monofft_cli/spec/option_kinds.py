"""The keys of European, American and Bermudan options."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from monofft_cli.contracts.options.contract import Barrier, Market, Option
from monofft_cli.contracts.options.events import Dividend
from monofft_cli.contracts.options.payoffs import STRUCK, Payoff, struck, through
from monofft_cli.contracts.options.problem import OptionProblem
from monofft_cli.models.base import Domain
from monofft_cli.models.curves import SAME_TIME, ZERO_RATE, Curve
from monofft_cli.spec.amounts import Money, Strike
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import Check, Choice, Field, Flag, ListOf, Number, Schema, Values
from monofft_cli.spec.records import Record, missing
from monofft_cli.spec.schedules import MAX_DATES, SPACED, Schedule, dates_left
from monofft_cli.spec.sections import Kind, check_growth, settings_of
from monofft_cli.spec.times import Dated, Time
from monofft_cli.text.quantities import TIME
from monofft_cli.text.scalars import Fault

_MAX_POINTS = 1000


class _PayoffField(Field):
    _named = Choice("", STRUCK)
    _point = ListOf("A point is [price, payout].", Money(Domain("")), length=2)
    _drawn = Record("", {"points": ListOf("A list of [price, payout] points.", _point)})

    def read(self, raw: object, path: KeyPath, check: Check) -> str | Payoff:
        if not isinstance(raw, dict | Mapping):
            return self._named.read(raw, path, check)
        points = self._drawn.read(raw, path, check)["points"]
        if not 2 <= len(points) <= _MAX_POINTS:
            raise Fault(f"needs from 2 to {_MAX_POINTS} points (got {len(points)}).")
        prices = [price for price, _ in points]
        for before, price in pairwise(prices):
            if before < 0 or price <= before * (1 + 1e-9):
                raise Fault(
                    f"needs points whose prices rise from 0 or more (got {before:g}, then "
                    f"{price:g}). Sort them, and give each price once."
                )
        return through(points)

    def shape(self) -> Schema:
        return {"anyOf": [self._named.shape(), self._drawn.shape()]}

    def keys(self) -> Iterator[tuple[str, ...]]:
        return self._drawn.keys()


EXPIRY = Time(
    "When the payoff is due: years, or one like 3M or 2027-03-19.", usual=TIME.usual[1], past=True
)
_KEYS: dict[str, Field] = {
    "payoff": _PayoffField(f"One of {', '.join(STRUCK)}, or {{points: [[price, payout], ...]}}."),
    "strike": Strike(Domain("The strike price.", above=0), None),
    "cash": Number(Domain("What a digital pays; 1 by default."), None),
    "expiry": EXPIRY,
    "barrier": Record(
        "Levels that knock the option out or in.",
        {
            "lower": Strike(Domain("Touched at or below this price.", above=0), None),
            "upper": Strike(Domain("Touched at or above this price.", above=0), None),
            "monitor": Schedule(
                "The dates on which it is observed, as in {every: 1D}; or continuous.",
                words="continuous",
            ),
            "knock": Choice("What touching does.", ("out", "in"), "out"),
            "rebate": Money(Domain("Paid on a knock-out, or if never knocked in."), 0.0),
            "touched": Flag("Whether it has been hit already.", False),
        },
        None,
    ),
}


def _build(spec: Values, check: Check) -> OptionProblem:
    contract, market = spec["contract"], spec["market"]
    exercise: list[float] = []
    barrier = None
    with check.at("contract", "strike"):
        payoff = _payoff(contract, check)
    with check.at("contract", "exercise"):
        if contract["type"] == "bermudan":
            exercise, _ = dates_left(contract["exercise"], contract["expiry"], check)
    with check.at("contract", "barrier"):
        if contract["barrier"] is not None:
            barrier = _barrier(contract, check)
    dividends = dividends_of(spec, check)
    settings = settings_of(spec, check)
    american = contract["type"] == "american"
    if barrier and ((touched := contract["barrier"]["touched"]) or not barrier.monitor):
        # Its outcome is known: the plain option, nothing, or a knock-in's rebate.
        if touched != barrier.knock_in:
            paid = barrier.rebate * barrier.knock_in
            payoff, exercise, american = through([[0.0, paid], [market["spot"], paid]]), [], False
        barrier = None
    watched = bool(barrier and barrier.continuous)
    if settings.time_steps and not ((american or watched) and settings.nodes):
        check.warn(
            ("grid", "time_steps"),
            "is ignored: it is for Americans and continuous barriers in fixed mode.",
        )
    if watched and not settings.padded:
        check.fault(
            ("grid", "padding"),
            "must be asymptotic for a barrier that is watched continuously (got none). Drop it.",
        )
    return OptionProblem(
        settings,
        spec["process"]["built"],
        market_of(market, dividends),
        Option(payoff, life_of(contract, check), tuple(exercise), american, barrier),
    )


def life_of(contract: Values, check: Check) -> float:
    return max(float(contract["expiry"]) - check.aged, 0.0)


def _payoff(contract: Values, check: Check) -> Payoff:
    name, strike, cash = contract["payoff"], contract["strike"], contract["cash"]
    if cash is not None and name not in ("digital-call", "digital-put"):
        check.warn(("contract", "cash"), "is ignored: only digital payoffs pay it.")
    if isinstance(name, Payoff):
        if strike is not None:
            raise Fault(f"has no use with a payoff of points (got {strike:g}). Drop it.")
        return name
    if strike is None:
        raise Fault(missing(_KEYS["strike"]))
    return struck(name, strike, 1.0 if cash is None else cash)


def _barrier(contract: Values, check: Check) -> Barrier:
    given, monitor, continuous = contract["barrier"], list[float](), False
    with check.at("contract", "barrier", "monitor"):
        continuous = given["monitor"] == "continuous"
        monitor, past = (
            ([0.0], 0)
            if continuous
            else dates_left(given["monitor"], contract["expiry"], check, fits=bool)
        )
        if not (monitor or past):
            raise Fault(f"has no date up to the expiry, {contract['expiry']:g}. Start it sooner.")
    lower, upper = given["lower"] or 0.0, given["upper"] or math.inf
    if (lower, upper) == (0, math.inf):
        raise Fault("has no level. Add lower, upper or both.")
    if lower >= upper:
        raise Fault(f"needs lower below upper (got {lower:g} and {upper:g}). Swap them.")
    return Barrier(
        lower, upper, tuple(monitor), given["knock"] == "in", given["rebate"], continuous
    )


def dividends_of(spec: Values, check: Check) -> list[tuple[float, Dividend]]:
    """In order. It checks the rates' growth too."""
    dividends: list[tuple[float, Dividend]] = []
    for index, entry in enumerate(spec["market"].get("dividends") or ()):
        with check.at("market", "dividends", index):
            dividends += _dividends(entry, spec["contract"]["expiry"], check)
            if len(dividends) > MAX_DATES:
                check.fault(("market", "dividends"), f"has over {MAX_DATES:,} dates. Use fewer.")
                break
    with check.at("market", "forward"):
        knots = spec["market"]["forward"] or []
        for (early, _), (late, _) in pairwise(knots):
            if late <= early + SAME_TIME:
                raise Fault(f"needs times that rise (got {early:g}, then {late:g}). Sort them.")
        if (
            knots
            and not isinstance(knots[0][0], Dated)
            and knots[0][0] <= SAME_TIME
            and knots[0][1] != spec["market"]["spot"]
        ):
            raise Fault(f"starts from the spot at time 0 (got {knots[0][1]:g}). Drop that knot.")
    if spec["market"].get("forward"):
        check.stop_at_faults()
    check_growth(spec, check, "expiry", ("market", "rate"), ("market", "dividend_yield"))
    return sorted(dividends, key=lambda dated: dated[0])


def market_of(market: Values, dividends: list[tuple[float, Dividend]]) -> Market:
    return Market(
        market["spot"], market["rate"], yield_of(market), tuple(dividends), bool(market["forward"])
    )


def yield_of(market: Values) -> Curve:
    """The dividend yield, or the one that gives the forward curve."""
    if not market["forward"]:
        found: Curve = market["dividend_yield"] or ZERO_RATE
        return found
    knots = [(0.0, market["spot"]), *(knot for knot in market["forward"] if knot[0] > SAME_TIME)]
    growths = [math.log(b / a) / (late - early) for (early, a), (late, b) in pairwise(knots)]
    rate: Curve = market["rate"]
    return rate - Curve.of([time for time, _ in knots[1:]], [*growths, 0.0])


def _dividends(entry: Values, expiry: float, check: Check) -> list[tuple[float, Dividend]]:
    if (entry["amount"] is None) == (entry["fraction"] is None):
        raise Fault("needs exactly one of amount (cash) and fraction (of the price).")
    if (entry["time"] is None) == all(entry[key] is None for key in SPACED):
        raise Fault("needs either a time or a schedule, as in {time: 0.5} or {every: 3M}.")
    dividend = Dividend(entry["amount"] or 0.0, entry["fraction"] or 0.0)
    # Nothing is laid out for a dividend of nothing; its schedule is only checked.
    end = expiry if dividend.amount or dividend.fraction else -1.0
    times, _ = dates_left(
        entry if entry["time"] is None else [entry["time"]], end, check, may_overrun=True
    )
    return [(time, dividend) for time in times if time < expiry - check.aged - SAME_TIME]


def _kind(keys: dict[str, Field]) -> Kind:
    uses = ("market.dividend_yield", "market.dividends", "market.forward", "grid.time_steps")
    return Kind(keys, ("market.spot", "market.rate"), uses, _build, ("delta", "gamma"))


KINDS = {
    "european": _kind(_KEYS),
    "american": _kind(_KEYS),
    "bermudan": _kind(_KEYS | {"exercise": Schedule("The exercise dates, as in {every: 1M}.")}),
}
