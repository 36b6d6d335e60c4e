"""Users' paths, as the shell would take them and as the NetCDF library can."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def expanded(path: str | os.PathLike[str]) -> Path:
    """The path with the home folder in place of a leading `~`."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's method raises on "~nobody")


def is_encodable(path: Path) -> bool:
    """Whether the whole path is text, with no stray bytes from another code page."""
    return not any("\ud800" <= c <= "\udfff" for c in str(path.absolute()))


@contextmanager
def netcdf_name(path: Path) -> Iterator[Path]:
    """A name for a file that the NetCDF library accepts: a link, if the path is not UTF-8.

    It is absolute, because the library would take a name such as "http://..." for an address.
    """
    if is_encodable(path):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory(prefix="ductref-") as folder:
        link = Path(folder) / "file.nc"
        link.symlink_to(path.absolute())
        yield link
