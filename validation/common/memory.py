"""The memory of a process of ductref's own, which is set up before NumPy is loaded.

OpenBLAS takes its work space when it is loaded and when it is first used. If there is none, it
hangs, or ends the process with status 1. So under a cap, as from `ulimit -v`, NumPy's and SciPy's
are both loaded and used at the start, once that space is known to be there. Any later lack of
memory is then an ordinary `MemoryError`. A cap that the other libraries would not fit under is
refused at once, since one that runs out of room as it loads can crash.
"""

import gc
import mmap
import os
import sys
from importlib import import_module

_LIBRARY_MB, _WORK_MB = 110, 40
"""The address space of NumPy or SciPy with its OpenBLAS, and the work space of each thread of that.
They are measured on Linux, with a margin."""
_LEAST_CAPS_MB = {"RLIMIT_AS": 450, "RLIMIT_DATA": 300}
"""A small solve that is stored and drawn takes some 430 MB of address space, 280 MB of it data."""
_AMPLE_MB = 600
"""With less, the thread that shows progress is spared, since glibc reserves 64 MB for each."""
_OBJECTS_PER_COLLECTION = 100_000
"""At Python's own 700, the search for garbage takes a tenth of the time to import and to draw."""


def prepare_memory() -> None:
    """Collect garbage rarely. Under a cap, load both BLAS libraries or raise `MemoryError`."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    if not (caps := _caps_mb()):
        return
    if any(cap < _LEAST_CAPS_MB[kind] for kind, cap in caps.items()):
        raise MemoryError
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # For workers: it is read as a process starts.
    if not _has_room(_AMPLE_MB):
        os.environ.setdefault("DUCTREF_PROGRESS", "0")
    given = os.environ.get("OPENBLAS_NUM_THREADS", "")
    threads = min(int(given), os.cpu_count() or 1) if given.isdecimal() else 1
    for library in ("numpy", "scipy.linalg.blas"):
        check_room(_LIBRARY_MB + _WORK_MB * max(threads - 1, 0))
        import_module(library)
    square = sys.modules["numpy"].ones((200, 200))
    check_room(2 * _WORK_MB)
    sys.modules["scipy.linalg.blas"].dgemm(1.0, square @ square, square)


def start_worker() -> None:
    """Set up a worker's memory. If there is too little it ends in silence, and its pool says so."""
    try:
        prepare_memory()
    except MemoryError:
        os._exit(1)


def check_room(megabytes: int = _WORK_MB) -> None:
    """Raise `MemoryError` if a cap leaves less address space than this."""
    if _caps_mb() and not _has_room(megabytes):
        raise MemoryError


def _has_room(megabytes: int) -> bool:
    try:
        mmap.mmap(-1, megabytes << 20, mmap.MAP_PRIVATE).close()
    except OSError:
        return False
    return True


def _caps_mb() -> dict[str, float]:
    """The caps that are set on this process's memory, by kind. Only Linux enforces them."""
    if sys.platform != "linux":
        return {}
    import resource

    caps = {kind: resource.getrlimit(getattr(resource, kind))[0] for kind in _LEAST_CAPS_MB}
    return {kind: cap / 2**20 for kind, cap in caps.items() if cap != resource.RLIM_INFINITY}
