"""Finite differences for anything else under Black-Scholes, Merton or Kou, curves and regimes too.

Crank-Nicolson after two implicit half steps, with a node on every strike and level, and policy
iteration for exercise. Three grids are extrapolated.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg.lapack import dgtsv
from scipy.signal import fftconvolve
from scipy.special import ndtr

from benchmarks.references.touching import lines_of
from benchmarks.references.transforms import Reference, Spec


def value_at(given, time: float) -> float:
    """A number, or a curve of steps."""
    if not isinstance(given, dict):
        return given
    return next((value for end, value in given["steps"] if time <= end), given["steps"][-1][1])


def knots_in(tree) -> list[float]:
    if isinstance(tree, dict) and "steps" in tree:
        return [time for time, _ in tree["steps"]]
    inner = tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ()
    return [time for each in inner for time in knots_in(each)]


def times_of(schedule, end: float) -> list[float]:
    if isinstance(schedule, dict):
        return [end * k / schedule["count"] for k in range(1, schedule["count"] + 1)]
    return schedule if isinstance(schedule, list) else []


def _ramp(p: Spec, y):
    """E[(y - a log jump)+]."""
    if p["type"] == "merton":
        d = (y - p["jump_mean"]) / p["jump_std"]
        return p["jump_std"] * (d * ndtr(d) + np.exp(-d * d / 2) / math.sqrt(2 * math.pi))
    up, down, rise = p["eta_up"], p["eta_down"], np.maximum(y, 0)
    below = (1 - p["p_up"]) * (np.exp(down * np.minimum(y, 0)) / down + rise)
    return below + p["p_up"] * (rise + np.expm1(-up * rise) / up)


class _Grid:
    def __init__(self, spec: Spec, fineness: int) -> None:
        self.spec, self.fineness, contract, market = (
            spec,
            fineness,
            spec["contract"],
            spec["market"],
        )
        process, self.end, self.spot = spec["process"], contract["expiry"], market["spot"]
        self.regimes = process.get("regimes", [process])
        self.switching = np.array(process.get("generator", [[0.0]]), float)
        self.barrier, self.lines = contract.get("barrier", {}), lines_of(contract)
        self.american = contract["type"] == "american"
        samples = np.linspace(0, self.end, 41)[1:]
        states = [self.state(each, time) for each in self.regimes for time in samples]
        sigmas = [each["sigma"] for each in states]
        spread, drift = (
            max(sigmas) * math.sqrt(self.end),
            max(abs(each["growth"]) for each in states),
        )
        jumps = max(self.jump_reach(each) for each in states)
        paid = sum(
            each.get("amount", 0) / self.spot + each.get("fraction", 0)
            for each in market.get("dividends", [])
        )
        reach = min(5.5 * spread + drift * self.end + jumps, 25)
        levels = [self.barrier.get(side) for side in ("lower", "upper")]
        marks = [
            math.log(p / self.spot)
            for p in (*levels, *(e for line in self.lines for e in line[:2]))
            if p and p < math.inf
        ]
        marks = sorted({round(mark, 13) for mark in marks})
        low, high = min([0, *marks]) - reach - min(3 * paid, 4), max([0, *marks]) + reach
        if paid and self.spec["contract"]["type"] != "european" and math.exp(-reach) < paid:
            low = min(low, -9)  # early exercise bends the value down to a price of zero
        # Even in asinh, around the spot; each stretch between marks gets whole cells.
        width = spread / 2 + drift * self.end / 4
        ends = np.arcsinh(np.array([low, *marks, high]) / width)
        cells = [math.ceil(25 * (b - a)) * fineness for a, b in pairwise(ends)]
        parts = [
            np.linspace(a, b, n, endpoint=False)
            for (a, b), n in zip(pairwise(ends), cells, strict=True)
        ]
        self.x = width * np.sinh(np.append(np.concatenate(parts), ends[-1]))
        self.prices = self.spot * np.exp(self.x)
        self.even = np.linspace(low, high, 2 * self.x.size)
        sides = [self.payoff(self.prices * (1 + by)) for by in (-1e-11, 1e-11)]
        self.paid, self.due = (
            np.maximum(*sides),
            np.maximum(*sides) if self.american else np.mean(sides, axis=0),
        )
        lower, upper = levels[0] or 0.0, levels[1] or math.inf
        self.touched = np.mean(
            [
                (self.prices * by <= lower) | (self.prices * by >= upper)
                for by in (1 - 1e-11, 1 + 1e-11)
            ],
            axis=0,
        )

    def state(self, process: Spec, time: float) -> Spec:
        market = self.spec["market"]
        found = {
            key: value_at(each, time)
            for key, each in ({"rate": market.get("rate")} | process).items()
        }
        return found | {"growth": found["rate"] - value_at(market.get("dividend_yield", 0), time)}

    def jump_reach(self, p: Spec) -> float:
        if p["type"] == "black-scholes":
            return 0.0
        # A call grows with the price, which fattens the upper tail by one power.
        size = (
            abs(p["jump_mean"]) + p["jump_std"]
            if p["type"] == "merton"
            else 2 / min(p["eta_up"] - 1, p["eta_down"])
        )
        return size * (5 + 2 * math.sqrt(p["jump_rate"] * self.end))

    def payoff(self, prices):
        return sum(((prices > a) & (prices <= b)) * (c + s * prices) for a, b, c, s in self.lines)

    def operator(self, p: Spec, leaving: float):
        """The three diagonals in the price, and the jumps' weights on the even grid."""
        intensity, weights, compensator = p.get("jump_rate", 0.0), None, 0.0
        if intensity:
            h = self.even[1] - self.even[0]
            moves = h * np.arange(-(half := self.even.size // 2), half + 1)
            weights = (
                intensity * (_ramp(p, moves + h) - 2 * _ramp(p, moves) + _ramp(p, moves - h)) / h
            )
            weights[weights < 1e-13] = 0
            intensity, compensator = weights.sum(), weights @ np.expm1(moves)
        s, (back, ahead) = (
            self.prices[1:-1],
            (np.diff(self.prices)[cut] for cut in (slice(-1), slice(1, None))),
        )
        spread, drift = (p["sigma"] * s) ** 2, (p["growth"] - compensator) * s
        down, up = (
            (spread - drift * ahead) / back / (back + ahead),
            (spread + drift * back) / ahead / (back + ahead),
        )
        down, up = np.pad(down, 1), np.pad(up, 1)
        # The value is straight at the top, and flat at the bottom.
        down[-1] = (
            -(p["growth"] - compensator) * self.prices[-1] / (self.prices[-1] - self.prices[-2])
        )
        return down, -down - up - p["rate"] - intensity - leaving, up, weights

    def jumped(self, values, weights):
        slope = (values[-1] - values[-2]) / (self.prices[-1] - self.prices[-2])
        values, steps = values - slope * self.prices, 0.0
        # An American is exercised at a level and worthless beyond it. That step falls between the
        # even grid's nodes, so it is averaged over their cells.
        broken = self.american and self.barrier.get("monitor") == "continuous"
        for node in np.flatnonzero((self.touched == 0.5) & broken):
            side = 1 if self.touched[node - 1] else -1
            rise = values[node] - values[node - side]
            values = values - rise * (side * (self.x - self.x[node]) >= 0)
            cells = side * (self.even - self.x[node]) / (self.even[1] - self.even[0])
            steps += rise * np.clip(cells + 0.5, 0, 1)
        rest = np.interp(self.even, self.x, values) + steps
        moved = fftconvolve(np.pad(rest, weights.size // 2, "edge"), weights[::-1], "valid")
        growth = weights @ np.exp(
            (self.even[1] - self.even[0]) * (np.arange(weights.size) - weights.size // 2)
        )
        return np.interp(self.x, self.even, moved) + slope * growth * self.prices

    def step(self, values, operators, length: float, share: float, floor, fixed, forced):
        """One step of every regime. `forced` holds where `fixed`; `floor` is what exercise pays."""
        coupling = self.switching - np.diag(self.switching.diagonal())

        def coupled(rows):
            jumps = [
                0 if op[3] is None else self.jumped(row, op[3])
                for row, op in zip(rows, operators, strict=True)
            ]
            return [each + more for each, more in zip(coupling @ rows, jumps, strict=True)]

        outside = coupled(values)
        known = [
            v
            + (1 - share)
            * length
            * (down * np.roll(v, 1) + middle * v + up * np.roll(v, -1) + more)
            for v, (down, middle, up, _), more in zip(values, operators, outside, strict=True)
        ]
        found, local = values.copy(), len(operators) == 1 and operators[0][3] is None
        for _ in range(60):
            before = found.copy()
            for i, (down, middle, up, _) in enumerate(operators):
                a, b, c = -share * length * down, 1 - share * length * middle, -share * length * up
                right, v, last = known[i] + share * length * outside[i], found[i], None
                for _ in range(v.size):
                    stopped = fixed.copy()
                    if floor is not None:
                        stopped |= (
                            a * np.roll(v, 1) + b * v + c * np.roll(v, -1) - right
                        ) / b > v - floor + 1e-14 * (1 + abs(floor))
                    if last is not None and (stopped == last).all():
                        break
                    target, free, last = (
                        np.where(fixed, forced[i], 0 if floor is None else floor),
                        ~stopped,
                        stopped,
                    )
                    rows = (a * free)[1:], np.where(free, b, 1), (c * free)[:-1]
                    v, old = dgtsv(*rows, np.where(free, right, target))[3], v
                    # Where holding and stopping tie, round-off can keep the policy changing.
                    if (np.abs(v - old) <= 1e-10 * (self.spot + np.abs(v))).all():
                        break
                found[i] = v
            if local or (np.abs(found - before) <= 1e-10 * (self.spot + np.abs(found))).all():
                break
            outside = coupled(found)
        return found

    def paid_out(self, values, dividend: Spec):
        """The values just before a dividend. Below the grid they go on straight, down to 0."""
        prices = self.prices
        landing = np.maximum(
            prices * (1 - dividend.get("fraction", 0)) - dividend.get("amount", 0), 0
        )
        inside = CubicSpline(self.x, values, axis=1)(
            np.log(np.maximum(landing, prices[0]) / self.spot)
        )
        # The lowest node's own value is held flat, so the slope is read from further in.
        far = np.searchsorted(prices, 2 * prices[0]).clip(max=prices.size // 4)
        slope = (values[:, far] - values[:, 0]) / (prices[far] - prices[0])
        return inside + np.outer(slope, np.minimum(landing - prices[0], 0))

    def price(self) -> float:
        contract, barrier, end = self.spec["contract"], self.barrier, self.end
        knock_in, rebate = barrier.get("knock") == "in", barrier.get("rebate", 0.0)
        watched, count = barrier.get("monitor") == "continuous", len(self.regimes)
        events = {}
        for name, schedule in (
            ("watch", barrier.get("monitor")),
            ("exercise", contract.get("exercise")),
        ):
            for time in times_of(schedule, end):
                events.setdefault(round(time, 11), {})[name] = True
        for dividend in self.spec["market"].get("dividends", []):
            events.setdefault(round(dividend["time"], 11), {})["dividend"] = dividend
        knots = (round(time, 11) for time in knots_in(self.spec) if time < end)
        dates = sorted({0.0, round(end, 11), *events, *knots}, reverse=True)
        plain, waiting = np.tile(self.due, (count, 1)), np.full((count, self.x.size), float(rebate))
        fixed, floor = (self.touched > 0) & watched, self.paid if self.american else None
        dead = np.where(
            (self.touched == 0.5) & self.american, np.maximum(self.paid, rebate), rebate
        )
        for later, time in pairwise(dates):
            day = events.get(later, {})
            if dividend := day.get("dividend"):
                plain, waiting = (self.paid_out(each, dividend) for each in (plain, waiting))
            if self.american or "exercise" in day:
                plain = np.maximum(plain, self.paid if self.american else self.due)
            share = self.touched if "watch" in day else 1.0 * fixed
            if knock_in:
                waiting = waiting + share * (plain - waiting)
            elif barrier:
                gone = (
                    dead if watched else np.maximum(self.paid, rebate) if self.american else rebate
                )
                plain = plain + share * (gone - plain)
            states = (self.state(each, (time + later) / 2) for each in self.regimes)
            operators = [
                self.operator(p, -rate)
                for p, rate in zip(states, self.switching.diagonal(), strict=True)
            ]
            steps = self.fineness * max(3, round(16 * math.sqrt((later - time) / end)))
            lengths = (later - time) * np.diff(np.linspace(0, 1, steps + 1) ** 2)
            for index, length in enumerate(lengths):
                for part, implicit in (
                    [(length / 2, 1.0)] * 2 if index < 2 * self.fineness**0.5 else [(length, 0.5)]
                ):
                    plain = self.step(
                        plain,
                        operators,
                        part,
                        implicit,
                        floor,
                        fixed & (not knock_in),
                        [dead] * count,
                    )
                    if knock_in:
                        waiting = self.step(waiting, operators, part, implicit, None, fixed, plain)
        values = (waiting if knock_in else plain)[self.spec["process"].get("start", 1) - 1]
        return self.read(values)

    def read(self, values) -> float:
        """By a cubic that does not reach across a level or a corner."""
        corners = [edge for line in self.lines for edge in line[:2]] if self.american else []
        corners += [self.barrier.get(side, 0) for side in ("lower", "upper")]
        low = max([0.0, *(each for each in corners if each < self.spot)])
        high = min([math.inf, *(each for each in corners if each > self.spot)])
        inside = np.flatnonzero(
            (self.prices >= low * (1 - 1e-11)) & (self.prices <= high * (1 + 1e-11))
        )
        near = inside[np.argsort(np.abs(self.x[inside]))[:4]]
        return float(np.polyfit(self.x[near], values[near], near.size - 1)[-1])


def finite_differences(spec: Spec, wanted: float) -> Reference:
    finest = 32 if spec["process"]["type"] == "black-scholes" else 16
    values, fineness = [_Grid(spec, k).price() for k in (1, 2)], 4
    while True:
        values.append(_Grid(spec, fineness).price())
        best = [b + (b - a) / 3 for a, b in pairwise(values)]
        changes = np.abs(np.diff(best))[::-1]
        doubt = max(
            1.5 * changes[0], changes[1] / 4 if changes.size > 1 else abs(values[-1] - values[-2])
        )
        if doubt < wanted or fineness >= finest:
            return best[-1], doubt + 1e-8
        fineness *= 2
