"""Heston and Bates: Lewis's integral for Europeans."""

import math

import numpy as np

from benchmarks.references.transforms import Reference, Spec


def _log_transform(p: Spec, z, time: float):
    """log E[(S/F)^z], in the form that stays on one branch of the logarithm."""
    xi, damping = p["vol_of_vol"], p["kappa"] - p["rho"] * p["vol_of_vol"] * z
    root = np.sqrt(damping * damping + xi * xi * z * (1 - z))
    ratio, fade = (damping - root) / (damping + root), np.exp(-root * time)
    found = p["v0"] * (damping - root) * (1 - fade) / (1 - ratio * fade)
    found += (
        p["kappa"]
        * p["theta"]
        * ((damping - root) * time - 2 * np.log((1 - ratio * fade) / (1 - ratio)))
    )
    mean, spread = p.get("jump_mean", 0), p.get("jump_std", 0)
    jumps = np.expm1(mean * z + (spread * z) ** 2 / 2) - z * math.expm1(mean + spread**2 / 2)
    return found / xi**2 + time * p.get("jump_rate", 0) * jumps


def lewis(spec: Spec) -> Reference:
    """The trapezoid rule, with a step far below the distance to the poles."""
    market, contract, time = spec["market"], spec["contract"], spec["contract"]["expiry"]
    forward = market["spot"] * math.exp((market["rate"] - market["dividend_yield"]) * time)
    strike, total, first = (
        contract["strike"],
        -2.0 * math.exp(_log_transform(spec["process"], 0.5 + 0j, time).real),
        0,
    )
    for count in 2 ** np.arange(12, 22):
        u = np.arange(first, count) / 12
        terms = np.exp(
            _log_transform(spec["process"], 0.5 + 1j * u, time)
            + 1j * u * math.log(forward / strike)
        ) / (u * u + 0.25)
        total, first = total + terms.real.sum(), count
        if (left := abs(terms[-1]) * u[-1]) < 1e-13:
            break
    bond, unit = math.exp(-market["rate"] * time), math.sqrt(forward * strike) / math.pi
    owned = forward if contract["payoff"] == "call" else strike
    return bond * (owned - unit * total / 12), unit * left + 1e-9
