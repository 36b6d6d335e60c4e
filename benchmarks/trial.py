"""One solver at one setting: its least time so far, and its true error."""

import gc
import math
import sys
from collections.abc import Callable
from time import perf_counter

import numpy as np
from tasks import TARGET, Task

from ductref.cases.notation import Array

Run = Callable[[], list[Array]]
_SHORT, _BURST = 0.03, 4
"""A run of fewer seconds than this is repeated in bursts, since the processor's caches are cold
after another solver's run, and that alone can double its time."""


class Trial:
    """Making a trial runs it once. Whatever went into making `run` is not timed."""

    def __init__(self, task: Task, settings: str, run: Run) -> None:
        self.task, self.settings, self._run = task, settings, run
        self.seconds = math.inf
        self.errors = task.errors(self._timed())
        self.error = float(self.errors.max())
        self.met = self.error <= TARGET

    def repeat(self) -> None:
        for _ in range(_BURST if self.seconds < _SHORT else 1):
            self._timed()

    def _timed(self) -> list[Array]:
        _forget()
        gc.disable()
        try:
            start = perf_counter()
            answer = self._run()
            self.seconds = min(self.seconds, perf_counter() - start)
        finally:
            gc.enable()
        return answer

    @property
    def met_from(self) -> float | None:
        """The station from which every error is within the target."""
        along = self.task.case.coordinates[self.task.case.dims[0]]
        first = 0 if self.met else np.flatnonzero(self.errors > TARGET)[-1] + 1
        return float(along[first]) if first < along.size else None


def _forget() -> None:
    """Empty ductref's caches, but for those of constants, which take no argument."""
    for name, module in list(sys.modules.items()):
        if name.startswith("ductref."):
            for member in vars(module).values():
                if hasattr(member, "cache_clear") and member.__wrapped__.__code__.co_argcount:
                    member.cache_clear()
