"""Where results, warnings and progress go."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from monofft_cli.analyses.result import Row
from monofft_cli.cli.inputs import Command
from monofft_cli.errors import SpecError
from monofft_cli.report.formats import FORMATS, Report
from monofft_cli.text.files import files_read
from monofft_cli.text.names import printable

_BY_SUFFIX = {".json": "json", ".jsonl": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}

file_option = click.option(
    "-o", "--output", type=click.Path(readable=False), metavar="FILE", help="Write to this file."
)
timing_option = click.option("--timing", is_flag=True, help="Add the seconds taken.")


format_option = click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="By default a table, or what the ending of -o says.",
)


def output_options(command: Command) -> Command:
    return format_option(file_option(timing_option(command)))


class Output:
    """Standard output, or a file that is written whole or not at all.

    A file is tried at once, so that a long run does not end in a typo. It may be none of the
    `others` that the run names, and no file that the run has read.
    """

    def __init__(self, name: str | None, *others: str | None) -> None:
        self.path = Path(name) if name is not None and name != "-" else None
        if self.path is None:
            return
        with self.guarded():
            with suppress(FileNotFoundError):
                self.path.stat()  # a loop of links fails here
            if self.path.is_dir():
                raise IsADirectoryError(0, "it is a folder")
            if self.is_file and not os.access(self.path.resolve().parent, os.W_OK):
                raise PermissionError(0, "its folder is missing or read-only")
        for other in filter(None, others):
            if os.path.realpath(other) == os.path.realpath(self.path):
                raise self._in_use()
        self.check_spares_inputs()

    def check_spares_inputs(self) -> None:
        """By the file's identity, which its other names share."""
        if self.path and self.path.is_file():
            status = self.path.stat()
            if (status.st_dev, status.st_ino) in (files_read.get() or ()):
                raise self._in_use()

    def _in_use(self) -> SpecError:
        name = printable(str(self.path))
        return SpecError(f"{name}: this run already uses that file. Write to another.")

    @property
    def is_file(self) -> bool:
        """False for standard output, a device or a pipe, which cannot be replaced."""
        if (
            self.path is None
            or self.path.is_relative_to("/dev/fd")
            or self.path.parent == Path("/dev")
        ):
            return False
        return self.path.is_file() or not self.path.exists()

    def format(self, form: str | None, default: str = "table") -> str:
        return form or _BY_SUFFIX.get(self.path.suffix.lower() if self.path else "", default)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except OSError as error:
            if self.path is None:
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise SpecError(
                f"{printable(str(self.path or 'standard output'))}: cannot be written "
                f"({error.strerror}). Choose another place, or make room."
            ) from None

    def report(self, report: Report, form: str | None) -> None:
        self.write(report.render(self.format(form), None if self.path else _width()))

    def write(self, content: str | bytes) -> None:
        self.check_spares_inputs()
        with self.guarded():
            if self.path is None:
                click.echo(content, nl=False)
                return
            data = content.encode(errors="replace") if isinstance(content, str) else content
            if not self.is_file:
                with self.path.open("ab") as stream:
                    stream.write(data)
                return
            target = self.path.resolve()
            draft = target.with_name(f".monofft-{os.getpid()}.tmp")
            try:
                draft.write_bytes(data)
                with suppress(FileNotFoundError):
                    draft.chmod(target.stat().st_mode)
                draft.replace(target)
            finally:
                draft.unlink(missing_ok=True)


def _width() -> int | None:
    """Lines are folded for a terminal, or to COLUMNS; a pipe gets them whole."""
    with suppress(KeyError, ValueError):
        return max(int(os.environ["COLUMNS"]), 0) or None
    with suppress(OSError, ValueError):
        return os.get_terminal_size(sys.stdout.fileno()).columns or None
    return None


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        click.echo(f"warning: {printable(warning)}", err=True)


def note(text: str) -> None:
    click.echo(f"note: {printable(text)}", err=True)


def timed(rows: Iterable[Row], timing: bool) -> Iterator[Row]:
    """The rows; with `timing`, each with the seconds it took."""
    start = time.perf_counter()
    for row in rows:
        yield row | {"seconds": time.perf_counter() - start} if timing else row
        start = time.perf_counter()
