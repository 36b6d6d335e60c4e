"""Slips in what a user types: an infinite Bi, a power without brackets, and reversed spacings."""

import json

import numpy as np
import pytest

from ductref.cases import Case
from ductref.validation import converge, score

PIPE = Case(problem="pipe", x=[1e-6, 1e-5, 1e-4], y=[0.5], accuracy=1e-5).quickest()
DEVELOPED = PIPE.replace(x=[2, 4])
NUSSELT = 3.656793


def hints(candidate, case, **options):
    return " ".join(json.loads(score(candidate, case, **options).attrs["scores"])[0]["hints"])


@pytest.mark.parametrize(
    "candidate", ["Nu = (4.36 + 2*Bi)/(1 + 0.55*Bi)", lambda biot: {"nusselt": biot / biot}]
)
def test_an_infinite_biot_number_is_named(candidate):
    assert "is infinite in this case" in hints(candidate, DEVELOPED)


def test_bi_is_not_blamed_for_another_nan():
    assert "infinite" not in hints("Nu = sqrt(-Bi)", DEVELOPED.replace(boundary="biot", biot=2))
    assert "infinite" not in hints("Nu = sqrt(-x)", DEVELOPED)


@pytest.mark.parametrize(
    ("formula", "cure"),
    [
        ("Nu = 1.077*Gz^1/3", "write ^(1/3), and the mean error falls"),
        ("Nu = 1.077*x_star ** -1 / 3", "write **(-1/3), and"),
        ("Nu = 1.077*Gz/Gz^2/3 + x^2/2", "^(2/3)"),
        ("Nu = 1e-4*Gz^1/3", "write ^(1/3)"),
    ],
)
def test_a_fractional_power_needs_brackets(formula, cure):
    assert cure in hints(formula, PIPE)


@pytest.mark.parametrize("formula", ["Nu = 5 + x^2/200", f"Nu = {NUSSELT}*2^1/2"])
def test_a_power_that_is_meant_to_be_divided_gets_no_hint(formula):
    assert "brackets" not in hints(formula, DEVELOPED)


def series(spacing, power=-2):
    runs = [
        {"x": 2 + 9 * (np.arange(n) + 0.5) / n, "nusselt": np.full(n, NUSSELT + 0.1 * n**power)}
        for n in (2, 4, 8)
    ]
    return converge(runs, DEVELOPED, spacing, min_order=0.5)["series"][0]


@pytest.mark.parametrize(
    ("spacing", "cure"), [([2, 4, 8], "cell counts"), ([0.1, 0.2, 0.4], "in the order of")]
)
def test_reversed_spacings_are_named(spacing, cure):
    found = series(spacing)
    assert not found["passed"]
    assert found["reason"].startswith("the spacings look reversed")
    assert cure in found["hints"][0]


@pytest.mark.thorough
def test_a_solver_that_diverges_is_not_excused_by_its_spacings():
    assert series([0.4, 0.2, 0.1], power=1)["reason"].startswith("diverging")
