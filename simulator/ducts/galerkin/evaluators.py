"""How each quantity that depends on x alone is summed from the modes.

Temperatures are those of the excess u. `decays` is `GalerkinModes.decays` at the same x.
"""

from collections.abc import Callable

import numpy as np

from ductref.cases.notation import Array

from .modes import GalerkinModes
from .section import ClassicalDuct

_ModeSum = Callable[[ClassicalDuct, GalerkinModes, Array, Array], Array]


def _bulk(duct: ClassicalDuct, modes: GalerkinModes, x: Array, decays: Array) -> Array:
    """Under a flux it is the heat balance, and else a blend with the fluid beyond the reach."""
    if not duct.biot:
        return -x / duct.flow
    within = modes.sums[2] @ decays * np.exp(-modes.rate * x)
    return np.asarray((1 - modes.share) + modes.share * within)


def _boundary(duct: ClassicalDuct, modes: GalerkinModes, x: Array, decays: Array) -> Array:
    return np.asarray(modes.shapes[0] @ decays * np.exp(-modes.rate * x) - modes.drift * x)


def _flux(duct: ClassicalDuct, modes: GalerkinModes, x: Array, decays: Array) -> Array:
    return np.asarray(modes.sums[0] @ decays * np.exp(-modes.rate * x))


def _nusselt(duct: ClassicalDuct, modes: GalerkinModes, x: Array, decays: Array) -> Array:
    """Nu = (base / L) flux / (bulk - boundary), in which the decay and the drift cancel."""
    flux, difference = modes.sums[:2] @ decays
    return np.asarray(duct.geometry.nusselt_base * flux / difference)


def _log_mean(duct: ClassicalDuct, modes: GalerkinModes, x: Array, decays: Array) -> Array:
    """At a fixed value, the mean Nu is  -(base / L) flow ln(bulk) / x."""
    log_bulk = np.log(modes.sums[2] @ decays) - modes.rate * x
    if modes.share < 1:
        log_bulk = np.log1p(modes.share * np.expm1(log_bulk))
    return np.asarray(-duct.geometry.nusselt_base * duct.flow * log_bulk / x)


MODE_SUMS: dict[str, _ModeSum] = {
    "bulk": _bulk,
    "boundary": _boundary,
    "flux": _flux,
    "nusselt": _nusselt,
    "nusselt_mean": _log_mean,
}
