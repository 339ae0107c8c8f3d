"""YAML to documents. Every scalar stays text, so nothing is built, guessed or run by the parser."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any

import yaml

from monofft_cli.errors import SpecError
from monofft_cli.spec.document import TEXT, Document, KeyPath, Remark, path_of
from monofft_cli.text.files import decode
from monofft_cli.text.names import Place, shown, squashed
from monofft_cli.text.scalars import Habits, habits_of, with_habits

MAX_DEPTH = 20
MAX_VALUES = 100_000  # in one document, with its aliases written out

# In a whole file, aliases may add twice that many, and this many for each value that is written.
_ALIASED_A_VALUE = 10

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_TAGS = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|map|seq|timestamp)")
_DOCUMENT_START = re.compile(r"^(?=---(?:\s|$))", re.M)
_DIRECTIVE = re.compile(r"^%YAML .*", re.M)
_DIGITS = re.compile(r"[0-9][0-9.]*([eE][-+]?[0-9]+)? ?[%a-zA-Z]?")


@dataclass(slots=True)
class _Node:
    place: Place
    text: str | None = None
    children: list["_Node"] | None = None
    mapping: bool = False
    flow: bool = False
    end: int = 0  # the column after a plain scalar
    starts: Place | None = None  # of a scalar's text, if its lines are the file's
    size: int = 1
    depth: int = 0
    anchors: set[str] = field(default_factory=set)  # those defined at or below it


def each_document(data: bytes, source: str) -> Iterator[Document | SpecError]:
    """Each document of a file that holds anything. One that is broken does not hide the next."""
    start, empty, room = Place(source), True, [2 * MAX_VALUES]
    for text in _DOCUMENT_START.split(_DIRECTIVE.sub("", decode(data, source))):
        try:
            for root, used in _roots(text, start, room):
                if root.text is not None or root.children is not None:
                    empty = False
                    yield _Builder(root).document(used)
        except SpecError as error:
            empty = False
            yield error
        start = Place(source, start.line + text.count("\n"))
    if empty:
        mend = "`monofft example euro` prints a spec to start from."
        yield SpecError(f"{Place(source)}: is empty. {mend}")


def one_document(data: bytes, source: str) -> Document:
    found = []
    for each in islice(each_document(data, source), 2):
        if isinstance(each, SpecError):
            raise each
        found.append(each)
    if len(found) > 1:
        raise SpecError(
            f"{found[1].places[()]}: a second spec starts here. "
            "Keep one, or solve them all with `monofft batch`."
        )
    return found[0]


def value_of(text: str, path: KeyPath, place: Place) -> object:
    """A flag's or a cell's value: text, or a list or mapping in YAML's flow style."""
    if text.lstrip()[:1] not in ("[", "{") or list(map(squashed, path)) == ["name"]:
        return None if text.strip() in _NULLS else text
    document = one_document(text.encode(errors="replace"), str(place))
    if document.faults:
        raise document.error(document.faults)
    return document.tree


def overridden(document: Document, assignment: str) -> Document:
    """The document after `--set KEY=VALUE`."""
    key, equals, text = assignment.partition("=")
    if not (equals and key.strip() and text.strip()) or key.count(".") > MAX_DEPTH:
        raise SpecError(
            f"--set: needs KEY=VALUE, as in contract.strike=105 (got {shown(assignment)}). "
            "The value null removes a key."
        )
    return document.having(
        path_of(key), value_of(text, path_of(key), Place("--set")), Place("--set")
    )


def _roots(text: str, start: Place, room: list[int]) -> Iterator[tuple[_Node, set[str]]]:
    """Each document's root and the anchors it used. The limits apply before anything grows.

    `room` holds how many values the aliases of the rest of the file may still add.
    """
    top, lines = _Node(start, children=[]), text.split("\n")
    stack, anchors, used, total = [top], dict[str, _Node](), set[str](), 0
    for event in _events(text, start):
        place = _placed(start, event.start_mark)
        if isinstance(event, yaml.DocumentEndEvent) and top.children:
            yield top.children.pop(), used
            anchors, used, total = {}, set(), 0
        if isinstance(event, yaml.CollectionEndEvent):
            node = stack.pop()
            node.depth += 1
        elif isinstance(event, yaml.AliasEvent):
            name = event.anchor or ""
            if name not in anchors or any(anchors[name] is each for each in stack):
                raise SpecError(
                    f"{place}: the alias *{shown(name)} has no finished anchor before it. "
                    f"Define &{shown(name)} above."
                )
            node = anchors[name]
            used.add(name)
            total += node.size
            room[0] -= node.size
            if room[0] < 0 and total <= MAX_VALUES:
                room[0] = 0
                raise SpecError(
                    f"{place}: the aliases of this file add over {2 * MAX_VALUES:,} values by "
                    "here, and "
                    f"over {_ALIASED_A_VALUE} for each one written. Split the file, or use a book."
                )
        elif isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent):
            node = _opened(event, place)
            if isinstance(event, yaml.ScalarEvent):
                node.starts = _text_start(event, place, lines)
            total += 1
            room[0] += _ALIASED_A_VALUE
            if event.anchor:
                anchors[event.anchor] = node
                node.anchors.add(event.anchor)
        else:
            continue
        if len(stack) + node.depth > MAX_DEPTH + 1:
            raise _too_deep(place)
        if total > MAX_VALUES:
            raise SpecError(
                f"{place}: the spec passes the limit of {MAX_VALUES:,} values here, counting "
                "what its aliases expand to. Write long schedules as {every: ...}."
            )
        if isinstance(event, yaml.CollectionStartEvent):
            stack.append(node)
        elif (parent := stack[-1]).children is not None:
            parent.children.append(node)
            parent.size += node.size
            parent.depth = max(parent.depth, node.depth)
            if node.anchors and not isinstance(event, yaml.AliasEvent):
                parent.anchors |= node.anchors


def _text_start(event: Any, place: Place, lines: list[str]) -> Place | None:
    first, last = event.start_mark.line, event.end_mark.line
    if event.style == "|":
        written = zip(lines[first + 1 : last + 1], event.value.split("\n"), strict=False)
        indent = next((len(line.rstrip("\r")) - len(own) for line, own in written if own), 0)
        return Place(place.source, place.line + 1, indent + 1)
    plain = first == last and "\n" not in event.value
    return Place(place.source, place.line, place.column + bool(event.style)) if plain else None


def _placed(start: Place, mark: Any) -> Place:
    """`start` counts the lines before the text that the mark is in."""
    return Place(start.source, start.line + mark.line + 1, mark.column + 1)


def _events(text: str, start: Place) -> Iterator[yaml.Event]:
    if odd := re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", text):
        place = Place(start.source, start.line + text.count("\n", 0, odd.start()) + 1)
        raise SpecError(
            f"{place}: holds the control character {shown(odd[0])}. Save the spec as plain text."
        )
    try:
        yield from yaml.parse(text, _LOADER)
    except yaml.MarkedYAMLError as error:
        marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
        place = _placed(start, marks[0]) if marks else start
        if "nesting depth" in (error.problem or ""):  # libyaml looks ahead, and may see it first
            raise _too_deep(place) from None
        begun = _placed(start, marks[-1]).line if marks else start.line
        context = f" ({error.context} from line {begun})" if error.context else ""
        raise SpecError(
            f"{place}: this is not YAML: {error.problem}{context}.\n"
            "  Check the indentation, that brackets and quotes close, and that a space follows "
            "each colon."
        ) from None
    except (yaml.YAMLError, ValueError) as error:
        raise SpecError(f"{start}: this is not YAML: {shown(error)}.") from None


def _too_deep(place: Place) -> SpecError:
    return SpecError(f"{place}: nests deeper than the limit of {MAX_DEPTH}. Flatten it.")


def _opened(event: yaml.ScalarEvent | yaml.CollectionStartEvent, place: Place) -> _Node:
    if event.tag and not _TAGS.fullmatch(event.tag):
        raise SpecError(f"{place}: a spec is plain data (got the tag {shown(event.tag)}). Drop it.")
    if isinstance(event, yaml.CollectionStartEvent):
        mapping = isinstance(event, yaml.MappingStartEvent)
        return _Node(place, None, [], mapping, bool(event.flow_style))
    if event.style:
        return _Node(place, event.value)
    text = None if event.value in _NULLS else event.value
    return _Node(place, text, end=place.column + len(event.value))


class _Builder:
    """Turns nodes into plain data, with merges made and numbers that a comma split rejoined."""

    def __init__(self, root: _Node) -> None:
        self.root = root
        self.places: dict[KeyPath, Place] = {(): root.place}
        self.faults: list[Remark] = []
        self.habits: Habits = habits_of(self._texts(root))

    def document(self, used: set[str]) -> Document:
        tree = self._data(self.root, (), ())
        pairs = _pairs(self.root) if self.root.mapping else []
        anchor_keys = frozenset(key.text or "" for key, value in pairs if value.anchors & used)
        return Document(tree, self.places, tuple(self.faults), anchor_keys)

    def _texts(self, node: _Node) -> Iterator[str]:
        if node.text:
            yield node.text
        for child in [value for _, value in _pairs(node)] if node.mapping else node.children or ():
            yield from self._texts(child)

    def _data(self, node: _Node, path: KeyPath, index: KeyPath) -> object:
        if node.children is None:
            return node.text and with_habits(node.text, self.habits)
        if not node.mapping:
            items = self._items(node, path)
            self.places.update({(*index, at): item.place for at, item in enumerate(items)})
            return [self._data(item, (*path, at), (*index, at)) for at, item in enumerate(items)]
        data = {}
        for key, value in self._entries(node, path).values():
            name = squashed(key.text or "")
            self.places[*index, name] = key.place
            if name == "do" and value.starts:
                self.places[*index, name, TEXT] = value.starts
            data[key.text or ""] = self._data(value, (*path, key.text or ""), (*index, name))
        return data

    def _entries(self, node: _Node, path: KeyPath) -> dict[str, tuple[_Node, _Node]]:
        own: dict[str, tuple[_Node, _Node]] = {}
        merged: dict[str, tuple[_Node, _Node]] = {}
        # A script's names keep their letter case.
        spelt = str if path[-1:] in (("constants",), ("states",)) else squashed
        for key, value in _pairs(node):
            if key.text == "<<":
                for other in value.children if value.children and not value.mapping else [value]:
                    if other.mapping:
                        merged = self._entries(other, path) | merged
                    else:
                        message = "can merge only a mapping. Write <<: *anchor."
                        self.faults.append(Remark((*path, "<<"), message, key.place))
            elif (name := spelt(key.text or "")) in own:
                first = own[name][0].place.line
                given = f" (got {shown(value.text)})" if value.text else ""
                message = f"is repeated{given}: line {first} has it too. Keep one."
                self.faults.append(Remark((*path, key.text or ""), message, key.place))
            else:
                own[name] = key, value
        return merged | own

    def _items(self, node: _Node, path: KeyPath) -> list[_Node]:
        """In [0,25, 0,5] the commas without a space are inside numbers; in [1,2,3] they are not."""
        items = node.children or []
        tight = [node.flow and _touches(left, right) for left, right in pairwise(items)]
        if not any(tight) or (all(tight) and not (self.habits.decimal == "," and len(items) == 2)):
            return items
        joined = items[:1]
        for item, touches in zip(items[1:], tight, strict=True):
            joined.append(
                _Node(joined[-1].place, f"{joined.pop().text},{item.text}") if touches else item
            )
        split = [item.text or "" for item, touches in zip(items[1:], tight, strict=True) if touches]
        grouped = all(re.match(r"\d{3}(\.|$)", text) for text in split)
        if all(tight) or not (self.habits.decimal == "," or grouped):
            message = (
                "is ambiguous: a comma without a space may be a decimal comma or part two "
                "entries.\nWrite decimal points, and a space after each comma between entries."
            )
            self.faults.append(Remark(path, message, node.place))
        return joined


def _touches(left: _Node, right: _Node) -> bool:
    follows = left.end and right.place[1:] == (left.place.line, left.end + 1)
    return bool(
        follows and (left.text or "x")[-1].isdigit() and _DIGITS.fullmatch(right.text or "")
    )


def _pairs(node: _Node) -> list[tuple[_Node, _Node]]:
    """A mapping's keys and values. YAML reads {sigma: 0,15} as having a second key, 15."""
    children, pairs = node.children or [], list[tuple[_Node, _Node]]()
    for key, value in zip(children[::2], children[1::2], strict=True):
        bare = node.flow and value.text is None and value.children is None
        if bare and pairs and pairs[-1][1].text and _DIGITS.fullmatch(key.text or ""):
            name, start = pairs.pop()
            comma = "," if key.place.column == start.end + 1 else ", "
            pairs.append((name, _Node(start.place, f"{start.text}{comma}{key.text}", end=key.end)))
        else:
            pairs.append((key, value))
    return pairs
