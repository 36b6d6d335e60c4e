"""The amplitudes of one grid's modes, from the conditions at the entry and at the outlet.

    "fixed"         theta is the inlet's, in every cell
    "danckwerts"    E is what the feed carries, inside every face
    "insulated"     theta and E equal those of the upstream duct, which has modes of its own
    the outlet      no heat is conducted along the duct, inside any face

A mode that decays downstream is measured from x = 0, and one that decays upstream from the outlet,
so that no exponential exceeds 1.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from ductref.cases.notation import Array
from ductref.cases.problems.duct import DuctProblem

from .modes import Modes, developed, inside, modes_of, uniform
from .section import Cells

_NEGLIGIBLE = 300.0
"""An exponent is cut off here, because smaller numbers change nothing and are slow to multiply."""


@dataclass(frozen=True)
class Series:
    """One grid's solution on one side of x = 0, at a distance d from that plane, over L:

        theta = level + slope d + exp(-slowest d) sum_k theta_k exp(-rate_k (d - origin_k))

    The slowest decay is set apart, so that the flux keeps its digits however small it gets.
    """

    cells: Cells
    slowest: float
    modes: Modes
    """The terms of the sum, with their amplitudes, and with rates from which `slowest` is taken."""
    origins: Array

    def factors(self, distance: Array) -> Array:
        """Each term's exponential in a row, with a column for each distance."""
        return _decays(self.modes.rates[:, None] * (distance - self.origins[:, None]))


def _decays(exponents: Array) -> Array:
    return np.exp(-np.minimum(exponents, _NEGLIGIBLE))


def solve_grid(duct: DuctProblem, cells: Cells) -> tuple[Series, Series | None]:
    """The series downstream of x = 0, and that upstream if the duct goes on there."""
    assert duct.conduction is not None
    peclet, entry, outlet, _ = duct.conduction
    length, biot = peclet * outlet, duct.ends.exchange.biot
    modes, at_rest = modes_of(cells, peclet, biot), uniform(cells, peclet)
    count = cells.flow.size

    # Under a flux the developed profile is known, and goes last with the amplitude 1.
    terms = modes if length < math.inf else modes.select(slice(count, None))
    profile, slope = developed(cells, peclet)
    known = 0.0 if biot else 1.0
    terms = (terms if biot else terms.beside(at_rest)).beside(profile)
    slowest = float(modes.rates[count]) if biot else 0.0
    rates = np.r_[terms.rates[:-1] - slowest, 0.0]
    origins = np.where(rates < 0, length, 0.0)

    matrix = _at_entry(cells, entry, terms) * _decays(-rates * origins)
    wanted = duct.inlet_theta * _at_entry(cells, entry, at_rest)[:, 0]
    if length < math.inf:
        gradients = -terms.rates * terms.theta * _decays(rates * (length - origins))
        gradients[:, -1] = slope
        conducted = inside(cells.along[:, None] * gradients) * np.sqrt(cells.resistance)[:, None]
        matrix, wanted = np.vstack([matrix, conducted]), np.r_[wanted, np.zeros(count)]
    upstream = None
    if entry == "insulated":
        upstream = (modes_of(cells, peclet, 0.0) if biot else modes).select(slice(count))
        before = np.zeros((len(matrix), count))
        before[: 2 * count] = -_at_entry(cells, entry, upstream)
        matrix = np.hstack([before, matrix])

    amplitudes = np.r_[_solved(matrix[:, :-1], wanted - known * matrix[:, -1]), known]
    after = Series(cells, slowest, _scaled(terms, amplitudes[-rates.size :], rates), origins)
    if upstream is None:
        return after, None
    slowest = -float(upstream.rates[-1])
    upstream = _scaled(upstream, amplitudes[:count], -upstream.rates - slowest)
    return after, Series(cells, slowest, upstream, np.zeros(count))


def _at_entry(cells: Cells, entry: str, modes: Modes) -> Array:
    """What the entry prescribes of each mode, in the scales in which the modes are orthonormal."""
    theta = np.sqrt(cells.along)[:, None] * modes.theta
    heat = np.sqrt(cells.resistance)[:, None] * modes.heat
    return np.vstack({"fixed": [theta], "danckwerts": [heat], "insulated": [theta, heat]}[entry])


def _scaled(modes: Modes, amplitudes: Array, rates: Array) -> Modes:
    return Modes(rates, *(part * amplitudes for part in modes[1:]))


def _solved(matrix: Array, wanted: Array) -> Array:
    """The solution of a linear system, with a step of refinement for the rows of small cells."""
    columns = 1 / np.abs(matrix).max(axis=0)
    rows = 1 / np.abs(matrix * columns).max(axis=1)
    matrix, wanted = matrix * columns * rows[:, None], wanted * rows
    matrix[np.abs(matrix) < 1e-100] = 0.0
    factors = lu_factor(matrix)
    found = lu_solve(factors, wanted)
    return np.asarray(columns * (found + lu_solve(factors, wanted - matrix @ found)))
