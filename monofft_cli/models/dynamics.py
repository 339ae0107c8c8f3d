"""A process with its drift and discounting: the Green's function's transform is exp(Δτ·Ψ)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monofft_cli.arrays import Complex
from monofft_cli.models.base import Process
from monofft_cli.models.distribution import Distribution


class _Driftless:
    """What is known of a process whatever the rates, so that a rate curve works it out once."""

    def __init__(self, process: Process) -> None:
        self.process, self.growth = process, process.moment(1)

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution.of(self.process)

    @cached_property
    def leaving_rate(self) -> float:
        return -float(self.process.exponent(np.array([1e12j]))[0].real)


class Dynamics:
    """Constant parameters. E[S_t] = S_0·exp(growth·t), and values are discounted at `rate`."""

    def __init__(self, process: Process | _Driftless, growth: float, rate: float = 0.0) -> None:
        self.driftless = process if isinstance(process, _Driftless) else _Driftless(process)
        self.process = self.driftless.process
        self.growth, self.rate = growth, rate
        self.drift = growth - self.driftless.growth

    @classmethod
    def average(cls, pieces: Sequence[tuple[float, "Dynamics"]]) -> "Dynamics":
        """The constant ones whose exponent is the mean of these, each taken for its years."""
        total, shares = sum(years for years, _ in pieces), dict[_Driftless, float]()
        for years, each in pieces:
            shares[each.driftless] = shares.get(each.driftless, 0.0) + years / total
        mixed = _Mean(tuple((share, each.process) for each, share in shares.items()))
        return cls(
            mixed if len(shares) > 1 else pieces[0][1].driftless,
            sum(years * each.growth for years, each in pieces) / total,
            sum(years * each.rate for years, each in pieces) / total,
        )

    def exponent(self, z: Complex) -> Complex:
        """Ψ of Appendix A, at z = 2πiω."""
        return self.process.exponent(z) + (z * self.drift - self.rate)

    def with_rates(self, growth: float, rate: float) -> "Dynamics":
        return Dynamics(self.driftless, growth, rate)

    @cached_property
    def distribution(self) -> Distribution:
        return self.driftless.distribution.drifted(self.drift)

    @property
    def leaving_rate(self) -> float:
        """The rate at which paths leave the pure drift; huge unless there are few jumps."""
        return self.driftless.leaving_rate


@dataclass(frozen=True)
class _Mean(Process):
    """The process whose exponent is a weighted mean of others'."""

    parts: tuple[tuple[float, Process], ...]

    def exponent(self, z: Complex) -> Complex:
        total: Complex = np.zeros_like(z)
        for share, process in self.parts:
            total += share * process.exponent(z)
        return total

    @property
    def strip(self) -> tuple[float, float]:
        return common_strip([process for _, process in self.parts])

    @property
    def diffusion(self) -> float:
        return float(np.sqrt(sum(share * each.diffusion**2 for share, each in self.parts)))

    def with_diffusion(self, sigma: float) -> "_Mean":
        kept = sigma / (self.diffusion or 1.0)
        return _Mean(
            tuple((a, each.with_diffusion(each.diffusion * kept)) for a, each in self.parts)
        )


def common_strip(processes: Sequence[Process]) -> tuple[float, float]:
    lows, highs = zip(*(process.strip for process in processes), strict=True)
    return max(lows), min(highs)
