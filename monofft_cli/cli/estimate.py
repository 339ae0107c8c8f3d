"""`monofft estimate`."""

import click

from monofft_cli.cli.fitting import Outputs, file_argument, fit_options, held_by
from monofft_cli.cli.help import Command
from monofft_cli.cli.inputs import Checked, sheet_of
from monofft_cli.cli.outputs import note
from monofft_cli.cli.progress import progress_bar
from monofft_cli.spec.market_facts import PER_YEAR
from monofft_cli.text.sheets import Reading


@click.command(cls=Command)
@file_argument
@fit_options
@click.option("--per-year", type=Checked("number", PER_YEAR), help=PER_YEAR.about)
@click.option("--bond", metavar="COLUMN", help="Fit this column too, as the bond.")
def estimate(
    file: str,
    models: str,
    fixes: tuple[str, ...],
    save: str | None,
    picture: str | None,
    reading: Reading,
    form: str | None,
    output: str | None,
    per_year: float | None,
    bond: str | None,
) -> int:
    """Fit a Lévy process to a history of prices or returns.

    It maximises the likelihood of the log returns. Parameters are in yearly units.

    \b
    Examples:
      monofft estimate history.csv --model kou --save stock.yaml
      monofft estimate factors.csv --model merton,nig --column 'Mkt-RF=percent_return'
    """
    from monofft_cli.fitting.estimation import fitted
    from monofft_cli.fitting.history import NEEDED, header_score, history_in
    from monofft_cli.fitting.parameters import held_of, model_named

    names = list(dict.fromkeys(model_named(each, levy=True) for each in models.split(",")))
    held, outputs = (
        held_of(names, True, held_by(fixes)),
        Outputs(file, len(names), output, save, picture),
    )
    with sheet_of(file, reading, header_score, NEEDED) as table:
        found = history_in(table, per_year, bond)
    note(found.summary)
    with progress_bar("Fitting"):
        fits = [fitted(found, *each) for each in zip(names, held, strict=True)]
    return outputs.write(fits, form)
