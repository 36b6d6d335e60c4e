"""The tables of the terminal."""

from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len

from ductref.validation.cli.grid import grid


def test_columns_are_aligned_by_the_width_on_the_screen():
    lines = grid(["case", "n"], [["管道", "1"], ["a", "22"]], 80, "-", None)
    assert list(lines) == ["case   n", "---------", "管道   1", "a      22"]


def test_the_widest_column_folds_between_its_words():
    lines = grid(["a", "b"], [["one two three", "x"]], 12, "-", None)
    assert list(lines)[2:] == ["one two    x", "three"]


def test_only_the_named_cells_are_coloured():
    lines = list(grid(["a", "b"], [["FAIL", "FAILS"]], 80, "-", {"FAIL": "31"}))
    assert lines[2] == "\x1b[31mFAIL\x1b[0m   FAILS"


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.text("ab 管", max_size=60), st.text("cd ", max_size=60), st.integers(9, 50))
def test_folding_keeps_every_letter_and_fits_the_page(left, right, width):
    lines = list(grid(["x", "y"], [[left, right]], width, "-", None))
    assert max(map(cell_len, lines)) <= width
    for cell, letters in ((left, "ab管"), (right, "cd")):
        assert "".join(c for c in "".join(lines) if c in letters) == cell.replace(" ", "")
