"""Lists of values on the command line: `80:120:5`, or `80,90,100`."""

import re
from decimal import Decimal

from monofft_cli.text import scalars
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault

MAX_SWEEP = 1_000_000
# A comma inside brackets belongs to a list or mapping, not to the sweep.
_ENTRY = re.compile(r"(?:[^,;\[\]{}]|[\[{](?:[^\[\]{}]|[\[{][^\[\]{}]*[\]}])*[\]}])+")
_UNIT = re.compile(r"(.*[\d.])\s*([%a-zA-Z]*)")


class Range:
    """From a start to a stop, both included. Decimal steps make 0.1 + 0.2 print as 0.3."""

    def __init__(self, text: str) -> None:
        parts = [_UNIT.fullmatch(scalars.tidy(part)[:80]) for part in text.split(":")]
        numbers = [part and scalars.number(part[1]) for part in parts]
        units = {part[2].upper() for part in parts if part and (part[2] or part[1] != "0")}
        if len(parts) != 3 or len(units) > 1 or not all(abs(n or 0) < 1e30 for n in numbers):
            numbers = [None]
        if None in numbers:
            raise Fault(
                f"needs START:STOP:STEP in one unit, as in 80:120:5 or 1M:12M:1M "
                f"(got {shown(text)})."
            )
        self._start, stop, self._step = (Decimal(repr(number)) for number in numbers)
        self._unit = units.pop() if units else ""
        if not self._step:
            raise Fault(f"has a step of 0 (got {shown(text)}). Write one like 80:120:5.")
        self._step = self._step.copy_sign(stop - self._start)
        steps = (stop - self._start) / self._step
        if steps >= MAX_SWEEP:
            raise Fault(f"has {steps + 1:.3g} values; the limit is {MAX_SWEEP:,}. Raise the step.")
        # A step that does not divide the range leaves a shorter last one.
        self._count, self._stop = int(steps + Decimal("0.999999")) + 1, stop

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> str:
        if not 0 <= index < self._count:
            raise IndexError(index)
        number = self._stop if index == self._count - 1 else self._start + index * self._step
        return f"{(number + 0).normalize():f}{self._unit}"


def swept(text: str) -> Range | list[str]:
    """Each value's text. Semicolons part a list whose numbers have decimal commas."""
    if ":" in text and not re.search(r"[\[{]", text):
        return Range(text)
    entries = text.split(";") if ";" in text else _ENTRY.findall(text)
    if found := [entry.strip() for entry in entries if entry.strip()]:
        return found
    raise Fault(f"has no values (got {shown(text)}). Write 80:120:5 or 80,90,100.")
