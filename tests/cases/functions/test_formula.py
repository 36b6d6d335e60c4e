"""Formulas give what Python's arithmetic gives, or one clear error."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ductref.cases import InputError
from ductref.cases.functions.formula import Formula


def value(text, x=2.0):
    return Formula.parse(text, ["x", "odd name"])({"x": x, "odd name": 7})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3 - 8/4/2", 6),
        ("-x^2", -4),
        ("2^3^2", 512),
        ("2**-x*8", 2),
        ("(-8)/-x", 4),
        ("1.e1 + .5E-1", 10.05),
        ("3 \u00d7 x \u2212 1", 5),
        ("erf(1) + erfc(1)", 1),
        ("j0(2.404825557695773) + besseli(0.5, x)", math.sinh(2) / math.sqrt(math.pi)),
        ("ln(e) + log10(100) + EXP(0) + cos(pi)", 3),
        ("where(1 < x <= 2, 5, 1/0)", 5),
        ("3 < x < 5", 0),
        ("x > 1 & x < 0 | not x == 3", 1),
        ("max(1, x, -3) + min(x, 0) + mod(7, x) + step(0)", 4),
        ("`odd name`*x", 14),
        ("9^9^9", math.inf),
        ("+".join(["x"] * 4000), 8000),
    ],
    ids=lambda given: str(given)[:30],
)
def test_values(text, expected):
    assert value(text) == approx(expected)


def test_a_nan_does_not_vanish_into_a_branch():
    assert np.isnan(value("where(sqrt(-x) > 1, 1, 2)"))
    assert np.isnan(value("max(sqrt(-x), 1)"))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("1 + 2x", "column 6, '1 + 2>>>x': expected an operator"),
        ("(1 + x", "column 7, '(1 + x>>>': expected ')'"),
        ("1 + x)", "column 6, '1 + x>>>)': ')' closes nothing"),
        ("1 + * 2", "column 5"),
        ("", "expected a number"),
        ("X + 1", "did you mean 'x'"),
        ("sqr(x)", "did you mean 'sqrt'"),
        ("sin x", "write sin(...)"),
        ("where(x, 1)", "takes 3 arguments, not 2"),
        ("x.real", "column 2"),
        ("__import__('os')", "unknown function"),
        ("[x for x in x]", "column 1"),
        ("(" * 200 + "x" + ")" * 200, "nested more than 100"),
        ("-" * 500 + "x", "nested more than 100"),
        ("x^" * 500 + "x", "nested more than 100"),
        ("x+" * 6000, "longer than 10,000"),
    ],
    ids=lambda given: given[:30],
)
def test_mistakes_are_shown_at_their_place(text, says):
    with pytest.raises(InputError) as caught:
        value(text)
    assert says in str(caught.value)


PIECES = [
    "x",
    "2",
    "1e999",
    ".",
    "(",
    ")",
    ",",
    "+",
    "-",
    "^",
    "**",
    "<",
    "=",
    "==",
    "not ",
    " or ",
]
PIECES += ["jv(", "where(", "max(", "gamma(", "`", "\n", "\u0663", "\u00b2", "e", "/"]


@settings(derandomize=True, max_examples=600, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20))
def test_any_text_gives_numbers_or_one_line(text):
    try:
        outcome = value(text, np.array([-1.0, 0.0, 1e300]))
    except InputError as error:
        outcome = str(error)
    assert "\n" not in outcome if isinstance(outcome, str) else outcome.dtype == float


TREES = st.recursive(
    st.integers(1, 9).map(lambda n: (str(n), float(n))),
    lambda trees: st.tuples(trees, st.sampled_from("+-*"), trees).map(
        lambda t: (
            f"({t[0][0]}{t[1]}{t[2][0]})",
            {"+": t[0][1] + t[2][1], "-": t[0][1] - t[2][1], "*": t[0][1] * t[2][1]}[t[1]],
        )
    ),
    max_leaves=12,
)


@settings(derandomize=True, deadline=None)
@given(TREES)
def test_random_arithmetic(tree):
    assert value(tree[0]) == tree[1]
