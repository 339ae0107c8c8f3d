"""A script's text as a syntax tree, within limits. It is never run as Python."""

import ast
import re
import warnings
from dataclasses import dataclass, field

from monofft_cli.errors import Refusal

MAX_LENGTH, MAX_DEPTH = 20_000, 100
_LINE_ENDS = re.compile(r"\r\n?|\n")
_STRINGS_AND_COMMENTS = re.compile(r"""#.*|"[^"\n]*"|'[^'\n]*'""")
# What a term sheet or a spreadsheet would write, and the mend.
_HABITS = {
    r"[\d.]\s*%": "a script has no percent sign. Write 70% as 0.7.",
    r"\^": "^ is no power here. Write **, as in S ** 2.",
    r"&&|\|\|": "write and for &&, and or for ||.",
    r"<>|=>|=<": "write a comparison as <=, >=, == or !=.",
    r"\belse\s+if\b": "write elif for else if.",
}


@dataclass
class Script:
    """`key` is where the spec holds it. The checks fill in what they learn."""

    key: str
    text: str
    body: list[ast.stmt] = field(default_factory=list)
    # The nodes whose value can vary continuously, and the comparisons that can flip as it does.
    varying: set[ast.AST] = field(default_factory=set)
    can_jump: bool = False

    def fault(self, node: ast.AST, message: str) -> Refusal:
        line, offset = getattr(node, "lineno", 1), getattr(node, "col_offset", 0)
        before = self._line(line).encode()[:offset].decode(errors="ignore")
        return self.fault_at(line, len(before) + 1, message)

    def fault_at(self, line: int, column: int, message: str) -> Refusal:
        shown = "".join(c if c.isprintable() else "?" for c in self._line(line).strip()[:100])
        return Refusal(self.key, f"{message}\n  {shown}".rstrip(), (line, column))

    def _line(self, number: int) -> str:
        return "".join(_LINE_ENDS.split(self.text)[number - 1 : number])


def parsed(key: str, text: str) -> Script:
    script = Script(key, text)
    if len(text) > MAX_LENGTH:
        raise Refusal(
            key,
            f"has {len(text):,} characters; the limit is {MAX_LENGTH:,}. Use lists of constants.",
        )
    for number, line in enumerate(_LINE_ENDS.split(text), 1):
        code = _STRINGS_AND_COMMENTS.sub(lambda found: " " * len(found[0]), line)
        for habit, mend in _HABITS.items():
            if found := re.search(habit, code):
                raise script.fault_at(number, found.start() + 1, mend)
    too_deep = f"is nested more than {MAX_DEPTH} deep. Name some parts in assignments."
    try:
        with warnings.catch_warnings(action="ignore"):
            script.body = ast.parse(text).body
    except SyntaxError as error:
        message = f"this is no script ({error.msg[:100]}). Check colons, brackets and indentation."
        raise script.fault_at(error.lineno or 1, error.offset or 1, message) from None
    except (RecursionError, MemoryError):
        raise Refusal(key, too_deep) from None
    except ValueError:
        raise Refusal(key, "has a character that is not text. Remove it.") from None
    nodes: list[ast.AST] = list(script.body)
    for _ in range(MAX_DEPTH):
        nodes = [child for node in nodes for child in ast.iter_child_nodes(node)]
    if nodes:
        raise script.fault(nodes[0], too_deep)
    return script


def called(node: ast.AST) -> str:
    """The name of the function that an expression or a statement calls, if it is a call."""
    node = node.value if isinstance(node, ast.Expr | ast.Assign) else node
    return node.func.id if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) else ""


def names_read(node: ast.AST) -> set[str]:
    found = {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and type(n.ctx) is ast.Load}
    added_to = (n.target for n in ast.walk(node) if isinstance(n, ast.AugAssign))
    return found | {target.id for target in added_to if isinstance(target, ast.Name)}


def names_set(node: ast.AST) -> set[str]:
    return {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and type(n.ctx) is ast.Store}


def needed(body: list[ast.stmt], later: set[str]) -> set[str]:
    """The names that a block may read before it sets them, if those `later` are read after it."""
    for statement in reversed(body):
        if isinstance(statement, ast.If):
            branches = needed(statement.body, later) | needed(statement.orelse, later)
            later = names_read(statement.test) | branches
        elif called(statement) == "stop":
            later = set()
        else:
            later = later - names_set(statement) | names_read(statement)
    return later
