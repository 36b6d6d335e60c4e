"""The correlations against the package ht, hand arithmetic and the true solutions."""

import math

import numpy as np
import pytest
from pytest import approx
from tabulated import reference

from ductref.analytic import evaluate, models
from ductref.analytic.catalogue import find
from ductref.analytic.correlations import x_star as correlations
from ductref.analytic.correlations.regenerator import klinkenberg, thomas
from ductref.cases import Case, InputError

DUCTS = [m for m in models() if m.kind == "correlation" and m.problem != "regenerator"]

# From ht 1.2.0 at Gz = 0.5, 10, 300 and 1e4; Baehr and Stephan's with Pr = 1e60.
FROM_HT = {
    "hausen": [3.6925790591517784, 4.22339759969488, 10.836206196139322, 37.80023657353452],
    "sieder-tate": [1.4762829783304257, 4.007248523459304, 12.451452871528351, 40.07248523459303],
    "baehr-stephan": [
        3.6811627909843048,
        4.163371057137468,
        10.226807696492703,
        33.810530138911766,
    ],
}


def value(spec, problem, boundary, x_star):
    x = np.sort(np.atleast_1d(x_star)) * {"pipe": 2, "channel": 32 / 3}[problem]
    found = evaluate(spec, Case(problem=problem, boundary=boundary, x=x.tolist()))
    (name,) = {"nusselt", "nusselt_mean"} & set(found)
    return name, found[name].values


@pytest.mark.parametrize("name", FROM_HT)
def test_against_ht(name):
    quantity, found = value(name, "pipe", "value", 1 / np.array([0.5, 10, 300, 1e4]))
    assert quantity == "nusselt_mean"
    assert found[::-1] == approx(FROM_HT[name], rel=1e-13)


@pytest.mark.parametrize(
    ("spec", "problem", "boundary", "quantity", "expected"),
    [
        ("edwards", "pipe", "value", "nusselt_mean", 3.66 + 65 / 5),
        ("edwards", "channel", "value", "nusselt_mean", 7.54 + 30 / 2.6),
        ("vdi", "pipe", "value", "nusselt_mean", math.cbrt(49.027896 + 0.343 + 15.45**3)),
        ("vdi", "pipe", "flux", "nusselt_mean", math.cbrt(4.364**3 + 0.216 + 18.93**3)),
        ("vdi", "channel", "value", "nusselt_mean", math.cbrt(7.541**3 + 18.41**3)),
        ("shah", "pipe", "value", "nusselt", 10.07),
        ("shah:switch=0", "pipe", "value", "nusselt", 3.657 + 6.874 * math.exp(-0.0572)),
        ("shah", "pipe", "flux", "nusselt_mean", 19.53),
        ("shah:switch=1e-4", "pipe", "flux", "nusselt_mean", 76.564),
        ("grigull-tratz", "pipe", "value", "nusselt", 3.655 + 6.874 * math.exp(-0.0572)),
        ("grigull-tratz", "pipe", "flux", "nusselt", 4.364 + 8.68 * math.exp(-0.041)),
        ("leveque", "pipe", "value", "nusselt", 10.76732),
    ],
)
def test_where_the_powers_are_round(spec, problem, boundary, quantity, expected):
    name, found = value(spec, problem, boundary, 1e-3)
    assert (name, found[0]) == (quantity, approx(expected, rel=1e-13))


def test_the_fractional_powers():
    decay = math.exp(-0.488 * math.log(20) - 1.144)
    assert correlations.shah(0.02) == approx(3.657 + 6.874 * decay, rel=1e-13)
    assert correlations.grigull_tratz(0.02) == approx(3.655 + 6.874 * decay, rel=1e-13)
    decay = math.exp(-0.506 * math.log(20) - 0.82)
    assert correlations.grigull_tratz_flux(0.02) == approx(4.364 + 8.68 * decay, rel=1e-13)


def test_shah_switches_after_the_stated_point():
    assert correlations.shah(0.01) == approx(1.077 * math.cbrt(100) - 0.7)
    assert correlations.shah_flux([0.03, 0.031]) == approx(
        [1.953 / math.cbrt(0.03), 4.364 + 0.0722 / 0.031]
    )


@pytest.mark.parametrize("declared", DUCTS, ids=lambda m: m.function.__name__)
def test_each_is_finite_credited_and_guarded(declared):
    keys = {"problem": declared.problem, "boundary": declared.boundaries[0], "x": [1e-12, 1, 1e6]}
    needed = {"prandtl": 0.7} if declared.flows == ("developing",) else {}
    needed |= {"radius_ratio": 0.3} if declared.problem == "annulus" else {}
    case = Case(**keys, **needed, flow=declared.flows[0])
    assert find(declared.name, case, declared.quantities[0])[0] is declared
    assert np.isfinite(evaluate(declared.name, case)[declared.quantities[0]]).all()
    assert "second-hand" in declared.source
    with pytest.raises(InputError, match="positive"):
        declared.function([1, 0], **needed)


def test_the_regenerator_formulas():
    assert klinkenberg(4, 9) == approx((1 + math.erf(1 + 1 / 24 + 1 / 16)) / 2, rel=1e-14)
    bell = math.exp(-9) / (math.sqrt(math.pi) * 6)
    assert thomas(1, 16) == approx((math.erfc(-3) + bell) / 2, rel=1e-14)


@pytest.mark.parametrize("function", [klinkenberg, thomas])
def test_they_follow_the_truth_in_retarded_time(function):
    for row in reference("regenerator", capacity_ratio="1.0", xi="5.0"):
        assert function(5, float(row["eta"]), 1.0) == approx(float(row["fluid"]), abs=0.005)
    assert function(4, [0, 3.9, 22], 0.5).tolist() == [0, 0, function(4, 9)]


def test_they_fail_quietly_at_the_first_instant():
    assert klinkenberg([0, 3], 0).tolist() == [1, 1]
    assert np.isnan(thomas([0, 3], 0)).all()
