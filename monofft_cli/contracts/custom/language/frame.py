"""A script's names and payments, at many points at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

# A number or an array of them; all that meet broadcast together.
Numbers = Any
# The points at which a statement runs: a mask, or True for all.
Where = Any
# Only comparisons, at which the value may jump, have tags with these bits.
JUMP_BITS = (1 << 16) - 1


def both(first: Where, second: Where) -> Where:
    return second if first is True else first & second


def where(mask: Where, new: Numbers, old: Numbers) -> Numbers:
    return new if mask is True else np.where(mask, new, old)


class Witness:
    """Watches scripts run forward. A fault that it is shown is the user's, at a real point."""

    def __init__(self, excused: tuple[float, ...] = ()) -> None:
        # The infinities that only a bad choice leads to, such as the utility of nothing.
        self.excused = excused
        self.payments: list[tuple[str, Numbers]] = []
        self.clipped: list[tuple[str, Where]] = []


@dataclass(slots=True)
class Frame:
    """The arrays have `rank` axes. Points with the same `signature` took the same side of every
    comparison, so that the value is smooth between them. `margins`, if it is a list, gathers each
    comparison's two sides' difference, with its tag."""

    names: dict[str, Numbers]
    rank: int
    bond: Callable[[Numbers], Numbers]
    witness: Witness | None = None
    alive: Where = True
    weight: Numbers = 1.0
    paid: Numbers = 0.0
    signature: Numbers = 0
    margins: list[tuple[Numbers, Any]] | None = None

    def branch(self, rank: int | None = None) -> "Frame":
        """A copy, on which to try a choice."""
        return Frame(
            dict(self.names),
            self.rank if rank is None else rank,
            self.bond,
            None,
            self.alive,
            self.weight,
            self.paid,
            self.signature,
            self.margins,
        )

    def only(self, shape: tuple[int, ...], points: tuple[Numbers, ...]) -> "Frame":
        """A copy for some of the points, in a row."""

        def some(values: Numbers) -> Numbers:
            return np.broadcast_to(values, shape)[points] if getattr(values, "ndim", 0) else values

        names = {name: some(values) for name, values in self.names.items()}
        return Frame(
            names, 1, self.bond, None, some(self.alive), some(self.weight), some(self.paid)
        )

    def note(self, mask: Where, side: Where, tag: np.int64, left: Numbers, right: Numbers) -> None:
        self.signature = self.signature + both(mask, side) * tag
        if self.margins is not None:
            self.margins.append((left - right, tag))

    def spoil(self, bad: Where) -> None:
        """These points have no value."""
        self.paid = self.paid + np.where(bad, np.nan, 0.0)

    def place(self, bad: Where) -> str:
        """The time and the prices of the first of these points."""
        shown = []
        for name in ("t", "S", "S1", "S2"):
            if (values := self.names.get("@" + name, self.names.get(name))) is not None:
                mask, values = np.broadcast_arrays(bad, values)
                shown.append(f"{name} = {values[mask].flat[0]:.6g}")
        return ", ".join(shown)
