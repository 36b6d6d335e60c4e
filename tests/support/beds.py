"""Regenerators solved in ways that share nothing with the simulator."""

import math

import mpmath
import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import ive
from scipy.stats import ncx2

ODD = (5, 7, 9, 11, 13)


def blow(wall, inlet, h, dx, dt):
    """The box scheme. h is by cell; gives the fluid and the wall at the middles of cells' sides."""
    cells, steps = h.shape
    fluid, walls = np.zeros((cells + 1, steps)), np.zeros((cells, steps + 1))
    fluid[0], walls[:, 0] = inlet, wall
    for diagonal in range(cells + steps - 1):
        i = np.arange(max(0, diagonal - steps + 1), min(cells, diagonal + 1))
        j = diagonal - i
        heat = h[i, j] * (fluid[i, j] - walls[i, j]) / (1 + h[i, j] * (dx + dt) / 2)
        fluid[i + 1, j], walls[i, j + 1] = fluid[i, j] - dx * heat, walls[i, j] + dt * heat
    return fluid, walls


def middles(count, step):
    return (np.arange(count) + 0.5) * step


def to_limit(solve):
    """Extrapolate each array of solve(n), whose error is a series in 1 / n^2."""
    weights = [math.prod(n**2 / (n**2 - k**2) for k in ODD if k != n) for n in ODD]
    return [np.tensordot(weights, part, axes=1) for part in zip(*map(solve, ODD), strict=True)]


def boxes(h, inlet, cells, steps, dx, dt, ratio=None, smooth=True):
    """By quantity: xi, eta and the values. Steps in h and the inlet should lie on cells' sides."""

    def solve(n):
        xi, t = middles(cells * n, dx / n)[:, None], middles(steps * n, dt / n)
        spread = np.broadcast_to(h(xi, t + xi * bool(ratio)), (xi.size, t.size))
        fluid, wall = blow(0.0, inlet(t), spread, dx / n, dt / n * (ratio or 1))
        return fluid[::n, n // 2 :: n], wall[n // 2 :: n, ::n]

    found = to_limit(solve) if smooth else solve(3 * ODD[-1])
    places = {
        "fluid": (np.arange(cells + 1)[:, None] * dx, middles(steps, dt)),
        "wall": (middles(cells, dx)[:, None], np.arange(steps + 1) * dt),
    }
    return {
        name: (xi, t + xi * bool(ratio), values)
        for (name, (xi, t)), values in zip(places.items(), found, strict=True)
    }


def blow_after_blow(length, period, cold_length, cold_period, cells=4, steps=2):
    """Cycles until they repeat: the effectiveness, and the wall as the hot and cold blows start."""

    def solve(n):
        h, wall, before = np.ones((cells * n, steps * n)), np.zeros(cells * n), np.inf
        dx, dt = 1 / (cells * n), 1 / (steps * n)
        while np.abs(wall - before).max() > 1e-14:
            fluid, hot = blow(before := wall, 1.0, h, length * dx, period * dt)
            wall = blow(hot[::-1, -1], 0.0, h, cold_length * dx, cold_period * dt)[1][::-1, -1]
        share = period / length / min(period / length, cold_period / cold_length)
        return share * (1 - fluid[-1].mean()), wall[n // 2 :: n], hot[n // 2 :: n, -1]

    return to_limit(solve)


def step_response(xi, t):
    """Schumann's solution as Marcum's Q function, which SciPy gives to 1e-14 in any bed."""
    xi, late = np.broadcast_arrays(xi, np.clip(t, 0, 1e6))
    # Beyond these the solution is 0 or 1 to 40 digits, and SciPy may overflow.
    late = late.clip(np.maximum(np.sqrt(xi) - 10, 0) ** 2, (np.sqrt(xi) + 10) ** 2)
    return {
        "fluid": (t >= 0) * (1 - ncx2.cdf(2 * xi, 2, 2 * late)),
        "wall": (t >= 0) * ncx2.cdf(2 * late, 2, 2 * xi),
    }


def logistic_bed(k, m, xi, eta):
    """The formula of an h that varies in both coordinates, and its exact solution, for m < k.

    With the potential psi = ln(1 + (exp(k eta) - 1) exp(-m xi)) / k, the heat balance holds for
    fluid = psi_eta and wall = -psi_xi. Then h = -fluid_xi / (fluid - wall).
    """
    grown = f"(exp({k}*eta - {m}*xi) + 1 - exp(-{m}*xi))"
    formula = f"{m} / {grown} / (1 - {m / k}*(1 - exp(-{k}*eta)))"
    fluid = 1 / (1 + np.expm1(m * xi) * np.exp(-k * eta))
    return formula, {"fluid": fluid, "wall": -m / k * np.expm1(-k * eta) * fluid}


def entrance_bed(offset, xi, t):
    """The step response for h = 1 / sqrt(xi + offset), by Talbot's inversion in 30 digits.

    The fluid's transform is exp(-int h z / (z + h) d(xi)) / z, and the wall's is h / (z + h) of it.
    """
    with mpmath.workdps(30):
        first, last = mpmath.sqrt(offset), mpmath.sqrt(mpmath.mpf(xi) + offset)

        def fluid(z):
            lost = last - first - mpmath.log((1 + z * last) / (1 + z * first)) / z
            return mpmath.exp(-2 * lost) / z

        transforms = {"fluid": fluid, "wall": lambda z: fluid(z) / (1 + z * last)}
        return {name: float(mpmath.invertlaplace(f, t)) for name, f in transforms.items()}


def scattered(rng, length, duration, ratio=1.0):
    """Points xi and t anywhere, near the two ends of the domain, and about the front."""
    xi = length * np.r_[0, 1, rng.random(60), 10 ** rng.uniform(-8, 0, 20), rng.random(80)]
    t = duration * np.r_[0, 1, rng.random(60), 10 ** rng.uniform(-8, 0, 20)]
    front = (np.sqrt(xi[t.size :]) + rng.normal(0, 2.5, 80)) ** 2 / ratio
    return xi, np.r_[t, front.clip(0, duration)]


def integral_cycle(length, period, cold_length, cold_period):
    """Nusselt's integral equation of the cycle, collocated with one Chebyshev series.

    A blow whose inlet is at 0 turns the wall w into
    exp(-P) w(xi) + int 2 sqrt(P) I1(2 v sqrt(P)) exp(-P - v^2) w(xi - v^2) dv.
    Gives the effectiveness, and the wall as each blow starts, as series in xi / length.
    """
    count = 24 + int(7 * np.sqrt(max(length, cold_length)))
    points, (nodes, weights) = chebyshev.chebpts1(count), legendre.leggauss(count // 2 + 60)
    values = chebyshev.chebvander(points, count - 1)

    def propagator(length, period):
        root, rows = np.sqrt(period), []
        for xi in (points + 1) * length / 2:
            low, high = np.clip([root - 6.5, root + 6.5], 0, np.sqrt(xi))
            v = low + (high - low) * (nodes + 1) / 2
            kernel = (high - low) * root * ive(1, 2 * v * root) * np.exp(-((v - root) ** 2))
            upstream = chebyshev.chebvander(2 * (xi - v**2) / length - 1, count - 1)
            rows.append(weights * kernel @ upstream)
        return np.exp(-period) * np.eye(count) + np.linalg.solve(values.T, np.array(rows).T).T

    hot, cold = propagator(length, period), propagator(cold_length, cold_period)[::-1, ::-1]
    start = np.linalg.solve(np.eye(count) - cold @ hot, cold @ (1 - hot.sum(axis=1)))
    walls = [
        np.polynomial.Chebyshev(np.linalg.solve(values, wall), domain=[0, 1])
        for wall in (start, 1 + hot @ (start - 1))
    ]
    stored = (walls[1] - walls[0]).integ(lbnd=0)(1)
    return stored / min(period / length, cold_period / cold_length), *walls
