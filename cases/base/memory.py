"""Recognising a lack of memory, which libraries report in many ways, often as a bad file."""

import errno
import re
from contextlib import suppress
from pathlib import Path

SAYS_NO_MEMORY = re.compile(
    r"failed to map segment|cannot map zero-fill|annot allocate memory|can't start new thread"
    r"|Memory allocation|Unable to allocate|bad_alloc|out of memory|MemoryError"
)
"""What the loader, threads, OpenBLAS, NetCDF, VTK, C++, SQLite and expat say."""
_VAGUE = (ImportError, OSError, RuntimeError, SystemError)
_NEAR = 24 * 2**20
"""A vague failure is put down to memory if the process is within this many bytes of its cap."""


def lacked_memory(error: BaseException | None) -> bool:
    """Whether an error, or one that led to it, came from a lack of memory."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        said = getattr(error, "strerror", None) or str(error)
        foreign = not type(error).__module__.startswith("ductref")
        if foreign and isinstance(error, Exception) and not isinstance(error, ValueError):
            # The system's own errors have a positive number, and a cause that is not in doubt.
            vague = isinstance(error, _VAGUE) and (getattr(error, "errno", None) or 0) <= 0
            if SAYS_NO_MEMORY.search(said) or (vague and _near_the_cap()):
                return True
        error = error.__cause__ or error.__context__
    return False


def blame_memory(error: BaseException) -> None:
    """Raise `MemoryError` if that is what an error means. Call it before blaming the input."""
    if lacked_memory(error):
        raise MemoryError(str(error)) from error


def _near_the_cap() -> bool:
    """Whether the address space has come close to what `ulimit -v` allows. Only Linux tells."""
    with suppress(OSError):
        cap = re.search(r"address space +(\d+)", Path("/proc/self/limits").read_text())
        peak = re.search(r"VmPeak:\s+(\d+) kB", Path("/proc/self/status").read_text())
        return bool(cap and peak and int(cap[1]) - 1024 * int(peak[1]) < _NEAR)
    return False
