"""A checked script as a flat list of steps. Each runs where the `if` around it holds."""

import ast
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monofft_cli.contracts.custom.language.checks import CHOICES, Vocabulary
from monofft_cli.contracts.custom.language.expressions import Expressions, Formula, constant
from monofft_cli.contracts.custom.language.frame import Frame, Numbers, Where, both, where
from monofft_cli.contracts.custom.language.syntax import Script, called

Action = Callable[[Frame, Where], None]
Setter = Callable[[Frame, Where, Numbers], None]
_ROUND_OFF = 1e-12


class Range(NamedTuple):
    """A continuous state: today's value, and the ends that it is kept within."""

    start: float
    low: float
    high: float


class Step(NamedTuple):
    """`when` names its mask; it is empty outside any `if`."""

    when: str
    act: Action


@dataclass(frozen=True)
class Choice:
    """`sense` is 1 to make the value greatest and -1 to make it least. `options` gives those that
    are `listed`, or else an interval's two ends."""

    when: str
    name: str
    sense: int
    listed: int
    options: Callable[[Frame, Where], list[Numbers]]
    take: Setter
    tag: np.int64
    statement: ast.stmt


Program = Sequence[Step | Choice]


def advance(program: Program, start: int, frame: Frame) -> tuple[int, Where]:
    """Run up to the next choice that some point faces. Returns its index and where it is faced; or
    the program's length."""
    for index in range(start, len(program)):
        step = program[index]
        mask: Where = frame.names.get(step.when, np.False_) if step.when else True
        if frame.alive is not True:
            mask = both(mask, frame.alive)
        if mask is not True:
            if not mask.any():
                continue
            mask = True if mask.size == 1 else mask
        if isinstance(step, Choice):
            return index, mask
        step.act(frame, mask)
    return len(program), True


class Translation(Expressions):
    def __init__(
        self, script: Script, words: Vocabulary, event: int, ranges: Mapping[str, Range]
    ) -> None:
        super().__init__(script, words, event)
        self._ranges = ranges
        self.steps: list[Step | Choice] = []
        self.labels: list[str] = []  # of its payments
        self._block(script.body, "")

    def _block(self, body: list[ast.stmt], when: str) -> None:
        for statement in body:
            match statement:
                case ast.If():
                    yes, no = (self.slot(f"{side} {len(self.steps)}") for side in ("if", "else"))
                    self.steps.append(Step(when, _split(self.truth(statement.test), yes, no)))
                    self._block(statement.body, yes)
                    self._block(statement.orelse, no)
                case ast.Assign(targets=[ast.Name(id=name)], value=ast.Call() as call) if (
                    called(call) in CHOICES
                ):
                    self.steps.append(self._choice(statement, call, name, when))
                case ast.Assign(targets=[ast.Name(id=name)]):
                    self._assignment(statement, name, statement.value, when)
                case ast.AugAssign(target=ast.Name(id=name) as target):
                    whole = ast.BinOp(target, statement.op, statement.value)
                    self._assignment(statement, name, ast.copy_location(whole, statement), when)
                case ast.Expr(value=ast.Call() as call):
                    command = {"pay": self._payment, "scale": self._scaling}.get(called(call))
                    self.steps.append(Step(when, command(call) if command else _stop))

    def _assignment(self, statement: ast.stmt, name: str, node: ast.expr, when: str) -> None:
        formula, put = self.number(node), self._setter(statement, name)
        self.steps.append(Step(when, lambda frame, mask: put(frame, mask, formula(frame, mask))))

    def _finite(self, frame: Frame, mask: Where, values: Numbers, node: ast.AST) -> None:
        if frame.witness:
            bad = both(mask, ~np.isfinite(values))
            if not np.all(bad):
                bad = bad & ~np.isin(values, frame.witness.excused)
            self.refuse(
                frame, bad, node, "this is not finite at {}. Guard it with an if, or with max."
            )

    def _setter(self, node: ast.stmt, name: str) -> Setter:
        slot, limits, tags = self.slot(name), self._ranges.get(name), (self.tag(), self.tag())
        negative = "this makes the price negative at {}. Write max(..., 0) to stop it at 0."

        def put(frame: Frame, mask: Where, values: Numbers) -> None:
            old = frame.names.get(slot, 0.0)
            self._finite(frame, mask, values, node)
            if limits:
                slack = _ROUND_OFF * (limits.high - limits.low)
                below, above = values < limits.low - slack, values > limits.high + slack
                frame.note(mask, below, tags[0], values, limits.low)
                frame.note(mask, above, tags[1], values, limits.high)
                if frame.witness:
                    frame.witness.clipped.append((name, both(mask, below | above)))
                values = np.minimum(np.maximum(values, limits.low), limits.high)
            elif name == "S" and not values.min() >= 0:
                self.refuse(frame, both(mask, ~(values >= -_ROUND_OFF * old)), node, negative)
                values = np.fmax(values, 0)
            frame.names[slot] = where(mask, values, old)

        return put

    def _choice(self, statement: ast.stmt, call: ast.Call, name: str, when: str) -> Choice:
        given = call.args[0]
        if len(call.args) == 2:
            formulas = list(map(self.number, call.args))
        elif isinstance(given, ast.List):
            formulas = list(map(self.number, given.elts))
        else:
            assert isinstance(given, ast.Name)
            formulas = list(map(constant, np.ravel(self.words.constants[given.id])))
        listed = len(formulas) * (len(call.args) == 1)
        empty = "this interval is empty at {}: its low end is above its high end. Use min or max."

        def options(frame: Frame, mask: Where) -> list[Numbers]:
            found = [formula(frame, mask) for formula in formulas]
            if not listed:
                low, high = found
                bad = ~(low - high <= _ROUND_OFF * (1 + abs(high))) | (high - low == math.inf)
                self.refuse(frame, both(mask, bad), call, empty)
            return found

        sense, take = CHOICES[called(call)], self._setter(statement, name)
        return Choice(when, name, sense, listed, options, take, self.tag(), statement)

    def _payment(self, call: ast.Call) -> Action:
        amount = self.number(call.args[0])
        label = "".join(str(ast.literal_eval(part)) for part in call.args[1:])
        self.labels += [label] * bool(label)

        def pay(frame: Frame, mask: Where) -> None:
            self._finite(frame, mask, found := amount(frame, mask), call)
            frame.paid = frame.paid + (found := where(mask, frame.weight * found, 0.0))
            if frame.witness:
                frame.witness.payments.append((label, found))

        return pay

    def _scaling(self, call: ast.Call) -> Action:
        factor = self.number(call.args[0])
        message = "this scale is negative or not finite at {}. Write max(..., 0)."

        def scale(frame: Frame, mask: Where) -> None:
            found = where(mask, factor(frame, mask), 1.0)
            self.refuse(frame, ~((found >= -_ROUND_OFF) & (found < math.inf)), call, message)
            frame.weight = frame.weight * np.maximum(found, 0)
            if not np.all(frame.weight):
                frame.alive = both(frame.alive, frame.weight != 0)

        return scale


def _split(test: Formula, yes: str, no: str) -> Action:
    def split(frame: Frame, mask: Where) -> None:
        holds = test(frame, mask)
        frame.names[yes], frame.names[no] = both(mask, holds), both(mask, ~holds)

    return split


def _stop(frame: Frame, mask: Where) -> None:
    frame.alive = np.False_ if mask is True else both(frame.alive, ~mask)
