"""What one solve or simulation may ask for."""

from collections.abc import Callable
from contextvars import ContextVar

from monofft_cli.errors import Refusal

MAX_MEMORY = 4 << 30
MAX_FIXED_WORK = 1.5e11
_NUMBERS_AN_HOUR = 1e11
MAX_PATHS = 100_000_000
MAX_POINTS = 1000  # of a frontier

# Told before a long run begins, if anyone listens.
forewarning: ContextVar[Callable[[str], None] | None] = ContextVar("forewarning", default=None)


def check_memory(needed: float, key: str, mend: str) -> None:
    """Call it before allocating."""
    if needed > MAX_MEMORY:
        raise Refusal(
            key,
            f"this needs about {needed / 2**30:,.1f} GiB of memory; the limit is "
            f"{MAX_MEMORY >> 30} GiB.\n{mend}",
        )


def check_work(numbers: float) -> None:
    """For fixed mode, before it transforms this many numbers."""
    hours = numbers / _NUMBERS_AN_HOUR
    if numbers > MAX_FIXED_WORK:
        raise Refusal(
            "grid.nodes",
            f"with these dates, this transforms {numbers:.1e} numbers, which would take about "
            f"{hours:,.0f} "
            f"hours; the limit is {MAX_FIXED_WORK:.0e}.\nUse fewer nodes or steps, or leave "
            "grid.nodes out for automatic mode.",
        )
    if numbers > MAX_FIXED_WORK / 20 and (listener := forewarning.get()):
        listener(
            f"this transforms {numbers:.1e} numbers, which may take {60 * hours:.0f} minutes. "
            "Ctrl-C stops it."
        )
