"""The flags that test a plan on a history, and beside fixed rules."""

from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import click
import numpy as np

from monofft_cli.analyses.problem import Problem
from monofft_cli.cli.inputs import Checked, Command, reading_options, sheet_of
from monofft_cli.cli.outputs import note, warn
from monofft_cli.models.base import Domain
from monofft_cli.spec.amounts import Money
from monofft_cli.spec.fields import Check, Number
from monofft_cli.spec.portfolio_kinds import MAX_LEVERAGE
from monofft_cli.spec.questions import flag
from monofft_cli.spec.times import Time
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault

if TYPE_CHECKING:
    from monofft_cli.contracts.plans.bootstrap import Bootstrap
    from monofft_cli.contracts.plans.rules import FixedRule
    from monofft_cli.text.sheets import Reading

MAX_RULES = 20
_STOCK = Number(Domain("The share in stock.", least=0, most=MAX_LEVERAGE, plausible=3))
_PER_YEAR = Number(Domain("The history's rows a year, if its dates do not say.", above=0, most=1e6))


class Backtest(NamedTuple):
    history: str | None
    bond: str | None
    block: float | None
    per_year: float | None
    rules: tuple[str, ...]
    reading: "Reading"

    def applied(self, problem: Problem) -> Problem:
        if self.history is None and (any(self[1:4]) or any(self.reading[:4])):
            raise click.UsageError(
                "--bond, --block, --per-year and the flags for a table are for a history. Add "
                "--history FILE."
            )
        if len(self.rules) > MAX_RULES:
            raise click.UsageError(
                f"--rule may be given {MAX_RULES} times (got {len(self.rules)})."
            )
        if self.history is None and not self.rules:
            return problem
        problem.tested_on(None, ())
        return problem.tested_on(self._bootstrap(), list(map(_rule, dict.fromkeys(self.rules))))

    def _bootstrap(self) -> "Bootstrap | None":
        if self.history is None:
            return None
        from monofft_cli.contracts.plans.bootstrap import Bootstrap
        from monofft_cli.fitting.history import NEEDED, header_score, history_in

        with sheet_of(self.history, self.reading, header_score, NEEDED) as table:
            found = history_in(table, self.per_year, self.bond, least=2)
        note(f"{found.summary} Returns are used as they stand: real spending needs real returns.")
        warn(found.warnings)
        periods = (self.block or 0) * found.per_year or 1
        if periods < 0.95:
            raise click.UsageError(
                f"--block must be at least one period, {1 / found.per_year:.4g} years (got "
                f"{self.block:.4g})."
            )
        logs = np.array([one.returns for one in (found, found.bond) if one])
        return Bootstrap(logs, found.per_year, min(1 / periods, 1.0))


def _rule(text: str) -> "FixedRule":
    from monofft_cli.contracts.plans.rules import FixedRule

    parts = [part.partition("=") for part in text.split(",")]
    given = {key.strip().lower(): value for key, _, value in parts}
    with flag("--rule"):
        if (
            len(given) < len(parts)
            or not {"stock"} <= given.keys() <= {"stock", "withdrawal"}
            or given["stock"].count(":") > 1
        ):
            raise Fault(
                f"takes stock and, for a retiree, withdrawal (got {shown(text)}). Write one like "
                "stock=60%:30%,withdrawal=40."
            )
        check = Check()
        shares = [
            _STOCK.read(share, ("--rule", "stock"), check) for share in given["stock"].split(":")
        ]
        amount = given.get("withdrawal")
        taken = None if amount is None else Money(Domain("", least=0)).read(amount, (), check)
    warn(check.warnings)
    return FixedRule(text, (shares[0], shares[-1]), taken)


def backtest_options(command: Command) -> Command:
    """They reach the command together as `backtest`."""

    @click.option(
        "--history",
        type=click.Path(allow_dash=True, readable=False),
        metavar="FILE",
        help="Draw a plan's returns from this history.",
    )
    @click.option("--bond", metavar="COLUMN", help="Take the bond's returns from the same rows.")
    @click.option(
        "--block",
        type=Checked("time", Time("", length=True)),
        help="The mean length of a block; one period by default.",
    )
    @click.option("--per-year", type=Checked("number", _PER_YEAR), help=_PER_YEAR.about)
    @click.option(
        "--rule",
        "rules",
        multiple=True,
        metavar="RULE",
        help="Compare with one like stock=60%,withdrawal=40. May be repeated.",
    )
    @reading_options
    @wraps(command)
    def merged(**flags: Any) -> Any:
        return command(backtest=Backtest(*map(flags.pop, Backtest._fields)), **flags)

    return cast(Command, merged)
