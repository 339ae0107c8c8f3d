"""Worker processes on this machine. Each has its own pipe, so one's death harms no other."""

import multiprocessing
import signal
import sys
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from monofft_cli.batch.rows import Task, solved_apart
from monofft_cli.engine.dates import progress
from monofft_cli.engine.result import Row
from monofft_cli.errors import SpecError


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
        self._busy: dict[Connection, int] = {}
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
            for pipe in wait(self._busy):
                assert isinstance(pipe, Connection)
                try:
                    rows = pipe.recv()
                except (EOFError, OSError):
                    rows = None
                    self._bury(pipe)
                self._done[self._busy.pop(pipe)] = rows
            self._dispatch()
        return self._done.pop(ticket)

    def _dispatch(self) -> None:
        while self._waiting and len(self._busy) < self.size:
            pipe = next((p for p in self._processes if p not in self._busy), None) or self._start()
            self._busy[pipe], tasks = self._waiting.popleft()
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
        self._processes[ours] = process
        return ours  # type: ignore[no-any-return]

    def _bury(self, pipe: Connection) -> None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()


def _serve(pipe: Connection, inherited: list[Connection]) -> None:
    """Ctrl-C is the parent's to handle. If the parent is killed, the pipe closes and this ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    progress.set(None)
    for other in inherited:
        other.close()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(solved_apart(pipe.recv()))
