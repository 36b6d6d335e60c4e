"""The error of a solution with axial conduction is within its uncertainty, in seeded cases."""

import mpmath
import numpy as np
import pytest
from conduction_oracle import Elements, plug_channel
from variants import variants

from ductref.cases import Case
from ductref.cases.problems import PROBLEMS
from ductref.cases.problems.channel import Channel
from ductref.cases.problems.flows import FilmFlow
from ductref.cases.quantities import accuracy_scale
from ductref.simulator import Reference
from ductref.simulator.ducts.conduction.solver import AxialRange, ConductionSolution
from ductref.simulator.numerics.matrices import graded_eigenpairs
from ductref.simulator.numerics.refinement import Resolution


def between(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def drawn(random, peclet, biot, thickness, conductivity):
    """The keys of a random duct, with its numbers in these ranges."""
    keys = {"problem": str(random.choice(["pipe", "channel"])), "axial_conduction": True}
    keys |= {"peclet": between(random, *peclet)}
    keys |= {"boundary": str(random.choice(["value", "flux", "biot"]))}
    if keys["boundary"] == "biot":
        keys["biot"] = between(random, *biot)
    if random.random() < 0.5:
        wall = between(random, *thickness), between(random, *conductivity)
        keys["solid"] = dict(zip(("thickness", "conductivity"), wall, strict=True))
    entries = ["danckwerts", "insulated", *["fixed"] * ("solid" not in keys)]
    return keys | {"entry": str(random.choice(entries))}


def at(solution, name, x, y):
    return solution.at(name, *((x[:, None], y[None, :]) if name == "theta" else (x,)))


class PlugChannel(Channel):
    classical_flow = FilmFlow(0.0, Channel.geometry)


@pytest.mark.parametrize("seed", variants(range(40), always=range(4)))
def test_against_the_series_of_plug_flow(seed, monkeypatch):
    """The series is exact to rounding, so this holds the bound itself, corner included."""
    monkeypatch.setitem(PROBLEMS, "channel", PlugChannel)
    random = np.random.default_rng(seed)
    p, entry = between(random, 0.05, 20), ("fixed", "danckwerts")[seed % 2]
    x = np.geomspace(between(random, 1e-3, 0.1), between(random, 0.2, 5), 12) / p
    y = np.r_[0, 1 - np.geomspace(0.7, 1e-5, 12)]
    keys = {"entry": entry, "outlet": x[-1], "accuracy": between(random, 1e-8, 1e-3)}
    reference = Reference(Case(problem="channel", axial_conduction=True, peclet=4 * p, x=x, **keys))
    for name, exact in plug_channel(p, entry, x[-1], x, y).items():
        found = at(reference, name, x, y)
        assert np.all(np.abs(found.value - exact) <= found.uncertainty), name
        assert not found.flag.any()


@pytest.mark.parametrize("seed", variants(range(12), always=[3]))
def test_against_finite_elements(seed):
    """The elements are the less accurate of the two, so a change of their mesh is allowed for.

    So is the rounding of a slope in their thinnest element.
    """
    random = np.random.default_rng(seed)
    keys = drawn(random, (1, 300), (0.1, 100), (0.1, 1), (0.3, 100))
    keys["outlet"], thickness = between(random, 0.2, 1), keys.get("solid", {}).get("thickness", 0)
    x = np.array([0.01, 0.03, 0.1, keys["outlet"]])
    x = np.r_[-0.01, x] if keys["entry"] == "insulated" and thickness else x
    y = np.unique([0, 0.5, 0.9, 0.99, 1 + thickness / 2, 1 + thickness])
    reference = Reference(Case(**keys, x=x, y=y))
    coarse, fine = Elements(keys, 6, 1e-4, 3.0), Elements(keys, 8, 1e-6, 3.0)
    rough = coarse.values(x, y)
    for name, values in fine.values(x, y).items():
        found, scale = at(reference, name, x, y), accuracy_scale(name, values)
        theirs = np.max(np.abs(rough[name] - values) / scale) + 1e-7
        assert np.all(np.abs(found.value - values) <= found.uncertainty + theirs * scale), name
        assert np.all(np.abs(found.value - values) <= 3e-5 * scale), name
    if keys["entry"] != "fixed":
        less, mean = (each.nusselt_integral(0, 0.1) / 0.1 for each in (coarse, fine))
        if keys["entry"] == "insulated" and keys["boundary"] == "value" and not thickness:
            # Nu goes like 1 / sqrt(x), so the elements miss a part like sqrt(finest) / degree.
            mean += (mean - less) / (10 * 8 / 6 - 1)
        assert reference.at("nusselt_mean", 0.1).value == pytest.approx(mean, rel=3e-5)


@pytest.mark.parametrize("seed", variants(range(24), always=[2]))
def test_against_a_finer_solve_over_the_whole_range_of_the_keys(seed):
    random = np.random.default_rng(seed)
    keys = drawn(random, (0.1, 1e5), (1e-6, 1e6), (1e-6, 100), (1e-4, 1e6))
    x = between(random, 1e-6, 0.1) * np.geomspace(1, between(random, 2, 1e5), 20)
    keys |= {"outlet": x[-1]} if seed % 2 else {}
    x = np.r_[-x[::-1], x] if keys["entry"] == "insulated" else x
    wall = keys.get("solid", {}).get("thickness", 0) * np.linspace(0, 1, 6)
    y = np.r_[0, 1 - np.geomspace(0.7, 1e-8, 15), 1 + wall]
    case = Case(**keys, x=x, y=y)
    reference, extent = Reference(case), AxialRange.of(x)
    finer = extent._replace(nearest=extent.nearest / 7)
    fine = ConductionSolution(case, finer, Resolution(cells=9, tolerance=1e-10, panels=2))
    for name in case.quantities:
        found, better = (at(each, name, np.r_[x, 0], y) for each in (reference, fine))
        allowed = found.uncertainty + np.minimum(better.uncertainty, found.uncertainty)
        assert np.array_equal(np.isnan(found.value), np.isnan(better.value))
        assert not np.any(np.abs(found.value - better.value) > allowed + 1e-290), name
        assert not np.any(found.flag[:-1] == 1), name


@pytest.mark.parametrize("order", [1, -1])
def test_eigenpairs_keep_their_digits_over_twenty_decades(order):
    random = np.random.default_rng(5)
    beside = (np.geomspace(1e16, 1e-4, 15) * random.uniform(0.5, 2, 15))[::order]
    diagonal = np.tile([0.0, -1.0], 8) * random.uniform(0, 1e3, 16)
    matrix = np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1)
    with mpmath.workdps(120):
        exact = [np.array(part.tolist(), float) for part in mpmath.eigsy(mpmath.matrix(matrix))]
    values, vectors = graded_eigenpairs(diagonal, beside)
    np.testing.assert_allclose(values, exact[0].ravel(), rtol=1e-14)
    np.testing.assert_allclose(np.abs(vectors), np.abs(exact[1]), rtol=1e-11, atol=1e-90)


def test_the_outlet_of_a_very_long_duct_is_that_of_a_short_one():
    """The flow is developed before either, but a large x keeps fewer digits of the way back."""
    back = np.geomspace(1e-4, 0.5, 200) // 2**-30 * 2**-30  # Both ducts hold these exactly.
    keys = {"problem": "pipe", "boundary": "flux", "axial_conduction": True, "peclet": 23.7}
    short, long = (
        Reference(Case(**keys, outlet=end, x=[end - 1, end])).at("nusselt", end - back)
        for end in (8.0, 9e5)
    )
    assert np.all(np.abs(long.value - short.value) <= long.uncertainty + short.uncertainty)


def test_a_hot_wall_costs_the_fluid_no_digits():
    """The developed profile of a channel under a unit flux is 3 y^2 / 4 - y^4 / 8."""
    wall, y = {"thickness": 0.1, "conductivity": 1e-6}, np.linspace(0, 0.99, 34)
    keys = {"problem": "channel", "boundary": "flux", "axial_conduction": True, "peclet": 5}
    found = Reference(Case(**keys, solid=wall, x=[20])).at("theta", 20, y)
    error = found.value - found.value[0] - (3 * y**2 / 4 - y**4 / 8)
    assert np.all(np.abs(error) <= np.minimum(found.uncertainty + found.uncertainty[0], 2e-11))
