"""What the commands ask of a problem. A kind that cannot answer says what to use instead."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from monofft_cli.analyses.result import Result, Row
from monofft_cli.arrays import Array
from monofft_cli.engine.refine import Verdict
from monofft_cli.engine.settings import Settings
from monofft_cli.engine.timeline import Event
from monofft_cli.errors import Refusal
from monofft_cli.fourier.methods import Method

if TYPE_CHECKING:
    from monofft_cli.analyses.audit import Audit, Subject
    from monofft_cli.analyses.charts import Chart, Request
    from monofft_cli.analyses.derivatives import Derivative
    from monofft_cli.analyses.simulation import Simulation

    Picture = Callable[[Any, Request], Chart]


_APART = 10  # how much tighter a bump's tolerance is, if it is solved on meshes of its own
_PLAN_TOLERANCE = 1e-4


class Bump(NamedTuple):
    """An input: the change over which the value bends, and the problem with it moved (None beyond
    a bound)."""

    scale: float
    moved: Callable[[float], "Problem | None"]


class Refinable(NamedTuple):
    """A solve that can go on to finer levels."""

    verdicts: Iterator[Verdict]
    # A slightly different problem's verdicts on the same meshes, if they suit it.
    of: Callable[[Any], Iterator[Verdict] | None]
    tolerance: float
    spot_scale: float  # the change in the spot or account over which the value bends
    # That problem with what the solve has settled, such as a fair fee, held fixed.
    held: Callable[[Any], "Problem"] = lambda other: other


@dataclass(frozen=True)
class Problem(ABC):
    """A process, a market and a contract, ready to solve."""

    settings: Settings

    has_policy: ClassVar[bool] = True
    has_years: ClassVar[bool] = False  # whether a simulation lists quantiles by year

    @property
    @abstractmethod
    def noun(self) -> str:
        """What a message calls it."""

    @property
    @abstractmethod
    def size(self) -> float:
        """The amount of money at stake, against which round-off is judged."""

    @property
    def levels(self) -> range:
        """Those of a convergence table, unless it is told otherwise."""
        return range(8, 12)

    @property
    def compares_methods(self) -> bool:
        """Whether a convergence table shows all four methods unless told otherwise."""
        return False

    @abstractmethod
    def solve(self) -> Result: ...

    @abstractmethod
    def events(self) -> Sequence[tuple[float, Event[Any] | str]]:
        """Each event with its time, in calendar order; and in words, anything else worth a line."""

    def solve_with(
        self, bumps: Mapping[str, "Bump"]
    ) -> tuple[Result, dict[str, "Derivative | None"]]:
        """The result, and the value's derivatives in these inputs; with delta and gamma, if the
        problem has them."""
        from monofft_cli.analyses.derivatives import Input, derivatives

        result, base = self.refinable()

        def moved(bump: Bump, by: float) -> Iterator[Verdict] | None:
            other = bump.moved(by)
            return base.of(other) if other else None

        def solved(bump: Bump, by: float) -> tuple[float, float] | None:
            if (other := bump.moved(by)) is None:
                return None
            tight = replace(other.settings, tolerance=base.tolerance / _APART)
            found = replace(base.held(other), settings=tight).solve()
            return found.value, found.error or 0.0

        inputs = {
            name: Input(each.scale, partial(moved, each), partial(solved, each))
            for name, each in bumps.items()
        }
        return result, derivatives(
            base.verdicts, inputs, base.tolerance, self.size, base.spot_scale
        )

    def refinable(self) -> tuple[Result, "Refinable"]:
        """By default, a bumped problem cannot share the meshes."""
        result = self.solve()
        tolerance = self.settings.tolerance or _PLAN_TOLERANCE * max(abs(result.value), self.size)
        return result, Refinable(iter(()), lambda other: None, tolerance, self.size)

    def greeks(self) -> dict[str, "Bump | str"]:
        """The inputs whose derivatives --greeks adds; for one that it lacks, the reason."""
        raise self.does_not_apply("--greeks", "monofft price without it")

    def implied_vol(self, result: Result) -> float | None:
        """None, with a warning in the result, if there is none to give."""
        raise self.does_not_apply("--implied-vol", "monofft price without it")

    def implied_vols(self, strikes: Array, values: Array, errors: Array) -> Array | None:
        """Those of a chain, NaN where there is none; or None if each needs its own search."""
        return None

    def chain(self, strikes: Array) -> Array | None:
        """Rows of value, error, converged, delta and gamma, if one solve serves many strikes. A
        strike that has not converged needs a solve of its own."""
        return None

    def surface(self, strikes: Array, times: Array) -> Array | None:
        """The same by expiry and strike, if one solve serves them all. The problem's own expiry
        is the last of the `times`."""
        return None

    @abstractmethod
    def simulate(self, paths: int, seed: int) -> "Simulation": ...

    @abstractmethod
    def audited(self) -> "Subject": ...

    def audit(self) -> "Audit":
        from monofft_cli.analyses.audit import audit

        return audit(self.using(self.settings.method, strictly=True).audited())

    @property
    @abstractmethod
    def pictures(self) -> Mapping[str, "Picture"]:
        """Those that it has, the natural one first."""

    def picture(self, name: str, request: "Request") -> "Chart":
        if name not in self.pictures:
            raise self.does_not_apply(f"--show {name}", f"one of {', '.join(self.pictures)}")
        return self.pictures[name](self, request)

    def tested_on(self, history: Any, rules: Sequence[Any]) -> Self:
        """A plan whose paths come from a history, with fixed rules beside it."""
        raise self.does_not_apply("--history or --rule", "the command without it")

    def frontier(self, points: int | None, values: list[float] | None) -> Iterator[Row]:
        """A row for each of `values` of the key that varies, or for `points` chosen ones."""
        raise self.does_not_apply("frontier", "monofft batch --sweep to vary a key")

    def using(self, method: Method, strictly: bool = False) -> Self:
        """`strictly` rules out the spectral method, which may otherwise stand in for the
        default."""
        spectral = False if strictly else self.settings.spectral
        return replace(self, settings=replace(self.settings, method=method, spectral=spectral))

    def on_nodes(self, nodes: int) -> Self:
        """The same problem in fixed mode."""
        return replace(self, settings=self.settings.on_nodes(nodes))

    @property
    def sought(self) -> str:
        """The result's field that the user is after."""
        return "value"

    def tracked(self, result: Result) -> Row:
        """The figures besides the value whose convergence is worth a column."""
        return {}

    def does_not_apply(self, what: str, instead: str) -> Refusal:
        return Refusal("contract.type", f"{what} does not apply to {self.noun}.\nUse {instead}.")
