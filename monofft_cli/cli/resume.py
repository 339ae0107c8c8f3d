"""A batch's output file: it holds whole rows only, and a later run can complete it."""

import json
import os
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from io import BufferedReader
from pathlib import Path

from monofft_cli.batch.rows import Task
from monofft_cli.cli.outputs import Output
from monofft_cli.errors import SpecError
from monofft_cli.report.stream import RowStream
from monofft_cli.spec.text import printable

_FORMAT = 1  # of the record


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

    def start(self) -> Counter[str]:
        self._file.truncate(0)
        record = {"format": _FORMAT, "input": self._digest, "columns": self._stream.columns}
        Output(str(self._record)).write(json.dumps(record) + "\n")
        self.write(self._stream.header)
        return Counter()

    def resume(self, tasks: Iterator[Task]) -> Counter[str]:
        """Use up the tasks whose rows are there, and count their statuses."""
        if not self._file.seek(0, os.SEEK_END):
            return self.start()
        self._stream.columns = self._recorded_columns()
        found, header = Counter[str](), self._stream.header.encode(errors="replace")
        self._file.seek(0)
        reader = BufferedReader(self._file)
        try:
            for record in self._stream.records(reader):
                if header and not self._size:
                    status = "header" if record == header else None
                else:
                    task = next(tasks, None)
                    status = task and self._stream.status(record, task.labels)
                if not status:
                    raise self._refusal(
                        f"its row {found.total() + 1} is not the one that was written"
                    )
                found[status] += 1
                self._size += len(record)
        finally:
            reader.detach()
        self._file.truncate(self._size)
        if not found.pop("header", 0):
            self.write(self._stream.header)
        return found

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

    def _recorded_columns(self) -> list[str]:
        try:
            record = json.loads(self._record.read_bytes())
            if record["format"] > _FORMAT:
                raise self._refusal("a later monofft wrote it")
            if record["input"] != self._digest:
                raise self._refusal("the specs, book or flags have changed since it was written")
            return list(map(str, record["columns"]))
        except SpecError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            raise self._refusal(f"{printable(self._record.name)} is missing or damaged") from None

    def _refusal(self, reason: str) -> SpecError:
        return self._error(f"cannot be resumed: {reason}.\n  Drop --resume to start afresh.")

    def _error(self, message: str) -> SpecError:
        return SpecError(f"{printable(str(self._path))}: {message}")
