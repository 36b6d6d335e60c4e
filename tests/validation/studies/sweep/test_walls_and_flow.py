"""Sweeps and entry lengths, for two walls and a developing flow."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from ductref.cases import Case, InputError, loads
from ductref.validation import entry_length, sweep
from ductref.validation.plots import valid_region

QUIET = {"workers": 1, "progress": False}
SMALL = {"x": [0.01, 30], "y": [0.5], "accuracy": 1e-5}
RING = Case(problem="annulus", radius_ratio=0.5, **SMALL)
PLATES = Case(problem="plates", **SMALL)


def test_the_radius_ratio_and_the_side():
    swept = sweep(RING, ["side=outer, inner", "radius_ratio=0.5,1"], model="vdi", **QUIET)
    developed = swept.nusselt.isel(x=-1)
    assert developed.sel(side="inner").values == approx([5.73810, 4.860737], rel=1e-5)
    assert developed.sel(side="outer").values == approx([4.43, 4.860737], rel=1e-3)
    assert (swept.x_star / swept.x).sel(side="outer")[:, 0].values == approx(
        [0.376946, 3 / 8], 1e-5
    )
    assert valid_region(swept, ax=Figure().subplots()).get_ylabel() == "radius_ratio"
    ax = valid_region(swept.sel(radius_ratio=0.5), ax=Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["inner", "outer"]


def test_a_sweep_over_words_resumes(tmp_path):
    def interrupt(done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(RING, {"side": ["inner", "outer"]}, tmp_path / "s.nc", workers=1, progress=interrupt)
    seen = []
    options = {"workers": 1, "progress": lambda done, total: seen.append(done)}
    swept = sweep(RING, "side=inner,outer", tmp_path / "s.nc", **options)
    assert seen[0] == 1
    assert swept.nusselt.isel(x=-1).values == approx([5.738, 4.43], rel=1e-3)


def test_a_quantity_that_only_some_cases_have(run):
    swept = sweep(Case(problem="film", **SMALL), "side=surface,wall", **QUIET)
    assert swept.status.values.tolist() == [0, 0]
    assert np.isnan(swept.other_boundary.sel(side="surface")).all()
    assert swept.nusselt.sel(side="wall")[-1].item() == approx(1.88518, rel=1e-5)
    done = run("sweep", "film", "--over", "side=top", "-o", "s.nc")
    assert (done.status, "top" in done.err) == (2, True)


def test_the_keys_of_the_second_wall():
    swept = sweep(PLATES, ["other.biot=1,inf", "other.boundary_value=2,3"], **QUIET)
    # Far downstream the flux is the difference over the two resistances, 1 and 1 / Bi.
    assert swept.other_flux.isel(x=-1).values == approx(np.array([[1, 1.5], [2, 3]]), rel=1e-4)
    assert swept.other_flux_error_floor.shape == (2, 2)
    assert loads(swept.attrs["case"]).other.boundary == "biot"


def test_a_real_second_wall():
    physical = {"gap": 0.01, "Re": 500, "Pr": 1, "inlet_temperature": 300, "wall_temperature": 320}
    case = PLATES.replace(other={"boundary": "value"}, physical=physical)
    swept = sweep(case, "physical.other_wall_temperature=280,340", quantity="bulk", **QUIET)
    assert swept.T_bulk.isel(x=-1).values == approx([300, 330])
    assert swept.physical_other_wall_temperature.units == "K"


def test_the_prandtl_number_makes_a_flow_develop():
    # Collocation across the layer gives these mean Nu, to 1e-6.
    case = Case(problem="pipe", x=[0.002], y=[0], accuracy=1e-4)
    swept = sweep(case, "prandtl=0.7,7", model="baehr-stephan", **QUIET)
    assert swept.nusselt_mean.values.ravel() == approx([23.95112, 18.59330], rel=1e-4)
    assert loads(swept.attrs["case"]).flow == "developing"
    # The velocity knows nothing of Pr, and x is in proportion to 1 / Pr.
    slow, quick = swept.hydrodynamic_entry_length.values
    assert slow / quick == approx(10, rel=1e-3)


def test_two_like_walls_have_the_entry_length_of_the_channel():
    # The books' tables have 0.00797 and 0.0115 for the channel.
    for boundary, expected in (("value", 0.00797), ("flux", 0.01154)):
        case = PLATES.replace(boundary=boundary, other={"boundary": boundary})
        assert entry_length(case)["x_star"] == approx(expected, rel=1e-3)


def test_unlike_walls_settle_to_conduction():
    case = RING.replace(other={"boundary_value": 2})
    inner, outer = (entry_length(case, quantity=name) for name in ("nusselt", "other_nusselt"))
    # The flux is 2 / (R ln 2) at R = 1 and 2, and the two differences from the bulk add up to 2.
    differences = 4 / math.log(2) / inner["nusselt"] + 2 / math.log(2) / outer["other_nusselt"]
    assert differences == approx(2, rel=1e-4)


def test_the_entry_lengths_of_a_developing_flow():
    case = Case(problem="pipe", flow="developing", prandtl=0.7, accuracy=1e-5)
    velocity = entry_length(case, "1%", quantity="axial_velocity")
    assert velocity["axial_velocity"] == approx(2, rel=1e-5)
    assert velocity["x_star"] * 0.7 == approx(0.056, rel=0.02)
    # The books give 0.037 at Pr = 0.7, against 0.0335 for a developed velocity.
    assert entry_length(case)["x_star"] == approx(0.037, rel=0.06)


@pytest.mark.parametrize(
    ("case", "quantity", "says"),
    [
        (PLATES.replace(other={"boundary_value": "x"}), "nusselt", "which varies"),
        (PLATES, "other_nusselt", "is 0 far downstream"),
        (PLATES, "friction", "developing"),
        (PLATES, "bulk", "quantity for an entry length"),
        # At this ratio of the fluxes the first wall tends to the bulk, and its Nu grows for ever.
        (
            PLATES.replace(boundary="flux", other={"boundary": "flux", "boundary_value": 26 / 9}),
            "nusselt",
            "has not settled",
        ),
    ],
)
def test_what_has_no_entry_length_is_refused(case, quantity, says):
    with pytest.raises(InputError, match=says):
        entry_length(case, quantity=quantity)
