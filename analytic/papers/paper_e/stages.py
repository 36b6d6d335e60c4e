"""How paper E's exponent runs along the film, and the profile that it gives at each x."""

from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ductref.cases import InputError
from ductref.cases.notation import Array

from ...running_mean import running_mean
from .balances import (
    FULL_DEPTH,
    LOG_DEPTHS,
    depth,
    distance,
    interpolated_entry_exponent,
    rising_root,
)
from .film import FilmProfiles

Rule = Literal["local", "piecewise", "polynomial"]


class IntegralMethod(NamedTuple):
    """A film, and the options with their defaults filled in."""

    film: FilmProfiles
    n1: float | Rule
    n2: float
    explicit: bool
    splice: float

    def distance(self, q: Array, n: Array | float) -> Array:
        """The x at which a layer with the exponent n is q deep."""
        return distance(self.film, q, np.asarray(n), explicit=self.explicit)


class EntryStage(NamedTuple):
    """The entry stage: its exponent at each x, its end x1, and where the exponent is not smooth."""

    exponent: Callable[[Array], Array]
    end: float
    breaks: tuple[float, ...] = ()


class Layer(NamedTuple):
    """The profile (1 - y/q)^n at each x, before theta's amplitude and offset are applied."""

    n: Array
    q: Array
    developed_length: Array
    """The distance since the layer filled the film, or 0."""
    bulk: Array
    """The flow-weighted mean of the profile."""
    flux: Array
    """f(0) n / q, the flux of the profile."""

    @property
    def nusselt(self) -> Array:
        """The local Nu (equation 13), in both stages and for both surfaces, since t1 cancels."""
        return self.flux / (1 - self.bulk)


def layer(method: IntegralMethod, x: Array) -> Layer:
    """The layer at each x of a flat array."""
    stage = entry_stage(method)
    in_entry = x < stage.end
    n, filled_at = np.full(x.shape, method.n2), np.full(x.shape, stage.end)
    n[in_entry] = stage.exponent(x[in_entry])
    filled_at[in_entry] = method.distance(FULL_DEPTH, n[in_entry])
    return _layer_with_exponent(method, x, n, filled_at)


def _layer_with_exponent(method: IntegralMethod, x: Array, n: Array, filled_at: Array) -> Layer:
    film, growing = method.film, x < filled_at
    q = np.ones(x.shape)
    q[growing] = depth(film, x[growing], n[growing], explicit=method.explicit)
    bulk = q * film.velocity_integral(q, n) / film.flow
    return Layer(n, q, np.maximum(x - filled_at, 0), bulk, film.f0 * n / q)


def nusselt_mean(method: IntegralMethod, x: Array, local: Layer) -> Array:
    """The mean Nu: at a fixed value equation 14, plus Nu beyond x1; under a flux Nu's average."""
    if method.film.fixed_flux:
        return _average_nusselt(method)(x)
    bulk = np.where(x < entry_stage(method).end, local.bulk, _bulk_at_end(method))
    return np.asarray(
        (local.nusselt * local.developed_length - method.film.flow * np.log1p(-bulk)) / x
    )


@lru_cache(maxsize=64)
def _bulk_at_end(method: IntegralMethod) -> float:
    """The bulk as the entry stage ends."""
    n = entry_stage(method).exponent(np.array([entry_stage(method).end]))
    return float(method.film.velocity_integral(FULL_DEPTH, n)[0]) / method.film.flow


@lru_cache(maxsize=64)
def _average_nusselt(method: IntegralMethod) -> Callable[[Array], Array]:
    stage = entry_stage(method)
    # A steep f packs the change of n1 against x1, so the panels shrink toward it.
    toward_end = stage.end * (1 - 0.5 ** np.arange(1, 24))
    spliced = np.linspace(stage.breaks[-1], stage.end, 64) if method.splice else ()
    return running_mean(
        lambda x: layer(method, x.ravel()).nusselt.reshape(x.shape),
        inlet_power=-0.5,
        stop=stage.end,
        breaks=[*stage.breaks, *toward_end, *spliced],
    )


def entry_stage(method: IntegralMethod) -> EntryStage:
    """The entry stage that the options describe."""
    if method.n1 == "local":
        stage = _local_stage(method)
    elif method.n1 == "piecewise":
        stage = _piecewise_stage(method)
    elif method.n1 == "polynomial":
        stage = _polynomial_stage(method)
    else:
        n1 = float(method.n1)
        stage = EntryStage(lambda x: np.full(x.shape, n1), float(method.distance(FULL_DEPTH, n1)))
    return _spliced_stage(method, stage) if method.splice else stage


@lru_cache(maxsize=64)
def _local_stage(method: IntegralMethod) -> EntryStage:
    """The entry stage with n1(q), at the first q that each x reaches."""
    from scipy.interpolate import make_interp_spline

    n1 = interpolated_entry_exponent(method.film)
    table = np.log(method.distance(np.exp(LOG_DEPTHS), n1(LOG_DEPTHS)))
    log_x, reached = make_interp_spline(LOG_DEPTHS, table, k=7), np.maximum.accumulate(table)

    def exponent(x: Array) -> Array:
        wanted = np.clip(np.log(np.maximum(x, 1e-300)), reached[0], reached[-1])
        above = np.maximum(np.searchsorted(reached, wanted), 1)
        bracket = LOG_DEPTHS[above - 1], LOG_DEPTHS[above]
        return n1(rising_root(lambda log_q, wanted: log_x(log_q) - wanted, *bracket, wanted))

    return EntryStage(exponent, float(np.exp(reached[-1])))


def _piecewise_stage(method: IntegralMethod) -> EntryStage:
    """The entry stage with a constant n1 in each quarter of q."""
    n1 = interpolated_entry_exponent(method.film)
    joints = np.array([1, 2, 3]) / 4
    pieces = n1(np.log(np.array([1, 3, 5, 7]) / 8))
    breaks = np.maximum.accumulate(method.distance(joints, n1(np.log(joints))))
    end = float(method.distance(FULL_DEPTH, pieces[-1]))
    if end <= breaks[-1]:
        raise InputError("n1=piecewise cannot follow this film's exponent; use n1=local")
    return EntryStage(lambda x: pieces[np.searchsorted(breaks, x)], end, tuple(breaks.tolist()))


def _polynomial_stage(method: IntegralMethod) -> EntryStage:
    """The entry stage with n1 as a parabola in x (equation 16)."""
    local = _local_stage(method)
    fitted_at = local.end * np.array([0, 0.5, 1])
    n1 = Polynomial.fit(fitted_at, local.exponent(fitted_at), 2)
    if n1.linspace(1001)[1].min() <= 1:
        raise InputError("n1=polynomial falls below 1 for this film; use n1=local")
    return EntryStage(lambda x: np.asarray(n1(x)), local.end)


def _spliced_stage(method: IntegralMethod, unspliced: EntryStage) -> EntryStage:
    """The entry stage whose exponent reaches n2 just as a layer with n2 fills the film."""
    end = float(method.distance(FULL_DEPTH, method.n2))
    start = (1 - method.splice) * min(unspliced.end, end)

    def exponent(x: Array) -> Array:
        n1 = unspliced.exponent(np.minimum(x, start))
        return n1 + (method.n2 - n1) * np.maximum(x - start, 0) / (end - start)

    return EntryStage(exponent, end, (*(b for b in unspliced.breaks if b < start), start))
