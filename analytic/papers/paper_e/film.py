"""The film that paper E's method is applied to, and integrals across its layer."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.notation import Array

from ...arguments import number

Profile = Callable[[Array], ArrayLike]

# The tanh-sinh rule on (0, 1), which tolerates a singularity at or near either end.
_STEPS_PER_UNIT = 8.5
"""With 27 steps each way, the outermost nodes are 5e-17 from the ends: below rounding error."""
_STEPS = np.arange(-27, 28) / _STEPS_PER_UNIT
_LOG_NODES = -np.log1p(np.exp(-np.pi * np.sinh(_STEPS)))
NODES = np.exp(_LOG_NODES)
WEIGHTS = np.pi / _STEPS_PER_UNIT * np.cosh(_STEPS) * NODES * NODES[::-1]

_PROBES = np.concatenate([np.linspace(0, 1, 1025), NODES])
"""The y at which a profile is sampled, to check it and to compare it with another."""


@dataclass(frozen=True)
class FilmProfiles:
    """phi(y), f(y), the kind of surface, and the moment k of the second balance.

    Films compare by their profiles' values, not by the functions' identity, so set-up work that
    was cached for a function is not reused once that function gives something else.
    """

    fixed_flux: bool
    moment: int
    curvature: float
    velocity: Profile | None = field(compare=False)
    diffusivity: Profile | None = field(compare=False)
    samples: tuple[bytes | None, bytes | None] = field(repr=False)
    f0: float
    """f(0), the diffusivity at the surface."""

    @property
    def has_closed_form(self) -> bool:
        """Whether the first balance is the paper's equation 7, with f(0) x for x."""
        return self.velocity is None and not self.fixed_flux

    @property
    def is_worked_case(self) -> bool:
        """Whether this is the case that the paper works out."""
        return self.has_closed_form and self.diffusivity is None and self.moment == 1

    @property
    def flow(self) -> float:
        """The flow rate: the integral of phi dy across the film."""
        return float(self.velocity_integral(np.ones(()), np.zeros(())))

    def velocity_integral(self, q: Array, power: Array) -> Array:
        """integral from 0 to 1 of phi(q u) (1 - u)^power du."""
        if self.velocity is not None:
            return _profile_integral(self.velocity, q, power)
        return (1 - 2 * self.curvature * q**2 / ((power + 2) * (power + 3))) / (power + 1)

    def velocity_moment(self, q: Array, power: Array) -> Array:
        """integral from 0 to 1 of phi(q u) u (1 - u)^power du."""
        velocity = self.velocity
        if velocity is not None:
            return _profile_integral(lambda y: y * np.asarray(velocity(y)), q, power) / q
        curvature_term = 6 * self.curvature * q**2 / ((power + 3) * (power + 4))
        return (1 - curvature_term) / ((power + 1) * (power + 2))

    def diffusivity_integral(self, q: Array, power: Array) -> Array:
        """integral from 0 to 1 of f(q u) (1 - u)^power du, over f(0)."""
        if self.diffusivity is not None:
            return _profile_integral(self.diffusivity, q, power) / self.f0
        return np.ones_like(q) / (power + 1)


def checked_film(
    boundary: str,
    curvature: float,
    velocity: Profile | None,
    diffusivity: Profile | None,
    moment: int,
) -> FilmProfiles:
    """The film with these parameters, checked."""
    if boundary not in ("value", "flux"):
        raise InputError(f"boundary must be 'value' or 'flux', not {brief(boundary)}")
    phi, f = _sample("velocity", velocity), _sample("diffusivity", diffusivity)
    return FilmProfiles(
        fixed_flux=boundary == "flux",
        moment=moment,
        curvature=number("curvature", curvature, 0, 1),
        velocity=velocity,
        diffusivity=diffusivity,
        samples=(None if phi is None else phi.tobytes(), None if f is None else f.tobytes()),
        f0=1.0 if f is None else float(f[0]),
    )


def _sample(name: str, profile: Profile | None) -> Array | None:
    if profile is None:
        return None
    if not callable(profile):
        raise InputError(f"{name} must be a function of y, not {brief(profile)}")
    try:
        values = np.broadcast_to(np.asarray(profile(_PROBES.copy()), float), _PROBES.shape)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must take an array of y and give one value for each") from error
    if not (np.all(np.isfinite(values) & (values >= 0)) and values[0] > 0):
        raise InputError(f"{name} must be finite, not negative, and above zero at y = 0")
    return values


def _profile_integral(profile: Profile, q: Array, power: Array) -> Array:
    """integral of profile(q u) (1 - u)^power du, in t = (1 - u)^(power + 1) to suit any power."""
    y = -q[..., None] * np.expm1(_LOG_NODES / (power[..., None] + 1))
    values = np.broadcast_to(np.asarray(profile(y.ravel()), float), y.size).reshape(y.shape)
    return np.asarray(values @ WEIGHTS / (power + 1))
