"""Which key of a spec a book's column or a sweep names."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from itertools import product

from monofft_cli.batch.meanings import looks_like_key
from monofft_cli.spec.document import KeyPath, dotted, path_of
from monofft_cli.spec.reader import KINDS, SPEC, TYPED
from monofft_cli.spec.records import lookup
from monofft_cli.text.names import nearest, respelt, shown, squashed
from monofft_cli.text.quantities import Kind
from monofft_cli.text.scalars import Fault
from monofft_cli.text.sheets import is_figure

_EVERY_KEY: list[KeyPath] = list(dict.fromkeys(SPEC.keys()))
# Books had columns with these names before they were keys. Where a row's type lacks the key, such
# a column still only passes through.
LATER_KEYS = frozenset(
    [
        "regimes",
        "generator",
        "v0",
        "kappa",
        "vol_of_vol",
        "rho",
        "variance_nodes",
        "fixings",
        "past_fixings",
        "average",
        "rights",
        "min_rights",
        "withdrawal_rate",
        "mortality",
        "ratchet",
        "bonus",
        "surrender",
        "management_fee",
        "death_benefit",
        "death_benefit_paid",
        "mean_weight",
        *(
            "constants",
            "states",
            "events",
            "discount",
            "reversion",
            "assets",
            "holidays",
            "elapsed",
            "account",
            "guarantee",
            "income",
            "common_jumps",
        ),
    ]
)

NEEDED = "Add one like id,strike,expiry, or name a column with --column."
_SYNONYMS = {
    **dict.fromkeys(("vol", "volatility", "iv", "σ"), "sigma"),
    **dict.fromkeys(("maturity", "expiration", "expires", "tenor", "t"), "expiry"),
    **dict.fromkeys(("div", "yield", "divyield", "q"), "dividend_yield"),
    **dict.fromkeys(("callput", "putcall", "optiontype"), "payoff"),
    "k": "strike",
    "s0": "spot",
    "r": "rate",
    "interestrate": "rate",
    "riskfreerate": "rate",
}
# Units and the like, which leave a key's name recognisable.
_DRESSING = re.compile(r"\(.*\)|\[.*\]|%|(?<=.)(price|date|level|years|pct)$|^implied")
# Keys that a column names only together with their section, as in mortality.scale.
_PLAIN_WORDS = ("where", "column", "sheet", "scale")
# Everyday headers that are one letter from a key.
_INNOCENT = ("notes", "codes", "modes", "names", "case", "data", "slot", "step", "late")


def _flat(name: object) -> str:
    return respelt(name).replace(".", "")


def _by_ending(
    paths: Iterable[KeyPath], in_base: Callable[[KeyPath], bool]
) -> dict[str, list[KeyPath]]:
    """A leaf name means the stock's parameter, unless the base gives the bond one too."""
    found: dict[str, list[KeyPath]] = {}
    for path in paths:
        qualified = (
            (path[1:-1] == ("bond",) and not in_base(path))
            or path[-1] in _PLAIN_WORDS
            or path[1:2] == ("common_jumps",) != path[-1:]
        )
        for start in range(len(path) - qualified):
            found.setdefault(_flat("".join(map(str, path[start:]))), []).append(path)
    return found


def is_later(path: KeyPath) -> bool:
    return path in (
        ("process", "start"),
        ("process", "correlation"),
        ("market", "forward"),
    ) or not LATER_KEYS.isdisjoint(path[1:2])


_ANYWHERE = _by_ending((path for path in _EVERY_KEY if not is_later(path)), lambda path: False)


_LATER = _by_ending(filter(is_later, _EVERY_KEY), lambda path: False)


def header_score(cells: list[str]) -> float:
    """How much a line looks like a book's header. Titles have names, dates and figures."""
    score = 0.0
    for cell in dict.fromkeys(cells):
        name = _flat(cell[:80])
        if name in ("name", "date", "version"):
            score += 0.3
        elif name not in ("process", "market", "contract"):
            exact = name in _ANYWHERE or name in _LATER or name == "id" or looks_like_key(cell)
            score += 1 if exact else 0.4 if _resembled(name, _ANYWHERE) else 0
    return score / (10 if score and any(map(is_figure, cells)) else 1)


def kind_of(path: KeyPath) -> Kind:
    """The kind of quantity that a key holds."""
    return SPEC.inner(tuple(part for part in path if isinstance(part, str))).kind


def names_type(name: str, section: str) -> bool:
    """Whether this is `process.type` or `contract.type`."""
    return _flat(name) == f"{section}type"


class Keys:
    """The keys of the base specs `trees`, when their sections take these `types`."""

    def __init__(self, trees: list[object], types: dict[str, set[str]]) -> None:
        self._trees = trees
        own = [path for path in _EVERY_KEY if path[0] not in TYPED or len(path) == 1]
        for section, typed in TYPED.items():
            for name in sorted(types[section] or typed.records):
                own += [(section, *path) for path in typed.records[name].keys()]  # noqa: SIM118
        for key, tree in product(("constants", "states"), trees):
            if isinstance(named := lookup(lookup(tree, "contract"), key), Mapping):
                own += [("contract", key, str(name)) for name in named]
        own = list(dict.fromkeys(own))
        self._own = _by_ending(own, self._in_base)
        likely = (path for path in own if len(path) <= 2 or self._in_base(path[:-1]))
        self._likely = _by_ending(likely, self._in_base)
        family = {KINDS[name].needs for name in types["contract"]}
        related = [
            key
            for kind in KINDS.values()
            if kind.needs in family
            for key in kind.keys
            if key not in LATER_KEYS
        ]
        self.related = {_flat(key) for key in related}
        # The words for what the base specs already are.
        self.described = set(map(squashed, types["contract"]))
        self.described |= {"barrier"} if self._in_base(("contract", "barrier")) else set()

    def find(self, name: str, free: Iterable[str] = ()) -> KeyPath | None:
        """The key, or None if the name is plainly no key. One of `free` need not be one."""
        flat, path = _flat(name), path_of(name)
        if indexed := self._in_list(path):
            return indexed
        if found := self._own.get(flat):
            found = found if len(found) == 1 else self._likely.get(flat, found)
            found = [
                key for key in found if key[-len(path) :] == path and key[1:2] == ("constants",)
            ] or found
            if flat == "correlation":  # a plan's is the market's, and two assets' is their own
                found = [min(found, key=lambda key: (key[0] != "process", len(key)))]
            if len(found) > 1:
                raise Fault(f"is ambiguous. Write {' or '.join(map(dotted, found))}.")
            return found[0]
        if flat in map(_flat, free):
            return None
        for other in _ANYWHERE.get(flat, ()):
            if other[0] == "process" or flat in self.related or len(path) > 1:
                raise Fault(
                    f"is {dotted(other)}, which this type of {other[0]} does not have. "
                    f"Change {other[0]}.type, or drop it."
                )
        if len(path) > 1 and flat in _LATER:
            raise Fault(f"is {dotted(_LATER[flat][0])}, which this type does not have. Drop it.")
        known = self._own if len(path) > 1 else self._likely
        in_section = len(path) > 1 and nearest(path[0], SPEC.fields, cutoff=0.8)
        guess = _resembled(flat, known) or (in_section and nearest(flat, known))
        if guess:
            raise Fault(f'is no key. Did you mean "{dotted(known[guess][0])}"?')
        if in_section:
            raise Fault(f"is no key of {shown(path[0])}. `monofft schema` lists them.")
        return None

    def own(self, key: str) -> KeyPath | None:
        """The key with this full name, if these types have it."""
        return next(iter(self._own.get(_flat(key), ())), None)

    def in_force(self, varied: Iterable[KeyPath], keys: Iterable[str] = ("elapsed",)) -> bool:
        """Whether any row gives one of these keys of a guarantee."""
        paths = {("contract", key) for key in keys}
        return not paths.isdisjoint(varied) or any(map(self._in_base, paths))

    def _in_base(self, path: KeyPath) -> bool:
        return any(reduce(lookup, map(str, path), tree) is not None for tree in self._trees)

    def _in_list(self, path: KeyPath) -> KeyPath | None:
        at = next((at for at, part in enumerate(path) if isinstance(part, int)), 0)
        found = self._own.get(_flat("".join(map(str, path[:at]))), ()) if at else ()
        if len(found) == 1 and len(found[0]) > 1 and len(path) - at < 3:
            return (*found[0], *path[at:])
        return None


def _resembled(flat: str, known: dict[str, list[KeyPath]]) -> str | None:
    if flat in _INNOCENT or len(flat) > 60:
        return None
    for name in dict.fromkeys((flat, _DRESSING.sub("", flat))):
        name = _flat(_SYNONYMS.get(name, name))
        for key in known:
            if name == key or (len(key) > 3 and _one_slip(name, key)):
                return key
    return nearest(flat, (key for key in known if len(key) > 5), cutoff=0.82)


def _one_slip(a: str, b: str) -> bool:
    """Whether one letter was added, dropped, changed or swapped with the next."""
    at = next((at for at, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), None)
    if at is None:
        return abs(len(a) - len(b)) <= 1
    a, b = a[at:], b[at:]
    return a[1:] in (b, b[1:]) or a == b[1:] or a == b[1::-1] + b[2:]


def check_once(path: KeyPath, others: Iterable[KeyPath]) -> None:
    for other in others:
        if path[: len(other)] == other[: len(path)]:
            raise Fault(f"sets {dotted(min(path, other, key=len))} a second time. Keep one.")
