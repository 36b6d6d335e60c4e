"""Users' files: their paths, and the one place where their bytes become text."""

import codecs
import io
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ESCAPED_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)
}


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


def pieces(path: Path, limit: int, size: int = 2**20) -> Iterator[bytes]:
    """The content of a file of at most `limit` bytes, in pieces of that `size`."""
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                left = limit
                while left >= 0 and (piece := file.read(size)):
                    left -= len(piece)
                    yield piece
            if left >= 0:
                return
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    raise InputError(f"the file is larger than the limit of {limit / 1e6:,.0f} MB")


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    content = io.BytesIO()
    content.writelines(pieces(path, limit))
    return content.getvalue()


def narrowed(content: Iterable[bytes]) -> Iterator[bytes]:
    """The pieces of a text, with one byte to each ASCII character even in UTF-16 or UTF-32."""
    wide = None
    for piece in content:
        wide = _wide_encoding(piece) is not None if wide is None else wide
        if not wide and b"\0" in piece:
            raise InputError("this is not a text file")
        yield piece.replace(b"\0", b"") if wide else piece


def _wide_encoding(content: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return encoding


def first_bytes(path: Path, count: int) -> bytes:
    """How a file starts. There is nothing for an unreadable one, or a pipe, which is read once."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(count)
    return b""


def is_netcdf(path: Path) -> bool:
    """Whether a file starts as NetCDF does."""
    return first_bytes(path, 4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")


def decode(content: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or a one-byte code page.

    Bytes that are not UTF-8 are read as Windows-1252. Numbers and keys are ASCII, so only free
    text depends on that choice.
    """
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the file starts as {encoding} text but is not") from None
        text = content.decode("utf-8", errors="surrogateescape").translate(_ESCAPED_BYTES)
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
