"""A value beyond the ends of its grid."""

import math

import numpy as np

from monofft_cli.arrays import Array

_STEEPEST = 15.0  # the greatest power of the price that is followed
_AGREE = 0.02


def continued(values: Array, below: int, above: int, spacing: float) -> Array:
    """With more nodes at each end: a + b·S^k where four nodes agree on k, and elsewhere a line."""
    size = values.shape[-1]
    found, stride = np.empty((*values.shape[:-1], below + size + above)), max(1, size // 40)
    found[..., below : below + size] = values
    sides = (
        (-1.0, values, found[..., :below][..., ::-1]),
        (1.0, values[..., ::-1], found[..., below + size :]),
    )
    for line, inward, outward in sides:
        ends = inward[..., : 3 * stride + 1 : stride]
        rises = ends[..., :-1] - ends[..., 1:]
        powers = np.log(rises[..., :-1] / rises[..., 1:]) / (stride * spacing)
        power, rise, end = powers[..., :1], rises[..., :1], ends[..., :1]
        agree = (abs(power - powers[..., 1:]) < _AGREE * (1 + abs(power))) & (power < _STEEPEST)
        agree &= (abs(rise) > 1e-7 * abs(end)) & (abs(power - line) > 1e-9)
        power = np.where(agree, power + 1e-12, line) if agree.any() else np.array([line])
        growth = np.expm1(np.minimum(power * spacing * np.arange(1, outward.shape[-1] + 1), 200))
        np.multiply(rise / -np.expm1(-power * stride * spacing), growth, out=outward)
        outward += end
    return found


def steepness(sizes: Array, spacing: float, strip: tuple[float, float]) -> tuple[float, float]:
    """The whole powers of the price as which these sizes grow downward and upward, within what the
    process's tails allow."""
    quarter, logs = sizes.size // 4, np.log(sizes + 1e-300)
    low, high = (
        math.ceil(min(max((logs[end] - logs[inner]) / (quarter * spacing) - 0.1, 0), _STEEPEST))
        for end, inner in ((0, quarter), (-1, -1 - quarter))
    )
    return max(-low, 0.95 * strip[0]), max(min(high, 0.95 * strip[1]), 1)
