"""Without randomness the price has one path, and the best time to stop is one of a few."""

import math
from collections.abc import Iterator
from itertools import pairwise

from monofft_cli.contracts.options.contract import Market, Option
from monofft_cli.contracts.options.events import Dividend, Knock
from monofft_cli.contracts.options.payoffs import Payoff
from monofft_cli.models.dynamics import Dynamics
from monofft_cli.models.model import Model


def best_outcome(option: Option, market: Market, model: Model, spot: float) -> float:
    return max(_outcomes(option, market, model, spot))


def _outcomes(option: Option, market: Market, model: Model, price: float) -> Iterator[float]:
    """What each way to end the contract is worth today."""
    barrier, payoff, discount = option.barrier, option.payoff, 1.0
    begun = not (barrier and barrier.knock_in)
    dates = option.dates(market, option.exercise_right(), also=model.pieces.knots)
    for (time, events), (later, _) in pairwise([*dates, (option.expiry, [])]):
        for event in [*events, *([option.watched.knock] if option.watched else [])]:
            if isinstance(event, Knock) and event.touched(price):
                if event.rebate is not None:
                    yield discount * event.rebate
                    return
                begun = True
            elif begun and (option.american or not isinstance(event, Knock | Dividend)):
                yield discount * payoff.line_at(price).at(price)
            if isinstance(event, Dividend):
                price = max(event.price_after(price), 0.0)
        now, span = model.pieces.at(later)[0], later - time
        hit = math.inf
        if option.watched:
            hit = _when(
                price, option.watched.upper if now.growth > 0 else option.watched.lower, now
            )
        ends = hit <= span and not (barrier and barrier.knock_in)
        if option.american and (begun or hit <= span):
            start, stop = 0.0 if begun else hit, hit if ends else span
            yield from (discount * each for each in _exercised(payoff, price, now, start, stop))
        if barrier and ends:
            yield discount * math.exp(-now.rate * hit) * barrier.rebate
            return
        begun |= hit <= span
        price, discount = price * math.exp(now.growth * span), discount * math.exp(-now.rate * span)
    yield discount * (payoff.line_at(price).at(price) if begun or not barrier else barrier.rebate)


def _when(price: float, level: float, now: Dynamics) -> float:
    time = (
        math.log(level / price) / now.growth
        if now.growth and price and 0 < level < math.inf
        else -1
    )
    return time if time >= 0 else math.inf


def _exercised(
    payoff: Payoff, price: float, now: Dynamics, start: float, stop: float
) -> Iterator[float]:
    """On each line, the best time is at an end, or where interest and yield balance."""
    ends = sorted(price * math.exp(now.growth * time) for time in (start, stop))
    for time in (start, stop):
        reached = price * math.exp(now.growth * time)
        if time == start or ends[0] == ends[1]:
            yield math.exp(-now.rate * time) * payoff.line_at(reached).at(reached)
    for low, high, line in payoff.spans(*ends):
        carry = (now.rate - now.growth) * line.slope
        balance = -now.rate * line.constant / carry if carry else low
        for level in (low, high, min(max(balance, low), high)):
            yield (level / price) ** (-now.rate / now.growth) * line.at(level)
