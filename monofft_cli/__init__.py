"""Price contracts and solve optimal control problems with the ε-monotone Fourier method.

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from monofft_cli.errors import SpecError
from monofft_cli.version import VERSION

if TYPE_CHECKING:
    from monofft_cli.api import solve, solve_chain
    from monofft_cli.books import solve_book
    from monofft_cli.control import Impulse, solve_control
    from monofft_cli.fitting.calibration import calibrate
    from monofft_cli.fitting.estimation import estimate

__version__ = VERSION
__all__ = [
    "Impulse",
    "SpecError",
    "__version__",
    "calibrate",
    "estimate",
    "solve",
    "solve_book",
    "solve_chain",
    "solve_control",
]

# Imported on first use, so that `monofft --help` does not wait for NumPy.
_HOMES = {
    "solve": "api",
    "solve_chain": "api",
    "solve_book": "books",
    "calibrate": "fitting.calibration",
    "estimate": "fitting.estimation",
    "solve_control": "control",
    "Impulse": "control",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return sorted(__all__)
