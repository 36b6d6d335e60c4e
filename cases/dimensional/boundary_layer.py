"""Where a real developing flow leaves the boundary-layer equations.

They drop the diffusion of momentum along the duct and the change of pressure across it. Both are
small only where Re_z = u_mean z / nu is large. The entrance as a whole is a few hundredths of
D_h Re long, so at a low Re no part of it is.
"""

from typing import Protocol

import numpy as np

from ..notation import Array
from .apparatus import Scale

_LEAST_REYNOLDS = 100
"""For Re and for Re_z. The terms that are dropped are of the order of Re_z^(-1/2), a tenth here."""


class _RealCase(Protocol):
    """What is asked here of a `Case`, which this layer may not import."""

    @property
    def flow(self) -> str: ...
    @property
    def real_numbers(self) -> dict[str, float]: ...
    @property
    def scales(self) -> dict[str, Scale]: ...
    @property
    def coordinates(self) -> dict[str, Array]: ...
    @property
    def x_per_x_star(self) -> float | None: ...


def too_near_the_inlet(case: _RealCase) -> list[str]:
    """A caution if Re is low, or if Re_z is at most of the stations of a developing flow."""
    reynolds, peclet = (case.real_numbers.get(name) for name in ("Re", "Pe"))
    if case.flow != "developing" or not (reynolds and peclet and case.x_per_x_star):
        return []
    along = case.scales["x"]
    hydraulic_diameter = along.factor * case.x_per_x_star / peclet
    reach = _LEAST_REYNOLDS * hydraulic_diameter / reynolds
    fail = (
        "the boundary-layer equations of a developing flow fail up to about "
        f"z = {reach:.2g} m, where u_mean z / nu is {_LEAST_REYNOLDS}"
    )
    if reynolds < _LEAST_REYNOLDS:
        return [f"Re = {reynolds:.4g} is below {_LEAST_REYNOLDS}: {fail}"]
    if np.median(along.to_real(case.coordinates["x"])) < reach:
        return [f"at Re = {reynolds:.4g} most stations are too near the inlet: {fail}"]
    return []
