"""Imports point one way. Those inside functions count too."""

import ast
import graphlib
import subprocess
import sys

import pytest

from tests.helpers import ROOT, config

PACKAGE = ROOT / "monofft_cli"
# A module may import its own package, and those on later lines.
LAYERS = [
    {"__main__"},
    {"cli"},
    {"__init__"},
    {"books"},
    {"report"},
    {"batch"},
    {"api", "control"},
    {"fitting"},
    {"spec"},
    {"text"},
    {"contracts"},
    {"analyses"},
    {"engine"},
    {"fourier"},
    {"models"},
    {"arrays", "errors", "version"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
# Who may import each dependency but NumPy.
USERS = {
    "pyfftw": "fourier/fftw.py",
    "yaml": "spec/yaml_text.py",
    "matplotlib": "report/drawing.py",
    "distributed": "batch/cluster.py",
    "openpyxl": "text/workbook.py",
    "scipy": ("contracts/options/black.py", "contracts/options/spectral/banded.py", "fitting/"),
    "rich": "cli/progress.py",
    "click": "cli/",
}


def faults(name, source):
    own = name.split("/")[0].removesuffix(".py")
    for node in ast.walk(ast.parse(source)):
        modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            modules = [f"{'.' * node.level}{node.module}.{alias.name}" for alias in node.names]
        for module in modules:
            top, other, *_ = *module.split("."), ""
            if top == "monofft_cli":
                other = other if other in DEPTH else "__init__"
                if other != own and DEPTH[other] <= DEPTH[own]:
                    yield module
            elif top not in (*sys.stdlib_module_names, "numpy") and not name.startswith(
                USERS.get(top, "?")
            ):
                yield module


def test_imports_point_down():
    sources = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    found = {name: list(faults(name, path.read_bytes())) for name, path in sources.items()}
    assert len(found) > 50 and not any(found.values()), {k: v for k, v in found.items() if v}


@pytest.mark.parametrize(
    "source",
    [
        "def f():\n from monofft_cli.spec import text",
        "import monofft_cli.batch",
        "import yaml",
    ],
)
def test_the_check_can_fail(source):
    assert list(faults("contracts/x.py", source))


def imported(source, modules):
    """The package's modules that a source imports, late or only for its types."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in modules)
        elif isinstance(node, ast.ImportFrom):
            inner = {f"{node.module}.{alias.name}" for alias in node.names} & modules
            yield from inner or {node.module} & modules


def circle(sources):
    graph = {name: set(imported(source, sources.keys())) for name, source in sources.items()}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_modules_import_one_another_in_a_circle():
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path.read_bytes()
        for path in PACKAGE.rglob("*.py")
    }
    assert circle(sources) is None
    late = "def f():\n from monofft_cli.contracts.options import problem"
    assert circle(sources | {"monofft_cli.contracts.options.audit": late})


def test_pricing_an_option_imports_nothing_else():
    command = [sys.executable, "-X", "importtime", "-m", "monofft_cli", "price", config("euro")]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    for name in (
        "rich",
        "matplotlib",
        "dask.",
        "contracts.plans",
        "contracts.guarantees",
        "cli.batch",
    ):
        assert name not in imported.replace("pyfftw.interfaces.dask_fft", "").replace(
            "dask.array", ""
        )
