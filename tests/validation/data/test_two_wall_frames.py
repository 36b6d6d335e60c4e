"""Points between two walls land on the y at which they were made, in whatever frame."""

import meshes
import numpy as np
import pytest
from apparatus import advised, csv
from gaps import GAP, core_of, gap_case, metres, solve_gap
from hypothesis import given, settings
from hypothesis import strategies as st

from ductref.cases import Case, InputError
from ductref.cases.reading import Reading
from ductref.validation import score
from ductref.validation.candidates import of_object
from ductref.validation.data.fields import from_tables
from ductref.validation.data.readers.meshes.pieces import Piece, tables_of

X, Y = np.array([0.02, 0.05, 0.1, 0.3])[:, None], np.linspace(0, 1, 9)
CENTRES = (Y[1:] + Y[:-1]) / 2
PLANE = ["wall", "mid-plane", "below", "offset"]
ROUND = ["radius", "negative", "wall", "ring", "quarter", "wedge", "flat wedge"]


def read(columns, case, **options):
    return of_object(columns, case, None, Reading(**options))


def as_tables(*pieces):
    """Meshes as a reader gives them, with cells of one size. No file, so that it is quick."""
    blocks = []
    for mesh in pieces:
        sizes = np.zeros((3, len(mesh.cells)))
        sizes[mesh.cells.shape[1] // 4] = 1
        fields = [{k: v[:, None] for k, v in own.items()} for own in (mesh.at_nodes, mesh.in_cells)]
        blocks.append([Piece(mesh.nodes, mesh.centres, sizes, *fields, None)])
    return tables_of(blocks, [None] * len(blocks), "a mesh", (), transient=False)


def section(kind, y, core, rng):
    """The nodes' two cross coordinates over L, and y as a function of those."""
    r = y + core
    angles = {"ring": np.linspace(0, 2 * np.pi, 49), "quarter": np.linspace(0, np.pi / 2, 13)}
    if kind == "flat wedge":
        return r + np.zeros(2), r * np.array([-0.044, 0.044]), lambda a, _: a - core
    if kind in ("ring", "quarter", "wedge"):
        angle = angles.get(kind, np.radians([-2.5, 2.5]))
        return r * np.cos(angle), r * np.sin(angle), lambda a, b: np.hypot(a, b) - core
    depth = np.array([0, rng.choice([0.1, 1, 50])]) if rng.random() < 0.5 else 0
    if kind in ("radius", "negative"):
        return r * (-1 if kind == "negative" else 1), depth, lambda a, _: np.abs(a) - core
    shift = {"wall": 0, "mid-plane": -0.5, "below": -1}.get(kind, rng.choice([-7.3, 0.4, 2, 31]))
    return y + shift, depth, lambda a, _: a - shift


def check_frame(rng):
    ratio = rng.choice([1, 1, 0.02, 0.1, 0.25, 0.5, 0.8, 0.95])
    film, real, core = ratio == 1 and rng.random() < 0.25, rng.random() < 0.75, core_of(ratio)
    kinds = PLANE if ratio == 1 else ROUND
    kind = rng.choice([k for k in kinds if not (film and k == "below")])
    case = gap_case(ratio, real=real, film=film)
    inside = np.sort(rng.uniform(0.05, 0.95, 5)) if rng.random() < 0.5 else Y[1:-1]
    a, b, to_y = section(kind, np.r_[0, inside, 1][:, None], core, rng)
    unit, length = (GAP, rng.choice([0.05, 0.3])) if real else (1, rng.choice([0.3, 0.7]))
    true = meshes.lattice(np.linspace(0, length, 4)[:, None, None], a * unit, b * unit)
    form = rng.choice(["table", "nodes", "cells"])
    at = true.centres if form == "cells" else true.nodes
    order = rng.permutation(3) if real or form != "table" else [0, 1, 2]
    places = (true.nodes * [rng.choice([1, 1, -1]), 1, 1])[:, order]
    if rng.random() < 0.5:
        places = places.astype(np.float32).astype(float)
    about = ratio, film, real, kind, form, order, np.shape(b), length
    if form == "table":
        found = read(dict(zip("xyz", places.T, strict=True)) | {"T": 300 + at[:, 0]}, case)
    else:
        mesh = meshes.Mesh(places, true.cells)
        (mesh.in_cells if form == "cells" else mesh.at_nodes)["T"] = 300 + at[:, 0]
        found = from_tables(as_tables(mesh), case, None, Reading(), "mesh")
    theta = found.fields["theta"]
    assert not theta.left_out, (about, found.notes)
    expected = to_y(at[:, 1] / unit, at[:, 2] / unit).clip(0, 1)
    assert np.abs(theta.coordinates["y"] - expected).max() < 1e-4, (about, found.notes)
    along = at[:, 0] / (metres(ratio, 1.0) if real else 1)
    assert np.allclose(theta.coordinates["x"], along, 1e-5, 1e-9), (about, found.notes)


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(seed=st.integers(0, 2**32))
def test_any_frame(seed):
    check_frame(np.random.default_rng(seed))


def y_of(columns, case, **options):
    """Where the points of one station land, and the notes."""
    along = {"z [m]": 0.01} if case.physical else {"x": 0.1}
    found = read(along | columns | {"theta": 0.5}, case, **options)
    assert not found.fields["theta"].left_out
    return found.fields["theta"].coordinates["y"], " ".join(found.notes)


@pytest.mark.parametrize("y", [Y, CENTRES], ids=["nodes", "centres"])
@pytest.mark.parametrize("ratio", [0.01, 0.1, 0.5, 0.9])
def test_a_ring_in_any_measure(ratio, y):
    r = y + core_of(ratio)
    real, plain = gap_case(ratio), gap_case(ratio, real=False)
    outer = r * (1 - ratio)
    ratios = [{"r/L": r}, {"r/R": outer}, {"r/Ro": outer}, {"r/R_i": outer / ratio}, {"y [-]": y}]
    metres = [{"r": r * GAP}, {"r [mm]": 1e3 * r * GAP}, {"y [m]": r * GAP}, {"y [m]": y * GAP}]
    unitless = [{"y": y}, {"y": r}, {"r": r}, {"r": outer}, {"r": r * GAP}, {"r*": outer}, {"r": y}]
    for case, tables in ((real, ratios + metres), (plain, ratios + unitless)):
        for columns in tables:
            assert y_of(columns, case)[0] == pytest.approx(y, abs=1e-9), columns
    assert y_of({"a": r * GAP}, real, map="r=a")[0] == pytest.approx(y)
    assert y_of({"a": r}, plain, map="r=a")[0] == pytest.approx(y)
    both_sides = y_of({"y [m]": np.r_[-r, r] * GAP}, real)[0]
    assert both_sides == pytest.approx(np.r_[y, y], abs=1e-9)


@pytest.mark.parametrize("y", [Y, CENTRES, (1 - np.cos(np.pi * CENTRES)) / 2])
@pytest.mark.parametrize("shift", [0, -0.5, -1, 0.37, 12])
def test_plates_follow_the_convention_and_say_how_to_turn_it(shift, y):
    for side in ("inner", "outer"):
        case, columns = gap_case(side=side), {"y [mm]": 1e3 * GAP * (y + shift)}
        placed, notes = y_of(columns, case)
        assert placed == pytest.approx(y, abs=1e-9)
        assert "the inner wall is taken to be at the smaller y" in notes
        for frame in (advised(notes)[0][1], "towards=inner"):
            turned, notes = y_of(columns, case, frame=frame)
            assert turned == pytest.approx(1 - y, abs=1e-9)
            assert "taken to be" not in notes


@pytest.mark.parametrize(
    ("keys", "frame", "across", "expected"),
    [
        ({}, None, Y / 2 - 0.3, Y / 2 + 0.2),
        ({}, "origin=wall", Y, Y),
        ({}, "origin=wall", Y - 1, Y),
        ({}, "origin=inner", -Y, Y),
        ({}, "origin=outer", Y / 4, 1 - Y / 4),
        ({}, "origin=mid-plane", Y / 2, 0.5 + Y / 2),
        ({}, "origin=mid-plane,towards=inner", Y / 2, 0.5 - Y / 2),
        ({"ratio": 0.1}, "origin=inner", 0.5 + Y / 2, 0.5 + Y / 2),
        ({"ratio": 0.1}, "origin=axis", 0.5 + Y / 2, 0.5 + Y / 2 - 1 / 9),
        ({"ratio": 0.5}, "origin=outer", Y, 1 - Y),
        ({"film": True}, None, Y, Y),
        ({"film": True}, "origin=wall", Y, 1 - Y),
        ({"film": True}, "origin=surface", -Y, Y),
        ({"film": True}, "towards=surface", Y - 0.5, 1 - Y),
    ],
)
def test_the_words(keys, frame, across, expected):
    placed = y_of({"y [m]": GAP * across}, gap_case(**keys), frame=frame)[0]
    assert placed == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("case", "frame", "message"),
    [
        (Case(problem="pipe"), "origin=inner", "takes axis, mid-plane, surface, wall"),
        (Case(problem="film"), "towards=wall", "has no second wall"),
        (gap_case(real=False), "origin=axis", "takes inner, outer, mid-plane, wall, offset"),
        (gap_case(0.5, real=False), "origin=offset", "takes axis, inner, outer"),
        (gap_case(0.5, real=False), "origin=axis,towards=inner", "cannot rise towards"),
        (gap_case(real=False, film=True), "towards=outer", "takes surface, wall"),
    ],
)
def test_a_word_that_does_not_suit_the_duct(case, frame, message):
    with pytest.raises(InputError, match=message):
        y_of({"y": Y}, case, frame=frame)


@pytest.mark.parametrize(("film", "across"), [(False, Y + 1 / 8), (True, -Y)])
def test_two_frames_between_two_walls(film, across):
    case, columns = gap_case(real=False, film=film), {"y": across}
    with pytest.raises(InputError, match="two frames fit") as refusal:
        y_of(columns, case)
    second = advised(str(refusal.value))[1][1]
    assert y_of(columns, case, frame=second)[0] == pytest.approx(across - across.min())


def test_ghost_cells_and_solid_walls_are_left_out():
    padded = np.r_[-1 / 16, CENTRES, 17 / 16]
    rod = np.r_[np.linspace(-1, -0.1, 5), CENTRES]
    for ratio, across, lost in [(1, padded - 0.5, 2), (0.5, padded + 1, 2), (0.5, rod + 1, 5)]:
        columns = {"z [m]": 0.01, "y [m]": across * GAP, "T": 300}
        theta = read(columns, gap_case(ratio)).fields["theta"]
        assert theta.left_out == {"outside the domain": lost}
        assert theta.coordinates["y"] == pytest.approx(CENTRES)
        assert not theta.misplaced


@pytest.mark.parametrize(
    ("ratio", "across"), [(1, 2 * CENTRES), (1, 2 * CENTRES - 1), (0.6, 1.1 + CENTRES)]
)
def test_a_duct_of_another_size_is_no_solid_wall(ratio, across):
    columns = {"z [m]": 0.01, "y [m]": across * GAP, "T": 300}
    theta = read(columns, gap_case(ratio)).fields["theta"]
    assert theta.misplaced
    assert "of another size" in theta.misfit


def scored(run, case, columns, *flags):
    with open("case.toml", "w") as file:  # noqa: PTH123
        file.write(case.replace(accuracy=1e-5).to_toml())
    return run("score", "case.toml", "--data", csv(columns), "--tolerance", "1%", "--json", *flags)


def test_a_gate_fails_on_half_a_frame(run):
    """The points that stay inside are right, but the frame loses 4 in 9 of a grid that fits."""
    case = gap_case(real=False)
    y, theta = solve_gap(1, 100, X[:, 0])[:2]
    centred = np.linspace(-0.5, 0.5, 9)
    values = np.array([np.interp(centred, np.r_[0, y], np.r_[0, own]) for own in theta])
    columns = {"x": X, "y": centred, "theta": values}
    done = scored(run, case, columns, "--frame", "origin=inner")
    assert (done.status, done.json["scores"][0]["status"]) == (1, "misplaced")
    assert "origin=mid-plane" in done.json["scores"][0]["reason"]
    assert scored(run, case, columns, "--frame", "origin=inner", "--window", "y=0:1").status == 0
    assert scored(run, case, columns).status == 1


def test_mirrored_data_fails_and_the_hint_turns_it(run):
    y, theta = solve_gap(1, 40, X[:, 0], held=(False, True))[:2]
    columns = {"z [m]": metres(1, X), "y [m]": GAP * (y - 0.5), "T": 350 - 50 * theta}
    done = scored(run, gap_case(), columns)
    assert done.status == 1
    assert (
        scored(run, gap_case(), columns, *advised(done.json["scores"][0]["hints"][0])[0]).status
        == 0
    )
    assert scored(run, gap_case(side="outer"), columns).status == 0


@pytest.mark.parametrize("fault", ["mm", "over L", "graded", "off the axis", "origin"])
def test_the_advice_on_a_misfit_works(run, fault):
    ratio = 1 if fault == "graded" else 0.4
    y, theta = solve_gap(ratio, 60, X[:, 0])[:2]
    z, r = metres(ratio, X), y + core_of(ratio)
    angle = np.linspace(0, 2 * np.pi, 9)[:, None, None]
    columns = {
        "mm": {"z": 1e3 * z, "r": 1e3 * GAP * r},
        "over L": {"z": z, "r": r},
        "graded": {"z": z, "y [m]": GAP * (y + 5)},
        "off the axis": {"z": z, "x": GAP * (9 + r * np.cos(angle)), "y": GAP * r * np.sin(angle)},
        "origin": {"z": z, "r": GAP * r},
    }[fault] | {"T": 350 - 50 * theta}
    if fault == "graded":
        columns = {
            name: np.delete(own, 9, -1) if name != "z" else own for name, own in columns.items()
        }
    flags = ["--frame", "origin=inner"] * (fault == "origin")
    done = scored(run, gap_case(ratio), columns, *flags)
    (found,) = done.json["scores"]
    assert (done.status, found["status"]) == (1, "misplaced"), found
    again = scored(run, gap_case(ratio), columns, *advised(found["reason"])[0])
    assert (again.status, again.json["scores"][0]["left_out"]) == (0, {}), found["reason"]


def test_a_ring_of_other_radii_is_no_offset(run):
    y, theta = solve_gap(0.5, 20, X[:, 0])[:2]
    done = scored(run, gap_case(0.5), {"z": metres(0.5, X), "r": GAP * (y + 3), "theta": theta})
    assert done.json["scores"][0]["status"] == "misplaced"
    assert "with radii from 1 L to 2 L" in done.json["scores"][0]["reason"]


def ring(r, sectors, z=(0.01, 0.02, 0.03)):
    angle = np.linspace(0, 2 * np.pi, sectors + 1)
    r = GAP * np.reshape(r, (-1, 1))
    return meshes.lattice(r * np.cos(angle), r * np.sin(angle), np.reshape(z, (-1, 1, 1)))


def test_the_faces_of_either_wall_lie_on_it():
    inner, outer = ring(4, 8), ring(5, 8)
    both = meshes.Mesh(np.r_[inner.nodes, outer.nodes], np.r_[inner.cells, outer.cells + 27])
    for mesh, expected in ((inner, [0] * 16), (outer, [1] * 16), (both, [0] * 16 + [1] * 16)):
        mesh.in_cells["T"] = np.full(len(mesh.cells), 300.0)
        found = from_tables(as_tables(mesh), gap_case(0.8), None, Reading(), "mesh")
        assert found.fields["theta"].coordinates["y"].tolist() == expected


def test_a_ring_cannot_be_turned_round():
    places = dict(zip("xyz", ring(1 + Y, 8).nodes.T, strict=True))
    for frame in ("origin=outer", "towards=inner"):
        with pytest.raises(InputError, match="the axis"):
            read(places | {"T": 300}, gap_case(0.5), frame=frame)


def test_cells_behind_a_flat_inner_wall_are_kept():
    mesh = ring(4 + Y, 12)
    mesh.in_cells["T"] = np.full(len(mesh.cells), 300.0)
    found = from_tables(as_tables(mesh), gap_case(0.8), None, Reading(), "mesh")
    assert not found.fields["theta"].left_out
    (note,) = (note for note in found.notes if "flat faces" in note)
    assert "up to 0.17 of the gap" in note  # 5 (1 - cos 15 degrees).
    assert "24 that lie in the core" in note
    cured = Reading(map=advised(note)[0][1])
    y = from_tables(as_tables(mesh), gap_case(0.8), None, cured, "mesh").fields["theta"].coordinates
    assert np.unique(y["y"].round(6)) == pytest.approx(CENTRES)


@pytest.mark.parametrize("kind", ["plane", "distance", "ring"])
def test_a_cell_weighs_as_its_ring(tmp_path, kind):
    """An error e in the outer half of a ring from 1 to 2 has the L2 norm e sqrt(1.75 / 3)."""
    z, case = np.array([1e4, 2e4, 3e4]), gap_case(0.5, accuracy=1e-5)  # There T is the wall's.
    flat = meshes.lattice(z[:, None], GAP * (Y + (kind == "plane")), 0)
    mesh = ring(1 + Y, 32, z) if kind == "ring" else flat
    across = np.hypot(*mesh.centres[:, :2].T) if kind == "ring" else mesh.centres[:, 1]
    mesh.in_cells["T"] = 350 - 5.0 * (across > np.median(across))
    scores = score(meshes.write(mesh, tmp_path / "ring.vtu"), case)
    assert scores.theta_l2_error == pytest.approx(0.1 * np.sqrt(1.75 / 3), rel=1e-4)


@pytest.mark.parametrize(("other", "corners"), [(None, 1), ({"boundary": "value"}, 2)])
def test_the_inlet_s_corner_at_each_held_wall_is_left_out(other, corners):
    case = gap_case(0.3, accuracy=1e-4, **({"other": other} if other else {}))
    r = (GAP * (Y + core_of(0.3))).astype(np.float32)
    temperature = np.r_[325, np.full(7, 300), 325 if other else 300]
    scores = score({"z": 0, "r": r, "T": temperature}, case)
    assert (scores.theta_left_out, scores.theta_points) == (corners, 9 - corners)
    assert scores.theta_max_error < 1e-9


@pytest.mark.parametrize(
    ("keys", "names"),
    [
        (
            {"ratio": 0.5},
            "Nu_inner:nusselt Nu_outer:other_nusselt Nu_o:other_nusselt Nu_other:other_nusselt "
            "T_outer:other_boundary T_wi:boundary theta_wall_outer:other_boundary T_wall:boundary "
            "Nu_mean_outer:other_nusselt_mean Nu_inner_mean:nusselt_mean T_outer_K:other_boundary "
            "q_outer[W/m^2]:other_flux other_flux[-]:other_flux inner_wall_heat_flux:flux",
        ),
        ({"side": "outer"}, "Nu_inner:other_nusselt Nu_outer:nusselt T_inner:other_boundary"),
        ({"film": True}, "T_wall:boundary T_surface:other_boundary T_s:other_boundary Sh:nusselt"),
        (
            {"film": True, "side": "surface", "other": {"boundary": "flux"}},
            "T_wall:other_boundary T_w:other_boundary T_surface:boundary Nu_wall:other_nusselt "
            "q_wall:other_flux wall:other_boundary T_boundary:boundary T_other_wall:other_boundary",
        ),
    ],
)
def test_a_wall_s_name_goes_through_side(keys, names):
    case = gap_case(**keys)
    case = case.replace(physical=case.physical.replace(conductivity=0.6))
    for name, quantity in (pair.split(":") for pair in names.split()):
        assert read({"z": [0.1], name: [310.0]}, case).quantities == (quantity,), name


def test_names_that_are_no_wall_s():
    for case, name in [
        (gap_case(0.5), "T_o"),
        (gap_case(0.5), "T_in"),
        (Case(problem="pipe"), "Nu_inner"),
    ]:
        assert read({"x_star": [0.1], "Nu": [5.0], name: [1.0]}, case).quantities == ("nusselt",)


def test_a_second_wall_s_flux_is_a_size():
    case = gap_case(0.5)
    case = case.replace(physical=case.physical.replace(conductivity=0.6))
    found = read({"z": [0.1], "q_outer": [-0.6 * 50 / GAP]}, case)
    assert found.fields["other_flux"].values == pytest.approx(1)
