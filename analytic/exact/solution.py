"""The exact solution of any duct under any boundary, put together from its modes.

Here Bi = 0 stands for a unit flux. Otherwise theta falls from 1 toward 0, as at a wall.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ductref.cases.notation import Array

from ..declaration import PartialSums, Values
from ..running_mean import running_mean
from .inlet import departure_table, departures
from .modes import Expansion, expansion
from .section import Section
from .sums import broadcast_table, decay_sums, decay_table

LEAST_X = 1e-14
_INLET = 0.01
"""Before this x the sum is taken as a contour integral."""
_ENOUGH = 23
"""From there on, the modes after these have decayed by more than exp(-50)."""
SETTLED = 10.0
"""By this x the local Nu is constant to rounding error."""
_ALONG = ("bulk", "boundary", "flux", "nusselt")


def solution(section: Section, biot: float, terms: int | None, x: Array, y: Array) -> Values:
    """Every quantity from the first `terms` modes, or from all of them."""
    along = x.ravel()
    known = along >= (0 if terms else LEAST_X)
    rows = np.full((len(_ALONG) + 1, along.size), np.nan)
    rows[:-1, known] = _along(section, biot, terms, along[known])
    rows[-1, known] = _mean_nusselt(section, biot, terms)(along[known])
    values = dict(zip((*_ALONG, "nusselt_mean"), rows.reshape(len(rows), *x.shape), strict=True))
    theta = broadcast_table(lambda x, y: _theta(section, biot, terms, x, y), x, y)
    np.copyto(theta, values["boundary"], where=section.depth(y) == 0)
    return {"theta": theta[()], **values}


def partial_sums(section: Section, biot: float, most: int, x: Array, y: Array) -> PartialSums:
    """theta and Nu from 1 to `most` modes, for a column of x and a row of y."""
    modes = expansion(section, biot, most)
    shapes, slowest = modes.eigenfunctions(y.ravel()), modes.eigenvalues[0] if biot else 0.0
    theta, slope, drop = np.zeros((x.size, y.size)), np.zeros(x.shape), np.zeros(x.shape)
    if not biot:
        theta += x / section.capacity + section.developed(1 - section.depth(y))
        slope, drop = slope + 1, drop - section.developed(1.0)
    for n, (rate, size) in enumerate(zip(modes.eigenvalues, modes.coefficients, strict=True)):
        theta = theta + size * np.exp(-rate * x) * shapes[:, n]
        amplitude = size * np.exp((slowest - rate) * x)
        slope, drop = slope + amplitude * modes.wall_slope[n], drop + amplitude * modes.drop[n]
        yield (
            n + 1,
            {"theta": theta, "nusselt": section.geometry.nusselt_base * np.abs(slope / drop)},
        )


def residual(section: Section, biot: float, terms: int | None, x: Array, y: Array) -> Array:
    """What is left when the sum is put into the equation."""
    modes = expansion(section, biot, terms or _ENOUGH)

    def table(x: Array, y: Array) -> Array:
        near, far = _regions(terms, x)
        left = np.full((x.size, y.size), np.nan)
        left[far] = residual_table(modes, x[far], y)
        left[near] = departure_table(section, biot, x[near], y, residual=True) * (-1 if biot else 1)
        return left

    return broadcast_table(table, x, y)[()]


def theta_table(modes: Expansion, x: Array, y: Array) -> Array:
    """The sum of the modes, by x and y."""
    return decay_table(
        modes.eigenvalues, lambda y: modes.coefficients * modes.eigenfunctions(y), x, y
    )


def residual_table(modes: Expansion, x: Array, y: Array) -> Array:
    """The sum of the modes' residuals, by x and y."""
    return decay_table(modes.eigenvalues, lambda y: modes.coefficients * modes.residuals(y), x, y)


def decaying(section: Section, modes: Expansion, x: Array) -> Array:
    """Rows of bulk, boundary, flux and Nu for a theta that is the sum of the modes.

    The slowest mode is factored out, so Nu outlives the underflow of the rest.
    """
    slowest = modes.eigenvalues[0]
    shares = modes.coefficients * np.array([modes.mean, modes.wall, modes.wall_slope, modes.drop])
    bulk, wall, slope, drop = decay_sums(modes.eigenvalues - slowest, shares, x)
    decay = np.exp(-slowest * x)
    with np.errstate(divide="ignore"):
        nusselt = section.geometry.nusselt_base * np.abs(slope / drop)
    return np.array([bulk * decay, wall * decay, np.abs(slope) * decay, nusselt])


def _heated(section: Section, modes: Expansion, x: Array) -> Array:
    """The same rows under a unit flux: theta = x / capacity + developed(r) + the modes."""
    shares = np.array([modes.coefficients * modes.wall])
    rise = section.developed(1.0) + decay_sums(modes.eigenvalues, shares, x)[0]
    bulk = x / section.capacity
    return np.array([bulk, bulk + rise, np.ones_like(x), section.geometry.nusselt_base / rise])


def _near_inlet(section: Section, biot: float, x: Array) -> Array:
    """The same rows from the contour integral."""
    bulk, wall, flux = departures(section, biot, x)
    nusselt = section.geometry.nusselt_base * flux / (wall - bulk)
    if biot:
        return np.array([1 - bulk, flux / biot, flux, nusselt])
    return np.array([x / section.capacity, wall, np.ones_like(x), nusselt])


def _regions(terms: int | None, x: Array) -> Array:
    """Masks of the x that take the contour integral, and of those that take the modes."""
    far = x >= (0 if terms else _INLET)
    return np.array([~far & (x >= LEAST_X), far])


def _along(section: Section, biot: float, terms: int | None, x: Array) -> Array:
    _, far = _regions(terms, x)
    modes = expansion(section, biot, terms or _ENOUGH)
    rows = np.empty((len(_ALONG), x.size))
    rows[:, far] = (decaying if biot else _heated)(section, modes, x[far])
    rows[:, ~far] = _near_inlet(section, biot, x[~far])
    return rows


def _theta(section: Section, biot: float, terms: int | None, x: Array, y: Array) -> Array:
    near, far = _regions(terms, x)
    theta = np.full((x.size, y.size), np.nan)
    theta[far] = theta_table(expansion(section, biot, terms or _ENOUGH), x[far], y)
    theta[near] = departure_table(section, biot, x[near], y)
    if biot:
        theta[near] = 1 - theta[near]
    else:
        theta[far] += x[far, None] / section.capacity + section.developed(1 - section.depth(y))
    return theta


@lru_cache(maxsize=256)
def _mean_nusselt(section: Section, biot: float, terms: int | None) -> Callable[[Array], Array]:
    if terms and biot == math.inf:
        return lambda x: _mean_by_balance(section, expansion(section, biot, terms), x)
    # A large Bi turns from a flux into a fixed value near x = 1 / Bi^2, and Nu is no power law
    # there. What lies before 1e-40 is at most 1e-13 of the integral to LEAST_X.
    return running_mean(
        lambda x: _along(section, biot, terms, x.ravel())[-1].reshape(x.shape),
        inlet_power=0.0 if terms else -1 / 2 if section.velocity[0] else -1 / 3,
        start=1e-40,
        stop=SETTLED,
    )


def _mean_by_balance(section: Section, modes: Expansion, x: Array) -> Array:
    """Mean Nu = -base capacity ln(bulk) / x,  the form in which truncated series are quoted."""
    slowest = modes.eigenvalues[0]
    shares = np.array([modes.coefficients * modes.mean])
    rest = decay_sums(modes.eigenvalues - slowest, shares, x)[0]
    with np.errstate(divide="ignore", over="ignore"):
        rate = slowest - np.log(rest) / x
    return np.asarray(section.geometry.nusselt_base * section.capacity * rate)
