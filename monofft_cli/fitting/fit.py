"""What a fit returns, and the opening of the file that it reads."""

import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from monofft_cli.analyses.charts import Chart
from monofft_cli.analyses.result import Row
from monofft_cli.errors import SpecError
from monofft_cli.spec.fields import Check, Field
from monofft_cli.text.files import open_file
from monofft_cli.text.scalars import Fault
from monofft_cli.text.sheets import Reading, Score, Sheet, assignments_of


@dataclass(frozen=True)
class Fit:
    """Each of the `figures` is an attribute too. `spec` is what --save writes."""

    figures: Row
    spec: dict[str, Any]
    chart: Callable[[], Chart]

    def __getattr__(self, name: str) -> Any:
        if name in vars(self).get("figures", ()):
            return self.figures[name]
        raise AttributeError(f"'Fit' object has no attribute {name!r}")

    def __repr__(self) -> str:
        return f"Fit({self.figures})"

    def to_dict(self) -> Row:
        """The object that the command prints as JSON."""
        return dict(self.figures)

    def yaml(self) -> str:
        return "".join(_lines(self.spec, ""))


def _lines(tree: Mapping[str, Any], indent: str) -> Iterator[str]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield f"{indent}{key}:\n"
            yield from _lines(value, indent + "  ")
        elif isinstance(value, list):
            yield f"{indent}{key}:\n"
            yield from (f"{indent}  - [{', '.join(map(_scalar, each))}]\n" for each in value)
        else:
            yield f"{indent}{key}: {_scalar(value)}\n"


def _scalar(value: object) -> str:
    """Any YAML reader takes 1.0e-05 as a number, but not 1e-05."""
    text = json.dumps(value)
    return text.replace("e", ".0e") if isinstance(value, float) and "." not in text else text


def reading_of(
    encoding: str | None,
    sheet: str | None,
    columns: Mapping[str, str] | None,
    where: Mapping[str, object] | None,
) -> Reading:
    """From Python's keywords."""
    return Reading(encoding, sheet, assignments_of(columns), assignments_of(where))


@contextmanager
def sheet_at(path: object, reading: Reading, score: Score, needed: str) -> Iterator[Sheet]:
    if not isinstance(path, str | os.PathLike):
        raise SpecError(f"the file must be given by its path (got {type(path).__name__}).")
    with (
        open_file(name := str(os.fspath(path))) as stream,
        closing(Sheet(stream, name, reading, score, needed)) as found,
    ):
        yield found


def argument(name: str, field: Field, raw: object) -> Any:
    try:
        return None if raw is None else field.read(raw, (name,), Check())
    except Fault as fault:
        raise SpecError(f"{name}: {fault}") from None
