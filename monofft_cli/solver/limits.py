"""What one solve or simulation may ask for."""

from monofft_cli.errors import Refusal

MAX_MEMORY = 4 << 30
MAX_PATHS = 100_000_000
MAX_POINTS = 1000  # of a frontier


def check_memory(needed: float, key: str, mend: str) -> None:
    """Call it before allocating."""
    if needed > MAX_MEMORY:
        raise Refusal(
            key,
            f"this needs about {needed / 2**30:,.1f} GiB of memory; the limit is "
            f"{MAX_MEMORY >> 30} GiB.\n{mend}",
        )
