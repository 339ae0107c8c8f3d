"""Tables for people: plain text, Markdown and LaTeX. No number is ever cut short."""

import re
import textwrap
import unicodedata
from dataclasses import dataclass
from itertools import groupby

from monofft_cli.text.names import printable

_GAP = "  "
# A longer cell runs on in its own line, and does not widen the others.
_WIDEST = 100
_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


@dataclass(frozen=True)
class Column:
    """Neighbours with the same `group` share a heading, and stay together."""

    title: str
    cells: list[str]
    numeric: bool = True
    group: str = ""
    powers: bool = False  # whether its cells are powers of two, which LaTeX sets as such
    tight: bool = False  # whether it keeps close to its neighbour, and its title takes spare room

    @property
    def heading(self) -> str:
        return f"{self.group} {self.title}".strip()


@dataclass(frozen=True)
class Table:
    """The first `keys` columns name the rows, and are repeated if the table must be split."""

    columns: list[Column]
    keys: int = 1
    title: str = ""
    headed: bool = True  # whether plain text shows the columns' titles
    note: str = ""

    def text(self, width: int | None) -> str:
        """Columns that do not fit the width move to a block below."""
        grouped = any(column.group for column in self.columns)
        runs = groupby(self.columns, lambda column: column.group or id(column))
        blocks = [self._block(list(run), grouped) for _, run in runs]
        keys, pages = blocks[: self.keys], list[list[list[str]]]()
        for block in blocks[self.keys :]:
            used = sum(min(map(_width, each)) + len(_GAP) for each in pages[-1]) if pages else 0
            if not pages or (width and used + min(map(_width, block)) > width):
                pages.append([*keys])
            pages[-1].append(block)
        texts = []
        for page in pages:
            lines = [_GAP.join(parts).rstrip() for parts in zip(*page, strict=True)]
            if not self.headed:
                blank = len(_GAP.join(min(key, key=len) for key in keys))
                lines = [line for line in lines if len(line) > blank]
            texts.append("\n".join(lines))
        title = textwrap.fill(printable(self.title), width or 10_000) + "\n" if self.title else ""
        texts += [textwrap.fill(self.note, width or 100)] * bool(self.note)
        return title + "\n\n".join(texts) + "\n"

    def _block(self, columns: list[Column], grouped: bool) -> list[str]:
        """The lines of one column or group, all of one length."""
        cells = [[printable(cell) for cell in column.cells] for column in columns]
        widths = [
            max((size for size in map(_width, cell) if size <= _WIDEST), default=0)
            for cell in cells
        ]
        titles, spare = list[str](), 0
        for index, column in enumerate(columns):
            title = column.title if self.headed else ""
            borrowed = min(spare, max(0, len(title) - widths[index])) * column.tight
            widths[index] = max(widths[index], len(title) - borrowed)
            if borrowed:
                titles[-1] = titles[-1][borrowed:]
            titles.append(
                title.rjust(widths[index]) if column.numeric else title.ljust(widths[index])
            )
            spare = widths[index] - len(title) if column.numeric else 0
        padded = [
            [_padded(cell, size, column.numeric) for cell in each]
            for column, each, size in zip(columns, cells, widths, strict=True)
        ]
        gap = " " if columns[-1].tight else _GAP
        lines = [gap.join(parts) for parts in zip(*padded, strict=True)]
        size = max(len(gap.join(titles)), len(columns[0].group))
        if self.headed:
            lines[:0] = [columns[0].group] * grouped + [gap.join(titles), "-" * size]
        return [_padded(line, size, True) for line in lines]

    def markdown(self) -> str:
        def escaped(text: str) -> str:
            special = r"[\\`*\[\]<>|&~$#]|(?<![a-zA-Z0-9])_|_(?![a-zA-Z0-9])"
            return re.sub(special, r"\\\g<0>", printable(text))

        rule = ["---:" if column.numeric else "---" for column in self.columns]
        heading, *body = ([escaped(cell) for cell in row] for row in self._rows())
        lines = [f"| {' | '.join(row)} |\n" for row in (heading, rule, *body)]
        lines += [f"\n{escaped(self.note)}\n"] * bool(self.note)
        return (f"**{escaped(self.title.strip())}**\n\n" if self.title else "") + "".join(lines)

    def latex(self) -> str:
        def escaped(text: str) -> str:
            return "".join(_LATEX.get(char, char) for char in printable(text))

        align = "".join("r" if column.numeric else "l" for column in self.columns)

        def typeset(column: Column, text: str) -> str:
            return (
                f"$2^{{{text[2:]}}}$" if column.powers and text.startswith("2^") else escaped(text)
            )

        heading, *body = (
            " & ".join(map(typeset, self.columns, row)) + r" \\" for row in self._rows()
        )
        title = [rf"\multicolumn{{{len(align)}}}{{l}}{{{escaped(self.title)}}} \\"] * bool(
            self.title
        )
        note = ["", escaped(self.note)] * bool(self.note)
        lines = [*title, r"\hline", heading, r"\hline", *body, r"\hline"]
        return "\n".join([rf"\begin{{tabular}}{{{align}}}", *lines, r"\end{tabular}", *note, ""])

    def _rows(self) -> list[tuple[str, ...]]:
        return list(zip(*([column.heading, *column.cells] for column in self.columns), strict=True))


def _width(text: str) -> int:
    """In a terminal, where an ideograph takes two places and an accent none."""
    if text.isascii():
        return len(text)
    return sum(
        1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
        if not unicodedata.combining(char)
    )


def _padded(text: str, size: int, right: bool) -> str:
    spaces = " " * (size - _width(text))
    return spaces + text if right else text + spaces
