"""The `monofft` command. Each subcommand is a module here, imported only when it is used."""

import gc
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from monofft_cli import __version__
from monofft_cli.errors import SpecError
from monofft_cli.text.files import files_read

_GROUPS = {
    "Solve": ("price", "solve", "chain", "batch", "frontier"),
    "Fit a market": ("quotes", "calibrate", "estimate"),
    "Check and look": ("convergence", "audit", "simulate", "plot"),
    "Start": ("example", "schema"),
}
COMMANDS = tuple(name for names in _GROUPS.values() for name in names)
FELL_SHORT, BAD_INPUT, INTERRUPTED = 1, 2, 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"{__name__}.{'price' if cmd_name == 'solve' else cmd_name}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for group, names in _GROUPS.items():
            found = ((name, self.get_command(ctx, name)) for name in names)
            with formatter.section(group):
                formatter.write_dl(
                    [
                        (name.ljust(width), each.get_short_help_str(64))
                        for name, each in found
                        if each
                    ]
                )

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and args[0][:1] != "-" and not ctx.resilient_parsing:
            from difflib import get_close_matches

            guess = [*get_close_matches(args[0], COMMANDS, 1), f"price {args[0]}"][0]
            ctx.fail(f"No such command {args[0]!r}. Did you mean `monofft {guess}`?")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            # The reader has seen enough. Python must not try to flush to it again on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="monofft %(version)s")
def monofft() -> None:
    """Price contracts and solve optimal control problems with the ε-monotone Fourier method.

    \b
    Examples:
      monofft example euro > euro.yaml
      monofft price euro.yaml --set contract.strike=105
      monofft convergence euro.yaml --levels 9-14

    Exit codes: 0 done; 1 done, but something fell short; 2 bad input; 130 interrupted.
    """


def run(arguments: list[str] | None = None) -> int:
    """Run one command, and give its exit code."""
    files_read.set(set())
    try:
        return int(monofft.main(arguments, prog_name="monofft", standalone_mode=False) or 0)
    except click.ClickException as error:
        with suppress(BrokenPipeError):
            error.show()
        return BAD_INPUT
    except SpecError as error:
        message, code = str(error), BAD_INPUT
    except MemoryError:
        message, code = "Out of memory. Use fewer nodes, dates or paths.", BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        message, code = "Interrupted.", INTERRUPTED
    with suppress(BrokenPipeError):
        click.echo(message, err=True)
    return code


def _import_pyfftw_alone() -> None:
    """pyFFTW imports SciPy and Dask whenever they are installed, which triples the time to
    start."""
    hidden = [name for name in ("dask", "scipy") if name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        import_module("monofft_cli.fourier.fftw")
    finally:
        for name in hidden:
            del sys.modules[name]


def main() -> NoReturn:
    # The matrices here are small: BLAS's own threads would only fight ours for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Pictures go to files. Jupyter names a backend that may not be installed here.
    os.environ.pop("MPLBACKEND", None)
    # Imports make few cycles, so looking for them at every turn only slows the start.
    gc.set_threshold(100_000)
    _import_pyfftw_alone()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    code = run()
    gc.freeze()  # so that the exit does not search them either
    sys.exit(code)
