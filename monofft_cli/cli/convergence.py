"""`monofft convergence`."""

import re
from typing import Any

import click

from monofft_cli.analyses.convergence_table import convergence_rows
from monofft_cli.cli.help import Command
from monofft_cli.cli.inputs import (
    Overrides,
    chosen,
    load,
    methods_option,
    set_option,
    spec_argument,
)
from monofft_cli.cli.outputs import Output, output_options, timed, warn
from monofft_cli.cli.progress import progress_bar
from monofft_cli.engine.settings import MAX_NODES, MIN_NODES
from monofft_cli.fourier.methods import METHODS, Method
from monofft_cli.report.formats import Report
from monofft_cli.report.layouts import side_by_side
from monofft_cli.spec.reader import Spec
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import tidy


def _levels(context: click.Context, option: click.Parameter, text: Any) -> list[int] | None:
    if text is None:
        return None
    least, most = MIN_NODES.bit_length() - 1, MAX_NODES.bit_length() - 1
    levels: set[int] = set()
    for part in tidy(text).replace(" ", "").split(","):
        span = re.fullmatch(r"(\d\d?)(?:-(\d\d?))?", part)
        if not span or not least <= int(span[1]) <= int(span[2] or span[1]) <= most:
            raise click.BadParameter(
                f"must be rising powers of two from {least} to {most} (got {shown(text)}). "
                "Write 9-14, 12 or 9,11,13."
            )
        levels.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return sorted(levels)


levels_option = click.option(
    "--levels",
    callback=_levels,
    metavar="LEVELS",
    help="Grids of 2^level nodes: 9-14, 12 or 9,11,13. By default 9-14 for options, else 8-11.",
)


def compared(spec: Spec, methods: tuple[list[str], ...]) -> list[Method]:
    """Those of --method, else the spec's own, else all four if the problem compares them."""
    every = spec.problem.compares_methods and not spec.values["solver"]["method"]
    return chosen(methods, METHODS.values() if every else [spec.problem.settings.method])


@click.command(cls=Command)
@spec_argument
@levels_option
@set_option
@methods_option
@output_options
def convergence(
    spec: str,
    levels: list[int] | None,
    assignments: Overrides,
    methods: tuple[list[str], ...],
    form: str | None,
    output: str | None,
    timing: bool,
) -> None:
    """Tabulate the value on finer and finer grids.

    The ratio is that of successive changes: near 4 for a second-order method, and blank where
    the change is round-off. Options show all four methods unless the spec or --method names some.

    \b
    Examples:
      monofft convergence bermudan.yaml --levels 9-14
      monofft convergence euro.yaml --method monotone-linear,fst-simpson -o table.tex
    """
    checked, out = load(spec, assignments), Output(output, spec)
    warnings = checked.warnings
    with checked.running(), progress_bar("Solving"):
        found = convergence_rows(checked.problem, compared(checked, methods), levels, warnings)
        rows = list(timed(found, timing))
    out.report(Report(rows, [side_by_side(rows, checked.name)]), form)
    warn(warnings)
