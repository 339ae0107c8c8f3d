"""python -m benchmarks [PART...]: the speed targets, each as a ratio measured in this run."""

import sys
from importlib import import_module

from benchmarks.timing import heading

PARTS = ("spine", "allocation", "books", "control", "growth")

heading("Measure", "Times", "Figure", "Target")
for part in sys.argv[1:] or PARTS:
    import_module(f"benchmarks.{part}").main()
