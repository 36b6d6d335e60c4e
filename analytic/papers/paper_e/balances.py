"""Paper E's two balances, and the depths and exponents that follow from them.

The first balance is the equation integrated across the layer, and the second is the same after
multiplying by theta^k. In the entry stage theta = a (1 - y/q)^n, with a = 1 under a fixed value
and a = q / (n f(0)) under a flux. With n held fixed, each balance gives the x at which the layer
is q deep.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases import InputError
from ductref.cases.notation import Array

from .film import NODES, WEIGHTS, FilmProfiles

LARGEST_EXPONENT = 1e6
"""The top of the search for n. A margin: f = 1 + 1e5 y^2 needs n2 = 224."""
LOG_DEPTHS = -25 * np.linspace(1, 0, 181) ** 2
"""ln q where n1(q) is solved for; it is interpolated between them."""
FULL_DEPTH = np.ones(())
"""The depth of a layer that fills the film."""
_LOG_DEPTH_MARGIN = 20
"""The search for ln q starts this far below ln sqrt(x), the scale of a layer's depth."""
_ROOT_TOLERANCE = 1e-15
"""A few roundings, for the logarithms and the mismatches that are solved for here."""
_END_TOLERANCE = 1e-12
"""A margin on rounding: an end of a bracket with a smaller mismatch counts as the root."""


def distance(film: FilmProfiles, q: Array, n: Array, *, explicit: bool = False) -> Array:
    """The x at which the layer is q deep, by the first balance or else by equation 9."""
    if explicit:
        # Equation 9 is a cubic in s = (A x)^(1/2):  q = s + w^2 s^3 / 3.
        w = np.sqrt(np.maximum(3 * _curvature_term(film, n), 1e-100))
        s = 2 / w * np.sinh(np.arcsinh(1.5 * w * q) / 3)
        return np.asarray(s**2 / (2 * n * (n + 1) * film.f0))
    if film.fixed_flux:
        return q**2 * film.velocity_integral(q, n) / (n * film.f0)
    if film.has_closed_form:
        return q**2 * (1 - 2 * _curvature_term(film, n) * q**2) / (2 * n * (n + 1) * film.f0)
    velocity_moment = film.velocity_moment(q[..., None] * NODES, n[..., None] - 1)
    return np.asarray(q**2 * ((NODES * velocity_moment) @ WEIGHTS) / film.f0)


def depth(film: FilmProfiles, x: Array, n: Array, *, explicit: bool) -> Array:
    """The layer's depth q at an x where it does not yet fill the film: `distance` inverted."""
    if explicit:
        s = np.sqrt(2 * n * (n + 1) * film.f0 * x)
        return np.asarray(s + _curvature_term(film, n) * s**3)
    if film.has_closed_form:
        s = np.sqrt(2 * n * (n + 1) * film.f0 * x)
        return np.asarray(s * np.sqrt(2 / (1 + np.sqrt(1 - 8 * _curvature_term(film, n) * s**2))))

    def mismatch(log_q: Array, x: Array, n: Array) -> Array:
        return np.log(distance(film, np.exp(log_q), n) / x)

    return np.exp(rising_root(mismatch, np.log(x) / 2 - _LOG_DEPTH_MARGIN, 0.0, x, n))


def _curvature_term(film: FilmProfiles, n: Array) -> Array:
    """What the parabola adds to equations 7 and 9:  3 l / (2 (n + 2) (n + 3))."""
    return 3 * film.curvature / (2 * (n + 2) * (n + 3))


def _second_balance_ratio(film: FilmProfiles, q: Array, n: Array) -> Array:
    """The right-hand side of the second balance, over what enters through the surface."""
    # 1 - k integral f theta^(k-1) theta_y^2 dy / (theta(0)^k flux)
    k = film.moment
    return 1 - k * n * film.diffusivity_integral(q, (k + 1) * n - 2)


def _second_balance_distance(film: FilmProfiles, q: Array, n: Array) -> Array:
    """The x at which the second balance makes the layer q deep; inf if it never does."""
    if film.is_worked_case:  # equation 8
        curvature_term = 3 * film.curvature * q**2 / (2 * (n + 1) * (2 * n + 3))
        return q**2 * (1 - curvature_term) * (2 * n - 1) / (4 * n * (n - 1) * (2 * n + 1))
    s, n_s = q[..., None] * NODES, n[..., None]
    power = (film.moment + 1) * n_s
    surface_rise = film.velocity_integral(s, power) if film.fixed_flux else 0.0
    stored = n_s * film.velocity_moment(s, power - 1) + surface_rise
    ratio = _second_balance_ratio(film, s, n_s)
    rate = np.divide(NODES * stored, ratio, out=np.full(s.shape, np.inf), where=ratio > 0)
    return np.asarray(q**2 * (rate @ WEIGHTS) / (n * film.f0))


def entry_exponent(film: FilmProfiles, q: Array) -> Array:
    """n1(q), at which the two balances give the same x."""
    return _solve_exponent(
        lambda n, q: distance(film, q, n) / _second_balance_distance(film, q, n) - 1,
        np.maximum(q, 1e-100),
    )


@lru_cache(maxsize=64)
def interpolated_entry_exponent(film: FilmProfiles) -> Callable[[Array], Array]:
    """The entry exponent n1 as a spline in ln q."""
    from scipy.interpolate import make_interp_spline

    log_n = np.log(entry_exponent(film, np.exp(LOG_DEPTHS)))
    spline = make_interp_spline(LOG_DEPTHS, log_n, k=7)
    return lambda log_q: np.exp(spline(np.maximum(log_q, LOG_DEPTHS[0])))


@lru_cache(maxsize=64)
def developed_exponent(film: FilmProfiles) -> float:
    """n2, at which the two balances give the same rate of change of t1, at t1 = 0.

    integral phi g (1 - y)^(k n) / integral phi g = `_second_balance_ratio`, where
    g = d(theta)/d(t1) is 1 - (1 - y)^n under a fixed value and 1 under a flux.
    """

    def mismatch(n: Array, q: Array) -> Array:
        weighted = film.velocity_integral(q, film.moment * n)
        unweighted = film.velocity_integral(q, 0 * n)
        if not film.fixed_flux:
            weighted = weighted - film.velocity_integral(q, (film.moment + 1) * n)
            unweighted = unweighted - film.velocity_integral(q, n)
        return _second_balance_ratio(film, q, n) - weighted / unweighted

    return float(_solve_exponent(mismatch, FULL_DEPTH))


def _solve_exponent(mismatch: Callable[[Array, Array], Array], q: Array) -> Array:
    """The n at which a mismatch that rises with n is zero. Below 1 the profile has a corner."""
    log_n = rising_root(
        lambda log_n, q: mismatch(np.exp(log_n), q), 1e-9, np.log(LARGEST_EXPONENT), q
    )
    if np.isnan(log_n).any():
        raise InputError(
            f"the two balances agree at no exponent from 1 to {LARGEST_EXPONENT:g} "
            "for this velocity and diffusivity"
        )
    return np.asarray(np.exp(log_n))


def rising_root(
    rising: Callable[..., Array], low: ArrayLike, high: ArrayLike, *args: Array
) -> Array:
    """The root of each rising function, or NaN. One that rounding put outside is at the end."""
    from scipy.optimize.elementwise import find_root

    ends = np.asarray(low, float), np.asarray(high, float)
    found: Any = find_root(
        rising, ends, args=args, tolerances={"xatol": _ROOT_TOLERANCE, "fatol": _ROOT_TOLERANCE}
    )
    nearest = np.where(found.f_bracket[0] > 0, *ends)
    outside = (found.status == -1) & (np.min(np.abs(found.f_bracket), axis=0) < _END_TOLERANCE)
    return np.where(outside, nearest, np.where(found.success, found.x, np.nan))
