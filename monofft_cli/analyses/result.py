"""What a solve returns."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Generic, TypeVar

from monofft_cli.arrays import Array

Found = TypeVar("Found")
Row = dict[str, Any]
Columns = dict[str, Array]
# A policy has about this many rows at most, so that a spreadsheet can open it.
POLICY_ROWS = 500_000


class Lazy(Generic[Found]):
    """Arrays that are worked out when first asked for, or when the result is pickled."""

    def __init__(self, work: Callable[[], Found]) -> None:
        self._work: Callable[[], Found] | None = work

    def __call__(self) -> Found:
        if self._work:
            self._found, self._work = self._work(), None
        return self._found

    def __getstate__(self) -> object:
        return {"_found": self(), "_work": None}


def behind() -> Any:
    """Declare a field that a result carries but does not print."""
    return field(repr=False, compare=False, metadata={"printed": False})


@dataclass(frozen=True, kw_only=True)
class Result:
    """The fields that every problem reports; each kind adds its own."""

    value: float
    error: float | None
    converged: bool | None
    method: str
    nodes: int
    alpha: int | None
    negative_mass: float
    warnings: list[str]
    # Figures that were asked for, such as Greeks. Each is an attribute too.
    more: Row = field(default_factory=dict, repr=False, metadata={"printed": False})

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("more", ()):
            return self.more[name]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def to_dict(self) -> Row:
        """The object that `monofft price --format json` prints."""
        return {
            name: getattr(self, name) for name in field_names([*self.own_figures(), *self.more])
        }

    @classmethod
    @cache
    def own_figures(cls) -> list[str]:
        own = fields(cls)[len(fields(Result)) :]
        return [each.name for each in own if each.metadata.get("printed", True)]

    def remarks(self) -> dict[str, str]:
        """What a table says beside a figure."""
        return {}


@dataclass(frozen=True, kw_only=True)
class ControlResult(Result):
    """The result of a problem with a policy, and today's `values` at each `wealth`."""

    wealth: Array = behind()
    values: Array = behind()
    _policy: Lazy[Columns] = behind()
    _states: Lazy[list[str]] | None = field(
        default=None, repr=False, compare=False, metadata={"printed": False}
    )

    @property
    def policy_notes(self) -> list[str]:
        return self._states() if self._states else []

    @property
    def policy(self) -> Columns:
        """The columns that `--policy` writes: the time, the state and the controls."""
        return self._policy()


def field_names(figures: Iterable[str]) -> list[str]:
    """A problem's own figures go beside the value and its error, ahead of the solver's."""
    return [*_COMMON[:3], *figures, *_COMMON[3:]]


_COMMON = [each.name for each in fields(Result)][:-1]
