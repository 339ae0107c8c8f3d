"""What a script may say. Whatever passes here can be translated."""

import ast
import difflib
from collections.abc import Mapping
from dataclasses import dataclass

from monofft_cli.contracts.custom.language.syntax import Script, called, names_read
from monofft_cli.errors import Refusal

MAX_POWER, MAX_OPTIONS, MAX_CHOICES = 1000, 1000, 8
CHOICES = {"choose_max": 1, "choose_min": -1}
# Each function's least and most arguments, and how it is written.
_FUNCTIONS = {
    **{name: (2, 100, f"{name}(a, b)") for name in ("min", "max")},
    **{name: (1, 1, f"{name}(x)") for name in ("abs", "exp", "log", "sqrt", "bond")},
    "clip": (3, 3, "clip(x, low, high)"),
}
_COMMANDS = {
    "pay": (1, 2, 'pay(x) or pay(x, "name")'),
    "scale": (1, 1, "scale(x)"),
    "stop": (0, 0, "stop()"),
}
_CLOCK = ("t", "T", "i")
RESERVED = frozenset(("S", "S1", "S2", *_CLOCK, *_FUNCTIONS, *_COMMANDS, *CHOICES))
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow)
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)
_SPELLINGS = {"true": "True", "false": "False", "ln": "log", "spot": "S", "price": "S"}
# For each name that is set: whether it can vary continuously.
Known = dict[str, bool]


@dataclass(frozen=True)
class Vocabulary:
    """A contract's own names. `fixed_price` says why a script may not assign the price, if so."""

    constants: Mapping[str, float | list[float]]
    discrete: Mapping[str, float]
    continuous: Mapping[str, object]
    prices: tuple[str, ...] = ("S",)
    fixed_price: str = ""


class Checker:
    """Of one script, which runs on this many `dates`. `spare` lists have more entries than that."""

    def __init__(self, script: Script, words: Vocabulary, dates: int) -> None:
        self.script, self._words, self._dates = script, words, dates
        self.spare: set[str] = set()
        self._choices = 0

    def check(self) -> None:
        words = self._words
        known = dict.fromkeys((*_CLOCK, *words.constants, *words.discrete), False)
        self._block(
            self.script.body, known | dict.fromkeys((*words.prices, *words.continuous), True)
        )

    def _block(self, body: list[ast.stmt], known: Known) -> Known | None:
        """None if every way through it stops."""
        stopped = False
        for statement in body:
            if isinstance(statement, ast.If):
                self._condition(statement.test, known)
                ends = (
                    self._block(part, dict(known)) for part in (statement.body, statement.orelse)
                )
                if going := [end for end in ends if end is not None]:
                    first, last = going[0], going[-1]
                    known = {name: first[name] or last[name] for name in first if name in last}
                stopped |= not going
            elif isinstance(statement, ast.Assign | ast.AugAssign):
                self._assignment(statement, known)
            elif isinstance(statement, ast.Expr) and called(statement) in _COMMANDS:
                self._command(statement.value, known)
                stopped |= called(statement) == "stop"
            elif isinstance(statement, ast.Expr):
                self._varies(statement.value, known)
                raise self.script.fault(statement, "this has no effect. Assign it, or pay(...) it.")
            elif not isinstance(statement, ast.Pass):
                raise self.script.fault(
                    statement,
                    "a script has only assignments, if, pass, pay, scale and stop. In place of a "
                    "loop, give the event more dates.",
                )
        return None if stopped else known

    def _assignment(self, statement: ast.Assign | ast.AugAssign, known: Known) -> None:
        words, fault = self._words, self.script.fault
        target, *more = (
            statement.targets if isinstance(statement, ast.Assign) else [statement.target]
        )
        if more or not isinstance(target, ast.Name):
            raise fault(statement, "only one plain name can be assigned. Write x = ...")
        if (name := target.id) in words.prices and words.fixed_price:
            raise fault(target, f"{name} cannot be assigned {words.fixed_price}. Keep a state.")
        if name in words.constants:
            raise fault(target, f"{name} is a constant. To change it, list it under states.")
        if name in RESERVED and name not in words.prices:
            raise fault(target, f"{name} cannot be assigned. Use another name.")
        if isinstance(statement, ast.AugAssign):
            self._operator(statement, statement.op, statement.value)
            varies = self._name(target, known) | self._varies(statement.value, known)
        elif isinstance(statement.value, ast.Call) and called(statement) in CHOICES:
            varies = self._choice(statement.value, known)
        else:
            varies = self._varies(statement.value, known)
        if varies and name in words.discrete:
            raise fault(
                statement,
                f"{name} is a discrete state, but this value varies continuously. Give it a range, "
                f"as in {name}: {{start: {words.discrete[name]:g}, range: [0, 100]}}.",
            )
        known[name] = varies

    def _choice(self, call: ast.Call, known: Known) -> bool:
        name, self._choices = called(call), self._choices + 1
        usage = f"{name}(low, high) or {name}([a, b, ...])"
        if self._choices > MAX_CHOICES:
            raise self.script.fault(call, f"a script may have {MAX_CHOICES} choices. Use fewer.")
        self._count(call, 1, 2, usage)
        if len(call.args) == 2:
            for end in call.args:
                self._varies(end, known)
            return True
        listed = call.args[0]
        options = listed.elts if isinstance(listed, ast.List) else self._list(listed, usage)
        if not 1 <= len(options) <= MAX_OPTIONS:
            raise self.script.fault(
                call, f"needs from 1 to {MAX_OPTIONS} options (got {len(options)})."
            )
        return sum(self._varies(one, known) for one in options if isinstance(one, ast.expr)) > 0

    def _list(self, node: ast.expr, usage: str) -> list[float]:
        if isinstance(node, ast.Name):
            if node.id not in self._words.constants:
                self._name(node, dict.fromkeys((*self._words.discrete, *RESERVED), False))
            if isinstance(found := self._words.constants.get(node.id), list):
                return found
        raise self.script.fault(node, f"this is no list of constants. Write {usage}.")

    def _count(self, call: ast.Call, least: int, most: int, usage: str) -> None:
        if call.keywords or not least <= len(call.args) <= most:
            raise self.script.fault(call, f"these are the wrong arguments. Write {usage}.")

    def _command(self, call: ast.expr, known: Known) -> None:
        assert isinstance(call, ast.Call)
        self._count(call, *_COMMANDS[called(call)])
        for amount in call.args[:1]:
            self._varies(amount, known)
        for label in call.args[1:]:
            text = label.value if isinstance(label, ast.Constant) else None
            if not (isinstance(text, str) and 0 < len(text) <= 40 and text.isprintable()):
                raise self.script.fault(
                    label, 'a payment\'s name is up to 40 characters in quotes, as in "coupons".'
                )

    def _condition(self, node: ast.expr, known: Known) -> None:
        self._may_jump(self._varies(node, known))

    def _may_jump(self, varies: bool) -> bool:
        self.script.can_jump |= varies
        return varies

    def _name(self, node: ast.Name, known: Known) -> bool:
        if isinstance(self._words.constants.get(name := node.id), list):
            raise self.script.fault(node, f"{name} is a list. Pick an entry, as in {name}[i].")
        if name in known:
            return known[name]
        raise self._unknown(node, [*known, *self._words.constants])

    def _unknown(self, node: ast.Name, names: list[str]) -> Refusal:
        name, fault = node.id, self.script.fault
        everywhere = (each for statement in self.script.body for each in ast.walk(statement))
        if any(
            isinstance(n, ast.Name) and n.id == name and type(n.ctx) is ast.Store
            for n in everywhere
        ):
            return fault(
                node,
                f"{name} may be read before it is set. Set it first; or, to keep it from date to "
                "date, list it under states.",
            )
        if name in ("S", "S1", "S2"):
            return fault(node, f"there is no {name} here. Write {' or '.join(self._words.prices)}.")
        lowered = {name.lower(): name for name in names}
        near = difflib.get_close_matches(name.lower(), lowered, 1)
        guess = _SPELLINGS.get(name.lower()) or (near and lowered[near[0]])
        mend = f'Did you mean "{guess}"?' if guess else ""
        if not guess:
            mend = (
                f"Use {', '.join(names)}."
                if "sqrt" in names
                else "List it under constants or states."
            )
        return fault(node, f"{name[:40]} is unknown. {mend}")

    def _operator(self, node: ast.AST, operator: ast.operator, right: ast.expr) -> None:
        if not isinstance(operator, _OPERATORS):
            raise self.script.fault(node, "a script's operators are + - * / and **.")
        power = right.operand if isinstance(right, ast.UnaryOp) else right
        size = power.value if isinstance(power, ast.Constant) else 0
        if isinstance(operator, ast.Pow) and isinstance(size, int | float) and size > MAX_POWER:
            raise self.script.fault(right, f"a power may be at most {MAX_POWER}. Use exp and log.")

    def _varies(self, node: ast.expr, known: Known) -> bool:
        if found := self._expression(node, known):
            self.script.varying.add(node)
        return found

    def _any_varies(self, nodes: list[ast.expr], known: Known) -> bool:
        return sum(self._varies(node, known) for node in nodes) > 0

    def _expression(self, node: ast.expr, known: Known) -> bool:
        match node:
            case ast.Constant(value=int() | float() as number):
                if abs(number) > 1e300:
                    raise self.script.fault(node, "a number may be at most 1e300.")
                return False
            case ast.Name():
                return self._name(node, known)
            case ast.BinOp():
                self._operator(node, node.op, node.right)
                return self._any_varies([node.left, node.right], known)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
                return self._varies(node.operand, known)
            case ast.UnaryOp(op=ast.Not()):
                self._condition(node.operand, known)
                return False
            case ast.BoolOp():
                return self._may_jump(self._any_varies(node.values, known))
            case ast.Compare() if all(isinstance(sign, _COMPARISONS) for sign in node.ops):
                self._may_jump(self._any_varies([node.left, *node.comparators], known))
                return False
            case ast.IfExp():
                self._condition(node.test, known)
                return self._any_varies([node.body, node.orelse], known)
            case ast.Subscript():
                return self._entry(node, known)
            case ast.Call(func=ast.Name() as function):
                return self._call(node, function, known)
        raise self.script.fault(
            node, "a script does not have this. It has numbers, names, arithmetic and comparisons."
        )

    def _entry(self, node: ast.Subscript, known: Known) -> bool:
        entries, index = self._list(node.value, "name[i]"), node.slice
        name = next(iter(names_read(node.value)))
        if self._varies(index, known):
            raise self.script.fault(index, "an index may not vary continuously. Use if instead.")
        if isinstance(index, ast.Name) and index.id == "i":
            if len(entries) < self._dates:
                raise self.script.fault(
                    node,
                    f"{name} has {len(entries)} entries, but this event has {self._dates} dates. "
                    "Give one for each.",
                )
            self.spare |= {name} if len(entries) > self._dates else set()
        return False

    def _call(self, call: ast.Call, function: ast.Name, known: Known) -> bool:
        if (name := function.id) in CHOICES:
            raise self.script.fault(
                call, f"a choice is the whole right side of an assignment. Write q = {name}(...)."
            )
        if name in _COMMANDS:
            raise self.script.fault(call, f"{name} has no value. Give it a line of its own.")
        if name not in _FUNCTIONS:
            raise self._unknown(function, [*_FUNCTIONS, *_COMMANDS, *CHOICES])
        self._count(call, *_FUNCTIONS[name])
        return self._any_varies(call.args, known)
