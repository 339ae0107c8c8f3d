"""Sections of a spec: mappings of known keys."""

from collections.abc import Iterator, Mapping
from typing import Any

from monofft_cli.spec.document import KeyPath, Remark, UnknownKey
from monofft_cli.spec.fields import REQUIRED, Check, Choice, Field, Schema, Skip, Values
from monofft_cli.text.names import nearest, respelt, shown, squashed
from monofft_cli.text.scalars import Fault


def lookup(raw: object, name: str) -> Any:
    """A key's unchecked value, however the key is spelt."""
    if not isinstance(raw, dict | Mapping):
        return None
    if name in raw:
        return raw[name]
    name = squashed(name)
    return next((value for key, value in raw.items() if squashed(key) == name), None)


class Record(Field):
    """Known keys. A key set to null counts as absent."""

    def __init__(self, about: str, fields: dict[str, Field], default: Any = REQUIRED) -> None:
        super().__init__(about, default)
        self.fields = fields
        self.defaults = {
            name: each.default for name, each in fields.items() if each.default is not REQUIRED
        }
        self._required = [name for name in fields if name not in self.defaults]
        # Keys that belong somewhere else, and where.
        self.elsewhere: dict[str, str] = {}

    def read(self, raw: object, path: KeyPath, check: Check) -> Values:
        if not isinstance(raw, dict | Mapping):
            listed = ", ".join(self.fields)
            raise Fault(f"must be a mapping of keys to values (got {shown(raw)}).\nKeys: {listed}.")
        values, seen, guessed = Values(self.defaults), set(), set()
        for key, value in raw.items():
            name = key if key in self.fields else self._respelt(key)
            if name is None:
                guess = nearest(key, self.fields)
                guessed.add(guess)
                # A key of another type is mended by a book that changes the type.
                kind = Remark if squashed(key) in self.elsewhere else UnknownKey
                check.faults.append(kind((*path, shown(key)), self._unknown(key, value, guess)))
            elif name in seen:
                check.fault((*path, name), f"is repeated (got {shown(value)}). Keep one.")
            elif value is not None:
                seen.add(name)
                try:
                    values[name] = self.fields[name].read(value, (*path, name), check)
                except (Fault, Skip) as fault:
                    values.pop(name, None)
                    if isinstance(fault, Fault):
                        check.fault((*path, name), str(fault))
        for name in guessed - seen:
            values.pop(name or "", None)
        for name in self._required:
            if name not in seen and name not in guessed:
                check.fault((*path, name), missing(self.fields[name]))
        return values

    def _respelt(self, key: object) -> str | None:
        spelt = respelt(key)
        return next((name for name in self.fields if squashed(name) == spelt), None)

    def _unknown(self, key: object, value: object, guess: str | None) -> str:
        if home := self.elsewhere.get(squashed(key)):
            return f"unknown key here. It belongs {home}."
        if value is None and ":" in shown(key):
            return "unknown key. Put a space after the colon."
        mend = f'Did you mean "{guess}"?' if guess else f"Use {', '.join(self.fields)}."
        return f"unknown key. {mend}"

    def shape(self) -> Schema:
        return {
            "type": "object",
            "properties": {name: self._schema_of(name) for name in self.fields},
            "required": self._required,
            "additionalProperties": False,
        }

    def _schema_of(self, name: str) -> Schema:
        field = self.fields[name]
        if name in self._required:
            return field.schema()
        return field.schema(or_null=True)

    def keys(self) -> Iterator[tuple[str, ...]]:
        for name, each in self.fields.items():
            yield (name,)
            yield from ((name, *inner) for inner in each.keys())  # noqa: SIM118

    def inner(self, path: tuple[str, ...]) -> Field:
        return self.fields[path[0]].inner(path[1:]) if path and path[0] in self.fields else self


def missing(field: Field) -> str:
    names = f" One of {', '.join(field.names)}." if isinstance(field, Choice) else ""
    if field.example is not None:
        names = f" For example, {field.example:g}."
    return f"is missing. Add it.\n{field.about}{names}"


class Typed(Field):
    """A record whose `type` says which keys it has."""

    def __init__(
        self, about: str, kinds: Mapping[str, dict[str, Field]], default: Any = REQUIRED
    ) -> None:
        super().__init__(about, default)
        self.choice = Choice("Its kind.", kinds)
        self.records = {
            name: Record("", {"type": Choice(about, [name]), **fields})
            for name, fields in kinds.items()
        }
        self.owners: dict[str, list[str]] = {}
        for name, fields in kinds.items():
            for key in fields:
                self.owners.setdefault(squashed(key), []).append(name)
        for record in self.records.values():
            record.elsewhere = {
                key: f"to type {' or '.join(each)}" for key, each in self.owners.items()
            }

    def read(self, raw: object, path: KeyPath, check: Check) -> Values:
        if not isinstance(raw, dict | Mapping):
            example = f"{{type: {self.choice.find(raw) or self.choice.names[0]}, ...}}"
            raise Fault(f"must be a mapping, such as {example} (got {shown(raw)}).")
        kind = lookup(raw, "type")
        if name := self.choice.find(kind):
            return self.records[name].read(raw, path, check)
        with check.at(*path, "type"):
            if kind is None:
                raise Fault(missing(self.choice))
            self.choice.read(kind, path, check)
        if guess := nearest(kind, self.records, cutoff=0.75):
            # The other keys can still be checked against the likely kind.
            rest = {key: value for key, value in raw.items() if squashed(key) != "type"}
            return self.records[guess].read({**rest, "type": guess}, path, check)
        raise Skip

    def shape(self) -> Schema:
        return {"oneOf": [record.shape() for record in self.records.values()]}

    def keys(self) -> Iterator[tuple[str, ...]]:
        for record in self.records.values():
            yield from record.keys()

    def inner(self, path: tuple[str, ...]) -> Field:
        owner = next(
            (each for each in self.records.values() if path and path[0] in each.fields), None
        )
        return owner.inner(path) if owner else self
