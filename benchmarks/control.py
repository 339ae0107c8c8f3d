"""The control problems, in multiples of one bare FFTW pair."""

from benchmarks.spine import bare_pair
from benchmarks.timing import CONFIGS, MONOFFT, line, measured, race, ratio, verdict
from monofft_cli.cli.inputs import load

CASES = {
    "Fair fee of the quarterly optimal GMWB": "gmwb",
    "A decumulation point with the random bond": "decumulation",
}


def main() -> None:
    for name, example in CASES.items():
        path = str(CONFIGS / f"{example}.yaml")
        problem = load(path, ()).problem
        ratio(f"{name} / a pair of size 4096", *race(problem.solve, bare_pair(4096)), most=300_000)
        line(f"{name}, MiB", "", *verdict(measured(MONOFFT, "price", path)[1], most=1024))
