"""Returns drawn from a history, by Politis and Romano's (1994) stationary bootstrap."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.engine.paths import Paths
from monofft_cli.errors import Refusal

_FITS = 0.03  # of a step: calendar months and years differ by less
_ROW = "history's row"
Returns = tuple[Array, Array | float]


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """`logs` has the stock's log returns and, in a second row, any bond's. Each period follows the
    last, wrapping round, except that it `restarts` at a random row with this probability."""

    logs: Array
    per_year: float
    restarts: float

    @property
    def about(self) -> str:
        return f"{self.logs.shape[1]:,} historical returns; mean block {1 / self.restarts:g}"

    def check_fits(self, steps: Iterable[float]) -> None:
        for step in steps:
            periods = step * self.per_year
            if (
                not round(periods)
                or abs(periods - round(periods))
                > _FITS * min(periods, 8) + (self.per_year > 200) * periods / 20
            ):
                raise Refusal(
                    "contract.rebalance",
                    f"has a step of {step:.4g} years, which is {periods:.3g} of the history's "
                    f"{self.per_year:g} periods a year.\n"
                    "Use a history with shorter periods, or dates that are whole periods apart.",
                )

    def draw(
        self, modelled: Callable[[Paths, float], Returns], paths: Paths, step: float
    ) -> Returns:
        """Without a bond of its own, the bond is the `modelled` one."""
        rng, count, size = paths.rng, paths.paid.size, self.logs.shape[1]
        rows, total = paths.memory.get(_ROW), np.zeros((len(self.logs), count))
        for _ in range(round(step * self.per_year)):
            if rows is None or self.restarts == 1:
                rows = rng.integers(size, size=count)
            else:
                rows, fresh = rows + 1, np.flatnonzero(rng.random(count) < self.restarts)
                rows[fresh] = rng.integers(size, size=fresh.size)
            total += self.logs.take(rows, axis=1, mode="wrap")
        paths.memory[_ROW], gross = rows, np.exp(total)
        return gross[0], gross[1] if len(gross) > 1 else modelled(paths, step)[1]
