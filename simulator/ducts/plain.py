"""The method of lines as a textbook has it, for a classical pipe, channel or film.

This is `marcher = "plain"`. It shares no numerical code with the other solvers, so it checks them.

**The problem** is that of docs/equations.md, which defines x, theta, the velocity phi and Nu. Let d
be the depth below the exchange boundary, and a(d) = (1 - d)^m the area that heat crosses there. Let
u be theta, or 1 - theta where the fluid enters at 1. With q the heat that flows to greater depths,

    a phi du/dx = -dq/dd,     q = -a du/dd,     u = 0 at x = 0,     q = 0 at d = 1,

and at d = 0 either q = 1, or q = Bi (1 - u). A fixed value is Bi = infinity. The code knows a
flux by `biot` = 0.

**1. Finite volumes.** Cell i carries the flow F_i, the integral of a phi over it. Heat q_i enters
through its face on the boundary's side, across a resistance R_i. That is the distance between the
two cell centres, over a at the face:

    F_i du_i/dx = q_i - q_(i+1),        q_i = (u_(i-1) - u_i) / R_i.

For the first face u_(-1) = 1, and R_0 is that of half a cell plus 1 / Bi. Nothing leaves the last.

**2. The march.** We march q and not u, because Nu needs differences of temperature that may be
tiny, and as sums of R_i q_i these lose no digits. Differentiating the second equation gives

    dq_i/dx = (du_(i-1)/dx - du_i/dx) / R_i,

and the first turns that into dq/dx = A q, with a tridiagonal A. Under a flux its first row is zero.
At x = 0 only q_0 is not zero. Far downstream q decays like exp(-rate x), where `rate` is the least
eigenvalue of -A. So `solve_ivp` is given v = q exp(rate x), which settles to a constant:

    dv/dx = A v + rate v.

**3. Richardson extrapolation.** A grid's error is a series in the square of its cell size, so the
results of several grids, and their rates, are extrapolated to cells of no size.

**4. The bound** has four parts. Three are the changes when the work is done again less well: with a
grid fewer, a looser tolerance, and half the points of the tables. The last allows for rounding. An
`Estimate` holds a value with those parts, and carries them through arithmetic.

Sources: Patankar, Numerical Heat Transfer and Fluid Flow (1980), for step 1; Hairer and Wanner,
Solving Ordinary Differential Equations II (1996), for the Radau IIA method of step 2.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.interpolate import RectBivariateSpline, make_interp_spline
from scipy.ndimage import maximum_filter1d

from ductref.cases import Case
from ductref.cases.notation import Array

from ..numerics.estimate import Estimate
from ..runtime.watch import checkpoint
from ..solver import Solution, SolverError

CELLS = (180, 240, 320, 420, 560)
"""The sizes of the grids. Closer ones would make the extrapolation magnify the other errors."""
DEVELOPED = 4.0
"""Beyond this x, v is constant: its slowest transient, exp(-pi^2 x) in plug flow, is 1e-17."""
X = np.geomspace(1e-26, DEVELOPED, 601)
"""The stations of the tables. The first is so near the inlet that no cell has yet changed."""
S = np.linspace(0, 1, 601)
"""Their points across the duct, in the stretched coordinate."""
TOLERANCES = (1e-9, 1e-6)
"""The march's tolerance is a hundredth of the accuracy, within these limits. A tighter one would
gain little on these grids, and a looser one would make the second march a poor check."""
LOOSER = 10
"""The tolerance of the second march, over that of the first."""
SAFETY = 10
"""The margin on the grids' error. It suffices even if that error is only of the first order, as it
is for a layer as thin as a cell."""
NEIGHBOURS = 21
"""A change can vanish by chance, so the largest over this many stations counts: about a decade."""
ROUNDING = 1e-11
"""The relative error allowed for rounding, over thousands of steps and hundreds of cells."""


class Stretching:
    """The map  sinh(d / core) = (thinnest / core) sinh(extent s),  from 0 <= s <= 1 to the depth.

    Equal cells in s are equal in d up to the depth `thinnest`, then grow geometrically, and are
    equal again beyond the depth `core`. The mean Nu is an integral from x = 0, where the heated
    layer has no thickness, so `thinnest` is a depth within which only 1e-10 of the fluid flows.
    """

    def __init__(self, case: Case) -> None:
        self.core, self.thinnest = 0.25, 1e-10 if case.duct.free_surface else 1e-5
        self.extent = math.asinh(math.sinh(1 / self.core) * self.core / self.thinnest)

    def depth(self, s: Array) -> Array:
        """d at s."""
        return self.core * np.arcsinh(np.sinh(self.extent * s) * self.thinnest / self.core)

    def s(self, depth: Array) -> Array:
        """s at d."""
        return np.arcsinh(np.sinh(depth / self.core) * self.core / self.thinnest) / self.extent


class FiniteVolumes:
    """Step 1: the duct on one grid, as  dq/dx = A q  with  A = conduction @ heating."""

    def __init__(self, case: Case, cells: int) -> None:
        duct, m = case.duct, case.geometry.m
        self.biot, self.nusselt_base = duct.ends.exchange.biot, case.geometry.nusselt_base
        self.s = (np.arange(cells) + 0.5) / cells
        depth = Stretching(case).depth
        centres, faces = depth(self.s), depth(np.linspace(0, 1, cells + 1))
        near, far = faces[:-1], faces[1:]

        # Simpson's rule is exact for F, since a phi is a cubic.
        a_phi = [(1 - d) ** m * duct.flow.phi(d) for d in (near, (near + far) / 2, far)]
        self.flow = (far - near) * (a_phi[0] + 4 * a_phi[1] + a_phi[2]) / 6
        self.resistance = np.diff(centres, prepend=0) / (1 - near) ** m
        conductance = 1 / self.resistance
        conductance[0] = 1 / (self.resistance[0] + 1 / self.biot) if self.biot else 0  # 0: a flux

        difference = sparse.eye_array(cells) - sparse.eye_array(cells, k=1)  # q_i - q_(i+1)
        self.heating = sparse.diags_array(1 / self.flow) @ difference  # du/dx from q
        self.conduction = -sparse.diags_array(conductance) @ difference.T  # dq/dx from du/dx
        self.rate = self._slowest_rate(conductance) if self.biot else 0.0

        # At the inlet only the first face carries heat. The others' q will grow to about `scale`.
        self.scale = 1 / np.cumsum(1 / conductance) if self.biot else np.ones(cells)
        self.inlet = np.r_[self.scale[0], np.zeros(cells - 1)]

    def _slowest_rate(self, conductance: Array) -> float:
        """The least eigenvalue of -A, by inverse iteration. Each round gains most of a digit.

        The mode is 1 - u. At a unit rate, q_i would be the sum of F times the mode beyond face i.
        """
        mode = np.ones_like(self.flow)
        for _ in range(25):
            q = np.cumsum((self.flow * mode / mode[-1])[::-1])[::-1]
            mode = np.cumsum(q / conductance)
        return float(1 / mode[-1])

    def tables(self, v: Array) -> dict[str, Array]:
        """Each quantity from v, with a row for each station, and without the factor exp(-rate x).

        A temperature is given as how far u is below 1, or under a flux how far below its bulk.
        Nu = (base / L) q_0 / (u at the wall - the bulk of u), and its mean is its integral over x.
        """
        below_wall = np.cumsum(self.resistance * v, axis=1)
        bulk_below_wall = below_wall @ self.flow / self.flow.sum()
        wall = v[:, 0] / self.biot if self.biot else -bulk_below_wall
        nusselt = self.nusselt_base * v[:, 0] / bulk_below_wall
        integral = make_interp_spline(np.log(X), X * nusselt, k=5).antiderivative()  # of Nu dx
        return {
            "theta": make_interp_spline(self.s, wall[:, None] + below_wall, k=7, axis=1)(S),
            "bulk": wall + bulk_below_wall,
            "boundary": wall,
            "flux": v[:, 0],
            "nusselt": nusselt,
            "nusselt_mean": (X[0] * nusselt[0] + integral(np.log(X))) / X,
        }


def march(grids: Sequence[FiniteVolumes], tolerance: float) -> list[dict[str, Array]]:
    """Step 2: the tables of each grid. All are marched as one system, and so share their steps."""
    heating = sparse.block_diag([grid.heating for grid in grids], format="csr")
    conduction = sparse.block_diag([grid.conduction for grid in grids], format="csr")
    rate = np.repeat([grid.rate for grid in grids], CELLS)

    def slope(x: float, v: Array) -> Array:
        checkpoint(f"marching, at x = {x:.1e}")  # This shows progress, and heeds a time limit.
        # A's factors act in turn, since the rounding of A itself would leak heat from thin cells.
        return np.asarray(conduction @ (heating @ v) + rate * v)

    marched = solve_ivp(
        slope,
        (0, DEVELOPED),
        np.concatenate([grid.inlet for grid in grids]),
        method="Radau",
        t_eval=X,
        first_step=X[0],
        jac=conduction @ heating + sparse.diags_array(rate),
        rtol=tolerance,
        atol=tolerance * np.concatenate([grid.scale for grid in grids]),
    )
    if not marched.success:
        raise SolverError(f"the march broke down: {marched.message}")
    each = np.split(marched.y.T, np.cumsum(CELLS)[:-1], axis=1)
    return [grid.tables(v) for grid, v in zip(grids, each, strict=True)]


def richardson(values: Sequence[Array]) -> tuple[Array, Array]:
    """Step 3: the limit of the grids' values, and a bound on its error.

    Each column of Neville's scheme removes one power of 1 / cells^2. The bound comes from the
    change when the finest grid is left out.
    """
    for order in range(1, len(CELLS)):
        without_finest = values[0]
        values = [
            fine + (fine - coarse) / ((CELLS[i + order] / CELLS[i]) ** 2 - 1)
            for i, (coarse, fine) in enumerate(pairwise(values))
        ]
    return values[0], SAFETY * np.abs(values[0] - without_finest)


class BoundedTable:
    """Step 4: one quantity, from the grids' tables of two marches, with a bound on its error."""

    def __init__(self, tight: Sequence[Array], loose: Sequence[Array], tolerance: float) -> None:
        self.values, grid_error = richardson(tight)
        size = np.abs(self.values)
        changes = {
            "grid": grid_error,
            "marching": np.abs(self.values - richardson(loose)[0]) + tolerance * size,
            "interpolation": sum(map(self._change_on_half_the_points, range(self.values.ndim))),
            "rest": ROUNDING * size,
        }
        self.bounds = {  # At each station, the largest across the duct and among its neighbours
            part: maximum_filter1d(np.reshape(change, (X.size, -1)).max(axis=1), NEIGHBOURS)
            for part, change in changes.items()
        }

    def _change_on_half_the_points(self, axis: int) -> Array:
        points = (np.log(X), S)[axis]
        half = self.values.take(range(0, points.size, 2), axis)
        spline = make_interp_spline(points[::2], half, k=5, axis=axis)
        return np.asarray(np.abs(spline(points) - self.values))

    def at(self, x: Array, s: Array | None = None) -> Estimate:
        """The quantity between the table's points, by a quintic spline in log(x) and s."""
        log_x = np.log(np.clip(x, X[0], DEVELOPED))
        if s is None:
            value = make_interp_spline(np.log(X), self.values, k=5)(log_x)
        else:
            value = RectBivariateSpline(np.log(X), S, self.values, kx=5, ky=5).ev(log_x, s)
        bounds = {part: np.interp(log_x, np.log(X), own) for part, own in self.bounds.items()}
        return Estimate.of(value, **bounds)


class PlainSolution(Solution):
    """The four steps in turn, and the case's quantities from their tables, at any x and y."""

    obstacle = 'marcher = "plain" has fixed grids, so leave it out to reach further'

    def __init__(self, case: Case) -> None:
        self.case, self.duct, self.stretching = case, case.duct, Stretching(case)
        self.biot = self.duct.ends.exchange.biot
        tolerance = float(np.clip(case.accuracy / 100, *TOLERANCES))
        self.settings = {"method": "solve_ivp, Radau", "cells": CELLS, "tolerance": tolerance}

        grids = [FiniteVolumes(case, cells) for cells in CELLS]
        tight, loose = march(grids, tolerance), march(grids, LOOSER * tolerance)
        self.tables = {
            name: BoundedTable([t[name] for t in tight], [t[name] for t in loose], tolerance)
            for name in tight[0]
        }
        rate, error = richardson([np.array(grid.rate) for grid in grids])
        self.rate = Estimate.of(rate, grid=error, rest=ROUNDING * rate)

    def at(self, quantity: str, *coordinates: Array) -> Estimate:
        """A quantity at x, or theta at x and y."""
        x, *y = np.broadcast_arrays(*coordinates)
        depth = self.case.geometry.depth(y[0]) if y else np.zeros(x.shape)
        found = self.tables[quantity].at(x, self.stretching.s(depth) if y else None)
        decay = (self.rate * -x).exp()
        if quantity == "flux":
            found = found * decay
        elif quantity == "nusselt_mean":  # Beyond the march, the local Nu is constant.
            share = DEVELOPED / np.maximum(x, DEVELOPED)
            found = found * share + self.tables["nusselt"].at(x) * (1 - share)
        elif quantity != "nusselt":
            found = self._theta(found * decay, x)
        return found.where(x > 0, Estimate.of(self._at_inlet(quantity, depth)))

    def _theta(self, below: Estimate, x: Array) -> Estimate:
        """theta, from how far u is below 1, or under a flux below its bulk."""
        if self.biot:
            return (below if self.duct.inlet_theta else 1 - below).clip(0, 1).rounded(1.0)
        bulk = x / (self.duct.flow.mean * self.case.geometry.section)  # The heat x over sum(F)
        return (-below + bulk).clip(0, math.inf).rounded(bulk)

    def _at_inlet(self, quantity: str, depth: Array) -> Array:
        """The value at x = 0. Nu has none, and nor has a fixed value where it meets the inlet."""
        inlet = self.duct.inlet_theta
        wall, flux = (math.nan, math.nan) if self.biot == math.inf else (inlet, self.biot or 1.0)
        known = {"theta": np.where(depth > 0, inlet, wall), "bulk": inlet, "boundary": wall}
        return np.asarray((known | {"flux": flux}).get(quantity, math.nan))

    def section(self) -> Array:
        """The y of the tables' points, which crowd towards the exchange boundary."""
        depths = np.r_[self.stretching.depth(S[:-1]), 1.0]
        return np.unique(self.case.geometry.depth(depths))


def solve(case: Case, points: Mapping[str, Array]) -> Solution:
    """The solution, which holds at every point and not only at those asked for."""
    return PlainSolution(case)
