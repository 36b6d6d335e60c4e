"""The simulator against values found by other methods."""

import math
from collections import defaultdict

import numpy as np
import pytest
from exact import scale
from tabulated import reference

from ductref.cases import Case
from ductref.simulator import solve

TABLE_ERROR = 1e-11


def grouped(table, *columns):
    groups = defaultdict(list)
    for row in reference(table):
        groups[tuple(row[column] for column in columns)].append(row)
    return [pytest.param(rows, id="-".join(filter(None, key))) for key, rows in groups.items()]


def numbers(row, *columns):
    return {column: float(row[column]) for column in columns if row[column]}


def column(rows, name):
    return [float(row[name]) for row in rows if row[name]]


def assert_met(solved, name, where, expected, table_error=TABLE_ERROR):
    point = solved.sel(where)
    error, size = abs(point[name].item() - expected), scale(name, expected)
    # The tables write 0 for anything below 1e-14.
    slack = 1e-14 if expected == 0 else 0
    assert error <= 1e-8 * size + slack, (name, where)
    assert error <= point[f"{name}_uncertainty"].item() + table_error * size + slack, (name, where)


def test_the_tables_are_whole():
    assert (len(reference("ducts")), len(reference("regenerator"))) == (544, 96)


@pytest.mark.parametrize("rows", grouped("ducts", "problem", "boundary", "biot", "curvature"))
def test_every_duct_value(rows):
    first = rows[0]
    keys = numbers(first, "biot", "curvature") | {"x": column(rows, "x"), "y": column(rows, "y")}
    solved = solve(Case(problem=first["problem"], boundary=first["boundary"], **keys))
    for row in rows:
        assert_met(solved, row["quantity"], numbers(row, "x", "y"), float(row["value"]))


@pytest.mark.parametrize("rows", grouped("regenerator", "capacity_ratio"))
def test_every_regenerator_value(rows):
    keys = numbers(rows[0], "capacity_ratio")
    solved = solve(
        Case(problem="regenerator", xi=column(rows, "xi"), eta=column(rows, "eta"), **keys)
    )
    for row in rows:
        for name in ("fluid", "wall"):
            assert_met(solved, name, numbers(row, "xi", "eta"), float(row[name]))


def test_the_pipe_close_to_its_inlet():
    """By Talbot inversion in 30 digits, as the tables are."""
    solved = solve(Case(problem="pipe", x=[1e-8, 1e-7]))
    assert_met(solved, "nusselt", {"x": 1e-7}, 291.094130971115)
    assert_met(solved, "nusselt", {"x": 1e-8}, 628.487974148359)
    assert_met(solved, "bulk", {"x": 1e-7}, 0.999912559189118)
    assert_met(solved, "bulk", {"x": 1e-8}, 0.999981133706878)


@pytest.mark.parametrize(
    ("keys", "expected", "rounding"),
    [
        ({"problem": "pipe"}, 3.6567934578, 5e-11),
        ({"problem": "channel"}, 7.5407008741, 5e-11),
        ({"problem": "film"}, 3.4144462049, 5e-11),
        ({"problem": "film", "curvature": 0}, math.pi**2 / 4, 0),
        ({"problem": "pipe", "boundary": "flux"}, 48 / 11, 0),
        ({"problem": "channel", "boundary": "flux"}, 140 / 17, 0),
        ({"problem": "film", "boundary": "flux"}, 140 / 33, 0),
        ({"problem": "film", "boundary": "flux", "curvature": 0}, 3, 0),
    ],
)
def test_developed_nusselt_numbers(keys, expected, rounding):
    """At a fixed value theta has long underflowed at the last station."""
    solved = solve(Case(x=[10, 200, 1000], **keys))
    for x in solved.x.values:
        assert_met(solved, "nusselt", {"x": x}, expected, rounding / expected)


def test_mean_nusselt_at_the_inlet_of_a_film_under_a_flux():
    """Nu = 1 / (2 sqrt(x / pi) - x) while a flat film is still a half space."""
    x = 1e-12
    solved = solve(Case(problem="film", boundary="flux", curvature=0, x=x, accuracy=1e-10))
    expected = -2 * np.log1p(-math.sqrt(math.pi * x) / 2) / x
    assert_met(solved, "nusselt_mean", {"x": x}, expected, 0)
