"""A key that may change from date to date."""

from collections.abc import Mapping
from typing import Any

from monofft_cli.models.base import Domain
from monofft_cli.spec.amounts import Money
from monofft_cli.spec.curve_fields import CurveField
from monofft_cli.spec.document import KeyPath
from monofft_cli.spec.fields import REQUIRED, Check, ListOf, Schema


class ByDate(ListOf):
    """A number, a list with one for each date, or a curve of steps."""

    def __init__(
        self, about: str, domain: Domain, default: Any = REQUIRED, money: bool = False
    ) -> None:
        self._steps = CurveField(domain)
        super().__init__(about, Money(domain) if money else self._steps.number, default, lone=True)

    def read(self, raw: Any, path: KeyPath, check: Check) -> Any:
        read = self._steps.read if isinstance(raw, Mapping) else super().read
        return read(raw, path, check)

    def shape(self) -> Schema:
        return {"anyOf": [*super().shape()["anyOf"], self._steps.shape()["anyOf"][1]]}
