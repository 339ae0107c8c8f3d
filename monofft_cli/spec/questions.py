"""What a solve may be asked besides the value: Greeks, risk in any key, and a key to solve for."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from monofft_cli.analyses.greeks import with_greeks
from monofft_cli.analyses.problem import Bump, Problem
from monofft_cli.analyses.result import Result
from monofft_cli.errors import SpecError
from monofft_cli.models.base import Domain
from monofft_cli.spec import numbers
from monofft_cli.spec.fields import Number
from monofft_cli.spec.numbers import SPOT, Entry
from monofft_cli.spec.reader import KINDS, Spec
from monofft_cli.text.scalars import Fault

if TYPE_CHECKING:
    from monofft_cli.analyses.derivatives import Derivative
    from monofft_cli.analyses.inversion import Inverse

MAX_RISKS = 500
TARGET = Number(Domain("The value to reach."))
_BARE = ("gamma", "theta")


class Extras(NamedTuple):
    """In a book, `lenient` leaves a risk empty on a row that lacks its key."""

    greeks: bool = False
    implied_vol: bool = False
    risk: tuple[str, ...] = ()
    solve_for: str | None = None
    target: float | None = None
    lenient: bool = False


@contextmanager
def flag(name: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        raise SpecError(f"{name}: {fault}") from None


def risk_keys(given: str | Iterable[str] | None) -> tuple[str, ...]:
    lists = [given] if isinstance(given, str) else given or ()
    return tuple(dict.fromkeys(key.strip() for keys in lists for key in str(keys).split(",")))


def risk_entries(tree: object, keys: Iterable[str]) -> list[Entry]:
    """A bare Greek has no path."""
    found: list[Entry] = []
    with flag("--risk"):
        for key in keys:
            if key == "all":
                found += (
                    e
                    for part in ("process", "market")
                    for e in numbers.entries(tree, (part,), False)
                )
            else:
                found += (
                    [Entry(key, ())]
                    if key in _BARE
                    else numbers.entries(tree, numbers.key_path(key))
                )
        if len(found := list(dict.fromkeys(found))) > MAX_RISKS:
            raise Fault(f"this names {len(found):,} numbers; the limit is {MAX_RISKS}. Name fewer.")
    return found


def answer(spec: Spec, extras: Extras) -> Result:
    """With a key to solve for, every figure is at its solution."""
    spec, inverse = solved_spec(spec, extras)
    with spec.running():
        if extras.greeks or extras.risk:
            result = _with_derivatives(spec, extras)
        else:
            result = inverse.result if inverse else spec.problem.solve()
        if extras.implied_vol:
            result.more["implied_vol"] = spec.problem.implied_vol(result)
        if inverse:
            result.more.update(solved=inverse.solved, solved_error=inverse.error)
        for name, figure in (vars(result) | result.more).items():
            if isinstance(figure, float) and not math.isfinite(figure):
                raise FloatingPointError(f"{name} is not finite")
    result.warnings[:0] = spec.warnings
    return result


def solved_spec(spec: Spec, extras: Extras) -> tuple[Spec, "Inverse | None"]:
    if (extras.solve_for is None) != (extras.target is None):
        raise SpecError("--solve-for and --target go together. Give both.")
    if extras.solve_for is None or extras.target is None:
        return spec, None
    from monofft_cli.analyses.inversion import Inversion, Unsolved

    with flag("--solve-for"), spec.running():
        entry, *more = numbers.entries(spec.document.tree, numbers.key_path(extras.solve_for))
        if more:
            raise Fault(
                f"needs one number, but {extras.solve_for} has {1 + len(more)}. Name one, as in "
                f"{entry.name}."
            )
        start = numbers.value_of(spec, entry)
        try:
            search = Inversion(
                partial(_problem_at, spec, entry, 0.0),
                extras.target,
                numbers.scale_of(entry, start),
            )
            inverse = search.solved(start)
        except Unsolved as why:
            raise Fault(f"{entry.name} {why}") from None
    found = numbers.moved(spec, entry, inverse.solved) or spec
    return replace(found, warnings=spec.warnings), inverse


def _problem_at(spec: Spec, entry: Entry, start: float, by: float) -> Problem | None:
    other = numbers.moved(spec, entry, start + by)
    return other.problem if other else None


def _with_derivatives(spec: Spec, extras: Extras) -> Result:
    from monofft_cli.analyses.derivatives import doubts

    problem, wanted = spec.problem, risk_entries(spec.document.tree, extras.risk)
    names = [entry.name for entry in wanted]
    greeks = problem.greeks() if extras.greeks or "theta" in names else {}
    bumps = {
        name: bump
        for name, bump in greeks.items()
        if isinstance(bump, Bump) and (extras.greeks or name == "theta")
    }
    for entry in wanted:
        try:
            value = numbers.value_of(spec, entry) if entry.path else 0.0
        except Fault as fault:
            if extras.lenient:
                continue
            raise SpecError(f"--risk: {fault}") from None
        if entry.path:
            bumps[entry.name] = Bump(
                numbers.scale_of(entry, value), partial(_problem_at, spec, entry, value)
            )
    # The solve itself gives delta, wherever today's values hold it.
    held = (
        "market.spot"
        if "market.spot" in KINDS[spec.values["contract"]["type"]].needs
        else "contract.account"
    )
    spot = bumps.pop(held, None)
    result, found = problem.solve_with(bumps)
    if spot:
        found[held] = found.get("delta") or problem.solve_with({held: spot})[1][held]
    if "gamma" in names and "gamma" not in found and hasattr(result, "gamma"):
        found["gamma"] = _gamma_apart(spec, result.gamma)
    result = with_greeks(result, greeks, found) if extras.greeks else result
    for name in names:
        figure = found.get(name)
        known = figure is not None and math.isfinite(figure.error)
        result.more[f"risk.{name}"] = figure.value + 0.0 if figure and known else None
        result.more[f"risk_error.{name}"] = figure.error if figure and known else None
        if not known and (name in bumps or name in _BARE):
            result.warnings.append(
                f"there is no risk.{name}: this contract has none, or it cannot move."
            )
    result.warnings.extend(doubts({f"risk.{name}": found.get(name) for name in names}))
    return result


def _gamma_apart(spec: Spec, gamma: float) -> "Derivative":
    """Checked against the deltas at two other spots."""
    from monofft_cli.analyses.derivatives import Derivative

    entry = Entry("market.spot", SPOT)
    spot = numbers.value_of(spec, entry)
    up, down = (
        numbers.shifted(spec, SPOT, share).problem.solve().delta for share in (0.005, -0.005)
    )
    return Derivative(gamma, 2 * abs(gamma - (up - down) / (0.01 * spot)), 1e-2 * abs(gamma))
