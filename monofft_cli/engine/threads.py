"""Work on all cores. NumPy and FFTW release the interpreter's lock, so threads will do."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

Item = TypeVar("Item")
Found = TypeVar("Found")
_WORTH_THREADS = 40  # batches

# A batch has a process on each core already, and sets this to 1.
most_threads: ContextVar[int | None] = ContextVar("most_threads", default=None)


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def one_thread() -> Iterator[None]:
    token = most_threads.set(1)
    try:
        yield
    finally:
        most_threads.reset(token)


def mapped(task: Callable[[Item], Found], items: Iterable[Item]) -> Iterator[Found]:
    """A `map` that keeps the order. Ctrl-C waits only for the tasks that have begun."""
    count = most_threads.get() or cores()
    if count == 1:
        return map(task, items)
    # The context holds NumPy's rule for floating-point faults.
    context = copy_context()
    return _pool(count, os.getpid()).map(lambda item: context.copy().run(task, item), items)


@cache
def _pool(count: int, process: int) -> "ThreadPoolExecutor":
    """Threads are kept, and their FFTW plans with them. A forked process needs its own."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(count)


def in_batches(work: Callable[[range], None], count: int, batch: int) -> None:
    """Give `work` the starts of the batches. If they are many, each core takes a run of them."""
    starts = range(0, count, batch)
    if len(starts) < _WORTH_THREADS:
        work(starts)
    else:
        run = -(-len(starts) // cores())
        list(mapped(work, (starts[first : first + run] for first in range(0, len(starts), run))))
