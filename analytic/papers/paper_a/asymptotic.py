"""Paper A's Graetz series with asymptotic eigenvalues and coefficients."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from ductref.cases.notation import Array

from ...arguments import stations
from ...declaration import Modes, Values, checked, model
from ...exact.modes import MOST_MODES, Expansion
from ...exact.parameters import Terms, mode_count
from ...sources import PAPER_A
from .common import LOCAL_QUANTITIES, series_residual, series_values
from .modes import asymptotic_terms

ExactUpTo = Annotated[int, Field(ge=-1, le=MOST_MODES - 1)]

_ASYMPTOTIC_FROM = 2.5e-6
"""The x at which the last of the `MOST_MODES` has decayed by exp(-40)."""


def _converged(x: Array, terms: int | None, exact_up_to: int) -> tuple[Expansion, Array]:
    """The asymptotic terms that x needs, and a factor that is NaN where they are too few."""
    if terms is not None:
        return asymptotic_terms(terms, exact_up_to), np.ones_like(x)
    enough = x >= _ASYMPTOTIC_FROM
    needed = MOST_MODES * math.sqrt(_ASYMPTOTIC_FROM / x[enough].min(initial=1.0))
    modes = asymptotic_terms(50 * math.ceil(needed / 50), exact_up_to)
    return modes, np.where(enough, 1.0, np.nan)


@checked
def pipe_asymptotic_modes(
    count: int, *, terms: Terms | None = None, exact_up_to: ExactUpTo = 6
) -> Modes:
    """The first `count` terms of `pipe_asymptotic`."""
    return asymptotic_terms(mode_count(count, terms), exact_up_to).modes()


@checked
def pipe_asymptotic_residual(
    x: ArrayLike, y: ArrayLike = 0.0, *, terms: Terms | None = None, exact_up_to: ExactUpTo = 6
) -> Array:
    """The residual of `pipe_asymptotic`: rounding error, since its fault is at wall and inlet."""
    along, across = stations(x, y)
    modes, known = _converged(along, terms, exact_up_to)
    return known * series_residual(modes, along, across)


@model(
    "pipe-asymptotic",
    problem="pipe",
    quantities=LOCAL_QUANTITIES,
    source=PAPER_A,
    equation="theta = sum A_n psi_n(y) exp(-e_n^2 x)\n"
    "e_n = 4n + 8/3,  A_n = (-1)^n 2.84606 e_n^(-2/3)  for n > exact_up_to",
    limit=f"x below {_ASYMPTOTIC_FROM:g}",
    modes=pipe_asymptotic_modes,
    residual=pipe_asymptotic_residual,
)
def pipe_asymptotic(
    x: ArrayLike, y: ArrayLike = 0.0, *, terms: Terms | None = None, exact_up_to: ExactUpTo = 6
) -> Values:
    """Graetz's series with asymptotic constants for its later terms (paper A). No claimed range.

    e_n = 4n + 8/3,  A_n = (-1)^n 2.84606 e_n^(-2/3)  for n > `exact_up_to`, counting from 0

    psi is the whole function at that e_n, and `exact_up_to=-1` keeps no exact term. Without `terms`
    it is summed to convergence, and is NaN before x = 2.5e-6. A mean Nu would need that stretch.

    >>> print(pipe_asymptotic(0.1)["nusselt"].round(4))
    3.71
    """
    along, across = stations(x, y)
    modes, known = _converged(along, terms, exact_up_to)
    return {name: known * value for name, value in series_values(modes, along, across).items()}
