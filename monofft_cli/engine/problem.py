"""What the commands ask of a problem. A kind that cannot answer says what to use instead."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from monofft_cli.engine.result import Result, Row
from monofft_cli.engine.settings import Settings
from monofft_cli.errors import Refusal


@dataclass(frozen=True)
class Problem(ABC):
    """A process, a market and a contract, ready to solve."""

    settings: Settings

    noun: ClassVar[str]
    # Whether a convergence table shows all four methods unless told otherwise.
    compares_methods: ClassVar[bool] = False
    levels: ClassVar[range] = range(8, 12)

    @property
    @abstractmethod
    def size(self) -> float:
        """The amount of money at stake, against which round-off is judged."""

    @abstractmethod
    def solve(self) -> Result: ...

    def solve_with_greeks(self) -> Result:
        raise self.does_not_apply("--greeks", "monofft price without it")

    def on_nodes(self, nodes: int) -> Self:
        """The same problem in fixed mode."""
        return replace(self, settings=self.settings.on_nodes(nodes))

    def tracked(self, result: Result) -> Row:
        """The figures besides the value whose convergence is worth a column."""
        return {}

    def does_not_apply(self, what: str, instead: str) -> Refusal:
        return Refusal("contract.type", f"{what} does not apply to {self.noun}.\nUse {instead}.")
