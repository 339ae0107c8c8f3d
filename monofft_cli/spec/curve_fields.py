"""Curves: a rate, a yield or a parameter that changes with time."""

import math
from collections.abc import Mapping
from typing import Any

from monofft_cli.models.base import Domain
from monofft_cli.models.curves import SAME_TIME, Curve, TermStructure
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import REQUIRED, Check, Field, ListOf, Number, Schema, Skip, is_list
from monofft_cli.spec.records import Record
from monofft_cli.spec.times import Dated, Time
from monofft_cli.text import quantities
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault

MAX_KNOTS = 1000
_LONGEST_KNOT = 59  # years: the curves of markets end by 50, where counts of days go on to 60
RATE_KINDS = ("steps", "zero", "discount")
_ABOUT = {
    "steps": "Each value holds up to its time.",
    "zero": "Continuous zero rates.",
    "discount": "Discount factors.",
    "term": "Implied volatilities.",
}
_FACTOR = Number(Domain("A discount factor.", above=0))


def yearly(about: str, plausible: float = 0.5) -> Domain:
    return Domain(about, least=-100, most=100, plausible=plausible)


class _Knot(Field):
    def __init__(self, value: Number) -> None:
        super().__init__("A knot is [time, value].")
        self._parts = Time("", usual=_LONGEST_KNOT, past=True), value

    def read(self, raw: Any, path: KeyPath, check: Check) -> tuple[float, float]:
        if not is_list(raw) or len(raw) != 2:
            raise Fault(f"must be [time, value] (got {shown(raw)}). Write one like [1Y, 0.05].")
        time, value = (
            each.read(part, path, check) for each, part in zip(self._parts, raw, strict=True)
        )
        return Dated(time - check.aged) if isinstance(time, Dated) else time, value

    def shape(self) -> Schema:
        parts = [part.shape() for part in self._parts]
        return {"type": "array", "prefixItems": parts, "minItems": 2, "maxItems": 2}


class CurveField(Field):
    """A number, or {KIND: [[time, value], ...]} for one of `kinds`."""

    kind = quantities.RATE

    def __init__(
        self, domain: Domain, default: Any = REQUIRED, kinds: tuple[str, ...] = ("steps",)
    ) -> None:
        super().__init__(domain.about, default)
        self.number = Number(domain)
        knots = {kind: _Knot(_FACTOR if kind == "discount" else self.number) for kind in kinds}
        self._record = Record(
            "", {kind: ListOf(_ABOUT[kind], each, None) for kind, each in knots.items()}
        )
        self._record.elsewhere = {
            "zero": "to a rate or a yield",
            "discount": "to a rate or a yield",
            "term": "to sigma",
        }

    def read(self, raw: object, path: KeyPath, check: Check) -> Curve:
        if type(raw) is float or not (isinstance(raw, dict | Mapping) or is_list(raw)):
            return Curve((), (self.number.read(raw, path, check),))
        kinds, faults = list(self._record.fields), len(check.faults)
        if is_list(raw):
            raise Fault(
                f"must be a number or a curve (got {shown(raw)}). Name its kind, as in "
                f"{{{kinds[-1 if 'term' in kinds else 0]}: [[time, value], ...]}}."
            )
        given = {
            kind: knots
            for kind, knots in self._record.read(raw, path, check).items()
            if knots is not None
        }
        if len(check.faults) > faults:
            raise Skip
        if len(given) != 1:
            raise Fault(
                f"needs exactly one kind of curve (got {len(given)}). Use {' or '.join(kinds)}."
            )
        ((kind, knots),) = given.items()
        if not 1 <= len(knots) <= MAX_KNOTS:
            raise Fault(f"needs from 1 to {MAX_KNOTS:,} knots (got {len(knots):,}).")
        if kind == "discount" and knots[0][0] < -SAME_TIME:
            raise Fault(
                "has discount factors from before today. Give today's curve, or zero rates."
            )
        if kind != "discount" and any(
            isinstance(time, Dated) and time < SAME_TIME for time, _ in knots
        ):
            # Knots that have gone by are dropped, but the last one's value holds for ever.
            knots = [knot for knot in knots if knot[0] > SAME_TIME] or [(1.0, knots[-1][1])]
        times, steps, before = list[float](), list[float](), None
        for index, knot in enumerate(knots):
            with check.at(*path, kind, index):
                if (step := self._step(kind, before, knot)) is not None:
                    times.append(knot[0])
                    steps.append(step)
            before = knot
        if len(check.faults) > faults:
            raise Skip
        if not times:
            raise Fault("needs a knot after today. Add one, or write a number.")
        for time, factor in knots if kind == "discount" else ():
            if abs(math.log(factor)) > max(0.5 * time, 0.05):
                check.warn(
                    path,
                    f"has the discount factor {factor:g} at {time:.3g} years, a rate of "
                    f"{-math.log(factor) / time:.0%}. If these are rates, write zero for discount.",
                )
                break
        if kind == "term":
            return TermStructure.quoted(times, [value for time, value in knots if time])
        return Curve.of(times, steps)

    def _step(
        self, kind: str, before: tuple[float, float] | None, knot: tuple[float, float]
    ) -> float | None:
        """The value that holds from the knot before up to this one; None for a knot today."""
        (time, value), (earlier, last) = knot, before or (0.0, 1.0)
        if before and time <= earlier + SAME_TIME:
            raise Fault(
                f"must be later than the knot before, at {earlier:g} (got {time:g}). Sort the "
                "knots, and give each time once."
            )
        if not time:
            if kind == "steps":
                raise Fault(
                    "holds for no time, since a value holds up to its time (got 0 for "
                    f"{value:g}). Give each value the time at which it ends."
                )
            if kind == "discount" and value != 1:
                raise Fault(f"must be 1 today (got {value:g}). Drop this knot.")
            return None
        if kind == "steps":
            return value
        if kind == "term":
            least = last * math.sqrt(earlier / time)
            if value < least * (1 - 1e-12):
                raise Fault(
                    f"makes the variance fall, from {last * last * earlier:.6g} at {earlier:g} to "
                    f"{value * value * time:.6g} at {time:g} (got {value:g}).\nRaise it to at "
                    f"least {least * (1 + 1e-5):.6g}."
                )
            step = math.sqrt(
                max(value * value * time - last * last * earlier, 0) / (time - earlier)
            )
        elif kind == "zero":
            step = (value * time - last * earlier) / (time - earlier)
        else:
            step = math.log(last / value) / (time - earlier)
        if abs(step) > (self.number.domain.most or math.inf):
            raise Fault(
                f"implies {step:.6g} a year since the knot before (got {value:g}), beyond the "
                f"limit of {self.number.domain.most:g}. Check its units."
            )
        if kind == "discount" and abs(step) >= 1 and value > 10:
            raise Fault(
                f"is no discount factor (got {value:g}). For a percentage, write {value:g}%."
            )
        return step

    def shape(self) -> Schema:
        curve = self._record.shape() | {"minProperties": 1, "maxProperties": 1}
        return {"anyOf": [self.number.shape(), curve]}

    @property
    def example(self) -> float | None:
        return self.number.example
