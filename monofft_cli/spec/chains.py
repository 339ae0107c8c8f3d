"""One spec at many strikes and expiries."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.errors import SpecError
from monofft_cli.problem.result import Result, Row
from monofft_cli.processes.base import Domain
from monofft_cli.solver.timeline import progress
from monofft_cli.spec.document import Document, Remark
from monofft_cli.spec.fields import Check, Number
from monofft_cli.spec.reader import KINDS, TYPED, Extras, Spec, read
from monofft_cli.spec.records import lookup
from monofft_cli.text.names import Place
from monofft_cli.text.scalars import Fault

MAX_ROWS = 100_000
_FIGURES = ("value", "error", "converged", "delta", "gamma")
_STRIKE = Number(Domain("A strike price.", above=0))
_STRIKES, _EXPIRIES = Place("--strikes"), Place("--expiries")


@dataclass(frozen=True)
class Chain:
    """`rows` are by expiry and then by strike. Each figure is an array of that shape too."""

    strikes: Array
    expiries: Array
    rows: list[Row]
    warnings: list[str]
    name: str = ""

    def _table(self, name: str) -> Array:
        figures = [math.nan if row[name] is None else row[name] for row in self.rows]
        return np.reshape(
            np.array(figures, dtype=np.float64), (self.expiries.size, self.strikes.size)
        )

    def __getattr__(self, name: str) -> Array:
        if name in ("value", "error", "delta", "gamma", "implied_vol") and name in self.rows[0]:
            return self._table(name)
        raise AttributeError(f"'Chain' object has no attribute {name!r}")

    @cached_property
    def converged(self) -> Mask:
        """False in fixed mode, which makes no claim."""
        return np.asarray(self._table("converged") == 1)


def chain_of(
    document: Document,
    strikes: Sequence[object] | None,
    expiries: Sequence[object] | None,
    implied_vol: bool = False,
) -> Chain:
    """None stands for the spec's own strike or expiry."""
    contract = lookup(document.tree, "contract")
    kind = TYPED["contract"].choice.find(lookup(contract, "type"))
    if kind and "strike" not in KINDS[kind].keys:
        raise document.error(
            [
                Remark(
                    ("contract", "type"),
                    f"has no strike, so it makes no chain (got {kind}).\nUse monofft batch "
                    "--sweep.",
                )
            ]
        )
    strikes, expiries = (
        [lookup(contract, key)] if given is None else given
        for key, given in (("strike", strikes), ("expiry", expiries))
    )
    if not 0 < len(strikes) * len(expiries) <= MAX_ROWS:
        raise SpecError(
            f"A chain needs from 1 to {MAX_ROWS:,} strikes times expiries (got {len(strikes):,} "
            f"× {len(expiries):,})."
        )
    prices, rows, times, warnings = _prices(strikes), list[Row](), list[float](), list[str]()
    listener, token = progress.get(), progress.set(None)
    try:
        for done, expiry in enumerate(expiries, 1):
            dated = document.having(("contract", "expiry"), expiry, _EXPIRIES)
            spec = _struck(dated, lookup(lookup(document.tree, "market"), "spot") or 1.0)
            times.append(float(spec.values["contract"]["expiry"]))
            rows += _rows(spec, dated, prices, implied_vol, warnings)
            warnings += spec.warnings
            if listener:
                listener(done, len(expiries))
    finally:
        progress.reset(token)
    return Chain(prices, np.array(times), rows, list(dict.fromkeys(warnings)), spec.name)


def _prices(strikes: Sequence[object]) -> Array:
    if (
        isinstance(strikes, np.ndarray)
        and strikes.ndim == 1
        and strikes.dtype.kind == "f"
        and ((strikes > 1e-30) & (strikes < 1e30)).all()
    ):
        return strikes.astype(np.float64)
    try:
        return np.array([_STRIKE.read(each, (), Check()) for each in strikes])
    except Fault as fault:
        raise SpecError(f"{_STRIKES}: each {fault}") from None


def _struck(document: Document, strike: object) -> Spec:
    return read(document.having(("contract", "strike"), strike, _STRIKES))


def _rows(
    spec: Spec, document: Document, strikes: Array, implied_vol: bool, warnings: list[str]
) -> list[Row]:
    """`spec` is struck at the spot. A strike that the one solve does not serve gets its own."""
    expiry, rows = float(spec.values["contract"]["expiry"]), list[Row]()
    with spec.running():
        shared = spec.problem.chain(strikes)
    for strike, row in zip(strikes.tolist(), shared, strict=True):
        if row is None:
            own = _struck(document, strike).solve(Extras())
            row = {name: getattr(own, name) for name in _FIGURES}
            warnings += [
                f"strike {strike:g}, expiry {expiry:g}: {each}"
                for each in own.warnings
                if each not in spec.warnings
            ]
        rows.append({"expiry": expiry, "strike": strike, **row})
    if implied_vol:
        with spec.running():
            found = spec.problem.implied_vols(strikes, rows)
        for index, row in enumerate(rows):
            row["implied_vol"] = (
                _searched(document, row)
                if found is None
                else None
                if math.isnan(found[index])
                else found.item(index)
            )
        if lacking := [f"{row['strike']:g}" for row in rows if row["implied_vol"] is None]:
            warnings.append(
                f"at expiry {expiry:g}, {len(lacking)} strikes have no implied_vol, such as "
                f"{lacking[0]}: "
                "the value is too flat in sigma to tell one, or out of its range."
            )
    return rows


def _searched(document: Document, row: Row) -> float | None:
    spec = _struck(document, row["strike"])
    result = Result(
        value=row["value"],
        error=row["error"],
        converged=None,
        method="",
        nodes=0,
        alpha=None,
        negative_mass=0.0,
        warnings=[],
    )
    with spec.running():
        return spec.problem.implied_vol(result)
