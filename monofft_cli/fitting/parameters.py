"""The parameters that a fit varies: their bounds, their coordinates, and where to start."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.errors import SpecError
from monofft_cli.models import PROCESSES
from monofft_cli.models.curves import Curve
from monofft_cli.models.heston import Variance
from monofft_cli.models.stochastic_volatility import Heston
from monofft_cli.models.underlying import Levy, Underlying
from monofft_cli.spec.curve_fields import CurveField
from monofft_cli.spec.fields import Check, Choice, Number
from monofft_cli.spec.process_section import PROCESS
from monofft_cli.text.names import shown
from monofft_cli.text.scalars import Fault

Values = dict[str, float]
Bounds = dict[str, tuple[float, float]]
_VARIANCE = ("heston", "bates")
# Within these, every process can be priced quickly. Any other parameter has its own domain.
_BOUNDS: Bounds = {
    "sigma": (1e-3, 10),
    "jump_rate": (1e-4, 1e4),
    "jump_mean": (-3, 3),
    "jump_std": (1e-4, 3),
    "eta_up": (1.05, 1e4),
    "eta_down": (0.2, 1e4),
    "nu": (1e-5, 20),
    "v0": (1e-5, 10),
    "kappa": (1e-3, 100),
    "vol_of_vol": (1e-3, 20),
    "rho": (-0.999, 0.999),
    "g": (0.05, 1e4),
    "m": (1.05, 1e4),
    "y": (-1, 1.95),
    "drift": (-20, 20),
}
_OTHERWISE = (1e-5, 1e5)


def model_named(name: str, levy: bool) -> str:
    names = [*PROCESSES, *_VARIANCE * (not levy)]
    try:
        return Choice("", names).read(name.strip(), (), Check())
    except Fault as fault:
        raise SpecError(f"--model: {fault}") from None


def _number(model: str, key: str) -> Number:
    field = PROCESS.records[model].fields[key]
    number = field.number if isinstance(field, CurveField) else field
    assert isinstance(number, Number)
    return number


def keys_of(model: str, drift: bool) -> list[str]:
    return [
        key
        for key in PROCESS.records[model].fields
        if key not in ("type", "reversion") and (drift or key != "drift")
    ]


def held_of(models: list[str], drift: bool, given: Mapping[str, object]) -> list[Values]:
    """For each model, those of the values given by --fix that it has."""
    found: list[Values] = [{} for _ in models]
    for text, raw in given.items():
        owners = [
            (held, model, key)
            for held, model in zip(found, models, strict=True)
            if (
                key := Choice("", keys_of(model, drift)).find(text.strip().removeprefix("process."))
            )
        ]
        if not owners:
            raise SpecError(
                f"--fix {shown(text)}: is no parameter of {' or '.join(models)}. Use "
                f"{', '.join(keys_of(models[0], drift))}."
            )
        for held, model, key in owners:
            try:
                held[key] = _number(model, key).read(raw, (key,), Check())
            except Fault as fault:
                raise SpecError(f"--fix {key}: {fault}") from None
    return found


class Space:
    """A point has a coordinate for each free parameter: its log if it must be positive."""

    def __init__(
        self, model: str, held: Values, drift: bool = False, bounds: Bounds | None = None
    ) -> None:
        self.model, self._keys = model, keys_of(model, drift)
        # An optional parameter, such as CGMY's sigma, is left at its default.
        declared = getattr(PROCESSES.get(model), "__dataclass_fields__", {}).values()
        optional = {each.name: each.default for each in declared if isinstance(each.default, float)}
        self.held = optional | held
        self.free = [key for key in self._keys if key not in self.held]
        ends = [(bounds or {}).get(key) or self._bounds(key) for key in self.free]
        self._logged = np.array([low > 0 for low, _ in ends], dtype=np.bool_)
        self.lower, self.upper = (
            self._coordinates(np.array([each[side] for each in ends], dtype=np.float64))
            for side in (0, 1)
        )

    def _bounds(self, key: str) -> tuple[float, float]:
        domain = _number(self.model, key).domain
        low = domain.least if domain.above is None else domain.above
        high = domain.most if domain.below is None else domain.below
        if key in _BOUNDS or (key == "theta" and self.model in _VARIANCE):
            return _BOUNDS.get(key, _BOUNDS["v0"])
        if high is not None and high <= 10 and low is not None:
            return low + 1e-6 * (domain.above is not None), high - 1e-6
        return (-_OTHERWISE[1] if low is None else low + _OTHERWISE[0]), _OTHERWISE[1]

    def _coordinates(self, values: Array) -> Array:
        return np.where(self._logged, np.log(np.maximum(values, 1e-300)), values)

    def point(self, values: Values) -> Array:
        room = 1e-6 * np.minimum(self.upper - self.lower, 1)
        return self._coordinates(
            np.array([values[key] for key in self.free], dtype=np.float64)
        ).clip(self.lower + room, self.upper - room)

    def values(self, point: Array) -> Values:
        own = dict(
            zip(
                self.free,
                np.where(self._logged, np.exp(np.minimum(point, 700)), point).tolist(),
                strict=True,
            )
        )
        return {key: (own | self.held)[key] for key in self._keys}

    def slopes(self, point: Array) -> Array:
        """Of each free parameter in its coordinate."""
        return np.where(self._logged, np.exp(np.minimum(point, 700)), 1.0)

    def underlying(self, point: Array) -> Underlying | None:
        """None where the parameters do not go together."""
        values = self.values(point)
        values.pop("drift", None)
        if self.model in _VARIANCE:
            v0, kappa, theta, xi, rho, *jumps = values.values()
            rate, mean, std = jumps or (0.0, 0.0, 0.0)
            return Heston(Variance(v0, kappa, kappa * theta, xi, rho, (rate, mean, std)))
        found = Levy(PROCESSES[self.model], {key: Curve.flat(each) for key, each in values.items()})
        return None if any(found.steps.values[0].objections()) else found

    def remarks(self, point: Array, doubts: Array) -> list[str]:
        """`doubts` are standard errors of the coordinates."""
        values, room = self.values(point), 1e-3 * np.minimum(self.upper - self.lower, 1)
        bound = (point - self.lower < room) | (self.upper - point < room)
        # In doubt by more than its own size, or for one that may be zero, by a good part of its
        # range.
        vague = (
            ~(
                doubts
                <= np.where(
                    self._logged,
                    0.5,
                    np.maximum(np.abs(point), np.minimum(self.upper - self.lower, 2) / 5),
                )
            )
            & ~bound
        )
        found = [
            f"{key} ends on a bound of the search, at {values[key]:.4g}. Hold it with --fix "
            f"{key}=VALUE, or try another model."
            for key, at in zip(self.free, bound, strict=True)
            if at
        ]
        if names := [key for key, loose in zip(self.free, vague, strict=True) if loose]:
            found.append(
                f"the data do not determine {', '.join(names)}: quite other values fit about as "
                f"well. Hold one with --fix {names[0]}=VALUE."
            )
        return found

    def starts(self, variance: float, times: tuple[float, ...]) -> Iterator[Array]:
        """Processes with about this yearly variance, which are far from normal up to each of these
        times."""
        examples = {key: _number(self.model, key).example or 0.0 for key in self._keys}
        for time in times:
            for guess in _guesses(self.model, variance, time):
                if self.underlying(point := self.point(examples | guess)):
                    yield point


def _guesses(model: str, variance: float, time: float) -> Iterator[Values]:
    sigma, size = math.sqrt(variance), math.sqrt(variance * time)
    for skew in (-0.5, 0.0):
        jumps = {
            "sigma": 0.6 * sigma,
            "jump_rate": 1 / time,
            "jump_mean": skew * size,
            "jump_std": 0.7 * size,
        }
        heston = {
            "v0": variance,
            "kappa": 2 / time,
            "theta": variance,
            "vol_of_vol": 2 * sigma / math.sqrt(time),
            "rho": 1.4 * skew,
        }
        yield {
            "black-scholes": {"sigma": sigma},
            "merton": jumps,
            "kou": jumps
            | {"p_up": 0.5 + skew / 2, "eta_up": 1.2 + 2 / size, "eta_down": (2 + skew) / size},
            "variance-gamma": {
                "sigma": sigma,
                "nu": time / 2,
                "theta": skew * sigma / math.sqrt(time),
            },
            "nig": {
                "alpha": 1.5 + 2 / size,
                "beta": skew * 1.5 / size - 0.5,
                "delta": 1.6 * variance / size,
            },
            "cgmy": {
                "c": variance / 1.8 * (2 / size) ** 1.3,
                "g": (2 + skew) / size,
                "m": 1.2 + (2 - skew) / size,
                "y": 0.7,
            },
            "meixner": {"alpha": min(1.5 * size, 1.5), "beta": 2 * skew, "delta": 0.8 / time},
            "heston": heston,
            "bates": heston
            | jumps
            | {"jump_rate": 0.2 / time, "vol_of_vol": sigma / math.sqrt(time), "jump_std": size},
        }.get(model, {})
