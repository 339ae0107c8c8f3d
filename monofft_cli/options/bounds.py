"""No-arbitrage bounds: the price of the best line above the payoff, and of the best below."""

import math

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.options.contract import Market, Option
from monofft_cli.solver.timeline import SAME_TIME


def exercisable_today(option: Option) -> bool:
    return option.american or bool(option.exercise and option.exercise[0] <= SAME_TIME)


def alive_today(option: Option, prices: Array) -> Mask:
    """Where today's observation, if there is one, does not touch the barrier."""
    knock_out = option.knock_out
    if knock_out and option.barrier and option.barrier.monitor[0] <= SAME_TIME:
        return ~np.asarray(knock_out.touched(prices))
    return np.ones(prices.shape, dtype=np.bool_)


def bounds(option: Option, market: Market, spots: Array, error: float = 0.0) -> tuple[Array, Array]:
    """The least and the most that the option can be worth at each spot, under any process.

    `error` is the share by which the underlying may be mispriced.
    """
    time, payoff = option.expiry, option.payoff
    corners, steepest = payoff.corners, [payoff.lines[-1].slope]
    if option.barrier:
        corners.append((0.0, option.barrier.rebate))
        steepest.append(0.0)
    slopes = {0.0, *(line.slope for line in payoff.lines)}
    slopes.update((payout - corners[0][1]) / price for price, payout in corners if price)
    discount, carry = math.exp(-market.rate * time), math.exp(-market.dividend_yield * time)

    # Today's price of the share at expiry. Cash dividends take less if the price cannot pay them.
    kept, owed = 1.0, 0.0
    for paid, dividend in reversed(market.dividends):
        growth = math.exp((market.rate - market.dividend_yield) * (time - paid))
        owed += dividend.amount * kept * growth * discount
        kept *= 1 - dividend.fraction
    most = least = spots * (carry * kept)
    if owed or error:
        least, most = np.maximum(most / (1 + error) - owed * (1 + error), 0), most * (1 + error)
    at_expiry = (discount, discount), (least, most)
    at_any_time = (
        (min(1, discount), max(1, discount)),
        (0 * spots, spots * (max(1, carry) * (1 + error))),
    )

    def price(constant: float, slope: float, early: bool, dear: bool) -> Array:
        bond, share = at_any_time if early else at_expiry
        return slope * share[(slope > 0) == dear] + constant * bond[(constant > 0) == dear]

    knocked = bool(option.barrier and not option.barrier.knock_in)
    lower, upper = np.full(spots.shape, -np.inf), np.full(spots.shape, np.inf)
    for slope in slopes:
        gaps = [payout - slope * at for at, payout in corners]
        if slope <= min(steepest):
            np.maximum(lower, price(min(gaps), slope, knocked, dear=False), out=lower)
        if slope >= max(steepest):
            np.minimum(upper, price(max(gaps), slope, knocked or option.early, True), out=upper)
    if exercisable_today(option):
        np.maximum(lower, payoff.at(spots), out=lower, where=alive_today(option, spots))
    return lower, upper
