"""What flags and books lay over a spec, and the slips that come of mixing two sources."""

from collections.abc import Iterable
from dataclasses import replace

from monofft_cli.errors import SpecError
from monofft_cli.spec.document import Document, KeyPath, Remark, dotted
from monofft_cli.spec.fields import Check, Values
from monofft_cli.spec.records import lookup
from monofft_cli.text.names import Place, shown, squashed
from monofft_cli.text.scalars import Fault, is_share

_WITH = Place("--with")


def overlaid(document: Document, other: Document) -> Document:
    """The document after `--with FILE`: the other's process whole, and its market key by key."""
    sections = other.tree if isinstance(other.tree, dict) else {"": other.tree}
    faults, taken = list(other.faults), dict[KeyPath, object]()
    for key, value in sections.items():
        if squashed(key) == "process":
            taken["process",] = value
        elif squashed(key) == "market" and isinstance(value, dict):
            taken |= {("market", name): each for name, each in value.items()}
        elif squashed(key) not in ("name", "version") and key not in other.anchor_keys:
            message = "--with takes only a process, and a market's keys. Drop the rest."
            faults.append(Remark((key,) if key else (), message))
    earlier = dict(document.borrowed)
    for path, value in taken.items():
        spelt, place = tuple(map(squashed, path)), other.place(path) or _WITH
        if spelt in earlier:
            faults.append(Remark(path, f"is also set by {earlier[spelt]}. Drop one --with."))
        document = document.having(path, value, place)
        document = replace(document, borrowed=(*document.borrowed, (spelt, place)))
    if faults:
        raise other.error(faults)
    return document


def is_borrowed(document: Document, path: KeyPath) -> bool:
    """Whether a key has a value, and has it from --with."""
    spelt, sources = tuple(map(squashed, path)), dict(document.borrowed)
    source = sources.get(spelt) or sources.get(spelt[:1])
    given = lookup(lookup(document.tree, str(path[0])), str(path[1])) is not None
    return given and source is not None and document.place(path) == source


def without(document: Document, paths: Iterable[KeyPath]) -> Document:
    for path in paths:
        document = document.having(path, None, _WITH)
    return document


def check_dividends(document: Document, spec: Values, check: Check) -> None:
    """A fit's yields come from forwards, which already allow for every dividend."""
    with check.at("market", "dividends"):
        paid, brought = ("market", "dividends"), ("market", "dividend_yield")
        if not is_borrowed(document, brought) or is_borrowed(document, paid):
            return
        if (
            not spec["market"]["dividends"]
            or max(map(abs, spec["market"]["dividend_yield"].values)) < 1e-9
        ):
            return
        message = (
            f"would be counted twice: {document.place(brought)} gives a dividend_yield too. Add "
            f"--set {dotted(paid)}=null, or --set {dotted(brought)}=null to keep these."
        )
        if lookup(lookup(lookup(document.tree, "market"), "dividend_yield"), "discount"):
            raise Fault(message)
        check.warn((), message.replace("would", "may"))


def check_spot_unit(before: Document, after: Document) -> None:
    """A spot written with % over a plain one is probably meant as a move, but would be a price."""
    old, new = (lookup(lookup(each.tree, "market"), "spot") for each in (before, after))
    if old is not None and is_share(new) and not is_share(old):
        raise SpecError(
            f"{after.place(('market', 'spot'))}: market.spot: is a percentage (got {shown(new)}), "
            f"but the spec's own is the price {shown(old)}. Write the price itself."
        )
