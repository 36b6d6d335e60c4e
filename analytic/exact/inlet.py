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
from scipy.special import airy

from ductref.cases.notation import Array

from .section import Section
from .sums import decay_sums, decay_table
from .taylor import Numbers, Profiles

_THIN = -22
"""Before this decade the layer is so thin that only the leading term of Y counts."""


def departures(section: Section, biot: float, x: Array) -> Array:
    """Rows of u's bulk, u at the boundary, and the flux."""
    rows = np.empty((3, x.size))
    for decade, points in _by_decade(x):
        p, weights = _contour(decade)
        admittance = _admittance(section, decade)
        wall = weights * _wall(p, admittance, biot)
        flux = admittance * wall
        transforms = np.array([flux / (p * section.capacity), wall, flux])
        rows[:, points] = decay_sums(-p, transforms, x[points])
    return rows


def departure_table(
    section: Section, biot: float, x: Array, y: Array, *, residual: bool = False
) -> Array:
    """u by x and y, or what is left when it is put into the equation."""

    def in_decade(decade: int, x: Array) -> Array:
        p, weights = _contour(decade)
        psi = _layer(section, decade)
        scale = weights * _wall(p, _admittance(section, decade), biot) / psi.wall
        shape = psi.residual if residual else psi
        return decay_table(-p, lambda y: scale * shape(section.depth(y)), x, y)

    table = np.empty((x.size, y.size))
    for decade, points in _by_decade(x):
        table[points] = in_decade(decade, x[points])
    return table


def _by_decade(x: Array) -> Iterator[tuple[int, NDArray[np.intp]]]:
    decades = np.floor(np.log10(x))
    return ((int(decade), np.flatnonzero(decades == decade)) for decade in np.unique(decades))


def _wall(p: Numbers, admittance: Numbers, biot: float) -> Numbers:
    return np.asarray(1 / (p * (1 + admittance * (1 / biot) if biot else admittance)))


def _contour(decade: int) -> tuple[Numbers, Numbers]:
    """Nodes p and weights w with  f(x) = Re sum w F(p) exp(p x)  for x in the decade.

    p = scale (1 + sin(i t - angle)). The step and the scale make the errors of discretising on
    either side and of truncating equal, each about exp(-nodes), over a tenfold range of x.
    """
    nodes, angle, reach = 36, 1.0236, 3.3744
    step = reach / nodes
    scale = math.pi * (4 * angle - math.pi) / step / 10.0 ** (decade + 1)
    turn = 1j * step * np.arange(nodes + 1) - angle
    weights = step * scale / math.pi * np.cos(turn)
    weights[0] /= 2
    return scale * (1 + np.sin(turn)), weights


@lru_cache(maxsize=256)
def _layer(section: Section, decade: int) -> Profiles:
    """psi down to the depth where u is still below exp(-38) at the end of the decade.

    The pieces can be long, because the nodes far out on the hyperbola carry almost no weight.
    """
    depths, path = section.path
    extent = float(np.interp(math.sqrt(4 * 38 * 10.0 ** (decade + 1)), path, depths))
    return Profiles(section, _contour(decade)[0], extent if extent < 0.5 else 1.0, radians=6.0)


def _admittance(section: Section, decade: int) -> Numbers:
    """Y on the decade's contour."""
    if decade >= _THIN:
        psi = _layer(section, decade)
        return np.asarray(psi.wall_slope / psi.wall)
    p, _ = _contour(decade)
    speed, shear, _ = section.velocity
    if speed:
        return np.asarray(np.sqrt(speed * p))
    value, slope, _, _ = airy(0.0)
    return np.asarray(-slope / value * (shear * p) ** (1 / 3))
