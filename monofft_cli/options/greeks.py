"""Theta, vega and rho, by central differences."""

from collections.abc import Callable
from dataclasses import replace

from monofft_cli.options.contract import Market, Option
from monofft_cli.problem.sensitivities import rho_of, vega_of
from monofft_cli.processes.curves import SAME_TIME
from monofft_cli.processes.underlying import Underlying

Price = Callable[[Underlying, Market, Option], float]


def sensitivities(
    price: Price,
    underlying: Underlying,
    market: Market,
    option: Option,
    variance: float,
    share: float,
) -> tuple[float | None, float | None, float]:
    """Theta (none at expiry), vega (none without a `sigma`) and rho. Each bump is this `share` of
    the scale on which the value bends."""
    theta, time = None, option.expiry
    if time > SAME_TIME:
        first = min(
            [
                option.dates(market, option.exercise_right())[1][0],
                *underlying.knots,
                *market.rate.knots,
                *market.dividend_yield.knots,
            ]
        )
        bump = share * first
        sooner, later = (
            price(underlying.delayed(by), *_delayed(market, option, by)) for by in (-bump, bump)
        )
        theta = (sooner - later) / (2 * bump)
    vega = vega_of(lambda each: price(each, market, option), underlying, share)

    def at_rate(each: Underlying, by: float) -> float:
        return price(each, replace(market, rate=market.rate.shifted(by)), option)

    return theta, vega, rho_of(at_rate, underlying, variance, time, share)


def _delayed(market: Market, option: Option, delay: float) -> tuple[Market, Option]:
    """Every date after today, later by `delay`."""

    def moved(time: float) -> float:
        return time + delay if time > SAME_TIME else time

    return (
        Market(
            market.spot,
            market.rate.delayed(delay),
            market.dividend_yield.delayed(delay),
            tuple((moved(time), each) for time, each in market.dividends),
        ),
        option.delayed(moved),
    )
