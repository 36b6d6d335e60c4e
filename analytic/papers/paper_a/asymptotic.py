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

_CONVERGED_FROM_X = 2.5e-6
"""The x at which the last of the `MOST_MODES` has decayed by exp(-40)."""
_TERMS_STEP = 50
"""The number of terms is rounded up to a multiple of this, so that calls share cached modes."""


def _terms_for(x: Array, terms: int | None, exact_up_to: int) -> tuple[Expansion, Array]:
    """The asymptotic terms that x needs, and a factor that is NaN where they are too few."""
    if terms is not None:
        return asymptotic_terms(terms, exact_up_to), np.ones_like(x)
    converged = x >= _CONVERGED_FROM_X
    needed = MOST_MODES * math.sqrt(_CONVERGED_FROM_X / x[converged].min(initial=1.0))
    modes = asymptotic_terms(_TERMS_STEP * math.ceil(needed / _TERMS_STEP), exact_up_to)
    return modes, np.where(converged, 1.0, np.nan)


@checked
def pipe_asymptotic_modes(
    count: int, *, terms: Terms | None = None, exact_up_to: ExactUpTo = 6
) -> Modes:
    """The slowest modes of `pipe_asymptotic`.

    Parameters
    ----------
    count : int
        How many modes to give, at most.
    terms : int, optional
        The number of terms of a truncated series, from 1 to 1000. It caps `count`.
    exact_up_to : int
        The last n, counting from 0, that keeps its exact e_n and A_n. -1 keeps none.

    Returns
    -------
    Modes
        The decay rates in x, slowest first, the coefficients, and the eigenfunctions with
        psi(0) = 1.

    Raises
    ------
    InputError
        If an argument is out of range, or more than 1000 modes are asked for.

    Examples
    --------
    >>> pipe_asymptotic_modes(2, exact_up_to=-1).eigenvalues.round(4)  # (8/3)^2, (20/3)^2
    array([ 7.1111, 44.4444])
    """
    return asymptotic_terms(mode_count(count, terms), exact_up_to).modes()


@checked
def pipe_asymptotic_residual(
    x: ArrayLike, y: ArrayLike = 0.0, *, terms: Terms | None = None, exact_up_to: ExactUpTo = 6
) -> Array:
    """The residual of `pipe_asymptotic` in the energy equation.

    It is rounding error: the model misses only the wall and inlet conditions.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.
    terms : int, optional
        How many modes to sum, from 1 to 1000. By default the sum is taken to convergence, and is
        NaN before x = 2.5e-6.
    exact_up_to : int
        The last n, counting from 0, that keeps its exact e_n and A_n. -1 keeps none.

    Returns
    -------
    ndarray
        theta_yy + theta_y / y - (1 - y^2) theta_x at each x and y.

    Raises
    ------
    InputError
        If an argument is out of range, or x and y do not broadcast.

    Examples
    --------
    >>> print(abs(pipe_asymptotic_residual(0.1, 0.5)) < 1e-10)
    True
    """
    x, y = stations(x, y)
    modes, converged_or_nan = _terms_for(x, terms, exact_up_to)
    return converged_or_nan * series_residual(modes, x, y)


@model(
    "pipe-asymptotic",
    problem="pipe",
    quantities=LOCAL_QUANTITIES,
    source=PAPER_A,
    equation="theta = sum A_n psi_n(y) exp(-e_n^2 x)\n"
    "e_n = 4n + 8/3,  A_n = (-1)^n 2.84606 e_n^(-2/3)  for n > exact_up_to",
    limit=f"x below {_CONVERGED_FROM_X:g}",
    modes=pipe_asymptotic_modes,
    residual=pipe_asymptotic_residual,
)
def pipe_asymptotic(
    x: ArrayLike, y: ArrayLike = 0.0, *, terms: Terms | None = None, exact_up_to: ExactUpTo = 6
) -> Values:
    """Graetz's series for the pipe, with asymptotic constants in its later terms (paper A).

    The wall is at 0 and the inlet at 1. psi_n is the untruncated solution of the radial equation at
    e_n. The paper claims no range. There is no mean Nu, which would need the sum all the way from
    the inlet.

    Parameters
    ----------
    x : array_like
        Distance from the inlet, z diffusivity / (u_max L^2), where L is the radius.
    y : array_like
        Distance from the axis over L, from 0 to 1.
    terms : int, optional
        How many modes to sum, from 1 to 1000. By default the sum is taken to convergence, and is
        NaN before x = 2.5e-6.
    exact_up_to : int
        The last n, counting from 0, that keeps its exact e_n and A_n. -1 keeps none.

    Returns
    -------
    dict of ndarray
        `theta` at each x and y; `bulk`, `boundary`, `flux` and `nusselt` at each x. Nu is based on
        2L.

    Raises
    ------
    InputError
        If an argument is out of range, or x and y do not broadcast.

    Examples
    --------
    >>> print(pipe_asymptotic(0.1)["nusselt"].round(4))
    3.71
    """
    x, y = stations(x, y)
    modes, converged_or_nan = _terms_for(x, terms, exact_up_to)
    return {name: converged_or_nan * value for name, value in series_values(modes, x, y).items()}
