"""Paper D's claims, against the simulator's regenerator. The paper prints no table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ductref.analytic import (
    jeffreson,
    regenerator_integral,
    regenerator_mapped,
    regenerator_no_residence,
    regenerator_series,
)
from ductref.cases import Case
from ductref.cases.effects.solid import DIMENSIONS
from ductref.cases.notation import Array
from ductref.simulator import Reference

from .finding import ACCURACY, TOLERANCE, Finding, finding, holds_if

_C_VALUES = (0.001, 0.01, 0.1, 1.0, 10.0, 100.0)
"""The capacity ratios C that are tried."""
_FAST_FLOW = 0.01
"""The capacity ratio up to which a flow counts as fast."""
_SETTLING_TIME = 30.0
"""C (eta - xi) by which the wall has reached the inlet's temperature, for xi up to 5."""
_BIOT_VALUES = (0.01, 0.1, 1.0, 2.0, 4.0)
"""The Biot numbers that are tried. The first counts as small, and the second is the usual rule."""
_H_FORMULAS = ("2", "1 + exp(-xi)", "1 + eta/20", "(1 + exp(-xi)) * (1 + eta/20)")
"""Each h changes by a factor of two in a coordinate that it depends on. The first is constant."""


def _bed(xi: float, eta: float, **keys: Any) -> Reference:
    """A regenerator's reference solution, from 0 to this xi and this eta."""
    return Reference(Case(problem="regenerator", xi=[0.0, xi], eta=[0.0, eta], **keys).quickest())


def _error(values: dict[str, Array], reference: Reference, xi: Array, eta: Array) -> float:
    """The largest error in the fluid's or the wall's temperature."""
    return float(np.max([abs(v - reference.at(name, xi, eta).value) for name, v in values.items()]))


def _passing(values: Sequence[float], errors: Array) -> float:
    """The value of a parameter at which an error that grows with it passes the tolerance."""
    return float(np.exp(np.interp(np.log(TOLERANCE), np.log(errors), np.log(values))))


@finding("d-series", "The series is exact, with no limit on xi and eta", rebuilt=True)
def series() -> Finding:
    xi, eta = np.array([[0.5], [2], [5], [20]]), np.array([0.1, 1, 3, 10, 20, 30, 100, 200])
    error = _error(regenerator_series(xi, eta), _bed(20.0, 200.0, accuracy=ACCURACY), xi, eta)
    late = [10.0, 20.0, 30.0]
    lost = regenerator_series(5.0, late, digits=16)["wall"] - regenerator_series(5.0, late)["wall"]
    losses = ", ".join(f"{abs(e):.0e} at eta = {at:g}" for e, at in zip(lost, late, strict=True))
    return Finding(
        holds_if(error <= ACCURACY),
        f"With enough digits it is within {error:.0e} of the reference up to xi = 20 and "
        f"eta = 200 ({ACCURACY:.0e} is allowed). In double precision rounding costs, at xi = 5, "
        f"{losses}.",
    )


def _residence_error(ratio: float) -> float:
    """The largest error behind the front, for xi up to 5."""
    xi = np.linspace(0, 5, 21)[:, None]
    eta = xi + _SETTLING_TIME * np.linspace(0, 1, 81) ** 2 / ratio
    reference = _bed(5.0, float(eta.max()), capacity_ratio=ratio, accuracy=ACCURACY)
    return _error(regenerator_no_residence(xi, eta, ratio), reference, xi, eta)


@finding("d-residence", "Neglecting residence time is sound for fast flow", rebuilt=True)
def residence() -> Finding:
    error = np.array([_residence_error(ratio) for ratio in _C_VALUES])
    listed = ", ".join(f"{e:.2g} at C = {c:g}" for e, c in zip(error, _C_VALUES, strict=True))
    limit = _passing(_C_VALUES, error)
    return Finding(
        holds_if(error[np.array(_C_VALUES) <= _FAST_FLOW].max() <= TOLERANCE),
        f"Behind the front, for xi up to 5, the largest error is {listed}; it passes the tolerance "
        f"of {TOLERANCE} near C = {limit:.2g}, and fast is taken as C <= {_FAST_FLOW}. Ahead of "
        "the front (eta < xi) the fluid is off by exp(-xi) or more at any C.",
    )


def _packing_errors(shape: str, biot: float) -> tuple[float, float, float]:
    """For xi up to 5, the largest error of the thin wall, of Jeffreson, and of him from eta = 1."""
    xi, eta = np.linspace(0, 5, 21)[:, None], np.linspace(0, 6, 61) ** 2
    reference = _bed(5.0, eta[-1], solid={"shape": shape, "biot": biot})
    later = eta[eta >= 1]
    return (
        _error(regenerator_integral(xi, eta), reference, xi, eta),
        _error(jeffreson(xi, eta, biot, shape), reference, xi, eta),
        _error(jeffreson(xi, later, biot, shape), reference, xi, later),
    )


@finding("d-biot", "The solid has one temperature if Bi is small", rebuilt=True)
def small_biot() -> Finding:
    errors = np.array([[_packing_errors(s, biot) for biot in _BIOT_VALUES] for s in DIMENSIONS])
    thin, corrected, later = (
        ", ".join(f"{_passing(_BIOT_VALUES, own):#.2g}" for own in errors[..., k]) for k in range(3)
    )
    small, usual = (", ".join(f"{e:.2g}" for e in errors[:, k, 0]) for k in range(2))
    return Finding(
        holds_if(errors[:, 0, 0].max() <= TOLERANCE),
        "The paper does not say how small. For a plate, a cylinder and a sphere in turn, with Bi "
        "on the half-thickness or the radius and xi up to 5, the largest error in a temperature "
        f"passes the tolerance of {TOLERANCE} near Bi = {thin}. It is {small} at "
        f"Bi = {_BIOT_VALUES[0]}, which is taken as small, and {usual} at the usual limit of "
        f"{_BIOT_VALUES[1]}. With Jeffreson's correction it passes the tolerance near "
        f"Bi = {corrected} at the first instant, but from eta = 1 only near Bi = {later}.",
    )


def _mapping_error(transfer: str) -> float:
    xi, eta = np.linspace(0, 5, 21)[:, None], np.linspace(0, 20, 81)
    reference = _bed(5.0, 20.0, transfer=transfer, accuracy=TOLERANCE / 100)
    return _error(regenerator_mapped(xi, eta, transfer=transfer), reference, xi, eta)


@finding("d-mapping", "The mapping covers a heat-transfer coefficient that varies")
def mapping() -> Finding:
    constant, *varying = map(_mapping_error, _H_FORMULAS)
    listed = "; ".join(
        f"{e:.2g} for h = {h}" for e, h in zip(varying, _H_FORMULAS[1:], strict=True)
    )
    return Finding(
        holds_if(max(constant, *varying) <= TOLERANCE),
        f"For xi up to 5 and eta up to 20, the largest error in a temperature is {constant:.0e} "
        f"for a constant h; {listed} (tolerance {TOLERANCE}).",
    )
