"""Heston and Bates: Lewis's integral for Europeans, and QuantLib's finite differences with
dates."""

import math

import numpy as np
import QuantLib as ql

from benchmarks.references.transforms import Reference, Spec


def _log_transform(p: Spec, z, time: float):
    """log E[(S/F)^z], in the form that stays on one branch of the logarithm."""
    xi, kappa_theta = p["vol_of_vol"], p["kappa"] - p["rho"] * p["vol_of_vol"] * z
    root = np.sqrt(kappa_theta * kappa_theta + xi * xi * z * (1 - z))
    ratio, fade = (kappa_theta - root) / (kappa_theta + root), np.exp(-root * time)
    found = p["v0"] * (kappa_theta - root) * (1 - fade) / (1 - ratio * fade)
    found += (
        p["kappa"]
        * p["theta"]
        * ((kappa_theta - root) * time - 2 * np.log((1 - ratio * fade) / (1 - ratio)))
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


def heston_differences(spec: Spec, wanted: float) -> Reference:
    """For a Bermudan or an American whose dates are whole days."""
    p, market, contract = spec["process"], spec["market"], spec["contract"]
    today = ql.Settings.instance().evaluationDate = ql.Date(1, 1, 2025)
    rate, carry = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, market[key], ql.Actual365Fixed()))
        for key in ("rate", "dividend_yield")
    )
    own = (p[key] for key in ("v0", "kappa", "theta", "vol_of_vol", "rho"))
    model = ql.HestonModel(
        ql.HestonProcess(rate, carry, ql.QuoteHandle(ql.SimpleQuote(market["spot"])), *own)
    )
    days = [today + round(365 * time) for time in contract.get("exercise", [contract["expiry"]])]
    exercise = (
        ql.BermudanExercise(days)
        if "exercise" in contract
        else ql.AmericanExercise(today, days[-1])
    )
    option = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, contract["strike"]), exercise)
    values = []
    for fineness in (1, 2, 4):
        option.setPricingEngine(
            ql.FdHestonVanillaEngine(model, 60 * fineness, 100 * fineness, 30 * fineness, 1)
        )
        values.append(option.NPV())
        if values[1:] and abs(values[-1] - values[-2]) < wanted:
            break
    change = values[-1] - values[-2]
    return values[-1] + change / 2, abs(change)
