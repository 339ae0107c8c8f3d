"""Worker processes on this machine. Each has its own pipe, so one's death harms no other."""

import multiprocessing
import os
import signal
import sys
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from threading import Thread
from typing import Any

from monofft_cli.analyses.result import Row
from monofft_cli.batch.rows import Task, solved_apart
from monofft_cli.engine.timeline import progress
from monofft_cli.errors import SpecError

_QUEUED = 3


class Workers:
    """Up to `size` processes, started as they are needed."""

    def __init__(self, size: int) -> None:
        self.size = size
        # A fork spares each worker the imports; elsewhere it is not safe.
        self._context: Any = multiprocessing.get_context(
            "fork" if sys.platform == "linux" else None
        )
        self._tickets = count()
        self._waiting: deque[tuple[int, list[Task]]] = deque()
        self._processes: dict[Connection, BaseProcess] = {}
        self._given: dict[Connection, deque[int]] = {}
        self._done: dict[int, list[Row] | None] = {}

    def submit(self, tasks: list[Task]) -> Callable[[], list[Row] | None]:
        ticket = next(self._tickets)
        self._waiting.append((ticket, tasks))
        return partial(self._result, ticket)

    def close(self) -> None:
        for pipe in list(self._processes):
            self._bury(pipe)

    def _result(self, ticket: int) -> list[Row] | None:
        self._dispatch()
        while ticket not in self._done:
            ready = wait([pipe for pipe, given in self._given.items() if given])
            for pipe in [each for each in self._given if each in ready]:
                try:
                    rows = pipe.recv()
                    self._done[self._given[pipe].popleft()] = rows
                except (EOFError, OSError):
                    self._done |= dict.fromkeys(self._given[pipe])
                    self._bury(pipe)
            self._dispatch()
        return self._done.pop(ticket)

    def _dispatch(self) -> None:
        """Quick rows may queue behind a worker's own, so that it never waits for this process."""
        while self._waiting:
            pipe = min(self._given, key=lambda each: len(self._given[each]), default=None)
            if pipe is None or (self._given[pipe] and len(self._given) < self.size):
                pipe = self._start()
            if len(self._given[pipe]) >= min(len(self._waiting[0][1]), _QUEUED):
                return
            ticket, tasks = self._waiting.popleft()
            self._given[pipe].append(ticket)
            with suppress(OSError):  # a dead worker shows when its answer is read
                pipe.send(tasks)

    def _start(self) -> Connection:
        try:
            ours, theirs = self._context.Pipe()
            others = [ours, *self._processes]
            process = self._context.Process(target=_serve, args=(theirs, others), daemon=True)
            process.start()
        except OSError as error:
            mend = f"Use fewer than {self.size}."
            raise SpecError(f"--jobs: a worker cannot start ({error.strerror}). {mend}") from None
        theirs.close()
        self._processes[ours], self._given[ours] = process, deque()
        return ours  # type: ignore[no-any-return]

    def _bury(self, pipe: Connection) -> None:
        process = self._processes.pop(pipe)
        del self._given[pipe]
        process.kill()
        process.join()
        pipe.close()


def _serve(pipe: Connection, inherited: list[Connection]) -> None:
    """Ctrl-C is the parent's to handle. If the parent is killed, the pipe closes and this ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    progress.set(None)
    for other in inherited:
        other.close()
    inbox = SimpleQueue[list[Task]]()

    def receive() -> None:
        # Always reading, so that the parent is never stuck sending while this is too.
        try:
            while True:
                inbox.put(pipe.recv())
        finally:
            os._exit(0)

    Thread(target=receive, daemon=True).start()
    with suppress(OSError):
        while True:
            pipe.send(solved_apart(inbox.get()))
