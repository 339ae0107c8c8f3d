"""`monofft example`."""

from pathlib import Path

import click

from monofft_cli.cli.outputs import Output, file_option
from monofft_cli.errors import SpecError
from monofft_cli.report.formats import Report
from monofft_cli.report.tables import Column, Table
from monofft_cli.text.names import nearest, shown, squashed


def _examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel carries them inside the package; a checkout has them beside it.
    folder = next(
        path for path in (package / "configs", package.parent / "configs") if path.is_dir()
    )
    return {path.stem: path for path in sorted(folder.glob("*.yaml"), key=lambda path: path.stem)}


def _complete(context: click.Context, argument: click.Parameter, start: str) -> list[str]:
    return [name for name in _examples() if name.startswith(start)]


@click.command()
@click.argument("name", required=False, shell_complete=_complete)
@file_option
def example(name: str | None, output: str | None) -> None:
    """List the shipped specs, or print one.

    \b
    Examples:
      monofft example
      monofft example bermudan > bermudan.yaml
    """
    texts = {each: path.read_text(encoding="utf-8") for each, path in _examples().items()}
    if name is None:
        abouts = [text.partition("\n")[0].lstrip("# ") for text in texts.values()]
        columns = [Column("name", list(texts), False), Column("about", abouts, False)]
        Output(output).report(Report([], [Table(columns, headed=False)]), "table")
        return
    for each, text in texts.items():
        if squashed(name).removesuffix(".yaml") == squashed(each):
            Output(output).write(text.encode())
            return
    guess = nearest(name, texts)
    mend = f'Did you mean "{guess}"?' if guess else f"Use one of {', '.join(texts)}."
    raise SpecError(f"{shown(name)}: no such example. {mend}")
