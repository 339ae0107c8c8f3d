"""A batch's output file: it holds whole rows only, and a later run can complete it."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from io import BufferedReader
from itertools import chain
from pathlib import Path

from monofft_cli.batch.rows import Task, reads_as_before
from monofft_cli.cli.outputs import Output, warn
from monofft_cli.errors import SpecError
from monofft_cli.problem.result import Row
from monofft_cli.report.stream import RowStream
from monofft_cli.text.names import printable

_FORMAT = 1  # of the record
# Goes up when a release corrects how some input is read. A record without it has 1.
_READING = 2


class ResumeRecord:
    """A record beside the file, FILE.resume, says which input its rows belong to."""

    def __init__(self, path: Path, stream: RowStream, digest: str) -> None:
        self._path, self._stream, self._digest = path, stream, digest
        self._record = path.with_name(path.name + ".resume")
        self._file = path.open("a+b", buffering=0)
        self._size = 0
        if sys.platform != "win32":
            import fcntl

            try:
                with suppress(PermissionError):
                    fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self.close()
                raise self._error("another run is writing it. Wait for that one.") from None

    def start(self) -> None:
        self._file.truncate(0)
        self._size = 0
        self._note()
        self.write(self._stream.header)

    def resume(self, tasks: Iterator[Task], done: Callable[[Row, Task], None]) -> Iterator[Task]:
        """Tell `done` of each row that stands, and give the tasks that are left."""
        if not self._file.seek(0, os.SEEK_END):
            self.start()
            return tasks
        columns, current = self._recorded()
        if not current and sorted(columns) != sorted(self._stream.columns):
            self._say("its book's columns are now read differently. Every row is")
            self.start()
            return tasks
        self._stream.columns, again = columns, list[Task]()
        header, rows = self._stream.header.encode(errors="replace"), 0
        self._file.seek(0)
        reader = BufferedReader(self._file)
        try:
            for record in self._stream.records(reader):
                if header and not self._size:
                    if record != header:
                        raise self._refusal("its header is not the one that was written")
                else:
                    task, rows = next(tasks, None), rows + 1
                    row = task and self._stream.row(record, task.labels)
                    if not (task and row) and current:
                        raise self._refusal(f"its row {rows} is not the one that was written")
                    if not (task and row and (current or reads_as_before(task, row))):
                        self._say(
                            f"the input of row {rows} is now read or priced differently. The "
                            "rows from there on are"
                        )
                        again += [task] if task else []
                        break
                    done(row, task)
                self._size += len(record)
        finally:
            reader.detach()
        self._file.truncate(self._size)
        self._note()
        if not self._size:
            self.write(self._stream.header)
        return chain(again, tasks)

    def _note(self) -> None:
        record = {"format": _FORMAT, "input": self._digest, "columns": self._stream.columns}
        Output(str(self._record)).write(json.dumps(record | {"reading": _READING}) + "\n")

    def _say(self, what: str) -> None:
        warn(
            [
                f"{self._path} was begun by an earlier monofft, under a reading that has been "
                f"corrected: {what} priced again."
            ]
        )

    def write(self, text: str) -> None:
        data = text.encode(errors="replace")
        try:
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
            self._size += written
        except BaseException as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            if isinstance(error, OSError):
                raise self._error(
                    f"cannot be written ({error.strerror}).\n"
                    "  The finished rows are safe. Make room, and run again with --resume."
                ) from None
            raise

    def close(self) -> None:
        self._file.close()

    def _recorded(self) -> tuple[list[str], bool]:
        """The columns, and whether the rows were written under today's reading."""
        try:
            record = json.loads(self._record.read_bytes())
            if record["format"] > _FORMAT:
                raise self._refusal("a later monofft wrote it")
            if record["input"] != self._digest:
                raise self._refusal("the specs, book or flags have changed since it was written")
            return list(map(str, record["columns"])), record.get("reading", 1) >= _READING
        except SpecError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            raise self._refusal(f"{printable(self._record.name)} is missing or damaged") from None

    def _refusal(self, reason: str) -> SpecError:
        return self._error(f"cannot be resumed: {reason}.\n  Drop --resume to start afresh.")

    def _error(self, message: str) -> SpecError:
        return SpecError(f"{printable(str(self._path))}: {message}")
