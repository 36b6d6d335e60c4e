"""Finding and reading a case: a TOML file, a stored result, or a bundled name."""

import os
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from .base.errors import InputError, brief, prefixed, printable, unknown
from .base.files import decode, expanded, is_netcdf, narrowed, netcdf_name, pieces, read_bytes
from .base.memory import blame_memory
from .case import Case
from .gate import DataPath
from .layout import recorded_case
from .outline import PIECE, check_limits

AnyCase = Case | str | os.PathLike[str]
_BUNDLED = Path(__file__).parent / "bundled"
_MAX_BYTES = 300_000_000


def bundled() -> tuple[str, ...]:
    """The names of the cases that come with ductref.

    Returns
    -------
    tuple of str
        The names, sorted. `load` takes each of them.
    """
    return tuple(sorted(path.stem for path in _BUNDLED.glob("*.toml")))


def load(path: str | os.PathLike[str]) -> Case:
    """Read a case from a file, or a bundled one by its name.

    Parameters
    ----------
    path : str or os.PathLike
        A TOML file, a NetCDF result that records its case, or a name from `bundled`.

    Returns
    -------
    Case
        The case. If it has no name, it takes that of its file.

    Raises
    ------
    InputError
        If the file cannot be read, or does not hold a valid case.
    """
    file = _locate(os.fspath(path))
    with prefixed(os.fspath(path)):
        return _anchored(Case(**_keys_in(file)), file.absolute().parent)


def load_keys(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keys that `load` would make a case of, before any is checked."""
    file = _locate(os.fspath(path))
    with prefixed(os.fspath(path)):
        return _keys_in(file)


def _keys_in(file: Path) -> dict[str, Any]:
    """The keys of a case file or a result, with the file's name if they give none."""
    if is_netcdf(file):
        keys = _parsed(_within_limits(_recorded(file)))
    elif os.path.isfile(file):  # noqa: PTH113 (Path's method raises on a name that is too long)
        check_limits(narrowed(pieces(file, _MAX_BYTES, PIECE)))
        keys = _parsed(decode(read_bytes(file, _MAX_BYTES)))
    else:  # A pipe can be read only once.
        keys = _parsed(_within_limits(decode(read_bytes(file, _MAX_BYTES))))
    return keys | {"name": printable(file.stem)} if keys.get("name", "") == "" else keys


def as_case(given: AnyCase) -> Case:
    """A case as it is, or else loaded from its name or its file."""
    if isinstance(given, Case):
        return given
    if isinstance(given, str | os.PathLike):
        return load(given)
    raise InputError(f"expected a Case, or its name or file, not a {type(given).__name__}")


def loads(text: str) -> Case:
    """Read a case from a string.

    Parameters
    ----------
    text : str
        TOML, such as the `case` attribute of a result.

    Returns
    -------
    Case
        The case that the text describes.

    Raises
    ------
    InputError
        If the text is not TOML, or not a valid case.
    """
    return Case(**_parsed(_within_limits(text)))


def _within_limits(text: str) -> str:
    starts = range(0, len(text), PIECE)
    check_limits(text[k : k + PIECE].encode(errors="replace").replace(b"\0", b"?") for k in starts)
    return text


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}{_quoted_line(text, error)}") from None


def _quoted_line(text: str, error: Exception) -> str:
    """The line that a TOML error points at, and the name of a character there that TOML lacks."""
    place = re.search(r"\(at line (\d+), column (\d+)\)$", str(error))
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1]
    odd = line[int(place[2]) - 1 :][:1]
    if odd.isascii() or odd.isalnum():
        return f": {brief(line)}"
    name = unicodedata.name(odd, "unnamed character").lower().replace("no-break", "non-breaking")
    return f": {brief(line)} has a {name} (U+{ord(odd):04X}) there; retype it in plain characters"


def _anchored(case: Case, folder: Path) -> Case:
    """The gates' data files are found from the case file, wherever the command is run."""

    def located(written: str) -> DataPath:
        path = DataPath(folder / expanded(written))
        path.written = written
        return path

    gates = [gate.replace(data=located(gate.data)) if gate.data else gate for gate in case.gate]
    return case.replace(gate=gates) if any(gate.data for gate in gates) else case


def _locate(name: str) -> Path:
    path = expanded(name)
    if name in bundled() and not path.is_file():
        return _BUNDLED / f"{name}.toml"
    if name == path.stem and not os.path.lexists(name):
        raise InputError("no such file, and " + unknown("bundled case", name, bundled()))
    return path


def _recorded(path: Path) -> str:
    import netCDF4

    try:
        with netcdf_name(path) as name, netCDF4.Dataset(name) as file:
            attributes = dict(vars(file))
    except (OSError, RuntimeError) as error:
        blame_memory(error)
        raise InputError(f"cannot read it as NetCDF: {error}") from None
    return recorded_case(attributes)
