"""An oracle for two walls with constant boundary values. It shares nothing with the simulator.

The two walls' effects are added. For each, the Laplace transform in x is integrated towards that
wall on Chebyshev panels, in which direction it grows and so is stable, and is inverted on a
hyperbolic contour. The velocity is integrated from the momentum equation. It is good to about 1e-11
of the largest value nearby, for x up to about 3 and radius ratios up to 0.99, or of 1.
"""

import math
from typing import NamedTuple

import numpy as np
from laplace import _contour
from numpy.polynomial import chebyshev as cheb
from numpy.polynomial import legendre

_N = 20
_T = np.cos(np.pi * np.arange(_N, -1, -1) / _N)
_FIT = np.linalg.inv(cheb.chebvander(_T, _N))
_UP = cheb.chebvander(_T, _N + 1) @ cheb.chebint(_FIT, lbnd=-1)
_DOWN = _UP[-1] - _UP


class Wall(NamedTuple):
    y: float
    biot: float
    value: float


def walls(case):
    """The inlet's theta, and the first and the second wall, read from the keys afresh."""
    inlet = 0.0 if case.problem == "film" or case.boundary == "flux" else 1.0

    def wall(y, keys, usual):
        biot = {"value": math.inf, "flux": 0.0, "biot": keys.biot}[keys.boundary]
        return Wall(y, biot, keys.boundary_value.written if keys.boundary_value else usual)

    y, other = float(case.side in ("outer", "wall")), case.other
    second = wall(1 - y, other, float(other.boundary == "flux")) if other else Wall(1 - y, 0.0, 0.0)
    return inlet, wall(y, case, 1 - inlet), second


class _Section:
    """The radius, and the velocity's slope and wall value, at the depth d from the wall at y."""

    def __init__(self, case):
        self.film, self.curvature = case.problem == "film", case.curvature
        self.round = case.problem == "annulus" and case.radius_ratio < 1
        self.flow = 1 - case.curvature / 3 if self.film else 2 / 3
        if self.round:
            r = np.longdouble(case.radius_ratio)
            inner, outer = r / (1 - r), 1 / (1 - r)
            still = (outer**2 - inner**2) / (2 * np.log(1 / r))
            peak = outer**2 - still + still * np.log(still / outer**2)
            self.flow = float((outer**2 + inner**2 - 2 * still) / 2 / peak * (inner + 0.5))
            self.inner, self.still, self.peak = inner, still, peak

    def area(self, y, d):
        return float(self.inner) + y + (1 - 2 * y) * d if self.round else np.ones_like(d)

    def slope(self, y, d):
        if self.film:
            return 2 * self.curvature * (y - d)
        if not self.round:
            return 4 - 8 * d
        radius = self.inner + y + (1 - 2 * y) * d.astype(np.longdouble)
        return ((1 - 2 * y) * 2 * (self.still / radius - radius) / self.peak).astype(float)

    def slip(self, y):
        return 1 - self.curvature * y if self.film else 0.0


def _effect(section, inlet, own, facing, x, y):
    """What one wall adds to theta at y, to the bulk, and to both walls' theta and inward flux."""
    slip = section.slip(own.y)
    reach = min(1.0, 16 * math.sqrt(x / slip) if slip > 0.05 else 9 * x ** (1 / 3))
    halving = 2.0 ** -np.arange(4, 12)
    edges = reach * np.unique(
        np.r_[np.linspace(0, 1, 17), halving, 1 - halving[: 8 * (reach == 1)]]
    )
    half = np.diff(edges)[:, None] / 2
    d = edges[:-1, None] + half * (1 + _T)
    rise = half * (section.slope(own.y, d) @ _UP.T)
    phi = slip + rise + np.r_[0, np.cumsum(rise[:-1, -1])][:, None]
    area, (s, weight) = section.area(own.y, d), _contour(x)
    # u and its flow of heat F = -area u' away from the wall obey  F' = -s area phi u.
    end = (0.0, 1.0) if facing.biot == math.inf else (1.0, facing.biot * area[-1, -1])
    u, heat = (np.full(s.shape, part + 0j) for part in end)
    profiles, stored = [], 0 * s
    for k in reversed(range(len(d))):
        store, resist = half[k] * _DOWN * (area[k] * phi[k]), half[k] * _DOWN / area[k]
        matrix = np.eye(_N + 1) - s[:, None, None] * (resist @ store)
        start = u[:, None] + heat[:, None] * resist.sum(axis=1)
        profiles.insert(0, np.linalg.solve(matrix, start[..., None])[..., 0])
        held = profiles[0] @ store[0]
        u, heat, stored = profiles[0][:, 0], heat + s * held, stored + held
    flux = heat / area[0, 0]
    size = own.value / flux if own.biot == 0 else (own.value - inlet) / (u + flux / own.biot)
    weight = weight * size / s
    depth = np.abs(own.y - np.asarray(y, dtype=float))
    panel = np.searchsorted(edges[1:-1], depth)
    local = np.clip((depth - edges[panel]) / half[panel, 0] - 1, -1, 1)
    series = (weight @ np.array(profiles)).imag @ _FIT.T
    theta = np.vecdot(cheb.chebvander(local, _N), series[panel])
    arrives = (reach == 1) * weight.sum().imag
    return (
        theta * (depth <= reach),
        (weight @ stored).imag / section.flow,
        np.array([(weight @ u).imag, (weight @ flux).imag]),
        arrives * np.array([end[0], -end[1] / area[-1, -1]]),
    )


def two_walls(case, x, y=()):
    """Every local quantity at one x, with the fluxes also as `signed`, into the fluid."""
    (inlet, first, second), section = walls(case), _Section(case)
    one = _effect(section, inlet, first, second, x, y)
    two = _effect(section, inlet, second, first, x, y)
    bulk, base = one[1] + two[1], 1 if section.film else 2
    found = {"theta": inlet + one[0] + two[0], "bulk": inlet + bulk}
    for prefix, (theta, flux) in (("", one[2] + two[3]), ("other_", one[3] + two[2])):
        found |= {
            f"{prefix}boundary": inlet + theta,
            f"{prefix}signed": flux,
            f"{prefix}drop": theta - bulk,
            f"{prefix}flux": abs(flux),
            f"{prefix}nusselt": base * abs(flux / (theta - bulk)),
        }
    return found


def mean_nusselt(case, x, panels=9):
    """Both mean Nu at x, and a bound on the error of their quadrature in x^(1/6)."""
    nodes, weights = legendre.leggauss(14)
    edges = x ** (1 / 6) * np.r_[0, 0.5 ** np.arange(panels - 3, 1, -1), np.linspace(0.5, 1, 7)]
    half = np.diff(edges)[:, None] / 2
    t = edges[:-1, None] + half * (1 + nodes)
    local = [two_walls(case, point**6) for point in t.ravel()]
    found = {}
    for name in ("nusselt", "other_nusselt"):
        terms = np.reshape([each[name] for each in local], t.shape) * 6 * t**5 * half / x
        tail = np.abs(legendre.legfit(nodes, terms.T, 13)[-2:]).sum()
        found[f"{name}_mean"] = (terms @ weights).sum(), tail
    return found
