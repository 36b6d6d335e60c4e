"""The eigenfunction series near the inlet, summed all at once as a contour integral.

The terms of the series are the residues of the Laplace transform in x. Let u be the departure of
theta from its inlet value, and Y(p) = psi'(1) / psi(1) for psi'' + m psi'/r = p phi psi. Then

    u(y) = u(1) psi(y) / psi(1),    flux = Y u(1),    bulk = flux / (p capacity),
    u(1) = 1 / (p (1 + Y / Bi)),  or 1 / (p Y) under a unit flux,

and none of them cancels. The trapezoidal rule on a hyperbola around the poles inverts them, with
one hyperbola for each decade of x. Y does not depend on the boundary, so all boundaries share it.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ductref.cases.notation import Array

from .section import Section
from .sums import decay_sums, decay_table
from .taylor import Numbers, Profiles

_THIN_LAYER_DECADE = -22
"""Before this decade of x, Y is taken as its leading term: Lévêque's, or penetration theory's.
Such x enter only the integral for the mean Nu, and add little to it."""
_CONTOUR_NODES, _CONTOUR_ANGLE, _CONTOUR_END = 36, 1.0236, 3.3744
"""The hyperbola is  p = scale (1 + sin(i t - angle)),  in `nodes` steps of t from 0 to `end`.

Over a tenfold range of x, the errors of discretising on either side and of truncating are equal if

    cosh(end) = (10 (pi - 2 angle) + 4 angle - pi) / ((4 angle - pi) sin(angle))

Each is then exp(-nodes pi (pi - 2 angle) / end). This angle makes that least, exp(-1.02 nodes),
and 36 nodes take it to rounding error.
"""
_NEGLIGIBLE_EXPONENT = 38
"""exp(-38) = 3e-17 is below rounding error, so the layer ends where u has fallen that far."""
_RADIANS_PER_PIECE = 6.0
"""Twice the default of `Profiles`: the nodes far out on the hyperbola carry almost no weight."""


def departures(section: Section, biot: float, x: Array) -> Array:
    """Rows of the departure u's bulk, u at the boundary, and the flux, by x."""
    rows = np.empty((3, x.size))
    for decade, points in _by_decade(x):
        p, weights = _contour(decade)
        admittance = _admittance(section, decade)
        wall = weights * _wall_transform(p, admittance, biot)
        flux = admittance * wall
        transforms = np.array([flux / (p * section.capacity), wall, flux])
        rows[:, points] = decay_sums(-p, transforms, x[points])
    return rows


def departure_table(
    section: Section, biot: float, x: Array, y: Array, *, residual: bool = False
) -> Array:
    """The departure u by x and y, or else its residual in the energy equation."""

    def in_decade(decade: int, x: Array) -> Array:
        p, weights = _contour(decade)
        psi = _layer_profiles(section, decade)
        scale = weights * _wall_transform(p, _admittance(section, decade), biot) / psi.wall
        shape = psi.residual if residual else psi
        return decay_table(-p, lambda y: scale * shape(section.depth(y)), x, y)

    table = np.empty((x.size, y.size))
    for decade, points in _by_decade(x):
        table[points] = in_decade(decade, x[points])
    return table


def _by_decade(x: Array) -> Iterator[tuple[int, NDArray[np.intp]]]:
    decades = np.floor(np.log10(x))
    return ((int(decade), np.flatnonzero(decades == decade)) for decade in np.unique(decades))


def _wall_transform(p: Numbers, admittance: Numbers, biot: float) -> Numbers:
    """The Laplace transform of u(1)."""
    return np.asarray(1 / (p * (1 + admittance * (1 / biot) if biot else admittance)))


def _contour(decade: int) -> tuple[Numbers, Numbers]:
    """Nodes p and weights w with  f(x) = Re sum w F(p) exp(p x)  for x in the decade."""
    step = _CONTOUR_END / _CONTOUR_NODES
    scale = math.pi * (4 * _CONTOUR_ANGLE - math.pi) / step / 10.0 ** (decade + 1)
    phase = 1j * step * np.arange(_CONTOUR_NODES + 1) - _CONTOUR_ANGLE
    weights = step * scale / math.pi * np.cos(phase)
    weights[0] /= 2
    return scale * (1 + np.sin(phase)), weights


@lru_cache(maxsize=256)
def _layer_profiles(section: Section, decade: int) -> Profiles:
    """psi on the decade's contour, across the thermal layer at the end of the decade."""
    depths, path = section.path
    layer_edge = math.sqrt(4 * _NEGLIGIBLE_EXPONENT * 10.0 ** (decade + 1))
    thickness = float(np.interp(layer_edge, path, depths))
    extent = thickness if thickness < 0.5 else 1.0
    return Profiles(section, _contour(decade)[0], extent, radians=_RADIANS_PER_PIECE)


def _admittance(section: Section, decade: int) -> Numbers:
    """The admittance Y = psi'(1) / psi(1) on the decade's contour."""
    from scipy.special import airy

    if decade >= _THIN_LAYER_DECADE:
        psi = _layer_profiles(section, decade)
        return np.asarray(psi.wall_slope / psi.wall)
    p, _ = _contour(decade)
    speed, shear, _ = section.velocity
    if speed:
        return np.asarray(np.sqrt(speed * p))
    value, slope, _, _ = airy(0.0)
    return np.asarray(-slope / value * (shear * p) ** (1 / 3))
