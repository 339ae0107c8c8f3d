"""The public functions, for use from Python."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from monofft_cli.analyses.result import Result
from monofft_cli.errors import SpecError
from monofft_cli.spec.document import Document
from monofft_cli.spec.fields import Check
from monofft_cli.spec.questions import TARGET, Extras, answer, flag, risk_keys
from monofft_cli.spec.reader import read
from monofft_cli.spec.yaml_text import one_document
from monofft_cli.text.files import read_file

if TYPE_CHECKING:
    from monofft_cli.spec.chains import Chain

Given = str | os.PathLike[str] | Mapping[str, Any]


def solve(
    spec: Given,
    *,
    greeks: bool = False,
    implied_vol: bool = False,
    risk: str | Iterable[str] | None = None,
    solve_for: str | None = None,
    target: float | None = None,
) -> Result:
    """Solve a spec: the path of a YAML file, or the same content as a dict.

    The keywords are the flags of `monofft price`. Bad input raises `SpecError`.
    """
    with flag("target"):
        target = None if target is None else TARGET.read(target, (), Check())
    return answer(
        read(document_of(spec)), Extras(greeks, implied_vol, risk_keys(risk), solve_for, target)
    )


def solve_chain(
    spec: Given, strikes: Iterable[object], expiries: Iterable[object], *, implied_vol: bool = False
) -> "Chain":
    """Solve an option at each expiry and strike. The spec may lack its own.

    The result's `value`, `error`, `converged`, `delta` and `gamma` are arrays, by expiry and
    strike.
    """
    from monofft_cli.spec.chains import chain_of

    return chain_of(
        document_of(spec), _listed("strikes", strikes), _listed("expiries", expiries), implied_vol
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


def document_of(spec: Given) -> Document:
    if isinstance(spec, Mapping):
        return Document(spec)
    if isinstance(spec, str | os.PathLike):
        return one_document(read_file(os.fspath(spec)), os.fspath(spec))
    raise SpecError(f"a spec is a path or a dict (got {type(spec).__name__}).")
