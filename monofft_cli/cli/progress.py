"""A progress bar on a terminal, for runs that last."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from monofft_cli.cli.outputs import warn
from monofft_cli.engine.limits import forewarning
from monofft_cli.engine.timeline import progress

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE = 0.5  # seconds before a bar is worth importing


class _Bar:
    def __init__(self, label: str) -> None:
        self.label = label
        self.due = time.monotonic() + _PATIENCE
        self.shown: Progress | None = None

    def __call__(self, done: int, total: int) -> None:
        if (now := time.monotonic()) < self.due:
            return
        self.due = now + 0.1
        if self.shown is None:
            from rich.console import Console
            from rich.progress import Progress

            self.shown = Progress(
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self.shown.add_task(self.label)
            self.shown.start()
        self.shown.update(self.shown.task_ids[0], completed=done, total=total, refresh=True)


@contextmanager
def progress_bar(label: str, wanted: bool = True) -> Iterator[None]:
    """Show what the loops inside report."""
    bar = _Bar(label) if wanted and sys.stderr.isatty() else None
    token, told = progress.set(bar), forewarning.set(lambda text: warn([text]))
    try:
        yield
    finally:
        progress.reset(token)
        forewarning.reset(told)
        if bar and bar.shown:
            bar.shown.stop()
