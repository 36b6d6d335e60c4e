"""Linear systems whose matrix is a band of small square blocks."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg.lapack import dgbtrf, dgbtrs

from .estimate import Array


def block_banded_solver(blocks: Mapping[int, Array]) -> Callable[[Array], Array]:
    """The function from b to the v that solves  sum_k blocks[k][i] v[i + k] = b[i].

    Each v[i] and b[i] is a short vector. `blocks[k]` holds a matrix for each i, or only the
    diagonal of one, as it must for the outermost k. Blocks that reach past either end are ignored.
    """
    rows, size = blocks[0].shape[:2]
    reach = max(blocks) * size
    # LAPACK keeps the entry (i, j) at band[j, 2 reach + i - j].
    band = np.zeros((rows, size, 3 * reach + 1))
    per_block, per_column, per_row = band.strides
    for k, block in blocks.items():
        inside = block[max(-k, 0) : rows - max(k, 0)]
        diagonal = band[max(k, 0) : rows - max(-k, 0), :, 2 * reach - k * size]
        if block.ndim == 2:
            diagonal[...] = inside
        else:
            strides = (per_block, per_row, per_column - per_row)
            as_strided(diagonal, inside.shape, strides)[...] = inside
    factors, pivots, _ = dgbtrf(band.reshape(rows * size, -1).T, reach, reach, overwrite_ab=True)

    def solve(right: Array) -> Array:
        found, _ = dgbtrs(factors, reach, reach, right.reshape(-1, 1), pivots)
        return np.asarray(found).reshape(rows, size)

    return solve
