"""`monofft chain`."""

from collections.abc import Sequence

import click

from monofft_cli.cli import FELL_SHORT
from monofft_cli.cli.help import Command
from monofft_cli.cli.inputs import (
    Overrides,
    adjusted,
    contents,
    expiries_option,
    implied_option,
    set_option,
    spec_argument,
    strikes_option,
)
from monofft_cli.cli.outputs import Output, file_option, format_option, warn
from monofft_cli.cli.progress import progress_bar
from monofft_cli.report.formats import Report
from monofft_cli.report.layouts import listing
from monofft_cli.spec.chains import chain_of
from monofft_cli.spec.yaml_text import one_document


@click.command(cls=Command)
@spec_argument
@strikes_option
@expiries_option
@implied_option
@set_option
@format_option
@file_option
def chain(
    spec: str,
    strikes: Sequence[str] | None,
    expiries: Sequence[str] | None,
    implied_vol: bool,
    assignments: Overrides,
    form: str | None,
    output: str | None,
) -> int:
    """Price an option at many strikes and expiries.

    The spec may lack its own strike and expiry. Exits 1 if a tolerance is not met.

    \b
    Examples:
      monofft chain american.yaml --strikes 80:120:5 --expiries 1M,3M,1Y
      monofft chain put.yaml --with spx.yaml --strikes 2500:3000:50 --implied-vol
    """
    document, out = adjusted(one_document(*contents(spec)), assignments, None), Output(output, spec)
    with progress_bar("Solving"):
        found = chain_of(document, strikes, expiries, implied_vol)
    out.report(Report(found.rows, [listing(found.rows, found.name)]), form)
    warn(found.warnings)
    return FELL_SHORT if any(row["converged"] is False for row in found.rows) else 0
