"""The public functions, for use from Python."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from monofft_cli.analyses.result import Result
from monofft_cli.errors import SpecError
from monofft_cli.spec.document import Document
from monofft_cli.spec.reader import Extras, read
from monofft_cli.spec.yaml_text import one_document
from monofft_cli.text.files import read_file

if TYPE_CHECKING:
    from monofft_cli.spec.chains import Chain

Given = str | os.PathLike[str] | Mapping[str, Any]


def solve(spec: Given, *, greeks: bool = False, implied_vol: bool = False) -> Result:
    """Solve a spec: the path of a YAML file, or the same content as a dict.

    `greeks` adds the sensitivities that take more solves, and `implied_vol` an option's. Bad input
    raises `SpecError`.
    """
    return read(_document(spec)).solve(Extras(greeks, implied_vol))


def solve_chain(
    spec: Given, strikes: Iterable[object], expiries: Iterable[object], *, implied_vol: bool = False
) -> "Chain":
    """Solve an option at each expiry and strike. The spec may lack its own.

    The result's `value`, `error`, `converged`, `delta` and `gamma` are arrays, by expiry and
    strike.
    """
    from monofft_cli.spec.chains import chain_of

    return chain_of(
        _document(spec), _listed("strikes", strikes), _listed("expiries", expiries), implied_vol
    )


def _listed(name: str, given: Any) -> Any:
    if isinstance(given, str) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        raise SpecError(
            f"{name}: must be a list, or an array of one dimension (got {type(given).__name__})."
        )
    return (
        (given if name == "strikes" else given.tolist())
        if isinstance(given, np.ndarray)
        else list(given)
    )


def _document(spec: Given) -> Document:
    if isinstance(spec, Mapping):
        return Document(spec)
    if isinstance(spec, str | os.PathLike):
        return one_document(read_file(os.fspath(spec)), os.fspath(spec))
    raise SpecError(f"a spec is a path or a dict (got {type(spec).__name__}).")
