"""A blow through the regenerator by the method of lines, marched by `solve_ivp`.

    fluid_xi = -h (fluid - wall),        wall_t = C h (fluid - wall).

The time of entry t is made discrete, and xi is left continuous. Each line follows the parcel of
fluid that entered at one time, so the inlet's history is the initial value of

    d(fluid_i) / d(xi) = -h_i (fluid_i - wall_i),

which is marched along the bed, as a duct is. At each xi, the wall's equation gives the wall at all
the times from the fluid at all the times, by one sparse linear solve (`_Lines`).

A march in time would do too, but this way round is safer. The inlet's jumps and pulses are part of
the grid, so no step can pass over one. And a large C, which makes the wall's equation stiff, lies
in the implicit solve: the march has the rate h at most, and an explicit integrator suits it.

Both coordinates are cut into panels, on which the temperatures are polynomials. `_refined` divides
the panels until they resolve the solution, and a second, finer march then bounds the error on each
rectangle, which is one panel of xi and one of t.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.linalg.lapack import dgbtrf, dgbtrs

from ductref.cases import Case
from ductref.cases.notation import Array

from ..numerics.chebyshev import (
    NODES,
    SAFETY,
    ChebyshevTable,
    Panels,
    tile_max,
    to_nodes,
    to_series,
)
from ..numerics.estimate import EPS, MARGIN, Estimate
from ..numerics.quadrature import radau_nodes
from ..runtime.watch import checkpoint, share_of_the_time
from .blow import CLEARANCE, FIELDS, Blow, BlowSolution, Transfer, inside, single_blow

_INTEGRATOR: Final = "DOP853"
"""Dormand and Prince's explicit Runge-Kutta method of the eighth order (Hairer, Norsett and
Wanner, Solving Ordinary Differential Equations I, section II.10)."""
_COARSE, _FINE = NODES, NODES + 4
"""The points on a panel in the two marches, in either coordinate."""
_LOOSER, _MORE_STEPS = 5.0, 1.5
"""The coarse march's tolerance over the fine one's, and the least that the fine march multiplies
its steps by. The tolerance alone would not do: the two could take the same steps, and so share
their error. Between its steps that error can be a thousand tolerances."""
_LEAST_BOUND = 15.0
"""No bound is less than this many tolerances, which is the usual error between steps."""
_TAIL_SAFETY = 8.0
"""A polynomial's error is taken as this many times its last two Chebyshev coefficients. That covers
even a front that is not resolved at all, which leaves 0.29 of its height in them."""
_TIGHTEST, _LOOSEST = 100 * EPS, 1e-8
"""The range of the fine march's tolerance. `solve_ivp` allows no less, and more saves no time."""

# These values are empirical. They affect the time taken, and not whether a bound holds.
_TOLERANCE_SHARE = 5e-5
"""The fine march's tolerance, as a share of the accuracy. A tenth of it takes a quarter longer."""
_FIRST_UNITS, _GROWTH = 3.0, 4.0
"""The transfer units of the first panel after a jump, and the ratio at which the next ones grow."""
_LONGEST_PANEL = 40.0
"""The most transfer units in a panel of xi. It keeps the steps well within their stable length."""
_CHECKED_STATIONS = 128
"""The most stations along each coordinate at which the result is checked."""

# Beyond any of these limits the tiles are much quicker, or alone succeed, and get the blow.
_MOST_REACH, _MOST_UNITS = 200.0, 2000.0
"""The largest xi and t, and the most transfer units that h may give the bed."""
_FINEST_ACCURACY = 5e-11
_MOST_IN_XI, _MOST_IN_T, _MOST_PAIRS = 400, 1500, 12_000
"""The panels along each coordinate, and the product of the two. These bound the memory."""
_MOST_ATTEMPTS, _MOST_CALLS = 8, 2000
"""The grids that are tried, and the evaluations of the right-hand side on one panel of xi."""
_TIME_SHARE = 0.5
"""Under a time limit, the share of what is left that the lines may take."""


class _HandOver(Exception):
    """The lines cannot bring this blow to its accuracy at a fair cost."""


class _Grid(NamedTuple):
    """The edges of the panels along the bed, and of those in the time of entry."""

    xi: Array
    t: Array


# The discrete equations and their march


@cache
def _fractions(count: int) -> Array:
    """The points of a panel from 0 to 1: its start, and Radau's nodes, of which 1 is the last."""
    return np.append(0.0, (radau_nodes(count - 1) + 1) / 2)


def _points(edges: Array, count: int) -> Array:
    """The points of all panels. An edge stands twice, once on each side of any jump there."""
    return inside(edges[:-1, None], edges[1:, None], _fractions(count)).ravel()


def _h(blow: Blow, xi: Array, t: Array) -> Array:
    """The heat transfer coefficient, at points that broadcast."""
    return blow.transfer(xi, t) if blow.transfer else np.ones(np.broadcast(xi, t).shape)


class _Lines:
    """The equations on lines of constant t, with `count` lines to each panel.

    The wall's equation is integrated by Radau IIA collocation, which is stable however stiff it is
    (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.5). On a panel of
    width dt, whose points are numbered from 0, with u = fluid - wall and Radau's weights a_jk,

        wall_0 - (the wall at the end of the panel before) = 0,
        wall_j - wall_0 = C dt sum_k a_jk h_k u_k.

    With the sparse matrices D on the left and A on the right, that is  D wall - b = A (h u),  where
    b holds the wall at t = 0 in its first row. So u solves the banded system

        (D + A diag(h)) u = D fluid - b.
    """

    def __init__(self, blow: Blow, edges: Array, count: int) -> None:
        self.blow, self.t, self._band = blow, _points(edges, count), count - 1
        nodes = 2 * _fractions(count)[1:] - 1
        integrals = chebyshev.chebint(to_series(nodes), lbnd=-1, scl=0.5)
        weights = np.pad(chebyshev.chebval(nodes, integrals).T, (1, 0))
        integral = sparse.kron(sparse.diags_array(blow.capacity_ratio * np.diff(edges)), weights)
        # D takes from each point its panel's start, and from a start the point before it.
        rows = np.arange(1, self.t.size)
        earlier = np.where(rows % count, rows - rows % count, rows - 1)
        before = sparse.coo_array((np.ones(rows.size), (rows, earlier)), shape=integral.shape)
        self._difference = sparse.csr_array(sparse.eye_array(self.t.size) - before)
        self._banded = [self._as_bands(matrix) for matrix in (self._difference, integral)]
        self._h = np.empty(0)

    def _as_bands(self, matrix: Any) -> Array:
        """A sparse matrix as LAPACK stores its diagonals, with room for the factors."""
        entries, bands = sparse.coo_array(matrix), np.zeros((3 * self._band + 1, self.t.size))
        bands[2 * self._band + entries.row - entries.col, entries.col] = entries.data
        return np.asfortranarray(bands)

    def exchange(self, xi: Array, fluid: Array) -> tuple[Array, Array]:
        """h and u = fluid - wall on every line, at one xi."""
        h, band = _h(self.blow, xi, self.t), self._band
        if not np.array_equal(h, self._h):  # The LU factors serve for as long as h is the same.
            matrix = self._banded[0] + self._banded[1] * h
            self._h, self._factors = h, dgbtrf(matrix, band, band, overwrite_ab=True)
        known = np.asarray(self._difference @ fluid)
        known[0] -= self.blow.wall.function(xi)[0]
        return h, dgbtrs(self._factors[0], band, band, known, self._factors[1])[0]

    def slope(self, s: float, fluid: Array, low: float, high: float, calls: Iterator[int]) -> Array:
        """d(fluid)/ds = -(high - low) h u, where s runs from 0 to 1 as xi does from low to high."""
        checkpoint(f"marching the bed, at xi = {low:.3g} of {self.blow.length:.3g}")
        if next(calls) > _MOST_CALLS:
            raise _HandOver
        h, u = self.exchange(inside(low, high, np.array([s])), fluid)
        return (low - high) * h * u


def _march(
    blow: Blow, grid: _Grid, count: int, tolerance: float, steps: Array
) -> tuple[Array, Array]:
    """The temperatures at the panels' points, and the steps that were taken on each panel of xi.

    The temperatures are shaped (field, panel of xi, point, panel of t, point). The integrator
    starts afresh on each panel, so it cannot step over a change in h, and takes at least `steps`.
    """
    lines, taken = _Lines(blow, grid.t, count), np.empty(steps.size)
    places = _points(grid.xi, count).reshape(-1, count, 1)
    fluid, wall = found = np.empty((2, steps.size, count, lines.t.size))
    entering = blow.inlet.function(lines.t)
    for panel, (low, high) in enumerate(itertools.pairwise(grid.xi)):
        step = 1 / math.ceil(steps[panel])
        marched = solve_ivp(
            partial(lines.slope, low=low, high=high, calls=itertools.count()),
            (0.0, 1.0),
            entering,
            method=_INTEGRATOR,
            dense_output=True,
            rtol=tolerance,
            atol=tolerance,
            first_step=step,
            max_step=step * (1 + 1e-9),  # Or else rounding would leave a sliver for one step more.
        )
        if not (marched.success and marched.sol):
            raise _HandOver
        fluid[panel] = marched.sol(_fractions(count)).T
        for point, (xi, here) in enumerate(zip(places[panel], fluid[panel], strict=True)):
            wall[panel, point] = here - lines.exchange(xi, here)[1]
        entering, taken[panel] = marched.y[:, -1], marched.t.size - 1
    return found.reshape(2, steps.size, count, -1, count), taken


# The grid


def _first_grid(blow: Blow) -> _Grid:
    """Panels that end at every feature of what is given, and are short where a front starts."""
    xi, t = np.r_[0, blow.wall.edges, blow.length], np.r_[0, blow.inlet.edges, blow.duration]
    if h := blow.transfer:
        xi, t = np.r_[xi, h.xi.edges], np.r_[t, h.eta.edges]
        if h.residence:
            # A feature at some eta crosses every smaller xi and t, so all must be as fine as it is.
            widths = np.diff(h.eta.edges)
            slanting = _divided(h.eta.edges, widths / np.minimum.accumulate(widths[::-1])[::-1] / 2)
            xi, t = np.r_[xi, slanting], np.r_[t, slanting]
    xi, t = _edges(xi, blow.length), _edges(t, blow.duration)
    _check_size(_Grid(xi, t))
    sampled = _h(blow, _points(xi, NODES)[:, None], _points(t, NODES))
    most, least = tile_max(sampled) + EPS, max(float(sampled.min()), EPS)
    ratio, along = blow.capacity_ratio, most.max(axis=1)
    if np.diff(xi) @ along > _MOST_UNITS:
        raise _HandOver
    # By Chernoff's bound, a front has left the bed after this time, to within exp(-40).
    passage = (math.sqrt(blow.length) + math.sqrt(40 / least)) ** 2 / ratio
    # One starts at each break, and at any change that is quick beside that time.
    fronts = np.isin(t[:-1], blow.breaks[1]) | (np.diff(t, prepend=0)[:-1] < passage)
    later = _graded(t, _FIRST_UNITS / (ratio * most.max(axis=0)), np.where(fronts, passage, 0))
    deeper = _graded(xi, _FIRST_UNITS / along, _LONGEST_PANEL / along)
    even = _divided(xi, np.diff(xi) * along / _LONGEST_PANEL)
    return _Grid(np.union1d(deeper, even), later)


def _edges(points: Array, end: float) -> Array:
    """The points up to an end, and more towards 0 if they crowd there, as they do for a root."""
    edges = np.unique(points[points <= end])
    if edges[1] < 1e-12 * end:
        return np.union1d(edges, edges[1] / _GROWTH ** np.arange(20))
    return edges


def _graded(edges: Array, first: Array, reach: Array) -> Array:
    """More edges in each panel, from `first` after its start, ever further apart up to `reach`."""
    offsets = first[:, None] * _GROWTH ** np.arange(30)
    wanted = (offsets < _GROWTH * reach[:, None]) & (offsets < 0.75 * np.diff(edges)[:, None])
    return np.union1d(edges, (edges[:-1, None] + offsets)[wanted])


def _divided(edges: Array, parts: Array) -> Array:
    """The edges with each panel in equal parts, whose number is rounded up."""
    ends = np.r_[0, np.cumsum(np.ceil(parts).clip(1))]
    if not ends[-1] <= _MOST_IN_T:
        raise _HandOver
    return np.union1d(edges, np.interp(np.arange(ends[-1]), ends, edges))


def _least_steps(blow: Blow, grid: _Grid) -> Array:
    """The fewest steps for each panel of xi. They lengthen as sqrt(NTU), as a front widens."""
    h = _h(blow, _points(grid.xi, NODES)[:, None], _points(grid.t, NODES))
    units = tile_max(h.max(axis=1)) * np.diff(grid.xi)
    return np.asarray(np.maximum(2 * np.sqrt(units), 1))


def _check_size(grid: _Grid) -> None:
    """Hand over a blow whose grid is too large."""
    in_xi, in_t = grid.xi.size - 1, grid.t.size - 1
    if in_xi > _MOST_IN_XI or in_t > _MOST_IN_T or in_xi * in_t > _MOST_PAIRS:
        raise _HandOver


def _check_transfer(h: Transfer | None, grid: _Grid, accuracy: float) -> None:
    """Hand over a blow whose h has a pulse that lies between the points of the grid."""
    if not h or len(h.coefficient.variables) < 2:  # The first grid has all of its features.
        return
    axes, (xi, eta) = (Panels(grid.xi), Panels(grid.t)), h.marks
    table = ChebyshevTable.fit(axes, h(axes[0].nodes[:, None], axes[1].nodes))
    xi = np.setdiff1d(xi, grid.xi)[:, None]
    for places in np.array_split(xi, xi.size * eta.size // 20_000 + 1):
        checkpoint("checking h between the lines")
        t = (eta - places if h.residence else eta[None]).clip(0, grid.t[-1])
        panel = np.searchsorted(grid.t[1:-1], t)
        low, high = grid.t[panel], grid.t[panel + 1]
        t = inside(low, high, (t - low) / (high - low))
        fitted, true = table.at(places, t), h(places, t)
        if (np.abs(fitted.value - true) > 100 * fitted.uncertainty + accuracy * true.max()).any():
            raise _HandOver


# The error, and refinement


def _tails(values: Array) -> Array:
    """The polynomials' errors in xi and in t, shaped (coordinate, field, panel of xi, of t)."""
    last = to_series(2 * _fractions(values.shape[-1]) - 1)[-2:]
    tails = [np.abs(np.tensordot(last, values, (1, axis))).sum(axis=0) for axis in (2, 4)]
    return np.asarray(_TAIL_SAFETY * np.stack([tails[0].max(axis=3), tails[1].max(axis=2)]))


def _at_table_nodes(values: Array) -> Array:
    """The same polynomials at the nodes of a Chebyshev table, shaped (field, xi, t)."""
    matrix, base = to_nodes(2 * _fractions(values.shape[-1]) - 1), values[:, :, :1, :, :1]
    found = np.einsum("ia,fpaqb,jb->fpiqj", matrix, values - base, matrix, optimize=True) + base
    return np.asarray(found.reshape(2, values.shape[1] * NODES, -1))


def _change_by_rounding(values: Array, edges: Array, axis: int) -> Array:
    """The most that each field changes on each rectangle, as xi or t moves by its last bit."""
    steps = np.moveaxis(np.diff(values, axis=axis), axis, -1)
    slopes = np.abs(steps / np.diff(_fractions(values.shape[-1]))).max(axis=-1)
    shares = np.spacing(edges[1:]) / np.diff(edges)
    return np.asarray(slopes.max(axis=3) * shares[:, None] if axis == 2 else slopes.max(2) * shares)


def _rounding_error(blow: Blow, grid: _Grid, values: Array) -> Array:
    """The error on each rectangle that comes of rounding xi and t, by up to a bit and a half.

    That moves a point as it is read. It also moves the points at which the inlet and h are sampled,
    and what that does to the heat exchanged is carried to all greater xi and t.
    """
    in_xi, in_t = _change_by_rounding(values, grid.xi, 2), _change_by_rounding(values, grid.t, 4)
    h = _h(blow, _points(grid.xi, _FINE)[:, None], _points(grid.t, _FINE)).reshape(values[:1].shape)
    share = _change_by_rounding(h, grid.t, 4) / (h.max(axis=(2, 4)) + EPS)
    sampling = _change_by_rounding(values[:1, :1, :1], grid.t, 4) + share * np.abs(values).max()
    made = in_xi[0] + np.minimum(in_t[1], sampling[0])
    return np.asarray(1.5 * (in_xi + in_t + np.maximum.accumulate(np.maximum.accumulate(made), 1)))


def _allowance(values: Array, grid: _Grid, error: float) -> Array:
    """The error that each field may have on each rectangle, relative where the field exceeds 1.

    An inlet is known only to its slope times the rounding of t, which no refinement would mend.
    """
    least = np.maximum(values.min(axis=(2, 4)), -values.max(axis=(2, 4)))
    noise = _change_by_rounding(values[:1, :1, :1], grid.t, 4) * 2 * _TAIL_SAFETY * CLEARANCE / EPS
    return np.asarray(error * np.maximum(least, 1) + noise)


class LineTables:
    """A blow that was marched by lines, as a Chebyshev table of each temperature over xi and t.

    The tables hold the `fine` march, with the bounds on its polynomials and on its marching, and
    those that no refinement would reduce. Among those is the error in the first wall, which obeys
    the blow's own equations, and so never grows.
    """

    def __init__(
        self, blow: Blow, grid: _Grid, fine: Array, tails: Array, marching: Array, tolerance: float
    ) -> None:
        self.blow, axes = blow, (Panels(grid.xi), Panels(grid.t))
        values, rest = _at_table_nodes(fine), _rounding_error(blow, grid, fine) + blow.wall.bound
        self.tables = {
            name: ChebyshevTable.fit(
                axes, values[k], grid=tails[k], marching=marching[k], rest=rest[k]
            )
            for k, name in enumerate(FIELDS)
        }
        self.settings: dict[str, Any] = {
            "method": f"solve_ivp {_INTEGRATOR}",
            "cells": [_FINE * (grid.t.size - 1)],
            "pieces": grid.xi.size - 1,
            "tolerance": tolerance,
            "panels": grid.t.size - 1,
        }

    def at(self, name: str, xi: Array, t: Array) -> Estimate:
        """The fluid's or the wall's temperature, at points that broadcast."""
        return self.tables[name].at(xi, t)


def _refined(blow: Blow, accuracy: float) -> LineTables:
    """The blow on the first grid that brings it within the accuracy.

    The values are the fine march's. Their bound on a rectangle is the error of the coarse march's
    polynomials, and twice the largest difference between the two marches.
    """
    grid, error = _first_grid(blow), MARGIN * accuracy - blow.wall.bound
    size = max(float(np.abs(blow.inlet.function(_points(grid.t, _COARSE))).max()), 1.0)
    tolerance = min(max(_TOLERANCE_SHARE * accuracy / size, _TIGHTEST), _LOOSEST)
    share = 1 / 3  # Of the allowance, for the polynomials' error in each coordinate.
    for _ in range(_MOST_ATTEMPTS):
        _check_size(grid)
        coarse, steps = _march(blow, grid, _COARSE, _LOOSER * tolerance, _least_steps(blow, grid))
        tails, allowed = _tails(coarse), _allowance(coarse, grid, error)
        least = _LEAST_BOUND * tolerance * np.maximum(np.abs(coarse).max(axis=(2, 4)), 1)
        if (least > allowed / 3).any():  # The integrator cannot get so near to rounding.
            break
        excess = (tails / (share * allowed)).max(axis=1)
        if excess.max() > 1:
            # An error falls as a high power of the width. The 2 spares some attempts.
            in_xi, in_t = np.minimum((2 * excess) ** (1 / 9), 5)
            grid = _Grid(_divided(grid.xi, in_xi.max(axis=1)), _divided(grid.t, in_t.max(axis=0)))
        else:
            fine, _ = _march(blow, grid, _FINE, tolerance, _MORE_STEPS * steps)
            change = _at_table_nodes(fine) - _at_table_nodes(coarse)
            marching = SAFETY * np.array([tile_max(each) for each in change]) + least
            if (tails.sum(axis=0) + marching <= allowed).all():
                _check_transfer(blow.transfer, grid, accuracy)
                return LineTables(blow, grid, fine, tails.sum(axis=0), marching, tolerance)
            halved = (marching > allowed / 3).any(axis=(0, 2))
            grid, share = _Grid(_divided(grid.xi, np.where(halved, 2.0, 1.0)), grid.t), share / 2
    raise _HandOver


def by_lines(blow: Blow, accuracy: float) -> LineTables | None:
    """A blow within the accuracy, or None if it is one for the tiles."""
    if max(blow.length, blow.duration) > _MOST_REACH or accuracy < _FINEST_ACCURACY:
        return None
    if blow.transfer and blow.transfer.oblique:
        return None
    # DOP853 divides 0 by 0 where its error estimate underflows, and then takes a shorter step.
    with suppress(_HandOver), share_of_the_time(_TIME_SHARE), np.errstate(invalid="ignore"):
        return _refined(blow, accuracy)
    checkpoint("handing the bed to the tiles")
    return None


def solve(case: Case, points: Mapping[str, Array]) -> BlowSolution | None:
    """A single blow up to the last xi and eta of the points, or None to hand it to the tiles."""
    if not (marched := by_lines(single_blow(case, points), case.accuracy)):
        return None
    # Rounding alone can spoil a station on a very steep change. The tiles may do better there.
    solution, axes = BlowSolution(case, marched), (points[name].ravel() for name in ("xi", "eta"))
    stations = np.ix_(*(axis[:: axis.size // _CHECKED_STATIONS + 1] for axis in axes))
    found = (solution.at(name, *stations) for name in FIELDS)
    met = all((e.uncertainty <= case.accuracy * np.maximum(abs(e.value), 1)).all() for e in found)
    return solution if met else None
