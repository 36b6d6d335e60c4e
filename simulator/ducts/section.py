"""The coefficients of conservative finite volumes across a duct.

Integrating  phi theta_x = y^-m (y^m f theta_y)_y + source  over cell i, with the weight y^m, gives

    flow_i d(theta_i)/dx = q_i - q_(i+1) + volume_i source_i
    q_i = (theta_(i-1) - theta_i) / resistance_i

Cells are numbered by their depth from the exchange boundary, and face i is on the boundary's side
of cell i. `volume` and `flow` are the cell's integrals of y^m and of phi y^m. A face's resistance
is that of its two half cells in series (Patankar, Numerical Heat Transfer and Fluid Flow, 1980,
chapter 4). Every formula is symmetric about its face: even a wall's half cell equals a ghost cell
whose mean with theta_0 is the wall's theta. So the error is a series in even powers of the cell
size, which `numerics.richardson` extrapolates away.
"""

import numpy as np

from ductref.cases.geometry import Geometry
from ductref.cases.notation import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
"""This Gauss rule is exact up to degree 5, and so for y^m times a parabolic velocity."""


class ControlVolumes:
    """The cells that begin at the depths `faces` and have these `widths`, of any shape."""

    def __init__(self, geometry: Geometry, faces: Array, widths: Array) -> None:
        half = widths[..., None] / 2
        self.points = faces[..., None] + half * (1 + _NODES)
        """The depths of each cell's Gauss points, along a last axis."""
        self._weights = geometry.area(geometry.depth(self.points)) * half * _WEIGHTS
        self._face_area = geometry.area(geometry.depth(faces))

    def integral(self, at_points: Array | float) -> Array:
        """The integral over each cell, with the weight y^m, of values at its `points`."""
        return np.asarray((at_points * self._weights).sum(axis=-1))

    def resistance(self, own: Array, previous: Array, density: Array | float = 1.0) -> Array:
        """The resistance of each face, from the width over f of the half cell on either side.

        The widths may be in a stretched coordinate s, whose `density` is ds/d(depth) at the face.
        """
        return np.asarray((own + previous) / density / self._face_area)
