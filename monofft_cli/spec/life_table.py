"""A life table's file, as yearly chances of death from an age on."""

from io import BytesIO
from itertools import islice

from monofft_cli.spec.fields import Check, Field
from monofft_cli.text import scalars
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault
from monofft_cli.text.sheets import Reading, Sheet, is_figure

_MOST_LINES = 1000
_AGES = ("age", "x", "exactage", "agex", "attainedage", "alter")
_CHANCES = ("q", "qx", "prob", "death", "mortality", "rate")


def from_age(data: bytes, name: str, age: int, most: int, chance: Field) -> list[float]:
    """It stops one year past the `most` that are allowed."""
    sheet = Sheet(BytesIO(data), name, Reading(), _score, "age,probability")
    try:
        rows = list(islice(sheet.rows(), _MOST_LINES + 1))
    finally:
        sheet.close()
    if len(rows) > _MOST_LINES:
        raise sheet.error(0, f"has over the limit of {_MOST_LINES:,} rows. Keep one for each age.")
    columns = _columns(sheet)
    if is_figure(sheet.header[0]):
        rows.insert(0, (sheet.line, sheet.header))
    habits, table = scalars.habits_of(cell for _, row in rows for cell in row), dict[float, float]()
    for line, row in rows:
        cells = [scalars.with_habits(row[at], habits) if at < len(row) else "" for at in columns]
        if not any(map(is_figure, row)):
            continue  # a note under the table
        try:
            at = scalars.number(cells[0].removesuffix("+"))
            if at is None or at in table or not at.is_integer():
                raise Fault(f"must be a whole age, given once (got {shown(cells[0])}). Mend it.")
            table[at] = chance.read(cells[1], (), Check())
        except Fault as fault:
            raise sheet.error(line, str(fault)) from None
    ages = range(age, int(min(max([age, *table]), age + most)) + 1)
    if lacking := [each for each in ages if each not in table]:
        raise sheet.error(
            0, f"has no row for age {lacking[0]}. Add one, or change the age ({age})."
        )
    return [table[each] for each in ages]


def _names(cells: list[str]) -> list[str]:
    return ["".join(filter(str.isalnum, cell.casefold())) for cell in cells]


def _score(cells: list[str]) -> float:
    """A table of two columns needs no header: its youngest row then stands for one."""
    if len(cells) < 2:
        return 0.0
    if set(_names(cells)) & set(_AGES):
        return 3.0
    age = cells[0].isdecimal() and len(cells[0]) < 4 and is_figure(cells[1])
    return 2 - int(cells[0]) / 1000 if age else 0.0


def _columns(sheet: Sheet) -> tuple[int, int]:
    names = _names(sheet.header)
    age = next((at for at, name in enumerate(names) if name in _AGES), 0)
    others = [at for at in range(len(names)) if at != age]
    likely = [at for at in others if names[at].startswith(_CHANCES) or names[at].endswith(_CHANCES)]
    if len(found := likely or others) != 1:
        listed = ", ".join(map(shown, sheet.header))
        raise sheet.error(
            sheet.line,
            f"needs one column of ages and one of probabilities (got {listed}). Keep those two.",
        )
    return age, found[0]
