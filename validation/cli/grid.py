"""Rows of text are set in columns, which fold their cells if the page is too narrow."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest

from rich.cells import cell_len, chop_cells

_GAP = "   "
_BOLD = "1"


def grid(
    heads: Sequence[str],
    body: Sequence[Sequence[str]],
    page_width: int,
    rule: str,
    colours: Mapping[str, str] | None,
) -> Iterator[str]:
    """The lines of a table. `colours` gives the ANSI code of some cells, and makes heads bold."""
    rows = [heads, *body]
    widths = [max(1, *map(cell_len, column)) for column in zip(*rows, strict=True)]
    gaps = len(_GAP) * (len(widths) - 1)
    while sum(widths) + gaps > page_width and max(widths) > 1:
        widths[widths.index(max(widths))] -= 1
    for number, row in enumerate(rows):
        codes = [colours and (colours.get(cell) if number else _BOLD) for cell in row]
        cells = map(_folded, row, widths)
        for parts in zip_longest(*cells, fillvalue=""):
            padded = (
                (f"\x1b[{code}m{part}\x1b[0m" if code and part else part)
                + " " * (width - cell_len(part))
                for part, width, code in zip(parts, widths, codes, strict=True)
            )
            yield _GAP.join(padded).rstrip()
        if not number:
            yield rule * (sum(widths) + gaps)


def _folded(text: str, width: int) -> list[str]:
    """Lines within the width. They break between words, and inside one that is too long."""
    if cell_len(text) <= width:
        return [text]
    lines = [""]
    for word in re.findall(r"\s*\S+", text):
        if cell_len(lines[-1] + word) <= width:
            lines[-1] += word
        else:
            lines += chop_cells(word.lstrip(), width)
    return [line for line in lines if line]
