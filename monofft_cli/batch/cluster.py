"""Workers on a Dask cluster. No other module imports Dask."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from monofft_cli import __version__
from monofft_cli.batch.rows import Task, solved_apart
from monofft_cli.errors import SpecError
from monofft_cli.problem.result import Row
from monofft_cli.spec.text import shown

_PATIENCE = 10  # seconds


class Cluster:
    """The scheduler gives a lost worker's rows to another."""

    def __init__(self, address: str, warn: Callable[[list[str]], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise SpecError(
                "--scheduler needs Dask: pip install distributed (the extra monofft[cluster])."
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._dask: Any = distributed
        self._address, self._warn = address, warn
        try:
            if not address.strip():
                raise ValueError("it is empty")  # Dask would start a cluster of its own
            self._client = self._dask.Client(address, timeout=_PATIENCE, set_as_default=False)
            self.size = max(2, sum(self._client.nthreads().values()))
        except (OSError, ValueError, RuntimeError) as error:
            raise self._error(
                f"cannot be reached ({shown(str(error))})",
                "Give the address that `dask scheduler` prints.",
            ) from None

    def submit(self, tasks: list[Task]) -> Callable[[], list[Row] | None]:
        try:
            return partial(
                self._result, self._client.submit(_solved, tasks, __version__, pure=False)
            )
        except Exception as error:
            raise self._stopped(error) from None

    def close(self) -> None:
        self._client.close(timeout=_PATIENCE)

    def _result(self, future: Any) -> list[Row] | None:
        while True:
            try:
                try:
                    rows: list[Row] = future.result(timeout=_PATIENCE)
                    return rows
                except TimeoutError:
                    if not self._client.nthreads():
                        self._warn([f"waiting for a worker. Run `dask worker {self._address}`."])
            except self._dask.KilledWorker:
                return None
            except Exception as error:
                raise self._stopped(error) from None

    def _stopped(self, error: Exception) -> SpecError:
        return self._error(
            f"the cluster stopped working ({shown(repr(error))})",
            f"Check that it is up, with monofft {__version__} on every machine; then use --resume.",
        )

    def _error(self, what: str, mend: str) -> SpecError:
        return SpecError(f"--scheduler {shown(self._address)}: {what}.\n  {mend}")


def _solved(tasks: list[Task], version: str) -> list[Row]:
    if version != __version__:
        raise ImportError(f"a worker has monofft {__version__}")
    return solved_apart(tasks)
