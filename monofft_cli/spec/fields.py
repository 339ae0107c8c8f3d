"""The kinds of value that a key can hold. Each checks a value and gives its own JSON Schema."""

import datetime
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from numbers import Real
from pathlib import Path
from types import TracebackType
from typing import Any, NoReturn

import numpy as np

from monofft_cli.models.base import Domain
from monofft_cli.spec.document import KeyPath, Remark, dotted
from monofft_cli.text import quantities, scalars
from monofft_cli.text.names import nearest, shown, squashed
from monofft_cli.text.scalars import Fault

Schema = dict[str, Any]
MAX_ITEMS = 100_000
REQUIRED: Any = object()


class Skip(Exception):
    """A check cannot be made, because a value that it needs already has a fault."""


class Values(dict[str, Any]):
    """A section's good values."""

    def __missing__(self, key: str) -> NoReturn:
        raise Skip


class Check:
    """Gathers faults and warnings. Inside `with check.at(path)`, a fault ends only that block."""

    def __init__(self, beside: Callable[[KeyPath], Path] = lambda path: Path()) -> None:
        self.beside = beside  # the folder that a key's file is relative to
        self.faults: list[Remark] = []
        self.warnings: list[str] = []
        self.today: datetime.date | None = None
        self.today_given = False
        # Today's price, once it is known; and whether it is itself written with %.
        self.spot: float | None = None
        self.in_percent = False
        self.assets = 1
        self.holidays: list[datetime.date] = []
        self.elapsed = 0.0  # since a guarantee's issue, from which its own times count
        self.aged = 0.0  # the years that a scenario lets pass, once the dates are laid out
        # Whether release 0.2 gave this spec another answer, for a reason that is now corrected.
        self.corrected = False
        self._paths: list[KeyPath] = []

    def fault(self, path: KeyPath, message: str) -> None:
        self.faults.append(Remark(path, message))

    def warn(self, path: KeyPath, message: str) -> None:
        """An empty path stands for that of the enclosing `at`."""
        self.warnings.append(f"{dotted(path or self._paths[-1])} {message}")

    @property
    def path(self) -> KeyPath:
        return self._paths[-1]

    def stop_at_faults(self) -> None:
        if self.faults:
            raise Skip

    def at(self, *path: str | int) -> "Check":
        self._paths.append(path)
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> bool:
        path = self._paths.pop()
        if isinstance(error, Fault):
            self.fault(path, str(error))
        return isinstance(error, Fault | Skip)


class Field(ABC):
    """One key. Without a `default` it is required."""

    kind = quantities.WORD

    def __init__(self, about: str, default: Any = REQUIRED) -> None:
        self.about, self.default = about, default

    @abstractmethod
    def read(self, raw: object, path: KeyPath, check: Check) -> Any:
        """The checked value, or a `Fault`."""

    @abstractmethod
    def shape(self) -> Schema: ...

    def schema(self, or_null: bool = False) -> Schema:
        given = isinstance(self.default, int | float | str)
        described = {"description": self.about} if self.about else {}
        shape = {"anyOf": [self.shape(), {"type": "null"}]} if or_null else self.shape()
        return described | shape | ({"default": self.default} if given else {})

    @property
    def example(self) -> float | None:
        return None

    def keys(self) -> Iterator[tuple[str, ...]]:
        """The paths of the keys inside it."""
        return iter(())

    def inner(self, path: tuple[str, ...]) -> "Field":
        """The field at one of those paths."""
        return self


class Text(Field):
    def read(self, raw: object, path: KeyPath, check: Check) -> str:
        if not isinstance(raw, str | int | float | datetime.date):
            raise Fault(f"must be text (got {shown(raw)}). Put it in quotes.")
        return str(raw) if isinstance(raw, str) else shown(raw)

    def shape(self) -> Schema:
        return {"type": ["string", "number"]}


class Flag(Field):
    _WORDS = (("false", "no", "off", "0"), ("true", "yes", "on", "1"))

    def read(self, raw: object, path: KeyPath, check: Check) -> bool:
        for meant, words in enumerate(self._WORDS):
            if isinstance(raw, str | int | np.bool_) and squashed(shown(raw)) in words:
                return bool(meant)
        raise Fault(f"must be true or false (got {shown(raw)}).\n{self.about}")

    def shape(self) -> Schema:
        return {"enum": [True, False, *self._WORDS[0], *self._WORDS[1]]}


class Choice(Field):
    def __init__(self, about: str, names: Iterable[str], default: Any = REQUIRED) -> None:
        super().__init__(about, default)
        self.names = tuple(names)

    def find(self, raw: object) -> str | None:
        if not isinstance(raw, str):
            return None
        if raw in self.names:
            return raw
        spelt = squashed(raw)
        return next((name for name in self.names if squashed(name) == spelt), None)

    def read(self, raw: object, path: KeyPath, check: Check) -> str:
        if name := self.find(raw):
            return name
        guess = nearest(raw, self.names)
        mend = f' Did you mean "{guess}"?' if guess else ""
        raise Fault(f"must be one of {', '.join(self.names)} (got {shown(raw)}).{mend}")

    def shape(self) -> Schema:
        return {"enum": list(self.names)}


class Number(Field):
    """A finite number in a domain, or else one of `words`."""

    # No amount or parameter is further from 1, so that products of a few cannot overflow.
    _EXTREME = 1e30
    kind = quantities.RATIO

    def __init__(
        self, domain: Domain, default: Any = REQUIRED, whole: bool = False, words: str = ""
    ) -> None:
        super().__init__(domain.about, default)
        self.domain, self.whole = domain, whole
        self.words = Choice("", words.split()) if words else None
        low = domain.least if domain.above is None else math.nextafter(domain.above, math.inf)
        high = domain.most if domain.below is None else math.nextafter(domain.below, -math.inf)
        self._low = -self._EXTREME if low is None else low
        self._high = self._EXTREME if high is None else high

    def read(self, raw: object, path: KeyPath, check: Check) -> Any:
        if type(raw) is float:
            value = raw
        elif self.words and (word := self.words.find(raw)):
            return word
        else:
            value = self._spelt(raw, path, check)
        if not self._low <= value <= self._high or 0 < abs(value) < 1 / self._EXTREME:
            raise Fault(self._outside(value, raw))
        plausible = self.domain.plausible
        if plausible and abs(value) >= plausible and not scalars.is_share(raw):
            check.warn(
                path,
                f"is {value:g}, which means {100 * value:g}%. If you meant {value:g}%, "
                "write the percent sign.",
            )
        if self.whole and not value.is_integer():
            raise Fault(f"must be a whole number (got {shown(raw)}). Round it.")
        return int(value) if self.whole else value

    @property
    def example(self) -> float | None:
        return self.domain.example

    def _spelt(self, raw: object, path: KeyPath, check: Check) -> float:
        if isinstance(raw, str):
            if (value := scalars.number(raw, self.whole)) is not None:
                unclear = isinstance(raw, scalars.Unclear) and not self.whole
                if unclear and abs(value) >= 1000:
                    check.warn(path, f"is read as {value:g}, like the file's other numbers.")
                return value
        elif isinstance(raw, int | Real) and not isinstance(raw, bool):
            return math.inf if isinstance(raw, int) and raw.bit_length() > 999 else float(raw)
        words = f", or {' or '.join(self.words.names)}" if self.words else ""
        example = "100" if self.whole else "0.25, 25% or 1e-6"
        raise Fault(f"must be a finite number (got {shown(raw)}). Write one like {example}{words}.")

    def _outside(self, value: float, raw: object) -> str:
        domain, got = self.domain, f"(got {shown(raw)})."
        if not math.isfinite(value):
            return f"must be a finite number {got} {domain.about}"
        limits = zip(
            ("above", "at least", "below", "at most"),
            (domain.above, domain.least, domain.below, domain.most),
            strict=True,
        )
        wanted = [f"{word} {limit:,.10g}" for word, limit in limits if limit is not None]
        if not 1 / self._EXTREME <= abs(value or 1) <= self._EXTREME and len(wanted) < 2:
            return f"must be between 1e-30 and 1e30 in size {got} Use other units."
        if not wanted or self._low <= value <= self._high:
            return f"is too close to zero {got} Write 0, or at least 1e-30."
        if (domain.plausible or self._high <= 1) and 1 < value <= 100 * self._high:
            return f"must be {' and '.join(wanted)} {got} For a percentage, write {value:g}%."
        return f"must be {' and '.join(wanted)} {got}\n{domain.about}".rstrip()

    def shape(self) -> Schema:
        domain = self.domain
        limits = {
            "exclusiveMinimum": domain.above,
            "minimum": domain.least,
            "exclusiveMaximum": domain.below,
            "maximum": domain.most,
            "examples": None if domain.example is None else [domain.example],
        }
        # YAML 1.1 tools read 1e-6, like 5%, as a string.
        pattern = "|".join(
            [r"^\s*[-+−($€£¥]{0,3}\s*[.,]?[0-9]", *(self.words.names if self.words else ())]
        )
        kinds = {"type": ["integer" if self.whole else "number", "string"], "pattern": pattern}
        return kinds | {name: limit for name, limit in limits.items() if limit is not None}


def is_list(raw: object) -> bool:
    return isinstance(raw, list | tuple | range) or (isinstance(raw, np.ndarray) and raw.ndim > 0)


class ListOf(Field):
    """A list, of `length` entries if that is given. With `lone`, one entry may stand by itself."""

    def __init__(
        self, about: str, item: Field, default: Any = REQUIRED, length: int = 0, lone: bool = False
    ) -> None:
        super().__init__(about, default)
        self.item, self.length, self.lone = item, length, lone

    def read(self, raw: Any, path: KeyPath, check: Check) -> Any:
        if self.lone and not is_list(raw):
            return self.item.read(raw, path, check)
        if not is_list(raw) or (self.length and len(raw) != self.length):
            size = f" of {self.length}" if self.length else ""
            raise Fault(f"must be a list{size}, in brackets (got {shown(raw)}).\n{self.about}")
        if len(raw) > MAX_ITEMS:
            raise Fault(f"has {len(raw):,} entries; the limit is {MAX_ITEMS:,}. Use fewer.")
        items = []
        for index, each in enumerate(raw):
            with check.at(*path, index):
                items.append(self.item.read(each, (*path, index), check))
        if len(items) < len(raw):
            raise Skip
        return items

    def inner(self, path: tuple[str, ...]) -> Field:
        return self.item.inner(path)

    def shape(self) -> Schema:
        sized = {"minItems": self.length, "maxItems": self.length} if self.length else {}
        listed = {"type": "array", "items": self.item.schema(), **sized}
        return {"anyOf": [self.item.schema(), listed]} if self.lone else listed
