"""What a step costs, and what starting the command costs."""

import compileall
import sys
from collections.abc import Callable
from functools import partial

from benchmarks.timing import CONFIGS, MONOFFT, problem_of, process, race, ratio
from monofft_cli import solve
from monofft_cli.contracts.options.value import layers_of
from monofft_cli.fourier.fftw import Transform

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
    problem = problem_of("bermudan", solver={"method": method})
    scheme = problem.solution().scheme
    value = scheme.advance(layers_of(scheme.axis, 10, problem.option.finals, 1), 9, 1)
    return partial(scheme.advance, value, 8, 1)


def _markets() -> None:
    """What a curve and regimes add to a Bermudan, and ten times the fixings to an Asian."""
    plain = {"type": "black-scholes", "sigma": 0.2}
    contract = {"type": "bermudan", "payoff": "put", "strike": 100, "expiry": 1}
    flat = {
        "process": plain,
        "market": {"spot": 100, "rate": 0.05},
        "contract": contract | {"exercise": {"count": 12}},
    }
    knots = [[(k + 1) / 20.5, 0.03 + k / 1000] for k in range(20)]
    curved = flat | {"market": {"spot": 100, "rate": {"zero": knots}}}
    regimes = {
        "type": "regime-switching",
        "regimes": [plain | {"sigma": s} for s in (0.15, 0.2, 0.25, 0.35)],
        "start": 2,
    }
    regimes["generator"] = [[-3 if i == j else 1 for j in range(4)] for i in range(4)]
    times = race(*(partial(solve, each) for each in (flat, curved, flat | {"process": regimes})))
    ratio("12-date Bermudan with a 20-knot rate curve / with a flat rate", times[1], times[0])
    ratio("The same with four regimes / with one", times[2], times[0])
    for kind in ("asian", "lookback"):
        specs = (
            flat | {"contract": contract | {"type": kind, "fixings": {"count": n}}}
            for n in (500, 50)
        )
        ratio(
            f"`{kind}` with 500 fixings / with 50",
            *race(*(partial(solve, each) for each in specs)),
        )


def main() -> None:
    monotone, trapezoid, bare = race(
        _step("monotone-linear"), _step("fst-trapezoid"), bare_pair(1 << 15)
    )
    ratio("Monotone step / trapezoid step, 2^14 nodes", monotone, trapezoid)
    ratio("Monotone step / bare FFTW pair of the padded size", monotone, bare)
    # As pip leaves it. Otherwise, under PYTHONDONTWRITEBYTECODE, each start compiles the package.
    compileall.compile_dir(CONFIGS.with_name("monofft_cli"), quiet=1)
    whole, imports = race(
        partial(process, MONOFFT, "price", str(CONFIGS / "euro.yaml")),
        partial(process, sys.executable, "-c", _BARE_IMPORTS),
        rounds=15,
    )
    ratio("`monofft price` / importing numpy, pyfftw, yaml, click", whole, imports)
    _markets()
