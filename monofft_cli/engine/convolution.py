"""The convolution step on rows of values (Section 4.3), and a form of it for steep values."""

import numpy as np

from monofft_cli.arrays import Array
from monofft_cli.engine.threads import in_batches
from monofft_cli.fourier.fftw import rows_a_batch, transform
from monofft_cli.fourier.kernel import Kernel

ROUND_OFF = 2.0**-50  # of a transform and its inverse, relative to the largest value


def convolve(kernel: Kernel, values: Array) -> None:
    """In place. The axes are the market's states, the contract's own rows, and the nodes.

    The caller has taken out the linear asymptote, which `kernel.growth` propagates exactly. Rows
    go through the transform a few at a time, to stay in the cache.
    """
    states, count, size = values.shape
    batch = min(count, rows_a_batch(size * states))

    def some(starts: range) -> None:
        plan = transform(batch, states, size)
        for start in starts:
            rows = values[:, start : start + batch].swapaxes(0, 1)
            plan.signal[: len(rows)], plan.signal[len(rows) :] = rows, 0
            kernel.apply(plan)
            rows[:] = plan.signal[: len(rows)]

    in_batches(some, count, batch)


def summed_directly(weights: Array, values: Array) -> tuple[Array, float]:
    """v_k ← Σ_j w_j·v_{k+j} for one row, with `weights` from j = -size/2 up.

    A transform spreads the largest value's round-off over every node; a direct sum keeps it local.
    The weights' tails that are lost in their own round-off are dropped, and the largest of those is
    returned too.
    """
    noise = float(max(ROUND_OFF * weights.max(), -2 * weights.min()))
    kept, middle = np.flatnonzero(weights > noise), weights.size // 2
    if noise > weights.max() / 100:  # negative weights of this size are no noise
        kept, noise = np.arange(weights.size), 0.0
    first, last = min(kept[0], middle), max(kept[-1], middle)
    padded = np.pad(values, (middle - first, last - middle), "edge")
    return np.correlate(padded, weights[first : last + 1]), noise
