"""`monofft price`, also named `solve`."""

import time
from copy import copy

import click

from monofft_cli import __version__
from monofft_cli.analyses.explanation import dates_of, levels_seen, only_level
from monofft_cli.analyses.result import ControlResult
from monofft_cli.cli import FELL_SHORT
from monofft_cli.cli.help import Command
from monofft_cli.cli.inputs import (
    Overrides,
    load,
    method_option,
    question_options,
    set_option,
    spec_argument,
)
from monofft_cli.cli.outputs import Output, note, output_options, warn
from monofft_cli.cli.progress import progress_bar
from monofft_cli.report.formats import Report, columns_text
from monofft_cli.report.layouts import figures, listing
from monofft_cli.spec.fields import Check
from monofft_cli.spec.questions import TARGET, Extras, answer, flag


@click.command(cls=Command)
@spec_argument
@set_option
@method_option
@question_options
@click.option(
    "--explain", is_flag=True, help="Show each date's events, and each level's grid and error."
)
@click.option(
    "--policy",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Write the controls by date and state, as CSV.",
)
@output_options
def price(
    spec: str,
    assignments: Overrides,
    method: str | None,
    extras: Extras,
    target: str | None,
    explain: bool,
    policy: str | None,
    form: str | None,
    output: str | None,
    timing: bool,
) -> int:
    """Solve a spec.

    SPEC is a YAML file, or - for standard input. Exits 1 if the tolerance is not met.

    \b
    Examples:
      monofft price euro.yaml
      monofft price euro.yaml --set contract.strike=105 --format json
      monofft example american | monofft price - --greeks
      monofft price euro.yaml --solve-for process.sigma --target 12.5
      monofft solve mean-variance.yaml --policy policy.csv
    """
    checked, out = load(spec, assignments, method), Output(output, spec)
    policy_out = Output(policy, spec, output)
    if policy is not None and not checked.problem.has_policy:
        with checked.running():
            raise checked.problem.does_not_apply("--policy", "monofft plot")
    with flag("--target"):
        extras = extras._replace(
            target=None if target is None else TARGET.read(target, (), Check())
        )
    start = time.perf_counter()
    with progress_bar("Solving"), levels_seen() as levels:
        result = answer(checked, extras)
    row = result.to_dict() | ({"seconds": time.perf_counter() - start} if timing else {})
    if policy is not None and isinstance(result, ControlResult):
        policy_out.write(columns_text(result.policy))
        for text in result.policy_notes:
            note(text)
    if policy != "-" or out.path:
        tables = [figures(row, result.remarks(), checked.name)]
        if explain:
            parts = {
                "dates": dates_of(checked.problem, checked.today),
                "levels": levels or only_level(result),
            }
            tables[:0] = (
                listing(parts["dates"], "Dates"),
                listing(parts["levels"], f"Levels, for the {checked.problem.sought}"),
            )
            trace = {"version": __version__, "digest": checked.digest}
            tables.insert(0, listing([trace], "Inputs"))
            if out.format(form) == "csv":  # which holds one table
                click.echo(Report([], tables[:3]).render("table"), err=True)
            else:
                row |= parts | trace
        out.report(Report(row, tables), form)
    warn(result.warnings)
    return FELL_SHORT if result.converged is False else 0


solve = copy(price)
solve.name, solve.short_help = "solve", "Another name for price."
