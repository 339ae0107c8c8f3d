"""`monofft calibrate`."""

from typing import Any

import click

from monofft_cli.cli.fitting import (
    Outputs,
    fact_options,
    file_argument,
    fit_options,
    held_by,
)
from monofft_cli.cli.help import Command
from monofft_cli.cli.inputs import sheet_of
from monofft_cli.cli.outputs import note
from monofft_cli.cli.progress import progress_bar
from monofft_cli.spec.market_facts import Facts
from monofft_cli.text.sheets import Reading


@click.command(cls=Command)
@file_argument
@fit_options
@fact_options
@click.option("--expiries", metavar="LOW:HIGH", help="Fit only these, as in 1M:2Y.")
@click.option("--moneyness", metavar="LOW:HIGH", help="Fit only these strikes over forwards.")
@click.option(
    "--weights",
    type=click.Choice(["equal", "vega", "spread"]),
    default="equal",
    help="How much each quote counts.",
)
@click.option(
    "--residuals",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Write each quote beside its fit.",
)
def calibrate(
    file: str,
    models: str,
    fixes: tuple[str, ...],
    save: str | None,
    picture: str | None,
    reading: Reading,
    form: str | None,
    output: str | None,
    expiries: str | None,
    moneyness: str | None,
    weights: str,
    residuals: str | None,
    **facts: Any,
) -> int:
    """Fit a process to an option chain.

    It needs no starting guess. rmse and max_error are in implied volatility: 0.01 is one point.

    \b
    Examples:
      monofft calibrate chain.csv --model heston --save fit.yaml --plot fit.png
      monofft calibrate chain.csv --model kou,nig,bates
    """
    from monofft_cli.fitting.calibration import fitted
    from monofft_cli.fitting.parameters import held_of, model_named
    from monofft_cli.fitting.quote_columns import NEEDED, header_score
    from monofft_cli.fitting.quotes import quotes_in
    from monofft_cli.fitting.selection import selected

    names = list(dict.fromkeys(model_named(each, levy=False) for each in models.split(",")))
    held, outputs = (
        held_of(names, False, held_by(fixes)),
        Outputs(file, len(names), output, save, picture, residuals),
    )
    with (
        sheet_of(file, reading, header_score, NEEDED) as table,
        progress_bar("Reading"),
    ):
        found = selected(quotes_in(table, Facts(**facts)), expiries, moneyness)
    note(found.summary)
    with progress_bar("Fitting"):
        fits = [fitted(found, name, own, weights) for name, own in zip(names, held, strict=True)]
    return outputs.write(fits, form)
