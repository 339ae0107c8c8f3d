"""What a step costs, and what starting the command costs."""

import sys
from collections.abc import Callable
from functools import partial

from benchmarks.timing import CONFIGS, MONOFFT, process, race, ratio
from monofft_cli.cli.inputs import load
from monofft_cli.fourier.fftw import Transform
from monofft_cli.options.value import Value, pieces_of

# Like the command, it keeps pyFFTW from importing SciPy and Dask.
_BARE_IMPORTS = (
    "import sys; sys.modules.update(dask=None, scipy=None); import numpy, pyfftw, yaml, click"
)


def bare_pair(*shape: int) -> Callable[[], None]:
    """A forward and an inverse transform, of zeros so that repeating them cannot overflow."""
    plan = Transform(shape)

    def pair() -> None:
        plan.forward()
        plan.inverse()

    return pair


def _step(method: str) -> Callable[[], object]:
    """A whole padded step of the Bermudan: filling the buffer, convolving and reading it back."""
    problem = load(str(CONFIGS / "bermudan.yaml"), (), method).problem
    scheme = problem.solver().solve().scheme
    value = scheme.advance(Value.on(scheme.axis, 10, pieces_of(problem.option.payoff)), 9, 1)
    return partial(scheme.advance, value, 8, 1)


def main() -> None:
    monotone, trapezoid, bare = race(
        _step("monotone-linear"), _step("fst-trapezoid"), bare_pair(1 << 15)
    )
    ratio("Monotone step / trapezoid step, 2^14 nodes", monotone, trapezoid, most=1.05)
    ratio("Monotone step / bare FFTW pair of the padded size", monotone, bare, most=1.5)
    whole, imports = race(
        partial(process, MONOFFT, "price", str(CONFIGS / "euro.yaml")),
        partial(process, sys.executable, "-c", _BARE_IMPORTS),
        rounds=15,
    )
    ratio("`monofft price` / importing numpy, pyfftw, yaml, click", whole, imports, most=2)
