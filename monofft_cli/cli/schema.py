"""`monofft schema`."""

import json

import click

from monofft_cli.cli.help import Command
from monofft_cli.cli.outputs import Output, file_option
from monofft_cli.spec import reader


@click.command(cls=Command)
@file_option
def schema(output: str | None) -> None:
    """Print the JSON Schema of a spec, for editors.

    \b
    Examples:
      monofft schema -o monofft.schema.json
    """
    Output(output).write(json.dumps(reader.schema(), indent=2) + "\n")
