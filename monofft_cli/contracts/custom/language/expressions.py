"""Checked expressions, as functions of a frame."""

import ast
import operator
import random
from collections.abc import Callable
from functools import reduce

import numpy as np

from monofft_cli.contracts.custom.language.checks import RESERVED, Vocabulary
from monofft_cli.contracts.custom.language.frame import JUMP_BITS, Frame, Numbers, Where, both
from monofft_cli.contracts.custom.language.syntax import Script, called

Formula = Callable[[Frame, Where], Numbers]
_ARITHMETIC: dict[type, Callable[[Numbers, Numbers], Numbers]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_ROUND_OFF = 1e-13  # two numbers this close do not count as crossing
_ZERO = np.float64(0)
_NO_NUMBER = "this is not a number at {}. Guard it with an if, or with max."


class Expressions:
    """For the script of one `event`, whose own names it keeps apart from the others'."""

    def __init__(self, script: Script, words: Vocabulary, event: int) -> None:
        self.script, self.words, self._event = script, words, event
        self._random = random.Random(event)

    def tag(self, jumps: bool = False) -> np.int64:
        """A number for signatures, whose sums will not coincide with another's."""
        return np.int64(self._random.getrandbits(62) & ~(0 if jumps else JUMP_BITS))

    def slot(self, name: str) -> str:
        shared = name in RESERVED or name in self.words.discrete or name in self.words.continuous
        return name if shared and name != "i" else f"{name}@{self._event}"

    def refuse(self, frame: Frame, bad: Where, node: ast.AST, message: str) -> None:
        """Forward, the fault is the user's. On a grid it may lie where no path goes."""
        if np.any(bad):
            if frame.witness:
                raise self.script.fault(node, message.format(frame.place(bad)))
            frame.spoil(bad)

    def number(self, node: ast.expr, compared: bool = False) -> Formula:
        """`compared` is for a part of a condition."""
        match node:
            case ast.Constant(value=int() | float() as written):
                return constant(written)
            case ast.Name(id=name):
                if isinstance(given := self.words.constants.get(name), float):
                    return constant(given)
                slot = self.slot(name)
                return lambda frame, mask: frame.names.get(slot, _ZERO)
            case ast.BinOp():
                return self._arithmetic(node, compared)
            case ast.UnaryOp(op=ast.UAdd()):
                return self.number(node.operand, compared)
            case ast.UnaryOp(op=ast.USub()):
                inner = self.number(node.operand, compared)
                return lambda frame, mask: -inner(frame, mask)
            case ast.IfExp():
                return _either(
                    self.truth(node.test),
                    *(self.number(part, compared) for part in (node.body, node.orelse)),
                )
            case ast.BoolOp():
                parts = [self.number(part, True) for part in node.values]
                return reduce(lambda a, b: _operand(a, b, isinstance(node.op, ast.And)), parts)
            case ast.Subscript():
                return self._entry(node)
            case ast.Call():
                return self._call(node, compared)
        holds = self.truth(node)
        return lambda frame, mask: holds(frame, mask) * np.float64(1)

    def truth(self, node: ast.expr) -> Formula:
        match node:
            case ast.Compare():
                sides = [node.left, *node.comparators]
                pairs = zip(sides, node.ops, sides[1:], strict=False)
                return reduce(_all, (self._comparison(*pair) for pair in pairs))
            case ast.BoolOp():
                parts = map(self.truth, node.values)
                return reduce(_all if isinstance(node.op, ast.And) else _any, parts)
            case ast.UnaryOp(op=ast.Not()):
                inner = self.truth(node.operand)
                return lambda frame, mask: ~inner(frame, mask)
        return self._comparison(node, ast.NotEq(), ast.Constant(0))

    def _comparison(self, left: ast.expr, sign: ast.cmpop, right: ast.expr) -> Formula:
        first, second = self.number(left, True), self.number(right, True)
        compare, tag = _ARITHMETIC[type(sign)], self.tag(jumps=True)
        if not {left, right} & self.script.varying:
            return lambda frame, mask: compare(first(frame, mask), second(frame, mask))

        def holds(frame: Frame, mask: Where) -> Numbers:
            a, b = first(frame, mask), second(frame, mask)
            frame.note(mask, found := compare(a, b), tag, a, b)
            return found

        return holds

    def _arithmetic(self, node: ast.BinOp, compared: bool) -> Formula:
        parts = [self.number(part, compared) for part in (node.left, node.right)]
        if compared and not isinstance(node.op, ast.Add | ast.Sub):
            # A window such as (S - 100)**2 < 0.01 shows where a factor changes sign.
            for index, part in enumerate((node.left, node.right)):
                if part in self.script.varying and not isinstance(part, ast.Name):
                    parts[index] = self._signed(parts[index])
        (left, right), operate = parts, _ARITHMETIC[type(node.op)]

        def formula(frame: Frame, mask: Where) -> Numbers:
            return operate(left(frame, mask), right(frame, mask))

        risky = isinstance(node.op, ast.Div | ast.Pow)
        return self._vetted(formula, node, compared) if risky else formula

    def _vetted(self, formula: Formula, node: ast.expr, compared: bool) -> Formula:
        """A comparison would hide a NaN. Elsewhere it reaches the value by itself."""

        def vetted(frame: Frame, mask: Where) -> Numbers:
            found = formula(frame, mask)
            if compared or frame.witness:
                self.refuse(frame, both(mask, np.isnan(found)), node, _NO_NUMBER)
            return found

        return vetted

    def _signed(self, formula: Formula) -> Formula:
        tag = self.tag()

        def signed(frame: Frame, mask: Where) -> Numbers:
            found = formula(frame, mask)
            frame.note(mask, found > _ROUND_OFF, tag, found, 0.0)
            return found

        return signed

    def extreme(self, first: Formula, second: Formula, greatest: bool, varies: bool) -> Formula:
        pick, tag = np.maximum if greatest else np.minimum, self.tag()

        def picked(frame: Frame, mask: Where) -> Numbers:
            a, b = first(frame, mask), second(frame, mask)
            if varies:
                frame.note(mask, a > b + _ROUND_OFF * (1 + abs(b)), tag, a, b)
            return pick(a, b)

        return picked

    def _entry(self, node: ast.Subscript) -> Formula:
        assert isinstance(node.value, ast.Name)
        entries, index = np.array(self.words.constants[node.value.id]), self.number(node.slice)
        message = (
            f"{node.value.id} has no such entry at {{}}: its index is a whole number from 0 to "
            f"{entries.size - 1}. Add entries, or limit the index with min."
        )

        def entry(frame: Frame, mask: Where) -> Numbers:
            wanted = index(frame, mask)
            nearest = np.fmin(np.fmax(np.rint(wanted), 0), entries.size - 1)
            self.refuse(frame, both(mask, ~(abs(wanted - nearest) < 1e-9)), node, message)
            return entries[nearest.astype(np.intp)]

        return entry

    def _call(self, node: ast.Call, compared: bool) -> Formula:
        name, varies = called(node), node in self.script.varying
        first, *rest = (self.number(part, compared) for part in node.args)
        if name in ("min", "max"):
            return reduce(lambda a, b: self.extreme(a, b, name == "max", varies), rest, first)
        if name == "clip":
            return self.extreme(self.extreme(first, rest[0], True, varies), rest[1], False, varies)
        if name == "bond":
            return lambda frame, mask: frame.bond(first(frame, mask))
        function, inner = getattr(np, name), self._signed(first) if name == "abs" else first
        return self._vetted(lambda frame, mask: function(inner(frame, mask)), node, compared)


def constant(number: float) -> Formula:
    value = np.float64(number)
    return lambda frame, mask: value


def _either(test: Formula, yes: Formula, no: Formula) -> Formula:
    def either(frame: Frame, mask: Where) -> Numbers:
        holds = test(frame, mask)
        return np.where(holds, yes(frame, both(mask, holds)), no(frame, both(mask, ~holds)))

    return either


def _all(first: Formula, second: Formula) -> Formula:
    return lambda frame, mask: (a := first(frame, mask)) & second(frame, both(mask, a))


def _any(first: Formula, second: Formula) -> Formula:
    return lambda frame, mask: (a := first(frame, mask)) | second(frame, both(mask, ~a))


def _operand(first: Formula, second: Formula, conjunction: bool) -> Formula:
    """`a and b` or `a or b` as a number, which is one of the two."""

    def operand(frame: Frame, mask: Where) -> Numbers:
        goes_on = ((a := first(frame, mask)) != 0) == conjunction
        return np.where(goes_on, second(frame, both(mask, goes_on)), a)

    return operand
