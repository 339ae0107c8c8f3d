"""An option chain as the fit sees it: for each expiry a forward, a discount factor, and the implied
volatilities of the options that are out of the money."""

import datetime
import math
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from monofft_cli.arrays import Array, Mask
from monofft_cli.fitting import early_exercise, parity
from monofft_cli.fitting.quote_rows import Quote, Quoted, quoted_in
from monofft_cli.options import black
from monofft_cli.problem.result import Row
from monofft_cli.solver.timeline import progress
from monofft_cli.text.sheets import Sheet

MAX_EXPIRIES = 500
# A spot further than this share from the first forward, discounted, is stale.
_STALE = 0.005
# An ask above this many times its bid says little of the price.
_WIDE = 2.0
# With dates, an expiry this near is mostly the hours of the day, which the file does not give.
_NEAREST_DAYS = 4
_AMERICAN_ROUNDS = 4


class Facts(NamedTuple):
    """What the flags say, and a file may not."""

    spot: float | None = None
    date: datetime.date | None = None
    rate: float | None = None
    style: str | None = None


@dataclass
class Smile:
    """One expiry. Until it is finished, `prices` or else `vols` are NaN."""

    time: float
    strikes: Array
    sides: Array
    prices: Array
    spreads: Array  # from bid to ask
    vols: Array
    forward: float
    discount: float

    def among(self, kept: Mask) -> "Smile":
        rows = self.strikes, self.sides, self.prices, self.spreads, self.vols
        strikes, sides, prices, spreads, vols = (each[kept] for each in rows)
        return Smile(self.time, strikes, sides, prices, spreads, vols, self.forward, self.discount)

    @property
    def logs(self) -> Array:
        return np.log(self.strikes / self.forward)

    def pairs(self) -> parity.Pairs:
        calls, puts = (
            self.among((self.sides == side) & np.isfinite(self.prices)) for side in (1, -1)
        )
        strikes, call, put = np.intersect1d(calls.strikes, puts.strikes, return_indices=True)
        widths = np.nan_to_num(np.hypot(calls.spreads[call], puts.spreads[put]))
        # A lucky narrow spread must not outweigh the rest.
        widths = np.maximum(widths, (np.median(widths) if widths.size else 0) / 2 + 1e-12)
        return parity.Pairs(
            strikes, calls.prices[call] - puts.prices[put], (widths.min(initial=1) / widths) ** 2
        )


@dataclass
class Quotes:
    smiles: list[Smile]
    spot: float
    date: datetime.date | None
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)

    @property
    def count(self) -> int:
        return sum(each.strikes.size for each in self.smiles)

    @property
    def summary(self) -> str:
        dropped = ", ".join(
            f"{count:,} {reason}" for reason, count in self.dropped.items() if count
        )
        return f"{self.count:,} quotes of {len(self.smiles)} expiries are used" + (
            f"; dropped: {dropped}." if dropped else "."
        )

    def rows(self) -> list[Row]:
        return [
            {
                "expiry": each.time,
                "strike": strike,
                "type": "call" if side > 0 else "put",
                "implied_vol": vol,
                "forward": each.forward,
                "discount": each.discount,
            }
            for each in self.smiles
            for strike, side, vol in zip(
                each.strikes.tolist(), each.sides.tolist(), each.vols.tolist(), strict=True
            )
        ]


def quotes_in(sheet: Sheet, facts: Facts) -> Quotes:
    quoted = quoted_in(sheet)
    found = Quotes(
        [], facts.spot or quoted.spot or 0.0, facts.date or quoted.date, warnings=quoted.warnings
    )
    _date(sheet, quoted, found, facts)
    found.smiles = _smiles(quoted.quotes, found)
    if len(found.smiles) > MAX_EXPIRIES:
        raise sheet.error(
            0, f"has {len(found.smiles):,} expiries; the limit is {MAX_EXPIRIES}. Keep fewer."
        )
    if found.smiles:
        _forwards(sheet, found, facts)
    listener, finished = progress.get(), []
    for done, each in enumerate(found.smiles, 1):
        finished.append(_finished(each, found, facts.style == "american"))
        if listener:
            listener(done, len(found.smiles))
    found.smiles = [each for each in finished if each.strikes.size]
    if not found.smiles:
        raise sheet.error(0, f"has no quote that can be used. {found.summary} Check --date.")
    return found


def _date(sheet: Sheet, quoted: Quoted, found: Quotes, facts: Facts) -> None:
    if found.date is None and any(isinstance(each.expiry, datetime.date) for each in quoted.quotes):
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
    if found.date and not facts.date and (weekend := found.date.weekday() - 4) > 0:
        found.date -= datetime.timedelta(weekend)
        found.warnings.append(
            f"it is stamped on a weekend, so it is valued on Friday, {found.date}. --date says "
            "otherwise."
        )


def _smiles(quotes: list[Quote], found: Quotes) -> list[Smile]:
    """Of an expiry's roots, which may settle at different hours, the one with most quotes is
    kept."""
    groups: dict[float, dict[str, list[Quote]]] = {}
    dated = False
    for each in quotes:
        time = each.expiry
        if isinstance(time, datetime.date):
            assert found.date
            time, dated = (time - found.date).days / 365, True
        if reason := "expired" if time <= 0 else _fault(each):
            found.dropped[reason] += 1
        else:
            groups.setdefault(time, {}).setdefault(each.root, []).append(each)
    smiles = []
    for time, roots in sorted(groups.items()):
        kept = max(roots.values(), key=len)
        found.dropped["of a second root or repeated"] += sum(map(len, roots.values())) - len(kept)
        if dated and time * 365 <= _NEAREST_DAYS and max(groups) * 365 > 7 * _NEAREST_DAYS:
            found.dropped[f"within {_NEAREST_DAYS} days of expiry"] += len(kept)
            continue
        strikes, sides, bids, asks, prices, vols, forwards, discounts = np.array(
            [each[2:] for each in sorted(kept, key=lambda each: each[2:4])], dtype=np.float64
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


def _forwards(sheet: Sheet, found: Quotes, facts: Facts) -> None:
    smiles, american = found.smiles, facts.style == "american"
    times, every = [each.time for each in smiles], [each.pairs() for each in smiles]
    near = [each.near() if each.strikes.size else each for each in every]
    given = [(each.forward, each.discount) for each in smiles]
    if american and not any(np.isfinite(each.prices).any() for each in smiles):
        raise sheet.error(
            0,
            "quotes volatilities, from which no early exercise can be taken. Drop --style "
            "american.",
        )
    if facts.rate is not None and not any(math.isnan(discount) for _, discount in given):
        raise sheet.error(0, "gives its own discount factors. Drop --rate.")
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
                if math.isnan(forward) and pairs.strikes.size
                else forward
            )
        if remaining and (spot := found.spot or _first_spot(smiles)):
            adjusted = [
                _without_premiums(each, pairs, spot)
                for each, pairs in zip(smiles, near, strict=True)
            ]
    _fill_forwards(sheet, found, any(math.isnan(forward) for forward, _ in given))


def _first_spot(smiles: list[Smile]) -> float:
    return next(
        (each.forward * each.discount for each in smiles if each.forward * each.discount > 0), 0.0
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


def _fill_forwards(sheet: Sheet, found: Quotes, implied: bool) -> None:
    smiles, first = found.smiles, _first_spot(found.smiles)
    lacking = ["--spot"] * (not found.spot and not any(each.forward > 0 for each in smiles))
    lacking += ["--rate"] * any(math.isnan(each.discount) for each in smiles)
    if lacking:
        raise sheet.error(
            0,
            "has no call and put prices at the same strikes, from which to imply forwards and "
            f"rates. Give {' and '.join(lacking)}.",
        )
    if not first:
        found.warnings.append(
            "it says nothing of forwards, so they grow from the spot at the rate, without "
            "dividends."
        )
        found.smiles = [replace(each, forward=found.spot / each.discount) for each in smiles]
        return
    found.smiles = [each for each in smiles if each.forward > 0]
    found.dropped["without a forward"] += sum(
        each.strikes.size for each in smiles if not each.forward > 0
    )
    if not found.spot:
        found.spot = first
        found.warnings += [
            f"it gives no spot, so the first forward, discounted, is used: {first:.6g}. --spot "
            "says otherwise."
        ] * implied
    # A dividend may explain a forward below the spot, by some 5% a year.
    elif not -_STALE <= found.spot / first - 1 <= _STALE + 0.05 * found.smiles[0].time:
        found.warnings.append(
            f"the spot {found.spot:g} looks stale: it is {found.spot / first - 1:+.1%} from the "
            f"first forward, discounted, {first:.6g}. "
            "The fit rests on the forwards; --spot gives another."
        )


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
    return drop("outside the bounds", ~(smile.vols < 100))
