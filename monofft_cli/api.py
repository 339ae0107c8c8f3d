"""`solve`, for use from Python."""

import os
from collections.abc import Mapping
from typing import Any

from monofft_cli.errors import SpecError
from monofft_cli.problem.result import Result
from monofft_cli.spec.document import Document
from monofft_cli.spec.reader import Extras, read
from monofft_cli.spec.yaml_text import one_document
from monofft_cli.text.files import read_file


def solve(spec: str | os.PathLike[str] | Mapping[str, Any], *, greeks: bool = False) -> Result:
    """Solve a spec: the path of a YAML file, or the same content as a dict.

    `greeks` adds an option's theta, vega and rho. Bad input raises `SpecError`.
    """
    if isinstance(spec, Mapping):
        document = Document(spec)
    elif isinstance(spec, str | os.PathLike):
        document = one_document(read_file(os.fspath(spec)), os.fspath(spec))
    else:
        raise SpecError(f"a spec is a path or a dict (got {type(spec).__name__}).")
    return read(document).solve(Extras(greeks))
