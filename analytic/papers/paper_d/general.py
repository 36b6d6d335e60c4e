"""Paper D beyond the step: any history at the inlet, and a varying heat-transfer coefficient."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import ArrayLike

from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.functions.plane import entry_time, inlet_features, survey
from ductref.cases.notation import Array
from ductref.cases.problems.regenerator import Regenerator

from ...arguments import number
from ...declaration import Values, model
from ...sources import PAPER_D
from .step import fluid_minus_wall, regenerator_integral, regenerator_stations

_NODES, _WEIGHTS = (np.array(legendre.leggauss(24)) + np.array([[1], [0]])) / 2
_PULSE_PANELS = np.linspace(-6.4, 6.4, 9)
"""Panels of sqrt(u) - sqrt(xi). Outside them the response to a pulse is below 2e-18."""
_BATCH = 20_000
"""Points integrated at a time, to bound the memory."""
_NUDGE = 1e-15
"""A relative step of a few roundings, which puts a point on a known side of a jump."""
_NEAR_ZERO = 1e-100
"""Stands for 0 in the argument of a function that may be undefined there."""
_FRONT_TOLERANCE = 1e-14
"""X and Y that agree this closely, relative to X, are on the front: a margin on their rounding."""
_PANEL_TOLERANCE = 1e-12
"""A panel is halved while its error, relative to the integral's scale, is above this."""

_CHEBYSHEV_NODES = chebyshev.chebpts2(17)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_CHEBYSHEV_NODES, 16)).T
_CHEBYSHEV_MEANS = np.array([0 if n % 2 else 1 / (1 - n**2) for n in range(17)])
"""The mean of each Chebyshev polynomial from -1 to 1."""


@model(
    "regenerator-duhamel",
    problem="regenerator",
    quantities=("fluid", "wall"),
    kind="exact",
    rebuilt=True,
    needs="inlet",
    source=PAPER_D,
    equation="wall = integral from 0 to t of g(t - u) exp(-xi - u) I0(2 sqrt(xi u)) du\n"
    "fluid = exp(-xi) g(t) + the same with sqrt(xi / u) I1 for I0\n"
    "t = eta and g = inlet; with residence time t = C (eta - xi) and g(t) = inlet(t / C)",
)
def regenerator_duhamel(
    xi: ArrayLike, eta: ArrayLike, capacity_ratio: float | None = None, inlet: Any = 1.0
) -> Values:
    """A regenerator's exact response to any inlet history, by superposition (paper D, rebuilt).

    On a jump the fluid takes the value behind it.

    Parameters
    ----------
    xi, eta : array_like
        Reduced length and reduced time, from 0. xi is the number of transfer units from the inlet.
        eta is the time over the wall's time constant, or over the fluid's with residence time.
    capacity_ratio : float, optional
        C, the fluid's heat capacity per length over the wall's. None neglects residence time.
    inlet : float, str, table or callable
        The fluid's temperature at xi = 0 as a function of eta, as in a case.

    Returns
    -------
    dict of ndarray
        The temperatures `fluid` and `wall`: 0 at the start, on the scale of `inlet`.

    Raises
    ------
    InputError
        If an argument is out of range, or `inlet` cannot be read or is not finite.

    Examples
    --------
    >>> print(regenerator_duhamel(0.0, 1.0, inlet="eta")["wall"].round(12))  # 1/e
    0.367879441171
    """
    inlet_history = Coefficient.read("inlet", inlet, Regenerator.functions["inlet"])
    time_scale = (
        1.0 if capacity_ratio is None else number("capacity_ratio", capacity_ratio, 1e-99, 1e99)
    )
    xi, eta = regenerator_stations(xi, eta)
    last = (eta if capacity_ratio is None else eta - xi).max(initial=0.0)
    breaks, edges = inlet_features(inlet_history, float(last))
    time = entry_time(xi, eta, capacity_ratio, breaks)

    integrals = np.zeros((2, xi.size))
    for start in range(0, xi.size, _BATCH):
        part = slice(start, start + _BATCH)
        integrals[:, part] = _superposed(
            inlet_history, edges, time_scale, xi.flat[part], time.flat[part]
        )
    fluid, wall = integrals.reshape(2, *xi.shape)
    # The break itself is known only to rounding.
    now = np.where(np.isin(time, np.nextafter(breaks, np.inf)), time * (1 + _NUDGE), time)
    direct = np.exp(-xi) * inlet_history.finite(eta=np.maximum(now, _NEAR_ZERO))
    return {"fluid": np.where(time >= 0, fluid + direct, 0.0), "wall": wall}


def _superposed(
    inlet: Coefficient, edges: Array, time_scale: float, xi: Array, time: Array
) -> Array:
    """Duhamel's integrals for the fluid and the wall, by Gauss's rule on each smooth piece."""
    integrals = np.zeros((2, xi.size))
    lags = np.maximum(np.sqrt(xi) + _PULSE_PANELS[:, None], 0) ** 2 / time_scale
    for low, high in pairwise(edges):
        for near, far in pairwise(lags):
            shortest, longest = np.maximum(near, time - high), np.minimum(far, time - low)
            overlap = np.flatnonzero((near < far) & (shortest <= longest))
            if not overlap.size:
                continue
            # A short pulse that lies wholly inside keeps its width to the last bit.
            first = np.where(longest < time - low, time - longest, low)[overlap, None]
            contained = (time - high >= near) & (time - low <= far)
            width = np.where(contained, high - low, longest - shortest)[overlap, None]
            entry_times = np.clip(first + width * _NODES, low * (1 + _NUDGE), high * (1 - _NUDGE))
            inlet_values = inlet.finite(eta=np.maximum(entry_times, _NEAR_ZERO))
            weights = time_scale * width * _WEIGHTS * inlet_values
            u = time_scale * np.maximum(longest[overlap, None] - width * _NODES, 0)
            response = np.array(_pulse_response(xi[overlap, None], u))
            integrals[:, overlap] += (response * weights).sum(axis=-1)
    return integrals


def _pulse_response(xi: Array, u: Array) -> tuple[Array, Array]:
    """The fluid and the wall, a time u after a unit pulse has passed."""
    from scipy.special import i1e

    z = np.maximum(2 * np.sqrt(xi * u), _NEAR_ZERO)
    fluid = np.exp(-((np.sqrt(u) - np.sqrt(xi)) ** 2)) * 2 * xi * i1e(z) / z
    return fluid, fluid_minus_wall(xi, u)


@model(
    "regenerator-mapped",
    problem="regenerator",
    quantities=("fluid", "wall"),
    needs="transfer",
    source=PAPER_D,
    equation="regenerator-integral at X, Y in place of xi, eta\n"
    "X = integral from 0 to xi of h(s, eta) ds\n"
    "Y = integral from 0 to eta of h(xi, s) ds",
)
def regenerator_mapped(
    xi: ArrayLike, eta: ArrayLike, capacity_ratio: float | None = None, transfer: Any = 1.0
) -> Values:
    """A regenerator's step response under a varying h, from that under a constant one (paper D).

    The paper offers it for any h, but it is exact only for a constant one.

    Parameters
    ----------
    xi, eta : array_like
        Reduced length and reduced time, from 0. xi is the number of transfer units from the inlet.
        eta is the time over the wall's time constant, or over the fluid's with residence time.
    capacity_ratio : float, optional
        C, the fluid's heat capacity per length over the wall's. None neglects residence time.
    transfer : float, str, table or callable
        h, the heat-transfer coefficient over its reference value, as a function of xi and eta, as
        in a case.

    Returns
    -------
    dict of ndarray
        The temperatures `fluid` and `wall`: 0 at the start, with the inlet at 1.

    Raises
    ------
    InputError
        If an argument is out of range, or `transfer` cannot be read, is negative or is not finite.

    Examples
    --------
    >>> print(regenerator_mapped(0.0, 1.0, transfer="2 * eta")["wall"].round(12))  # 1 - 1/e
    0.632120558829
    """
    h = Coefficient.read("transfer", transfer, Regenerator.functions["transfer"])
    xi, eta = regenerator_stations(xi, eta)
    features = survey(h, float(xi.max(initial=0.0)), float(eta.max(initial=0.0)))
    length = _integral(lambda s, held: h.finite(xi=s, eta=held), features["xi"].edges, xi, eta)
    time = _integral(lambda s, held: h.finite(xi=held, eta=s), features["eta"].edges, eta, xi)
    on_front = np.abs(time - length) <= _FRONT_TOLERANCE * length
    return regenerator_integral(length, np.where(on_front, length, time), capacity_ratio)


def _integral(h: Callable[[Array, Array], Array], edges: Array, upper: Array, held: Array) -> Array:
    """The integral of h(s, held) from 0 to `upper`, on panels that are halved where it is rough."""
    total = np.zeros(upper.size)
    ends, held_values = upper.ravel(), np.maximum(held.ravel(), _NEAR_ZERO)
    for start, stop in pairwise(edges):
        reached = np.flatnonzero(ends > start)
        for point in np.array_split(reached, reached.size // _BATCH + 1):
            low, high = np.full(point.size, start), np.minimum(ends[point], stop)
            while point.size:
                first = low[:, None] * (1 + _NUDGE) + _NEAR_ZERO
                last = high[:, None] * (1 - _NUDGE)
                nodes = first + (last - first) * (_CHEBYSHEV_NODES + 1) / 2
                terms = h(nodes, held_values[point, None]) @ _TO_SERIES
                error = (high - low) * np.abs(terms[:, -2:]).sum(axis=1)
                h_scale = np.maximum(np.abs(terms[:, 0]), 1.0)
                rough = error > _PANEL_TOLERANCE * ends[point] * h_scale
                areas = (high - low) * (terms @ _CHEBYSHEV_MEANS)
                np.add.at(total, point[~rough], areas[~rough])
                point, low, high = point[rough], low[rough], high[rough]
                middle = (low + high) / 2
                point, low, high = np.tile(point, 2), np.r_[low, middle], np.r_[middle, high]
    return np.maximum(total, 0.0).reshape(upper.shape)
