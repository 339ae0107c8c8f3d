"""The picture of a chain's implied volatilities."""

import math
from collections.abc import Sequence

import numpy as np

from monofft_cli.analyses.charts import Axis, Lines, Series, money
from monofft_cli.spec.chains import Chain, chain_of
from monofft_cli.spec.document import Document
from monofft_cli.spec.records import lookup

_STRIKES, _DEVIATIONS = 21, 2.0


def smile(
    document: Document, strikes: Sequence[object] | None, expiries: Sequence[object] | None
) -> tuple[Lines, Chain]:
    """By default the strikes lie within two deviations of the spot, at the last expiry."""
    if strikes is None:
        spot = lookup(lookup(document.tree, "market"), "spot")
        last = None if expiries is None else [expiries[len(expiries) - 1]]
        middle = chain_of(document, [spot or 1.0], last, implied_vol=True)
        spread = min((middle.rows[0]["implied_vol"] or 0.2) * math.sqrt(middle.expiries[0]), 0.5)
        strikes = (
            middle.strikes[0] * np.exp(np.linspace(-1, 1, _STRIKES) * _DEVIATIONS * spread)
        ).tolist()
    found = chain_of(document, strikes, expiries, implied_vol=True)
    series = [
        Series(
            f"{expiry:.4g} years", found.strikes[np.isfinite(row)], row[np.isfinite(row)], "joined"
        )
        for expiry, row in zip(found.expiries, found.implied_vol, strict=True)
    ]
    return Lines(
        "Implied volatility", money("strike"), Axis("implied_vol", "implied volatility"), series
    ), found
