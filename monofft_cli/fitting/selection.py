"""Which quotes a fit uses, how much each counts, and how far each is missed."""

import datetime
import math
from typing import Any

import numpy as np

from monofft_cli.analyses.result import Row
from monofft_cli.arrays import Array
from monofft_cli.contracts.options import black
from monofft_cli.errors import SpecError
from monofft_cli.fitting.fit import argument
from monofft_cli.fitting.smiles import Quotes, Smile
from monofft_cli.models.base import Domain
from monofft_cli.spec.fields import Choice, Field, Number, is_list
from monofft_cli.spec.times import DateOrLength
from monofft_cli.text.names import shown

WEIGHTS = Choice("How much each quote counts.", ("equal", "vega", "spread"))
_NARROWEST = 5e-4  # a spread in volatility counts as at least this


def _ends(flag: str, field: Field, given: Any, today: datetime.date | None) -> tuple[float, float]:
    parts = given.split(":") if isinstance(given, str) else (None, None) if given is None else given
    if not is_list(parts) or len(parts) != 2:
        raise SpecError(f"{flag}: needs LOW:HIGH, of which one may be empty (got {shown(given)}).")
    ends = []
    for part, open_end in zip(parts, (0.0, math.inf), strict=True):
        end = open_end if part is None or part == "" else argument(flag, field, part)
        if isinstance(end, datetime.date):
            if today is None:
                raise SpecError(f"{flag}: is a date, but the chain has none. Add --date.")
            end = (end - today).days / 365
        ends.append(end)
    if ends[0] > ends[1]:
        raise SpecError(
            f"{flag}: its low end is above its high end (got {shown(given)}). Swap them."
        )
    return ends[0], ends[1]


def selected(quotes: Quotes, expiries: object, moneyness: object) -> Quotes:
    """The forwards were found from every quote. An expiry's day counts whole."""
    early, late = _ends("--expiries", DateOrLength(""), expiries, quotes.date)
    low, high = _ends(
        "--moneyness", Number(Domain("Strike over forward.", least=0)), moneyness, None
    )
    kept = []
    for smile in quotes.smiles:
        if not early - 0.5 / 365 <= smile.time <= late + 0.5 / 365:
            quotes.dropped["outside --expiries"] += smile.strikes.size
            continue
        inside = (low <= (ratios := smile.strikes / smile.forward)) & (ratios <= high)
        quotes.dropped["outside --moneyness"] += int((~inside).sum())
        kept += [smile.among(inside)] * bool(inside.any())
    if not kept:
        first, last = quotes.smiles[0].time, quotes.smiles[-1].time
        raise SpecError(
            f"--expiries and --moneyness leave no quote: the expiries are from {first:.3g} to "
            f"{last:.3g} years. Widen them."
        )
    quotes.smiles = kept
    return quotes


def weights_of(smile: Smile, weighting: str) -> Array:
    """The factors on the misses in volatility. By `vega` they become misses in price; by `spread`,
    shares of the bid-ask spread."""
    if weighting == "equal":
        return np.ones(smile.vols.size)
    root = math.sqrt(smile.time)
    vegas = (
        black.vegas(smile.logs, smile.vols * root) * root * smile.forward * smile.discount + 1e-300
    )
    if weighting == "spread" and np.isnan(smile.spreads).any():
        raise SpecError(
            "--weights spread: needs a bid and an ask for each quote. Use vega or equal."
        )
    return np.asarray(
        vegas if weighting == "vega" else 1 / np.maximum(smile.spreads / vegas, _NARROWEST)
    )


def residuals_of(smiles: list[Smile], misses: Array, weights: Array) -> list[Row]:
    quotes = (
        (smile, *quote)
        for smile in smiles
        for quote in zip(
            smile.strikes.tolist(), smile.sides.tolist(), smile.vols.tolist(), strict=True
        )
    )
    return [
        {
            "expiry": smile.time,
            "strike": strike,
            "type": "call" if side > 0 else "put",
            "moneyness": strike / smile.forward,
            "implied_vol": vol,
            "fitted_vol": vol + miss,
            "residual": miss,
            "weight": weight,
        }
        for (smile, strike, side, vol), miss, weight in zip(
            quotes, misses.tolist(), weights.tolist(), strict=True
        )
    ]
