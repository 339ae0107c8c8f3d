"""What `quotes`, `calibrate` and `estimate` share."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monofft_cli.analyses.result import Row
from monofft_cli.cli import FELL_SHORT
from monofft_cli.cli.inputs import Checked, Command, reading_options
from monofft_cli.cli.outputs import Output, file_option, format_option, warn
from monofft_cli.cli.plot import picture_form, write_picture
from monofft_cli.errors import SpecError
from monofft_cli.report.formats import Report
from monofft_cli.report.layouts import fits_table, listing
from monofft_cli.spec.market_facts import FACTS
from monofft_cli.text.names import shown

if TYPE_CHECKING:
    from monofft_cli.fitting.fit import Fit

file_argument = click.argument("file", type=click.Path(allow_dash=True, readable=False))


def fact_options(command: Command) -> Command:
    for key, field in reversed(FACTS.items()):
        name = key.removeprefix("dividend_")
        command = click.option(f"--{name}", key, type=Checked(name, field), help=field.about)(
            command
        )
    return command


def fit_options(command: Command) -> Command:
    place = click.Path(readable=False)
    for option in (
        file_option,
        format_option,
        reading_options,
        click.option("--plot", "picture", type=place, metavar="FILE", help="Draw the fit."),
        click.option(
            "--save", type=place, metavar="FILE", help="Write the fit as YAML, for --with."
        ),
        click.option(
            "--fix",
            "fixes",
            multiple=True,
            metavar="KEY=VALUE",
            help="Hold a parameter. May be repeated.",
        ),
        click.option(
            "--model",
            "models",
            required=True,
            metavar="NAME",
            help="A process's type, or several with commas between.",
        ),
    ):
        command = option(command)
    return command


def held_by(fixes: tuple[str, ...]) -> dict[str, object]:
    parts = [fixe.partition("=") for fixe in fixes]
    for key, equals, _ in parts:
        if not equals or [part[0] for part in parts].count(key) > 1:
            raise SpecError(
                f"--fix: needs KEY=VALUE, once for each key, as in kappa=2 (got {shown(key)})."
            )
    return {key: value for key, _, value in parts}


class Outputs:
    """The files are tried before the fit begins."""

    def __init__(
        self,
        file: str,
        models: int,
        output: str | None,
        save: str | None,
        picture: str | None,
        residuals: str | None = None,
    ) -> None:
        if models > 1 and (save or picture or residuals):
            raise click.UsageError(
                f"--save, --plot and --residuals take one model (got {models}). Compare them "
                "first, then "
                "name one."
            )
        self._out, self._save = Output(output, file), Output(save, file, output) if save else None
        self._picture = Output(picture, file, output, save) if picture else None
        self._residuals = Output(residuals, file, output, save, picture) if residuals else None
        self._source = Path(file).name
        self._form = picture_form(None, self._picture) if self._picture else ""

    def write(self, fits: list["Fit"], form: str | None) -> int:
        names = dict.fromkeys(name for fit in fits for name in fit.figures)
        rows: list[Row] = [{name: fit.figures.get(name) for name in names} for fit in fits]
        if self._save:
            self._save.write(replace(fits[0], source=self._source).yaml())
        if self._residuals:
            missed = fits[0].residuals()
            self._residuals.report(
                Report(missed, [listing(missed, "Residuals")]), self._residuals.format(None, "csv")
            )
        if self._picture:
            write_picture(fits[0].chart(), self._picture, self._form, "", [])
        if not self._save or self._save.path or self._out.path:
            self._out.report(Report(rows if len(rows) > 1 else rows[0], [fits_table(rows)]), form)
        shared = set.intersection(*(set(row["warnings"]) for row in rows))
        warn(
            each if each in shared else f"{row['model']}: {each}"
            for row in rows
            for each in row["warnings"]
        )
        return 0 if all(row["converged"] for row in rows) else FELL_SHORT
