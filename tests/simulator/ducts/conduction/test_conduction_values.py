"""Axial conduction against independent values, its limits and its energy balance."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from variants import variants

from ductref.cases import Case
from ductref.cases.layout import Flag
from ductref.cases.quantities import accuracy_scale
from ductref.simulator import Reference, open_result, save, solve

# From another method: graded finite elements across the duct, and their exact modes along it.
# `good_to` is ten times the change between two resolutions. The values have twelve digits.
INDEPENDENT = json.loads((Path(__file__).parents[3] / "support/axial_conduction.json").read_text())
WALLS = {"value": {}, "flux": {"boundary": "flux"}, "biot": {"boundary": "biot", "biot": 3.0}}
DUCTS = {"pipe": (1.0, 1 / 4, 1), "channel": (3 / 8, 2 / 3, 0)}
"""P over Pe, the integral of phi y^m, and m."""


def conducting(problem, peclet, x, **keys):
    return Case(problem=problem, axial_conduction=True, peclet=peclet, x=x, **keys)


@pytest.mark.parametrize(
    "entry", INDEPENDENT, ids=lambda e: "{problem}-{peclet}-{entry}".format(**e["case"])
)
def test_independent_values(entry):
    solved = solve(Case(**entry["case"]))
    assert solved.attrs["accuracy"] == 1e-6
    for name, values in entry["values"].items():
        error, scale = np.abs(solved[name].values - values), accuracy_scale(name, np.array(values))
        bound = solved[f"{name}_uncertainty"].values
        assert np.all(error <= bound + entry["good_to"] * scale), name
        assert np.all(bound <= 1e-6 * scale), name


@pytest.mark.parametrize(
    ("peclet", "nusselt"),
    [(1, 4.027345519), (5, 3.767290922), (10, 3.695178164), (50, 3.658575856)],
)
def test_the_published_developed_nusselt_number(peclet, nusselt):
    """From A. Sala Pascual and G. Casas González, github.com/AniolSala/MassDiffusion3D."""
    found = Reference(conducting("pipe", peclet, [20, 1e6])).at("nusselt", [20, 1e6])
    assert np.all(np.abs(found.value - nusselt) <= found.uncertainty + 5e-10)


@pytest.mark.parametrize(
    ("problem", "limit"), [("pipe", 4.18065498525), ("channel", 8.11742425283)]
)
def test_the_developed_nusselt_number_as_the_flow_stops(problem, limit):
    """The limit is that of the first Bessel or cosine mode. A cubic in Pe extrapolates to it."""
    found = [solve(conducting(problem, pe, [1e3])).nusselt.item() for pe in (0.1, 0.2, 0.3, 0.4)]
    assert np.dot([4, -6, 4, -1], found) == pytest.approx(limit, abs=2e-6)


@pytest.mark.parametrize("problem", variants(DUCTS, always=["channel"]))
def test_the_corner_of_a_fixed_entry(problem):
    """There theta is the angle from the wall over pi / 2, so Nu = factor / (pi Pe x)."""
    factor = {"pipe": 4, "channel": 64 / 3}[problem]
    solved = solve(conducting(problem, 2.0, [1e-9], y=[1 - 2e-9 * DUCTS[problem][0]]))
    assert solved.nusselt.item() == pytest.approx(factor / (np.pi * 2e-9), rel=1e-7)
    assert solved.theta.item() == pytest.approx(0.5, abs=1e-7)
    assert np.isnan(solved.nusselt_mean.item())
    assert solved.nusselt_mean_flag.item() == Flag.UNDEFINED


@pytest.mark.parametrize(
    "duct",
    variants(
        [(p, w, e) for p in DUCTS for w in WALLS for e in ("fixed", "danckwerts", "insulated")],
        always=[("pipe", "biot", "insulated"), ("channel", "flux", "fixed")],
    ),
)
def test_a_large_peclet_number_gives_the_classical_solution(duct):
    (problem, wall, entry), x = duct, [1e-2, 0.1, 1]
    classical = solve(Case(problem=problem, x=x, marcher="modal", **WALLS[wall]))
    solved = solve(conducting(problem, 1e5, x, entry=entry, **WALLS[wall]))
    for name in ("theta", "bulk", "boundary", "flux", "nusselt"):
        np.testing.assert_allclose(solved[name], classical[name], rtol=2e-5, atol=1e-5)


@pytest.mark.parametrize(
    "ends",
    variants(
        [(w, e) for w in WALLS for e in ("danckwerts", "insulated")],
        always=[("biot", "danckwerts")],
    ),
)
def test_a_vanishing_wall_changes_nothing(ends):
    wall, entry = ends
    keys = {"entry": entry, "outlet": 1, **WALLS[wall]}
    bare = solve(conducting("pipe", 10, [1e-2, 0.1, 1], **keys))
    thin = {"thickness": 1e-9, "conductivity": 2}
    solved = solve(conducting("pipe", 10, [1e-2, 0.1, 1], solid=thin, **keys))
    for name in ("theta", "bulk", "boundary", "flux", "nusselt"):
        np.testing.assert_allclose(solved[name], bare[name], rtol=1e-7, atol=1e-7)


def test_at_a_large_peclet_number_a_wall_is_a_resistance():
    x, wall = [0.05, 0.5], {"thickness": 0.3, "conductivity": 0.8}
    biot = 1 / (np.log(1.3) / 0.8 + 1 / 3.0)
    classical = solve(Case(problem="pipe", x=x, boundary="biot", biot=biot, marcher="modal"))
    solved = solve(conducting("pipe", 1e5, x, solid=wall, **WALLS["biot"]))
    for name in ("theta", "bulk", "boundary", "flux", "nusselt"):
        np.testing.assert_allclose(solved[name], classical[name], rtol=1e-5)


@pytest.mark.parametrize(("problem", "nusselt"), [("pipe", 48 / 11), ("channel", 140 / 17)])
def test_the_developed_flow_under_a_flux_on_a_thick_wall(problem, nusselt):
    """The fluid and the wall conduct heat upstream, which lifts the bulk above x / flow."""
    (share, flow, m), t, k, x = DUCTS[problem], 0.5, 20.0, 300.0
    wall = {"thickness": t, "conductivity": k}
    case = conducting(problem, 8, [x], y=[1, 1 + t], boundary="flux", entry="insulated", solid=wall)
    solved, along = solve(case), (1 + k * ((1 + t) ** (m + 1) - 1)) / (m + 1)
    assert solved.bulk.item() == pytest.approx(
        x / flow + along / (8 * share * flow) ** 2, rel=1e-10
    )
    assert solved.nusselt.item() == pytest.approx(nusselt, rel=1e-9)
    drop = (np.log1p(t) if m else t) / k
    assert np.diff(solved.theta.values).item() == pytest.approx(drop, abs=1e-8)


def _gauss(edges):
    points, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + points)).ravel(), (half * weights).ravel()


@settings(max_examples=3, derandomize=True, deadline=None, database=None)
@given(
    problem=st.sampled_from(list(DUCTS)),
    wall=st.sampled_from(list(WALLS)),
    peclet=st.floats(0.5, 200),
    solid=st.sampled_from([{"thickness": 0.2, "conductivity": 30.0}, None]),
)
def test_the_heat_through_the_wall_leaves_with_the_flow(problem, wall, peclet, solid):
    """Between a Danckwerts entry and an outlet, nothing else enters or leaves."""
    x, weights = _gauss(
        np.r_[0, np.geomspace(1e-5, 0.1, 14), 0.4 - np.geomspace(0.2, 1e-5, 14), 0.4]
    )
    keys = {"entry": "danckwerts", "outlet": 0.4, "solid": solid, **WALLS[wall]}
    reference = Reference(conducting(problem, peclet, [x[0], 0.4], **keys))
    gained = abs(reference.at("bulk", 0.4).value - (wall != "flux"))
    assert weights @ reference.at("flux", x).value == pytest.approx(
        gained * DUCTS[problem][1], rel=1e-7
    )
    mean = weights @ reference.at("nusselt", x).value / 0.4
    assert reference.at("nusselt_mean", 0.4).value == pytest.approx(mean, rel=1e-7)


def test_an_insulated_duct_is_read_upstream_and_through_its_entry(tmp_path):
    x = {"start": -0.3, "stop": 0.6, "points": 10}
    reference = Reference(conducting("pipe", 5, x, entry="insulated"))
    solved = reference.dataset()
    before, plane = solved.sel(x=slice(None, -0.05)), solved.sel(x=0)
    assert solved.attrs["accuracy_met"]
    assert not before.flux.any()
    assert not before.nusselt.any()
    assert np.isnan(before.nusselt_mean).all()
    assert np.isnan([plane.flux, plane.nusselt, plane.nusselt_mean]).all()
    assert np.all(np.diff(solved.theta.sel(y=0)) < 0)
    # These points are nearer to the entry than any station, and theta is continuous through it.
    beside = reference.at("theta", [-1e-8, 1e-8], 0.5)
    np.testing.assert_allclose(beside.value, plane.theta.sel(y=0.5), atol=1e-7)
    assert not beside.flag.any()
    save(solved, tmp_path / "upstream.nc")
    assert open_result(tmp_path / "upstream.nc").theta.equals(solved.theta)


def test_far_from_the_entry_nothing_overflows():
    wall = {"thickness": 0.1, "conductivity": 10}
    solved = solve(
        conducting("channel", 1e5, [-1e6, 1e6], entry="insulated", solid=wall, outlet=1e6)
    )
    np.testing.assert_allclose(solved.bulk, [1, 0], atol=1e-12)
    assert not solved.flux.any()
    assert np.isfinite(solved.nusselt).all()
