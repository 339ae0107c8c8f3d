"""The `process` section."""

import math
from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from monofft_cli.processes import PROCESSES
from monofft_cli.processes.curves import Curve
from monofft_cli.processes.underlying import Levy
from monofft_cli.spec.curve_fields import CurveField, yearly
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import REQUIRED, Check, Field, Values
from monofft_cli.spec.records import Typed

_DRIFT = CurveField(
    yearly("Expected growth a year, for portfolio problems: E[S_t] = S_0 exp(drift t)."), None
)
# A stand-in for a faulty parameter lets the others' objections be heard too: no comparison with it
# holds.
_UNKNOWN = Curve.flat(math.nan)


def _parameters(kind: Any) -> dict[str, Field]:
    return {
        each.name: CurveField(
            each.metadata["domain"],
            REQUIRED if each.default is MISSING else Curve.flat(each.default),
            ("steps", "term") if each.name == "sigma" else ("steps",),
        )
        for each in fields(kind)
    }


_PARAMETERS = {name: _parameters(kind) for name, kind in PROCESSES.items()}


class LevySection(Typed):
    """A Lévy process, with the keys of `more`. Its values gain the key `built`, the process."""

    def __init__(
        self,
        about: str,
        default: Any = REQUIRED,
        more: Mapping[str, Field] | None = None,
        others: Mapping[str, dict[str, Field]] | None = None,
    ) -> None:
        kinds = {name: own | dict(more or {"drift": _DRIFT}) for name, own in _PARAMETERS.items()}
        super().__init__(about, kinds | dict(others or {}), default)

    def read(self, raw: object, path: KeyPath, check: Check) -> Values:
        values = super().read(raw, path, check)
        if keys := _PARAMETERS.get(values["type"]):
            built = Levy(
                PROCESSES[values["type"]], {key: values.get(key, _UNKNOWN) for key in keys}
            )
            objections, steps = dict[str, str](), built.steps
            for index, process in enumerate(steps.values):
                for key, message in process.objections():
                    if key in values:
                        since = f"from time {[0, *steps.knots][index]:g}, " * bool(steps.knots)
                        objections.setdefault(key, since + message)
            for key, message in objections.items():
                check.fault((*path, key), message)
            if not objections and keys.keys() <= values.keys():
                values["built"] = built
        return values


LEVY = LevySection("The process that the price follows.")
PROCESS = LEVY
