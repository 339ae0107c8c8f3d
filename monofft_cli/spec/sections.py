"""The sections that every kind of contract shares: process, market, grid and solver."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from monofft_cli.analyses.problem import Problem
from monofft_cli.engine.settings import MAX_NODES, MAX_VARIANCE_NODES, MIN_NODES, Settings
from monofft_cli.fourier.methods import LINEAR, METHODS, SPECTRAL
from monofft_cli.models.base import Domain
from monofft_cli.models.curves import Curve
from monofft_cli.spec.amounts import Money
from monofft_cli.spec.curve_fields import RATE_KINDS, CurveField, yearly
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import Check, Choice, Field, ListOf, Number, Schema, Values, is_list
from monofft_cli.spec.process_section import LevySection
from monofft_cli.spec.records import Record
from monofft_cli.spec.schedules import MAX_DATES, SPACED
from monofft_cli.spec.times import Date, Dated, Time
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault, is_share

MAX_LOG = 300
# No rate may compound to more than exp(this) over a contract's life.
MAX_GROWTH = 100


@dataclass(frozen=True)
class Kind:
    """A contract type: its keys, the optional keys of other sections that it needs or may use,
    how its checked sections become a problem, and its result's own fields."""

    keys: dict[str, Field]
    needs: tuple[str, ...]
    uses: tuple[str, ...]
    build: Callable[[Values, Check], Problem]
    figures: tuple[str, ...]
    greeks: tuple[str, ...] = ("theta", "vega", "rho")  # the fields that --greeks adds


class ByAsset(Field):
    """One value, or for two assets a list of two. With `lone`, one may serve both."""

    def __init__(self, one: Field, lone: bool = True) -> None:
        super().__init__(one.about, one.default)
        self.one, self.kind = one, one.kind
        self._two = ListOf("One for each asset, as in [100, 90].", one, length=2, lone=lone)

    def read(self, raw: object, path: KeyPath, check: Check) -> Any:
        return (self._two if check.assets > 1 else self.one).read(raw, path, check)

    def shape(self) -> Schema:
        return {"anyOf": [self.one.shape(), self._two.shape()]}

    def keys(self) -> Iterator[tuple[str, ...]]:
        return self.one.keys()

    def inner(self, path: tuple[str, ...]) -> Field:
        return self.one.inner(path)


class _ForwardKnot(Field):
    _parts = Time("Its time.", past=True), Money(Domain("The forward price.", above=0))

    def read(self, raw: Any, path: KeyPath, check: Check) -> tuple[float, ...]:
        if not is_list(raw) or len(raw) != 2:
            raise Fault(f"must be [time, price] (got {shown(raw)}).")
        time, price = (
            part.read(one, path, check) for part, one in zip(self._parts, raw, strict=True)
        )
        return Dated(time - check.aged) if isinstance(time, Dated) else time, price

    def shape(self) -> Schema:
        return {
            "type": "array",
            "prefixItems": [part.shape() for part in self._parts],
            "minItems": 2,
            "maxItems": 2,
        }


_DIVIDEND = Record(
    "",
    {
        "time": Time("When it is paid.", None, past=True),
        **SPACED,
        "amount": Money(
            Domain("Cash paid.", least=0), None, instead=", or the percentage as fraction"
        ),
        "fraction": Number(Domain("Share of the price paid.", least=0, below=1), None),
    },
)
MARKET = Record(
    "Today's price, the interest rate and the dividends.",
    {
        "spot": ByAsset(
            Money(Domain("Today's price of the underlying.", above=0), None), lone=False
        ),
        "rate": CurveField(
            yearly("Interest rate a year, continuously compounded."), None, RATE_KINDS
        ),
        "dividend_yield": ByAsset(
            CurveField(yearly("Continuous dividend yield a year."), None, RATE_KINDS)
        ),
        "forward": ListOf(
            "The forward curve, as in [[0.5, 102], [1, 97]].",
            _ForwardKnot("A knot is [time, price]."),
            None,
        ),
        "dividends": ListOf("Dividends, as in [{time: 0.5, amount: 1}].", _DIVIDEND, None),
        "date": Date("Today, for times that are written as dates.", None),
        "holidays": ListOf("The weekdays that every: 1B skips.", Date(""), None, lone=True),
        "bond": LevySection("A random bond index, in place of rate.", None),
        "correlation": Number(
            Domain("Of the stock's and bond's diffusions.", None, -1, None, 1), None
        ),
        "borrowing_spread": Number(
            Domain("Extra rate on debt.", least=0, most=100, plausible=1), None
        ),
    },
)


def _count(about: str, least: int, most: int) -> Number:
    return Number(Domain(about, least=least, most=most), None, whole=True)


_EDGE = Number(Domain("A log price, relative to the centre.", least=-MAX_LOG, most=MAX_LOG))
GRID = Record(
    "The grid. Leave it out to have one chosen.",
    {
        "nodes": _count(
            "Nodes in log price. Giving it turns automatic mode off.", MIN_NODES, MAX_NODES
        ),
        "log_range": ListOf("[low, high] in log price, around the centre.", _EDGE, None, length=2),
        "centre": Money(Domain("The price that log_range is measured from.", above=0), None),
        "padding": Choice("What lies beyond the grid.", ("asymptotic", "none"), "asymptotic"),
        "bond_nodes": _count("Nodes in the bond amount, for the stock-bond scheme.", 3, 1 << 16),
        "variance_nodes": _count(
            "In fixed mode, the variance states of heston or bates.", 3, MAX_VARIANCE_NODES
        ),
        "time_steps": _count(
            "In fixed mode, the steps of an American or of a continuous barrier.", 1, MAX_DATES
        ),
    },
    None,
)


class _Tolerance(Number):
    def read(self, raw: object, path: KeyPath, check: Check) -> Any:
        found = super().read(raw, path, check)
        if is_share(raw) and not check.in_percent:
            check.warn(path, f"is read as the amount {found:g}, and not as a share of the value.")
        return found


SOLVER = Record(
    "The method and its tolerances.",
    {
        "method": Choice(
            "How the weights are found. By default monotone-linear; or spectral, where it applies.",
            [*METHODS, SPECTRAL],
            None,
        ),
        "scheme": Choice("For mean-variance; wealth by default.", ("wealth", "stock-bond"), None),
        "tolerance": _Tolerance(Domain("Absolute error allowed in the value.", above=0), None),
        "eps_monotone": Number(Domain("Negative mass allowed (ε1).", above=0, below=1), 1e-6),
        "eps_accuracy": Number(Domain("Change allowed in a weight (ε2).", above=0, below=1), 1e-6),
    },
    None,
)


def settings_of(spec: Values, check: Check) -> Settings:
    """Call it after a kind's other checks: it ends the build if the spec has any fault."""
    with check.at("grid", "log_range"):
        edges = spec["grid"]["log_range"]
        if edges and not edges[0] + 1e-6 <= edges[1]:
            raise Fault(f"must rise from low to high (got {edges}). Write one like [-5, 5].")
    check.stop_at_faults()
    grid, solver = spec["grid"], spec["solver"]
    return Settings(
        nodes=grid["nodes"],
        log_range=(edges[0], edges[1]) if edges else None,
        centre=grid["centre"],
        padded=grid["padding"] != "none",
        bond_nodes=grid["bond_nodes"],
        time_steps=grid["time_steps"],
        variance_nodes=grid["variance_nodes"],
        method=METHODS.get(solver["method"], LINEAR),
        spectral=solver["method"] and solver["method"] == SPECTRAL,
        scheme=solver["scheme"] or "wealth",
        tolerance=solver["tolerance"],
        eps_monotone=solver["eps_monotone"],
        eps_accuracy=solver["eps_accuracy"],
    )


def warn_unused_grid(settings: Settings, check: Check) -> None:
    """For the schemes that size their own padding."""
    if not settings.padded:
        check.warn(("grid", "padding"), "is ignored: this scheme always pads.")
    if settings.log_range and not settings.nodes:
        check.warn(("grid", "log_range"), "is ignored: automatic mode chooses the range.")


def check_growth(spec: Values, check: Check, end: str | float, *keys: tuple[str, str]) -> None:
    """Refuse rates that compound out of the range of floating point by a time, or by that of a
    contract's key."""
    for section, key in keys:
        with check.at(section, key):
            rate, years = spec[section][key], spec["contract"][end] if isinstance(end, str) else end
            if isinstance(rate, Curve):
                rate = rate.joined(abs).mean(0.0, years) if rate.knots else rate.values[0]
            if isinstance(rate, float) and abs(rate) * years > MAX_GROWTH:
                raise Fault(
                    f"compounds to more than exp({MAX_GROWTH}) in {years:g} years (got {rate:g}). "
                    f"For a percentage, write {rate:g}%."
                )
