"""Hints for a developing flow and for two walls, and scores of their odd quantities."""

import json
import re

import numpy as np
import pytest
from apparatus import csv
from pytest import approx

from ductref.cases import Case, loads
from ductref.simulator import SolverError, open_result, solve
from ductref.validation import assert_accurate, converge, score
from ductref.validation.hints import other_cases

X = np.array([1e-6, 1e-4, 0.002, 0.02, 0.1, 0.6])
# Chebyshev collocation across the layer and Radau collocation along it, rounded to five digits.
AIR = {
    "nusselt": np.array([496.78, 51.424, 12.823, 5.2258, 3.7415, 3.6568]),
    "bulk": np.array([0.99802, 0.98002, 0.90864, 0.70555, 0.36543, 0.0093784]),
    "friction": np.array([1138.3, 127.34, 38.821, 20.669, 16.497, 16.0]),
}
WATER_IN_CHANNEL = np.array([1162.0, 121.61, 31.137, 13.019, 8.8854, 8.2354])
PIPE = Case(problem="pipe", x=X, y=[0, 0.5, 0.8, 0.95], accuracy=1e-5)
DEVELOPING = PIPE.replace(flow="developing", prandtl=0.7)
RING = Case(problem="annulus", radius_ratio=0.4, x=np.geomspace(1e-4, 1, 20), accuracy=1e-4)


def hints(columns, case, **options):
    return json.loads(score(columns, case, **options).attrs["scores"])[0]["hints"]


def noisy(values):
    return values * (1 + 0.01 * np.random.default_rng(0).standard_normal(np.shape(values)))


def prandtl_in(hint):
    assert "developing flow" in hint
    return float(re.search(r"prandtl = ([\d.]*\d)", hint)[1])


@pytest.mark.parametrize(
    ("case", "columns", "prandtl"),
    [
        (PIPE, {"nusselt": noisy(AIR["nusselt"])}, 0.7),
        (PIPE, {"bulk": AIR["bulk"]}, 0.7),
        (Case(problem="channel", boundary="flux"), {"nusselt": noisy(WATER_IN_CHANNEL)}, 5),
    ],
)
def test_the_prandtl_number_of_a_developing_flow_is_found(case, columns, prandtl):
    (hint,) = hints({"x": X, **columns}, case)
    assert prandtl_in(hint) == approx(prandtl, rel=0.2)


def test_a_noisy_field_from_a_developing_flow():
    field = solve(DEVELOPING.replace(prandtl=2, x=np.geomspace(1e-3, 0.3, 15))).theta
    (hint,) = hints(field.copy(data=noisy(field.values)), PIPE)
    assert prandtl_in(hint) == approx(2, rel=0.2)


def test_the_hinted_lines_make_the_gate_pass(run, tmp_path):
    data = csv({"x": X, "Nu": AIR["nusselt"]})
    gate = f'accuracy = 1e-5\n[[gate]]\ndata = "{data}"\nmax_error = "1%"\n'
    (tmp_path / "c.toml").write_text(f'problem = "pipe"\n{gate}')
    done = run("validate", "c.toml", "--gates-only")
    assert (done.status, "developing flow" in done.out) == (1, True)
    lines = re.search(r'add (flow = "developing") and (prandtl = [\d.]*\d)', done.out).groups()
    (tmp_path / "c.toml").write_text("\n".join(['problem = "pipe"', *lines, gate]))
    assert run("validate", "c.toml", "--gates-only").status == 0


def test_the_cases_own_prandtl_number_is_the_only_one_tried():
    def real(prandtl):
        return PIPE.replace(physical={"diameter": 0.01, "Re": 1000, "Pr": prandtl})

    columns = {"x_star": X / 2, "nusselt": AIR["nusselt"]}
    with pytest.raises(AssertionError, match=r"developing flow.*gives prandtl = 0\.7"):
        assert_accurate(columns, real(0.7), max_error="5%")
    assert hints(columns, real(50)) == hints(columns, real(1e5)) == []


def test_a_developing_flow_that_is_half_of_the_error_is_named_as_a_part():
    x = (np.arange(40) + 0.5) / 200
    bare = Case(problem="pipe", boundary="flux", x=x, accuracy=1e-4)
    real = bare.replace(physical={"diameter": 5e-4, "Re": 100, "Pr": 6})
    classical = solve(bare).nusselt.values
    effect = solve(bare.replace(flow="developing", prandtl=6)).nusselt.values / classical

    def said(factor):
        return str(hints({"x_star": x / 2, "nusselt": classical * factor}, real))

    assert "gives prandtl = 6. The rest has another cause" in said(1.004 * effect**2)
    assert "developing flow" in said(effect)
    assert "The rest" not in said(effect)
    for other in (effect**8, 1 / effect, np.r_[1.4, np.ones(39)], 1.03, 1 + 0.1 * x):
        assert "developing" not in said(other)


def test_a_series_that_stalls_at_a_developing_flow():
    sizes = [0.2, 0.1, 0.05]
    runs = [{"x": X, "nusselt": AIR["nusselt"] * (1 + h**2)} for h in sizes]
    (series,) = converge(runs, PIPE, sizes)["series"]
    assert prandtl_in(series["hints"][0]) == approx(0.7, rel=0.1)


def test_other_faults_are_not_put_down_to_a_developing_flow():
    x = np.geomspace(1e-4, 0.5, 25)
    case = PIPE.replace(x=x).quickest()
    true, heated = solve(case), solve(case.replace(boundary="flux"))
    nusselt = true.nusselt.values
    first_cell = np.r_[1.4, np.ones(24)]
    for wrong in (
        *(nusselt * factor for factor in (0.9, 1.1, first_cell, 1 + 1e-4 / x)),
        *(true.nusselt_mean.values, heated.nusselt.values, nusselt + 1),
    ):
        assert "developing" not in str(hints({"x": x, "nusselt": noisy(wrong)}, case))


def test_nothing_is_solved_for_data_that_passes_or_errs_the_other_way(monkeypatch):
    asked = []

    def solved(text, real=other_cases._solved):
        asked.append(loads(text).flow)
        if asked[-1] == "developing":
            raise SolverError("it broke down")
        return real(text)

    monkeypatch.setattr(other_cases, "_solved", solved)
    classical = solve(PIPE).nusselt.values
    hints({"x": X, "nusselt": AIR["nusselt"]}, PIPE, tolerance=5)
    assert asked == []
    hints({"x": X, "nusselt": classical**2 / AIR["nusselt"]}, PIPE)
    assert asked == ["developed"]
    assert hints({"x": X, "nusselt": AIR["nusselt"]}, PIPE) == []
    assert asked[-1] == "developing"


def test_mix_ups_on_a_developing_case():
    (hint,) = hints({"x": X, "friction": 4 * AIR["friction"]}, DEVELOPING)
    assert "Darcy's f" in hint
    (hint,) = hints({"x": X, "nusselt": solve(PIPE).nusselt.values}, DEVELOPING)
    assert "already developed" in hint


@pytest.mark.parametrize(
    ("computed_for", "says"),
    [({"side": "outer"}, 'set side = "outer"'), ({"other": {}}, "both walls exchange alike")],
)
def test_data_for_other_walls(computed_for, says):
    data = solve(RING.replace(**computed_for).quickest()).nusselt
    (hint,) = hints({"x": data.x.values, "nusselt": noisy(data.values)}, RING)
    assert says in hint


def test_mix_ups_in_an_annulus():
    true = solve(RING.quickest())
    x, nusselt = true.x.values, noisy(true.nusselt.values)
    for columns, says in (
        ({"x": x, "nusselt": nusselt / 2}, "the gap against D_h"),
        ({"x": x, "nusselt": nusselt * 0.4 / 0.6}, "the inner diameter, not D_h"),
        ({"x": true.x_star.values, "nusselt": nusselt}, "x_star given as x"),
        ({"x": x, "other_nusselt": nusselt}, "the first wall's"),
    ):
        assert says in hints(columns, RING)[0]


def test_an_insulated_wall_forgives_rounding_and_nothing_more():
    assert_accurate("other_flux = 1e-13", RING, max_error="1%")
    with pytest.raises(AssertionError, match="exceeds"):
        assert_accurate("other_flux = 0.01", RING, max_error="1%")


def test_a_formula_for_the_hydrodynamic_entry_length():
    # The books' 0.056 D Re is x = 0.112 / Pr.
    assert_accurate("hydrodynamic_entry_length = 0.112 / Pr", DEVELOPING, max_error="3%")
    with pytest.raises(AssertionError, match="exceeds"):
        assert_accurate(
            lambda prandtl: 0.1 / prandtl,
            DEVELOPING,
            quantity="hydrodynamic_entry_length",
            max_error="3%",
        )


def test_a_real_developing_flow_on_the_command_line(run, tmp_path):
    air = {"diameter": 0.01, "length": 2, "mean_velocity": 1.5, "density": 1.2, "viscosity": 1.8e-5}
    case = DEVELOPING.replace(x=None, physical=air)
    (tmp_path / "air.toml").write_text(case.to_toml())
    found = run("solve", "air.toml", "-o", "air.nc", "--json").json["hydraulics"]
    # Re is 1000. Hagen-Poiseuille's drop is 17.28 Pa, and the entrance adds K = 1.24726 heads.
    assert found["delta_p"] == approx(17.28 + 1.24726 * 1.35, rel=1e-5)
    assert open_result("air.nc").z_entry.item() == approx(found["z_entry"])
    done = run("score", "air.nc", "--formula", "z_entry = 0.056*Re*diameter", "--tolerance", "3%")
    assert done.status == 0
    assert run("score", "air.toml", "--data", "air.nc", "--tolerance", "1e-4").status == 0
    scores = score("air.nc", "air.toml")
    assert scores.hydrodynamic_entry_length_max_error < 1e-4


@pytest.mark.parametrize("along_first", [False, True])
@pytest.mark.parametrize("real", [None, {"gap": 0.01, "Re": 400, "Pr": 5}], ids=["bare", "real"])
def test_a_large_field_gets_the_hint_in_any_order(real, along_first):
    x, y = np.linspace(1, 40, 40) / 600, (np.arange(40) + 0.5) / 40
    classical = Case(problem="channel", x=x, y=y, accuracy=1e-4, physical=real)
    theta = solve(classical.replace(flow="developing", prandtl=5)).theta.values
    order = "F" if along_first else "C"
    grid = dict(zip(("x [-]", "y [-]"), np.meshgrid(x, y, indexing="ij"), strict=True))
    columns = {name: a.ravel(order) for name, a in (grid | {"theta": theta}).items()}
    assert 4 <= prandtl_in(hints(columns, classical)[0]) <= 6


def test_a_parabola_from_the_inlet_on_is_named():
    (hint,) = hints("axial_velocity = 2*(1 - y^2)", DEVELOPING)
    assert "developed profile" in hint
