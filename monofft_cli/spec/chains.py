"""One spec at many strikes and expiries."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from monofft_cli.analyses.result import Result, Row
from monofft_cli.arrays import Array, Mask
from monofft_cli.engine.timeline import progress
from monofft_cli.errors import SpecError
from monofft_cli.models.base import Domain
from monofft_cli.spec.amounts import Strike, note_spot
from monofft_cli.spec.document import Document, Remark
from monofft_cli.spec.fields import Check
from monofft_cli.spec.option_kinds import EXPIRY
from monofft_cli.spec.questions import Extras, answer
from monofft_cli.spec.reader import KINDS, TYPED, Spec, read
from monofft_cli.spec.records import lookup
from monofft_cli.text.names import Place
from monofft_cli.text.scalars import Fault

MAX_ROWS = 100_000
_FIGURES = ("value", "error", "converged", "delta", "gamma")
_STRIKE = Strike(Domain("A strike price.", above=0))
_STRIKES, _EXPIRIES = Place("--strikes"), Place("--expiries")


@dataclass(frozen=True)
class Chain:
    """Each figure is an array by expiry and then by strike, with NaN where there is none."""

    strikes: Array
    expiries: Array
    _figures: dict[str, Array]
    warnings: list[str]
    name: str = ""

    def __getattr__(self, name: str) -> Array:
        if name != "_figures" and name in self._figures:
            return self._figures[name]
        raise AttributeError(f"'Chain' object has no attribute {name!r}")

    @property
    def converged(self) -> Mask:
        """False in fixed mode, which makes no claim."""
        return np.asarray(self._figures["converged"] == 1)

    @cached_property
    def rows(self) -> list[Row]:
        columns = {
            name: [
                None if math.isnan(each) else bool(each) if name == "converged" else each
                for each in figures.ravel().tolist()
            ]
            for name, figures in self._figures.items()
        }
        places = product(self.expiries.tolist(), self.strikes.tolist())
        return [
            {"expiry": expiry, "strike": strike, **dict(zip(columns, cells, strict=True))}
            for (expiry, strike), *cells in zip(places, *columns.values(), strict=True)
        ]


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
    prices, tables, times, warnings = (
        _prices(strikes, document),
        list[Array](),
        list[float](),
        list[str](),
    )
    spot = lookup(lookup(document.tree, "market"), "spot") or 1.0
    at_the_money = document.having(("contract", "strike"), spot, _STRIKES)
    whole = None if implied_vol else _all_at_once(at_the_money, prices, expiries)
    if whole and whole.converged.all():
        return whole
    listener, token = progress.get(), progress.set(None)
    try:
        for done, expiry in enumerate(expiries, 1):
            dated = at_the_money.having(("contract", "expiry"), expiry, _EXPIRIES)
            spec = read(dated)
            times.append(float(spec.values["contract"]["expiry"]))
            tables.append(_figures(spec, dated, prices, warnings))
            if implied_vol:
                vols = _implied_vols(spec, dated, prices, tables[-1], warnings)
                tables[-1] = np.vstack((tables[-1], vols))
            warnings += spec.warnings
            if listener:
                listener(done, len(expiries))
    finally:
        progress.reset(token)
    figures = dict(zip((*_FIGURES, "implied_vol"), np.stack(tables, axis=1), strict=False))
    return Chain(prices, np.array(times), figures, list(dict.fromkeys(warnings)), spec.name)


def _all_at_once(document: Document, strikes: Array, expiries: Sequence[object]) -> Chain | None:
    """The spec is read once, at the longest expiry. Anything odd is left to each expiry's own
    reading."""
    check = Check()
    try:
        times = np.array([EXPIRY.read(expiry, ("expiry",), check) for expiry in expiries])
    except Fault:
        return None
    if check.warnings or not times.min() > 0:
        return None
    spec = read(document.having(("contract", "expiry"), times.max().item(), _EXPIRIES))
    with spec.running():
        found = spec.problem.surface(strikes, times)
    return (
        None
        if found is None
        else Chain(
            strikes, times, dict(zip(_FIGURES, found, strict=True)), spec.warnings, spec.name
        )
    )


def _prices(strikes: Sequence[object], document: Document) -> Array:
    if (
        isinstance(strikes, np.ndarray)
        and strikes.ndim == 1
        and strikes.dtype.kind == "f"
        and ((strikes > 1e-30) & (strikes < 1e30)).all()
    ):
        return strikes.astype(np.float64)
    check = Check()
    note_spot(document.tree, check)
    try:
        return np.array([_STRIKE.read(strike, ("strike",), check) for strike in strikes])
    except Fault as fault:
        raise SpecError(f"{_STRIKES}: each {fault}") from None


def _struck(document: Document, strike: object) -> Spec:
    return read(document.having(("contract", "strike"), strike, _STRIKES))


def _figures(spec: Spec, document: Document, strikes: Array, warnings: list[str]) -> Array:
    """`spec` is struck at the spot. A strike that the one solve does not serve gets its own."""
    with spec.running():
        shared = spec.problem.chain(strikes)
    found = np.zeros((len(_FIGURES), strikes.size)) if shared is None else shared
    for index in (found[_FIGURES.index("converged")] == 0).nonzero()[0].tolist():
        own = answer(_struck(document, strikes.item(index)), Extras())
        found[:, index] = np.array([getattr(own, name) for name in _FIGURES], dtype=np.float64)
        warnings += [
            f"strike {strikes[index]:g}, expiry {spec.values['contract']['expiry']:g}: {each}"
            for each in own.warnings
            if each not in spec.warnings
        ]
    return found


def _implied_vols(
    spec: Spec, document: Document, strikes: Array, figures: Array, warnings: list[str]
) -> Array:
    values, errors = figures[:2]
    with spec.running():
        found = spec.problem.implied_vols(strikes, values, errors)
    if found is None:
        each = zip(strikes.tolist(), values.tolist(), errors.tolist(), strict=True)
        found = np.array([_searched(document, *own) for own in each], dtype=np.float64)
    if (lacking := strikes[np.isnan(found)]).size:
        warnings.append(
            f"at expiry {spec.values['contract']['expiry']:g}, {lacking.size} strikes have no "
            f"implied_vol, such as {lacking[0]:g}: the value is too flat in sigma to tell one, or "
            "out of its range."
        )
    return found


def _searched(document: Document, strike: float, value: float, error: float) -> float | None:
    spec = _struck(document, strike)
    result = Result(
        value=value,
        error=None if math.isnan(error) else error,
        converged=None,
        method="",
        nodes=0,
        alpha=None,
        negative_mass=0.0,
        warnings=[],
    )
    with spec.running():
        return spec.problem.implied_vol(result)
