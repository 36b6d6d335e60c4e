"""The tables of the terminal."""

import io
import re
from contextlib import redirect_stdout

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from ductref.validation.cli.console import table


def printed(heads, rows, *, terminal=None, encoding="utf-8"):
    """The lines of a table in a pipe, or on a terminal of that width."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("NO_COLOR", "FORCE_COLOR", "TTY_COMPATIBLE"):
            patch.delenv(name, raising=False)
        patch.setenv("TERM", "xterm")
        patch.setenv("COLUMNS", str(terminal or 20))
        if terminal:
            patch.setenv("FORCE_COLOR", "1")
        with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as out:
            table(heads, rows)
    out.seek(0)
    return out.read().splitlines()


def uncoloured(lines):
    return [re.sub(r"\x1b\[[\d;]*m", "", line).rstrip() for line in lines]


def test_columns_are_aligned_by_the_width_on_the_screen():
    lines = printed(["case", "n"], [["管道", "1"], ["a", "22"]])
    assert lines == ["case   n", "─────────", "管道   1", "a      22"]


def test_the_widest_column_folds_between_its_words():
    lines = uncoloured(printed(["a", "b"], [["one two three", "x"]], terminal=12))
    assert lines[2:] == ["one two    x", "three"]


def test_only_verdicts_are_coloured():
    lines = printed(["a", "b"], [["FAIL", "FAILS"]], terminal=80)
    assert lines[2] == "\x1b[1;31mFAIL\x1b[0m   FAILS"


def test_a_users_text_is_not_markup():
    cells = ["[red]a[/]", "[/nothing]", ":smile:", "z [m]", "\\[b]"]
    head, _, row = printed(cells, [cells])
    assert head == row == "   ".join(cells)


def test_a_pipe_gets_all_of_a_long_cell_whatever_its_encoding():
    lines = printed(["a", "b"], [["7" * 400, "°C"]], encoding="ascii")
    assert "".join(lines).count("7") == 400
    assert "?C" in lines[2]


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.text("ab 管", max_size=60), st.text("cd ", max_size=60), st.integers(9, 50))
def test_folding_keeps_every_letter_and_fits_the_page(left, right, width):
    lines = uncoloured(printed(["x", "y"], [[left, right]], terminal=width))
    assert max(map(cell_len, lines)) <= width
    for cell, letters in ((left, "ab管"), (right, "cd")):
        assert "".join(c for c in "".join(lines) if c in letters) == cell.replace(" ", "")
