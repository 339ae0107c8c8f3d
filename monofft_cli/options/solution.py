"""What either mode hands back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monofft_cli.arrays import Array
from monofft_cli.options.contract import Dates
from monofft_cli.options.events import Region
from monofft_cli.options.scheme import Scheme
from monofft_cli.problem.result import Lazy

DEFAULT_TOLERANCE = 1e-6  # of the spot


class Today(NamedTuple):
    """Today's values by price, and where each exercise right is used, from the last date back."""

    prices: Array
    values: Array
    regions: list[tuple[float, Region]]


@dataclass(slots=True)
class Solution:
    """The figures at the spot, and the finest pass behind them."""

    figures: Sequence[float]  # value, delta, gamma
    error: float | None
    converged: bool | None
    warnings: list[str]
    today: Lazy[Today]
    scheme: Scheme
    dates: Dates
