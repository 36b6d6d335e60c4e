"""How accurate paper E says its method is, and the solutions that it compares with."""

import numpy as np

from ductref.analytic import film_integral
from ductref.cases import Case

from ...scoring.lazy_reference import LazyReference
from .finding import TOLERANCE, Outcome, finding, holds_if
from .measuring import duct, max_error, stations, valid_range

_LOOSE = 0.05
"""The tolerance for claims such as "agrees well". The rows of table 1 differ by about this."""
_X = np.union1d(stations(1e-4, per_decade=10), stations(0.07, 0.2, per_decade=500))
"""Stations, closest together around the jump between the method's stages, where its error peaks."""


def _film(curvature: float = 1.0) -> LazyReference:
    return duct("film", 1e-4, curvature=curvature)


@finding("e-agreement", "The method agrees well with known data")
def agreement() -> Outcome:
    parabolic, flat = (max_error("film-integral", _film(c), _X, "nusselt_mean") for c in (1.0, 0.0))
    local, theta = (
        max(max_error("film-integral", _film(c), _X, name) for c in (1.0, 0.0))
        for name in ("nusselt", "theta")
    )
    return Outcome(
        holds_if(max(parabolic, flat) <= _LOOSE),
        f"For x from 1e-4 to 10 the mean Nu, which is what the paper compares, is off by at most "
        f"{parabolic:.1%} at curvature 1 and {flat:.1%} at curvature 0 (tolerance {_LOOSE:.0%}). "
        f"The local Nu is off by up to {local:.0%}, and theta by up to {theta:.2f}.",
    )


@finding("e-moment", "k = 1 is the most accurate moment", rebuilt=True)
def moment() -> Outcome:
    """Compare the moments with like options, since the paper's constants are for k = 1 alone."""
    models = [f"film-integral:moment={k},n1=local,n2=solved,depth=implicit" for k in range(1, 7)]
    error = np.array(
        [
            [max_error(model, _film(curvature), _X, name) for model in models]
            for curvature in (1.0, 0.0)
            for name in ("nusselt_mean", "nusselt", "theta")
        ]
    )
    wins = np.sum(error[:, 0] < error[:, 1:].min(axis=1))
    return Outcome(
        holds_if(wins == len(error)),
        f"For k from 1 to 6 the largest error in the mean Nu at curvature 1 is "
        f"{', '.join(f'{e:.1%}' for e in error[0])}. k = 1 has the least error in {wins} of "
        f"{len(error)} comparisons: mean Nu, local Nu and theta, at curvature 0 and 1.",
    )


@finding("e-constant-exponent", "The choice of a constant n1 hardly matters")
def constant_exponent() -> Outcome:
    ends = (1.7808, 1.96)
    low, high = (film_integral(_X, n1=n1)["nusselt_mean"] for n1 in ends)
    change = np.abs(high / low - 1).max()
    errors = [max_error(f"film-integral:n1={n1}", _film(), _X, "nusselt_mean") for n1 in ends]
    return Outcome(
        holds_if(change <= _LOOSE),
        f"At curvature 1, going from n1 = {ends[0]} to {ends[1]} moves the mean Nu by at most "
        f"{change:.1%} (tolerance {_LOOSE:.0%}). Its largest error goes from {errors[0]:.1%} to "
        f"{errors[1]:.1%}.",
    )


def _claimed_range(model: str, first: float, last: float) -> Outcome:
    theta, local, mean = (
        max_error(model, _film(), stations(first, last), name)
        for name in ("theta", "nusselt", "nusselt_mean")
    )
    return Outcome(
        holds_if(theta <= TOLERANCE),
        f"For x from {first:g} to {last:g} at curvature 1, theta is off by up to {theta:.2g}, the "
        f"local Nu by {100 * local:.2g}% and the mean Nu by {100 * mean:.2g}%. Theta is within the "
        f"tolerance of {TOLERANCE} {valid_range(model, _film())}.",
    )


@finding("e-vyazovov-range", "Vyazovov's three terms hold for x >= 0.01")
def vyazovov_range() -> Outcome:
    return _claimed_range("film-series:terms=3", 0.01, 10.0)


@finding("e-penetration-range", "Penetration theory holds for x < 0.01")
def penetration_range() -> Outcome:
    return _claimed_range("film-penetration", 1e-4, 0.01)


@finding("e-turbulent", "The method serves turbulent films too")
def turbulent() -> Outcome:
    """Test the method with the eddy diffusivity a y^2, which takes hold near x = 1 / a."""
    found = {}
    for a in (10.0, 1e3, 1e5):
        x = stations(1e-2 / a, 1e3 / a, per_decade=10)
        keys = {"velocity": 1, "diffusivity": f"1 + {a:g}*y^2", "x": [x[0], x[-1]]}
        reference = LazyReference(Case(problem="film", accuracy=1e-4, **keys).quickest())
        found[a] = [
            max_error("film-integral", reference, x, name) for name in ("nusselt_mean", "nusselt")
        ]
    mean, local = np.array(list(found.values())).T
    listed = ", ".join(f"{e:.1%} at a = {a:g}" for e, a in zip(mean, found, strict=True))
    return Outcome(
        holds_if(mean.max() <= _LOOSE),
        f"With phi = 1 and f = 1 + a y^2, for a x from 0.01 to 1000, the mean Nu is off by up to "
        f"{listed} (tolerance {_LOOSE:.0%}). The local Nu is off by up to {local.max():.0%}.",
    )


@finding("e-extensions", "The method extends to sources and to nonlinear problems")
def extensions() -> Outcome:
    return Outcome("cannot be checked", "The paper gives no formulas for these.")
