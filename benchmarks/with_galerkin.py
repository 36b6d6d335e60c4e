"""The strongest script for a smooth duct: Legendre-Galerkin, with one dense eigenproblem.

The basis is integrated Legendre polynomials in s, which is 0 at the exchange boundary: in 1 - y^2
where the solution is even, and else in the depth. With  K v = rate M v,  theta is a sum of modes.
It has no error bar. Its Gauss rule and the polynomials at the nodes are made before timing, as
ductref keeps its own.
"""

import math

import numpy as np
from ladder import Ladder, search_sizes
from scipy.linalg import eigh
from scipy.special import legendre_p_all, roots_legendre
from tasks import Task
from trial import Run

from ductref.cases.notation import Array


def ladder(task: Task) -> Ladder:
    return search_sizes(task, _prepare, "modes", start=16, most=600)


def _basis(count: int, s: Array) -> tuple[Array, Array]:
    """1 and `count` functions that vanish at s = 0, and their slopes, which are orthonormal."""
    legendre = legendre_p_all(count, 2 * s - 1)[0]
    norms = np.sqrt(2 * np.arange(count) + 1)[:, None]
    values = np.vstack([np.ones_like(s), s, (legendre[2:] - legendre[:-2]) / (2 * norms[1:])])
    return values, np.vstack([np.zeros_like(s), legendre[:-1] * norms])


def _prepare(task: Task, count: int) -> Run:
    case, duct = task.case, task.case.duct
    geometry, flow, even = case.geometry, duct.flow, duct.cross_section.mirrored
    x, y = case.coordinates.values()
    nodes, weights = roots_legendre((1 + even) * count + 8)
    depth, weights = (1 + nodes) / 2, weights / 2
    first = 0 if case.biot else 1  # A fixed value leaves out the constant.

    def basis(depth: Array) -> tuple[Array, Array]:
        values, slopes = _basis(count, depth * (2 - depth) if even else depth)
        return values[first:], slopes[first:] * (2 - 2 * depth if even else 1)

    values, slopes = basis(depth)

    def run() -> list[Array]:
        area = weights * geometry.area(geometry.depth(depth))
        capacity = area * flow.phi(depth)
        stiffness = (slopes * area) @ slopes.T
        stiffness[0, 0] += case.biot or 0.0
        # The eigenvalues are 1 / rate, so that the slow modes keep their digits.
        lives, modes = eigh((values * capacity) @ values.T, stiffness, check_finite=False)
        kept = lives > x[0] / 30
        lives, modes = lives[kept], modes[:, kept]
        loads = (values @ capacity) @ modes
        amplitudes = np.exp(np.maximum(-x[:, None] / lives, math.log(1e-100))) * (loads / lives)
        if task.quantities == ("theta",):
            return [amplitudes @ (modes.T @ basis(geometry.depth(y))[0])]
        flux, bulk = amplitudes @ (loads / lives), amplitudes @ loads / capacity.sum()
        return [geometry.nusselt_base * flux / (bulk - flux / (case.biot or math.inf))]

    return run
