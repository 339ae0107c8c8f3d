"""`monofft audit`."""

from collections.abc import Iterator
from dataclasses import replace

import click

from monofft_cli.analyses.result import Row
from monofft_cli.cli import FELL_SHORT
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
from monofft_cli.report.formats import Report
from monofft_cli.report.layouts import audit_table

_COLUMNS = ("check", "worst", "at", "allowed", "passed")


@click.command(cls=Command)
@spec_argument
@set_option
@methods_option
@output_options
def audit(
    spec: str,
    assignments: Overrides,
    methods: tuple[list[str], ...],
    form: str | None,
    output: str | None,
    timing: bool,
) -> int:
    """Test the no-arbitrage properties on this spec and grid.

    Each check gives its worst violation, the price or wealth where it is, and what is allowed
    there. Exits 1 if one is not allowed, or if so much is allowed that a check means nothing.

    \b
    Examples:
      monofft audit bermudan.yaml
      monofft audit euro-short.yaml --set grid.nodes=512 --method all
    """
    checked, out = load(spec, assignments), Output(output, spec)
    notes: dict[str, None] = {}

    def rows() -> Iterator[Row]:
        for method in chosen(methods, [checked.problem.settings.method]):
            found = checked.problem.using(method).audit()
            notes.update(dict.fromkeys(found.notes))
            checked.warnings.extend(f"{method.name}: {why}" for why in found.untelling)
            for each in found.findings:
                figures = {name: getattr(each, name) for name in _COLUMNS}
                yield {"method": method.name, **figures}

    with checked.running(), progress_bar("Auditing"):
        found = list(timed(rows(), timing))
    table = replace(audit_table(found, checked.name), note=" ".join(notes))
    out.report(Report(found, [table]), form)
    if out.format(form) in ("json", "csv"):
        click.echo(f"note: {table.note}", err=True)
    warn(checked.warnings)
    return 0 if all(row["passed"] for row in found) else FELL_SHORT
