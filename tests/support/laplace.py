"""An oracle for the ducts that shares nothing with the simulator.

With the inlet branch of the exact series it shares the idea of Laplace inversion, but no code.
The Laplace transform in x is found by Chebyshev collocation across the heated layer, and inverted
on a hyperbolic contour. It is good to about 2e-12.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev as cheb

ORACLE_ERROR = 1e-11
_N = 56
_T = np.cos(np.pi * np.arange(_N, -1, -1) / _N)
_FIT = np.linalg.inv(cheb.chebvander(_T, _N))
_INTEGRATE = cheb.chebvander(_T, _N + 1) @ cheb.chebint(_FIT, lbnd=-1)
_WEIGHTS = _INTEGRATE[-1]


def _contour(x, nodes=15):
    """Points s and weights w for which f(x) = Im sum w F(s)."""
    step = 1.0818 / nodes
    angle = 1j * step * (np.arange(nodes + 1) + 0.5) - 1.1721
    scale = 4.4921 * nodes / x
    s = scale * (1 + np.sin(angle))
    return s, step / np.pi * np.exp(s * x) * 1j * scale * np.cos(angle)


def duct(case, x, y=()):
    """theta at each y, bulk, boundary, flux and nusselt at one x of at most about 1."""
    film, m = case.problem == "film", int(case.problem == "pipe")
    reach = min(1.0, 16 * math.sqrt(x) if film else 8 * x ** (1 / 3))
    d = reach * (_T + 1) / 2
    phi = 1 - case.curvature * d**2 if film else d * (2 - d)
    flow = 1 - case.curvature / 3 if film else (0.25 if m else 2 / 3)
    area, up = (1 - d) ** m, _INTEGRATE * reach / 2
    # u = 1 - s R u, where R sums the heat stored beyond each depth over the resistance up to it.
    beyond = (up[-1] - up) * (area * phi)
    response = up @ (beyond / np.where(area > 0, area, 1)[:, None])
    s, weight = _contour(x)
    drop = np.linalg.solve(np.eye(_N + 1) + s[:, None, None] * response, np.ones((_N + 1, 1)))
    shape = drop[..., 0]
    admittance = s * (shape @ beyond[0])
    if case.boundary == "flux":
        wall = 1 / (s * admittance)
    else:
        wall = 1 / (s * (1 + admittance / (case.biot or math.inf)))

    def invert(transform):
        return (weight @ transform).imag

    depth = np.abs((0 if film else 1) - np.asarray(y, dtype=float))
    profile = invert(wall[:, None] * shape)
    theta = np.where(
        depth <= reach, cheb.chebval(np.minimum(2 * depth / reach - 1, 1), _FIT @ profile), 0
    )
    flux, bulk, boundary = (
        invert(wall * admittance),
        invert(wall * admittance / s) / flow,
        invert(wall),
    )
    excess = invert(wall * (1 - admittance / s / flow))
    base = {"pipe": 2, "channel": 4, "film": 1}[case.problem]
    found = {"theta": theta, "bulk": bulk, "boundary": boundary}
    if not film and case.boundary != "flux":
        found = {name: 1 - value for name, value in found.items()}
    return found | {"flux": flux, "nusselt": base * flux / excess}
