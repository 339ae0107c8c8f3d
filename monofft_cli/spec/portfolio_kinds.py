"""The keys of the portfolio problems."""

from dataclasses import replace
from typing import Any

from monofft_cli.analyses.problem import Problem
from monofft_cli.engine.settings import Settings
from monofft_cli.models.base import Domain, Process
from monofft_cli.models.curves import SAME_TIME, Curve, Steps
from monofft_cli.models.diffusions import BlackScholes
from monofft_cli.spec.amounts import Money
from monofft_cli.spec.by_date import ByDate
from monofft_cli.spec.fields import Check, Field, ListOf, Number, Values
from monofft_cli.spec.records import Record
from monofft_cli.spec.schedules import Schedule, dates_of, fitting, per_date
from monofft_cli.spec.sections import Kind, check_growth, settings_of, warn_unused_grid
from monofft_cli.spec.times import Time
from monofft_cli.text.scalars import Fault

_RISKLESS: Steps[Process] = Steps((), (BlackScholes(0.0),))


MAX_LEVERAGE = 10

_SHARED: dict[str, Field] = {
    "horizon": Time("When final wealth is counted: years, or one like 30Y or 2057-01-01."),
    "initial_wealth": Money(Domain("Wealth today, before today's cash flow.", least=0)),
    "rebalance": Schedule("The dates on which the mix is chosen, from 0, as in {every: 1}."),
    "max_stock_fraction": Number(
        Domain(
            "The most that may be held in stock; above 1, with a loan.", least=0, most=MAX_LEVERAGE
        ),
        1.0,
    ),
}
_SAVING: dict[str, Field] = _SHARED | {
    "contribution": ListOf(
        "Paid in on each rebalancing date: a number, or one for each date.",
        Money(Domain("An amount paid in or, if negative, taken out.")),
        0.0,
        lone=True,
    ),
}
_LEVEL = Number(
    Domain("The worst share of outcomes that expected shortfall averages.", above=0, below=1)
)
_MEAN_SHORTFALL: dict[str, Field] = _SAVING | {
    "shortfall_level": _LEVEL,
    "mean_weight": Number(Domain("The weight on the mean of final wealth.", least=0, most=1e6)),
}
_MEAN_VARIANCE: dict[str, Field] = _SAVING | {
    "target_wealth": Money(Domain("The wealth aimed at, W*.", least=0), None),
    "target_mean": Money(
        Domain("The mean of final wealth to reach, or benchmark.", above=0), None, words="benchmark"
    ),
    "benchmark_stock_fraction": Number(
        Domain("A constant mix to compare with.", least=0, most=1), None
    ),
}
_AMOUNT = ByDate(
    "A number, one for each withdrawal, or steps.",
    Domain("An amount on each date.", least=0),
    money=True,
)
_DECUMULATION: dict[str, Field] = _SHARED | {
    "withdrawal": Record(
        "The least and the most to take on each date, as in {min: 35, max: 60}.",
        {"min": _AMOUNT, "max": _AMOUNT},
    ),
    "income": ByDate(
        "Added to wealth before each withdrawal: a number, a list or steps.",
        Domain("An amount.", least=0),
        0.0,
        True,
    ),
    "shortfall_level": _LEVEL,
    "risk_weight": Number(Domain("The weight on expected shortfall.", least=0)),
}


def _rebalancing(contract: Values, check: Check) -> list[float]:
    """The dates before the horizon."""

    def before(dates: list[float]) -> list[float]:
        return [time for time in dates if time < contract["horizon"] - SAME_TIME]

    def fits(dates: list[float]) -> bool:
        return fitting(contract.get("contribution"), before(dates))

    given = list[float]()
    with check.at("contract", "horizon"):
        if not contract["horizon"]:
            raise Fault("must be later than today (got 0). Write one like 30.")
        with check.at("contract", "rebalance"):
            given = dates_of(
                contract["rebalance"], contract["horizon"], check, from_zero=True, fits=fits
            )
            if not given or given[0]:
                first = f"{given[0]:g}" if given else "no date"
                raise Fault(f"must start at 0, to choose today's mix (got {first}). Add 0.")
    return before(given)


def _settings(spec: Values, check: Check) -> Settings:
    check_growth(spec, check, "horizon", ("market", "rate"), ("process", "drift"))
    settings = settings_of(spec, check)
    papers = settings.scheme == "stock-bond" and settings.nodes
    if settings.bond_nodes and not papers:
        check.warn(("grid", "bond_nodes"), "is ignored: it is for stock-bond in fixed mode.")
        settings = replace(settings, bond_nodes=None)
    if not papers:
        warn_unused_grid(settings, check)
    return settings


def _check_bond(market: Values, check: Check) -> None:
    with check.at("market", "rate"):
        if (market["rate"] is None) == (market["bond"] is None):
            given = "neither" if market["rate"] is None else "both"
            raise Fault(f"needs exactly one of rate and bond (got {given}).")
    with check.at("market", "bond", "drift"):
        if market["bond"] is not None and market["bond"]["drift"] is None:
            raise Fault("is missing. Add it.\nThe bond index's expected growth a year.")
    with check.at("market", "correlation"):
        if market["correlation"] and market["bond"] is None:
            raise Fault(f"needs market.bond (got {market['correlation']:g}). Add one, or drop it.")


def _allocation(spec: Values, check: Check, times: list[float]) -> dict[str, Any]:
    """The fields that every plan has. It ends the build if the spec has any fault."""
    # Imported here, so that pricing an option does not wait for it.
    from monofft_cli.contracts.plans.returns import Assets

    contract, market, process = spec["contract"], spec["market"], spec["process"]
    check_growth(spec, check, "horizon", ("market", "borrowing_spread"))
    settings, bond = _settings(spec, check), market["bond"]
    assets = Assets(
        float(contract["horizon"]),
        process["built"].steps,
        process["drift"],
        bond["drift"] if bond else market["rate"],
        bond["built"].steps if bond else _RISKLESS,
        market["correlation"] or 0.0,
        market["borrowing_spread"] or 0.0,
    )
    if assets.correlation and not assets.correlation_over(0.0, assets.horizon):
        check.warn(("market", "correlation"), "is ignored: it needs a diffusion in both assets.")
    return {
        "settings": settings,
        "assets": assets,
        "initial_wealth": contract["initial_wealth"],
        "horizon": assets.horizon,
        "times": tuple(times),
        "max_stock_fraction": contract["max_stock_fraction"],
    }


def _contributions(contract: Values, check: Check) -> tuple[list[float], tuple[float, ...]]:
    times = _rebalancing(contract, check)
    with check.at("contract", "contribution"):
        if times:
            return times, per_date(contract["contribution"], contract["rebalance"], times)
    return times, ()


def _mean_variance(spec: Values, check: Check) -> Problem:
    from monofft_cli.contracts.plans.problem import MeanVarianceProblem

    contract = spec["contract"]
    times, amounts = _contributions(contract, check)
    drawn = min(amounts, default=0) < 0
    with check.at("contract", "target_wealth"):
        if (contract["target_wealth"] is None) == (contract["target_mean"] is None):
            given = "neither" if contract["target_mean"] is None else "both"
            raise Fault(f"needs exactly one of target_wealth and target_mean (got {given}).")
    with check.at("contract", "target_mean"):
        if contract["target_mean"] == "benchmark" and contract["benchmark_stock_fraction"] is None:
            raise Fault("is benchmark, but there is none. Add benchmark_stock_fraction.")
    with check.at("contract", "benchmark_stock_fraction"):
        if drawn and (mix := contract["benchmark_stock_fraction"]) is not None:
            raise Fault(f"needs contributions that are not negative (got {mix:g}). Drop it.")
    with check.at("solver", "scheme"):
        if spec["solver"]["scheme"] == "stock-bond" and (
            drawn or contract["max_stock_fraction"] > 1
        ):
            raise Fault("has no room for leverage or withdrawals (got stock-bond). Use wealth.")
    problem = MeanVarianceProblem(
        **_allocation(spec, check, times),
        amounts=amounts,
        target_wealth=contract["target_wealth"],
        target_mean=None,
        benchmark=contract["benchmark_stock_fraction"],
    )
    mean = contract["target_mean"]
    if mean == "benchmark":
        mean = problem.constant_mix(contract["benchmark_stock_fraction"]).mean
    return replace(problem, target_mean=mean)


def _mean_shortfall(spec: Values, check: Check) -> Problem:
    from monofft_cli.contracts.plans.problem import MeanShortfallProblem

    contract = spec["contract"]
    times, amounts = _contributions(contract, check)
    _check_bond(spec["market"], check)
    return MeanShortfallProblem(
        **_allocation(spec, check, times),
        amounts=amounts,
        shortfall_level=contract["shortfall_level"],
        mean_weight=contract["mean_weight"],
    )


def _decumulation(spec: Values, check: Check) -> Problem:
    from monofft_cli.contracts.plans.problem import DecumulationProblem

    contract = spec["contract"]
    times = _rebalancing(contract, check)
    dates, amounts = [*times, contract["horizon"]], dict[str, tuple[float, ...]]()
    for path in (("withdrawal", "min"), ("withdrawal", "max"), ("income",)) if times else ():
        with check.at("contract", *path):
            given = contract[path[0]][path[-1]] if path[1:] else contract[path[0]]
            amounts[path[-1]] = (
                tuple(map(given.at, dates))
                if isinstance(given, Curve)
                else per_date(given, contract["rebalance"], dates)
            )
    with check.at("contract", "withdrawal"):
        for time, least, most in zip(
            dates, amounts.get("min", ()), amounts.get("max", ()), strict=False
        ):
            if least > most:
                when = f" at time {time:g}" * (len({*amounts["min"], *amounts["max"]}) > 2)
                raise Fault(f"has min above max{when} (got {least:g} and {most:g}). Swap them.")
    _check_bond(spec["market"], check)
    return DecumulationProblem(
        **_allocation(spec, check, times),
        least=amounts["min"],
        most=amounts["max"],
        income=amounts["income"],
        shortfall_level=contract["shortfall_level"],
        risk_weight=contract["risk_weight"],
    )


_ANY_BOND = ("market.rate", "market.bond", "market.correlation", "market.borrowing_spread")
KINDS = {
    "decumulation": Kind(
        _DECUMULATION,
        ("process.drift",),
        _ANY_BOND,
        _decumulation,
        ("mean_withdrawal", "expected_shortfall", "withdrawal", "stock_fraction"),
    ),
    "mean-variance": Kind(
        _MEAN_VARIANCE,
        ("process.drift", "market.rate"),
        ("solver.scheme", "grid.bond_nodes"),
        _mean_variance,
        ("mean", "std", "target_wealth", "stock_fraction", "benchmark_mean", "benchmark_std"),
    ),
    "mean-shortfall": Kind(
        _MEAN_SHORTFALL,
        ("process.drift",),
        _ANY_BOND,
        _mean_shortfall,
        ("mean", "expected_shortfall", "stock_fraction"),
    ),
}
