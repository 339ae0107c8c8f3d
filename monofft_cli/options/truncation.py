"""How wide a grid must be, and what cutting it off costs.

Beyond the grid the value is replaced by a line. That costs nothing unless a path both leaves the
grid and comes back to where the contract bends, so the error is at most

    scale · P(leave) · P(come back),

and Chernoff's bound holds for each chance. Refining a grid cannot reveal this error.
"""

import math

from monofft_cli.options.contract import Market, Option
from monofft_cli.processes.distribution import Distribution, Side, Tail


class Truncation:
    """Both sides' bounds, as distances in log price from the spot, on a grid moving at `speed`.

    `flat_below` is for a grid that holds the value constant below it. `budget` is the error that
    each side may cost.
    """

    def __init__(
        self,
        option: Option,
        market: Market,
        distribution: Distribution,
        budget: float,
        speed: float = 0.0,
        flat_below: bool = False,
    ) -> None:
        time, dividends = option.expiry, [dividend for _, dividend in market.dividends]
        bends = [math.log(price / market.spot) for price in _bends(option, market)]
        cash = sum(dividend.amount for dividend in dividends)
        self.scale = _scale(option, market, cash)
        self.chance = min(1e-3, max(budget / self.scale, 1e-18))
        self.up, self.down = distribution.up.drifted(-speed), distribution.down.drifted(speed)
        leave_down, back_up, back_down = self.down, self.up, self.down
        fall = -sum(math.log1p(-dividend.fraction) for dividend in dividends)
        if dividends or flat_below:
            # Then the value bends all the way down, but by no more than the price itself.
            back_up = _first(back_up, int(back_up.powers.searchsorted(1, side="right")))
        if dividends:
            back_down = _first(back_down, 1)
        if cash:
            lowest = market.spot * math.exp(
                -fall - distribution.down.quantile(time, self.chance / 100)
            )
            if cash < 0.9 * lowest:
                fall -= math.log1p(-cash / lowest)
            else:
                leave_down = _first(leave_down, 1)
        travel = speed * time
        self.above = Side.of(self.up, back_down, time, max(bends) - min(travel, 0))
        self.below = Side.of(leave_down, back_up, time, max(travel, 0) - min(bends), fall)

    def edges(self, below: float = 0.0, above: float = 0.0) -> tuple[float, float]:
        """A range that is wide enough for any start between -`below` and `above`."""
        return -self.below.edge(self.chance, below), self.above.edge(self.chance, above)

    def error(self, low: float, high: float) -> float:
        """The most that cutting the grid off at these edges costs."""
        return self.scale * (self.below.chance(-low) + self.above.chance(high))

    def trusted(self, low: float, high: float, error: float) -> tuple[float, float]:
        """The starts for which each edge costs at most `error`."""
        chance = error / self.scale
        return -self.below.furthest_start(-low, chance), self.above.furthest_start(high, chance)


def _first(tail: Tail, count: int) -> Tail:
    return Tail(tail.powers[:count], tail.rates[:count], tail.mean)


def _bends(option: Option, market: Market) -> list[float]:
    """The prices away from which the value straightens out."""
    bends = list(option.payoff.breaks)
    if option.barrier:
        bends += option.barrier.lower, option.barrier.upper
    if option.early:
        rebate = option.barrier.rebate if option.barrier else 0.0
        for constant, slope in option.payoff.lines:
            if slope and market.dividend_yield:
                # Exercise starts to pay where interest and yield balance.
                bends.append(-constant * market.rate / (slope * market.dividend_yield))
            if slope and option.barrier:
                bends.append((rebate - constant) / slope)
    return [price for price in bends if 0 < price < math.inf] or [market.spot]


def _scale(option: Option, market: Market, cash: float) -> float:
    """The most by which the value can differ from a line that it approaches."""
    lines, prices = list(option.payoff.lines), [market.spot, *option.payoff.breaks]
    constants, slopes = [line.constant for line in lines], [line.slope for line in lines]
    if option.barrier:
        constants.append(option.barrier.rebate)
        prices += [option.barrier.upper] if option.barrier.upper < math.inf else []
    size = 2 * max(map(abs, constants)) + max(map(abs, slopes)) * (max(prices) + cash)
    growth = math.exp(-option.expiry * min(0.0, market.rate, market.dividend_yield))
    return size * growth or 1.0
