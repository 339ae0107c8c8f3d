"""The `process` section."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from monofft_cli.models import PROCESSES
from monofft_cli.models.base import Domain
from monofft_cli.models.curves import Curve
from monofft_cli.models.diffusions import Merton
from monofft_cli.models.regimes import Regimes
from monofft_cli.models.underlying import Levy, Underlying
from monofft_cli.spec.curve_fields import RATE_KINDS, CurveField, yearly
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import REQUIRED, Check, Field, ListOf, Number, Skip, Values
from monofft_cli.spec.records import Record, Typed, lookup
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault

MAX_REGIMES = 16
_ROW_SUM = 1e-5  # of the largest rate: what rounding to six digits can leave
_DRIFT = CurveField(
    yearly("Expected growth a year, for portfolio problems: E[S_t] = S_0 exp(drift t).", 1), None
)
# A stand-in for a faulty parameter lets the others' objections be heard too: no comparison with it
# holds.
_UNKNOWN = Curve.flat(math.nan)


def _parameters(kind: Any) -> dict[str, Field]:
    return {
        each.name: CurveField(
            each.metadata["domain"],
            REQUIRED if each.default is MISSING else Curve.flat(each.default),
            ("steps", "term") if each.name == "sigma" else ("steps",),
        )
        for each in fields(kind)
    }


_PARAMETERS = {name: _parameters(kind) for name, kind in PROCESSES.items()}


class LevySection(Typed):
    """A Lévy process, with the keys of `more`. Its values gain the key `built`, the process."""

    def __init__(
        self,
        about: str,
        default: Any = REQUIRED,
        more: Mapping[str, Field] | None = None,
        others: Mapping[str, dict[str, Field]] | None = None,
    ) -> None:
        kinds = {name: own | dict(more or {"drift": _DRIFT}) for name, own in _PARAMETERS.items()}
        super().__init__(about, kinds | dict(others or {}), default)

    def read(self, raw: object, path: KeyPath, check: Check) -> Values:
        values = super().read(raw, path, check)
        if keys := _PARAMETERS.get(values["type"]):
            built = Levy(
                PROCESSES[values["type"]], {key: values.get(key, _UNKNOWN) for key in keys}
            )
            objections, steps = dict[str, str](), built.steps
            for index, process in enumerate(steps.values):
                for key, message in process.objections():
                    if key in values:
                        since = f"from time {[0, *steps.knots][index]:g}, " * bool(steps.knots)
                        objections.setdefault(key, since + message)
            for key, message in objections.items():
                check.fault((*path, key), message)
            if not objections and keys.keys() <= values.keys():
                values["built"] = built
        return values


def _number(
    about: str, example: float, least: float = 0, most: float = 1000, plausible: float | None = None
) -> Number:
    return Number(Domain(about, least=least, most=most, plausible=plausible, example=example))


_REGIME = LevySection(
    "",
    more={
        "rate": CurveField(
            yearly("This regime's interest rate; market.rate by default."), None, RATE_KINDS
        )
    },
)
_SWITCHING = Number(Domain("A yearly rate of switching.", least=-1e6, most=1e6))
_REGIMES: dict[str, Field] = {
    "regimes": ListOf("A list of Lévy processes, each with an optional rate.", _REGIME),
    "generator": ListOf(
        "The yearly rates of switching, as in [[-1, 1], [2, -2]].",
        ListOf("A row, which adds to 0.", _SWITCHING),
    ),
    "start": Number(
        Domain("Today's regime, counted from 1.", least=1, most=MAX_REGIMES, example=1), whole=True
    ),
}
_HESTON: dict[str, Field] = {
    "v0": _number("Today's variance: the square of a volatility.", 0.04, plausible=3),
    "kappa": _number("How fast the variance reverts, a year.", 2),
    "theta": _number("The variance that it reverts to.", 0.04, plausible=3),
    "vol_of_vol": _number("The volatility of the variance.", 0.3, most=100, plausible=10),
    "rho": _number("The correlation of the price and its variance.", -0.7, -1, 1),
}
_JUMPS: dict[str, Field] = {
    each.name: Number(each.metadata["domain"]) for each in fields(Merton)[1:]
}
_OTHERS = {"regime-switching": _REGIMES, "heston": _HESTON, "bates": _HESTON | _JUMPS}

_REVERSION = Number(Domain("How fast the log price reverts, a year.", least=0, most=10_000), None)
TWO_ASSET = "two-asset"
_CORRELATION = Number(Domain("A correlation.", least=-1, most=1, example=0.5), 0.0)
_TWO_ASSETS: dict[str, Field] = {
    "assets": ListOf("Two Lévy processes.", LevySection(""), length=2),
    "correlation": Number(Domain("Of their Brownian parts.", least=-1, most=1, example=0.5), 0.0),
    "common_jumps": Record(
        "Jumps of both at once, normal in logs.",
        {
            "rate": _number("How many a year.", 0.5),
            "mean": ListOf(
                "By asset.", _number("Of a jump in log price.", -0.1, -10, 10), length=2
            ),
            "std": ListOf("By asset.", _number("Of a jump in log price.", 0.1, 0, 5), length=2),
            "correlation": _CORRELATION,
        },
        None,
    ),
}


class ProcessSection(LevySection):
    """Any process."""

    def __init__(self, about: str) -> None:
        super().__init__(
            about,
            more={"drift": _DRIFT, "reversion": _REVERSION},
            others={name: keys | {"drift": _DRIFT} for name, keys in _OTHERS.items()}
            | {TWO_ASSET: _TWO_ASSETS},
        )

    def read(self, raw: object, path: KeyPath, check: Check) -> Values:
        values = super().read(raw, path, check)
        with check.at(*path):
            if values["type"] == "regime-switching":
                values["built"] = _regimes(values, path, check)
            elif values["type"] in _OTHERS:
                values["built"] = _heston(values, raw, path, check)
            elif values["type"] == TWO_ASSET:
                from monofft_cli.models.two_assets import CommonJumps, TwoAssets

                given = values["common_jumps"]
                jumps = (
                    CommonJumps(*(given[key] for key in CommonJumps._fields))
                    if given
                    else CommonJumps()
                )
                assets = tuple(asset["built"] for asset in values["assets"])
                values["built"] = TwoAssets(assets, values["correlation"], jumps)
            elif values["reversion"] and values["built"].knots:
                check.fault(
                    (*path, "reversion"), "needs parameters that are numbers, not curves. Drop one."
                )
        return values


def _heston(values: Values, raw: object, path: KeyPath, check: Check) -> Underlying:
    for key in ("v0", "theta"):
        if "%" in shown(lookup(raw, key)) and (given := values[key]):
            check.warn(
                (*path, key),
                f"is a variance, so {100 * given:g}% means a volatility of "
                f"{100 * math.sqrt(given):.3g}%. "
                f"For a volatility of {100 * given:g}%, write {given * given:g}.",
            )
    rate, mean, std = (values[key] if values["type"] == "bates" else 0.0 for key in _JUMPS)
    kappa = values["kappa"]
    # Imported here, so that other processes do not wait for it.
    from monofft_cli.models.heston import Variance
    from monofft_cli.models.stochastic_volatility import Heston

    return Heston(
        Variance(
            values["v0"],
            kappa,
            kappa * values["theta"],
            values["vol_of_vol"],
            values["rho"],
            (rate, mean, std),
        )
    )


def _regimes(values: Values, path: KeyPath, check: Check) -> Regimes:
    regimes, faults = values["regimes"], len(check.faults)
    count = len(regimes)
    with check.at(*path, "regimes"):
        if not 1 <= count <= MAX_REGIMES:
            raise Fault(f"needs from 1 to {MAX_REGIMES} processes (got {count}).")
    with check.at(*path, "start"):
        if count and values["start"] > count:
            raise Fault(
                f"must be from 1 to {count}, the number of regimes (got {values['start']})."
            )
    with check.at(*path, "generator"):
        rows = _generator(values["generator"], count)
    if len(check.faults) > faults or "generator" not in values:
        raise Skip
    return Regimes(
        tuple(regime["built"] for regime in regimes),
        tuple(regime["rate"] for regime in regimes),
        rows,
        values["start"] - 1,
    )


def _generator(rows: list[list[float]], count: int) -> tuple[tuple[float, ...], ...]:
    if len(rows) != count or any(len(row) != count for row in rows):
        sizes = ", ".join(str(len(row)) for row in rows[:20]) or "none"
        raise Fault(
            f"needs {count} rows of {count} rates, one for each regime (got rows of {sizes})."
        )
    if all(abs(sum(row) - 1) < 1e-2 and min(row) >= 0 for row in rows):
        raise Fault(
            "has rows that add to 1, so it is a matrix of probabilities; it needs yearly "
            "rates, whose rows add to 0.\n"
            "For the probabilities over a short step, take 1 from the diagonal, and divide by the "
            "step in years."
        )
    found = []
    for index, row in enumerate(rows):
        others = [*row[:index], *row[index + 1 :]]
        if min(others, default=0) < 0:
            raise Fault(
                f"has a negative rate off its diagonal (got {min(others):g} in row "
                f"{index + 1}). Only the diagonal is below 0."
            )
        if abs(sum(row)) > _ROW_SUM * max(map(abs, row)):
            raise Fault(
                f"needs rows that add to 0 (got {sum(row):.3g} in row {index + 1}). Write "
                f"{-sum(others):.10g} on its diagonal."
            )
        found.append((*row[:index], -sum(others), *row[index + 1 :]))
    return tuple(found)


LEVY = LevySection("The process that the price follows.")
PROCESS = ProcessSection("The process that the price follows.")
