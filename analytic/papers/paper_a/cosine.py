"""Paper A's sum of cosines for the pipe at fixed wall temperature."""

import math

from numpy.typing import ArrayLike

from ductref.cases.notation import Array

from ...arguments import stations
from ...declaration import Modes, Values, checked, model
from ...exact.parameters import Terms, mode_count
from ...exact.section import PIPE
from ...exact.solution import SETTLED, decaying
from ...running_mean import running_mean
from ...sources import PAPER_A
from .common import LOCAL_QUANTITIES, series_residual, series_values
from .modes import cosine_terms


@checked
def pipe_cosine_modes(count: int, *, terms: Terms = 4) -> Modes:
    """The first `count` terms of `pipe_cosine`."""
    return cosine_terms(mode_count(count, terms)).modes()


@checked
def pipe_cosine_residual(x: ArrayLike, y: ArrayLike = 0.0, *, terms: Terms = 4) -> Array:
    """The true residual of `pipe_cosine`. The paper's table 3 has theta_y / y with a minus."""
    return series_residual(cosine_terms(terms), *stations(x, y))


@model(
    "pipe-cosine",
    problem="pipe",
    quantities=(*LOCAL_QUANTITIES, "nusselt_mean"),
    source=PAPER_A,
    equation="theta = sum (2 sin mu_n / mu_n) cos(mu_n y) exp(-2 mu_n^2 x)\nmu_n = (2n - 1) pi/2",
    claimed={"x": (0.01, math.inf)},
    modes=pipe_cosine_modes,
    residual=pipe_cosine_residual,
)
def pipe_cosine(x: ArrayLike, y: ArrayLike = 0.0, *, terms: Terms = 4) -> Values:
    """Paper A's sum of cosines, claimed for x >= 0.01 at every y.

    theta = sum (2 sin mu_n / mu_n) cos(mu_n y) exp(-2 mu_n^2 x),  mu_n = (2n - 1) pi / 2

    It does not keep the heat balance, so `nusselt_mean`, the average of its Nu, is not the one
    that its bulk implies.

    >>> print(pipe_cosine(1.0)["nusselt"].round(4))
    4.9944
    """
    along, across = stations(x, y)
    modes = cosine_terms(terms)
    mean = running_mean(
        lambda x: decaying(PIPE, modes, x.ravel())[-1].reshape(x.shape),
        inlet_power=0.0,
        stop=SETTLED,
    )
    return series_values(modes, along, across) | {"nusselt_mean": mean(along)[()]}
