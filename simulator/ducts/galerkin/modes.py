"""The modes of one basis, from one symmetric eigenproblem, and their sums at any x.

Every duct is posed as one that is cooled. Its excess u starts at 1 and decays, with the flux Bi u
out of the fluid; or it starts at 0, and a flux of 1 leaves. With modes of unit mass,

    (K + Bi e_0 e_0') psi_n = rate_n M psi_n,    u = sum of (q_n / rate_n) psi_n exp(-rate_n x)

q_n = Bi psi_n(0) is a mode's flux. Under a flux q_n = psi_n(0), and the first mode, whose rate is
zero, becomes the developed profile and a drift that is linear in x.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv, dsygvd

from ductref.cases.notation import Array

from .section import GalerkinMatrices

_FIXED_VALUE_BIOT = 1e40
"""A Biot number that no arithmetic can tell from a fixed value."""
_NEGLIGIBLE_FOLDS = 45.0
"""A mode counts for nothing once it has fallen this many e-folds behind the slowest."""


class GalerkinModes(NamedTuple):
    """u, as sums over the modes. A row of `sums` or `shapes` has a term for each."""

    rate: float
    """That of the slowest mode, which is factored out of every sum."""
    relative_rates: Array
    """Each mode's rate less the slowest."""
    drift: float
    """The fall of u per unit of x that a flux adds to the sums."""
    shapes: Array
    """The coefficient of each function of the basis. The first is u at the boundary."""
    sums: Array
    """The flux, the bulk less the boundary's u, and the bulk of the fluid within the reach."""
    share: float
    """The share of the flow that is within the reach."""

    def decays(self, x: Array) -> Array:
        """exp(-lag x), with a row for each mode. The floor keeps it from slow underflows."""
        return np.exp(np.maximum(-self.relative_rates[:, None] * x, -2 * _NEGLIGIBLE_FOLDS))


def galerkin_modes(
    matrices: GalerkinMatrices, biot: float, shift: float, low: float
) -> GalerkinModes:
    """The modes that count from x = `low` on.

    The rates span many decades. So the eigenvalues found are 1 / (rate + shift), with a shift in
    the middle of those that count, and both ends then lose only half of those digits.
    """
    mass, stiffness, means, share = matrices
    shifted = stiffness + shift * mass
    # By Green's identity with the profile that a unit boundary value gives at the rate -shift,
    # (Bi + admittance) psi(0) = (rate + shift) profile' M psi. That holds its digits at any Bi.
    profile = np.ones(len(mass))
    profile[1:] = -_solved(shifted[1:, 1:], shifted[0, 1:])
    admittance, biot = shifted[0] @ profile, min(biot, _FIXED_VALUE_BIOT)
    shifted[0, 0] += biot
    inverses, vectors, failed = dsygvd(mass, shifted)
    if failed:
        raise np.linalg.LinAlgError("the eigenproblem did not converge")
    count = int(np.count_nonzero(inverses * (1 / inverses[-1] + _NEGLIGIBLE_FOLDS / low) > 1))
    inverses = inverses[: -count - 1 : -1]
    psi, rates = vectors[:, : -count - 1 : -1] / np.sqrt(inverses), 1 / inverses - shift
    psi[0] = profile @ mass @ psi / (inverses * (biot + admittance))
    if biot:
        psi[:, 0], rates[0] = _slowest(matrices, biot, psi[:, 0])
        fluxes = biot * psi[0]
        amplitudes = fluxes / rates
        shapes, flux, held = psi * amplitudes, fluxes * amplitudes, amplitudes**2 / mass[0, 0]
    else:
        rates[0], shapes = 0.0, np.empty_like(psi)
        shapes[:, 0], shapes[:, 1:] = _developed(matrices), psi[:, 1:] * (psi[0, 1:] / rates[1:])
        flux, held = np.eye(1, count)[0], np.zeros(count)
    if biot == _FIXED_VALUE_BIOT:
        shapes[0] = 0.0
    sums = np.array([flux, means[1:] @ shapes[1:], held])
    drift = 0.0 if biot else 1 / mass[0, 0]
    return GalerkinModes(float(rates[0]), rates - rates[0], drift, shapes, sums, share)


def _slowest(matrices: GalerkinMatrices, biot: float, psi: Array) -> tuple[Array, float]:
    """The slowest mode after a step of inverse iteration, and its rate by Rayleigh's quotient.

    The rate then keeps its digits however far downstream, and so does the mode's small departure
    from its boundary value at a small Bi.
    """
    mass, stiffness = matrices.mass, matrices.stiffness
    load = mass @ psi
    psi = np.concatenate([load[:1] / biot, _solved(stiffness[1:, 1:], load[1:])])
    psi /= np.sqrt(psi @ mass @ psi)
    return psi, float(psi @ stiffness @ psi + biot * psi[0] ** 2)


def _developed(matrices: GalerkinMatrices) -> Array:
    """The developed profile under a unit flux, less its bulk."""
    weights = matrices.mass[0, 1:] / matrices.mass[0, 0]
    profile = _solved(matrices.stiffness[1:, 1:], weights)
    return np.concatenate([[-weights @ profile], profile])


def _solved(matrix: Array, load: Array) -> Array:
    """The solution of a symmetric, positive system."""
    _, solution, failed = dposv(matrix, load)
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive")
    return np.asarray(solution)
