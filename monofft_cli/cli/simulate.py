"""`monofft simulate`."""

import time

import click

from monofft_cli.cli import FELL_SHORT
from monofft_cli.cli.backtest import Backtest, backtest_options
from monofft_cli.cli.help import Command
from monofft_cli.cli.inputs import (
    Overrides,
    load,
    method_option,
    paths_option,
    seed_option,
    set_option,
    spec_argument,
)
from monofft_cli.cli.outputs import Output, output_options, warn
from monofft_cli.cli.progress import progress_bar
from monofft_cli.report.formats import Report
from monofft_cli.report.layouts import by_strategy, figures, yearly


@click.command(cls=Command)
@spec_argument
@paths_option
@seed_option
@click.option("--by-year", is_flag=True, help="For decumulation, print only the yearly quantiles.")
@backtest_options
@set_option
@method_option
@output_options
def simulate(
    spec: str,
    paths: int,
    seed: int,
    by_year: bool,
    backtest: Backtest,
    assignments: Overrides,
    method: str | None,
    form: str | None,
    output: str | None,
    timing: bool,
) -> int:
    """Follow the computed controls along sampled paths.

    The paths come from the process itself, so they check the solver. mean_error is the half-width
    of a 99% interval. One seed gives one result, on any number of cores.

    \b
    Examples:
      monofft simulate mean-variance.yaml --paths 1e6 --seed 7
      monofft simulate decumulation.yaml --by-year -o years.csv
      monofft simulate decumulation.yaml --history returns.csv --rule stock=60%,withdrawal=40
    """
    checked, out = load(spec, assignments, method), Output(output, spec, backtest.history)
    start = time.perf_counter()
    with checked.running(), progress_bar("Simulating"):
        if by_year and backtest.rules:
            raise click.UsageError("--by-year is for the best strategy alone. Drop it, or --rule.")
        if by_year and not checked.problem.has_years:
            raise checked.problem.does_not_apply("--by-year", "monofft simulate without it")
        found = backtest.applied(checked.problem).simulate(paths, seed)
    result, warnings = found.result, checked.warnings + found.result.warnings
    row = {"paths": paths, "seed": seed, **found.figures}
    row |= {"value": result.value, "error": result.error, "converged": result.converged}
    row |= {"warnings": warnings} | ({"seconds": time.perf_counter() - start} if timing else {})
    years = [yearly(found.by_year)] if found.by_year else []
    if by_year:
        out.report(Report(found.by_year, years), form)
    elif found.rows:
        row = {name: figure for name, figure in row.items() if name not in found.rows[0]}
        nested = row | {"rows": found.rows}
        out.report(
            Report(
                nested if out.format(form) == "json" else found.rows,
                [
                    by_strategy(found.rows, checked.name),
                    figures(row, {"value": "the solver's"}, ""),
                ],
            ),
            form,
        )
    else:
        table = figures(row, {"value": "the solver's"} | found.remarks, checked.name)
        nested = {"by_year": found.by_year} if years and out.format(form) == "json" else {}
        out.report(Report(row | nested, [table, *years]), form)
    warn(warnings)
    return FELL_SHORT if result.converged is False else 0
