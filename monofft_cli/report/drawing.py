"""Charts as PNG, SVG or PDF. No other module imports matplotlib."""

import io
import textwrap
from contextlib import suppress
from itertools import cycle

import numpy as np
from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from monofft_cli.analyses.charts import Axis, Chart, Heat, Lines, Series
from monofft_cli.arrays import Array
from monofft_cli.text.names import printable

# Okabe and Ito's colours, which people with any kind of colour blindness can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
_DASHES, _MARKERS = ("-", "--", "-.", ":"), ("o", "s", "^", "D")
# The same input gives the same bytes, and a user's title is never read as mathematics.
_STYLE = {"svg.hashsalt": "monofft", "text.usetex": False, "axes.formatter.useoffset": False}
_LETTERS_AN_INCH, _TITLE_LINES = 10, 5
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def drawn(chart: Chart, form: str, name: str, remarks: list[str]) -> bytes:
    """`remarks` gains a warning if the name cannot be drawn."""
    panels = len(chart.layers) if isinstance(chart, Heat) else 1 + bool(chart.close_up)
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure((7.5, 4.8) if panels == 1 else (5.5 * panels, 4.4), layout="constrained")
        axes = list(figure.subplots(1, panels, squeeze=False)[0])
        name, fonts = _drawable(printable(name)[:1000], remarks)
        # Wide letters and ideographs take up to twice the room of the usual ones.
        wide = sum(char.isupper() or not char.isascii() for char in name) / (len(name) or 1)
        width = int(figure.get_figwidth() * _LETTERS_AN_INCH / (1 + wide))
        lines = textwrap.wrap(name, width, max_lines=_TITLE_LINES, placeholder=" ...")
        figure.suptitle(
            "\n".join([*lines, *textwrap.wrap(chart.title, 10 * int(figure.get_figwidth()))]),
            parse_math=False,
            family=fonts,
        )
        for panel in axes:
            _label(panel, chart.x, chart.y)
        if isinstance(chart, Heat):
            _heat(figure, axes, chart)
        else:
            _lines(figure, axes, chart)
        stream = io.BytesIO()
        figure.savefig(stream, format=form, dpi=130, metadata=_UNDATED[form])
    return stream.getvalue()


def _drawable(name: str, remarks: list[str]) -> tuple[str, list[str]]:
    """The name, with ? for each letter that no installed font has; and the fonts that it needs."""
    fonts, missing = ["DejaVu Sans"], set(name)
    own = font_manager.findfont(fonts[0])
    others = sorted(
        (each.fname, each.name)
        for each in font_manager.fontManager.ttflist
        if each.style == "normal" and each.weight == 400 and "Last Resort" not in each.name
    )
    for path, family in ((own, fonts[0]), *others):
        if not missing:
            break
        with suppress(OSError, RuntimeError):
            font = font_manager.get_font(path)
            if found := {char for char in missing if font.get_char_index(ord(char))}:
                missing -= found
                fonts += [family] * (family not in fonts)
    if missing:
        remarks.append(
            f"no installed font has {len(missing)} of the letters in name, so the picture shows "
            "? for them. Install one that does, such as Noto Sans CJK."
        )
    return "".join("?" if char in missing else char for char in name), fonts


def _label(panel: Axes, x: Axis, y: Axis) -> None:
    panel.set(xlabel=x.label, ylabel=y.label)
    if x.log:
        panel.set_xscale("log", base=x.log)
    if y.log:
        panel.set_yscale("log", base=y.log)
    if y.limits:
        panel.set_ylim(*y.limits)


def _lines(figure: Figure, axes: list[Axes], chart: Lines) -> None:
    for panel in axes:
        guides = cycle((":", "--"))
        for index, series in enumerate(chart.series):
            if series.style == "guide":
                look = {"color": "0.35", "linestyle": next(guides), "linewidth": 1}
                panel.plot(series.x, series.y, label=series.name, **look)  # type: ignore[arg-type]
            elif series.x.size:
                _series(panel, series, index)
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
    handles, names = axes[0].get_legend_handles_labels()
    figure.legend(
        handles,
        names,
        loc="outside lower center",
        ncols=5 if len(names) > 8 else 3 * len(axes),
        fontsize="small" if len(names) > 8 else None,
        frameon=False,
    )
    if chart.close_up:
        axes[1].set(xlim=chart.close_up[0], ylim=chart.close_up[1])
        axes[1].set_title("close to zero", fontsize="medium")
        axes[1].axhline(0, color="black", linewidth=0.6)


def _series(panel: Axes, series: Series, index: int) -> None:
    name, x, y, style, top, group = series
    colour = _COLOURS[(index if group is None else group) % len(_COLOURS)]
    index = index if group is None else 0
    if top is not None and style == "band":
        times = np.unique(x)
        # Each date's bar reaches halfway to the next, but not across a spell without any.
        gaps = np.diff(times, prepend=times[0], append=times[-1])
        gaps = np.minimum(gaps, 2 * np.median(gaps)) / 2
        before, after = gaps[times.searchsorted(x)], gaps[times.searchsorted(x) + 1]
        look = {"color": "#A6CEE8", "linewidth": 0, "antialiased": False, "align": "edge"}
        panel.bar(x - before, top - y, before + after, y, label=name, **look)  # type: ignore[arg-type]
    elif top is not None:
        panel.vlines(x, y, top, colour, linewidth=3 if x.size < 80 else 1, label=name)
    elif style == "histogram":
        panel.fill_between(x, y, step="mid", color=colour, alpha=0.25, linewidth=0)
        panel.step(x, y, where="mid", color=colour, linestyle=_DASHES[index % 4], label=name)
    else:
        panel.plot(
            x,
            y,
            color=colour,
            linestyle="none" if style == "points" else _DASHES[index % 4],
            linewidth=1.4,
            marker="none" if style == "line" else _MARKERS[index % 4],
            markersize=4 if x.size <= 80 and group is None else 2,
            label=name,
            zorder=10 - index,
        )


def _heat(figure: Figure, axes: list[Axes], chart: Heat) -> None:
    for panel, (axis, layer) in zip(axes, chart.layers.items(), strict=True):
        norm = PowerNorm(0.4 if axis.log else 1, *axis.limits or (None, None))
        edges = _edges(chart.xs), _edges(chart.ys)
        mesh = panel.pcolormesh(*edges, layer.T, cmap="viridis", norm=norm)
        mesh.set_rasterized(True)
        figure.colorbar(mesh, ax=panel, label=axis.label)


def _edges(centres: Array) -> Array:
    if centres.size == 1:
        return np.array([centres[0] - 0.5, centres[0] + 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate(([2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]))
