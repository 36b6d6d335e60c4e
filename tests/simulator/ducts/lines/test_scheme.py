"""The differences across the duct, against exact eigenvalues and modes."""

import numpy as np
import pytest
from pytest import approx

from ductref.analytic import channel_modes, film_modes, pipe_modes
from ductref.cases import Case
from ductref.simulator import modes
from ductref.simulator.ducts.lines.equation import DuctEquation
from ductref.simulator.ducts.lines.finite_volumes import Grids
from ductref.simulator.ducts.lines.layers import BoundaryLayers

FIRST_RATES = {"pipe": 7.313586915527, "channel": 7.5407008741 * 3 / 8, "film": 3.4144462049 * 1.5}


@pytest.mark.parametrize("problem", FIRST_RATES)
def test_one_grid_is_of_second_order_and_two_are_of_fourth(problem):
    duct = DuctEquation(Case(problem=problem))
    counts = np.array([30, 60, 120, 240])
    grids = Grids(duct, BoundaryLayers(duct).stretch(1e-3), counts.tolist())
    rates = grids.slowest_rates(grids.conductance)
    plain = np.abs(rates / FIRST_RATES[problem] - 1)
    paired = np.abs((4 * rates[1:] - rates[:-1]) / 3 / FIRST_RATES[problem] - 1)
    assert -np.polyfit(np.log(counts), np.log(plain), 1)[0] == approx(2, abs=0.02)
    assert -np.polyfit(np.log(counts[1:]), np.log(paired), 1)[0] == approx(4, abs=0.1)
    assert plain[-1] < 1e-4
    assert paired[-1] < 5e-8


@pytest.mark.parametrize(
    ("keys", "exact"),
    [
        ({"problem": "pipe"}, pipe_modes(8)),
        ({"problem": "pipe", "boundary": "flux"}, pipe_modes(8, "flux")),
        ({"problem": "channel", "boundary": "biot", "biot": 1e-6}, channel_modes(8, "biot", 1e-6)),
        ({"problem": "channel", "boundary": "biot", "biot": 50}, channel_modes(8, "biot", 50)),
        ({"problem": "film", "curvature": 0.4}, film_modes(8, curvature=0.4)),
    ],
)
def test_modes_are_within_their_uncertainty_of_the_exact_ones(keys, exact):
    found = modes(Case(**keys), 8)
    truth = {
        "eigenvalue": exact.eigenvalues,
        "coefficient": exact.coefficients,
        "eigenfunction": exact.eigenfunctions(found.y.values),
    }
    for name, value in truth.items():
        bound, scale = found[f"{name}_uncertainty"].values, np.maximum(np.abs(value), 1)
        assert np.all(np.abs(found[name].values - value) <= bound + 1e-13 * scale)
        assert np.all(bound <= 1e-8 * scale)
