"""`monofft plot`."""

import sys
from collections.abc import Sequence
from importlib.util import find_spec

import click

from monofft_cli.analyses.charts import Chart, Request
from monofft_cli.cli.backtest import Backtest, backtest_options
from monofft_cli.cli.convergence import compared, levels_option
from monofft_cli.cli.help import Command
from monofft_cli.cli.inputs import (
    Checked,
    Overrides,
    adjusted,
    chosen,
    contents,
    expiries_option,
    load,
    methods_option,
    paths_option,
    points_option,
    seed_option,
    set_option,
    spec_argument,
    strikes_option,
    values_option,
)
from monofft_cli.cli.outputs import Output, file_option, warn
from monofft_cli.cli.progress import progress_bar
from monofft_cli.errors import SpecError
from monofft_cli.report.formats import FORMATS, Report
from monofft_cli.report.layouts import listing
from monofft_cli.spec.fields import Choice
from monofft_cli.spec.yaml_text import one_document

PICTURES = ("kernel", "value", "boundary", "convergence", "policy", "wealth", "frontier", "smile")
_IMAGES = ("png", "svg", "pdf")
_COMPARING = ("kernel", "value", "convergence")


def picture_form(form: str | None, out: Output) -> str:
    suffix = out.path.suffix.lower()[1:] if out.path else ""
    form = form or (suffix if suffix in _IMAGES else out.format(None, ""))
    if not form or (form in _IMAGES and not out.path and sys.stdout.isatty()):
        got = f" (got {out.path})" if out.path else ""
        raise click.UsageError(
            f"needs -o FILE ending in .png, .svg or .pdf{got}, or --format csv for the numbers."
        )
    if form in _IMAGES and not find_spec("matplotlib"):
        raise SpecError(
            "Pictures need matplotlib: pip install matplotlib (the extra monofft[plot])."
        )
    return form


@click.command(cls=Command)
@spec_argument
@click.option(
    "--show",
    type=Checked("what", Choice("", PICTURES)),
    help=f"One of {', '.join(PICTURES)}. By default, what suits the contract.",
)
@set_option
@methods_option
@levels_option
@points_option
@values_option
@strikes_option
@expiries_option
@paths_option
@seed_option
@backtest_options
@click.option(
    "--format",
    "form",
    type=click.Choice((*_IMAGES, *FORMATS), case_sensitive=False),
    help="By default, what the ending of -o says. csv gives the numbers behind the picture.",
)
@file_option
def plot(
    spec: str,
    show: str | None,
    assignments: Overrides,
    methods: tuple[list[str], ...],
    levels: list[int] | None,
    points: int | None,
    values: list[float] | None,
    strikes: Sequence[str] | None,
    expiries: Sequence[str] | None,
    paths: int,
    seed: int,
    backtest: Backtest,
    form: str | None,
    output: str | None,
) -> None:
    """Draw a picture.

    \b
    Examples:
      monofft plot american.yaml -o boundary.png
      monofft plot euro-short.yaml --set grid.nodes=512 --show kernel -o kernel.svg
      monofft plot mean-variance.yaml --show frontier --format csv
    """
    out = Output(output, spec, backtest.history)
    form, named = picture_form(form, out), chosen(methods, ())
    if (backtest.history or backtest.rules) and show not in (None, "wealth"):
        raise click.UsageError(
            "--history and --rule are for --show wealth. Use that, or drop them."
        )
    if show == "smile":
        from monofft_cli.spec.smile import smile

        document = adjusted(
            one_document(*contents(spec)), assignments, named[0].name if named else None
        )
        with progress_bar("Solving"):
            lines, found = smile(document, strikes, expiries)
        return write_picture(lines, out, form, found.name, found.warnings)
    if strikes is not None or expiries is not None:
        raise click.UsageError(
            "--strikes and --expiries are for --show smile. Add that, or drop them."
        )
    checked = load(spec, assignments)
    problem = checked.problem.using(named[0], strictly=True) if named else checked.problem
    show = (
        show
        or ("wealth" if backtest.history or backtest.rules else None)
        or next(iter(problem.pictures))
    )
    if len(named) > 1 and show not in _COMPARING:
        raise click.UsageError(f"--show {show} draws one method (got {len(named)}). Name one.")
    request = Request(named, compared(checked, methods), levels, points, values, paths, seed)
    with checked.running(), progress_bar("Solving"):
        chart = backtest.applied(problem).picture(show, request)
    return write_picture(chart, out, form, checked.name, checked.warnings + request.warnings)


def write_picture(chart: Chart, out: Output, form: str, name: str, warnings: list[str]) -> None:
    if form in _IMAGES:
        from monofft_cli.report.drawing import drawn

        out.write(drawn(chart, form, name, warnings))
    else:
        rows = chart.rows()
        tables = [] if form in ("json", "csv") or not rows else [listing(rows, chart.title)]
        out.report(Report(rows, tables), form)
    warn(warnings)
