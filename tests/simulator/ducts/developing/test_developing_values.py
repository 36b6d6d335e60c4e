"""The developing flow against independent values, and against its limits."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from variants import variants

from ductref.cases import Case
from ductref.cases.quantities import accuracy_scale
from ductref.simulator import Reference, solve

# From another method: Chebyshev collocation across the layer and Radau collocation in sqrt(x).
# `good_to` is ten times the change between two resolutions. The values have twelve digits.
INDEPENDENT = json.loads((Path(__file__).parents[3] / "support/developing.json").read_text())
WALLS = [{}, {"boundary": "flux"}, {"boundary": "biot", "biot": 3.0}]
DUCTS = {"pipe": (2.0, 2), "channel": (1.5, 4)}
"""u_max over u_mean, and D_h over L."""


def developing(problem, prandtl, x, **keys):
    return solve(Case(problem=problem, flow="developing", prandtl=prandtl, x=x, **keys))


@pytest.mark.parametrize(
    "entry", INDEPENDENT, ids=lambda e: "{problem}-{prandtl}".format(**e["case"])
)
def test_independent_values(entry):
    solved = solve(Case(**entry["case"]))
    assert solved.attrs["accuracy"] == 1e-7
    for name, values in entry["values"].items():
        error, scale = np.abs(solved[name].values - values), accuracy_scale(name, np.array(values))
        bound = solved[f"{name}_uncertainty"].values
        assert np.all(error <= bound + entry["good_to"] * scale), name
        assert np.all(bound <= 1e-7 * scale), name


@pytest.mark.parametrize(
    ("problem", "friction", "excess"), [("pipe", 16, 1.2472574), ("channel", 24, 0.6694242)]
)
def test_the_developed_friction_and_the_excess_pressure_drop(problem, friction, excess):
    peak, diameter = DUCTS[problem]
    solved = developing(problem, 1.0, [1.5, 5, 1e6])
    np.testing.assert_allclose(solved.friction, friction, rtol=1e-9)
    parabola = peak * (1 - solved.y.values**2)
    np.testing.assert_allclose(solved.axial_velocity, [parabola] * 3, atol=1e-9)
    z_over_d_re = peak * solved.x.values / diameter**2
    found = 4 * (solved.friction_apparent.values - friction) * z_over_d_re
    np.testing.assert_allclose(found[:2], excess, atol=6e-8)
    drop = 2 * solved.friction_apparent * z_over_d_re
    np.testing.assert_allclose(solved.pressure_drop, drop, rtol=1e-13)


@pytest.mark.parametrize(
    ("problem", "low", "high"), [("pipe", 0.0544, 0.056), ("channel", 0.0105, 0.0115)]
)
def test_the_entry_length_even_if_the_stations_stop_short_of_it(problem, low, high):
    peak, diameter = DUCTS[problem]
    length = float(developing(problem, 7.0, [1e-9]).hydrodynamic_entry_length)
    assert low < length * peak * 7.0 / diameter**2 < high
    on_axis = developing(problem, 7.0, [length], y=[0]).axial_velocity.item()
    assert on_axis == pytest.approx(0.99 * peak, abs=1e-9)


@pytest.mark.parametrize(
    ("problem", "keys", "nusselt"),
    [
        ("pipe", {}, 3.65679345776),
        ("pipe", {"boundary": "flux"}, 48 / 11),
        ("channel", {}, 7.54070087407),
        ("channel", {"boundary": "flux"}, 140 / 17),
    ],
)
def test_the_developed_nusselt_number_long_after_theta_underflows(problem, keys, nusselt):
    solved = developing(problem, 0.3, [10, 1e3, 1e6], **keys)
    np.testing.assert_allclose(solved.nusselt, nusselt, rtol=1e-9)
    np.testing.assert_allclose(solved.nusselt_mean[-1], nusselt, rtol=1e-6)


def flat_plate(prandtl):
    """Blasius's f''(0), his displacement thickness, and Pohlhausen's theta'(0)."""

    def slopes(_, state):
        f, f1, f2, integral, _ = state
        return [f1, f2, -f * f2 / 2, f, np.exp(-prandtl * integral / 2)]

    end = solve_ivp(slopes, (0, 200), [0, 0, 1, 0, 0], "LSODA", rtol=1e-12, atol=1e-14).y[:, -1]
    # c f(c eta) solves the equation too, and this c makes the outer speed 1.
    c = end[1] ** -0.5
    return c**3, 200 / c - c * end[0], c / end[4]


@pytest.mark.parametrize(("problem", "prandtl"), [("pipe", 0.01), ("channel", 1), ("pipe", 1e4)])
def test_blasius_and_pohlhausen_at_the_inlet(problem, prandtl):
    peak, diameter = DUCTS[problem]
    solved = developing(problem, prandtl, [1e-12, 4e-12, 9e-12], y=[0])
    t = np.sqrt(peak * prandtl * solved.x.values)

    def at_inlet(values):
        """Each product below is a power series in t, which three stations extrapolate."""
        return np.asarray(values) @ [3, -3, 1]

    shear, displacement, gradient = flat_plate(prandtl)
    perimeter = 4 / diameter
    assert at_inlet(solved.friction * t) == pytest.approx(2 * diameter * shear, rel=3e-8)
    assert at_inlet(solved.nusselt * t) == pytest.approx(diameter * gradient, rel=3e-8)
    assert at_inlet(solved.nusselt_mean * t) == pytest.approx(2 * diameter * gradient, rel=3e-8)
    assert at_inlet(solved.pressure_drop / t) == pytest.approx(perimeter * displacement, rel=3e-8)


@pytest.mark.parametrize("wall", WALLS, ids=str)
@pytest.mark.parametrize("problem", variants(DUCTS, always=["channel"]))
def test_a_large_prandtl_number_gives_the_classical_solution(problem, wall):
    x = [0.01, 0.1, 1]
    classical = solve(Case(problem=problem, x=x, accuracy=1e-7, **wall))
    far, near = (developing(problem, prandtl, x, **wall) for prandtl in (1e3, 1e4))
    for name in ("theta", "nusselt"):
        gaps = [float(np.abs(each[name] - classical[name]).max()) for each in (far, near)]
        assert gaps[1] < gaps[0] / 6, "the gap closes nearly as 1 / Pr"
        np.testing.assert_allclose(near[name], classical[name], rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("wall", WALLS[:2], ids=str)
@pytest.mark.parametrize("problem", DUCTS)
def test_a_small_prandtl_number_tends_to_plug_flow(problem, wall):
    plug = solve(Case(problem=problem, velocity=1, x=[DUCTS[problem][0] * 1e-3], **wall))
    gaps = [
        1 - developing(problem, prandtl, [1e-3], **wall).nusselt.item() / plug.nusselt.item()
        for prandtl in (0.04, 0.0225, 0.01)
    ]
    assert gaps[0] > gaps[1] > gaps[2] > 0
    # The gap goes as sqrt(Pr), which is 0.2, 0.15 and 0.1 here. A parabola takes it to Pr = 0.
    assert abs(np.dot(gaps, [3, -8, 6])) < 0.015


def test_the_biot_wall_spans_the_other_two():
    x = np.geomspace(1e-12, 10, 14)
    value, flux = developing("pipe", 2.0, x), developing("pipe", 2.0, x, boundary="flux")
    for biot, limit, tolerance in [(1e-6, flux, 1e-6), (1e15, value, 1e-7), (1e300, value, 1e-7)]:
        solved = developing("pipe", 2.0, x, boundary="biot", biot=biot)
        for name in ("nusselt", "nusselt_mean"):
            np.testing.assert_allclose(solved[name], limit[name], rtol=tolerance)
        np.testing.assert_allclose(solved.flux, biot * solved.boundary, rtol=1e-12, atol=1e-20)


def test_a_large_biot_number_starts_as_a_flux_wall():
    """The wall's resistance rules until the layer's outgrows it, near x = 1 / Bi^2."""
    keys = {"problem": "channel", "flow": "developing", "prandtl": 1.0, "x": [1e-12, 1e-2]}
    found = Reference(Case(boundary="biot", biot=1e3, **keys))
    for x, wall in [(1e-12, {"boundary": "flux"}), (1e-2, {})]:
        limit = Reference(Case(**keys, **wall)).at("nusselt", x).value
        assert found.at("nusselt", x).value == pytest.approx(limit, rel=3e-3)
