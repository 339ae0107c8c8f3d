"""Fixed mixes, glide paths and fixed withdrawals, to set beside the best strategy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.contracts.plans.strategy import CashFlow, Decision
from monofft_cli.errors import Refusal


@dataclass(frozen=True)
class FixedRule:
    """`stock` is the share on the first date and on the last. Without a `withdrawal`, a retiree
    takes the plan's least."""

    name: str
    stock: tuple[float, float]
    withdrawal: float | None

    def check_fits(self, withdraws: bool) -> None:
        if self.withdrawal is not None and not withdraws:
            raise Refusal(
                "contract.type",
                f"has no withdrawals for --rule {self.name} to fix.\nGive only stock.",
            )

    def policy(
        self, flows: Mapping[float, CashFlow], times: Sequence[float]
    ) -> dict[float, Decision]:
        return {
            time: partial(
                _decided,
                flow.amount
                - (getattr(flow, "least", 0.0) if self.withdrawal is None else self.withdrawal),
                float(np.interp(time, (times[0], times[-1] or 1), self.stock)),
            )
            for time, flow in flows.items()
        }


def _decided(added: float, share: float, wealth: Array) -> tuple[Array, Array]:
    """A debt holds no stock."""
    invested = wealth + added
    return invested, np.where(invested > 0, share, 0.0)
