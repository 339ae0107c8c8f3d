"""Keys that hold a price or a sum of money, and what a percentage means in each."""

from typing import Any

from monofft_cli.models.base import Domain
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import REQUIRED, Check, Number
from monofft_cli.spec.records import lookup
from monofft_cli.text import quantities, scalars
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault

_SPOT = Number(Domain("", above=0))


def note_spot(tree: object, check: Check) -> None:
    """Read it ahead of the prices that refer to it. Its faults come with its section's."""
    spot = lookup(lookup(tree, "market"), "spot")
    check.in_percent = scalars.is_share(spot)
    with Check().at():
        check.spot = _SPOT.read(spot, (), Check())


class Money(Number):
    """A sum of money, which a percentage cannot be. `instead` says what else to write."""

    kind = quantities.MONEY

    def __init__(
        self, domain: Domain, default: Any = REQUIRED, words: str = "", instead: str = ""
    ) -> None:
        super().__init__(domain, default, words=words)
        self._instead = instead

    def read(self, raw: object, path: KeyPath, check: Check) -> Any:
        found = super().read(raw, path, check)
        if isinstance(found, float) and found and scalars.is_share(raw) and not check.in_percent:
            return self._of_share(found, raw, check)
        return found

    def _of_share(self, share: float, raw: object, check: Check) -> float:
        example = f", such as {share * check.spot:.10g}" if check.spot else ""
        raise Fault(
            f"is {self.kind.noun}, not a percentage (got {shown(raw)}). Write the amount "
            f"itself{example}{self._instead}."
        )


class Price(Money):
    """A price of the underlying. One that is `far` times from the spot is probably a slip."""

    kind = quantities.PRICE
    far = kind.usual[1]

    def read(self, raw: object, path: KeyPath, check: Check) -> Any:
        found = super().read(raw, path, check)
        if (
            check.spot
            and isinstance(found, float)
            and not 1 / self.far <= found / check.spot <= self.far
        ):
            slip = (
                "a share of it needs %"
                if self.kind is quantities.STRIKE and found < 5
                else "check its unit, and that no comma splits it"
            )
            check.warn(path, f"is {found:g}, far from the spot of {check.spot:g}: {slip}.")
        return found


class Fixing(Price):
    """A price that has been seen, so that it is near today's."""

    far = 8


class Strike(Price):
    """A strike or a barrier. Written with %, it is that share of the spot."""

    kind = quantities.STRIKE

    def _of_share(self, share: float, raw: object, check: Check) -> float:
        if check.spot is None:
            raise Fault(f"is a share of the spot (got {shown(raw)}), so it needs market.spot.")
        check.corrected = True
        return float(f"{share * check.spot:.15g}")


class OfPremium(Money):
    """Written with %, it is a `Share` of the premium."""

    kind = quantities.STRIKE._replace(noun=quantities.MONEY.noun)

    def _of_share(self, share: float, raw: object, check: Check) -> float:
        check.corrected = True
        return Share(share)


class Share(float):
    """A share of an amount that another key gives."""
