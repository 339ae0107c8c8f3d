"""One sheet of an .xlsx workbook, as the text that a CSV file would hold. It alone uses
openpyxl."""

import datetime
import pickle
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from monofft_cli.errors import SpecError
from monofft_cli.text.delimited import Record
from monofft_cli.text.names import Place, printable, shown, squashed

# Stands for a formula that has no stored value. No workbook's text can hold its first character.
UNCALCULATED = "\0formula"
_IN_MEMORY = 1 << 20


class Workbook:
    """`most` is the limit on its size once unpacked."""

    def __init__(self, copy: IO[bytes], name: str, sheet: str | None, most: int) -> None:
        self._name, self.warnings = name, list[str]()
        self._rows = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        try:
            import openpyxl
        except ImportError:
            raise self._error(
                "is a workbook, which needs openpyxl: pip install openpyxl (the extra "
                "monofft[excel]). Or save its sheet as CSV."
            ) from None
        try:
            if sum(each.file_size for each in zipfile.ZipFile(copy).infolist()) > most:
                raise self._error(f"unpacks to more than the limit of {most >> 30} GiB. Split it.")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions that we do not read
                values, formulas = (
                    openpyxl.load_workbook(copy, read_only=True, data_only=only)
                    for only in (True, False)
                )
                title = self._chosen(values.worksheets, sheet)
                self._keep(values[title], formulas[title])
        except (SpecError, MemoryError):
            raise
        except Exception as error:  # a damaged file can raise nearly anything
            raise self._error(
                f"is no workbook that can be read ({shown(str(error))}). Save it again, as "
                ".xlsx or CSV."
            ) from None

    def openings(self, count: int) -> Iterator[tuple[str, list[Record]]]:
        yield "", list(islice(self.records("", 0), count))

    def records(self, delimiter: str, after: int) -> Iterator[Record]:
        self._rows.seek(0)
        for _ in range(self._count):
            line, cells = pickle.load(self._rows)
            if line > after:
                yield Record(line, line, cells)

    def _chosen(self, sheets: list[Any], asked: str | None) -> str:
        titles = [str(each.title) for each in sheets]
        listed = printable(", ".join(titles)[:400])
        if asked is None:
            for each in sheets:
                each.reset_dimensions()
            used = [
                each.title
                for each in sheets
                if each.sheet_state == "visible" and any(map(any, each.values))
            ]
            if len(used) > 1:
                self.warnings.append(
                    f"{self._name} has the sheets {listed}. {used[0]} is read; --sheet names "
                    "another."
                )
            return str([*used, *titles][0])
        found = [each for each in titles if each == asked] or [
            each for each in titles if squashed(each) == squashed(asked)
        ]
        if not found and asked.isdecimal() and 0 < int(asked[:9]) <= len(titles):
            return titles[int(asked) - 1]
        if not found:
            raise self._error(f"has no sheet {shown(asked)}. Give --sheet one of {listed}.")
        return found[0]

    def _keep(self, values: Any, formulas: Any) -> None:
        self._count, width = 0, 0
        for each in (values, formulas):
            each.reset_dimensions()  # some writers state them wrongly
        for line, row in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
            cells = list(map(_text, *row))
            if any(cells):
                # A short row's last cells are empty, not missing.
                width = max(width, len(cells))
                pickle.dump((line, cells + [""] * (width - len(cells))), self._rows)
                self._count += 1

    def _error(self, message: str) -> SpecError:
        return SpecError(f"{Place(self._name)}: {message}")


def _text(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        return UNCALCULATED if formula.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    percent = "%" in (cell.number_format or "").replace('"%"', "").replace("\\%", "")
    text = f"{(Decimal(f'{value:.15g}') * (100 if percent else 1)).normalize():f}"
    # With three decimals, the point could be taken to mark thousands.
    return text + "0" * (text[-4:-3] == ".") + "%" * percent
