"""Two prices, on a plane."""

import math
from collections.abc import Iterable
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from monofft_cli.arrays import Array, Complex
from monofft_cli.contracts.custom.language.frame import Numbers
from monofft_cli.contracts.custom.markets.motion import Growth, Motion, Stepper
from monofft_cli.engine.convolution import ROUND_OFF
from monofft_cli.engine.paths import Paths
from monofft_cli.engine.sampling import Sampler
from monofft_cli.engine.settings import Settings
from monofft_cli.fourier.fftw import fast_size
from monofft_cli.fourier.plane import PlaneKernel, plane_kernel
from monofft_cli.fourier.weights import chernoff
from monofft_cli.models.curves import combined
from monofft_cli.models.dynamics import Dynamics, common_strip
from monofft_cli.models.model import Model
from monofft_cli.models.two_assets import TwoAssets, correlated

if TYPE_CHECKING:
    from monofft_cli.analyses.audit import Weights

_JUMPS_SHARE = 0.05  # of the covariance that is made round; the rest is the diffusion's
# A price is capped where paths take this share of its power's expectation.
_CAPPED, _CAPPED_POWER = 1e-14, 3.0
_RARE = 1e-8  # the probability that a step goes beyond the padding
# A step's stretches of constant parameters: their years, and each asset's dynamics.
_Pieces = tuple[tuple[float, tuple[Dynamics, ...]], ...]


class Pair(Motion):
    """The log prices are `axes_of` @ (x, y), from the spots.

    In automatic mode the diffusion is round in x and y, so one spacing resolves it at any
    correlation. If the prices move as one, there is one row, and it slides with the drift.
    """

    names = ("S1", "S2")
    axes = 2

    def __init__(
        self,
        process: TwoAssets,
        spots: tuple[float, ...],
        growth: Growth,
        horizon: float,
        fixed: bool,
    ) -> None:
        super().__init__(spots, growth)
        self.process, self.horizon = process, horizon
        own = zip(process.assets, growth.assets, strict=True)
        self.models = [Model.levy(asset.steps, curve, horizon) for asset, curve in own]
        self._pieces = combined(lambda a, b: (*a, *b), *(model.pieces for model in self.models))
        self._strips = [common_strip([one.process for one in model.every]) for model in self.models]
        self._samplers = [Sampler(model) for model in self.models]
        self.flat, self.axes_of = (False, np.eye(2)) if fixed else self._rounded()
        self.translates, self._inverse = not self.flat, np.linalg.inv(self.axes_of)
        self._reaches = cache(self._reach)

    def align_with(self, other: Motion) -> None:
        if isinstance(other, Pair) and not (self.flat or other.flat):
            self.axes_of, self._inverse = other.axes_of, other._inverse

    @cached_property
    def _highest(self) -> list[float]:
        """In log price. The grid's corners lie far beyond, and their round-off would spread."""
        pieces, found = self.pieces(0, self.horizon), []
        for way, (_, edge) in zip(np.eye(2), self._strips, strict=True):
            tilt = min(_CAPPED_POWER, (1 + edge) / 2)
            found.append(
                max(
                    chernoff(
                        partial(self._along_ray, pieces, tilt * way, way), edge - tilt, _CAPPED
                    ),
                    0,
                )
                + 1
            )
        return found

    def pieces(self, time: float, step: float) -> _Pieces:
        return tuple(
            (round(years, 12), both) for years, both in self._pieces.over(time, time + step)
        )

    def _exponent(self, pieces: _Pieces, z: Complex, w: Complex) -> Complex:
        total: Complex = np.zeros(1, np.complex128)
        for years, (first, second) in pieces:
            covariance = (
                self.process.correlation * first.process.diffusion * second.process.diffusion
            )
            total = total + years * (first.exponent(z) + second.exponent(w) + covariance * z * w)
            if self.process.common_jumps.rate:
                total += years * self.process.common_jumps.exponent(z, w)
        return total

    def exponent(self, pieces: _Pieces, along: Complex, across: Complex) -> Complex:
        return self._exponent(pieces, *(a * along + b * across for a, b in self._inverse.T))

    def _rounded(self) -> tuple[bool, Array]:
        pieces, rho = self.pieces(0, self.horizon), self.process.correlation
        waves = 0.01j * np.array([[1, 0, 1, 1], [0, 1, 1, -1]])
        a, b, plus, minus = -2e4 * self._exponent(pieces, *waves).real / self.horizon
        total = np.array([[a, (plus - minus) / 4], [(plus - minus) / 4, b]])
        sigmas = [(years, [one.process.diffusion for one in both]) for years, both in pieces]
        diffusion = sum(years * np.outer(s, s) for years, s in sigmas) * np.array(
            [[1, rho], [rho, 1]]
        )
        sizes, turns = np.linalg.eigh(
            diffusion * (1 - _JUMPS_SHARE) / self.horizon + _JUMPS_SHARE * total
        )
        if sizes[0] <= 1e-12 * sizes[1] + 1e-20:
            return True, np.stack(
                (turns[:, 1] * math.sqrt(max(sizes[1], 1e-4)), turns[:, 0]), axis=1
            )
        # No level line of a price, of their ratio or of their product may follow a row.
        normals = np.array([[1, 0], [0, 1], [1, -1], [1, 1]]) @ (found := turns * np.sqrt(sizes))
        normals /= np.linalg.norm(normals, axis=1)[:, None]
        angles = np.linspace(0, math.pi, 181)
        angle = angles[abs(normals @ [np.cos(angles), np.sin(angles)]).min(axis=0).argmax()]
        return False, found @ [
            [math.cos(angle), -math.sin(angle)],
            [math.sin(angle), math.cos(angle)],
        ]

    def _slid(self, time: float) -> float:
        if not self.flat:
            return 0.0
        drifts = sum(
            years * np.array([one.drift for one in both]) for years, both in self.pieces(0, time)
        )
        return float(
            self._inverse[1] @ (drifts + time * np.array(self.process.common_jumps.drifts))
        )

    def prices(self, time: float, x: Numbers, y: Numbers) -> list[Numbers]:
        y = y + self._slid(time)
        assets = zip(self.spots, self.axes_of, self._highest, strict=True)
        return [
            np.minimum(spot * np.exp(b * y) * np.exp(a * x), spot * math.exp(top))
            for spot, (a, b), top in assets
        ]

    def places(self, time: float, prices: Array) -> tuple[Numbers, Numbers]:
        x, y = self._inverse @ np.log(prices / np.array(self.spots)[:, None])
        return x, y * (not self.flat)

    def _reach(self, pieces: _Pieces, probability: float) -> Array:
        """For values that may grow as either price."""
        found = np.zeros((2, 2))
        for axis, side, tilt in np.ndindex(2 - self.flat, 2, 3):
            way, start = self._inverse[axis] * (2 * side - 1), np.eye(3)[tilt, 1:]
            room = min(
                (strip[int(pace > 0)] - at) / pace if pace else math.inf
                for strip, at, pace in zip(self._strips, start, way, strict=True)
            )
            level = chernoff(partial(self._along_ray, pieces, start, way), room, probability)
            found[axis, side] = max(found.item(axis, side), level)
        return found

    def _along_ray(self, pieces: _Pieces, start: Array, way: Array, powers: Complex) -> Complex:
        return self._exponent(pieces, *(start[:, None] + way[:, None] * powers))

    def reach(self, time: float, probability: float, since: float = 0.0) -> Array:
        return self._reaches(self.pieces(since, time), probability)

    def deviation(self, step: float) -> float:
        wave = np.array([0.01j])
        return 100 * math.sqrt(
            max(-2 * self.exponent(self.pieces(0, step), wave, 0 * wave)[0].real, 0)
        )

    def peak(self, step: float) -> float:
        return math.sqrt(step)

    def stepper(self, settings: Settings, xs: Array, ys: Array | None, level: int) -> Stepper:
        return _PlaneStepper(settings, xs, np.zeros(1) if ys is None or self.flat else ys, self)

    def move(self, paths: Paths, step: float) -> None:
        rng, count, time = paths.rng, paths.prices.shape[1], paths.time
        logs = self.process.common_jumps.sample(rng, step, count)
        for years, _ in self._pieces.over(time, time + step):
            normals = correlated(rng, self.process.correlation, count)
            for own, sampler, driving in zip(logs, self._samplers, normals, strict=True):
                own += sampler.move(rng, time, years, paths.market, driving).logs
            time += years
        paths.prices = paths.prices * np.exp(logs)
        paths.discounts *= math.exp(-self.growth.discount.integral(paths.time, paths.time + step))


class _PlaneStepper(Stepper):
    def __init__(self, settings: Settings, xs: Array, ys: Array, pair: Pair) -> None:
        super().__init__(settings, xs, ys)
        self._pair = pair
        self._kernels: dict[_Pieces, tuple[list[tuple[int, int]], PlaneKernel]] = {}

    def discounts(self, time: float, step: float) -> float:
        return math.exp(-self._pair.growth.discount.integral(time, time + step))

    def sampler(self) -> Sampler:
        return Sampler(self._pair.models[0])

    def kernel(self, time: float, step: float) -> tuple[list[tuple[int, int]], PlaneKernel]:
        """With the padding of y, and of x."""
        if (pieces := self._pair.pieces(time, step)) not in self._kernels:
            padding, sizes = [], []
            for nodes, reach in zip(
                (self.ys, self.xs), self._pair.reach(step, _RARE, time)[::-1], strict=True
            ):
                # Paths are rarely near an end, so they need not be followed far beyond it.
                each = min(math.ceil(reach.max() / self.spacing) + 2, nodes.size // 4)
                sizes.append(fast_size(nodes.size + 2 * each) if each else 1)
                padding.append((each, sizes[-1] - nodes.size - each))
            settings, exponent = self.settings, partial(self._pair.exponent, pieces)
            kernel = plane_kernel(
                exponent,
                (sizes[0], sizes[1]),
                self.spacing,
                settings.method,
                settings.matches(False),
            )
            self.noted(kernel.alpha, kernel.negative_mass)
            self.work += 25 * math.prod(sizes) * (1 + (kernel.alpha or 1)) ** 2
            self._kernels = self._kernels if len(self._kernels) < 8 else {}
            self._kernels[pieces] = padding, kernel
        return self._kernels[pieces]

    def weights(self, time: float, step: float) -> Iterable["Weights"]:
        from monofft_cli.analyses.audit import Weights

        return [Weights(self.kernel(time, step)[1].weights().ravel(), step, 1.0)]

    def back(
        self, values: Array, time: float, step: float, scale: float, exposures: Array | None
    ) -> Array:
        (padding, kernel), found = self.kernel(time, step), np.empty_like(values)
        inner = tuple(
            slice(before, before + size)
            for (before, _), size in zip(padding, values.shape[2:], strict=True)
        )
        discount = self.discounts(time, step)
        for plane, out in zip(values[:, 0], found[:, 0], strict=True):
            np.multiply(kernel.applied(np.pad(plane, padding, "edge"))[inner], discount, out=out)
        self.round_off += ROUND_OFF * np.abs(values).max()
        self.work += 4 * values.size
        return found
