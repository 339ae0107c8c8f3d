"""Shifts of each row's own numbers, and the markets that rows name."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from monofft_cli.batch.keys import Keys
from monofft_cli.batch.rows import Shift
from monofft_cli.batch.sweeps import Sweep, Sweeps
from monofft_cli.errors import SpecError
from monofft_cli.models.base import Domain
from monofft_cli.spec.document import Document, KeyPath, Remark
from monofft_cli.spec.fields import Check, Number
from monofft_cli.spec.numbers import SPOT
from monofft_cli.spec.questions import flag
from monofft_cli.spec.times import Time
from monofft_cli.spec.yaml_text import one_document
from monofft_cli.text.files import read_file
from monofft_cli.text.names import shown, squashed
from monofft_cli.text.scalars import Fault, is_share

MAX_SHIFTS, MAX_MARKETS = 10_000, 10_000


def shifts_of(given: list[Sweep], keys: Keys) -> list[tuple[Shift, ...]]:
    """Every combination; or one that moves nothing."""
    if (count := math.prod(len(shift.texts) for shift in given)) > MAX_SHIFTS:
        raise SpecError(
            f"--shift: these make {count:,} scenarios; the limit is {MAX_SHIFTS:,}. Use fewer."
        )
    sweeps = Sweeps(given, keys, (), "--shift")
    return [
        tuple(_shift(cell.name, cell.path, cell.text) for cell in sweeps.cells(index))
        for index in range(count)
    ]


def _shift(name: str, path: KeyPath, text: str) -> Shift:
    with flag(f"--shift: {name}"):
        if path == ("market", "date"):
            if (years := Time("").read(text, (), Check())) and text.strip()[-1].isdigit():
                raise Fault(f"needs a unit (got {shown(text)}). Write one like 1D.")
            return Shift(f"shift.{name}", path, float(years), text)
        by = Number(Domain("")).read(text, (), Check())
        if path == SPOT and by and not (is_share(text) and by > -1):
            raise Fault(
                f"takes shares above -100% (got {shown(text)}). Write one like -10%,0%,10%."
            )
        return Shift(f"shift.{name}", path, by, by)


def markets_in(document: Document) -> tuple[dict[str, Document], list[bytes]]:
    """Each name's process and market, and the saved fits that were read for them."""
    if (
        not isinstance(document.tree, Mapping)
        or not 0 < len(document.tree) <= MAX_MARKETS
        or document.faults
    ):
        message = f"must map up to {MAX_MARKETS:,} names, each to a market or a saved fit."
        raise document.error(document.faults or [Remark((), message)])
    found, files = {}, []
    for name, given in document.tree.items():
        if isinstance(given, str | Path):
            files.append(read_file(file := str(document.folder((str(name),)) / given)))
            found[str(name)] = one_document(files[-1], file)
        else:
            own = {
                path[1:]: place
                for path, place in document.places.items()
                if path[:1] == (squashed(name),)
            }
            found[str(name)] = replace(document, tree=given, places=own)
    return found, files
