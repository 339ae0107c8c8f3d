"""What either mode hands back."""

from collections.abc import Sequence
from dataclasses import dataclass

from monofft_cli.arrays import Array
from monofft_cli.options.contract import Dates
from monofft_cli.options.events import Exercise
from monofft_cli.options.scheme import Scheme

DEFAULT_TOLERANCE = 1e-6  # of the spot


@dataclass(slots=True)
class Solution:
    """The figures at the spot, and the finest pass behind them."""

    figures: Sequence[float]  # value, delta, gamma
    error: float | None
    converged: bool | None
    warnings: list[str]
    prices: Array
    values: Array
    scheme: Scheme
    dates: Dates
    exercise: Exercise
