"""How large a table may be."""

from ductref.cases import InputError

MAX_BYTES = 500_000_000
"""The largest file, and the largest workbook once unpacked."""
MAX_ROWS = 10_000_000
MAX_CELLS = 100_000_000
MAX_COLUMNS = 1_000_000
MAX_LINE_BYTES = 50_000_000
MAX_STORED = 2 * MAX_CELLS
"""The numbers in a NetCDF group. It leaves room for the largest result, with its uncertainties."""


class TooLarge(InputError):
    """A file is past a limit, whichever of its blocks is chosen."""


def check_size(rows: int, cells: int = 0) -> None:
    """Refuse a table past the limits."""
    if rows > MAX_ROWS:
        raise TooLarge(f"the file has more than the limit of {MAX_ROWS:,} rows")
    if cells > MAX_CELLS:
        raise TooLarge(f"the file has more than the limit of {MAX_CELLS:,} cells")


def check_columns(columns: int) -> None:
    """Refuse a table that is too wide."""
    if columns > MAX_COLUMNS:
        raise TooLarge(f"the file has more than the limit of {MAX_COLUMNS:,} columns")


def check_line(length: int) -> None:
    """Refuse a line of text that is too long."""
    if length > MAX_LINE_BYTES:
        raise TooLarge(f"a line is longer than the limit of {MAX_LINE_BYTES / 1e6:,.0f} MB")


def check_mesh(size: int) -> None:
    """Refuse a mesh of too many cells or nodes."""
    if size > MAX_ROWS:
        raise TooLarge(f"the mesh has more than the limit of {MAX_ROWS:,} cells or nodes")
