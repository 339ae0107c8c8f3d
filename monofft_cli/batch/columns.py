"""What a book's columns mean, and the cells that they give each row."""

import math
from collections.abc import Iterator

from monofft_cli.batch import meanings
from monofft_cli.batch.keys import Keys, check_once, kind_of
from monofft_cli.batch.lines import Line, Roles, Survey, line_fault
from monofft_cli.batch.rows import Cell
from monofft_cli.errors import SpecError
from monofft_cli.spec.document import KeyPath, dotted
from monofft_cli.text import scalars
from monofft_cli.text.headers import DIRECTIONS, LABELS
from monofft_cli.text.names import Place, shown, squashed
from monofft_cli.text.quantities import PLAIN
from monofft_cli.text.scalars import Fault, with_habits
from monofft_cli.text.sheets import is_figure
from monofft_cli.text.workbook import UNCALCULATED

UNDERLYING = "underlying"
_TWO_WEEKS = 14  # in days; few options last as many years


class Columns:
    """Each column is a key, or passes through. `taken` are the output's own columns."""

    def __init__(self, survey: Survey, keys: Keys, taken: list[str], roles: Roles) -> None:
        self.sheet = sheet = survey.sheet
        self._survey, self._keys, self._taken = survey, keys, taken
        self.keyed: dict[int, KeyPath] = {}
        self.passed: dict[int, str] = {}
        self._quantity = (
            None if roles.quantity is None else sheet.column(roles.quantity, "quantity")
        )
        self._given = {
            flag: None if text is None else scalars.number(text)
            for flag, text in (("multiplier", roles.multiplier), ("target", roles.target))
        }
        # The columns that flags name, which only pass through.
        self._named = {
            flag: sheet.column(text, flag)
            for flag, text in (("multiplier", roles.multiplier), ("target", roles.target))
            if text is not None and self._given[flag] is None
        }
        if roles.markets:
            mapped = [at for at, key in sheet.given.items() if squashed(key) == UNDERLYING]
            self._named[UNDERLYING] = mapped[0] if mapped else sheet.column(UNDERLYING, "markets")
        self._direction: int | None = None
        faults = {}
        # The spec's own names come first, then the desks', then guesses: the later give way.
        for at in sorted(range(len(sheet.header)), key=self._rank):
            try:
                self._place(at, sheet.header[at])
            except Fault as fault:
                faults[at] = (
                    f"{Place(sheet.name, sheet.line, at + 1)}: {shown(sheet.header[at])}: {fault}"
                )
        in_force = keys.in_force(self.keyed.values())
        for at, path in self.keyed.items():
            if (
                in_force
                and path[-1] == "age"
                and at not in sheet.given
                and squashed(sheet.header[at]) == "age"
            ):
                name = sheet.named(at)
                faults[at] = (
                    f"{Place(sheet.name, sheet.line, at + 1)}: {name}: may be today's age or the "
                    "age at issue. "
                    f"Add --column '{name}=age_today' or --column '{name}=age'."
                )
        if faults:
            raise SpecError("\n".join(faults[at] for at in sorted(faults)[:50]))
        self.keyed, self.passed = (
            dict(sorted(self.keyed.items())),
            dict(sorted(self.passed.items())),
        )
        labels = (at for at, name in self.passed.items() if squashed(name) == UNDERLYING)
        self.underlying = self._named.get(UNDERLYING, next(labels, None))
        self.count = 0
        self.habits = sheet.habits(self._texts())
        if sheet.delimiter == ";" and len(sheet.header) > 1 and not self.habits.decimal:
            # Semicolons come from lands where 1.250 can be a thousand and a quarter.
            self.habits = self.habits._replace(decimal="either")

    @property
    def reading(self) -> str:
        """How each column was read."""
        header, units = self.sheet.header, [heading.unit for heading in self.sheet.headings]
        parts = [
            f"{shown(header[at])} as {dotted(path)}"
            + (f" in {unit.name}" if (unit := units[at]) and unit.name else "")
            for at, path in self.keyed.items()
        ]
        if self._direction is not None:
            parts.append(f"{shown(header[self._direction])} as bought or sold")
        parts += (
            [f"{shown(header[self._quantity])} as the quantity"]
            if self._quantity is not None
            else []
        )
        parts += [
            f"{shown(header[at])} as the id" for at, name in self.passed.items() if name == "id"
        ]
        return (
            f"{Place(self.sheet.name, self.sheet.line)}: reading "
            f"{', '.join(parts) or 'no column as a key'}."
        )

    @property
    def warnings(self) -> list[str]:
        names = [
            name
            for at, name in self.passed.items()
            if name != "id"
            and at
            not in (self._quantity, self._direction, *self.sheet.given, *self._named.values())
        ]
        passing = f"{self.sheet.name}: these columns are no keys, and only pass through: "
        passed = [passing + ", ".join(map(shown, names)) + "."] * bool(names)
        return [*self.sheet.warnings, *passed, *self._unit_doubts()]

    def _unit_doubts(self) -> Iterator[str]:
        for at, path in self.keyed.items():
            cells, name = self._survey.samples[at], self.sheet.named(at)
            bare = path[1:] == ("expiry",) and self.sheet.headings[at].unit == PLAIN
            counts = [int(cell) for cell in cells if cell.isdecimal() and len(cell) < 5]
            if (
                bare
                and "strike" in self._keys.related
                and len(counts) == len(cells)
                and max(counts, default=0) >= _TWO_WEEKS
            ):
                yield (
                    f"{self.sheet.name}: {name} holds whole numbers up to {max(counts)}, which are "
                    f"read as years. For days, add --column '{name}=expiry:days'."
                )

    def lines(self) -> Iterator[Line]:
        name, header = self.sheet.name, self.sheet.header
        keyed = [
            (at, dotted(path), path, self.sheet.headings[at]) for at, path in self.keyed.items()
        ]
        for line, texts in self.sheet.rows():
            fault, cells, quantity = (
                line_fault(self.sheet, self.keyed, self.passed, texts),
                [],
                None,
            )
            fault = fault and f"{Place(name, line)}: {fault}"
            texts = [text.replace(UNCALCULATED, "") for text in texts] + [""] * (
                len(header) - len(texts)
            )
            for at, key, path, heading in keyed:
                place, text = Place(name, line, at + 1), texts[at]
                try:
                    text = meanings.spelt_out(key, heading.dressed(text, self.habits), self.habits)
                except Fault as doubt:
                    fault = fault or f"{place}: {key}: {doubt}"
                cells.append(Cell(key, path, with_habits(text, self.habits), place))
            figures = dict(self._given)
            for role, column in ({"quantity": self._quantity} | self._named).items():
                try:
                    if column is not None and role != UNDERLYING and not fault:
                        figures[role] = self._amount(texts[column], role)
                    if role == "quantity" and (quantity := figures.get(role)) is not None:
                        quantity = self._signed(quantity, texts)
                except Fault as doubt:
                    at = column or 0
                    fault = f"{Place(name, line, at + 1)}: {shown(header[at])}: {doubt}"
            multiplier = 1.0 if figures["multiplier"] is None else figures["multiplier"]
            yield Line(
                {key: texts[at] or None for at, key in self.passed.items()},
                tuple(cells),
                fault,
                None if quantity is None else quantity * multiplier,
                figures["target"],
                "" if self.underlying is None else texts[self.underlying],
            )

    def _amount(self, text: str, role: str) -> float:
        found = None if "%" in text else scalars.number(with_habits(text, self.habits))
        if found is None or not math.fabs(found) < 1e30:
            raise Fault(
                f"must be a {role} below 1e30 (got {shown(text)}). Write one like 10, -5 or 0."
            )
        return found

    def _signed(self, quantity: float, texts: list[str]) -> float:
        """A side signs only a quantity that has no sign of its own."""
        if self._direction is None or not (word := texts[self._direction]) or quantity <= 0:
            return quantity
        if (sign := DIRECTIONS.get(squashed(word[:40]))) is None:
            name = self.sheet.named(self._direction)
            raise Fault(
                f"needs {name} to say buy or sell (got {shown(word)}). If that is only a label, "
                f"add --column '{name}=label'."
            )
        return sign * quantity

    def _rank(self, at: int) -> int:
        seems = self._survey.meanings[at]
        if (
            at in self.sheet.given
            or not seems
            or seems.key.endswith("." + squashed(self.sheet.header[at]))
        ):
            return 0
        return 1 if seems.sure else 2

    def _place(self, at: int, name: str) -> None:
        given = self.sheet.given.get(at)
        name = "id" if squashed(name if given is None else given) == "id" else name
        if self._gives_direction(at, given):
            if self._direction is not None:
                raise Fault(
                    f"also says bought or sold. Add --column '{self.sheet.named(at)}=label'."
                )
            self._direction = at
        elif name != "id" and at not in (self._quantity, *self._named.values()):
            path, cells = self._key(at, name, given), self._survey.samples[at]
            # An Account of names is a label, as it was before it was a key.
            if path and not (
                path == ("contract", "account")
                and given is None
                and cells
                and not any(map(is_figure, cells))
            ):
                check_once(path, self.keyed.values())
                kind_of(path).check(self.sheet.headings[at].unit or PLAIN)
                self.keyed[at] = path
                return
            if given is None:
                self._check_harmless(at)
        name = name or f"column {at + 1}"
        name = f"book.{name}" if name in self._taken and name != "id" else name
        if name in self.passed.values():
            raise Fault("is repeated. Rename one.")
        self.passed[at] = name

    def _gives_direction(self, at: int, given: str | None) -> bool:
        if given is None:
            wanted = self._quantity not in (None, at)
            return wanted and meanings.is_direction(self.sheet.header[at], self._survey.samples[at])
        if squashed(given) == meanings.DIRECTION and self._quantity is None:
            raise Fault("signs a quantity, so it needs --quantity COLUMN.")
        return squashed(given) == meanings.DIRECTION

    def _check_harmless(self, at: int) -> None:
        """A column that would change the answer may not simply pass through."""
        name, heading, cells = (
            self.sheet.named(at),
            self.sheet.headings[at],
            self._survey.samples[at],
        )
        otherwise = f"--column '{name}=label' if it is only a label."
        others = meanings.other_products(self.sheet.header[at], cells)
        if others and not set(map(squashed, cells)) <= self._keys.described:
            raise Fault(
                f"holds {shown(others[0])}, which would be priced as the base spec's contract. "
                f"Keep one product with --where '{name}=VALUE', or add {otherwise}"
            )
        unscaled = (
            self._quantity is not None
            and self._given["multiplier"] is None
            and "multiplier" not in self._named
        )
        if heading.name in meanings.MULTIPLIERS and unscaled and cells - {"1"}:
            self.sheet.warnings.append(
                f"{self.sheet.name}: positions are quantity times value, not scaled by {name}. "
                f"To scale them, add --multiplier '{name}'."
            )

    def _key(self, at: int, name: str, given: str | None) -> KeyPath | None:
        if given is not None:
            if squashed(given) in LABELS:
                return None
            if (path := self._keys.find(given)) is None:
                raise Fault(
                    f"--column gives it {shown(given)}, which is no key. Write one like "
                    "contract.strike, or label."
                )
            return path
        seems, flag = self._survey.meanings[at], f"--column '{shown(name)}="
        try:
            path = seems and self._keys.own(seems.key)
            if seems is None or path is None:
                return self._keys.find(name, self._taken) if name else None
            if not seems.sure and name and (named := self._keys.find(name, self._taken)):
                return named
            if path in self.keyed.values() and self._rank(at):
                return self._keys.find(name, self._taken) if seems.sure and name else None
            if seems.key == "process.sigma" and self._rank(at):
                meanings.check_volatilities(self._survey.samples[at], self.sheet.headings[at], name)
        except Fault as fault:
            raise Fault(
                f"{fault} Say what it is with {flag}KEY', or {flag}label' if it is only a label."
            ) from None
        if not seems.sure:
            flag = flag if name else f"--column '{at + 1}="
            words = ", ".join(map(shown, sorted(self._survey.samples[at])[:4]))
            raise Fault(
                f"is no key, but holds only {words}. Say {flag}{seems.key}', or {flag}label' if "
                "it is only a label."
            )
        return path

    def _texts(self) -> Iterator[str]:
        """Every key's cell, and the quantity's. It counts the rows, too."""
        read = [at for at, path in self.keyed.items() if path[1:]] + [self._quantity or 0] * (
            self._quantity is not None
        )
        read += [at for role, at in self._named.items() if role != UNDERLYING]
        for _, texts in self.sheet.rows():
            self.count += 1
            yield from (texts[at] for at in read if at < len(texts))
