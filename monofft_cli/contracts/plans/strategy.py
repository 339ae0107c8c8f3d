"""What a portfolio problem is made of, and the backward pass that finds its strategy."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.contracts.plans.value import Valuation, ValueFunction
from monofft_cli.engine.timeline import Event, backward, timeline
from monofft_cli.fourier.grid import Grid
from monofft_cli.fourier.kernel import Kernel, Kernels

if TYPE_CHECKING:
    from monofft_cli.engine.paths import Paths

# In the paths' memory: the policy that each row follows; its stock fractions; and a function that
# is told what each date takes out, and what is left.
POLICIES, FRACTIONS, TAKEN = "policies", "fractions", "taken"
# From the wealth on arrival, to the wealth that is invested and its fraction in stock.
Decision = Callable[[Array], tuple[Array, Array]]


class CashFlow(Event[Any]):
    """What is paid in or taken out on a date, before the rest is invested.

    `amount` is paid in whatever is decided. `landmark` is the invested wealth at which the value
    has a kink, which is worth a node.
    """

    __slots__ = ()
    amount: float
    landmark: float

    @abstractmethod
    def invested(self, after: ValueFunction, wealth: Array) -> Array:
        """The wealth that it leaves."""

    def stops(self, invested: Array) -> Mask | bool:
        """Where no stock is held, whatever the grid says."""
        return False

    def forward(self, paths: "Paths") -> None:
        """The paths have a row for each policy."""
        decided = [
            policy[paths.time](wealth)
            for policy, wealth in zip(paths.memory[POLICIES], paths.prices, strict=True)
        ]
        invested, paths.memory[FRACTIONS] = (np.array(each) for each in zip(*decided, strict=True))
        paths.memory[TAKEN](paths, paths.prices + self.amount - invested, invested)
        paths.prices = invested

    def describe(self) -> str:
        word = "contribution" if self.amount > 0 else "withdrawal"
        return f"{word} {abs(self.amount):g}" * bool(self.amount)


@dataclass(frozen=True)
class Plan:
    """Today's wealth, the cash flows by date, and the objective at the horizon."""

    start: float
    flows: dict[float, CashFlow]
    horizon: float
    final: Valuation
    # The most by which the value varies with wealth, to judge round-off and cut-off by.
    scale: float
    # By date, further invested wealths on which paths can gather, in order.
    corners: dict[float, Array] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Mix:
    """Stock fractions at invested wealths that are evenly spaced in their log. At the `idle`
    wealths between them, no stock is held."""

    lowest: float
    spacing: float
    fractions: Array
    idle: Sequence[float] = ()

    def __call__(self, wealth: Array) -> Array:
        position = np.log(np.maximum(wealth, self.lowest))
        position -= math.log(self.lowest)
        position *= 1 / self.spacing
        cell = position.astype(np.intp)
        position -= cell
        position *= np.diff(self.fractions, append=self.fractions[-1]).take(cell, mode="clip")
        position += self.fractions.take(cell, mode="clip")
        for each in self.idle:
            position *= np.abs(wealth - each) > 1e-9 * each
        return position


class InvestmentStep(Protocol):
    """A way to choose the best mix over one step."""

    grid: Grid

    @property
    def kernels(self) -> Kernels[Any]: ...

    def kernel(self, time: float, step: float) -> Kernel: ...

    def invest(
        self,
        later: Valuation,
        time: float,
        step: float,
        landmark: float,
        corners: Array,
        noise: float,
    ) -> tuple[ValueFunction, Mix]:
        """The value of invested wealth. A gain below `noise` is no reason to hold stock."""

    def monotone(self) -> "InvestmentStep":
        """The same scheme without any interpolation that can overshoot."""


@dataclass(frozen=True, slots=True)
class Rule:
    """What to do on one date."""

    flow: CashFlow
    after: ValueFunction
    mix: Mix | None

    def __call__(self, wealth: Array) -> tuple[Array, Array]:
        """The wealth to invest, and the fraction of it in stock."""
        invested = self.flow.invested(self.after, wealth)
        if self.mix is None:
            return invested, np.zeros_like(invested)
        fractions = self.mix(invested)
        fractions *= ~((invested <= 0) | self.flow.stops(invested))
        return invested, fractions


@dataclass(frozen=True)
class Strategy:
    """The best rule for each date, and what following them is worth today."""

    plan: Plan
    scheme: InvestmentStep
    rules: dict[float, Rule]
    value: Valuation

    @property
    def figures(self) -> list[float]:
        return [float(row[0]) for row in self.value(np.array([self.plan.start]))]

    @property
    def stock_fraction(self) -> float:
        """Today's."""
        return self.rules[0.0](np.array([self.plan.start]))[1].item()


def best_strategy(
    plan: Plan, scheme: InvestmentStep, extra: Sequence[Event[Valuation]] = ()
) -> Strategy:
    """`extra` events change the value on arrival at the horizon."""
    rules: dict[float, Rule] = {}
    if plan.horizon in plan.flows and isinstance(plan.final, ValueFunction):
        rules[plan.horizon] = Rule(plan.flows[plan.horizon], plan.final, None)

    def advance(later: Valuation, time: float, step: float) -> ValueFunction:
        flow, corners = plan.flows[time], plan.corners.get(time, np.empty(0))
        curve, mix = scheme.invest(later, time, step, flow.landmark, corners, 1e-13 * plan.scale)
        rules[time] = Rule(flow, curve, mix)
        return curve

    events: list[tuple[float, Any]] = [(plan.horizon, event) for event in extra]
    events += plan.flows.items()
    value = backward(timeline(plan.horizon, events), plan.final, advance)
    return Strategy(plan, scheme, dict(sorted(rules.items())), value)
