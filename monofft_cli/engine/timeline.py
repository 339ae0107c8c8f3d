"""Events, their dates, and the two loops over them: between dates, convolve or move; on dates,
intervene."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from monofft_cli.models.curves import SAME_TIME

if TYPE_CHECKING:
    from monofft_cli.engine.paths import Paths

Value = TypeVar("Value")
Item = TypeVar("Item")

# Told (steps done, steps in all) by long loops, if anyone listens.
progress: ContextVar[Callable[[int, int], None] | None] = ContextVar("progress", default=None)


class Event(ABC, Generic[Value]):
    """What happens on a date. The solver, `simulate` and `--explain` all follow this one
    definition."""

    __slots__ = ()

    @abstractmethod
    def backward(self, value: Value) -> Value:
        """From the continuation value, just after the event, to the value just before it. An event
        that offers a choice keeps the best one, for `forward`."""

    @abstractmethod
    def forward(self, paths: "Paths") -> None:
        """Pay, and change the state, on sampled paths."""

    @abstractmethod
    def describe(self) -> str:
        """In a few words; empty if there is nothing to say."""


def timeline(end: float, events: Iterable[tuple[float, Item]]) -> list[tuple[float, list[Item]]]:
    """Group events by date, from 0 to `end`. Those of one date keep the order they came in."""
    listed = list(events)
    dates: list[tuple[float, list[Item]]] = [(0.0, [])]
    date_of: dict[float, list[Item]] = {}
    for time in sorted({time for time, _ in listed} | {end}):
        if time - dates[-1][0] > SAME_TIME:
            dates.append((end if end - time <= SAME_TIME else time, []))
        date_of[time] = dates[-1][1]
    for time, event in listed:
        date_of[time].append(event)
    return dates


def backward(
    dates: Sequence[tuple[float, Sequence[Event[Any]]]],
    value: Value,
    advance: Callable[[Value, float, float], Value],
) -> Value:
    """Algorithm 3. `value` holds after the last date's events, and the result before the first's.

    A date lists its events in calendar order. `advance(value, time, step)` takes the value
    back by `step`, to `time`.
    """
    listener = progress.get()
    later = None
    for done, (time, events) in enumerate(reversed(dates), 1):
        if later is not None:
            value = advance(value, time, later - time)
        for event in reversed(events):
            value = event.backward(value)
        later = time
        if listener:
            listener(done, len(dates))
    return value


def forward(
    dates: Sequence[tuple[float, Sequence[Event[Any]]]],
    paths: "Paths",
    motion: Callable[["Paths", float], None],
) -> None:
    """The same dates on sampled paths. `motion(paths, step)` moves them from one to the next."""
    for time, events in dates:
        if time > paths.time:
            motion(paths, time - paths.time)
            paths.time = time
        for event in events:
            event.forward(paths)
