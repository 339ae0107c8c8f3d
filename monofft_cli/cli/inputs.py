"""The arguments that say what to solve."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, TypeVar

import click

from monofft_cli.errors import SpecError
from monofft_cli.fourier.methods import METHODS, Method
from monofft_cli.processes.base import Domain
from monofft_cli.solver.limits import MAX_PATHS, MAX_POINTS
from monofft_cli.spec.document import Document
from monofft_cli.spec.fields import Check, Choice, Field, Number
from monofft_cli.spec.reader import Spec, read
from monofft_cli.spec.yaml_text import one_document, overridden
from monofft_cli.text.files import open_file, read_stream
from monofft_cli.text.names import Place
from monofft_cli.text.scalars import Fault

Command = TypeVar("Command", bound=Callable[..., Any])
STDIN = "<stdin>"

spec_argument = click.argument("spec", type=click.Path(allow_dash=True, readable=False))
set_option = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key, as in contract.strike=105; null removes it. May be repeated.",
)


class Checked(click.ParamType):  # type: ignore[type-arg]
    """A flag that is read like a spec's key."""

    def __init__(self, name: str, field: Field) -> None:
        self.name, self.field = name, field

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.field.read(value, (), Check())
        except Fault as fault:
            self.fail(str(fault), param, ctx)

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> Any:
        from click.shell_completion import CompletionItem

        names = self.field.names if isinstance(self.field, Choice) else ()
        return [CompletionItem(name) for name in names if name.startswith(incomplete)]


class _Methods(Checked):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        names = [Checked.convert(self, name, param, ctx) for name in value.split(",")]
        return list(METHODS) if "all" in names else names


method_option = click.option(
    "--method", type=Checked("method", Choice("", METHODS)), help=f"One of {', '.join(METHODS)}."
)
methods_option = click.option(
    "--method",
    "methods",
    type=_Methods("methods", Choice("", [*METHODS, "all"])),
    multiple=True,
    help=f"Any of {', '.join(METHODS)}, with commas between; or all.",
)


def count_of(least: int, most: int) -> Checked:
    return Checked("integer", Number(Domain("", least=least, most=most), whole=True))


class _Values(Checked):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from monofft_cli.text.lists import swept

        try:
            texts = swept(value)
            if len(texts) > MAX_POINTS:
                raise Fault(f"has {len(texts):,} values; the limit is {MAX_POINTS:,}. Use fewer.")
        except Fault as fault:
            self.fail(str(fault), param, ctx)
        return [Checked.convert(self, texts[index], param, ctx) for index in range(len(texts))]


paths_option = click.option(
    "--paths", type=count_of(2, MAX_PATHS), default=100_000, help="100,000 by default."
)
seed_option = click.option("--seed", type=count_of(0, 1 << 53), default=0, help="0 by default.")
points_option = click.option(
    "--points", type=count_of(1, MAX_POINTS), help="Points on the frontier; 9 by default."
)
values_option = click.option(
    "--values",
    type=_Values("list", Number(Domain("", least=0))),
    help="The points themselves: 800,900,1000 or 800:1200:100.",
)


def reading_options(command: Command) -> Command:
    """The flags of a `Reading`."""
    column = click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="HEADER=KEY",
        help="Say what a column is; label passes it by. May be repeated.",
    )
    sheet = click.option(
        "--sheet", metavar="NAME", help="The sheet of an .xlsx workbook, by name or number."
    )
    encoding = click.option(
        "--encoding", metavar="NAME", help="Of a text file, such as cp1251 or shift_jis."
    )
    return column(sheet(encoding(command)))


def chosen(methods: Iterable[list[str]], default: Iterable[Method]) -> list[Method]:
    """The methods that `methods_option` gathered."""
    names = dict.fromkeys(name for some in methods for name in some)
    return [METHODS[name] for name in names] or list(default)


@contextmanager
def opened(name: str) -> Iterator[tuple[BinaryIO, str]]:
    """A file or standard input, and what to call it."""
    if name != "-":
        with open_file(name) as stream:
            yield stream, name
    elif sys.stdin is None:
        raise SpecError(f"{STDIN}: is closed. Name a file instead.")
    else:
        yield sys.stdin.buffer, STDIN


def contents(name: str) -> tuple[bytes, str]:
    with opened(name) as (stream, source):
        return read_stream(stream, source), source


def adjusted(document: Document, assignments: Iterable[str], method: str | None) -> Document:
    for assignment in assignments:
        document = overridden(document, assignment)
    return document.having(("solver", "method"), method, Place("--method")) if method else document


def load(name: str, assignments: Iterable[str], method: str | None = None) -> Spec:
    return read(adjusted(one_document(*contents(name)), assignments, method))
