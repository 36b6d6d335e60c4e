"""Anderson acceleration: the mix of an iteration's latest iterates whose corrections cancel."""

import numpy as np

from .estimate import Array

_DEPTH = 5
"""The most earlier iterates that are combined with the latest."""


class Anderson:
    """It keeps the differences between successive iterates, and between their corrections."""

    def __init__(self) -> None:
        self._count = 0
        self._last: tuple[Array, Array] | None = None
        self._moves = self._changes = np.empty(0)

    def mixed(self, iterate: Array, correction: Array) -> Array:
        """The next iterate, from the latest and the correction that led to it."""
        last, self._last = self._last, (iterate.ravel(), correction.ravel())
        if last is None:
            return iterate
        if not self._count:
            self._moves, self._changes = np.empty((2, _DEPTH, iterate.size))
        row, self._count = self._count % _DEPTH, self._count + 1
        change = self._last[1] - last[1]
        size = np.abs(change).max() + 1e-300
        self._moves[row], self._changes[row] = (self._last[0] - last[0]) / size, change / size
        changes = self._changes[: self._count]
        weights = np.linalg.lstsq(changes @ changes.T, changes @ self._last[1], rcond=1e-13)[0]
        return np.asarray(iterate - (weights @ self._moves[: self._count]).reshape(iterate.shape))
