"""Dates, and the one backward loop: between dates, convolve; on dates, intervene."""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import TypeVar

from monofft_cli.processes.curves import SAME_TIME

State = TypeVar("State")
Event = TypeVar("Event")

# Told (steps done, steps in all) by long loops, if anyone listens.
progress: ContextVar[Callable[[int, int], None] | None] = ContextVar("progress", default=None)


def timeline(end: float, events: Iterable[tuple[float, Event]]) -> list[tuple[float, list[Event]]]:
    """Group events by date, from 0 to `end`. Those of one date keep the order they came in."""
    listed = list(events)
    dates: list[tuple[float, list[Event]]] = [(0.0, [])]
    date_of: dict[float, list[Event]] = {}
    for time in sorted({time for time, _ in listed} | {end}):
        if time - dates[-1][0] > SAME_TIME:
            dates.append((end if end - time <= SAME_TIME else time, []))
        date_of[time] = dates[-1][1]
    for time, event in listed:
        date_of[time].append(event)
    return dates


def backward(
    dates: Sequence[tuple[float, Sequence[Callable[[State], State]]]],
    state: State,
    advance: Callable[[State, float, float], State],
) -> State:
    """Algorithm 3. `state` holds after the last date's events, and the result before the first's.

    A date lists its events in calendar order. `advance(state, time, step)` takes the state
    back by `step`, to `time`.
    """
    listener = progress.get()
    later = None
    for done, (time, events) in enumerate(reversed(dates), 1):
        if later is not None:
            state = advance(state, time, later - time)
        for event in reversed(events):
            state = event(state)
        later = time
        if listener:
            listener(done, len(dates))
    return state
