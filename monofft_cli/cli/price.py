"""`monofft price`, also named `solve`."""

import time
from copy import copy

import click

from monofft_cli.cli import FELL_SHORT
from monofft_cli.cli.inputs import load, method_option, set_option, spec_argument
from monofft_cli.cli.outputs import Output, output_options, warn
from monofft_cli.cli.progress import progress_bar
from monofft_cli.problem.result import ControlResult
from monofft_cli.report.formats import Report, columns_text
from monofft_cli.report.layouts import figures


@click.command()
@spec_argument
@set_option
@method_option
@click.option("--greeks", is_flag=True, help="Add an option's theta, vega and rho.")
@click.option(
    "--policy",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Write the controls by date and state, as CSV.",
)
@output_options
def price(
    spec: str,
    assignments: tuple[str, ...],
    method: str | None,
    greeks: bool,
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
      monofft solve mean-variance.yaml --policy policy.csv
    """
    checked, out = load(spec, assignments, method), Output(output, spec)
    policy_out = Output(policy, spec, output)
    if policy is not None and not checked.problem.has_policy:
        with checked.running():
            raise checked.problem.does_not_apply("--policy", "monofft plot")
    start = time.perf_counter()
    with progress_bar("Solving"):
        result = checked.solve(greeks)
    row = result.to_dict() | ({"seconds": time.perf_counter() - start} if timing else {})
    if policy is not None and isinstance(result, ControlResult):
        policy_out.write(columns_text(result.policy))
    if policy != "-" or out.path:
        out.report(Report(row, [figures(row, result.remarks(), checked.name)]), form)
    warn(result.warnings)
    return FELL_SHORT if result.converged is False else 0


solve = copy(price)
solve.name, solve.short_help = "solve", "Another name for price."
