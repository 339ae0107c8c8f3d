"""Workers on a Dask cluster. No other module imports Dask."""

import logging
import threading
import uuid
import warnings
from asyncio import CancelledError
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any

from monofft_cli.analyses.result import Row
from monofft_cli.batch.rows import Task, solved_apart
from monofft_cli.errors import SpecError
from monofft_cli.text.names import shown
from monofft_cli.version import VERSION

_PATIENCE, _WATCH_EVERY = 10, 2  # seconds


class Cluster:
    """The scheduler gives a lost worker's rows to another."""

    def __init__(self, address: str, warn: Callable[[list[str]], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise SpecError(
                "--scheduler needs Dask: pip install distributed (the extra monofft[cluster])."
            ) from None
        # What goes wrong is ours to say, once: Dask would log tracebacks and tables of versions.
        for name in ("distributed", "tornado", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        logging.disable(logging.CRITICAL)
        warnings.filterwarnings("ignore", module="distributed")
        self._dask: Any = distributed
        self._address, self._warn, self._closed = address, warn, threading.Event()
        try:
            if not address.strip():
                raise ValueError("it is empty")  # Dask would start a cluster of its own
            self._client = self._dask.Client(address, timeout=_PATIENCE, set_as_default=False)
        except Exception as error:
            raise self._error(
                f"cannot be reached ({shown(str(error))})",
                "Give the address that `dask scheduler` prints, and run Dask "
                f"{distributed.__version__} there.",
            ) from None
        try:
            self.size = max(2, sum(self._client.nthreads().values()))
            self._check_versions()
            threading.Thread(target=self._watch_workers, daemon=True).start()
        except Exception as error:
            self.close()
            raise error if isinstance(error, SpecError) else self._stopped(error) from None

    def submit(self, tasks: list[Task]) -> Callable[[], list[Row] | None]:
        try:
            begun = f"monofft-{uuid.uuid4()}"
            future = self._client.submit(_solved, tasks, VERSION, begun, pure=False)
            return partial(self._result, future, begun)
        except Exception as error:
            raise self._stopped(error) from None

    def close(self) -> None:
        self._closed.set()
        with suppress(Exception):  # a lost scheduler cannot be told
            self._client.close(timeout=_PATIENCE)

    def _check_versions(self) -> None:
        """By a function that any Python has, since another release could not unpack our rows."""
        ask = partial(resolve_name, "monofft_cli:__version__")
        found = self._client.run(ask, on_error="return")
        for worker, version in found.items():
            if isinstance(version, str) and version != VERSION:
                raise self._error(
                    f"the worker {shown(worker)} has monofft {shown(version)}",
                    f"Install monofft {VERSION} on every machine.",
                )

    def _result(self, future: Any, begun: str) -> list[Row] | None:
        try:
            rows: list[Row] | None = future.result()
            self._dask.Event(begun, client=self._client).clear()
            return rows
        except self._dask.KilledWorker:
            return None
        except (Exception, CancelledError) as error:
            raise self._stopped(error) from None

    def _watch_workers(self) -> None:
        """Without a worker any call on the cluster may wait for ever, so a thread says why."""
        told = False
        with suppress(Exception):  # a lost scheduler is reported by the call that it stops
            while not self._closed.wait(_WATCH_EVERY):
                none_left = not self._client.nthreads()
                if none_left and not told:
                    self._warn([f"waiting for a worker. Run `dask worker {self._address}`."])
                told = none_left

    def _stopped(self, error: BaseException) -> SpecError:
        return self._error(
            f"the cluster stopped working ({shown(repr(error))})",
            f"Check that it is up, with monofft {VERSION} and Dask {self._dask.__version__} "
            "on every machine; then use --resume.",
        )

    def _error(self, what: str, mend: str) -> SpecError:
        return SpecError(f"--scheduler {shown(self._address)}: {what}.\n  {mend}")


def _solved(tasks: list[Task], version: str, begun: str) -> list[Row] | None:
    """None if these rows were begun before: their worker died, and Dask is trying them again.

    The tries are ours to count. Dask's own would kill four workers for each of them.
    """
    from distributed import Event

    if version != VERSION:
        raise ImportError(f"a worker has monofft {VERSION}")
    if (event := Event(begun)).is_set():
        return None
    event.set()
    return solved_apart(tasks)
