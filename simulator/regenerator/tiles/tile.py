"""The regenerator's equations on one tile, a rectangle in xi and t.

The fluid enters by the side of least xi, and the wall starts from the side of least t. With the
heat exchanged q = h (fluid - wall), and C the capacity ratio,

    fluid = fluid_in(t) - int q d(xi),        wall = wall_in(xi) + C int q dt.

Each is a polynomial of degree 15 in both coordinates, held as its values at Gauss's nodes. The
method is the upwind discontinuous Galerkin one (Reed and Hill 1973; Lesaint and Raviart 1974).
With the matrix A of its integral, and arrays that have a row for each xi and a column for each t,

    q / h + dxi A q + C dt q A^T = fluid_in - wall_in.

This conserves heat exactly, and is stable however many transfer units the tile spans.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.linalg import schur
from scipy.linalg.lapack import dgesv, dtrsyl
from scipy.special import pdtr, pdtrc

from ductref.cases.notation import Array

from ...numerics.estimate import EPS, ROUNDING
from ..blow import Transfer, inside

TERMS = 16
"""The choice is empirical: more terms would allow fewer but costlier tiles."""
SAFETY = 2.0
"""A polynomial's error is taken as this many times its last two coefficients and its jump."""
NOISE = 200 * EPS
"""An error within this share of the temperature is rounding, which no smaller tile would remove.
The value is empirical: more saves tiles, but stops refinement earlier."""
_SCHUR_COST, _DENSE_COST = 6, 40
"""The Sylvester equations that can be solved in the time of a Schur form, and of a dense system."""
_NEARLY_CONSTANT, _WIDEST_RANGE = 1.001, 30.0
"""The ratios of a tile's largest h to its least between which it gets a Schur form of its own.
Below, iteration is quicker. Above, 1 / h would magnify the rounding."""
_STIFF, _SLOW = 30.0, 0.5
"""The transfer units from which a tile is stiff, and the factor by which an iteration must reduce
the residual to be continued. Both are empirical, and affect only the time."""
_MOST_MARKS = 600
"""In one tile h is checked at up to this many marks along each axis, which limits the time."""

_ROOTS, _DOUBLED = legendre.leggauss(TERMS)
NODES, WEIGHTS = (_ROOTS + 1) / 2, _DOUBLED / 2
FRACTIONS = np.r_[0.0, NODES, 1.0]
"""The nodes and both ends."""
TO_SERIES = np.linalg.inv(chebyshev.chebvander(_ROOTS, TERMS - 1))
"""The matrix from the values to the coefficients of the Chebyshev series."""


def _integration() -> tuple[Array, Array]:
    """The Galerkin solution of y' = g from y(0) = 0, and its value at 0, as maps of g.

    The exact integral has one term too many, c P_16. The upwind Galerkin method puts c P_15 in
    its place. That keeps y(1) exact, and leaves a jump of 2 |c| at 0, which measures the error.
    """
    legendres = legendre.legvander(_ROOTS, TERMS - 1)
    series = legendre.legint(np.linalg.inv(legendres), lbnd=-1, scl=0.5)
    series[-2] += series[-1]
    return np.asarray(legendres @ series[:-1], float), -2 * series[-1]


INTEGRAL, JUMP = _integration()


def polynomials(fractions: Array) -> Array:
    """The Chebyshev polynomials at points of the interval, along a last axis."""
    angle = np.arccos(np.minimum(np.maximum(2 * fractions - 1, -1), 1))
    return np.asarray(np.cos(angle[..., None] * np.arange(TERMS)))


def interpolation(fractions: Array) -> Array:
    """The matrix from the values at the nodes to those at other points."""
    return polynomials(fractions) @ TO_SERIES


MISFIT = np.zeros((4, TERMS + 2))
"""The matrix from a function at the `FRACTIONS` to four measures of its polynomial's error: the
last two coefficients, and the errors at the two ends."""
MISFIT[:, 1:-1] = np.vstack([TO_SERIES[-2:], interpolation(np.array([0.0, 1.0]))])
MISFIT[2, 0] = MISFIT[3, -1] = -1
Pair = Sequence[float]
"""The fluid's value and then the wall's, or that for xi and then that for t."""
_Schur = tuple[Array, Array]
"""A matrix U T U^T, as the nearly triangular T and the rotation U."""
_TRIANGLE, _ROTATION = schur(INTEGRAL)
_IDENTITY = np.eye(TERMS)
_ROW, _COLUMN = np.indices((TERMS, TERMS)).reshape(2, -1)
_MEASURES = np.array([_ROW >= TERMS - 2, _COLUMN >= TERMS - 2, _ROW >= 0, _ROW, _COLUMN], float).T
"""From the magnitudes of a series' coefficients to its tails in xi and t, its size and slopes."""


class Rectangle(NamedTuple):
    """The range of xi and the range of t."""

    xi0: float
    xi1: float
    t0: float
    t1: float


class Tile(NamedTuple):
    """The solution on a tile."""

    series: Array
    """The Chebyshev coefficients, shaped (fluid or wall, term in xi, term in t)."""
    outflow: tuple[Array, Array]
    """The fluid at the last xi, and the wall at the last t."""
    errors: Pair
    """The errors that the tile itself makes."""
    roughness: Pair
    """The error that only a cut in xi would remove, and the same for a cut in t."""
    coordinate_rounding: Pair
    """What the rounding of a point's coordinates does to each temperature."""
    scales: Pair
    """The scales of the accuracy: the least |temperature|, but at least 1."""
    cost: int
    """The time taken, in solutions of Sylvester's equation."""


def solve_tile(
    box: Rectangle, ratio: float, h: Array | float, fluid: Array, wall: Array, tolerance: float
) -> Tile:
    """The tile that this fluid enters and this wall starts, for h at its nodes."""
    dxi, dt = box.xi1 - box.xi0, box.t1 - box.t0
    heat, left_over, cost = _heat(h, dxi, ratio * dt, fluid - wall[:, None], tolerance / 100)
    lost, gained = dxi * heat, ratio * dt * heat.T
    series = np.empty((2, TERMS, TERMS))
    series[0] = fluid - fluid[0] - INTEGRAL @ lost
    series[1] = (wall - wall[0] + INTEGRAL @ gained).T
    series = TO_SERIES @ series @ TO_SERIES.T
    series[0, 0, 0] += fluid[0]
    series[1, 0, 0] += wall[0]
    measures = np.abs(series).reshape(2, -1) @ _MEASURES
    tail_xi, tail_t, sizes, slope_xi, slope_t = measures.T.tolist()
    tail_xi[0] += float(np.abs(JUMP @ lost).max())
    tail_t[1] += float(np.abs(JUMP @ gained).max())
    size, both = max(sizes), (0, 1)
    errors = [SAFETY * (tail_xi[k] + tail_t[k]) + left_over + ROUNDING * size for k in both]
    blur = [8 * EPS * (slope_xi[k] * box.xi1 / dxi + slope_t[k] * box.t1 / dt) for k in both]
    scales = [max(2 * abs(float(series[k, 0, 0])) - sizes[k], 1.0) for k in both]
    roughness = [SAFETY * max(tail) - NOISE * size for tail in (tail_xi, tail_t)]
    outflow = fluid - WEIGHTS @ lost, wall + WEIGHTS @ gained
    return Tile(series, outflow, errors, roughness, blur, scales, cost)


def _heat(
    h: Array | float, dxi: float, dt: float, difference: Array, tolerance: float
) -> tuple[Array, float, int]:
    """The q of the module's equation, the error that iteration leaves, and the cost.

    If h is constant, or varies along one coordinate alone, the equation is Sylvester's.
    """
    if isinstance(h, float):
        return h * _sylvester(*_factors(h, dxi, dt), difference), 0.0, 1
    least, most = float(h.min()), float(h.max())
    if _NEARLY_CONSTANT * least < most < _WIDEST_RANGE * least:
        for axis, line in enumerate((h[:, :1], h[:1])):
            if (h == line).all():
                factors = [(least * span * _TRIANGLE, _ROTATION) for span in (dxi, dt)]
                own = np.diag(least / line.ravel()) + least * (dxi, dt)[axis] * INTEGRAL
                factors[axis] = schur(own, check_finite=False)
                return least * _sylvester(factors[0], factors[1], difference), 0.0, _SCHUR_COST
    heat, left_over, cost = _iterated(h, dxi, dt, difference, tolerance)
    if left_over < tolerance:
        return heat, left_over, cost
    return _dense(h, dxi, dt, difference), 0.0, cost + _DENSE_COST


def _factors(h: float, dxi: float, dt: float) -> tuple[_Schur, _Schur]:
    """The Schur forms of  I + h dxi A  and of  h dt A."""
    return (_IDENTITY + h * dxi * _TRIANGLE, _ROTATION), (h * dt * _TRIANGLE, _ROTATION)


def _sylvester(left: _Schur, right: _Schur, known: Array) -> Array:
    """The X for which  L X + X R^T = known,  given the Schur forms of L and R."""
    found, scale, _ = dtrsyl(left[0], right[0], left[1].T @ known @ right[1], tranb="T")
    return np.asarray(left[1] @ found @ right[1].T / scale)


def _iterated(
    h: Array, dxi: float, dt: float, difference: Array, tolerance: float
) -> tuple[Array, float, int]:
    """The same as `_heat`, by correcting the residual with the equation for a middle h.

    In a stiff tile that gives the change of q, and in a small one the change of q / h.
    """
    least, most = float(h.min()), float(h.max())
    stiff = least * (dxi + dt) > _STIFF
    middle = 2 * least * most / (least + most) if stiff else (least + most) / 2
    factors, departure = _factors(middle, dxi, dt), 1 - middle / h if stiff else middle - h
    heat, residual, before = np.zeros_like(difference), difference, math.inf
    for cost in range(2, 2 * _DENSE_COST, 2):
        change = _sylvester(*factors, residual)
        heat += (middle if stiff else h) * change
        residual = departure * change
        if not stiff:
            residual = dxi * (INTEGRAL @ residual) + dt * (residual @ INTEGRAL.T)
        left_over = float(np.abs(residual).max()) * most * (dxi + dt)
        if left_over < tolerance or (cost > 8 and left_over > _SLOW * before):
            break
        before = left_over
    return heat, left_over, cost


def _dense(h: Array, dxi: float, dt: float, difference: Array) -> Array:
    """The q for any h, from one linear system for q / h at all the nodes."""
    index = np.arange(TERMS)
    matrix = np.zeros((TERMS,) * 4)  # For q's row and column, then the equation's.
    matrix[:, index, :, index] = dxi * INTEGRAL.T * h.T[:, :, None]
    matrix[index, :, index, :] += dt * INTEGRAL.T * h[:, :, None]
    flat = matrix.reshape(TERMS**2, -1)
    flat.flat[:: TERMS**2 + 1] += 1
    found = dgesv(flat.T, difference.ravel(), overwrite_a=True)[2]
    return np.asarray(h * found.reshape(h.shape))


def own_bounds(errors: Pair, units: Pair) -> Pair:
    """Bounds inside a tile of these transfer units in xi and t, from the errors made in it.

    The fluid takes up at most 1 - exp(-h dxi) of the wall's error, and the wall likewise.
    """
    fluid, wall = errors
    return fluid - math.expm1(-units[0]) * wall, wall - math.expm1(-units[1]) * fluid


def inherited_bounds(inflow: Pair, least: Pair, most: Pair) -> tuple[Pair, Pair]:
    """What the errors of the entering fluid and wall become: inside the tile, and on leaving it.

    The tile spans from `least` to `most` transfer units in xi and in t. Errors obey the
    regenerator's own equations, so every one is a weighted mean of those that enter. The larger
    passes in part to the other medium, and fades as it does so. The weight that it loses is the
    chance that a Poisson count over its own direction's units exceeds one over the other's, which
    is at least the chance that some k lies between the two.
    """
    larger = int(inflow[1] > inflow[0])
    high, low = inflow[larger], inflow[1 - larger]
    taken = low - (high - low) * math.expm1(-most[1 - larger])
    own, other = least[larger], most[1 - larger]
    k = math.floor(min(max(math.sqrt(own * other), 0.9 * other), 1e15))
    faded = high - (high - low) * float(pdtrc(k, own) * pdtr(k, other))
    return ((taken, high), (taken, faded)) if larger else ((high, taken), (faded, taken))


class SampledTransfer(NamedTuple):
    """The coefficient h on one tile."""

    values: Array | float
    """At the nodes, with a row for each xi; or one number, if it is the same at all."""
    least: float
    most: float
    misfit: float = 0.0
    """How far h is from the polynomial through the values."""
    rough: tuple[bool, bool] = (False, False)
    """Whether a cut in xi would reduce the misfit, and whether one in t would."""


def sample_transfer(transfer: Transfer, box: Rectangle) -> SampledTransfer:
    """The coefficient at the nodes of a tile, with the error that those and its sides show."""
    xi, t = inside(box.xi0, box.xi1, FRACTIONS), inside(box.t0, box.t1, FRACTIONS)
    h = transfer(xi[:, None], t)
    least, most = float(h.min()), float(h.max())
    if least == most:
        return SampledTransfer(most, least, most)
    varying = h - least
    in_xi, in_t = (
        SAFETY * float(np.abs(MISFIT @ lines).sum(axis=0).max()) for lines in (varying, varying.T)
    )
    misfit = max(in_xi + in_t - _noise(transfer, box, least, most), 0.0)
    return SampledTransfer(h[1:-1, 1:-1], least, most, misfit, (in_xi > in_t / 4, in_t > in_xi / 4))


def check_transfer(transfer: Transfer, box: Rectangle, h: SampledTransfer) -> SampledTransfer:
    """The same, with the error at the tile's marks, where a pulse may hide between nodes."""
    variables = transfer.coefficient.variables
    varies = "xi" in variables or transfer.residence, "eta" in variables
    if not all(varies):  # Between its edges, a function of one coordinate was already searched.
        return h
    slant = (box.xi0, box.xi1) if transfer.residence else (0.0, 0.0)
    marks = _between(transfer.marks[0], box.xi0, box.xi1)
    eta = _between(transfer.marks[1], box.t0 + slant[0], box.t1 + slant[1])
    if not (marks.size or eta.size):
        return h
    across = np.concatenate((NODES, (marks - box.xi0) / (box.xi1 - box.xi0)))
    xi = inside(box.xi0, box.xi1, across)[:, None]
    along = ((eta - xi if transfer.residence else eta[None]) - box.t0) / (box.t1 - box.t0)
    along = np.hstack((np.broadcast_to(NODES, (len(along), TERMS)), along.clip(0, 1)))
    nodes = np.broadcast_to(h.values, (TERMS, TERMS)) - h.least
    lines = interpolation(across) @ nodes @ TO_SERIES.T
    fitted = (polynomials(along) @ lines[:, :, None])[..., 0] + h.least
    off = float(np.abs(fitted - transfer(xi, inside(box.t0, box.t1, along))).max())
    off = SAFETY * off - _noise(transfer, box, h.least, h.most)
    if off <= h.misfit:
        return h
    return h._replace(misfit=off, rough=varies if off > 10 * h.misfit else h.rough)


def _noise(transfer: Transfer, box: Rectangle, least: float, most: float) -> float:
    """The misfit of h that rounding alone explains, its own and that of the coordinates."""
    eta = box.t1 + box.xi1 if transfer.residence else box.t1
    blurs = {"xi": box.xi1 / (box.xi1 - box.xi0), "eta": eta / (box.t1 - box.t0)}
    blur = sum(blurs[name] for name in transfer.coefficient.variables)
    return NOISE * most + min(ROUNDING * blur, 1e-6) * (most - least)


def _between(marks: Array, low: float, high: float) -> Array:
    """The marks within a range, thinned if they are very many."""
    first, last = marks.searchsorted((low, high))
    return marks[first : last : (last - first) // _MOST_MARKS + 1]
