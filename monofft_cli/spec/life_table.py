"""A life table's file, as yearly probabilities of death from an age on."""

import math
import re
from collections.abc import Mapping
from contextlib import closing
from io import BytesIO
from typing import NamedTuple

from monofft_cli.text import quantities
from monofft_cli.text.cells import Cells, listed
from monofft_cli.text.headers import Header
from monofft_cli.text.names import shown
from monofft_cli.text.sheets import Reading, Sheet, assignments_of, is_figure

MAX_ROWS = 100_000
_AGES = ("age", "x", "exactage", "agex", "attainedage", "alter")
# The actuary's functions: the probability of survival, the number living, the central death rate
# and the probability of death. A header is matched in this order.
_FUNCTIONS = {
    "p": r"n?px?|.*surviv\w*(prob|rate|probability).*|.*(prob|probability).*surviv.*|survival",
    "l": r"lx?|.*survivors.*|.*(number|no)(of)?(lives|living|alive|surviving).*|lives|tpx|sx",
    "m": r"n?mx?|central.*",
    "q": r"nq|.*qx|(q|death(?!s)).*|.*(prob|mortality|rate|dying).*",
}
_PREFERRED = "qplm"
# No population loses this share in a year before this age.
_HIGH_RATE, _OLD = 0.3, 85
_WHERE = "contract.mortality.where: {{{header}: {value}}}"


class LifeTable(NamedTuple):
    """`plain` says that the file gave the probabilities as they are."""

    probabilities: list[float]
    warnings: list[str]
    plain: bool


def life_table(
    data: bytes,
    name: str,
    ages: range,
    where: Mapping[str, object],
    column: str | None,
    sheet_name: str | None,
) -> LifeTable:
    """From the first of the `ages`, for as many as the table has."""
    reading = Reading(None, sheet_name, (), assignments_of(where), prefix="mortality.")
    with closing(Sheet(BytesIO(data), name, reading, _score, "Add one like age,qx.")) as sheet:
        cells = Cells(sheet, MAX_ROWS)
    if is_figure(sheet.header[0]):
        cells.rows.insert(0, (sheet.line, sheet.header))
    age_at = next((at for at, each in enumerate(sheet.header) if _name(each) in _AGES), 0)
    at, function = _rates_column(sheet, age_at, column)
    sheet.check_unit(at, quantities.PROBABILITY)
    rows = _by_age(cells, age_at)
    wanted = range(ages.start, min(max([ages.start, *rows]) + 1, ages.stop))
    if lacking := [age for age in wanted if age not in rows]:
        raise sheet.error(
            0,
            f"has no row for age {lacking[0]}. It needs one for each year from the holder's age, "
            f"{ages.start}.",
        )
    figures = [cells.number(rows[age][0], at, rows[age][1][at]) for age in wanted]
    youngest = rows[min(rows)]
    if function == "p" and cells.number(youngest[0], at, youngest[1][at]) == 1 > figures[-1]:
        function = "l"  # survival from the first age, and not for one year
    found = _as_deaths(figures, function)
    for age, probability in zip(wanted, found, strict=False):
        if not 0 <= probability <= 1:
            raise cells.error(
                rows[age][0],
                at,
                f"gives no probability of death from 0 to 1 (got {shown(rows[age][1][at])}). State "
                f"its unit, as in mortality.column: '{sheet.named(at)}={function}:percent' or "
                ":thousandths.",
            )
    warnings = list(sheet.warnings)
    if high := [
        age
        for age, each in zip(wanted, found[:-1], strict=False)
        if each > _HIGH_RATE and age < _OLD
    ]:
        warnings.append(
            f"says that {found[high[0] - ages.start]:.0%} die at age {high[0]}. If "
            f"{shown(sheet.header[at])} is in percent, or the probability of survival, set "
            f"mortality.column to '{sheet.named(at)}=q:percent' or '{sheet.named(at)}=p'."
        )
    plain = function == "q" and sheet.headings[at].unit in (None, quantities.PLAIN)
    return LifeTable(found, warnings, plain)


def _as_deaths(figures: list[float], function: str) -> list[float]:
    if function == "l":
        living = [figure for figure in figures if figure]
        ends = [0.0] * (len(living) < len(figures))
        return [1 - later / now for now, later in zip(living, living[1:] + ends, strict=False)]
    if function == "m":  # with deaths uniform within the year
        return [
            min(figure / (1 + figure / 2), 1.0) if figure >= 0 else math.nan for figure in figures
        ]
    return [1 - figure for figure in figures] if function == "p" else figures


def _by_age(cells: Cells, at: int) -> dict[int, tuple[int, list[str]]]:
    found: dict[int, tuple[int, list[str]]] = {}
    for line, row in cells.rows:
        if not any(map(is_figure, row)):
            continue  # a note under the table
        text = re.sub(r"\+$| and over$", "", row[at])
        if span := re.fullmatch(r"(\d+) ?[-–] ?(\d+)", text):  # as in 65-66, for one year
            text = span[1] if int(span[2]) == int(span[1]) + 1 else text
        if not (age := cells.number(line, at, text)).is_integer():
            raise cells.error(line, at, f"must be a whole age (got {shown(row[at])}). Mend it.")
        if int(age) in found:
            if (label := cells.separating(found[int(age)][1], row)) is not None:
                raise cells.several("tables", cells.sheet.named(label), cells.words(label), _WHERE)
            raise cells.error(line, at, f"repeats the age {age:g}. Keep one table in the file.")
        found[int(age)] = line, row
    return found


def _name(cell: str) -> str:
    return "".join(filter(str.isalnum, cell.casefold()))


def _function(cell: str) -> str | None:
    """Of L(x) and l(x), only the second counts the living; nor is M(x) a death rate."""
    name = _name(Header.of(cell).name if Header.of(cell).unit else cell).removeprefix("1000")
    if re.fullmatch(r"[LM]\W?x\W?", cell):
        return None
    return next((key for key, names in _FUNCTIONS.items() if re.fullmatch(names, name)), None)


def _score(cells: list[str]) -> float:
    """A table of two columns needs no header: its youngest row then stands for one."""
    if len(cells) < 2:
        return 0.0
    if set(map(_name, cells)) & set(_AGES):
        return 3.0 + any(map(_function, cells))
    age = cells[0].isdecimal() and len(cells[0]) < 4 and is_figure(cells[1])
    return 2 - int(cells[0]) / 1000 if age else 0.0


def _rates_column(sheet: Sheet, age: int, asked: str | None) -> tuple[int, str]:
    """Its place, and which function it gives. `asked` is HEADER, or HEADER=FUNCTION[:UNIT]."""
    functions = {at: _function(each) for at, each in enumerate(sheet.header) if at != age}
    for at in functions:
        if re.match(r"1,?000 ?\W?q", sheet.header[at], re.I):
            sheet.headings[at] = sheet.headings[at]._replace(unit=quantities.THOUSANDTHS)
    if asked and "=" in asked:
        at = sheet.assign(asked)
        if (function := _name(sheet.given[at]).removesuffix("x")) not in _FUNCTIONS:
            raise sheet.error(
                0, f"mortality.column: a column gives q, p, l or m (got {shown(asked)})."
            )
        return at, function
    if asked:
        at = sheet.column(asked, "column")
        return at, functions.get(at) or "q"
    best = next((key for key in _PREFERRED if key in functions.values()), None)
    found = [at for at, function in functions.items() if function == best]
    if len(found) != 1:
        raise sheet.error(
            sheet.line,
            f"has several columns that may be meant ({listed(sheet.header[at] for at in found)}). "
            f"Pick one with mortality.column: {sheet.named([*found, age][0])}.",
        )
    return found[0], best or "q"
