"""Ducts with two walls: real cases, the ways to lay them in space, and a solver for them."""

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ductref.cases import Case

GAP = 0.00137
"""L. It is no round number, so that digits get lost."""
SPEED, DIFFUSIVITY = 0.05, 2e-7


def gap_case(ratio=1.0, *, real=True, film=False, **keys):
    """An annulus; or at a ratio of 1 plates, or a film that is heated from its wall."""
    if film:
        named, size = {"problem": "film", "side": "wall"}, {"thickness": GAP}
    elif ratio == 1:
        named, size = {"problem": "plates"}, {"gap": GAP}
    else:
        named = {"problem": "annulus", "radius_ratio": ratio}
        size = {"outer_diameter": 2 * GAP / (1 - ratio)}
    fluid = {"mean_velocity": SPEED, "diffusivity": DIFFUSIVITY}
    physical = size | fluid | {"inlet_temperature": 300, "wall_temperature": 350}
    return Case(**named | keys | ({"physical": physical} if real else {}))


def core_of(ratio):
    """The inner radius over the gap."""
    return 0.0 if ratio == 1 else ratio / (1 - ratio)


def poiseuille(ratio, y):
    """The velocity over its maximum, and the area that heat crosses."""
    if ratio == 1:
        return 4 * y * (1 - y), np.ones_like(y)
    slope = (1 - ratio**2) / np.log(1 / ratio)

    def speed(r):
        return 1 - r**2 + slope * np.log(r)

    r = ratio + (1 - ratio) * y
    return speed(r) / speed(np.sqrt(slope / 2)), r


def metres(ratio, x):
    """z = x u_max L^2 / diffusivity."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    phi, area = poiseuille(ratio, (nodes + 1) / 2)
    return x * SPEED * (weights @ area) / (weights @ (phi * area)) * GAP**2 / DIFFUSIVITY


def solve_gap(ratio, cells, x, *, held=(True, False)):
    """Second-order finite volumes on even cells, exact along x.

    The fluid enters at 1. Each wall, the inner one first, is held at 0 or else insulated. It gives
    the cells' y, theta(x, y), the bulk, and the local Nu of both walls.
    """
    faces, y = np.linspace(0, 1, cells + 1), (np.arange(cells) + 0.5) / cells
    flow = np.prod(poiseuille(ratio, y), axis=0) / cells
    links = poiseuille(ratio, faces)[1] * cells
    links[[0, -1]] *= 2 * np.array(held)
    root = np.sqrt(flow)
    rates, shapes = eigh_tridiagonal(
        (links[1:] + links[:-1]) / flow, -links[1:-1] / (root[1:] * root[:-1])
    )
    theta = (np.exp(-np.outer(x, rates)) * (root @ shapes)) @ shapes.T / root
    bulk = theta @ flow / flow.sum()
    return y, theta, bulk, 4 * cells * theta[:, [0, -1]].T * np.array(held)[:, None] / bulk
