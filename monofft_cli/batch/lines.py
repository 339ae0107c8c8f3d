"""A book before its columns are placed, and the lines that are no contracts."""

from collections.abc import Iterator
from typing import NamedTuple

from monofft_cli.analyses.result import Row
from monofft_cli.batch import meanings
from monofft_cli.batch.keys import names_type
from monofft_cli.batch.rows import Cell
from monofft_cli.spec.document import KeyPath
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Habits
from monofft_cli.text.sheets import Sheet, is_figure
from monofft_cli.text.workbook import UNCALCULATED, UNCALCULATED_MEND


class Line(NamedTuple):
    """A row of a book. `fault` says why its cells cannot be trusted."""

    labels: Row
    cells: tuple[Cell, ...]
    fault: str = ""
    quantity: float | None = None
    target: float | None = None
    underlying: str = ""


class Roles(NamedTuple):
    """What flags say of a book's columns. A multiplier or a target may be a number instead."""

    quantity: str | None = None
    multiplier: str | None = None
    target: str | None = None
    markets: bool = False


class Survey:
    """What the book's cells say of its columns, before the types of its rows are known."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.samples = sheet, meanings.samples_of(sheet)
        self.meanings = list(map(meanings.meaning, sheet.header, self.samples))

    def types(self, section: str) -> Iterator[str]:
        """The cells of the column that gives this section's type."""
        for at, (name, seems) in enumerate(zip(self.sheet.header, self.meanings, strict=True)):
            key = self.sheet.given.get(at, seems.key if seems and seems.sure else name)
            if names_type(key, section):
                yield from (
                    meanings.spelt_out(f"{section}.type", cell, Habits())
                    for cell in self.samples[at]
                )


def line_fault(
    sheet: Sheet, keyed: dict[int, KeyPath], passed: dict[int, str], texts: list[str]
) -> str:
    """What shows that a line is no contract, or that its cells are out of place."""
    header, delimiter = sheet.header, sheet.delimiter
    if UNCALCULATED in texts:
        return f"column {texts.index(UNCALCULATED) + 1} {UNCALCULATED_MEND}"
    if len(texts) > len(header):
        mend = (
            f"Put quotes around a cell that holds {delimiter!r}."
            if delimiter
            else "Give each column a header."
        )
        return f"has {len(texts)} cells, but the header has {len(header)}. {mend}"
    if len(texts) == 1 < len(header):
        return (
            f"has one cell, but the header has {len(header)} (got {shown(texts[0])}). "
            f"Delete it if it is a note; for the base's values, end it with {delimiter!r}."
        )
    # The words of a note that comes after the keys describe a contract.
    last = min((at for at in keyed if keyed[at] != ("name",)), default=0)
    blank = bool(keyed) and not any(texts[at] for at in keyed if at < len(texts))
    for at, text in enumerate(texts):
        if (meanings.is_total(text) and (at <= last or blank)) or (
            blank and "total" in text.casefold().split()
        ):
            return f"looks like a line of totals (got {shown(text)}). Delete or rename it."
    if blank and 0 in passed and not texts[0] and all(map(is_figure, filter(None, texts))):
        return (
            "looks like a line of totals: it has figures, but no id and no terms. Delete it, "
            "or give it an id."
        )
    return ""
