"""`monofft batch`."""

import hashlib
import json
import sys
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress

import click

from monofft_cli.analyses.result import Row
from monofft_cli.batch.keys import NEEDED, header_score
from monofft_cli.batch.lines import Roles
from monofft_cli.batch.plan import Base, Batch, Request
from monofft_cli.batch.pool import in_order, in_turn
from monofft_cli.batch.rows import Task
from monofft_cli.batch.scenarios import markets_in
from monofft_cli.batch.sweeps import Sweep
from monofft_cli.batch.totals import Totals
from monofft_cli.cli import FELL_SHORT
from monofft_cli.cli.help import Command
from monofft_cli.cli.inputs import (
    Overrides,
    adjusted,
    contents,
    count_of,
    method_option,
    question_options,
    reading_options,
    set_option,
    sheet_of,
)
from monofft_cli.cli.outputs import Output, file_option, note, timing_option, warn
from monofft_cli.cli.progress import progress_bar
from monofft_cli.cli.resume import ResumeRecord
from monofft_cli.engine.threads import cores, one_thread
from monofft_cli.engine.timeline import progress
from monofft_cli.errors import SpecError
from monofft_cli.report.formats import FORMATS, Report
from monofft_cli.report.layouts import brief, listing
from monofft_cli.report.stream import RowStream
from monofft_cli.spec.document import Document
from monofft_cli.spec.mortality import attached
from monofft_cli.spec.questions import Extras
from monofft_cli.spec.yaml_text import each_document, one_document
from monofft_cli.text.files import open_file
from monofft_cli.text.names import printable
from monofft_cli.text.sheets import Reading

MAX_JOBS = 1024
_MOST_WARNINGS = 10
_STREAMED = ("csv", "json")


@click.command(cls=Command)
@click.argument("specs", nargs=-1, required=True, type=click.Path(allow_dash=True, readable=False))
@click.option(
    "--book",
    type=click.Path(allow_dash=True, readable=False),
    metavar="FILE",
    help="A CSV or .xlsx file: a row for each contract, and a column for each key that varies.",
)
@reading_options
@click.option("--quantity", metavar="COLUMN", help="Add each position's figures, and their totals.")
@click.option(
    "--sweep",
    "sweeps",
    multiple=True,
    metavar="KEY=VALUES",
    help="Vary a key over 80:120:5 (both ends included) or 80,100. Several sweeps multiply.",
)
@set_option
@method_option
@question_options
@click.option(
    "--shift",
    "shifts",
    multiple=True,
    metavar="KEY=VALUES",
    help="Move each row's own number: spot=-10%,0%,10%, sigma=1% or date=1D.",
)
@click.option(
    "--markets",
    type=click.Path(readable=False),
    metavar="FILE",
    help="A process and a market for each name in the book's underlying column.",
)
@click.option("--multiplier", metavar="N|COLUMN", help="Scale each position, as by 100 shares.")
@click.option(
    "--totals",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Write the totals, by underlying and shift.",
)
@click.option("-j", "--jobs", type=count_of(1, MAX_JOBS), help="Processes; by default, one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@click.option("--resume", is_flag=True, help="Complete the -o file of an unfinished run.")
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="By default csv, or what the ending of -o says. json gives an object a line.",
)
@file_option
@timing_option
def batch(
    specs: tuple[str, ...],
    book: str | None,
    reading: Reading,
    quantity: str | None,
    sweeps: tuple[str, ...],
    assignments: Overrides,
    method: str | None,
    extras: Extras,
    target: str | None,
    shifts: tuple[str, ...],
    markets: str | None,
    multiplier: str | None,
    totals: str | None,
    jobs: int | None,
    scheduler: str | None,
    resume: bool,
    form: str | None,
    output: str | None,
    timing: bool,
) -> int:
    """Solve many problems in one run.

    There is one row for each input, in input order. A bad row does not stop the others; the run
    exits 1 if any row failed or missed its tolerance.

    \b
    Examples:
      monofft batch specs/*.yaml
      monofft batch base.yaml --book trades.csv -o prices.csv --resume
      monofft batch euro.yaml --sweep strike=80:120:5 --sweep sigma=10%,20%
    """
    out = Output(output, *specs, book, markets, *(name for _, name in assignments.files))
    form = out.format(form, "csv")
    if resume and not (out.is_file and form in _STREAMED):
        raise click.UsageError("--resume needs -o FILE, in csv or json.")
    if [*specs, book].count("-") > 1:
        raise click.UsageError("Standard input (-) can be read only once. Name a file.")
    if totals is not None and quantity is None:
        raise click.UsageError("--totals adds up positions. Add --quantity COLUMN.")
    totals_out = Output(totals, *specs, book, markets, output) if totals is not None else None
    if book is None and (reading != Reading() or quantity is not None):
        raise click.UsageError(
            "--column, --where, --sheet, --encoding and --quantity are for a book. Add --book FILE."
        )
    with ExitStack() as stack:
        digests: list[str] = []
        bases = [base for spec in specs for base in _bases(spec, assignments, method, digests)]
        source = None
        if book is not None:
            source = stack.enter_context(sheet_of(book, reading, header_score, NEEDED))
        named, fits = dict[str, Document](), list[bytes]()
        if markets is not None:
            named, fits = markets_in(one_document(*(file := contents(markets))))
            fits.append(file[0])
        roles, moves = (
            Roles(quantity, multiplier, target, bool(named)),
            [Sweep.of(shift, "--shift") for shift in shifts],
        )
        plan = Batch(
            bases, source, Request(extras, list(map(Sweep.of, sweeps)), moves, roles, named)
        )
        for table in plan.life_tables():
            with suppress(SpecError):  # its rows will say why
                open_file(table).close()
        out.check_spares_inputs()
        if plan.reading:
            note(plan.reading)
        warn(plan.warnings)
        solve = _solver(stack, scheduler, jobs, plan.count)
        lines = RowStream(form, plan.columns + ["seconds"] * timing)
        tasks, tally, kept = (
            plan.tasks(),
            _Tally(Totals(plan, bool(totals)) if quantity is not None else None),
            list[Row](),
        )
        write: Callable[[Row], object] = kept.append
        if form in _STREAMED and out.path and out.is_file:
            given: list[object] = [
                digests,
                source and source.digest,
                sweeps,
                assignments.keys,
                method,
                extras.greeks,
                form,
            ]
            # Later flags count only if they are given, so that earlier records still match.
            later = [
                *reading[:3],
                quantity,
                extras.implied_vol,
                *(_digest(data) for data, _ in assignments.files),
            ]
            given += [later] if any(later) else []
            given += [reading.where] if reading.where else []
            latest = [
                extras.risk,
                extras.solve_for,
                target,
                shifts,
                multiplier,
                list(map(_digest, fits)),
            ]
            given += [latest] if any(latest) else []
            with out.guarded():
                record = stack.enter_context(ResumeRecord(out.path, lines, _digest(given)))
                if resume:
                    tasks = record.resume(tasks, tally.count)
                else:
                    record.start()
            write = lambda row: record.write(lines.line(row))  # noqa: E731
        elif form in _STREAMED:
            write = _piped(stack, out, lines)
        with progress_bar("Solving", wanted=bool(out.path) or not sys.stdout.isatty()):
            # The bar counts rows, not each row's steps.
            listener = progress.get()
            progress.set(None)
            waiting: deque[Task] = deque()

            def noted(task: Task) -> Task:
                waiting.append(task)
                return task

            for row in solve(map(noted, tasks)):
                write(row)
                tally.add(row, waiting.popleft())
                if listener:
                    listener(tally.statuses.total(), plan.count)
    if kept:
        rows = [{name: row.get(name) for name in lines.columns} for row in kept]
        out.report(Report(rows, [brief(rows)]), form)
    if totals_out and tally.totals and (sums := tally.totals.rows()):
        totals_out.report(Report(sums, [listing(sums, "Totals")]), totals_out.format(None, "csv"))
    return tally.finish()


def _digest(given: object) -> str:
    return hashlib.sha256(
        given if isinstance(given, bytes) else json.dumps(given).encode()
    ).hexdigest()


def _bases(spec: str, assignments: Overrides, method: str | None, digests: list[str]) -> list[Base]:
    try:
        data, name = contents(spec)
        digests.append(_digest(data))
        found = list(each_document(data, name))
    except SpecError as error:
        name, found = spec, [error]
    bases = []
    for number, each in enumerate(found, 1):
        label = f"{name}#{number}" if len(found) > 1 else name
        if isinstance(each, SpecError):
            bases.append(Base(label, str(each)))
            continue
        document, table = attached(adjusted(each, assignments, method))
        digests += [] if table is None else [_digest(table)]
        bases.append(Base(label, document))
    return bases


def _solver(
    stack: ExitStack, scheduler: str | None, jobs: int | None, count: int
) -> Callable[[Iterator[Task]], Iterator[Row]]:
    if scheduler is not None:
        from monofft_cli.batch.cluster import Cluster

        cluster = stack.enter_context(closing(Cluster(scheduler, warn)))
        return lambda tasks: in_order(tasks, cluster)
    if jobs == 1:
        stack.enter_context(one_thread())
    if min(jobs or cores(), count) <= 1:
        return in_turn
    from monofft_cli.batch.workers import Workers

    workers = stack.enter_context(closing(Workers(jobs or cores())))
    return lambda tasks: in_order(tasks, workers)


def _piped(stack: ExitStack, out: Output, lines: RowStream) -> Callable[[Row], None]:
    """For standard output, a pipe or a device. A terminal gets no control characters."""
    with out.guarded():
        stream = stack.enter_context(out.path.open("ab", 0)) if out.path else sys.stdout.buffer
    terminal = stream.isatty()

    def write(text: str) -> None:
        text = printable(text[:-1]) + text[-1:] if terminal else text
        with out.guarded():
            stream.write(text.encode(errors="replace"))
            stream.flush()

    write(lines.header)
    return lambda row: write(lines.line(row))


class _Tally:
    """What standard error says about the rows."""

    def __init__(self, totals: Totals | None) -> None:
        self.statuses, self.warned, self.totals = Counter[str](), set[str](), totals

    def count(self, row: Row, task: Task) -> None:
        if self.totals:
            self.totals.add(row, task)
        self.statuses[row["status"]] += 1

    def add(self, row: Row, task: Task) -> None:
        self.count(row, task)
        for warning in row.get("warnings", ()):
            if warning not in self.warned and len(self.warned) < _MOST_WARNINGS:
                self.warned.add(warning)
                warn([f"row {row['id']}: {warning}"])
                warn(
                    ["any more are in the warnings column."] * (len(self.warned) == _MOST_WARNINGS)
                )

    def finish(self) -> int:
        for line in self.totals.lines() if self.totals else ():
            click.echo(printable(line), err=True)
        short = [f"{count:,} {name}" for name, count in self.statuses.items() if name != "ok"]
        if short:
            total = self.statuses.total()
            warn([f"of {total:,} rows, {' and '.join(short)}; the message column says why."])
        return FELL_SHORT if self.statuses["failed"] or self.statuses["unconverged"] else 0
