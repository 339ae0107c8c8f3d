"""A batch's output file: it holds whole rows only, and a later run can complete it."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from io import BufferedReader
from itertools import chain, count
from pathlib import Path
from typing import Self

from monofft_cli.analyses.result import Row
from monofft_cli.batch.rows import Task, reads_as_before
from monofft_cli.cli.outputs import Output, warn
from monofft_cli.errors import SpecError
from monofft_cli.report.stream import RowStream
from monofft_cli.text.names import printable

_FORMAT = 1  # of the record
# Goes up when a release corrects how some input is read. A record without it has 1.
_READING = 3


class ResumeRecord:
    """A record beside the file, FILE.resume, says which input its rows belong to."""

    def __init__(self, path: Path, stream: RowStream, digest: str) -> None:
        self._path, self._stream, self._digest = path, stream, digest
        self._record = path.with_name(path.name + ".resume")
        Output(str(self._record))
        self._size, self._has_rows = 0, False
        self._earlier: dict[Path, Path] = {}  # where each file that this run replaces waits
        self._open()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        """Earlier results stay until this run has its own; after a failure, for good."""
        self._file.close()
        for path, kept in self._earlier.items():
            with suppress(OSError):
                if error and not self._has_rows:
                    kept.replace(path)
                elif isinstance(error, SpecError) and path != self._record:
                    warn([f"the results that {path.name} held before are now in {kept}."])
                else:
                    kept.unlink()

    def _open(self) -> None:
        self._file = self._path.open("a+b", buffering=0)
        if sys.platform != "win32":
            import fcntl

            try:
                with suppress(PermissionError):
                    fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._file.close()
                raise self._error("another run is writing it. Wait for that one.") from None

    def start(self) -> None:
        if self._file.seek(0, os.SEEK_END):
            # Renaming needs no room on the disk.
            self._file.close()
            for path in filter(Path.exists, (target := self._path.resolve(), self._record)):
                names = (path.with_name(f"{path.name}.earlier{k or ''}") for k in count())
                self._earlier[path] = path.rename(next(name for name in names if not name.exists()))
            self._open()
            shutil.copymode(self._earlier[target], target)
        self._size = 0
        self._note()
        self.write(self._stream.header)
        self._has_rows = False

    def resume(self, tasks: Iterator[Task], done: Callable[[Row, Task], None]) -> Iterator[Task]:
        """Tell `done` of each row that stands, and give the tasks that are left."""
        if not self._file.seek(0, os.SEEK_END):
            self.start()
            return tasks
        columns, reading = self._recorded()
        current = reading >= _READING
        if reading < _READING - 1 or not (
            current or sorted(columns) == sorted(self._stream.columns)
        ):
            self._say("every row is")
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
            self._size, self._has_rows = self._size + written, True
        except BaseException as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            if isinstance(error, OSError):
                raise self._error(
                    f"cannot be written ({error.strerror}).\n"
                    "  The finished rows are safe. Make room, and run again with --resume."
                ) from None
            raise

    def _recorded(self) -> tuple[list[str], int]:
        """The columns, and the reading that the rows were written under."""
        try:
            record = json.loads(self._record.read_bytes())
            if record["format"] > _FORMAT:
                raise self._refusal("a later monofft wrote it")
            if record["input"] != self._digest:
                raise self._refusal("the specs, book or flags have changed since it was written")
            return list(map(str, record["columns"])), int(record.get("reading", 1))
        except SpecError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            raise self._refusal(f"{printable(self._record.name)} is missing or damaged") from None

    def _refusal(self, reason: str) -> SpecError:
        return self._error(f"cannot be resumed: {reason}.\n  Drop --resume to start afresh.")

    def _error(self, message: str) -> SpecError:
        return SpecError(f"{printable(str(self._path))}: {message}")
