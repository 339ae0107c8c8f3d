"""Options on a price that reverts. They are written out as scripts, and solved as those are."""

import math
from dataclasses import replace

from monofft_cli.analyses.problem import Problem
from monofft_cli.contracts.custom.language.checks import Checker, Vocabulary
from monofft_cli.contracts.custom.language.syntax import parsed
from monofft_cli.contracts.custom.terms import Clause
from monofft_cli.contracts.options.contract import Option
from monofft_cli.contracts.options.exotic.swing import Swing
from monofft_cli.contracts.options.payoffs import Line
from monofft_cli.contracts.options.problem import OptionProblem
from monofft_cli.spec.custom_kind import scripted
from monofft_cli.spec.fields import Check, Values

_MOST_BREAKS = 100
_Event = tuple[str, tuple[float, ...], str]


def _line(line: Line) -> str:
    return f"({float(line.constant)!r} + {float(line.slope)!r} * S)"


def _payoff(option: Option) -> str:
    """As a sum of one term for each break."""
    payoff = option.payoff
    changes = zip(payoff.breaks, payoff.lines, payoff.lines[1:], strict=False)
    terms = (f"\npayoff += {_line(b.less(a))} if S > {float(at)!r} else 0" for at, a, b in changes)
    return f"payoff = {_line(payoff.lines[0])}{''.join(terms)}\n"


def _swing(option: Swing) -> list[_Event]:
    strike, count = float(option.payoff.breaks[0]), len(option.exercise)
    side = 1 if option.payoff.lines[-1].slope else -1
    script = (
        f"if used < {option.rights}:\n"
        f"    exercise = choose_max([1 if {option.min_rights} - used >= {count} - i else 0, 1])\n"
        f"    pay(exercise * {side} * (S - {strike!r}))\n"
        "    used += exercise\n"
    )
    return [(script, option.exercise, "use a right")]


def _plain(option: Option) -> list[_Event]:
    events, barrier, payoff = list[_Event](), option.barrier, _payoff(option)
    if barrier:
        touched = f"S <= {float(barrier.lower)!r} or S >= {float(min(barrier.upper, 1e300))!r}"
        effect = "begun = 1" if barrier.knock_in else f"pay({float(barrier.rebate)!r}); stop()"
        events.append((f"if {touched}:\n    {effect}", barrier.monitor, barrier.knock.describe()))
    if early := tuple(time for time in option.exercise if not math.isclose(time, option.expiry)):
        choice = "if begun:\n  exercise = choose_max([0, 1])\n  if exercise: pay(payoff); stop()"
        events.append((payoff + choice, early, "exercise"))
    last = f"pay(payoff if begun else {float(barrier.rebate if barrier else 0)!r})"
    return [*events, (payoff + last, (option.expiry,), "payoff")]


def with_reversion(spec: Values, check: Check, problem: Problem) -> Problem:
    assert isinstance(problem, OptionProblem)
    if (option := problem.option).watched or len(option.payoff.breaks) > _MOST_BREAKS:
        message = f"needs a barrier on dates, and a payoff of up to {_MOST_BREAKS} points."
        check.fault(("process", "reversion"), message)
    states = (
        {"used": 0.0}
        if isinstance(option, Swing)
        else {"begun": float(not (option.barrier and option.barrier.knock_in))}
    )
    words, clauses = Vocabulary({}, states, {}, fixed_price="with reversion"), []
    for text, dates, about in _swing(option) if isinstance(option, Swing) else _plain(option):
        Checker(script := parsed("contract", text), words, len(dates)).check()
        clauses.append(Clause(script, dates, about))
    found = scripted(spec, check, words, clauses, problem)
    tolerance = found.settings.tolerance or option.default_tolerance(spec["market"]["spot"])
    return replace(found, settings=replace(found.settings, tolerance=tolerance))
