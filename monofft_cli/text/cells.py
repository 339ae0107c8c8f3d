"""A table's cells as numbers, dates and times, in their columns' units. A fault names its place."""

import datetime
import math
from collections.abc import Iterable
from functools import cache
from itertools import islice

from monofft_cli.text import dates, quantities, scalars
from monofft_cli.text.headers import TICKERS
from monofft_cli.text.names import shown, squashed
from monofft_cli.text.quantities import Length
from monofft_cli.text.scalars import Fault, with_habits
from monofft_cli.text.sheets import Sheet, is_figure
from monofft_cli.text.symbols import symbol_in
from monofft_cli.text.workbook import UNCALCULATED, UNCALCULATED_MEND

MISSING = frozenset(("", ".", "-", "--", "—", "n/a", "na", "#n/a", "nan", "null", "none", "nd"))
_LISTED = 6
WHERE_FLAG = "--where '{header}={value}'"


class Cells:
    """`rows` are padded to the header's width. There may be at `most` this many."""

    def __init__(self, sheet: Sheet, most: int) -> None:
        self.sheet, width = sheet, len(sheet.header)
        self.rows = [
            (line, row + [""] * (width - len(row))) for line, row in islice(sheet.rows(), most + 1)
        ]
        if len(self.rows) > most:
            raise sheet.error(
                0, f"has over the limit of {most:,} rows. Keep some with --where 'HEADER=VALUE'."
            )
        for line, row in self.rows:
            if len(row) > sheet.width and sum(map(is_figure, row)) > width / 2:
                raise sheet.error(
                    line,
                    f"has {len(row)} cells, but the header has {width}. Put quotes around a "
                    f"cell that holds {sheet.delimiter!r}.",
                )
        self.habits = sheet.habits(
            {cell.split(" ")[0] if ":" in cell else cell for _, row in self.rows for cell in row}
        )
        self._moment = cache(self._read_moment)

    def words(self, at: int) -> list[str]:
        """A column's distinct cells in order, without those of titles and notes."""
        rows = (row for _, row in self.rows if any(map(is_figure, row)))
        return list(dict.fromkeys(row[at] for row in rows if row[at]))

    def dressed(self, at: int, text: str) -> str:
        return self.sheet.headings[at].dressed(text, self.habits)

    def number(self, line: int, at: int, text: str, positive: bool = False) -> float:
        """NaN if it is missing."""
        try:
            found = scalars.number(with_habits(self.dressed(at, text), self.habits))
            if found is None and text.casefold() in MISSING:
                return math.nan
            if found is None or not abs(found) < 1e30 or (positive and found <= 0):
                raise _bad(text, f"a number{' above 0' * positive}", "Mend it, or empty the cell.")
        except Fault as fault:
            raise self.error(line, at, fault) from None
        return found

    def maybe_moment(self, line: int, at: int, text: str) -> datetime.datetime | None:
        try:
            return self._moment(text)
        except Fault as fault:
            raise self.error(line, at, fault) from None

    def moment(self, line: int, at: int, text: str) -> datetime.datetime:
        if found := self.maybe_moment(line, at, text):
            return found
        raise self.error(line, at, _bad(text, "a date", "Write one like 2027-03-19."))

    def time(self, line: int, at: int, text: str) -> Length | datetime.datetime:
        """A date, or a length of time."""
        if when := self.maybe_moment(line, at, text):
            return when
        try:
            if doubt := dates.short_date(text):
                raise Fault(doubt)
            found = quantities.length(with_habits(self.dressed(at, text), self.habits))
            if found is None or not abs(found.size) < 1e5 or scalars.is_share(text):
                raise _bad(text, "a date or a time", "Write one like 2027-03-19, 0.25 or 3M.")
        except Fault as fault:
            raise self.error(line, at, fault) from None
        return found

    def check_one_underlying(self) -> None:
        for at, heading in enumerate(self.sheet.headings):
            if heading.name in TICKERS and at not in self.sheet.given:
                names = [each for each in self.words(at) if not symbol_in(each)]
                priced = heading.name in ("underlying", "stock", "fund") and any(
                    map(is_figure, names)
                )
                if len(set(map(squashed, names)) - {"total"}) > 1 and not priced:
                    raise self.several("underlyings", self.sheet.named(at), names)

    def separating(self, first: list[str], second: list[str]) -> int | None:
        """The column of labels, such as a ticker or a year, that tells two rows apart."""
        differing = [at for at in range(len(self.sheet.header)) if first[at] != second[at]]
        counts = {at: len(self.words(at)) for at in differing}
        labels = [at for at in differing if "." not in first[at] or not is_figure(first[at])]
        return min(
            (at for at in labels if counts[at] <= len(self.rows) / 2),
            key=counts.__getitem__,
            default=None,
        )

    def several(
        self, what: str, header: str, values: list[str], flag: str = WHERE_FLAG
    ) -> Exception:
        mend = flag.format(header=header, value=shown(values[0]))
        return self.sheet.error(
            0, f"holds {len(values):,} {what} ({listed(values)}). Pick one with {mend}."
        )

    def _read_moment(self, text: str) -> datetime.datetime | None:
        text = text[:80]
        return dates.counted(text, self.habits) or dates.moment(with_habits(text, self.habits))

    def error(self, line: int, at: int, fault: Fault | str) -> Exception:
        name = shown(self.sheet.header[at] or f"column {at + 1}")
        return self.sheet.error(line, f"{name}: {fault}", at + 1)


def listed(values: Iterable[object]) -> str:
    """A few of them, the last included."""
    texts = list(map(shown, values))
    return ", ".join(texts if len(texts) <= _LISTED else [*texts[: _LISTED - 2], "...", texts[-1]])


def _bad(text: str, wanted: str, mend: str) -> Fault:
    if text == UNCALCULATED:
        return Fault(UNCALCULATED_MEND)
    return Fault(f"must be {wanted} (got {shown(text)}). {mend}")
