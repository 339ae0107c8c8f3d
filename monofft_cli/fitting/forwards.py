"""Each expiry's forward and discount factor: from the file, a flag, or put-call parity."""

import math
from dataclasses import replace

import numpy as np

from monofft_cli.contracts.options import black
from monofft_cli.fitting import early_exercise, parity
from monofft_cli.fitting.smiles import Quotes, Smile
from monofft_cli.spec.market_facts import Facts
from monofft_cli.text.quantities import RATE
from monofft_cli.text.sheets import Sheet

# A spot further than this share from the first forward, discounted, gets a warning.
_STALE = 0.005
# The yield up to the first expiry may be this much below or above that of the later ones.
_YIELD_RANGE = (0.02, 0.05)
_AMERICAN_ROUNDS = 4


def find_forwards(sheet: Sheet, found: Quotes, facts: Facts, strike_column: str) -> None:
    smiles, american = found.smiles, facts.style == "american"
    times, every = [smile.time for smile in smiles], [smile.pairs() for smile in smiles]
    near = [each.near() if each.strikes.size else each for each in every]
    given = [(smile.forward, smile.discount) for smile in smiles]
    if american and not any(np.isfinite(smile.prices).any() for smile in smiles):
        raise sheet.error(
            0,
            "quotes volatilities, from which no early exercise can be taken. Drop --style "
            "american.",
        )
    if facts.rate is not None and not any(math.isnan(discount) for _, discount in given):
        raise sheet.error(0, "gives its own discount factors. Drop --rate.")
    if facts.dividend_yield is not None and not any(math.isnan(forward) for forward, _ in given):
        raise sheet.error(0, "gives its own forwards. Drop --yield.")
    _check_strikes(sheet, found, every, strike_column)
    if facts.style is None and parity.seems_american(times, every):
        found.warnings.append(
            "put-call parity bends as it does for American options. If these are, add --style "
            "american."
        )
    adjusted = near
    for remaining in reversed(range(_AMERICAN_ROUNDS if american else 1)):
        implied = (
            parity.discounts(times, adjusted)
            if facts.rate is None
            else [math.exp(-facts.rate * time) for time in times]
        )
        for index, (each, pairs, (forward, discount)) in enumerate(
            zip(smiles, adjusted, given, strict=True)
        ):
            each.discount = implied[index] if math.isnan(discount) and implied else discount
            each.forward = (
                pairs.forward(each.discount)
                if math.isnan(forward) and pairs.strikes.size and each.discount > 0
                else forward
            )
        if remaining and (spot := found.spot or _first_spot(smiles)):
            adjusted = [
                _without_premiums(each, pairs, spot)
                for each, pairs in zip(smiles, near, strict=True)
            ]
    _check_known(sheet, found, facts)
    if facts.rate is None:
        _check_rates(sheet, found)
    if facts.dividend_yield is None:
        _fill_forwards(found, any(math.isnan(forward) for forward, _ in given))
    else:
        for each in smiles:
            each.forward = found.spot * math.exp(-facts.dividend_yield * each.time) / each.discount


def _check_strikes(sheet: Sheet, found: Quotes, pairs: list[parity.Pairs], column: str) -> None:
    """A call less a put falls by about one for each unit of strike."""
    slopes = [pair.discount()[0] for pair in pairs if pair.strikes.size > 1]
    typical = float(np.median(np.concatenate([smile.strikes for smile in found.smiles])))
    if (slopes and 0 < np.median(slopes) < 0.005) or typical > 200 * found.spot > 0:
        raise sheet.error(
            0,
            f"its strikes, such as {typical:g}, are far too large for its prices. If they are in "
            f"thousandths, add --column '{column}=strike:thousandths'.",
        )
    if typical < found.spot / 20:
        raise sheet.error(
            0,
            f"its strikes, such as {typical:g}, are far below the spot, {found.spot:g}. Check "
            f"--spot; for percentages of it, add --column '{column}=strike:percent'.",
        )


def _check_known(sheet: Sheet, found: Quotes, facts: Facts) -> None:
    paired = any(smile.forward > 0 or smile.pairs().strikes.size for smile in found.smiles)
    if facts.dividend_yield is not None and not found.spot:
        raise sheet.error(0, "gives no spot, from which --yield would make forwards. Give --spot.")
    lacking = ["--spot"] * (not (found.spot or paired))
    lacking += ["--rate"] * any(math.isnan(smile.discount) for smile in found.smiles)
    if lacking:
        raise sheet.error(
            0,
            "has too few call and put prices at the same strikes to imply forwards and rates. "
            f"Give {' and '.join(lacking)}.",
        )


def _check_rates(sheet: Sheet, found: Quotes) -> None:
    rates = [-math.log(smile.discount) / smile.time for smile in found.smiles]
    rate, smile = sorted(zip(rates, found.smiles, strict=True), key=lambda pair: pair[0])[
        len(rates) // 2
    ]
    if RATE.is_usual(rate):
        return
    message = (
        f"its discount factor of {smile.discount:.4g} at {smile.time:.3g} years means a rate of "
        f"{rate:.1%}. Prices may be stale, or expiries in another unit. --rate gives the rate."
    )
    if abs(rate) > 1 and abs(math.log(smile.discount)) > 0.1:
        raise sheet.error(0, message)
    found.warnings.append(message)


def _first_spot(smiles: list[Smile]) -> float:
    return next(
        (smile.forward * smile.discount for smile in smiles if smile.forward * smile.discount > 0),
        0.0,
    )


def _without_premiums(smile: Smile, pairs: parity.Pairs, spot: float) -> parity.Pairs:
    """Near the money, one volatility will do for all."""
    if not smile.forward > 0:
        return pairs
    quoted = smile.among(smile.sides * smile.logs >= 0)
    vols = black.spreads(quoted.logs, quoted.prices / (smile.discount * smile.forward)) / math.sqrt(
        smile.time
    )
    if not np.isfinite(vols).any():
        return pairs
    vol = vols.item(np.where(np.isfinite(vols), np.abs(quoted.logs), np.inf).argmin())
    call, put = (
        early_exercise.premiums(
            spot, smile.forward, smile.discount, smile.time, side, pairs.strikes, vol
        )
        for side in (1, -1)
    )
    return pairs._replace(gaps=pairs.gaps - call + put)


def _fill_forwards(found: Quotes, implied: bool) -> None:
    smiles, first = found.smiles, _first_spot(found.smiles)
    if not first:
        found.warnings.append(
            "it says nothing of forwards, so they grow from the spot at the rate, without "
            "dividends. --yield gives those."
        )
        found.smiles = [replace(smile, forward=found.spot / smile.discount) for smile in smiles]
        return
    found.smiles = [smile for smile in smiles if smile.forward > 0]
    found.dropped["without a forward"] += sum(
        smile.strikes.size for smile in smiles if not smile.forward > 0
    )
    if not found.spot:
        found.spot = first
        found.warnings += [
            f"it gives no spot, so the first forward, discounted, is used: {first:.6g}. --spot "
            "says otherwise."
        ] * implied
        return
    near, far = found.smiles[0], found.smiles[-1]
    early, later = math.log(found.spot / first) / near.time, 0.0
    if far.time > 1.5 * near.time:
        later = max(math.log(first / (far.forward * far.discount)) / (far.time - near.time), 0.0)
    if -_YIELD_RANGE[0] <= early <= later + _YIELD_RANGE[1]:
        return
    # Kept, the gap would become a huge yield up to the first expiry, and spoil theta.
    found.implied_spot = first * math.exp(later * near.time)
    if abs(found.spot / first - 1) > _STALE:
        found.warnings.append(
            f"the spot {found.spot:g} looks stale: it is {found.spot / first - 1:+.1%} from the "
            f"first forward, discounted, {first:.6g}. The fit rests on the forwards, and its "
            f"saved market takes the spot {found.implied_spot:.6g} from them."
        )
