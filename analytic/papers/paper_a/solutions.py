"""Paper A's approximate solutions for the pipe at fixed wall temperature.

The paper judges a solution by its residual,  theta_yy + theta_y / y - (1 - y^2) theta_x,  so each
model declares one. Every quantity comes from the model's own theta: `boundary` is theta(1), which
is not 0 if the model misses the wall condition, and  Nu = 2 |theta_y(1)| / |boundary - bulk|.
"""

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.special import erfcx

from ductref.cases.notation import Array

from ...arguments import stations
from ...declaration import Modes, Values, checked, model
from ...exact.modes import MOST_MODES, Expansion
from ...exact.section import PIPE
from ...exact.series import Terms, mode_count
from ...exact.solution import SETTLED, decaying, residual_table, theta_table
from ...exact.sums import broadcast_table
from ...running_mean import running_mean
from ...sources import PAPER_A
from .modes import asymptotic_terms, cosine_terms, power_terms

PowerTerms = Annotated[int, Field(ge=1, le=30)]
Order = Annotated[int, Field(ge=1, le=300)]
ExactUpTo = Annotated[int, Field(ge=-1, le=MOST_MODES - 1)]

_LOCAL = ("theta", "bulk", "boundary", "flux", "nusselt")
_ASYMPTOTIC_FROM = 2.5e-6
"""The x at which the last of the `MOST_MODES` has decayed by exp(-40)."""


def _values(modes: Expansion, x: Array, y: Array) -> Values:
    theta = broadcast_table(lambda x, y: theta_table(modes, x, y), x, y)
    rows = decaying(PIPE, modes, x.ravel()).reshape(len(_LOCAL) - 1, *x.shape)
    return dict(zip(_LOCAL, (theta[()], *rows), strict=True))


def _residual(modes: Expansion, x: Array, y: Array) -> Array:
    return broadcast_table(lambda x, y: residual_table(modes, x, y), x, y)[()]


@checked
def pipe_cosine_modes(count: int, *, terms: Terms = 4) -> Modes:
    """The first `count` terms of `pipe_cosine`."""
    return cosine_terms(mode_count(count, terms)).modes()


@checked
def pipe_cosine_residual(x: ArrayLike, y: ArrayLike = 0.0, *, terms: Terms = 4) -> Array:
    """The true residual of `pipe_cosine`. The paper's table 3 has theta_y / y with a minus."""
    return _residual(cosine_terms(terms), *stations(x, y))


@model(
    "pipe-cosine",
    problem="pipe",
    quantities=(*_LOCAL, "nusselt_mean"),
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
    return _values(modes, along, across) | {"nusselt_mean": mean(along)[()]}


@checked
def pipe_power_series_modes(count: int, *, terms: PowerTerms = 5, order: Order = 4) -> Modes:
    """The first `count` terms of `pipe_power_series`."""
    return power_terms(mode_count(count, terms), order).modes()


@checked
def pipe_power_series_residual(
    x: ArrayLike, y: ArrayLike = 0.0, *, terms: PowerTerms = 5, order: Order = 4
) -> Array:
    """The residual of `pipe_power_series`: with the defaults, the paper's table 2."""
    return _residual(power_terms(terms, order), *stations(x, y))


@model(
    "pipe-power-series",
    problem="pipe",
    quantities=_LOCAL,
    source=PAPER_A,
    equation="theta = sum A_n psi_n(y) exp(-e_n^2 x),  psi = sum c_k y^(2k) up to k = order\n"
    "c_0 = 1,  c_1 = -e^2/4,  c_k = e^2 (c_(k-2) - c_(k-1)) / (2k)^2",
    rebuilt=True,
    claimed={"x": (1.0, math.inf)},
    modes=pipe_power_series_modes,
    residual=pipe_power_series_residual,
)
def pipe_power_series(
    x: ArrayLike, y: ArrayLike = 0.0, *, terms: PowerTerms = 5, order: Order = 4
) -> Values:
    """Graetz's series with psi cut short (paper A, rebuilt), claimed for x >= 1 or y <= 0.1.

    theta = sum A_n psi_n(y) exp(-e_n^2 x),  psi = sum c_k y^(2k)  up to k = `order`
    c_0 = 1,  c_1 = -e^2 / 4,  c_k = e^2 (c_(k-2) - c_(k-1)) / (2k)^2

    e_n and A_n are the true ones. There is no mean Nu, because boundary - bulk can pass through 0.

    >>> pipe_power_series(0.1, [0.0, 1.0], terms=1)["theta"].round(3)
    array([0.711, 0.036])
    """
    return _values(power_terms(terms, order), *stations(x, y))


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
    return known * _residual(modes, along, across)


@model(
    "pipe-asymptotic",
    problem="pipe",
    quantities=_LOCAL,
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
    return {name: known * value for name, value in _values(modes, along, across).items()}


def _parabola(x: Array, y: Array) -> tuple[Array, Array]:
    """u = 1 - y^2, and exp(-4x / u^2). On the wall they are given as 1 and 0."""
    u = np.where(y < 1, (1 - y) * (1 + y), 1.0)
    return u, np.exp(-4 * x / u**2) * (y < 1)


def pipe_parabolic_residual(x: ArrayLike, y: ArrayLike = 0.0) -> Array:
    """16 x (8 x y^2 - u^2) exp(-4x / u^2) / u^5,  u = 1 - y^2: the residual of `pipe_parabolic`."""
    x, y = stations(x, y)
    u, decay = _parabola(x, y)
    return 16 * x * decay * (8 * x * y**2 - u**2) / u**5


@model(
    "pipe-parabolic",
    problem="pipe",
    quantities=(*_LOCAL, "nusselt_mean"),
    source=PAPER_A,
    equation="theta = (1 - y^2)/2 exp(-4x / (1 - y^2)^2)",
    residual=pipe_parabolic_residual,
)
def pipe_parabolic(x: ArrayLike, y: ArrayLike = 0.0) -> Values:
    """Paper A's parabolic form. The range that the paper claims for it is lost.

    theta = (1 - y^2) / 2 exp(-4x / (1 - y^2)^2),  with the limit 0 on the wall
    bulk = exp(-a) (1 - 2a + 2 sqrt(pi) a^(3/2) erfcx(sqrt a)) / 3,  a = 4x

    It starts from (1 - y^2) / 2 rather than 1, and its flux and Nu are 0 for every x > 0.

    >>> print(pipe_parabolic(1e-5)["bulk"].round(5))
    0.33329
    """
    x, y = stations(x, y)
    u, decay = _parabola(x, y)
    a = 4 * x
    bulk = np.exp(-a) * (1 - 2 * a + 2 * np.sqrt(np.pi) * a**1.5 * erfcx(np.sqrt(a))) / 3
    flux = np.where(x > 0, 0.0, 1.0)[()]
    return {
        "theta": u / 2 * decay,
        "bulk": bulk,
        "boundary": 0 * x,
        "flux": flux,
        "nusselt": 6 * flux,
        "nusselt_mean": 6 * flux,
    }
