"""`monofft frontier`."""

import click

from monofft_cli.cli import FELL_SHORT
from monofft_cli.cli.help import Command
from monofft_cli.cli.inputs import (
    Overrides,
    load,
    method_option,
    points_option,
    set_option,
    spec_argument,
    values_option,
)
from monofft_cli.cli.outputs import Output, output_options, timed, warn
from monofft_cli.cli.progress import progress_bar
from monofft_cli.report.formats import Report
from monofft_cli.report.layouts import brief


@click.command(cls=Command)
@spec_argument
@points_option
@values_option
@set_option
@method_option
@output_options
def frontier(
    spec: str,
    points: int | None,
    values: list[float] | None,
    assignments: Overrides,
    method: str | None,
    form: str | None,
    output: str | None,
    timing: bool,
) -> int:
    """Trace a portfolio problem's efficient frontier.

    Mean-variance varies target_wealth, and decumulation varies risk_weight. Exits 1 if a point
    misses its tolerance.

    \b
    Examples:
      monofft frontier mean-variance.yaml --points 12
      monofft frontier decumulation.yaml --values 0.2,1,5 --format csv
    """
    if points and values:
        raise click.UsageError("--points and --values both choose the points. Keep one.")
    checked, out = load(spec, assignments, method), Output(output, spec)
    with checked.running(), progress_bar("Solving"):
        rows = list(timed(checked.problem.frontier(points, values), timing))
    out.report(Report(rows, [brief(rows, checked.name)]), form)
    warn(checked.warnings + [warning for row in rows for warning in row["warnings"]])
    return FELL_SHORT if any(row["converged"] is False for row in rows) else 0
