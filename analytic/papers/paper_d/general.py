"""Paper D beyond the step: any history at the inlet, and a varying heat-transfer coefficient."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import ArrayLike
from scipy.special import i1e

from ductref.cases.functions.bed import entered, history, survey
from ductref.cases.functions.coefficient import Coefficient
from ductref.cases.notation import Array
from ductref.cases.problems.general import BED_FUNCTIONS

from ...arguments import number
from ...declaration import Values, model
from ...sources import PAPER_D
from .step import lead, regenerator_integral, stations

_NODES, _WEIGHTS = (np.array(legendre.leggauss(24)) + np.array([[1], [0]])) / 2
_BELL = np.linspace(-6.4, 6.4, 9)
"""Panels of sqrt(u) - sqrt(xi). Outside them the response to a pulse is below 2e-18."""
_CHUNK = 20_000

_POINTS = chebyshev.chebpts2(17)
_FIT = np.linalg.inv(chebyshev.chebvander(_POINTS, 16)).T
_MEAN = np.array([0 if n % 2 else 1 / (1 - n**2) for n in range(17)])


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
    given = Coefficient.read("inlet", inlet, BED_FUNCTIONS["inlet"])
    pace = 1.0 if capacity_ratio is None else number("capacity_ratio", capacity_ratio, 1e-99, 1e99)
    xi, eta = stations(xi, eta)
    last = (eta if capacity_ratio is None else eta - xi).max(initial=0.0)
    breaks, edges = history(given, float(last))
    time = entered(xi, eta, capacity_ratio, breaks)

    found = np.zeros((2, xi.size))
    for start in range(0, xi.size, _CHUNK):
        part = slice(start, start + _CHUNK)
        found[:, part] = _superposed(given, edges, pace, xi.flat[part], time.flat[part])
    fluid, wall = found.reshape(2, *xi.shape)
    # The break itself is known only to rounding.
    now = np.where(np.isin(time, np.nextafter(breaks, np.inf)), time * (1 + 1e-15), time)
    direct = np.exp(-xi) * given.finite(eta=np.maximum(now, 1e-100))
    return {"fluid": np.where(time >= 0, fluid + direct, 0.0), "wall": wall}


def _superposed(inlet: Coefficient, edges: Array, pace: float, xi: Array, time: Array) -> Array:
    """Both integrals, by Gauss's rule where a smooth piece of the inlet meets one of the bell."""
    found = np.zeros((2, xi.size))
    lags = np.maximum(np.sqrt(xi) + _BELL[:, None], 0) ** 2 / pace
    for low, high in pairwise(edges):
        for near, far in pairwise(lags):
            shortest, longest = np.maximum(near, time - high), np.minimum(far, time - low)
            if not (met := np.flatnonzero((near < far) & (shortest <= longest))).size:
                continue
            # A short pulse that lies wholly inside keeps its width to the last bit.
            first = np.where(longest < time - low, time - longest, low)[met, None]
            whole = (time - high >= near) & (time - low <= far)
            width = np.where(whole, high - low, longest - shortest)[met, None]
            when = np.clip(first + width * _NODES, low * (1 + 1e-15), high * (1 - 1e-15))
            weights = pace * width * _WEIGHTS * inlet.finite(eta=np.maximum(when, 1e-100))
            u = pace * np.maximum(longest[met, None] - width * _NODES, 0)
            found[:, met] += (np.array(_pulse(xi[met, None], u)) * weights).sum(axis=-1)
    return found


def _pulse(xi: Array, u: Array) -> tuple[Array, Array]:
    """The fluid and the wall, a time u after a unit pulse has passed."""
    z = np.maximum(2 * np.sqrt(xi * u), 1e-100)
    return np.exp(-((np.sqrt(u) - np.sqrt(xi)) ** 2)) * 2 * xi * i1e(z) / z, lead(xi, u)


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
    h = Coefficient.read("transfer", transfer, BED_FUNCTIONS["transfer"])
    xi, eta = stations(xi, eta)
    found = survey(h, float(xi.max(initial=0.0)), float(eta.max(initial=0.0)))
    length = _integral(lambda s, at: h.finite(xi=s, eta=at), found["xi"].edges, xi, eta)
    time = _integral(lambda s, at: h.finite(xi=at, eta=s), found["eta"].edges, eta, xi)
    on_front = np.abs(time - length) <= 1e-14 * length
    return regenerator_integral(length, np.where(on_front, length, time), capacity_ratio)


def _integral(h: Callable[[Array, Array], Array], edges: Array, upper: Array, at: Array) -> Array:
    """The integral of h(s, at) from 0 to `upper`, on panels that are halved where it is rough."""
    total = np.zeros(upper.size)
    ends, others = upper.ravel(), np.maximum(at.ravel(), 1e-100)
    for start, stop in pairwise(edges):
        reached = np.flatnonzero(ends > start)
        for point in np.array_split(reached, reached.size // _CHUNK + 1):
            low, high = np.full(point.size, start), np.minimum(ends[point], stop)
            while point.size:
                first, last = low[:, None] * (1 + 1e-15) + 1e-100, high[:, None] * (1 - 1e-15)
                terms = h(first + (last - first) * (_POINTS + 1) / 2, others[point, None]) @ _FIT
                doubt = (high - low) * np.abs(terms[:, -2:]).sum(axis=1)
                rough = doubt > 1e-12 * ends[point] * np.maximum(np.abs(terms[:, 0]), 1.0)
                np.add.at(total, point[~rough], ((high - low) * (terms @ _MEAN))[~rough])
                point, low, high = point[rough], low[rough], high[rough]
                middle = (low + high) / 2
                point, low, high = np.tile(point, 2), np.r_[low, middle], np.r_[middle, high]
    return np.maximum(total, 0.0).reshape(upper.shape)
