"""What a fit returns."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from monofft_cli.analyses.charts import Chart
from monofft_cli.analyses.result import Row
from monofft_cli.errors import SpecError
from monofft_cli.spec.fields import Check, Field
from monofft_cli.text.names import printable
from monofft_cli.text.scalars import Fault
from monofft_cli.version import VERSION


@dataclass(frozen=True)
class Fit:
    """Each of the `figures` is an attribute too. `spec` is what --save writes."""

    figures: Row
    spec: dict[str, Any]
    chart: Callable[[], Chart]
    residuals: Callable[[], list[Row]] = list
    source: str = ""
    date: str | None = None  # of a history's last row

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
        """It starts with comments that say where it came from."""
        error = next(name for name in ("rmse", "log_likelihood") if name in self.figures)
        day = self.spec.get("market", {}).get("date") or self.date
        notes = [
            f"Fitted by monofft {VERSION} to {self.source or 'a table'}",
            *[f"date: {day}"] * bool(day),
            f"{error}: {self.figures[error]:.6g}",
            *(f"warning: {text}" for text in self.figures["warnings"]),
        ]
        header = (f"# {printable(' '.join(note.split()))}\n" for note in notes)
        return "".join((*header, *_lines(self.spec, "")))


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


def argument(name: str, field: Field, raw: object) -> Any:
    try:
        return None if raw is None else field.read(raw, (name,), Check())
    except Fault as fault:
        raise SpecError(f"{name}: {fault}") from None
