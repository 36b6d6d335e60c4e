"""Independent solutions with axial conduction: finite elements in two dimensions, and plug flow.

Neither shares code or method with the simulator. The elements are Lagrange's, of a high degree, on
a mesh that shrinks geometrically towards every corner.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import splu


class Line:
    """Continuous piecewise polynomials along one coordinate."""

    def __init__(self, edges, degree):
        self.edges, self.degree = np.unique(edges), degree
        nodes = -np.cos(np.pi * np.arange(degree + 1) / degree)
        self.basis = np.linalg.inv(legendre.legvander(nodes, degree))
        self.size = degree * (self.edges.size - 1) + 1
        points, weights = legendre.leggauss(degree + 3)
        half = np.diff(self.edges)[:, None] / 2
        self.points = (self.edges[:-1, None] + half * (1 + points)).ravel()
        self.weights = (half * weights).ravel()
        element = np.repeat(np.arange(half.size), points.size)
        local = np.tile(points, half.size)
        self.value, self.slope = (self._rows(element, local, order) for order in (0, 1))

    def _rows(self, element, local, order):
        widths = np.diff(self.edges)[element, None]
        rows = legendre.legval(local, legendre.legder(self.basis, order)).T * (2 / widths) ** order
        columns = self.degree * element[:, None] + np.arange(self.degree + 1)
        starts = np.arange(0, rows.size + 1, self.degree + 1)
        return sparse.csr_array((rows.ravel(), columns.ravel(), starts), (element.size, self.size))

    def at(self, points, order=0):
        """The matrix that gives values or slopes. A point on an edge is in the later element."""
        points = np.atleast_1d(np.asarray(points, float))
        element = np.searchsorted(self.edges[1:-1], points, side="right")
        local = 2 * (points - self.edges[element]) / np.diff(self.edges)[element] - 1
        return self._rows(element, local, order)


def _solved(terms, load, known):
    """The field whose free values satisfy the weak form.

    The assembled matrix leaks a rounding of its largest entries out of every thin element, so the
    residual is taken term by term, and the matrix only corrects it.
    """
    free, field = np.isnan(known), np.nan_to_num(known)
    forms = [[test.T @ sparse.diags_array(w) @ trial for test, w, trial in term] for term in terms]
    matrix = sparse.csr_array(sum(sparse.kron(*pair) for pair in forms))
    inner = sparse.csc_array(matrix[free.ravel()][:, free.ravel()])
    factors = splu(inner, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
    for _ in range(5):
        residual = load.copy()
        for (test_x, w_x, trial_x), (test_y, w_y, trial_y) in terms:
            residual -= test_x.T @ (np.outer(w_x, w_y) * (trial_x @ field @ trial_y.T)) @ test_y
        field[free] += factors.solve(residual[free])
    return field


def _graded(length, finest, ratio):
    return np.r_[0, np.geomspace(finest, length, 2 + int(np.log(length / finest) / np.log(ratio)))]


class Elements:
    """The solution of a case's keys, which must have an outlet. It works in z / L and 1 - y."""

    def __init__(self, keys, degree=7, finest=1e-6, ratio=3.0):
        m = int(keys["problem"] == "pipe")
        self.base, self.p = (2, keys["peclet"]) if m else (4, 3 * keys["peclet"] / 8)
        solid, boundary = keys.get("solid", {}), keys.get("boundary", "value")
        t, k, length = (
            solid.get("thickness", 0),
            solid.get("conductivity", 0),
            self.p * keys["outlet"],
        )
        inlet = float(boundary != "flux")
        depths = [*_graded(0.25, finest, ratio), 0.5, 0.75, 1]
        if t:
            depths += [*-_graded(t / 2, finest, ratio), *(_graded(t / 2, finest, ratio)[:-1] - t)]
        edges = [*_graded(length / 3, finest, ratio), length * 2 / 3]
        edges += [*(length - _graded(length / 3, min(0.1 / self.p, length / 50), ratio)[:-1])]
        if keys["entry"] == "insulated":  # Far enough for the heat conducted upstream to be nil.
            reach = 25 * (1 + 2 * t + (2 + 2 * k * t * (1 + t) ** m * (1 + m)) / self.p)
            edges += [*-_graded(reach, finest, ratio)]
        self.x, self.y = x, y = Line(edges, degree), Line(depths, degree)
        area = (1 - y.points) ** m
        phi = np.where(y.points > 0, y.points * (2 - y.points), 0) * area
        conducts = np.where(y.points > 0, 1, k) * area
        flow = y.weights * phi @ y.value
        self.mixing = flow / flow.sum()
        first, outside, one = x.at(x.edges[0]), y.at(-t), np.ones(1)
        # Each term of the weak form is a product of (test, weights, trial) along and across.
        carried = (y.value, self.p * y.weights * phi, y.value)
        terms = [
            ((x.value, x.weights, x.slope), carried),
            ((first, one, first), carried),
            ((x.slope, x.weights, x.slope), (y.value, y.weights * conducts, y.value)),
            ((x.value, x.weights, x.value), (y.slope, y.weights * conducts, y.slope)),
        ]
        load, known = np.zeros((x.size, y.size)), np.full((x.size, y.size), np.nan)
        load[0], heated = self.p * inlet * flow, x.weights * (x.points > 0)
        if keys["entry"] == "fixed":
            known[0] = inlet
        if boundary == "flux":
            load[:, 0] += heated @ x.value
        elif boundary == "biot":
            terms.append(((x.value, heated, x.value), (outside, keys["biot"] * one, outside)))
        else:
            known[degree * np.searchsorted(x.edges, 0) :, 0] = 0
        self.field = _solved(terms, load, known)

    def values(self, x, y):
        rows = self.x.at(self.p * np.asarray(x)) @ self.field
        bulk, wall = rows @ self.mixing, (self.y.at(0) @ rows.T)[0]
        flux = np.abs(self.y.at(0, 1) @ rows.T)[0]
        theta = (self.y.at(1 - np.asarray(y)) @ rows.T).T
        nusselt = self.base * flux / np.abs(wall - bulk)
        return {"theta": theta, "bulk": bulk, "boundary": wall, "flux": flux, "nusselt": nusselt}

    def nusselt_integral(self, low, high):
        """The integral of Nu over x, by Gauss's rule on each element."""
        edges = np.unique(np.clip(self.x.edges / self.p, low, high))
        points, weights = legendre.leggauss(12)
        return sum(
            (b - a) / 2 * weights @ self.values(a + (b - a) * (1 + points) / 2, [0])["nusselt"]
            for a, b in pairwise(edges)
        )


def plug_channel(p, entry, outlet, x, y):
    """theta, bulk and flux of plug flow between walls at theta = 0, by a cosine series.

    Each term is a(z) cos(w y), with a'' - P a' = w^2 a, so that a is a sum of two exponentials.
    """
    z, length = p * np.asarray(x)[:, None], p * outlet
    w = np.pi * (np.arange(20 + int(13 / z.min() + 2 * np.sqrt(p / z.min()))) + 0.5)
    growth = (p + np.sqrt(p**2 + 4 * w**2)) / 2
    decay = w**2 / growth
    echo = decay / growth * np.exp(-(decay + growth) * length)
    at_entry = {"fixed": 1 + echo, "danckwerts": 1 + echo + (decay - growth * echo) / p}[entry]
    returning = decay / growth * np.exp(-decay * length - growth * (length - z))
    sign = (-1.0) ** np.arange(w.size)
    a = 2 * sign / w * (np.exp(-decay * z) + returning) / at_entry
    return {"theta": a @ np.cos(np.outer(w, y)), "bulk": a @ (sign / w), "flux": a @ (sign * w)}
