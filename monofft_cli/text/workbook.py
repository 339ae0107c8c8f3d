"""One sheet of an .xlsx workbook, as the text that a CSV file would hold. It alone uses
openpyxl."""

import datetime
import pickle
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from monofft_cli.errors import SpecError
from monofft_cli.text.delimited import Record
from monofft_cli.text.names import Place, printable, shown, squashed
from monofft_cli.text.quantities import unmistakable

# Stands for a formula that has no stored value. No workbook's text can hold its first character.
UNCALCULATED = "\0formula"
UNCALCULATED_MEND = (
    "holds a formula with no stored value. Open the workbook in a spreadsheet and save it, so "
    "that it is calculated."
)
_IN_MEMORY = 1 << 20


_CALCULATE_ON_OPENING = re.compile(rb'fullCalcOnLoad="(1|true)"')
_LITERAL = re.compile(r'"[^"]*"|\\.')
_SHOWN_UNIT = re.compile(r"\s*(%|‰|bps?|days?|weeks?|months?|years?|yrs?)\s*", re.I)


class Workbook:
    """`most` is the limit on its size once unpacked, and `widest` that on its columns."""

    def __init__(
        self, copy: IO[bytes], name: str, sheet: str | None, most: int, widest: int
    ) -> None:
        self._name, self._widest, self.warnings = name, widest, list[str]()
        self._rows = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        try:
            import openpyxl
        except ImportError:
            raise self._error(
                "is a workbook, which needs openpyxl: pip install openpyxl (the extra "
                "monofft[excel]). Or save its sheet as CSV."
            ) from None
        with self._guarded():
            archive = zipfile.ZipFile(copy)
            if sum(each.file_size for each in archive.infolist()) > most:
                raise self._error(f"unpacks to more than the limit of {most >> 30} GiB. Split it.")
            self._book = openpyxl.load_workbook(copy, read_only=True, data_only=True)
            self.epoch = self._book.epoch.date()
            # Programs that write formulas store 0 for each, and ask for them to be calculated.
            self._stale = "xl/workbook.xml" in archive.namelist() and bool(
                _CALCULATE_ON_OPENING.search(archive.read("xl/workbook.xml"))
            )
            self._pages = self._chosen(sheet)
            self._several = len(self._pages) > 1
        self.turn_page()

    def turn_page(self) -> bool:
        """Go on to the next sheet that may hold the table, if there is one."""
        if not self._pages:
            return False
        sheet, self.warnings[:] = self._pages.pop(0), []
        if self._several:
            self.warnings.append(
                f"{self._name} has the sheets {self._titles}. {shown(sheet.title)} is read; "
                "--sheet names another."
            )
        with self._guarded():
            self._keep(sheet)
        return True

    def openings(self, count: int) -> Iterator[tuple[str, list[Record]]]:
        yield "", list(islice(self.records("", 0), count))

    def records(self, delimiter: str, after: int) -> Iterator[Record]:
        self._rows.seek(0)
        for _ in range(self._count):
            line, cells = pickle.load(self._rows)
            if line > after:
                yield Record(line, line, cells)

    @property
    def _titles(self) -> str:
        return printable(", ".join(worksheet.title for worksheet in self._book.worksheets)[:400])

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions that we do not read
                yield
        except (SpecError, MemoryError):
            raise
        except Exception as error:  # a damaged file can raise nearly anything
            raise self._error(
                f"is no workbook that can be read ({shown(str(error))}). Save it again, as "
                ".xlsx or CSV."
            ) from None

    def _chosen(self, asked: str | None) -> list[Any]:
        sheets = list(self._book.worksheets)
        if asked is None:
            visible = (sheet for sheet in sheets if sheet.sheet_state == "visible")
            return [each for each in visible if self._is_used(each)] or sheets[:1]
        found = [sheet for sheet in sheets if sheet.title == asked] or [
            sheet for sheet in sheets if squashed(sheet.title) == squashed(asked)
        ]
        if not found and asked.isdecimal() and 0 < int(asked[:9]) <= len(sheets):
            return [sheets[int(asked) - 1]]
        if not found:
            raise self._error(f"has no sheet {shown(asked)}. Give --sheet one of {self._titles}.")
        return found[:1]

    def _parser(self, sheet: Any, values: bool) -> Any:
        """It gives only the cells that are stored, where a row of openpyxl's own is padded out."""
        from openpyxl.worksheet._reader import WorkSheetParser

        book = self._book
        return WorkSheetParser(
            sheet._get_source(), sheet._shared_strings, values, book.epoch, book._date_formats
        )

    def _is_used(self, sheet: Any) -> bool:
        rows = self._parser(sheet, True).parse()
        return any(cell["value"] is not None for _, row in rows for cell in row)

    def _keep(self, sheet: Any) -> None:
        from openpyxl.cell.read_only import ReadOnlyCell

        layout = self._parser(sheet, False)
        formulas = {
            (line, cell["column"])
            for line, row in layout.parse()
            for cell in row
            if cell["data_type"] == "f"
        }
        merged = {
            (area.min_row, area.min_col): area
            for area in (layout.merged_cells.mergeCell if layout.merged_cells else ())
        }
        spans: list[tuple[Any, str]] = []  # merged areas that reach this row, with their text
        self._rows.seek(0)
        self._count, width, hidden = 0, 0, []
        for line, row in self._parser(sheet, True).parse():
            texts = {}
            for cell in row:
                place = line, cell["column"]
                if place in formulas and self._lacks_value(cell):
                    texts[place[1]] = UNCALCULATED
                elif cell["value"] is not None:
                    texts[place[1]] = _text(
                        cell["value"], ReadOnlyCell(sheet, **cell).number_format
                    )
                if place in merged and place[1] in texts:
                    spans.append((merged[place], texts[place[1]]))
            if not any(texts.values()):
                continue
            spans = [(area, text) for area, text in spans if area.max_row >= line]
            for area, text in spans:
                # A title stays one cell however far it stretches; a figure fills its area.
                across = area.max_col if len(texts) > 1 and text[:1].isdigit() else area.min_col
                texts |= dict.fromkeys(range(area.min_col, min(across, self._widest) + 1), text)
            last = max(at for at, text in texts.items() if text)
            if last > self._widest:
                raise self._error(f"has over {self._widest} columns, in row {line}. Use fewer.")
            # A short row's last cells are empty, not missing.
            width = max(width, last)
            pickle.dump((line, [texts.get(at + 1, "") for at in range(width)]), self._rows)
            self._count += 1
            hidden += [f"row {line}"] * _is_hidden(layout.row_dimensions.get(str(line), {}))
        hidden += [
            f"column {letter}"
            for letter, column in layout.column_dimensions.items()
            if _is_hidden(column) and int(column["min"]) <= width
        ]
        if hidden:
            more = f" and {len(hidden) - 5:,} more" * (len(hidden) > 5)
            self.warnings.append(
                f"{self._name} has hidden cells, which are read like the rest: "
                f"{', '.join(hidden[:5])}{more}. --where 'HEADER=VALUE' keeps only some rows."
            )

    def _lacks_value(self, formula: dict[str, Any]) -> bool:
        if formula["value"] is None:
            return bool(formula["data_type"] != "str")
        return self._stale and formula["value"] == 0

    def _error(self, message: str) -> SpecError:
        return SpecError(f"{Place(self._name)}: {message}")


def _is_hidden(dimension: dict[str, str]) -> bool:
    return dimension.get("hidden") in ("1", "true")


def _text(value: object, style: str | None) -> str:
    """A number keeps all its digits, and the unit that its format shows."""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    style = (style or "").split(";")[0]
    percent = "%" in _LITERAL.sub("", style)
    literal = "".join(each.strip('"\\') for each in _LITERAL.findall(style))
    unit = "%" if percent else found[1] if (found := _SHOWN_UNIT.fullmatch(literal)) else ""
    digits = f"{(Decimal(f'{value:.15g}') * (100 if percent else 1)).normalize():f}"
    return unmistakable(digits) + unit
