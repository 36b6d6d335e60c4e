"""A solver's velocity, friction and pressure, against the developed flow far from the inlet."""

from itertools import combinations

import meshes
import numpy as np
import pytest
import xarray as xr
from apparatus import L, advised, csv, real_case
from gaps import gap_case

from ductref.cases import Case, InputError
from ductref.cases.reading import Reading
from ductref.validation import score
from ductref.validation.candidates import of_object
from ductref.validation.data.columns.names import meanings, readings

SPEED, DENSITY, VISCOSITY = 0.05, 1000.0, 2e-7
REAL = real_case("pipe", density=DENSITY, kinematic_viscosity=VISCOSITY).replace(
    flow="developing", accuracy=1e-4
)
PLAIN = Case(problem="pipe", flow="developing", prandtl=1, accuracy=1e-4)
X, Y = np.array([2.0, 2.5, 3.0])[:, None], np.linspace(0, 1, 6)
Z, PARABOLA = X * 2 * SPEED * L**2 / 2e-7, 2 * (1 - Y**2) + 0 * X


def read(columns, case=REAL, quantity=None, **options):
    return of_object(columns, case, quantity, Reading(**options))


def velocity(columns, case=REAL, **options):
    return read(columns, case, **options).fields["axial_velocity"].values.reshape(PARABOLA.shape)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("along", range(3))
@pytest.mark.parametrize(
    "names",
    [
        "u,v,w",
        "U,V,W",
        "Ux,Uy,Uz,U",
        "U:0,U:1,U:2,U_Magnitude",
        "U_0,U_1,U_2",
        "vel_x,vel_y,vel_z",
        "Vx,Vy,Vz,V",
        "VelocityX,VelocityY,VelocityZ",
        "Velocity[i] (m/s),Velocity[j] (m/s),Velocity[k] (m/s),Velocity: Magnitude (m/s)",
        "Velocity u [ m s^-1 ],Velocity v [ m s^-1 ],Velocity w [ m s^-1 ],Velocity [ m s^-1 ]",
        "Velocity[i],Velocity[j],Velocity[k]",
        "x-velocity,y-velocity,z-velocity,velocity-magnitude",
        "u (m/s),v (m/s),w (m/s),spf.U (m/s)",
    ],
)
def test_the_component_along_the_flow(names, along, sign):
    axes = dict(zip(np.roll([*"xyz"], -along), [sign * Z, L * Y, 0.0], strict=True))
    columns = {
        name: sign * SPEED * PARABOLA if k == along else 9.0
        for k, name in enumerate(names.split(","))
    }
    assert velocity(axes | columns) == pytest.approx(PARABOLA)


@pytest.mark.parametrize(
    ("names", "factor"),
    [
        ("u", SPEED),
        ("w", SPEED),
        ("u,v", SPEED),
        ("w,u", SPEED),
        ("v_z,v_r", SPEED),
        ("velocity", SPEED),
        ("axial-velocity,radial-velocity", SPEED),
        ("u [mm/s]", 1e3 * SPEED),
        ("u_mm_s", 1e3 * SPEED),
        ("axial_velocity [cm/s]", 100 * SPEED),
        ("axial_velocity", 1),
        ("u/u_mean", 1),
        ("u [-]", 1),
    ],
)
def test_in_r_and_z(names, factor):
    first, *rest = names.split(",")
    columns = {"z": Z, "r": L * Y, first: factor * PARABOLA} | dict.fromkeys(rest, 9.0)
    assert velocity(columns) == pytest.approx(PARABOLA)


def test_without_real_units():
    for along in ({"x": X}, {"x_star": X / 2}):
        for more in ({}, {"v": 0.0}):
            assert velocity(along | {"y": Y, "u": PARABOLA} | more, PLAIN) == pytest.approx(
                PARABOLA
            )
    assert velocity({"x": X, "y": Y, "a": PARABOLA}, PLAIN, map="u=a") == pytest.approx(PARABOLA)
    grid = xr.Dataset({"Ux": (("x", "y"), PARABOLA)}, {"x": X[:, 0], "y": Y})
    both = read(grid.assign(theta=0 * grid.Ux), PLAIN)
    assert set(both.quantities) == {"theta", "axial_velocity"}
    with pytest.raises(InputError, match=r"m/s, and the case has no \[physical\]"):
        read({"x": X, "y": Y, "u [m/s]": PARABOLA}, PLAIN)


def test_a_vector_in_one_array():
    vector = np.stack([0 * PARABOLA, 0 * PARABOLA, SPEED * PARABOLA], axis=-1)
    grid = xr.Dataset({"U": (("z", "r", "component"), vector)}, {"z": Z[:, 0], "r": L * Y})
    z, r = (own.ravel() for own in np.broadcast_arrays(Z, L * Y))
    for given in (grid, grid.U, {"z": z, "r": r, "U": vector.reshape(-1, 3)}):
        assert velocity(given) == pytest.approx(PARABOLA)


def test_a_profile_whose_axes_show_no_direction():
    columns = {"r": L * Y, "U_0": 1e-5, "U_1": 0.0, "U_2": SPEED * PARABOLA[0]}
    assert read(columns, map="z=1").fields["axial_velocity"].values == pytest.approx(PARABOLA[0])
    with pytest.raises(InputError, match="nothing shows which is along the flow"):
        read(columns | {"U_0": SPEED}, map="z=1")


def test_a_component_across_the_flow_is_never_scored():
    columns = {"z": Z, "r": L * Y, "Ux": SPEED * PARABOLA}
    with pytest.raises(InputError, match="none is along z") as refusal:
        read(columns)
    assert velocity(columns, map=advised(str(refusal.value))[0][1]) == pytest.approx(PARABOLA)
    found = read(columns | {"T": 350.0})
    assert found.quantities == ("theta",)
    assert any("none is along z" in note for note in found.notes)


def test_columns_that_only_look_like_the_axial_velocity():
    columns = {"z": Z, "r": L * Y, "T": 350.0, "radial_velocity": 0.0, "U [W/m^2/K]": 500.0}
    assert read(columns).quantities == ("theta",)


def test_a_line_without_its_other_coordinate():
    """Fluent's XY plot calls the distance Position, whichever way the line runs."""
    case = REAL.replace(physical=REAL.physical.replace(length=2))
    columns = {"Position": L * Y, "Axial Velocity": SPEED * PARABOLA[0]}
    with pytest.raises(InputError, match="needs y") as refusal:
        read(columns, case)
    on_the_axis, profile = advised(str(refusal.value))
    assert on_the_axis == ["--map", "y=0"]
    found = read(columns, case, map=profile[1::2]).fields["axial_velocity"]
    assert found.coordinates["y"] == pytest.approx(Y)


@pytest.mark.parametrize(("form", "cells"), [(".vtu", True), (".vtk", False), (".e", False)])
def test_a_mesh_gives_both_fields(tmp_path, form, cells):
    mesh = meshes.lattice(L * Y, -10 * Z, 0)
    at = mesh.centres if cells else mesh.nodes
    vector = np.outer(2 * SPEED * (1 - (at[:, 0] / L) ** 2), [0, -1, 0])
    fields = mesh.in_cells if cells else mesh.at_nodes
    fields |= {"T": np.full(len(at), 350.0), "p": at[:, 1]}
    fields |= {"vel_x": vector[:, 0], "vel_y": vector[:, 1]} if form == ".e" else {"U": vector}
    file = meshes.write(mesh, tmp_path / f"flow{form}")
    scores = score(file, REAL)
    assert max(scores.theta_max_error, scores.axial_velocity_max_error) < 1e-3
    assert scores.theta_points == scores.axial_velocity_points == len(at)
    assert "pressure_drop_error" not in scores
    classical = read(file, real_case("pipe"))
    assert classical.quantities == ("theta",)
    assert classical.notes[-1].startswith("Not recognised, and not scored: p, ")


def scored(run, case, columns, *flags):
    with open("case.toml", "w") as file:  # noqa: PTH123
        file.write(case.to_toml())
    return run("score", "case.toml", "--data", csv(columns), "--tolerance", "1%", "--json", *flags)


@pytest.mark.parametrize(
    ("real", "name", "factor", "says", "cured"),
    [
        (False, "u", 0.5, "over the developed u_max", True),
        (False, "U:0", 0.5, "over the developed u_max", True),
        (False, "u", 0.013, "add mean_velocity under [physical]", False),
        (True, "u", 1, "over the mean already", True),
        (True, "axial_velocity", SPEED, "in m/s", True),
        (True, "u", 0.04, "about 0.04 m/s, but mean_velocity is 0.05 m/s", False),
        (True, "u", -SPEED, "towards the inlet", False),
    ],
)
def test_a_velocity_that_is_not_over_its_mean_fails(run, real, name, factor, says, cured):
    case, places = (REAL, {"z": Z, "r": L * Y}) if real else (PLAIN, {"x": X, "y": Y})
    done = scored(run, case, places | {name: factor * PARABOLA})
    (hint,) = done.json["scores"][0]["hints"]
    assert done.status == 1
    assert says in hint
    if cured:
        assert scored(run, case, places | {name: factor * PARABOLA}, *advised(hint)[0]).status == 0


@pytest.mark.parametrize("kinematic", [False, True])
def test_a_pressure_is_scored_only_by_a_map(run, kinematic):
    """Far downstream the drop is Poiseuille's, and K = 1.25 dynamic pressures more."""
    drop = 8 * VISCOSITY * SPEED * Z / L**2 + 1.25 * SPEED**2 / 2
    columns = {"z": Z, "p": 70 - drop * (1 if kinematic else DENSITY)}
    done = scored(run, REAL, columns)
    assert done.status == 2
    assert "not the drop from the inlet" in done.err
    cures = advised(done.err.replace("P0", "70"))
    assert [scored(run, REAL, columns, *cure).status for cure in cures] == [
        kinematic,
        not kinematic,
    ]


def test_the_names_of_friction_and_pressure_drop():
    names = {"fRe": "friction", "f*Re": "friction", "f_app*Re": "friction_apparent"}
    names |= {"fRe (apparent)": "friction_apparent", "dp": "pressure_drop", "Δp": "pressure_drop"}
    for name, quantity in names.items():
        for case in (REAL, PLAIN):
            assert read({"x_star": X, name: 16.0}, case).quantities == (quantity,)
    drop = read({"z": Z, "delta_p [kPa]": 1.0}).fields["pressure_drop"].values
    assert drop == pytest.approx(1e3 / (DENSITY * SPEED**2))
    assert read({"x": X, "fRe": 16.0, "f": 0.1}, PLAIN).quantities == ("friction",)


@pytest.mark.parametrize("case", [REAL, gap_case(0.5), gap_case(side="outer")])
def test_no_spelling_names_two_quantities(case):
    known = meanings(case)
    for one, other in combinations(known, 2):
        shared = set(one.spellings.split()) & set(other.spellings.split())
        assert one.fixes == other.fixes or not shared, shared
    for meaning in known:  # Nor does the name of a side or of a component take one over.
        for spelling in meaning.spellings.split():
            assert {own.fixes for own in readings(spelling, None, case)[0]} == {meaning.fixes}
