"""The kinds of value that only a custom contract's keys hold."""

import keyword
import unicodedata
from collections.abc import Mapping
from typing import Any

from monofft_cli.models.base import Domain
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import Check, Field, Flag, ListOf, Number, Schema, Skip, is_list
from monofft_cli.spec.records import Record
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault

MAX_NAMES = 200


class Scalar(Number):
    """A number, or true or false for 1 or 0."""

    def read(self, raw: object, path: KeyPath, check: Check) -> Any:
        if isinstance(raw, bool) or str(raw).lower() in ("true", "false", "yes", "no"):
            return float(Flag("").read(raw, path, check))
        return float(super().read(raw, path, check))

    def shape(self) -> Schema:
        return {"anyOf": [super().shape(), Flag("").shape()]}


_NUMBER = Scalar(Domain("A number."))
CONSTANT = ListOf("A number, or a list of numbers.", _NUMBER, lone=True)


class State(Field):
    _ranged = Record("", {"start": _NUMBER, "range": ListOf("[low, high]", _NUMBER, length=2)})

    def read(self, raw: object, path: KeyPath, check: Check) -> Any:
        if is_list(raw):
            raise Fault(f"must be a number, or {{start: 0, range: [0, 30]}} (got {shown(raw)}).")
        if not isinstance(raw, dict | Mapping):
            return _NUMBER.read(raw, path, check)
        found = self._ranged.read(raw, path, check)
        start, (low, high) = found["start"], found["range"]
        if not low + 1e-6 * abs(low) < high:
            raise Fault(f"needs a range that rises (got [{low:g}, {high:g}]). Widen it.")
        if not low <= start <= high:
            raise Fault(f"starts outside its range, [{low:g}, {high:g}] (got {start:g}). Widen it.")
        return start, low, high

    def shape(self) -> Schema:
        return {"anyOf": [_NUMBER.shape(), self._ranged.shape()]}


class Named(Field):
    """The user's own names, each for an `item`."""

    def __init__(self, about: str, item: Field) -> None:
        super().__init__(about, None)
        self.item = item

    def read(self, raw: object, path: KeyPath, check: Check) -> dict[str, Any]:
        from monofft_cli.contracts.custom.language.checks import RESERVED

        if not isinstance(raw, dict | Mapping):
            raise Fault(f"must be a mapping of names to values (got {shown(raw)}).\n{self.about}")
        if len(raw) > MAX_NAMES:
            raise Fault(f"has {len(raw):,} names; the limit is {MAX_NAMES}. Use lists.")
        found = {}
        for key, value in raw.items():
            with check.at(*path, name := unicodedata.normalize("NFKC", str(key))):
                if name in RESERVED or keyword.iskeyword(name):
                    raise Fault("is a word of the scripts' own. Use another name.")
                if not name.isidentifier():
                    raise Fault("is no name. Use letters, digits and _, starting with a letter.")
                if value is None or (is_list(value) and not len(value)):
                    raise Fault("has no value. Give it one.")
                found[name] = self.item.read(value, (*path, name), check)
        if len(found) < len(raw):
            raise Skip
        return found

    def inner(self, path: tuple[str, ...]) -> Field:
        return _NUMBER if path else self

    def shape(self) -> Schema:
        return {"type": "object", "additionalProperties": self.item.shape()}
