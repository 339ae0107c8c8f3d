"""How the price moves over a contract's life: its dynamics by time and by state."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.models.base import Process
from monofft_cli.models.curves import ZERO_RATE, Curve, Steps, combined
from monofft_cli.models.distribution import Distribution
from monofft_cli.models.dynamics import Dynamics, common_strip
from monofft_cli.models.switching import exponentials
from monofft_cli.models.tails import Tail
from monofft_cli.models.transitions import LevyStep, SwitchingStep, Transition

# Steps that differ by less than this many years are one transition, and so share a kernel.
_SAME_STEP = 1e-12


def dynamics_over(
    process: Steps[Process], growth: Curve, rate: Curve, end: float
) -> Steps[Dynamics]:
    known: dict[int, Dynamics] = {}

    def dynamics(each: Process, growth: float, rate: float) -> Dynamics:
        like = known.get(id(each))
        known[id(each)] = like.with_rates(growth, rate) if like else Dynamics(each, growth, rate)
        return known[id(each)]

    return combined(dynamics, process, growth, rate, end=end)


class Stage(NamedTuple):
    dynamics: Sequence[Dynamics]
    probabilities: Array | None  # of each switch
    shares: Array | None  # the same, times what the switch does to the price


class Model:
    """`pieces` has a tuple with the dynamics of each state. Several states switch at the yearly
    rates of a `generator`, and today's is `start`."""

    # Whether the dynamics change all the time, and not only at the knots.
    varies = False
    # Whether its states stand for a continuum, so that there can be more of them.
    continuum = False
    margin = 0  # nodes that its kernels need at each end of a grid

    def __init__(
        self,
        pieces: Steps[tuple[Dynamics, ...]],
        horizon: float,
        generator: Array | None = None,
        start: int = 0,
    ) -> None:
        self.pieces, self.horizon, self.generator, self.start = pieces, horizon, generator, start
        self.states = len(pieces.values[0])
        self._transitions: dict[object, Transition] = {}

    @classmethod
    def levy(
        cls, process: Steps[Process], growth: Curve, horizon: float, rate: Curve = ZERO_RATE
    ) -> "Model":
        own = dynamics_over(process, growth, rate, horizon)
        return cls(Steps(own.knots, tuple((value,) for value in own.values)), horizon)

    @classmethod
    def constant(cls, dynamics: Dynamics, horizon: float) -> "Model":
        return cls(Steps((), ((dynamics,),)), horizon)

    def transition(self, time: float, step: float) -> Transition:
        """From `time`, for `step` years. The exponent is integrated over any knots between."""
        key: object = round(step / _SAME_STEP)
        if self.varies:
            key = key, round(time / _SAME_STEP)
        elif self.pieces.knots:
            parts = self.pieces.over(time, time + step)
            key = tuple((round(years / _SAME_STEP), states) for years, states in parts)
        found = self._transitions.get(key)
        if found is None:
            found = self._transitions[key] = self._transition(time, step)
        return found

    def _transition(self, time: float, step: float) -> Transition:
        if self.generator is not None:
            return SwitchingStep(self.pieces.over(time, time + step), self.generator)
        return LevyStep(self.average(time, step), step)

    def refined(self, fineness: float) -> "Model":
        """A model whose states stand for a continuum has more of them on finer levels."""
        return self

    def following(self, wanted: float) -> tuple["Model", float]:
        """The same on the grid that suits its states best, and the widest spacing that does."""
        return self, wanted

    def offsets(self, time: float) -> Array | None:
        """How far each state's grid stands from today's, in log price, if they differ."""
        return None

    @property
    def returning(self) -> tuple[Tail, Tail]:
        """The tails, down and up, that hold for the price from any time and state on."""
        return self.distribution.down, self.distribution.up

    @property
    def switching_rate(self) -> float:
        """How often a year the state is forgotten, at the most."""
        return 0.0 if self.generator is None else float(-self.generator.diagonal().min())

    def stage(self, time: float, step: float) -> "Stage":
        """A step within a piece, as a switch of state and then a move in the new state."""
        probabilities = (
            None if self.generator is None else exponentials(self.generator[None] * step)[0]
        )
        return Stage(self.pieces.at(time + step), probabilities, probabilities)

    def average(self, time: float, step: float) -> Dynamics:
        """For one state: the constant dynamics that make the same step."""
        parts = [(years, states[0]) for years, states in self.pieces.over(time, time + step)]
        return Dynamics.average(parts) if len(parts) > 1 else parts[0][1]

    @cached_property
    def every(self) -> list[Dynamics]:
        return [state for states in self.pieces.values for state in states]

    @cached_property
    def distribution(self) -> Distribution:
        """One that covers every piece and state."""
        every = self.every
        if len(every) == 1:
            return every[0].distribution
        strip = common_strip([each.process for each in every])
        own = {
            each: each.distribution
            if each.process.strip == strip
            else Distribution.of(each.process, strip)
            for each in {each.driftless for each in every}
        }
        pieces = self.pieces.over(0.0, self.horizon)
        return Distribution.around(
            [
                (years, [own[e.driftless].drifted(e.drift) for e in states])
                for years, states in pieces
            ]
        )

    def seen_from(self, speed: float) -> "Model":
        """The same model on a grid that moves up by `speed` in log price a year."""
        return (
            self.mapped(lambda each: each.with_rates(each.growth - speed, each.rate))
            if speed
            else self
        )

    def mapped(self, change: Callable[[Dynamics], Dynamics]) -> "Model":
        values = tuple(tuple(map(change, states)) for states in self.pieces.values)
        return Model(Steps(self.pieces.knots, values), self.horizon, self.generator, self.start)

    def bond(self, time: float) -> float:
        """Today's price of 1 at this time."""
        if self.generator is None:
            return self.rates(min).discount(time)
        return float(np.sum(self.transition(0.0, time).discount[self.start]))

    def rates(self, pick: Callable[[Sequence[float]], float]) -> Curve:
        """The least or the greatest rate among the states."""
        picked = [pick([state.rate for state in states]) for states in self.pieces.values]
        return Curve(self.pieces.knots, tuple(picked))

    @property
    def has_one_rate(self) -> bool:
        """Whether every state discounts and grows alike, on one grid."""
        return self.states == 1 or (not self.continuum and self.rates(min) == self.rates(max))

    @cached_property
    def bond_range(self) -> tuple[float, float]:
        """The least and the most that 1 can be worth, whenever it is paid."""
        least = self.rates(max).discount_range(self.horizon)[0]
        return least, self.rates(min).discount_range(self.horizon)[1]
