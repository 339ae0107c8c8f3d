"""An option chain as the fit sees it: for each expiry a forward, a discount factor, and the implied
volatilities of the options that are out of the money."""

import datetime
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from monofft_cli.analyses.result import Row
from monofft_cli.arrays import Array, Mask
from monofft_cli.fitting import parity


@dataclass
class Smile:
    """One expiry. Until it is finished, `prices` or else `vols` are NaN."""

    time: float
    strikes: Array
    sides: Array
    prices: Array
    spreads: Array  # from bid to ask
    vols: Array
    forward: float
    discount: float

    def among(self, kept: Mask) -> "Smile":
        rows = self.strikes, self.sides, self.prices, self.spreads, self.vols
        strikes, sides, prices, spreads, vols = (each[kept] for each in rows)
        return Smile(self.time, strikes, sides, prices, spreads, vols, self.forward, self.discount)

    @property
    def logs(self) -> Array:
        return np.log(self.strikes / self.forward)

    def pairs(self) -> parity.Pairs:
        calls, puts = (
            self.among((self.sides == side) & np.isfinite(self.prices)) for side in (1, -1)
        )
        strikes, call, put = np.intersect1d(calls.strikes, puts.strikes, return_indices=True)
        widths = np.nan_to_num(np.hypot(calls.spreads[call], puts.spreads[put]))
        # A lucky narrow spread must not outweigh the rest.
        widths = np.maximum(widths, (np.median(widths) if widths.size else 0) / 2 + 1e-12)
        return parity.Pairs(
            strikes, calls.prices[call] - puts.prices[put], (widths.min(initial=1) / widths) ** 2
        )


@dataclass
class Quotes:
    smiles: list[Smile]
    spot: float
    date: datetime.date | None
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    roots: set[str] = field(default_factory=set)
    implied_spot: float | None = None  # from the forwards, where `spot` disagrees with them

    @property
    def count(self) -> int:
        return sum(smile.strikes.size for smile in self.smiles)

    @property
    def summary(self) -> str:
        dropped = ", ".join(
            f"{count:,} {reason}" for reason, count in self.dropped.items() if count
        )
        roots = f", under the root {' and '.join(sorted(self.roots))}" * bool(self.roots)
        return f"{self.count:,} quotes of {len(self.smiles)} expiries are used{roots}" + (
            f"; dropped: {dropped}." if dropped else "."
        )

    def rows(self) -> list[Row]:
        return [
            {
                "expiry": smile.time,
                "strike": strike,
                "type": "call" if side > 0 else "put",
                "implied_vol": vol,
                "forward": smile.forward,
                "discount": smile.discount,
            }
            for smile in self.smiles
            for strike, side, vol in zip(
                smile.strikes.tolist(), smile.sides.tolist(), smile.vols.tolist(), strict=True
            )
        ]
