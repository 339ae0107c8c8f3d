"""No-arbitrage bounds: the price of the best line above the payoff, and of the best below."""

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.contracts.options.contract import Market, Option
from monofft_cli.models.curves import SAME_TIME
from monofft_cli.models.model import Model


def exercisable_today(option: Option, prices: Array) -> Mask:
    """Where the holder may exercise today, after any observation of the barrier."""
    barrier = option.barrier
    now = option.american or bool(option.exercise and option.exercise[0] <= SAME_TIME)
    if not (barrier and now):
        return np.full(prices.shape, now)
    touched: Mask = np.asarray(barrier.knock.touched(prices)) & (barrier.monitor[0] <= SAME_TIME)
    return touched if barrier.knock_in else ~touched


def bounds(
    option: Option, market: Market, model: Model, spots: Array, error: float = 0.0
) -> tuple[Array, Array]:
    """The least and the most that the option can be worth at each spot, under any process.

    `error` is the share by which the underlying may be mispriced.
    """
    if own := option.bounds(market, model, spots):
        return own[0] - error * np.abs(own[1]), own[1] * (1 + error)
    time, payoff = option.expiry, option.payoff
    corners, steepest = list(payoff.corners), [payoff.lines[-1].slope]
    if option.barrier:
        corners.append((0.0, option.barrier.rebate))
        steepest.append(0.0)
    slopes = {0.0, *(line.slope for line in payoff.lines)}
    slopes.update((payout - corners[0][1]) / price for price, payout in corners if price)
    discount, carry = model.bond(time), market.dividend_yield.discount(time)

    # Today's price of the share at expiry. Cash dividends take less if the price cannot pay them.
    kept, owed = 1.0, 0.0
    for paid, dividend in reversed(market.dividends):
        owed += (
            dividend.amount * kept * model.bond(paid) * carry / market.dividend_yield.discount(paid)
        )
        kept *= 1 - dividend.fraction
    most = least = spots * (carry * kept)
    if owed or error:
        least, most = np.maximum(most / (1 + error) - owed * (1 + error), 0), most * (1 + error)
    at_expiry = (discount, discount), (least, most)
    dearest = market.dividend_yield.discount_range(time)[1]
    at_any_time = model.bond_range, (0 * spots, spots * (dearest * (1 + error)))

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
    if option.early:
        np.maximum(lower, payoff.at(spots), out=lower, where=exercisable_today(option, spots))
    return lower, upper
