"""`monofft plot`."""

import sys
from importlib.util import find_spec

import click

from monofft_cli.cli.convergence import compared, levels_option
from monofft_cli.cli.inputs import (
    Checked,
    chosen,
    load,
    methods_option,
    paths_option,
    points_option,
    seed_option,
    set_option,
    spec_argument,
    values_option,
)
from monofft_cli.cli.outputs import Output, file_option, warn
from monofft_cli.cli.progress import progress_bar
from monofft_cli.errors import SpecError
from monofft_cli.problem.charts import Request
from monofft_cli.report.formats import FORMATS, Report
from monofft_cli.report.layouts import listing
from monofft_cli.spec.fields import Choice

PICTURES = ("kernel", "value", "boundary", "convergence", "policy", "wealth", "frontier")
_IMAGES = ("png", "svg", "pdf")
_COMPARING = ("kernel", "value", "convergence")


def _form(form: str | None, out: Output) -> str:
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


@click.command()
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
@paths_option
@seed_option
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
    assignments: tuple[str, ...],
    methods: tuple[list[str], ...],
    levels: list[int] | None,
    points: int | None,
    values: list[float] | None,
    paths: int,
    seed: int,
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
    checked, out = load(spec, assignments), Output(output, spec)
    form, named = _form(form, out), chosen(methods, ())
    problem = checked.problem.using(named[0]) if named else checked.problem
    show = show or next(iter(problem.pictures))
    if len(named) > 1 and show not in _COMPARING:
        raise click.UsageError(f"--show {show} draws one method (got {len(named)}). Name one.")
    request = Request(named, compared(checked, methods), levels, points, values, paths, seed)
    with checked.running(), progress_bar("Solving"):
        chart = problem.picture(show, request)
    if form in _IMAGES:
        from monofft_cli.report.drawing import drawn

        out.write(drawn(chart, form, checked.name, request.warnings))
    else:
        rows = chart.rows()
        tables = [] if form in ("json", "csv") else [listing(rows, chart.title)]
        out.report(Report(rows, tables), form)
    warn(checked.warnings + request.warnings)
