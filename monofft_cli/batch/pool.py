"""Rows solved on many workers, and handed back in their own order."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Protocol

from monofft_cli.analyses.result import Row
from monofft_cli.batch.rows import Task, solved

# A chunk should take this long: enough to hide its postage, and little to lose.
_CHUNK_SECONDS = 0.05
_LARGEST_CHUNK = 64
_CHUNKS_A_WORKER = 16


class Pool(Protocol):
    """Workers, here or on a cluster."""

    @property
    def size(self) -> int: ...

    def submit(self, tasks: list[Task]) -> Callable[[], list[Row] | None]:
        """Gives a way to wait for the rows; it returns None if their worker died."""


def in_order(tasks: Iterable[Task], pool: Pool) -> Iterator[Row]:
    """Only a window of rows is in hand at a time, so memory does not grow with the batch."""
    remaining, size = iter(tasks), 1
    window: deque[tuple[list[Task], Callable[[], list[Row] | None]]] = deque()
    while True:
        while len(window) < _CHUNKS_A_WORKER * pool.size and (
            chunk := list(islice(remaining, size))
        ):
            window.append((chunk, pool.submit(chunk)))
        if not window:
            return
        chunk, wait = window.popleft()
        rows = wait()
        if rows is None:
            yield from (_alone(task, pool) for task in chunk)
            continue
        yield from rows
        each = max(sum(row.get("seconds", 0.0) for row in rows) / len(rows), 1e-6)
        size = max(1, min(int(_CHUNK_SECONDS / each), 2 * size, _LARGEST_CHUNK))


def in_turn(tasks: Iterable[Task]) -> Iterator[Row]:
    """The same in this process. Quick rows are handed on together, since that is faster."""
    remaining = iter(tasks)
    while chunk := list(islice(remaining, _LARGEST_CHUNK)):
        rows, due = list[Row](), time.monotonic() + _CHUNK_SECONDS
        for row in solved(chunk):
            rows.append(row)
            if time.monotonic() > due:
                yield from rows
                rows, due = [], time.monotonic() + _CHUNK_SECONDS
        yield from rows


def _alone(task: Task, pool: Pool) -> Row:
    """Its worker died. Only if it kills two more is this row to blame."""
    if rows := pool.submit([task])() or pool.submit([task])():
        return rows[0]
    return task.failed("Its worker died three times, perhaps out of memory. Use fewer nodes.")
