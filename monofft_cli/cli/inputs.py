"""The arguments that say what to solve."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import wraps
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple, TypeVar, cast

import click

from monofft_cli.engine.limits import MAX_PATHS, MAX_POINTS
from monofft_cli.errors import SpecError
from monofft_cli.fourier.methods import METHODS, SPECTRAL, Method
from monofft_cli.models.base import Domain
from monofft_cli.spec.document import Document, dotted
from monofft_cli.spec.fields import Check, Choice, Field, Number
from monofft_cli.spec.overlay import check_spot_unit, overlaid
from monofft_cli.spec.questions import Extras, risk_keys
from monofft_cli.spec.reader import Spec, read, unused_in
from monofft_cli.spec.records import lookup
from monofft_cli.spec.yaml_text import one_document, overridden
from monofft_cli.text.files import noted, open_file, read_stream
from monofft_cli.text.names import Place
from monofft_cli.text.quantities import UNITS
from monofft_cli.text.scalars import Fault, is_share

if TYPE_CHECKING:
    from monofft_cli.text.sheets import Reading, Sheet

Command = TypeVar("Command", bound=Callable[..., Any])
STDIN = "<stdin>"

spec_argument = click.argument("spec", type=click.Path(allow_dash=True, readable=False))
_set_option = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a key, as in contract.strike=105; null removes it. May be repeated.",
)
implied_option = click.option(
    "--implied-vol", is_flag=True, help="Add the Black-Scholes sigma that gives this value."
)


class Overrides(NamedTuple):
    """What is laid over a spec: the files of --with, by their content and name, and then --set."""

    files: tuple[tuple[bytes, str], ...] = ()
    keys: tuple[str, ...] = ()


def set_option(command: Command) -> Command:
    """--with and --set, which reach the command together as `assignments`."""

    @click.option(
        "--with",
        "files",
        multiple=True,
        type=click.Path(allow_dash=True, readable=False),
        metavar="FILE",
        help="Take the process, and the market's keys, from a file such as --save writes.",
    )
    @_set_option
    @wraps(command)
    def merged(files: tuple[str, ...], assignments: tuple[str, ...], **others: Any) -> Any:
        return command(assignments=Overrides(tuple(map(contents, files)), assignments), **others)

    return cast(Command, merged)


class Checked(click.ParamType):  # type: ignore[type-arg]
    """A flag that is read like a spec's key."""

    def __init__(self, name: str, field: Field) -> None:
        self.name, self.field = name, field

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        check = Check()
        try:
            found = self.field.read(value, (f"--{self.name}",), check)
            for warning in check.warnings:
                click.echo(f"warning: {warning}", err=True)
            return found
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
    "--method",
    type=Checked("method", Choice("", [*METHODS, SPECTRAL])),
    help=f"One of {', '.join(METHODS)}; or {SPECTRAL}, for heston and bates.",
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
    """The flags that say how to read a table, which reach the command together as `reading`."""

    @click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="HEADER=KEY[:UNIT]",
        help=f"Say what a column is; label passes it by. Units: {', '.join(UNITS)}.",
    )
    @click.option(
        "--where", multiple=True, metavar="HEADER=VALUE", help="Keep only the rows with this cell."
    )
    @click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or number.")
    @click.option("--encoding", metavar="NAME", help="Of a text file, such as cp1251 or shift_jis.")
    @wraps(command)
    def merged(**flags: Any) -> Any:
        from monofft_cli.text.sheets import Reading

        reading = Reading(*map(flags.pop, ("encoding", "sheet", "columns", "where")))
        return command(reading=reading, **flags)

    return cast(Command, merged)


class _Listed(click.ParamType):  # type: ignore[type-arg]
    name = "list"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from monofft_cli.text.lists import swept

        try:
            return swept(value)
        except Fault as fault:
            self.fail(str(fault), param, ctx)


strikes_option = click.option(
    "--strikes", type=_Listed(), help="80:120:5 (both ends included), or 90,100,110."
)
expiries_option = click.option(
    "--expiries", type=_Listed(), help="1M,3M,1Y, or 1M:12M:1M; by default the spec's own."
)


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
        yield noted(sys.stdin.buffer), STDIN


def contents(name: str) -> tuple[bytes, str]:
    with opened(name) as (stream, source):
        return read_stream(stream, source), source


def adjusted(document: Document, assignments: Overrides, method: str | None) -> Document:
    for file in assignments.files:
        document = overlaid(document, one_document(*file))
    before = document
    for assignment in assignments.keys:
        document = overridden(document, assignment)
    if not is_share(lookup(lookup(document.tree, "contract"), "strike")):
        check_spot_unit(before, document)
    if unused := unused_in(document):
        names = ", ".join(map(dotted, unused))
        click.echo(f"note: --with: the contract has no use for {names}; left out.", err=True)
    return document.having(("solver", "method"), method, Place("--method")) if method else document


def load(name: str, assignments: Overrides, method: str | None = None) -> Spec:
    return read(adjusted(one_document(*contents(name)), assignments, method))


def question_options(command: Command) -> Command:
    """The flags that add figures. All but --target reach the command together as `extras`."""

    @click.option(
        "--greeks", is_flag=True, help="Add the sensitivities that take more solves, such as vega."
    )
    @implied_option
    @click.option(
        "--risk",
        multiple=True,
        metavar="KEYS",
        help="Add the derivative in each key, as in process.v0,gamma; or all.",
    )
    @click.option("--solve-for", metavar="KEY", help="Find the KEY at which the value is --target.")
    @click.option("--target", metavar="X", help="The value to solve for. In batch, a column too.")
    @wraps(command)
    def merged(
        greeks: bool, implied_vol: bool, risk: tuple[str, ...], solve_for: str | None, **others: Any
    ) -> Any:
        if (solve_for is None) != (others["target"] is None):
            raise click.UsageError("--solve-for and --target go together. Give both.")
        return command(extras=Extras(greeks, implied_vol, risk_keys(risk), solve_for), **others)

    return cast(Command, merged)


@contextmanager
def sheet_of(
    file: str, reading: "Reading", score: Callable[[list[str]], float], needed: str
) -> Iterator["Sheet"]:
    from monofft_cli.text.sheets import Sheet

    with (
        opened(file) as (stream, name),
        closing(Sheet(stream, name, reading, score, needed)) as sheet,
    ):
        yield sheet
