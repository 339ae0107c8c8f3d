"""The cells that the sweeps give each row."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from monofft_cli.batch.keys import Keys, check_once
from monofft_cli.batch.rows import Cell
from monofft_cli.errors import SpecError
from monofft_cli.spec.document import KeyPath, dotted
from monofft_cli.text.lists import MAX_SWEEP, Range, swept
from monofft_cli.text.names import Place, shown
from monofft_cli.text.scalars import Fault

_SWEEP = Place("--sweep")


class Sweep(NamedTuple):
    """A key as it was written, and its values."""

    name: str
    texts: Range | list[str]

    @classmethod
    def of(cls, assignment: str, flag: str = "--sweep") -> "Sweep":
        name, equals, text = assignment.partition("=")
        try:
            if not (equals and name.strip()):
                raise Fault(f"needs KEY=VALUES, as in strike=80:120:5 (got {shown(assignment)}).")
            return cls(name.strip(), swept(text))
        except Fault as fault:
            raise SpecError(f"{flag}: {shown(name) + ': ' if equals else ''}{fault}") from None


class Sweeps:
    """Every combination of the sweeps' values. The last one varies fastest."""

    def __init__(
        self, sweeps: list[Sweep], keys: Keys, others: Iterable[KeyPath], flag: str = "--sweep"
    ) -> None:
        self.paths: list[KeyPath] = []
        self._sweeps = sweeps
        self.count = math.prod(len(sweep.texts) for sweep in sweeps)
        if self.count > MAX_SWEEP:
            raise SpecError(
                f"{flag}: these make {self.count:,} rows; the limit is {MAX_SWEEP:,}. Use fewer."
            )
        for name, _ in sweeps:
            try:
                if (path := keys.find(name)) is None:
                    raise Fault("is no key. Write one like contract.strike.")
                check_once(path, [*others, *self.paths])
            except Fault as fault:
                raise SpecError(f"{flag}: {shown(name)}: {fault}") from None
            self.paths.append(path)

    def cells(self, index: int) -> tuple[Cell, ...]:
        found = []
        for path, (_, texts) in zip(self.paths[::-1], self._sweeps[::-1], strict=True):
            index, at = divmod(index, len(texts))
            found.append(Cell(dotted(path), path, texts[at], _SWEEP))
        return tuple(found[::-1])
