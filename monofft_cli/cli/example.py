"""`monofft example`."""

from pathlib import Path

import click

from monofft_cli.cli.help import Command
from monofft_cli.cli.outputs import Output, file_option
from monofft_cli.errors import SpecError
from monofft_cli.report.formats import Report
from monofft_cli.report.tables import Column, Table
from monofft_cli.text.names import nearest, shown, squashed

_GROUPS = (
    "Options",
    "Custom contracts",
    "Two assets, and mean reversion",
    "Guarantees",
    "Saving and retirement",
    "Market files",
)


def _examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel carries them inside the package; a checkout has them beside it.
    folder = next(
        path for path in (package / "configs", package.parent / "configs") if path.is_dir()
    )
    return {path.stem: path for path in sorted(folder.glob("*.*"), key=lambda path: path.stem)}


def _group(path: Path, text: str) -> str:
    if path.suffix != ".yaml":
        return "Market files"
    if "two-asset" in text or "reversion" in text:
        return "Two assets, and mean reversion"
    if "type: custom" in text:
        return "Custom contracts"
    if "drift" in text:
        return "Saving and retirement"
    return "Guarantees" if "premium:" in text else "Options"


def _complete(context: click.Context, argument: click.Parameter, start: str) -> list[str]:
    return [name for name in _examples() if name.startswith(start)]


@click.command(cls=Command)
@click.argument("name", required=False, shell_complete=_complete)
@file_option
def example(name: str | None, output: str | None) -> None:
    """List the shipped specs and market files, or print one.

    \b
    Examples:
      monofft example
      monofft example bermudan > bermudan.yaml
    """
    texts = {each: path.read_text(encoding="utf-8") for each, path in _examples().items()}
    if name is None:
        groups = {each: _group(path, texts[each]) for each, path in _examples().items()}
        width, tables = max(map(len, texts)), []
        for group in _GROUPS:
            names = [text for text in texts if groups[text] == group]
            abouts = [texts[name].partition("\n")[0].lstrip("# ") for name in names]
            padded = [name.ljust(width) for name in names]
            columns = [Column("name", padded, False), Column("about", abouts, False)]
            tables.append(Table(columns, title=group, headed=False))
        Output(output).report(Report([], tables), "table")
        return
    for each, text in texts.items():
        if squashed(name).removesuffix(".yaml").removesuffix(".csv") == squashed(each):
            Output(output).write(text.encode())
            return
    guess = nearest(name, texts)
    mend = f'Did you mean "{guess}"?' if guess else f"Use one of {', '.join(texts)}."
    raise SpecError(f"{shown(name)}: no such example. {mend}")
