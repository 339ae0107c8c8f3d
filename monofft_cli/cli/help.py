"""A command's help: its flags in groups, and its examples last."""

import inspect

import click

_GROUPS = {
    "What to solve": "with set method book sweep shift markets "
    "strikes expiries levels points values",
    "What to add": "greeks implied-vol risk solve-for target explain policy "
    "quantity multiplier totals by-year",
    "The fit": "model fix moneyness weights save plot residuals",
    "Paths": "paths seed history block rule",
    "Reading a table": "column where sheet encoding bond per-year "
    "spot date rate style expiry type yield",
    "Running": "jobs scheduler resume",
    "Output": "show format output timing help",
}
_GROUP_OF = {f"--{flag}": group for group, flags in _GROUPS.items() for flag in flags.split()}


class Command(click.Command):
    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        about, _, examples = inspect.cleandoc(self.help or "").partition("\b\nExamples:\n")
        self.format_usage(ctx, formatter)
        with formatter.indentation():
            formatter.write_paragraph()
            formatter.write_text(about.strip())
        for group in _GROUPS:
            flags = (
                flag
                for flag in self.get_params(ctx)
                if _GROUP_OF.get(max(flag.opts, key=len), "Output") == group
            )
            if records := [
                record
                for flag in flags
                if isinstance(flag, click.Option) and (record := flag.get_help_record(ctx))
            ]:
                with formatter.section(group):
                    formatter.write_dl(records)
        formatter.write(f"\nExamples:\n{examples}\n")
