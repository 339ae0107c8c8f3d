"""`monofft quotes`."""

from typing import Any

import click

from monofft_cli.cli.fitting import fact_options, file_argument
from monofft_cli.cli.help import Command
from monofft_cli.cli.inputs import reading_options, sheet_of
from monofft_cli.cli.outputs import Output, file_option, format_option, note, warn
from monofft_cli.cli.progress import progress_bar
from monofft_cli.report.formats import Report
from monofft_cli.report.layouts import listing
from monofft_cli.spec.market_facts import Facts
from monofft_cli.text.sheets import Reading


@click.command(cls=Command)
@file_argument
@fact_options
@reading_options
@format_option
@file_option
def quotes(
    file: str,
    reading: Reading,
    form: str | None,
    output: str | None,
    **facts: Any,
) -> None:
    """Show an option chain as a fit will see it.

    Forwards and discount factors come from put-call parity. In CSV, the output is itself a chain.

    \b
    Examples:
      monofft quotes chain.csv
      monofft quotes apple.csv --style american -o clean.csv
    """
    from monofft_cli.fitting.quote_columns import NEEDED, header_score
    from monofft_cli.fitting.quotes import quotes_in

    out = Output(output, file)
    with (
        sheet_of(file, reading, header_score, NEEDED) as table,
        progress_bar("Reading"),
    ):
        found = quotes_in(table, Facts(**facts))
    rows = found.rows()
    out.report(Report(rows, [listing(rows)]), form)
    note(found.summary)
    warn(found.warnings)
