"""h, the duty and tolerances in kelvins, as a user meets them in each command."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from apparatus import csv
from cf import assert_cf
from hypothesis import given, settings
from hypothesis import strategies as st
from variants import variants

from ductref.cases import Case, Gate, InputError, loads
from ductref.simulator import save, solve
from ductref.validation import assert_accurate, assumptions, converge, score, sweep

REAL = {"diameter": 0.01, "mean_velocity": 0.001, "density": 1000, "specific_heat": 4000}
REAL |= {"diffusivity": 1.5e-7, "inlet_temperature": 300, "wall_flux": 600, "length": 1}
KEYS = {"problem": "pipe", "boundary": "flux", "x": [1.5, 3], "y": [0, 1], "marcher": "modal"}
TUBE = Case(physical=REAL, **KEYS)
"""A heated tube, developed at both stations. k is 0.6, so the scale of theta, q R / k, is 5 K."""
Z = np.array([0.5, 1.0])
H, DUTY = 48 / 11 * 0.6 / 0.01, 600 * math.pi * 0.01 * Z
T_BULK = 300 + DUTY / (4e6 * 0.001 * math.pi * 0.005**2)
WARM = "T_bulk = 300.4 + 4*wall_flux*z/(density*specific_heat*mean_velocity*diameter)"
"""It is 0.4 K too high."""


def written(case=TUBE):
    Path("tube.toml").write_text(case.to_toml())
    return "tube.toml"


def verdicts(scores):
    return {each["quantity"]: each for each in json.loads(scores.attrs["scores"])}


def test_solve_tells_the_outlets_values_first(run):
    lines = run("solve", written()).out.splitlines()
    assert lines[0].startswith("At the outlet, z = 1 m, T_bulk is 86.850 °C")
    assert float(next(n for n in lines if n.startswith("h ")).split()[1]) == pytest.approx(H)
    found = run("solve", written(TUBE.replace(x=[0.1])), "--json").json
    assert found["leaving"]["is_outlet"]
    for name, exact in {"T_bulk": T_BULK[-1], "h": H, "heat_duty": DUTY[-1]}.items():
        entry = found["leaving"]["values"][name]
        assert abs(entry["value"] - exact) <= entry["uncertainty"] < 1e-7 * exact
        assert found["outlet"][name] == pytest.approx(exact)


def test_without_a_length_solve_tells_the_last_station(run):
    done = run("solve", written(Case(**KEYS)))
    assert done.out.startswith("At the last station, x = 3, x_star = 1.5:")
    assert float(done.out.splitlines()[3].split()[1]) == pytest.approx(12)
    bare = TUBE.replace(physical={"diameter": 0.01, "Re": 100, "Pr": 5})
    assert (
        "There is no h: [physical] does not fix the conductivity."
        in run("solve", written(bare)).out
    )


@pytest.mark.parametrize(
    ("candidate", "quantity", "scored"),
    [
        ("h = 1.02*48/11*conductivity/D_h", None, "nusselt"),
        ("1.02*48/11*conductivity/diameter + 0*z", "h", "nusselt"),
        ("heat_duty = 1.02*wall_flux*pi*diameter*z", None, "duty"),
        (lambda z: 1.02 * H + 0 * z, "h", "nusselt"),
        (lambda z: {"heat_duty": 1.02 * 600 * math.pi * 0.01 * z}, None, "duty"),
        ({"z [m]": Z, "h": [1.02 * H] * 2}, None, "nusselt"),
        ({"z [m]": Z, "htc [kW/m2K]": [1.02e-3 * H] * 2}, None, "nusselt"),
        ({"z [m]": Z, "h [Btu/(hr ft2 degF)]": [1.02 * H / 5.678264] * 2}, None, "nusselt"),
        ({"z [m]": Z, "heat-transfer-coef": [1.02 * H] * 2}, None, "nusselt"),
        ({"z [m]": Z, "Nu": [1, 1], "h_W_m2K": [1.02 * H] * 2}, "h", "nusselt"),
        ({"z [m]": Z, "Q [kW]": 1.02e-3 * DUTY}, None, "duty"),
        ({"z [m]": Z, "T_bulk": T_BULK, "heat_duty": 1.02 * DUTY}, "heat_duty", "duty"),
    ],
)
def test_formulas_and_data_may_give_h_and_the_duty(candidate, quantity, scored, monkeypatch):
    monkeypatch.setattr("ductref.validation.hints.search.hints", lambda *_, **__: [])
    scores = score(candidate, TUBE, quantity=quantity)
    assert list(verdicts(scores)) == [scored]
    assert scores[f"{scored}_error"].values == pytest.approx([0.02, 0.02], abs=1e-6)


def test_a_model_gives_the_duty_by_the_heat_balance():
    real = {key: value for key, value in REAL.items() if key != "wall_flux"}
    case = TUBE.replace(boundary="value", x=[0.02], physical=real | {"wall_temperature": 350})
    scores = score("hausen", case, quantity="heat_duty")
    hausen = 3.66 + 0.0668 * 100 / (1 + 0.04 * 100 ** (2 / 3))
    assert scores.duty_candidate.item() == pytest.approx(1 - math.exp(-0.04 * hausen))


@pytest.mark.parametrize("header", ["h", "h [J/kg]", "h [mm]", "h [W/m2K]", "duty"])
@pytest.mark.parametrize("real", [True, False])
def test_an_h_beside_other_columns_changes_no_verdict(header, real):
    data = {"x [-]": [1.5, 3], "bulk": [6, 12], header: [1e5, 2e5]}
    scores = score(data, TUBE if real else Case(**KEYS))
    assert [(name, own["passed"]) for name, own in verdicts(scores).items()] == [("bulk", True)]
    offered = real and header not in ("h [J/kg]", "h [mm]")
    assert ("only on request" if offered else "Not recognised") in scores.attrs["notes"]


@pytest.mark.parametrize("more", [{"h [J/kg]": [1, 2]}, {"r [m]": [0, 0.001], "h": [1, 2]}])
def test_an_enthalpy_alone_is_no_coefficient(more):
    with pytest.raises(InputError, match="no column is a known quantity") as refusal:
        score({"z [m]": Z} | more, TUBE)
    assert ("--quantity h" in str(refusal.value)) == ("h" in more)


@pytest.mark.parametrize("name", variants(["tube.nc", "tube.csv"], ["tube.nc"]))
def test_a_result_passes_against_its_own_case(name, tmp_path):
    save(solve(TUBE), tmp_path / name)
    for quantity in (None, "h", "heat_duty"):
        assert_accurate(tmp_path / name, TUBE, max_error=1e-7, quantity=quantity)


def test_a_result_without_the_new_variables_is_still_a_reference():
    result = solve(TUBE)
    old = result.drop_vars([n for n in result if n.startswith(("h_", "heat_duty")) or n == "h"])
    assert_accurate(old, TUBE, max_error=1e-7)
    assert_accurate("heat_duty = wall_flux*pi*diameter*z", old, max_error=1e-7)


@pytest.mark.parametrize(
    ("tolerance", "status"),
    [("0.41 K", 0), ("390 mK", 1), ("0.41 degC", 0), ("0.7 degF", 1), ("0.73°F", 0), ("0.39K", 1)],
)
def test_a_tolerance_in_degrees_is_a_difference(run, tolerance, status, monkeypatch):
    monkeypatch.setattr("ductref.validation.hints.search.hints", lambda *_, **__: [])
    done = run("score", written(), "--formula", WARM, "--tolerance", tolerance, "--json")
    (found,) = done.json["scores"]
    assert done.status == status
    assert "max error 0.4 K" in found["reason"]
    assert (found["max_error"], found["max_error_real"]) == pytest.approx((0.08, 0.4))
    assert bool(found["valid_x"]) == (status == 0)


@pytest.mark.parametrize(
    ("candidate", "case", "options", "says"),
    [
        ("nusselt = 4", TUBE, {}, "does not apply to nusselt"),
        ("grigull-tratz", TUBE, {}, "--quantity boundary"),
        ({"z [m]": Z, "T_bulk": T_BULK, "Nu": [1, 1]}, TUBE, {}, "does not apply to nusselt"),
        (WARM, TUBE, {"error_kind": "relative"}, "not a relative one"),
        ("bulk = 4*x", Case(**KEYS), {}, r"no \[physical\] table"),
        ("bulk = 4*x", TUBE.replace(physical=REAL | {"inlet_temperature": None}), {}, "that unit"),
    ],
)
def test_kelvins_are_refused_where_they_would_mislead(candidate, case, options, says):
    with pytest.raises(InputError, match=says):
        score(candidate, case, tolerance="100 K", **options)
    with pytest.raises(InputError, match=says):
        assert_accurate(candidate, case, rms_error="100 K", **options)


@pytest.mark.parametrize("text", ["-1 K", "0 K", "1 foo", "K", "nan K", "1e999 K", "5 percent"])
def test_a_bad_tolerance_is_refused(text):
    with pytest.raises(InputError, match="a tolerance is a positive number"):
        Gate(model="hausen", max_error=text)


def test_other_units_limit_the_absolute_error():
    assert_accurate(f"h = {H + 2}", TUBE, max_error="2.1 W/m2K")
    with pytest.raises(AssertionError, match=r"max error 2 W/\(m\^2 K\) .* exceeds 1.9 W"):
        assert_accurate(f"h = {H + 2}", TUBE, max_error="1.9 W/m2K")
    with pytest.raises(InputError, match="give both a unit"):
        assert_accurate(f"h = {H}", TUBE, max_error="2 W/m2K", rms_error="1%")
    with pytest.raises(InputError, match="one unit"):
        score(WARM, TUBE, tolerance=["0.5 K", "1%"])
    real = {"diameter": 0.01, "Re": 100, "Pr": 500, "inlet_concentration": "0 mg/L"}
    salt = TUBE.replace(boundary="value", physical=real | {"wall_concentration": "80 mg/L"})
    scores = score("C_boundary = 80.2", salt, tolerance=["0.00019 g/L", "0.00021 g/L"])
    assert scores.boundary_region.values.tolist() == [[1, 1], [0, 0]]


@settings(max_examples=6, derandomize=True, deadline=None)
@given(st.floats(1e-6, 1e3), st.sampled_from([("K", 1), ("mK", 1e-3), ("degF", 5 / 9)]))
def test_a_gate_in_kelvins_survives_its_case_file(size, unit):
    case = TUBE.replace(gate=[{"formula": WARM, "max_error": f"{size} {unit[0]}"}])
    limit = loads(case.to_toml()).gate[0].max_error
    assert limit == case.gate[0].max_error
    assert (limit.value, limit.unit) == (pytest.approx(size * unit[1]), "K")


def test_a_stored_case_keeps_its_gates(run):
    gates = [{"formula": WARM, "max_error": "0.5 K", "rms_error": "0.3 K"}]
    gates += [{"formula": f"{H}", "quantity": "h", "max_error": "0.1%"}]
    run("solve", written(TUBE.replace(gate=gates)), "-o", "tube.nc")
    done = run("validate", "tube.nc", "--gates-only", "--no-report")
    assert done.status == 1
    assert "RMS error 0.4 K" in done.out
    assert "0.5 K, RMS 0.3 K" in done.out
    assert "1 of 2 gates passed" in done.out


def test_a_sweep_scales_the_tolerance_for_each_case():
    """The formula is 0.08 too high in theta, which is 0.2 K, 0.4 K and 0.8 K."""
    options = {"formula": "bulk = 4*x + 0.08", "workers": 1, "progress": False}
    swept = sweep(TUBE, "physical.wall_flux=300,600,1200", tolerance="0.5 K", **options)
    assert swept.passed.sel(allowed_error=0.5).values.tolist() == [1, 1, 0]
    assert swept.bulk_max_error_real.values == pytest.approx([0.2, 0.4, 0.8])
    assert swept.heat_duty.values == pytest.approx(np.outer([0.5, 1, 2], DUTY))
    assert swept.h.values == pytest.approx(np.full((3, 2), H))


def test_converge_gives_its_errors_in_kelvins_too():
    runs = [{"z [m]": Z, "T_bulk": T_BULK + size**2} for size in (0.04, 0.02)]
    grids = converge(runs, TUBE, [0.04, 0.02])["series"][0]["grids"]
    assert [grid["max_error_real"] for grid in grids] == pytest.approx([0.0016, 0.0004], rel=1e-4)


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore")
def test_assumptions_in_kelvins_compare_the_temperatures():
    """Far from both ends, conduction along the flow raises theta by 8 / Pe^2, here 9 mK."""
    case = TUBE.replace(physical=REAL | {"length": None})
    costs = assumptions(case, entry="danckwerts", tolerance=["8.9 mK", "9.1 mK"])
    costs = costs.sel(assumption="axial_conduction")
    assert costs.bulk_region.values.tolist() == [[1, 1], [0, 0]]
    assert "nusselt_change" not in costs


@pytest.mark.thorough
def test_a_negative_duty_is_drawn_on_a_linear_axis():
    from matplotlib.figure import Figure

    from ductref.validation.plots import curve

    case = TUBE.replace(physical=REAL | {"wall_flux": "600 - 1800*z", "inlet_temperature": 400})
    scores = score("heat_duty = pi*diameter*(600*z - 900*z^2)", case)
    assert scores.duty_max_error < 1e-7
    assert (
        curve(scores, "duty", ax=Figure().subplots()).get_ylim()[0]
        < scores.duty_reference.min()
        < 0
    )


@pytest.mark.thorough
def test_files_with_h_and_kelvins_follow_the_conventions(run):
    case, data = written(), csv({"z [m]": Z, "T_bulk": T_BULK})
    run("solve", case, "-o", "solved.nc")
    run("score", case, "--data", data, "--tolerance", "0.5 K", "-o", "scored.nc")
    over = ["--over", "physical.wall_flux=300,600", "--workers", "1", "-o", "swept.nc"]
    run("sweep", case, *over, "--formula", WARM, "--tolerance", "0.5 K")
    for name in ("solved.nc", "scored.nc", "swept.nc"):
        assert_cf(name)
