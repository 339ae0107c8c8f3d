"""How wide a grid must be, and what cutting it off costs.

Beyond the grid the value is replaced by a line. That costs nothing unless a path both leaves the
grid and comes back to where the contract bends, so the error is at most

    scale · P(leave) · P(come back),

and Chernoff's bound holds for each probability. Refining a grid cannot reveal this error.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from monofft_cli.contracts.options.contract import Market, Option, Reach
from monofft_cli.engine.settings import Settings
from monofft_cli.errors import Refusal
from monofft_cli.models.model import Model
from monofft_cli.models.tails import RoundTrip, Tail

# The share of the tolerance that each edge and each pad may cost: a tenth among the four.
CUT_OFF_SHARE = 1 / 40
# Probabilities are kept in this range: above it the bounds say little, and below it round-off
# rules.
_RAREST, _COMMONEST = 1e-18, 1e-3


@dataclass(frozen=True, slots=True)
class Exposure:
    reach: Reach
    market: Market
    # Below this price, early exercise does not bend the value of what dividends will wipe out.
    unbent: float = math.inf

    @classmethod
    def of(cls, option: Option, market: Market, model: Model, tight: bool = True) -> "Exposure":
        """Fixed mode's default range is not `tight`: it counts bends that cannot matter."""
        if own := option.reach(market, model):
            return cls(own, market)
        bends = [math.log(price / market.spot) for price in _bends(option, model, tight)]
        reach = Reach(bends or [0.0], _scale(option, market, model))
        return cls(
            reach, market, _unbent(option, model) if tight and market.dividends else math.inf
        )


class Truncation:
    """Both sides' bounds, as distances in log price from the spot, on a grid moving at `speed`.

    `flat_below` is for a grid that holds the value constant below it. `budget` is the error that
    each side may cost, and `blur` a yearly variance that the scheme adds.
    """

    def __init__(
        self,
        exposure: Exposure,
        model: Model,
        budget: float,
        speed: float = 0.0,
        flat_below: bool = False,
        blur: float = 0.0,
    ) -> None:
        market, reach = exposure.market, exposure.reach
        bends, self.scale, restarts = reach.bends, reach.scale, bool(reach.head_start)
        self._spot, dividends = market.spot, [dividend for _, dividend in market.dividends]
        self.probability = min(_COMMONEST, max(budget / self.scale, _RAREST))
        distribution, time = model.distribution, model.horizon
        tails = distribution.down, distribution.up, *model.returning
        if restarts:
            # Its edges rest on the way back, for which the whole life's tails stand in.
            tails = tails[:2] * 2
        self.down, self.up, back_down, back_up = (
            each.blurred(blur).drifted(sign * speed)
            for each, sign in zip(tails, (1, -1, 1, -1), strict=True)
        )
        leave_down, leave_up = map(Tail.up_to, (self.down, self.up), reach.leaving)
        back_up, back_down = map(Tail.up_to, (back_up, back_down), reach.returning)
        fall = -sum(math.log1p(-dividend.fraction) for dividend in dividends)
        dividends *= not restarts  # their head start has room for these
        if dividends or flat_below:
            # Then the value bends all the way down, but by no more than the price itself.
            back_up = back_up.up_to(1)
        if dividends:
            back_down = back_down.first(1)
        if cash := sum(dividend.amount for dividend in dividends):
            lowest = market.spot * math.exp(
                -fall - distribution.down.quantile(time, self.probability / 100)
            )
            if cash < 0.9 * lowest:
                fall -= math.log1p(-cash / lowest)
            else:
                leave_down = leave_down.first(1)
        travel = speed * time
        self._wiped_out = -math.inf
        if cash and exposure.unbent and not flat_below and model.returning[1] is distribution.up:
            # From far enough below every cash dividend, the next one leaves the price at zero.
            paid = [(when, each.amount) for when, each in market.dividends if each.amount]
            gap = max(b - a for a, b in pairwise([0.0, *(when for when, _ in paid)]))
            least = math.log(min(exposure.unbent, *(amount for _, amount in paid)) / market.spot)
            rare = self.probability / 2
            ends = (
                least - distribution.up.quantile(gap, rare),
                min(bends) - distribution.up.quantile(time, rare),
            )
            self._wiped_out = min(ends) - max(travel, 0)
        ahead = reach.head_start + restarts * abs(travel)
        self.above = RoundTrip.of(leave_up, back_down, time, max(bends) - min(travel, 0), ahead)
        self.below = RoundTrip.of(
            leave_down, back_up, time, max(travel, 0) - min(bends), fall + ahead
        )

    def chosen(self, settings: Settings, span: tuple[float, float]) -> tuple[float, float]:
        """Automatic mode's range: the spec's own, or one that is good for all starts in `span`."""
        if not settings.log_range:
            return self.edges(-span[0], span[1])
        offset = math.log((settings.centre or self._spot) / self._spot)
        low, high = (edge + offset for edge in settings.log_range)
        if not low < 0 < high:
            raise Refusal(
                "grid.log_range",
                f"leaves out the spot {self._spot:g} (got {list(settings.log_range)}).\n"
                "Widen it, or leave it out to have it chosen.",
            )
        return low, high

    def edges(self, below: float = 0.0, above: float = 0.0) -> tuple[float, float]:
        """A range that is wide enough for any start between -`below` and `above`."""
        return max(
            -self.below.edge(self.probability, below), min(self._wiped_out, -below)
        ), self.above.edge(self.probability, above)

    def error(self, low: float, high: float) -> float:
        """The most that cutting the grid off at these edges costs."""
        below = min(
            self.below.probability(-low), self.probability if self.ends_at_zero(low) else 1.0
        )
        return self.scale * (below + self.above.probability(high))

    def ends_at_zero(self, low: float) -> bool:
        """Whether cash dividends are all but sure to take the whole price below this edge."""
        return low <= self._wiped_out

    def trusted(self, low: float, high: float, error: float) -> tuple[float, float]:
        """The starts for which each edge costs at most `error`."""
        probability = error / self.scale
        lowest = low if self.ends_at_zero(low) else -self.below.furthest_start(-low, probability)
        return lowest, self.above.furthest_start(high, probability)


def _bends(option: Option, model: Model, tight: bool) -> list[float]:
    bends = [*option.payoff.breaks, *(option.barrier.levels if option.barrier else ())]
    if option.early:
        rebate = option.barrier.rebate if option.barrier else 0.0
        rates = {(dynamics.rate, dynamics.rate - dynamics.growth) for dynamics in model.every}
        for start, stop, (constant, slope) in option.payoff.spans():
            # Exercise starts to pay where interest and yield balance, or it beats the rebate.
            found = [-constant * rate / (slope * carry) for rate, carry in rates if slope * carry]
            found += [(rebate - constant) / slope] if slope and option.barrier else []
            bends += [price for price in found if start < price < stop or not tight]
    return [price for price in bends if 0 < price < math.inf]


def _unbent(option: Option, model: Model) -> float:
    """Waiting for a price of zero pays once the price outweighs the interest that it costs. An
    American can wait for any time, however short."""
    constant, slope = option.payoff.lines[0]
    if not (option.early and slope):
        return math.inf
    rates, dates = (
        [dynamics.rate for dynamics in model.every],
        sorted({0, *option.exercise, option.expiry}),
    )
    if option.american or min(rates) * max(rates) < 0:
        return 0.0
    wait = min((b - a for a, b in pairwise(dates)), default=0.0)
    interest = -math.expm1(-min(map(abs, rates)) * wait)
    return abs(constant / slope) * interest / 2 if constant and any(rates) else math.inf


def _scale(option: Option, market: Market, model: Model) -> float:
    lines, prices = list(option.payoff.lines), [market.spot, *option.payoff.breaks]
    constants, slopes = [line.constant for line in lines], [line.slope for line in lines]
    if option.barrier:
        constants.append(option.barrier.rebate)
        prices += [option.barrier.upper] if option.barrier.upper < math.inf else []
    cash = sum(dividend.amount for _, dividend in market.dividends)
    size = 2 * max(map(abs, constants)) + max(map(abs, slopes)) * (max(prices) + cash)
    growth = max(model.bond_range[1], market.dividend_yield.discount_range(option.expiry)[1])
    return size * growth or 1.0
