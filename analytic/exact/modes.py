"""The eigenvalues and eigenfunctions of a cross-section, and each one's share of the solution.

    psi'' + m psi'/r + lambda phi psi = 0,   psi' = -Bi psi at the exchange boundary

Bi = inf is a fixed value. Bi = 0 stands for a fixed flux, whose modes have zero slope there.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from ductref.cases.notation import Array

from ..arguments import within
from ..declaration import Modes
from .section import Section
from .taylor import Profiles

MOST_MODES = 1000
"""The most modes that a caller may ask for."""
_BAND = 25
"""About how many eigenvalues are found at a time."""
_SAMPLES = 3
"""How many times the wall condition is sampled between two eigenvalues, to bracket them."""
_SAMPLE_OFFSET = np.pi / 100
"""Keeps the samples off the multiples of pi / 2, where a flat film has its roots."""
_MOST_DEPTHS_REMEMBERED = 600
"""Enough for a cross-section. The remembered values then take 15 MB at most."""
_COMPLEX_STEP = 1e-30
"""The step of a complex-step derivative. Any whose square is lost in rounding would do."""


@dataclass(frozen=True)
class Expansion:
    """Terms  A psi(y) exp(-lambda x),  with what each psi gives to each quantity."""

    eigenvalues: Array
    coefficients: Array
    eigenfunctions: Callable[[Array], Array]
    """psi, by y and mode."""
    residuals: Callable[[Array], Array]
    """Each psi's residual in the energy equation, by y and mode."""
    bulk: Array
    """The flow-weighted mean of psi."""
    wall: Array
    """psi at the exchange boundary."""
    wall_slope: Array
    """psi' at the exchange boundary."""
    bulk_minus_wall: Array
    """bulk - wall, kept apart because the subtraction cancels at small Bi."""

    def modes(self) -> Modes:
        """The terms as the public `Modes`, whose eigenfunctions take y of any shape."""

        def eigenfunctions(y: Array) -> Array:
            y = within("y", y, 0, 1)
            return self.eigenfunctions(y.ravel()).reshape(*y.shape, self.bulk.size)

        return Modes(self.eigenvalues.copy(), self.coefficients.copy(), eigenfunctions)


def eigenfunctions_at(
    section: Section, eigenvalues: Array
) -> tuple[Callable[[Array], Array], Callable[[Array], Array], Array, Array]:
    """psi and its residual as functions of y, then psi and psi' at the exchange boundary."""
    bands = np.split(-eigenvalues, range(_BAND, eigenvalues.size, _BAND))
    profiles = [_band_profiles(section, tuple(band)) for band in bands]
    return (
        lambda y: np.hstack([_values(psi, section.depth(y)) for psi in profiles]),
        lambda y: np.hstack([psi.residual(section.depth(y)) for psi in profiles]),
        np.concatenate([psi.wall for psi in profiles]),
        np.concatenate([psi.wall_slope for psi in profiles]),
    )


@lru_cache(maxsize=64)
def _band_profiles(section: Section, p: tuple[float, ...]) -> Profiles:
    """Sums of different lengths share their bands."""
    return Profiles(section, np.array(p))


def _values(psi: Profiles, depth: Array) -> Array:
    """A search for a valid region asks for the same few sets of depths again and again."""
    if depth.size > _MOST_DEPTHS_REMEMBERED:
        return psi(depth)
    return _remembered_values(psi, depth.astype(float).tobytes())


@lru_cache(maxsize=128)
def _remembered_values(psi: Profiles, depths: bytes) -> Array:
    return psi(np.frombuffer(depths))


@lru_cache(maxsize=16)
def expansion(section: Section, biot: float, count: int) -> Expansion:
    """The slowest `count` modes.

    With N the integral of r^m phi psi^2, a uniform inlet has A = -psi'(1) / (lambda N), and a
    unit flux has A = -psi(1) / (lambda N).
    """
    eigenvalues, wall, slope, norm = spectrum(section, biot, count)
    eigenfunctions, residuals, _, _ = eigenfunctions_at(section, eigenvalues)
    coefficients = -(slope if biot else wall) / (eigenvalues * norm)
    bulk = -slope / (eigenvalues * section.capacity)
    bulk_minus_wall = bulk - wall
    if 0 < biot < 1:
        bulk_minus_wall[0] = _small_bulk_minus_wall(section, eigenvalues[0])
    return Expansion(
        eigenvalues, coefficients, eigenfunctions, residuals, bulk, wall, slope, bulk_minus_wall
    )


def spectrum(section: Section, biot: float, count: int) -> Array:
    """Rows of lambda, psi(1), psi'(1) and N for the slowest `count` modes."""
    bands: list[Array] = []
    while sum(band.shape[1] for band in bands) < count:
        bands.append(_spectrum_band(section, biot, len(bands)))
    return np.hstack(bands)[:, :count]


@lru_cache(maxsize=4096)
def _spectrum_band(section: Section, biot: float, index: int) -> Array:
    """The columns of `spectrum` in one band of eigenvalues."""
    eigenvalues = _band_eigenvalues(section, biot, index)
    # Green's identity gives N = psi dpsi'/dp - psi' dpsi/dp at the boundary, for p = -lambda, and
    # a tiny imaginary step in p gives those derivatives without a subtraction.
    psi = Profiles(section, -eigenvalues + _COMPLEX_STEP * 1j)
    wall, slope = psi.wall.real, psi.wall_slope.real
    norm = (wall * psi.wall_slope.imag - slope * psi.wall.imag) / _COMPLEX_STEP
    # The smaller of psi and psi' is mostly rounding error: take it from the wall condition.
    wall_is_smaller = biot > np.sqrt(eigenvalues)
    wall[wall_is_smaller] = -slope[wall_is_smaller] / biot
    slope[~wall_is_smaller] = -biot * wall[~wall_is_smaller]
    return np.array([eigenvalues, wall, slope, norm])


def _band_eigenvalues(section: Section, biot: float, index: int) -> Array:
    from scipy.optimize.elementwise import find_root

    def wall_condition(eigenvalues: Array) -> Array:
        psi = Profiles(section, -eigenvalues)
        return psi.wall + psi.wall_slope / biot if biot > 1 else biot * psi.wall + psi.wall_slope

    spacing = np.pi / section.path[1][-1] / (_SAMPLES + _SAMPLE_OFFSET)
    samples = (spacing * (index * _BAND * _SAMPLES + np.arange(_BAND * _SAMPLES + 1))) ** 2
    if biot == 0 and index == 0:
        samples = samples[1:]
    crossed = np.flatnonzero(np.diff(wall_condition(samples) > 0))
    roots = find_root(wall_condition, (samples[crossed], samples[crossed + 1]))
    if not np.all(roots.success):
        raise ArithmeticError(f"an eigenvalue was lost at biot = {biot!r}")
    return np.asarray(roots.x)


def _small_bulk_minus_wall(section: Section, eigenvalue: float) -> float:
    """bulk - wall of a nearly uniform psi, as the integral of  -psi' flow / capacity."""
    nodes, weights = leggauss(24)
    r = (nodes + 1) / 2
    slope = Profiles(section, np.array([-eigenvalue]))(1 - r, 1)[:, 0]
    return float(-(weights / 2) @ (slope * section.flow(r)) / section.capacity)
