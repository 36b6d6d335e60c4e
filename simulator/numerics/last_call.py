"""A function that is asked for the same array many times in a row, and computes it once."""

from collections.abc import Callable
from typing import Generic, TypeVar

from .estimate import Array

_Result = TypeVar("_Result")


class LastCall(Generic[_Result]):
    """It remembers its last result. The array is known by its identity, so it must not change."""

    def __init__(self, function: Callable[[Array], _Result]) -> None:
        self._function = function
        self._last: tuple[Array, _Result] | None = None

    def __call__(self, points: Array) -> _Result:
        last = self._last
        if last is None or last[0] is not points:
            last = self._last = (points, self._function(points))
        return last[1]
