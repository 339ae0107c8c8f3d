"""What a picture shows, apart from how it is drawn."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from monofft_cli.analyses.result import Row
from monofft_cli.arrays import Array
from monofft_cli.fourier.methods import Method

Style = Literal["line", "points", "joined", "guide", "histogram", "bars", "band"]


@dataclass(frozen=True)
class Request:
    """The flags of `monofft plot`. Whoever draws on a solve adds its `warnings`."""

    methods: list[Method]  # those that --method names
    compared: list[Method]  # the same, or else those that a convergence table would show
    levels: list[int] | None
    points: int | None
    values: list[float] | None
    paths: int
    seed: int
    warnings: list[str] = field(default_factory=list)


class Axis(NamedTuple):
    """`key` heads its column of numbers, and `label` gives its name and unit."""

    key: str
    label: str
    limits: tuple[float, float] | None = None
    log: int = 0  # the base of a logarithmic scale; for colours, any base spreads the small values


class Series(NamedTuple):
    """With `top`, each x has the interval from y to there."""

    name: str
    x: Array
    y: Array
    style: Style = "line"
    top: Array | None = None
    colour: int | None = None  # for series that belong together


@dataclass(frozen=True)
class Lines:
    """`close_up` gives the limits of a second panel, in x and y."""

    title: str
    x: Axis
    y: Axis
    series: list[Series]
    close_up: tuple[tuple[float, float], tuple[float, float]] | None = None

    def rows(self) -> list[Row]:
        rows, topped = list[Row](), any(curve.top is not None for curve in self.series)
        for each in self.series:
            tops = [None] * each.x.size if each.top is None else each.top.tolist()
            for x, y, top in zip(each.x.tolist(), each.y.tolist(), tops, strict=True):
                row = {"series": each.name, self.x.key: x, self.y.key: y}
                rows.append(row | {f"{self.y.key}_to": top} if topped else row)
        return rows


@dataclass(frozen=True)
class Heat:
    """A panel for each layer, which has a row for each of `xs` and a column for each of `ys`."""

    title: str
    x: Axis
    y: Axis
    xs: Array
    ys: Array
    layers: dict[Axis, Array]

    def rows(self) -> list[Row]:
        x, y = np.meshgrid(self.xs, self.ys, indexing="ij")
        columns = {self.x: x, self.y: y} | self.layers
        keys, lists = [axis.key for axis in columns], [c.ravel().tolist() for c in columns.values()]
        return [dict(zip(keys, row, strict=True)) for row in zip(*lists, strict=True)]


Chart = Lines | Heat
TIME = Axis("time", "time (years)")


def money(key: str, label: str = "", limits: tuple[float, float] | None = None) -> Axis:
    return Axis(key, f"{label or key.replace('_', ' ')} (currency units)", limits)
