"""The cells of a market file as numbers, dates and times. A fault names its place."""

import datetime
import math
import re
from functools import cache
from itertools import islice

from monofft_cli.spec.fields import Check
from monofft_cli.spec.times import Time
from monofft_cli.text import scalars
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault, habits_of, with_habits
from monofft_cli.text.sheets import Sheet, is_figure

MISSING = frozenset(("", ".", "-", "--", "—", "n/a", "na", "#n/a", "nan", "null", "none", "nd"))
_CLOCK = re.compile(r"[T ]+\d\d?:\d\d.*")
_LENGTH = Time("", length=True)


class Cells:
    """`rows` are padded to the header's width. There may be at `most` this many."""

    def __init__(self, sheet: Sheet, most: int) -> None:
        self.sheet, width = sheet, len(sheet.header)
        self.rows = [
            (line, row + [""] * (width - len(row))) for line, row in islice(sheet.rows(), most + 1)
        ]
        if len(self.rows) > most:
            raise sheet.error(0, f"has over the limit of {most:,} rows. Cut it down.")
        for line, row in self.rows:
            if len(row) > width and sum(map(is_figure, row)) > width / 2:
                raise sheet.error(
                    line,
                    f"has {len(row)} cells, but the header has {width}. Put quotes around a "
                    f"cell that holds {sheet.delimiter!r}.",
                )
        self.habits = habits_of(
            {cell.split(" ")[0] if ":" in cell else cell for _, row in self.rows for cell in row}
        )
        self.bare_times: set[float] = set()
        self._date = cache(self._read_date)

    def number(self, line: int, at: int, text: str, positive: bool = False) -> float:
        """NaN if it is missing."""
        try:
            found = scalars.number(with_habits(text, self.habits))
            if found is None and text.casefold() in MISSING:
                return math.nan
            if found is None or not abs(found) < 1e30 or (positive and found <= 0):
                raise Fault(
                    f"must be a number{' above 0' * positive} (got {shown(text)}). Mend it, or "
                    "empty the cell."
                )
        except Fault as fault:
            raise self._error(line, at, fault) from None
        return found

    def maybe_day(self, line: int, at: int, text: str) -> datetime.date | None:
        try:
            return self._date(text)
        except Fault as fault:
            raise self._error(line, at, fault) from None

    def day(self, line: int, at: int, text: str) -> datetime.date:
        if found := self.maybe_day(line, at, text):
            return found
        raise self._error(
            line, at, Fault(f"must be a date (got {shown(text)}). Write one like 2027-03-19.")
        )

    def time(self, line: int, at: int, text: str) -> float | datetime.date:
        """A date, or years."""
        if day := self.maybe_day(line, at, text):
            return day
        try:
            if doubt := scalars.short_date(text):
                raise Fault(doubt)
            if (bare := scalars.number(with_habits(text, self.habits))) is not None and abs(
                bare
            ) < 1e5:
                self.bare_times.add(bare)
                return bare
            return (
                0.0
                if re.fullmatch(r"0+ ?[a-zA-Z]+", text[:20])
                else float(_LENGTH.read(text, (), Check()))
            )
        except Fault as fault:
            raise self._error(line, at, fault) from None

    def _read_date(self, text: str) -> datetime.date | None:
        text = _CLOCK.sub("", text[:80])
        return scalars.serial_date(text) or scalars.date(with_habits(text, self.habits))

    def _error(self, line: int, at: int, fault: Fault) -> Exception:
        return self.sheet.error(
            line, f"{shown(self.sheet.header[at] or 'the first column')}: {fault}", at + 1
        )
