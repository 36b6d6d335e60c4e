"""Where a case's own functions have steps and pulses, which a search along a grid could miss."""

from contextlib import suppress

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.notation import Array
from ductref.cases.profiles import functions_of

_SHARES = np.array([1e-4, 0.5, 1 - 1e-4])
"""Where a piece is sampled. At its very ends a flux may be undefined."""


def landmarks(case: Case, dim: str, low: float, high: float) -> Array:
    """Increasing points between the ends, three in each piece on which the functions are smooth.

    A function of several variables is followed along the line on which the others are 0.5.
    """
    edges = np.empty(0)
    for function in functions_of(case).values():
        if dim in function.variables and high > 0:
            others = dict.fromkeys(function.variables - {dim}, 0.5)
            with suppress(InputError):  # The solver words whatever is wrong with a function.
                edges = np.union1d(edges, function.features(dim, high, **others).edges)  # type: ignore[arg-type]
    points = (edges[:-1, None] + np.diff(edges)[:, None] * _SHARES).ravel()
    return np.asarray(points[(low < points) & (points < high)])
