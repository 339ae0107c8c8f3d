"""python -m benchmarks [PART...]: speed, as ratios measured in this run."""

import sys
from importlib import import_module

from benchmarks.timing import heading

PARTS = ("spine", "allocation", "books", "control", "desk", "growth")

heading("Measure", "Times", "Figure")
for part in sys.argv[1:] or PARTS:
    import_module(f"benchmarks.{part}").main()
