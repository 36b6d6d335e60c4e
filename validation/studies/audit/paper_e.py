"""Paper E: its table, its equations, and the accuracy that it claims for its method."""

import numpy as np
from numpy.polynomial import Polynomial

from ductref.analytic import film_integral, film_n1, film_n2, film_series
from ductref.cases import Case
from ductref.cases.notation import Array

from ...scoring.lazy_reference import LazyReference
from .finding import (
    LAST_X,
    TOLERANCE,
    Finding,
    duct,
    finding,
    holds_if,
    max_error,
    misprint_if,
    stations,
    valid_range,
)
from .printed import Cell, agreeing, cells, recompute, reproduction, unchecked, units_off

_DEVELOPED_X = 1e6
"""An x that stands for infinity, to well within the printed digits."""
_ROUNDING = 1e-9
"""How far two evaluations of one exact formula may differ."""
_LOOSE = 0.05
"""The tolerance for claims such as "agrees well". The rows of table 1 differ by about this."""
_X = np.union1d(stations(1e-4, per_decade=10), stations(0.07, 0.2, per_decade=500))
"""Stations, closest together around the jump between the method's stages, where its error peaks."""


def _station(cell: Cell) -> tuple[float, float]:
    return min(cell.where("x"), _DEVELOPED_X), cell.where("curvature")


def _integral(cell: Cell) -> Array:
    x, curvature = _station(cell)
    return film_integral(x, curvature=curvature, n1=cell.where("n1"))["nusselt_mean"]


def _series(cell: Cell, terms: int | None = None) -> Array:
    x, curvature = _station(cell)
    return film_series(x, curvature=curvature, terms=terms)["nusselt_mean"]


@finding("e-table-1", "Table 1: the mean Nu with n1 = 1.7808, for both velocity profiles")
def table_1() -> Finding:
    return reproduction(recompute(cells("E", "1", n1="1.7808"), _integral))


@finding("e-table-1-upper", "Table 1: the mean Nu with n1 = 1.96")
def table_1_upper() -> Finding:
    return reproduction(recompute(cells("E", "1", n1="1.96"), _integral))


@finding("e-table-1-piecewise", "Table 1: the mean Nu with a piecewise n1")
def table_1_piecewise() -> Finding:
    table = cells("E", "1", n1="piecewise")
    return unchecked(table, f"The pieces behind these {len(table)} numbers are not stated.")


@finding("e-table-1-vyazovov", "Table 1: Vyazovov's mean Nu, recomputed as three terms")
def table_1_vyazovov() -> Finding:
    table = cells("E", "1", source="vyazovov")
    return reproduction(
        recompute(table, lambda cell: _series(cell, terms=3)),
        f"The whole series is within one unit of {agreeing(recompute(table, _series))} of them.",
    )


@finding("e-table-1-hatta", "Table 1: Hatta's mean Nu, recomputed as the whole series")
def table_1_hatta() -> Finding:
    return reproduction(recompute(cells("E", "1", source="hatta"), _series))


@finding("e-table-1-seban-faghri", "Table 1: the mean Nu quoted from Seban and Faghri")
def table_1_seban_faghri() -> Finding:
    table = cells("E", "1", source="seban-faghri")
    off = max(abs(float(cell.printed) / float(_series(cell)) - 1) for cell in table)
    return unchecked(
        table,
        f"These {len(table)} numbers come from a work that we do not have. They are up to "
        f"{off:.1%} from the whole series.",
    )


@finding("e-entry-exponent", "The exponents n1 = 1.7808 and 1.96 that table 1 uses")
def entry_exponent() -> Finding:
    start, end = film_n1([0.0, 1.0]).tolist()
    agree = abs(units_off("1.7808", start)) <= 1 and abs(units_off("1.96", end)) <= 1
    return Finding(
        "reproduced" if agree else "not reproduced",
        f"At curvature 1, equations 7 and 8 give {start:.5f} at q = 0 and {end:.4f} at q = 1.",
    )


@finding("e-developed", "The developed stage has n2 = 1.8 and Nu = 3.4417 at curvature 1")
def developed() -> Finding:
    exponent = film_n2()
    given, solved = (float(film_integral(_DEVELOPED_X, n2=n)["nusselt"]) for n in (1.8, exponent))
    true = _film().solution.at("nusselt", LAST_X).value
    agree = abs(units_off("1.8", exponent)) <= 1 and abs(units_off("3.4417", solved)) <= 1
    return Finding(
        "reproduced" if agree else "not reproduced",
        f"Equations 10 and 11 give n2 = {exponent:.5f} and Nu = {solved:.4f}, and n2 = 1.8 taken "
        f"as given leads to {given:.4f}. The true Nu is {true:.5f}.",
    )


def _flow_weighted_integral(curvature: float, q: float, n: int) -> float:
    """integral from 0 to q of (1 - l y^2) (1 - y/q)^n dy."""
    y = Polynomial([0.0, 1.0])
    return float(((1 - curvature * y**2) * (1 - y / q) ** n).integ()(q))


@finding("e-equation-10", "Equation 10 divides (n + 4) l by (n + 1)(n + 3)")
def equation_10() -> Finding:
    """Check the term against its meaning: the flow-weighted integral of the profile (1 - y)^n."""
    n = 2
    true = _flow_weighted_integral(1.0, 1.0, n)
    printed, mended = (n + 4) / ((n + 1) * (n + 3)), (n + 4) / ((n + 2) * (n + 3))
    return Finding(
        misprint_if(
            right_as_printed=abs(printed - true) <= _ROUNDING,
            right_once_mended=abs(mended - true) <= _ROUNDING,
        ),
        f"The term is l times the integral of (1 - y^2)(1 - y)^n, which is {true:.4f} at n = {n}. "
        f"The printed divisor gives {printed:.4f}, and (n + 2)(n + 3) gives {mended:.4f}.",
    )


def _cubic_coefficient(curvature: float) -> float:
    """c in  bulk = 3 q / ((3 - l)(n + 1)) - c q^3 / ((n + 1)(n + 2)(n + 3))."""
    n, q = 2, 0.5
    deficit = (q / (n + 1) - _flow_weighted_integral(curvature, q, n)) * 3 / (3 - curvature)
    return float(deficit * (n + 1) * (n + 2) * (n + 3) / q**3)


@finding("e-equations-13-14", "Equations 13 and 14 have 3 l for the coefficient of q^3")
def equations_13_and_14() -> Finding:
    curvature = np.array([0.0, 0.5, 1.0])
    true = np.array([_cubic_coefficient(value) for value in curvature])
    printed, mended = 3 * curvature, 6 * curvature / (3 - curvature)
    texts = (", ".join(f"{abs(v):.2f}" for v in values) for values in (true, printed, mended))
    return Finding(
        misprint_if(
            right_as_printed=np.abs(printed - true).max() <= _ROUNDING,
            right_once_mended=np.abs(mended - true).max() <= _ROUNDING,
        ),
        "At curvature l = 0, 0.5 and 1 the integral of the profile gives {}. The printed "
        "coefficient gives {}, and 6 l / (3 - l) gives {}.".format(*texts),
    )


@finding("e-moment-equations", "Two quadratics give n1 and n2 for any moment k in plug flow")
def moment_equations() -> Finding:
    residuals = []
    for k in range(1, 7):
        n1, n2 = float(film_n1(curvature=0.0, moment=k)), film_n2(curvature=0.0, moment=k)
        residuals += [(k + 1) * n1**2 - (k + 2) * n1 - 1, (k + 1) * n2**2 - k * n2 - 3]
    return Finding(
        holds_if(np.abs(residuals).max() <= _ROUNDING),
        "For k from 1 to 6, the exponents solved from the two balances meet the quadratics to "
        f"{np.abs(residuals).max():.0e} ({_ROUNDING:.0e} is allowed).",
    )


def _film(curvature: float = 1.0) -> LazyReference:
    return duct("film", 1e-4, curvature=curvature)


@finding("e-agreement", "The method agrees well with known data")
def agreement() -> Finding:
    parabolic, flat = (max_error("film-integral", _film(c), _X, "nusselt_mean") for c in (1.0, 0.0))
    local, theta = (
        max(max_error("film-integral", _film(c), _X, name) for c in (1.0, 0.0))
        for name in ("nusselt", "theta")
    )
    return Finding(
        holds_if(max(parabolic, flat) <= _LOOSE),
        f"For x from 1e-4 to 10 the mean Nu, which is what the paper compares, is off by at most "
        f"{parabolic:.1%} at curvature 1 and {flat:.1%} at curvature 0 (tolerance {_LOOSE:.0%}). "
        f"The local Nu is off by up to {local:.0%}, and theta by up to {theta:.2f}.",
    )


@finding("e-moment", "k = 1 is the most accurate moment", rebuilt=True)
def moment() -> Finding:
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
    return Finding(
        holds_if(wins == len(error)),
        f"For k from 1 to 6 the largest error in the mean Nu at curvature 1 is "
        f"{', '.join(f'{e:.1%}' for e in error[0])}. k = 1 has the least error in {wins} of "
        f"{len(error)} comparisons: mean Nu, local Nu and theta, at curvature 0 and 1.",
    )


@finding("e-constant-exponent", "The choice of a constant n1 hardly matters")
def constant_exponent() -> Finding:
    ends = (1.7808, 1.96)
    low, high = (film_integral(_X, n1=n1)["nusselt_mean"] for n1 in ends)
    change = np.abs(high / low - 1).max()
    errors = [max_error(f"film-integral:n1={n1}", _film(), _X, "nusselt_mean") for n1 in ends]
    return Finding(
        holds_if(change <= _LOOSE),
        f"At curvature 1, going from n1 = {ends[0]} to {ends[1]} moves the mean Nu by at most "
        f"{change:.1%} (tolerance {_LOOSE:.0%}). Its largest error goes from {errors[0]:.1%} to "
        f"{errors[1]:.1%}.",
    )


def _claimed_range(model: str, first: float, last: float) -> Finding:
    theta, local, mean = (
        max_error(model, _film(), stations(first, last), name)
        for name in ("theta", "nusselt", "nusselt_mean")
    )
    return Finding(
        holds_if(theta <= TOLERANCE),
        f"For x from {first:g} to {last:g} at curvature 1, theta is off by up to {theta:.2g}, the "
        f"local Nu by {100 * local:.2g}% and the mean Nu by {100 * mean:.2g}%. Theta is within the "
        f"tolerance of {TOLERANCE} {valid_range(model, _film())}.",
    )


@finding("e-vyazovov-range", "Vyazovov's three terms hold for x >= 0.01")
def vyazovov_range() -> Finding:
    return _claimed_range("film-series:terms=3", 0.01, 10.0)


@finding("e-penetration-range", "Penetration theory holds for x < 0.01")
def penetration_range() -> Finding:
    return _claimed_range("film-penetration", 1e-4, 0.01)


@finding("e-turbulent", "The method serves turbulent films too")
def turbulent() -> Finding:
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
    return Finding(
        holds_if(mean.max() <= _LOOSE),
        f"With phi = 1 and f = 1 + a y^2, for a x from 0.01 to 1000, the mean Nu is off by up to "
        f"{listed} (tolerance {_LOOSE:.0%}). The local Nu is off by up to {local.max():.0%}.",
    )


@finding("e-extensions", "The method extends to sources and to nonlinear problems")
def extensions() -> Finding:
    return Finding("cannot be checked", "The paper gives no formulas for these.")
