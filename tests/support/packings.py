"""A conducting packing, solved in two ways that share nothing with the simulator.

`inverted` sums the Bromwich integral along a vertical line, with Euler's acceleration, in 30
digits. `marched` uses no transform: it differences the equations as they are written.
"""

import json
from pathlib import Path

import mpmath
import numpy as np
from scipy.linalg import expm

DIMENSIONS = {"plate": 1, "cylinder": 2, "sphere": 3}
TABULATED = json.loads((Path(__file__).parent / "conducting_bed.json").read_text())["cases"]
_DAMPING, _AVERAGED = 36, 30
"""The sum aliases exp(-36) = 2e-16 of the value at 3 t. Its last 30 partial sums are averaged."""


def uptake(shape, biot, z):
    """(fluid - surface) / fluid in the Laplace domain."""
    k = mpmath.sqrt(DIMENSIONS[shape] * biot * z)
    if shape == "cylinder":
        slope = k * mpmath.besseli(1, k) / mpmath.besseli(0, k)
    else:
        slope = k * mpmath.tanh(k) if shape == "plate" else k * mpmath.coth(k) - 1
    return slope / (biot + slope)


def inverted(shape, biot, xi, t, inlet=lambda z: 1 / z):
    """The fluid and the solid's mean at several xi and one t, for an inlet with this transform."""
    with mpmath.workdps(30):
        t, count = mpmath.mpf(float(t)), 40 + int(2.5 * np.sqrt(max(xi)))
        tail = np.cumsum([mpmath.binomial(_AVERAGED, j) for j in range(_AVERAGED)])[::-1]
        weights = [0.5] + [1] * count + list(tail / 2**_AVERAGED)
        sums = np.zeros((2, len(xi)), object)
        for j, weight in enumerate(weights):
            z = mpmath.mpc(_DAMPING / 2, j * mpmath.pi) / t
            g, term = uptake(shape, biot, z), (-1) ** j * weight * inlet(z)
            for column, place in enumerate(xi):
                fluid = term * mpmath.exp(-float(place) * g)
                sums[:, column] += fluid.real, (fluid * g / z).real
        fluid, wall = (sums * mpmath.exp(_DAMPING / 2) / t).astype(float)
    return {"fluid": fluid, "wall": wall}


def _derivative(count):
    """Chebyshev points from 0 to 1, and the matrix that differentiates at them."""
    points = (1 - np.cos(np.pi * np.arange(count) / (count - 1))) / 2
    gaps = points[:, None] - points + np.eye(count)
    products = gaps.prod(axis=1)
    matrix = products[:, None] / products / gaps
    return points, matrix - np.diag(matrix.sum(axis=1))


def marched(shape, biot, length, eta, count=14):
    """The fluid and the solid's mean at the end of the bed, by collocation in xi and in s^2."""
    n, (r, d), ones = DIMENSIONS[shape], _derivative(count), np.ones(count - 1)
    # With r = s^2:  n Bi T_eta = 4 r T_rr + 2 n T_r,  and  2 T_r = Bi (fluid - T)  at r = 1.
    conduction = (4 * r[:, None] * d @ d + 2 * n * d) / (n * biot)
    from_inside, from_fluid = -2 * d[-1, :-1], biot
    from_inside, from_fluid = (part / (2 * d[-1, -1] + biot) for part in (from_inside, from_fluid))
    # The deficit 1 - fluid is 0 at the inlet, and  fluid_xi = T(1) - fluid  further on.
    passage = np.zeros((count, count))
    passage[1:, 1:] = np.linalg.inv(d[1:, 1:] / length + (1 - from_fluid) * np.diag(ones))
    fluid = np.kron(passage, from_inside)
    inside = conduction[:-1, :-1] + np.outer(conduction[:-1, -1], from_inside)
    rates = np.kron(np.eye(count), inside) + np.kron(np.eye(count), conduction[:-1, -1:]) @ (
        from_fluid * fluid
    )
    deficit = expm(eta * rates).sum(axis=1)
    outlet, last = (fluid @ deficit)[-1], deficit[1 - count :]
    profile = np.polynomial.Chebyshev.fit(
        r, np.r_[last, from_inside @ last + from_fluid * outlet], count - 1
    )
    s, weights = (np.array(np.polynomial.legendre.leggauss(count + 1)) + np.c_[[1, 0]]) / 2
    return {"fluid": 1 - outlet, "wall": 1 - n * weights @ (s ** (n - 1) * profile(s**2))}
