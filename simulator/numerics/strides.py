"""Many Radau steps of one width h at once, for a linear system that does not change with t:

    y' = J y + sum_w b_w a_w(t),        with a few loads b_w and their amplitudes a_w.

The values U at a step's nodes solve  U D^T / h - J U = y_0 (D 1)^T / h + sum_w b_w a_w^T,  with D
as in `radau`. So each step is the same linear map of y_0 and the amplitudes at its nodes. That
map is found once, and a batch of steps is then a few products of matrices.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .estimate import Array
from .radau import DERIVATIVE, FIT, STAGES, NewtonSystem

_SOLVES = 3
"""Each solve gains some eight digits, so the last leaves only rounding."""


class EqualSteps:
    """The map of one step. J is tridiagonal, and couples no two of the `blocks` of y.

    `operator` gives J y for columns y, and may be more exact than J's `bands`.
    """

    def __init__(
        self,
        bands: Array,
        operator: Callable[[Array], Array],
        blocks: Sequence[slice],
        loads: Array,
        width: float,
    ) -> None:
        self.width, self._blocks = width, blocks
        solve, matrix = NewtonSystem(bands).factor(width), DERIVATIVE.T / width

        def response(right: Array) -> Array:
            values = solve(right)
            for _ in range(_SOLVES - 1):
                values += solve(right + operator(values) - values @ matrix)
            return values

        sizes = [block.stop - block.start for block in blocks]
        self._of_state = [np.empty((size, size, STAGES)) for size in sizes]
        for place in range(max(sizes)):  # One solve serves this place in every block.
            held = [k for k, size in enumerate(sizes) if place < size]
            right = np.zeros((bands.shape[1], STAGES))
            right[[blocks[k].start + place for k in held]] = matrix.sum(axis=0)
            values = response(right)
            for k in held:
                self._of_state[k][place] = values[blocks[k]]
        self._of_loads = np.array(
            [response(np.outer(load, node)) for load in loads for node in np.eye(STAGES)]
        )
        self._to_end = [np.ascontiguousarray(each[..., -1]) for each in self._of_state]

    def take(self, state: Array, amplitudes: Array) -> tuple[Array, Array]:
        """The state after each step, and each step's Chebyshev coefficients along the last axis.

        The amplitudes are by step, load and node.
        """
        values = np.tensordot(amplitudes.reshape(len(amplitudes), -1), self._of_loads, axes=1)
        states = np.vstack([state, values[..., -1]])
        for block, to_end, of_state in zip(self._blocks, self._to_end, self._of_state, strict=True):
            own = states[:, block]
            for step in range(len(amplitudes)):
                own[step + 1] += own[step] @ to_end
            values[:, block] += np.tensordot(own[:-1], of_state, axes=1)
        values -= states[:-1, :, None]
        coefficients = (values.reshape(-1, STAGES) @ FIT.T).reshape(*values.shape[:2], -1)
        coefficients[..., 0] += states[:-1]
        return states[1:], coefficients
