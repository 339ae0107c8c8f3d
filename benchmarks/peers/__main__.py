"""python -m benchmarks.peers [GROUP...]: the races of races.yaml.

Our side is a whole call: checking the spec, building the kernels, and estimating the error. A
peer's function names its method in its docstring.
"""

import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import yaml

from benchmarks.peers.terms import Surface, Terms
from benchmarks.timing import CONFIGS, MONOFFT, duration, figure, heading, line, race
from monofft_cli import calibrate, solve, solve_chain


def _sides(entry: dict[str, Any], folder: Path) -> tuple[Callable[[], Any], Terms | Surface]:
    """Our call, and what the peer is given."""
    if "fit" in entry:
        clean = folder / "quotes.csv"
        command = MONOFFT, "quotes", CONFIGS / "quotes.csv", "-o", clean
        subprocess.run(command, capture_output=True, check=True)
        rows = np.genfromtxt(clean, delimiter=",", names=True)
        surface = Surface(rows["expiry"], rows["strike"] / rows["forward"], rows["implied_vol"])
        return lambda: calibrate(clean, entry["fit"]).rmse, surface
    spec = {key: entry[key] for key in ("process", "market", "contract")}
    spec["solver"], terms = {"tolerance": entry["tolerance"]}, Terms.of(entry)
    if "chain" in entry:
        return lambda: solve_chain(spec, terms.strikes, terms.expiries).value, terms
    return lambda: solve(spec).value, terms


def _run(entry: dict[str, Any], folder: Path) -> None:
    settings = dict(entry["peer"])
    module, function = settings.pop("use").split(".")
    library = import_module(f"benchmarks.peers.{module}")
    prepare, (ours, given) = getattr(library, function), _sides(entry, folder)
    theirs = prepare(given, **settings)
    apart, times = np.abs(np.subtract(ours(), theirs())).max(), race(ours, theirs)
    line(
        entry["name"],
        f"{library.LIBRARY}, {prepare.__doc__}",
        f"{apart:.0e}",
        " / ".join(map(duration, times)),
        figure(times[0] / times[1]),
    )


def main(*names: str) -> None:
    groups = yaml.safe_load(Path(__file__).with_name("races.yaml").read_bytes())
    heading("Job", "Peer", "Apart by", "Ours / its time", "Ratio")
    with TemporaryDirectory() as folder:
        for name in names or groups:
            for entry in groups[name]:
                _run(entry, Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
