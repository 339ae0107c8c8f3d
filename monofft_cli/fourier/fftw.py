"""Planned real transforms on aligned, reused buffers. No other module imports pyFFTW."""

import threading

import pyfftw

from monofft_cli.arrays import Array, Complex

# Timed planning would cost up to seconds a size, and change the last bit from run to run.
_FLAGS = ("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT")
_KEPT_NUMBERS = 1 << 22
_CACHED_NUMBERS = 1 << 15


class Transform:
    """`forward` takes `signal` to `spectrum`, and `inverse` takes it back, unnormalised.

    Each destroys its input. The last `rank` axes are transformed; any others count the rows.
    """

    def __init__(self, shape: tuple[int, ...], rank: int = 1) -> None:
        axes, halved = tuple(range(-rank, 0)), (*shape[:-1], shape[-1] // 2 + 1)
        self.signal: Array = pyfftw.zeros_aligned(shape, "float64")
        self.spectrum: Complex = pyfftw.zeros_aligned(halved, "complex128")
        self.rows: list[Array] = list(self.signal.reshape(-1, shape[-1]))
        self.forward = pyfftw.FFTW(self.signal, self.spectrum, axes, flags=_FLAGS).execute
        self.inverse = pyfftw.FFTW(
            self.spectrum, self.signal, axes, direction="FFTW_BACKWARD", flags=_FLAGS
        ).execute


class _Plans(threading.local):
    def __init__(self) -> None:
        self.by_shape: dict[tuple[int, ...], Transform] = {}


_plans = _Plans()


def transform(*shape: int, rank: int = 1, aside: bool = False) -> Transform:
    """This thread's transform of a shape. Its buffers hold only until the next use of it.

    One that is `aside` is another, for building a kernel while values wait in the usual one.
    """
    plans = _plans.by_shape
    plan = plans.get(key := (aside, rank, *shape))
    if plan is None:
        while sum(kept.signal.size for kept in plans.values()) > _KEPT_NUMBERS:
            del plans[max(plans, key=lambda kept: plans[kept].signal.size)]
        plan = plans[key] = Transform(shape, rank)
    return plan


def rows_a_batch(size: int) -> int:
    """How many rows of this size to transform at once, and still stay in the cache."""
    return max(1, _CACHED_NUMBERS // size)


def fast_size(least: float) -> int:
    """The smallest size of the form 4, 5 or 6 times a power of two that is at least `least`."""
    unit = 1 << max(0, int(least).bit_length() - 3)
    return next(unit * factor for factor in (4, 5, 6, 8) if unit * factor >= least)
