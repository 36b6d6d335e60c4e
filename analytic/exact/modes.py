"""The eigenvalues and eigenfunctions of a cross-section, and each one's share of the solution.

    psi'' + m psi'/r + lambda phi psi = 0,   psi' = -Bi psi at the exchange boundary

Bi = inf is a fixed value. Bi = 0 stands for a fixed flux, whose modes have zero slope there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.optimize.elementwise import find_root

from ductref.cases.notation import Array

from ..arguments import within
from ..declaration import Modes
from .section import Section
from .taylor import Profiles

MOST_MODES = 1000
_BAND = 25
"""About how many eigenvalues are found at a time."""
_SAMPLES = 3
"""How many times the wall condition is sampled between two eigenvalues, to bracket them."""


@dataclass(frozen=True)
class Expansion:
    """Terms  A psi(y) exp(-lambda x),  with what each psi gives to each quantity."""

    eigenvalues: Array
    coefficients: Array
    eigenfunctions: Callable[[Array], Array]
    """By y and mode."""
    residuals: Callable[[Array], Array]
    """What is left when a term is put into the equation, by y and mode."""
    mean: Array
    wall: Array
    wall_slope: Array
    drop: Array
    """mean - wall, which can be known better than either."""

    def modes(self) -> Modes:
        """The public form, whose eigenfunctions take y of any shape."""

        def eigenfunctions(y: Array) -> Array:
            across = within("y", y, 0, 1)
            return self.eigenfunctions(across.ravel()).reshape(*across.shape, self.mean.size)

        return Modes(self.eigenvalues.copy(), self.coefficients.copy(), eigenfunctions)


def whole_profiles(
    section: Section, eigenvalues: Array
) -> tuple[Callable[[Array], Array], Callable[[Array], Array], Array, Array]:
    """psi and its residual as functions of y, then psi and psi' at the exchange boundary."""
    bands = np.split(-eigenvalues, range(_BAND, eigenvalues.size, _BAND))
    profiles = [Profiles(section, band) for band in bands]
    return (
        lambda y: np.hstack([psi(section.depth(y)) for psi in profiles]),
        lambda y: np.hstack([psi.residual(section.depth(y)) for psi in profiles]),
        np.concatenate([psi.wall for psi in profiles]),
        np.concatenate([psi.wall_slope for psi in profiles]),
    )


@lru_cache(maxsize=16)
def expansion(section: Section, biot: float, count: int) -> Expansion:
    """The slowest `count` modes.

    With N the integral of r^m phi psi^2, a uniform inlet has A = -psi'(1) / (lambda N), and a
    unit flux has A = -psi(1) / (lambda N).
    """
    eigenvalues, wall, slope, norm = spectrum(section, biot, count)
    eigenfunctions, residuals, _, _ = whole_profiles(section, eigenvalues)
    coefficients = -(slope if biot else wall) / (eigenvalues * norm)
    mean = -slope / (eigenvalues * section.capacity)
    drop = mean - wall
    if 0 < biot < 1:
        drop[0] = _small_drop(section, eigenvalues[0])
    return Expansion(eigenvalues, coefficients, eigenfunctions, residuals, mean, wall, slope, drop)


def spectrum(section: Section, biot: float, count: int) -> Array:
    """Rows of lambda, psi(1), psi'(1) and N for the slowest `count` modes."""
    bands: list[Array] = []
    while sum(band.shape[1] for band in bands) < count:
        bands.append(_band(section, biot, len(bands)))
    return np.hstack(bands)[:, :count]


@lru_cache(maxsize=4096)
def _band(section: Section, biot: float, index: int) -> Array:
    """The columns of `spectrum` in one stretch of eigenvalues.

    Green's identity gives N = psi dpsi'/dp - psi' dpsi/dp at the boundary, for p = -lambda, and
    a tiny imaginary step in p gives those derivatives without a subtraction.
    """
    eigenvalues = _eigenvalues(section, biot, index)
    step = 1e-30
    psi = Profiles(section, -eigenvalues + step * 1j)
    wall, slope = psi.wall.real, psi.wall_slope.real
    norm = (wall * psi.wall_slope.imag - slope * psi.wall.imag) / step
    # The smaller of psi and psi' is mostly rounding error: take it from the wall condition.
    steep = biot > np.sqrt(eigenvalues)
    wall[steep] = -slope[steep] / biot
    slope[~steep] = -biot * wall[~steep]
    return np.array([eigenvalues, wall, slope, norm])


def _eigenvalues(section: Section, biot: float, index: int) -> Array:
    def mismatch(eigenvalues: Array) -> Array:
        psi = Profiles(section, -eigenvalues)
        return psi.wall + psi.wall_slope / biot if biot > 1 else biot * psi.wall + psi.wall_slope

    # The offset keeps the samples off the multiples of pi / 2, where a flat film has its roots.
    spacing = np.pi / section.path[1][-1] / (_SAMPLES + np.pi / 100)
    samples = (spacing * (index * _BAND * _SAMPLES + np.arange(_BAND * _SAMPLES + 1))) ** 2
    if biot == 0 and index == 0:
        samples = samples[1:]
    crossed = np.flatnonzero(np.diff(mismatch(samples) > 0))
    roots = find_root(mismatch, (samples[crossed], samples[crossed + 1]))
    if not np.all(roots.success):
        raise ArithmeticError(f"an eigenvalue was lost at biot = {biot!r}")
    return np.asarray(roots.x)


def _small_drop(section: Section, eigenvalue: float) -> float:
    """mean - wall of a nearly uniform psi, as the integral of  -psi' flow / capacity."""
    nodes, weights = leggauss(24)
    r = (nodes + 1) / 2
    slope = Profiles(section, np.array([-eigenvalue]))(1 - r, 1)[:, 0]
    return float(-(weights / 2) @ (slope * section.flow(r)) / section.capacity)
