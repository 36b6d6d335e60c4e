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
from .sums import decay_sums, decay_table, table_at_points

LEAST_X = 1e-14
"""The complete sum is NaN before this x."""
_MODES_FROM_X = 0.01
"""Before this x the sum is taken as a contour integral."""
_CONVERGED_MODES = 23
"""From `_MODES_FROM_X` on, the modes after these have decayed by more than exp(-50)."""
DEVELOPED_X = 10.0
"""By this x the local Nu is constant to rounding error."""
_MEAN_FROM_X = 1e-40
"""Where the integral of Nu starts. A large Bi turns from a flux into a fixed value near
x = 1 / Bi^2, and Nu is no power law there. What lies before is at most 1e-13 of the integral to
`LEAST_X`."""
_AXIAL_NAMES = ("bulk", "boundary", "flux", "nusselt")


def solution(section: Section, biot: float, terms: int | None, x: Array, y: Array) -> Values:
    """Every quantity from the first `terms` modes, or from all of them."""
    flat_x = x.ravel()
    converged = flat_x >= (0 if terms else LEAST_X)
    rows = np.full((len(_AXIAL_NAMES) + 1, flat_x.size), np.nan)
    rows[:-1, converged] = _axial_rows(section, biot, terms, flat_x[converged])
    rows[-1, converged] = _mean_nusselt(section, biot, terms)(flat_x[converged])
    names = (*_AXIAL_NAMES, "nusselt_mean")
    values = dict(zip(names, rows.reshape(len(rows), *x.shape), strict=True))
    theta = table_at_points(lambda x, y: _theta(section, biot, terms, x, y), x, y)
    np.copyto(theta, values["boundary"], where=section.depth(y) == 0)
    return {"theta": theta[()], **values}


def partial_sums(section: Section, biot: float, most: int, x: Array, y: Array) -> PartialSums:
    """theta and Nu from 1 to `most` modes, for a column of x and a row of y."""
    modes = expansion(section, biot, most)
    shapes, slowest = modes.eigenfunctions(y.ravel()), modes.eigenvalues[0] if biot else 0.0
    theta = np.zeros((x.size, y.size))
    slope, bulk_minus_wall = np.zeros(x.shape), np.zeros(x.shape)
    if not biot:
        theta += x / section.capacity + section.developed(1 - section.depth(y))
        slope, bulk_minus_wall = slope + 1, bulk_minus_wall - section.developed(1.0)
    for n, rate in enumerate(modes.eigenvalues):
        coefficient = modes.coefficients[n]
        theta = theta + coefficient * np.exp(-rate * x) * shapes[:, n]
        amplitude = coefficient * np.exp((slowest - rate) * x)
        slope = slope + amplitude * modes.wall_slope[n]
        bulk_minus_wall = bulk_minus_wall + amplitude * modes.bulk_minus_wall[n]
        nusselt = section.geometry.nusselt_base * np.abs(slope / bulk_minus_wall)
        yield n + 1, {"theta": theta, "nusselt": nusselt}


def residual(section: Section, biot: float, terms: int | None, x: Array, y: Array) -> Array:
    """The residual of the series in the energy equation, at the points (x, y)."""
    modes = expansion(section, biot, terms or _CONVERGED_MODES)

    def table(x: Array, y: Array) -> Array:
        near, far = _regions(terms, x)
        residuals = np.full((x.size, y.size), np.nan)
        residuals[far] = residual_table(modes, x[far], y)
        sign = -1 if biot else 1
        residuals[near] = departure_table(section, biot, x[near], y, residual=True) * sign
        return residuals

    return table_at_points(table, x, y)[()]


def theta_table(modes: Expansion, x: Array, y: Array) -> Array:
    """The sum of the modes, by x and y."""
    return decay_table(
        modes.eigenvalues, lambda y: modes.coefficients * modes.eigenfunctions(y), x, y
    )


def residual_table(modes: Expansion, x: Array, y: Array) -> Array:
    """The sum of the modes' residuals, by x and y."""
    return decay_table(modes.eigenvalues, lambda y: modes.coefficients * modes.residuals(y), x, y)


def axial_quantities(section: Section, modes: Expansion, x: Array) -> Array:
    """Rows of bulk, boundary, flux and Nu for a theta that is the sum of the modes.

    The slowest mode is factored out, so Nu outlives the underflow of the rest.
    """
    slowest = modes.eigenvalues[0]
    weights = modes.coefficients * np.array(
        [modes.bulk, modes.wall, modes.wall_slope, modes.bulk_minus_wall]
    )
    bulk, wall, slope, bulk_minus_wall = decay_sums(modes.eigenvalues - slowest, weights, x)
    decay = np.exp(-slowest * x)
    with np.errstate(divide="ignore"):
        nusselt = section.geometry.nusselt_base * np.abs(slope / bulk_minus_wall)
    return np.array([bulk * decay, wall * decay, np.abs(slope) * decay, nusselt])


def _axial_under_flux(section: Section, modes: Expansion, x: Array) -> Array:
    """Rows of bulk, boundary, flux and Nu for  theta = x / capacity + developed(r) + the modes."""
    weights = np.array([modes.coefficients * modes.wall])
    wall_minus_bulk = section.developed(1.0) + decay_sums(modes.eigenvalues, weights, x)[0]
    bulk = x / section.capacity
    nusselt = section.geometry.nusselt_base / wall_minus_bulk
    return np.array([bulk, bulk + wall_minus_bulk, np.ones_like(x), nusselt])


def _axial_near_inlet(section: Section, biot: float, x: Array) -> Array:
    """Rows of bulk, boundary, flux and Nu from the contour integral."""
    bulk, wall, flux = departures(section, biot, x)
    nusselt = section.geometry.nusselt_base * flux / (wall - bulk)
    if biot:
        return np.array([1 - bulk, flux / biot, flux, nusselt])
    return np.array([x / section.capacity, wall, np.ones_like(x), nusselt])


def _regions(terms: int | None, x: Array) -> Array:
    """Masks of the x that take the contour integral, and of those that take the modes."""
    far = x >= (0 if terms else _MODES_FROM_X)
    return np.array([~far & (x >= LEAST_X), far])


def _axial_rows(section: Section, biot: float, terms: int | None, x: Array) -> Array:
    """Rows of bulk, boundary, flux and Nu at any x, under any boundary."""
    _, far = _regions(terms, x)
    modes = expansion(section, biot, terms or _CONVERGED_MODES)
    rows = np.empty((len(_AXIAL_NAMES), x.size))
    rows[:, far] = (axial_quantities if biot else _axial_under_flux)(section, modes, x[far])
    rows[:, ~far] = _axial_near_inlet(section, biot, x[~far])
    return rows


def _theta(section: Section, biot: float, terms: int | None, x: Array, y: Array) -> Array:
    near, far = _regions(terms, x)
    theta = np.full((x.size, y.size), np.nan)
    theta[far] = theta_table(expansion(section, biot, terms or _CONVERGED_MODES), x[far], y)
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
    return running_mean(
        lambda x: _axial_rows(section, biot, terms, x.ravel())[-1].reshape(x.shape),
        inlet_power=0.0 if terms else -1 / 2 if section.velocity[0] else -1 / 3,
        start=_MEAN_FROM_X,
        stop=DEVELOPED_X,
    )


def _mean_by_balance(section: Section, modes: Expansion, x: Array) -> Array:
    """Mean Nu = -base capacity ln(bulk) / x,  the form in which truncated series are quoted."""
    slowest = modes.eigenvalues[0]
    weights = np.array([modes.coefficients * modes.bulk])
    scaled_bulk = decay_sums(modes.eigenvalues - slowest, weights, x)[0]
    with np.errstate(divide="ignore", over="ignore"):
        rate = slowest - np.log(scaled_bulk) / x
    return np.asarray(section.geometry.nusselt_base * section.capacity * rate)
