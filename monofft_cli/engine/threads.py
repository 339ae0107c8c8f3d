"""Work on all cores. NumPy and FFTW release the interpreter's lock, so threads will do."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]

# A batch has a process on each core already, and sets this to 1.
most_threads: ContextVar[int | None] = ContextVar("most_threads", default=None)


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def threads() -> Iterator[Mapper]:
    """A `map` that keeps the order. Ctrl-C waits only for the tasks that have begun."""
    count = most_threads.get() or cores()
    if count == 1:
        yield map
        return
    from concurrent.futures import ThreadPoolExecutor

    # The context holds NumPy's rule for floating-point faults.
    pool, context = ThreadPoolExecutor(count), copy_context()
    try:
        yield lambda task, items: pool.map(lambda item: context.copy().run(task, item), items)
    finally:
        pool.shutdown(cancel_futures=True)
