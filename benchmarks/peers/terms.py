"""A race's contract or quotes, in the plain terms from which a peer's call is made."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from monofft_cli.arrays import Array


@dataclass(frozen=True)
class Terms:
    process: dict[str, Any]
    contract: dict[str, Any]
    spot: float
    rate: float
    carry: float
    dividend: float  # in cash: today, and on each exercise date but the last
    strikes: Array
    expiries: list[float]

    @classmethod
    def of(cls, race: dict[str, Any]) -> "Terms":
        market, contract, chain = race["market"], race["contract"], race.get("chain")
        strike = market["spot"] if contract.get("strike") == "floating" else contract.get("strike")
        return cls(
            race["process"],
            contract,
            float(market["spot"]),
            market["rate"],
            market.get("dividend_yield", 0.0),
            float(sum(each["amount"] for each in market.get("dividends", ()))),
            np.linspace(*chain["strikes"]) if chain else np.array([strike], dtype=float),
            [days / 365 for days in chain["days"]] if chain else [float(contract["expiry"])],
        )

    @property
    def strike(self) -> float:
        return self.strikes.item(0)

    @property
    def expiry(self) -> float:
        return self.expiries[0]

    @property
    def side(self) -> int:
        return 1 if self.contract["payoff"] == "call" else -1

    @property
    def dates(self) -> Array:
        """Of exercise, watching or fixing, after today."""
        contract = self.contract
        own = contract.get("exercise") or contract.get("fixings") or contract["barrier"]["monitor"]
        count = own.get("count") or round(self.expiry / own["every"])
        return np.linspace(0, self.expiry, count + 1)[1:]


class Surface(NamedTuple):
    """Each strike is over its forward, so a peer needs no curves."""

    expiries: Array
    strikes: Array
    vols: Array
