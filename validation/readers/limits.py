"""How large a table may be."""

from ductref.cases import InputError

MAX_BYTES = 500_000_000
"""The largest file, and the largest workbook once unpacked."""
MAX_ROWS = 10_000_000
MAX_CELLS = 100_000_000


class TooLarge(InputError):
    """A file is past a limit, whichever of its blocks is chosen."""


def check_size(rows: int, cells: int = 0) -> None:
    """Refuse a table past the limits."""
    if rows > MAX_ROWS:
        raise TooLarge(f"the file has more than the limit of {MAX_ROWS:,} rows")
    if cells > MAX_CELLS:
        raise TooLarge(f"the file has more than the limit of {MAX_CELLS:,} cells")
