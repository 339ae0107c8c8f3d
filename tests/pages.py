"""Runs the examples in the README and the docs. `python -m tests.pages` rewrites their output.

In a console block, `$ ` starts a command and `> ` continues one. A text block after a python
block is its output.
"""

import os
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"```console\n(.*?)```|(```python\n(.*?)```\n\n```text\n).*?```", re.S)
_COMMAND = re.compile(r"^\$ .*\n(?:> .*\n)*", re.M)


def rerun(text):
    """The page with the output that its examples give now. They share one empty folder."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "COLUMNS": "100", "PYTHONUTF8": "1"}

    def output(*command):
        # Messages first: a pipeline's two streams would interleave by chance.
        ran = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")
        return ran.stderr + ran.stdout

    def block(match):
        if match[2]:
            return f"{match[2]}{output(sys.executable, '-c', match[3])}```"
        runs = (
            typed + output("bash", "-c", re.sub(r"(?m)^[$>] ", "", typed))
            for typed in _COMMAND.findall(match[1])
        )
        return f"```console\n{''.join(runs)}```"

    with TemporaryDirectory() as folder:
        return _BLOCK.sub(block, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(rerun(page.read_text(encoding="utf-8")), encoding="utf-8")
