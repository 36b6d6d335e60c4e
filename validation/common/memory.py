"""Starting under a cap on memory, as from `ulimit -v`. Nothing heavy is loaded here until asked.

OpenBLAS takes its work space when it is loaded and when it is first used. If there is none, it
hangs, or ends the process with status 1. So under a cap it is loaded only once that space is known
to be there, and is used at once. Any later lack of memory is then an ordinary `MemoryError`.

How often a process of ductref's own looks for cycles of unused objects.
"""

import gc
import mmap
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

_OBJECTS_PER_COLLECTION = 100_000
"""At Python's own 700, the search takes a tenth of the time of importing and of drawing."""


def collect_rarely() -> None:
    """Make this process look less often."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)


_LIBRARY_MB, _WORK_MB = 110, 40
"""The address space of NumPy or SciPy with its OpenBLAS, and the work space of each thread of that.
They are measured on Linux, with a margin."""
_MOST_ARENAS = -8
"""glibc's M_ARENA_MAX. A thread's own arena would take 64 MB of the cap."""


def _capped() -> bool:
    if sys.platform != "linux":
        return False
    import resource

    kinds = (resource.RLIMIT_AS, resource.RLIMIT_DATA)
    return any(resource.getrlimit(kind)[0] != resource.RLIM_INFINITY for kind in kinds)


def _need(megabytes: int) -> None:
    try:
        mmap.mmap(-1, megabytes << 20, mmap.MAP_PRIVATE).close()
    except OSError:
        raise MemoryError from None


def _need_library() -> None:
    given = os.environ.get("OPENBLAS_NUM_THREADS", "")
    threads = min(int(given), os.cpu_count() or 1) if given.isdecimal() else 1
    _need(_LIBRARY_MB + _WORK_MB * max(threads - 1, 0))


def _use(multiply: Callable[[Any], object]) -> None:
    _need(_WORK_MB)
    multiply(import_module("numpy").ones((200, 200)))


class _SciPyGuard:
    """Watches the imports for SciPy, which brings an OpenBLAS of its own. It finds no module."""

    loaded = used = False

    def find_spec(self, name: str, *_: object) -> None:
        if not self.loaded and name in ("scipy.linalg", "scipy.special"):
            _need_library()
            self.loaded = True
        dgemm = getattr(sys.modules.get("scipy.linalg.blas"), "dgemm", None)
        if dgemm and not self.used:
            self.used = True
            _use(lambda square: dgemm(1.0, square, square))


def reserve() -> None:
    """Under a cap, load NumPy with its work space or raise `MemoryError`, and so later SciPy."""
    if not _capped():
        return
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")
    _need_library()
    with suppress(AttributeError, OSError, ImportError):
        import_module("ctypes").CDLL(None).mallopt(_MOST_ARENAS, 1)
    import_module("numpy")
    _use(lambda square: square @ square)
    sys.meta_path.insert(0, _SciPyGuard())


def start_worker() -> None:
    """Set up a worker's memory. If there is too little it ends in silence, and its pool says so."""
    collect_rarely()
    try:
        reserve()
    except MemoryError:
        os._exit(1)


def check_room_for_a_pool() -> None:
    """Raise `MemoryError` if a pool's threads could not start, as it might then hang."""
    if _capped():
        _need(_WORK_MB)
