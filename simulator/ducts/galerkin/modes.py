"""The modes of one basis, their sums, and the range of x in which those are accurate.

Every duct is posed as one that is cooled. Its excess u starts at 1 and decays, with the flux Bi u
out of the fluid; or it starts at 0, and a flux of 1 leaves. With modes of unit mass,

    (K + Bi e_0 e_0') psi_n = rate_n M psi_n,    u = sum of (q_n / rate_n) psi_n exp(-rate_n x)

q_n = Bi psi_n(0) is a mode's flux. Under a flux q_n = psi_n(0), and the first mode, whose rate is
zero, becomes the developed profile and a drift that is linear in x.

One basis serves a window of x. A quantity's bound is twice its largest change, anywhere in the
window, from a basis that is about a digit less accurate. Being the largest, it cannot vanish by
chance where the true error does not.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv, dsygvd

from ductref.cases.notation import FLOOR, Array
from ductref.cases.quantities import QUANTITIES

from ...numerics.estimate import EPS, MARGIN, ROUNDING
from ...numerics.refinement import refine_from
from .weak_form import MOST_FUNCTIONS, ClassicalDuct, ExponentialMap, GalerkinMatrices, rule

_FIXED_VALUE_BIOT = 1e40
"""A Biot number that no arithmetic can tell from a fixed value."""
_NEGLIGIBLE_FOLDS = 45.0
"""A mode counts for nothing once it has fallen this many e-folds behind the slowest."""
_LOOSEST = 1e-4
"""No window aims at less than this accuracy, where convergence has become steady."""
_SAFETY = 2.0
"""The factor on the change between two bases, which covers the points between those probed."""
_PROBES = 4.0
"""The changes are found at this many x per e-fold."""
_DEVELOPED = 2.0
"""By this x only the slowest mode is left."""
_LEAST_RATIO = 30.0
"""The least range of x that is probed, so that no change is seen at a chance zero alone."""
_WIDEST = 3e5
"""The largest spread of a window: the x at which the layer would fill its reach, over its first x.
Two narrower windows cost less than a wider one."""
_ROUNDING_PER_SPREAD, _LEAST_ROUNDING = 6 * EPS, 1000 * EPS
"""The sums lose digits as the range of the rates grows. These are three times the most seen."""
_ROUNDING_SHARE = 0.1
"""The share of the accuracy that rounding may take, which narrows the windows."""
_SHIFT = 0.3
"""The shift of the eigenproblem, over the middle of the rates. The least rounding is about here."""


class LegendreModes(NamedTuple):
    """u, as sums over the modes. A row of `sums` or `shapes` has a term for each."""

    rate: float
    """The decay rate of the slowest mode, which is factored out of every sum."""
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
        """exp(-relative_rate x), with a row for each mode. The floor spares slow underflows."""
        return np.exp(np.maximum(-self.relative_rates[:, None] * x, -2 * _NEGLIGIBLE_FOLDS))

    def summed(self, duct: ClassicalDuct, quantity: str, x: Array, decays: Array) -> Array:
        """A quantity that depends on x alone, given the `decays`. Temperatures are those of u."""
        match quantity:
            case "bulk" if not duct.biot:  # Under a flux it is the heat balance.
                return -x / duct.flow
            case "bulk":  # The fluid beyond the reach is still at u = 1.
                within = self.sums[2] @ decays * np.exp(-self.rate * x)
                return np.asarray((1 - self.share) + self.share * within)
            case "boundary":
                return np.asarray(self.shapes[0] @ decays * np.exp(-self.rate * x) - self.drift * x)
            case "flux":
                return np.asarray(self.sums[0] @ decays * np.exp(-self.rate * x))
            case "nusselt":  # The decay and the drift cancel.
                flux, difference = self.sums[:2] @ decays
                return np.asarray(duct.geometry.nusselt_base * flux / difference)
            case "nusselt_mean":  # At a fixed value it is  -(base / L) flow ln(bulk) / x.
                log_bulk = np.log(self.sums[2] @ decays) - self.rate * x
                if self.share < 1:
                    log_bulk = np.log1p(self.share * np.expm1(log_bulk))
                return np.asarray(-duct.geometry.nusselt_base * duct.flow * log_bulk / x)
        raise NotImplementedError(f"{quantity} is no sum of the modes")


def _modes_of(matrices: GalerkinMatrices, biot: float, shift: float, low: float) -> LegendreModes:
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
    return LegendreModes(float(rates[0]), rates - rates[0], drift, shapes, sums, share)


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


class ModeWindow(NamedTuple):
    """The modes that hold from x = `low` to the next window, and their errors."""

    duct: ClassicalDuct
    low: float
    stretching: ExponentialMap
    modes: LegendreModes
    counts: tuple[int, int]
    """The sizes of the checking basis and of the one that is used."""
    errors: dict[str, float]
    """Relative for fluxes and Nu. For temperatures, over the slowest mode's decay."""
    rate_error: float
    """The relative error of the slowest rate."""

    def at(self, quantity: str, x: Array) -> tuple[Array, Array]:
        """A quantity other than theta, and its bound. Temperatures are those of the excess u."""
        modes = self.modes
        value = modes.summed(self.duct, quantity, x, modes.decays(x))
        if QUANTITIES[quantity].error_kind == "absolute":
            return value, self._temperature_bound(quantity, x)
        fall = modes.rate * x if quantity == "flux" else 0.0
        return value, value * (self.errors[quantity] + self.rate_error * fall)

    def field(self, x: Array, depth: Array, *, grid: bool) -> tuple[Array, Array]:
        """u and its bound, at pairs of x and depth or on their grid."""
        modes = self.modes
        profiles = self.stretching.basis(self.counts[1], depth).T @ modes.shapes
        decays, bound = modes.decays(x), self._temperature_bound("theta", x)
        if grid:
            value, x, bound = decays.T @ profiles.T, x[:, None], bound[:, None]
        else:
            value = np.einsum("pn,np->p", profiles, decays)
        return value * np.exp(-modes.rate * x) - modes.drift * x, bound

    def _temperature_bound(self, quantity: str, x: Array) -> Array:
        fall = self.modes.rate * x
        decaying = (self.errors[quantity] + 2 * self.rate_error * fall) * np.exp(-fall)
        return np.asarray(decaying + _LEAST_ROUNDING * self.modes.drift * x)


def solve_window(
    duct: ClassicalDuct, low: float, high: float, quantities: Collection[str], accuracy: float
) -> ModeWindow | None:
    """The window that ends at `high`, and begins at `low` or as far upstream as one basis serves.

    It is None if no basis reaches the accuracy.
    """
    accuracy, reach = min(accuracy, _LOOSEST), duct.reach(high)
    filled = duct.x_at(reach)
    widest = min(_ROUNDING_SHARE * accuracy / _ROUNDING_PER_SPREAD, _WIDEST)
    low = max(min(low, min(high, filled) / _LEAST_RATIO), filled / widest)
    spread, stretching = filled / low, ExponentialMap.between(duct, low, high)
    folds = math.log((high if reach < 1 else _DEVELOPED) / low)
    steps = math.ceil(_PROBES * folds)
    probes = low * np.exp(np.arange(steps + 1) * (folds / steps))
    rounding = _LEAST_ROUNDING + _ROUNDING_PER_SPREAD * spread
    shift, field = _SHIFT / (low * math.sqrt(spread)), "theta" in quantities

    def attempt(digits: float) -> tuple[ModeWindow | None, float, float]:
        counts = _sizes(duct, low, reach, digits, field=field)
        if counts[1] > MOST_FUNCTIONS:
            return None, math.inf, digits
        matrices = GalerkinMatrices.of(duct, stretching, counts[1])
        check, modes = (_modes_of(matrices.leading(n), duct.biot, shift, low) for n in counts)
        changes = _changes(duct, check, modes, probes, quantities)
        errors = {name: _SAFETY * change + rounding for name, change in changes.items()}
        rate_error = _SAFETY * abs(check.rate / modes.rate - 1) if modes.rate else 0.0
        rate_error += ROUNDING + EPS * math.exp(stretching.strength)
        # The flux is most sensitive to the rate just before it sinks below the floor.
        fall = min(modes.rate * high, -math.log(FLOOR) if "flux" in quantities else 1.0)
        excess = float(np.max([*errors.values()]) + rate_error * fall) / (MARGIN * accuracy)
        if excess <= 1:
            window = ModeWindow(duct, low, stretching, modes, counts, errors, rate_error)
            return window, excess, digits
        return None, excess, digits + math.log10(excess) + 0.5 if excess < math.inf else digits

    try:
        return refine_from(-math.log10(accuracy * MARGIN / _SAFETY), attempt)
    except np.linalg.LinAlgError:
        return None


def _sizes(
    duct: ClassicalDuct, low: float, reach: float, digits: float, *, field: bool
) -> tuple[int, int]:
    """The sizes of a basis that has so many digits, and of one that has a digit more.

    They are empirical, and only a first guess. Integrals such as the flux converge faster than
    theta at a point, which is slowest on an axis. Unless its value is fixed, the boundary moves
    theta by only about Bi times the layer's thickness.
    """
    folds = math.log(duct.x_at(reach) / low)
    least = 0.36 * folds + 4 if reach < 1 else 0.0
    needs = [(max((0.2 + 0.09 * duct.power) * folds + 0.5, least), digits)]
    if field:
        per_digit = max((0.7 + 0.12 * duct.geometry.m) * folds + 0.5, least)
        moved = min(2 * (duct.biot or 1.0) * duct.thickness(low), 1.0)
        needs.append((per_digit, digits + math.log10(moved)))
    return (
        max(4 + math.ceil(per_digit * wanted) for per_digit, wanted in needs),
        max(6 + math.ceil(per_digit * (wanted + 1)) for per_digit, wanted in needs),
    )


def _changes(
    duct: ClassicalDuct,
    check: LegendreModes,
    modes: LegendreModes,
    x: Array,
    quantities: Collection[str],
) -> dict[str, float]:
    """The largest change of each quantity between two bases, as `ModeWindow.errors` scales it."""
    old_decays, new_decays, found = check.decays(x), modes.decays(x), {}
    for name in quantities:
        if name == "theta":
            change = modes.shapes @ new_decays
            change[: len(check.shapes)] -= check.shapes @ old_decays
            ends = np.abs([change[0], change[0] + change[1]]).max()
            found[name] = float(max(np.abs(rule().values[: len(change)].T @ change).max(), ends))
            continue
        old, new = check.summed(duct, name, x, old_decays), modes.summed(duct, name, x, new_decays)
        scale = new if QUANTITIES[name].error_kind == "relative" else np.exp(-modes.rate * x)
        found[name] = float(np.abs((new - old) / scale).max())
    return found
