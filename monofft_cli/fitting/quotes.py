"""From a chain's quotes to its smiles: which quotes are used, and their implied volatilities."""

import datetime
import math

import numpy as np

from monofft_cli.arrays import Mask
from monofft_cli.contracts.options import black
from monofft_cli.engine.timeline import progress
from monofft_cli.fitting import early_exercise
from monofft_cli.fitting.forwards import find_forwards
from monofft_cli.fitting.quote_rows import Quote, Quoted, quoted_in
from monofft_cli.fitting.smiles import Quotes, Smile
from monofft_cli.spec.market_facts import Facts
from monofft_cli.text.dates import has_clock
from monofft_cli.text.quantities import Length
from monofft_cli.text.sheets import Sheet
from monofft_cli.text.symbols import MORNING_ROOTS, is_adjusted

MAX_EXPIRIES = 500
# An ask above this many times its bid says little of the price.
_WIDE = 2.0
# With dates, an expiry this near is mostly the hours of the day, which the file may not give.
_NEAREST_DAYS = 4
_OPEN_TO_CLOSE = 6.5 / 24 / 365  # in years
_MENDS = {
    "expired": "Check --date.",
    "below intrinsic value": "Check --spot and --rate; --yield gives the dividends.",
    "in the money": "Check --spot and --type.",
}


def quotes_in(sheet: Sheet, facts: Facts) -> Quotes:
    quoted = quoted_in(sheet, facts)
    today = facts.date or (quoted.now.date() if quoted.now else None)
    found = Quotes([], facts.spot or quoted.spot or 0.0, today, warnings=quoted.warnings)
    _date(sheet, quoted, found, facts)
    found.smiles = _smiles(quoted, found)
    if len(found.smiles) > MAX_EXPIRIES:
        raise sheet.error(
            0,
            f"has {len(found.smiles):,} expiries; the limit is {MAX_EXPIRIES}. Use --where.",
        )
    if found.smiles:
        find_forwards(sheet, found, facts, quoted.strike_column)
    listener, finished = progress.get(), []
    for done, each in enumerate(found.smiles, 1):
        finished.append(_finished(each, found, facts.style == "american"))
        if listener:
            listener(done, len(found.smiles))
    found.smiles = [each for each in finished if each.strikes.size]
    if not found.smiles:
        mend = next((_MENDS[why] for why, _ in found.dropped.most_common() if why in _MENDS), "")
        raise sheet.error(0, f"has no quote that can be used. {found.summary} {mend}".strip())
    return found


def _date(sheet: Sheet, quoted: Quoted, found: Quotes, facts: Facts) -> None:
    if found.date is None and any(
        isinstance(quote.expiry, datetime.date) for quote in quoted.quotes
    ):
        if quoted.last_trade is None:
            raise sheet.error(
                0,
                "has dates of expiry, but not the day of its quotes. Give that as --date "
                "2027-03-19.",
            )
        found.date = quoted.last_trade
        found.warnings.append(
            f"it gives no date, so that of its last trade is used, {found.date}. --date says "
            "otherwise."
        )
    round_the_clock = any(_is_timed(quoted.now, quote.expiry) for quote in quoted.quotes[:1])
    if (
        found.date
        and not (facts.date or round_the_clock)
        and (weekend := found.date.weekday() - 4) > 0
    ):
        found.date -= datetime.timedelta(weekend)
        found.warnings.append(
            f"it is stamped on a weekend, so it is valued on Friday, {found.date}. --date says "
            "otherwise."
        )


def _is_timed(now: datetime.datetime | None, expiry: Length | datetime.datetime) -> bool:
    """Whether both give their time of day."""
    return all(isinstance(each, datetime.datetime) and has_clock(each) for each in (now, expiry))


def _years_to(quote: Quote, quoted: Quoted, today: datetime.date | None) -> float:
    if isinstance(quote.expiry, Length):
        return quote.expiry.years
    assert today
    if quoted.now and quoted.now.date() == today and _is_timed(quoted.now, quote.expiry):
        return (quote.expiry - quoted.now) / datetime.timedelta(365)
    return (quote.expiry.date() - today).days / 365


def _smiles(quoted: Quoted, found: Quotes) -> list[Smile]:
    """Of an expiry's roots, which may settle at different hours, the one with most quotes is
    kept. Adjusted roots count only where the file has no other."""
    groups: dict[float, dict[str, dict[tuple[float, int], Quote]]] = {}
    dated = any(isinstance(quote.expiry, datetime.date) for quote in quoted.quotes)
    standard = not all(is_adjusted(quote.root) for quote in quoted.quotes)
    for each in sorted(quoted.quotes, key=lambda each: each.repeat):
        time = _years_to(each, quoted, found.date)
        reason = "expired" if time <= 0 else _fault(each)
        reason = "of an adjusted root" if standard and is_adjusted(each.root) else reason
        if not reason:
            contracts = groups.setdefault(time, {}).setdefault(each.root, {})
            if contracts.setdefault((each.strike, each.side), each) is not each:
                reason = "repeated"
        found.dropped[reason] += bool(reason)
    smiles = []
    for time, roots in sorted(groups.items()):
        root = max(roots, key=lambda name: len(roots[name]))
        kept = list(roots[root].values())
        found.dropped["of a second root"] += sum(map(len, roots.values())) - len(kept)
        if dated and time * 365 <= _NEAREST_DAYS and max(groups) * 365 > 7 * _NEAREST_DAYS:
            found.dropped[f"within {_NEAREST_DAYS} days of expiry"] += len(kept)
            continue
        found.roots.update(filter(None, [root]))
        if dated and root in MORNING_ROOTS and not _is_timed(quoted.now, kept[0].expiry):
            time -= _OPEN_TO_CLOSE
        strikes, sides, bids, asks, prices, vols, forwards, discounts = np.array(
            [each[2:10] for each in sorted(kept, key=lambda each: each[2:4])], dtype=np.float64
        ).T
        prices = np.where(np.isnan(bids), prices, (bids + asks) / 2)
        smiles.append(
            Smile(
                time,
                strikes,
                sides,
                prices,
                asks - bids,
                vols,
                float(np.median(forwards)),
                float(np.median(discounts)),
            )
        )
    return smiles


def _fault(quote: Quote) -> str:
    if quote.price > 0 or quote.vol > 0:
        return ""
    if not quote.bid > 0:
        return (
            "no bid" if math.isnan(quote.price) and math.isnan(quote.vol) else "outside the bounds"
        )
    return "no ask" if not quote.ask > 0 else "crossed" if quote.ask < quote.bid else ""


def _finished(smile: Smile, found: Quotes, american: bool) -> Smile:
    def drop(reason: str, dropped: Mask) -> Smile:
        found.dropped[reason] += int(dropped.sum())
        return smile.among(~dropped)

    wanted = np.where(smile.logs >= 0, 1.0, -1.0)
    smile.sides = np.where(smile.sides, smile.sides, wanted)
    inside = smile.sides != wanted
    if np.unique(smile.sides).size < 2 or np.isnan(smile.prices).all():
        # Where there is no other side to turn to, a quote in the money has to do.
        inside &= np.isin(smile.strikes, smile.strikes[~inside]) | american
    smile = drop("in the money", inside)
    smile = drop(
        "too wide", smile.spreads > 2 * smile.prices * (_WIDE - 1) / (_WIDE + 1) * (1 + 1e-9)
    )
    for side in (1, -1) if american else ():
        if (own := smile.sides == side).any():
            smile.prices[own] = early_exercise.as_european(
                found.spot,
                smile.forward,
                smile.discount,
                smile.time,
                side,
                smile.strikes[own],
                smile.prices[own],
            )
    values = smile.prices / (smile.discount * smile.forward) - np.maximum(
        smile.sides * -np.expm1(smile.logs), 0
    )
    smile.vols = np.where(
        np.isnan(smile.prices),
        smile.vols,
        black.spreads(smile.logs, values) / math.sqrt(smile.time),
    )
    if (below := values < 0).any():
        smile = drop("below intrinsic value", below)
    return drop("outside the bounds", ~(smile.vols < 100))
