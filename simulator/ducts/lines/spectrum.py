"""The eigenvalues and eigenfunctions of a duct, from the same operators that are marched."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.layout import described, provenance
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.methods import solvers_for
from ductref.cases.notation import Array

from ...numerics.estimate import EPS, Estimate
from ...numerics.refinement import Resolution, refine
from ...numerics.richardson import limit
from ...numerics.stretching import interpolation
from .equation import DuctEquation
from .finite_volumes import Grids, grid_family
from .layers import BoundaryLayers

if TYPE_CHECKING:
    import xarray as xr

MOST_MODES = 50
_LONG_NAMES = {
    "eigenvalue": "decay rate of the mode in x",
    "coefficient": "amplitude of the mode at the inlet",
    "eigenfunction": "shape of the mode",
}


def modes(case: AnyCase, count: int = 5) -> xr.Dataset:
    """The slowest decaying modes of a linear duct that is not forced.

    Their sum, coefficient eigenfunction exp(-eigenvalue x), is theta less its developed form.
    In a film with a value or Biot boundary it has the opposite sign, and so is 1 - theta as a rule.
    An eigenfunction is 1 at a closed far end. Between two active walls its flow-weighted mean
    square is 1, and it is positive beside the wall that `boundary` describes.

    Parameters
    ----------
    case : Case, str or os.PathLike
        The case, or its bundled name, or its file.
    count : int, default 5
        How many modes, from 1 to 50.

    Returns
    -------
    xarray.Dataset
        `eigenvalue`, `coefficient`, and `eigenfunction` at the case's y. Each has the bound on its
        absolute error in `<name>_uncertainty`.

    Raises
    ------
    InputError
        If the case has no modes, or `count` is out of range.

    Examples
    --------
    >>> modes("pipe", 2).eigenvalue.values.round(6)
    array([ 7.313587, 44.609461])
    """
    import xarray as xr

    case = as_case(case)
    if case.axial_conduction:
        raise InputError("modes are not supported with axial_conduction")
    if "lines" not in solvers_for(case.posed, "ivp"):
        what = "a developing flow" if case.flow == "developing" else f"the {case.problem}"
        raise InputError(f"{what} has no modes")
    if not isinstance(count, int | np.integer) or not 1 <= count <= MOST_MODES:
        raise InputError(f"count must be a whole number from 1 to {MOST_MODES}, not {brief(count)}")
    duct = DuctEquation(case)
    if duct.forced or duct.variable_properties:
        raise InputError("only a duct that is linear and not forced has modes")
    y = case.coordinates["y"]
    found = refine(partial(_modes_at, BoundaryLayers(duct), count, y), _scaled, case.accuracy)
    variables: dict[str, Any] = {}
    for name, estimate in found.items():
        dims = ("y", "mode")[-estimate.value.ndim :]
        bound = described(f"bound on the absolute error of {name}")
        variables[name] = (dims, estimate.value, described(_LONG_NAMES[name]))
        variables[f"{name}_uncertainty"] = (dims, estimate.uncertainty, bound)
    coords = {
        "mode": ("mode", np.arange(count, dtype=np.int32), described("mode, slowest first")),
        "y": ("y", y, described(case.axes["y"].long_name)),
    }
    return xr.Dataset(variables, coords, provenance(case, "reference modes"))


def _scaled(found: dict[str, Estimate]) -> Iterator[tuple[Estimate, Array]]:
    for name, estimate in found.items():
        yield estimate, estimate.value if name == "eigenvalue" else np.ones(())


def _modes_at(
    layers: BoundaryLayers, count: int, y: Array, resolution: Resolution
) -> dict[str, Estimate]:
    """The modes at one resolution.

    Between two Neumann conditions the slowest mode is the uniform one, which does not decay and is
    left out.
    """
    duct = layers.duct
    grids = grid_family(duct, layers.stretch(1.0), resolution.cells * (1 + count / 3))
    # The even spread gives the bound its size, wherever the user's y happen to lie.
    fraction = np.r_[grids.stretch.fraction(duct.depth(y)), np.linspace(0, 1, 41)]
    per_grid = []
    for grid, cells in enumerate(grids.counts):
        found = grids.modes(grid, count + 1 if duct.only_fluxes else count)
        rates, shapes = (part[..., -count:] for part in found)
        sampled = interpolation(fraction * cells - 0.5, cells, grids.stretch.shares) @ shapes
        by_square = np.sign(shapes[0]) / np.sqrt(grids.flow[grids.slices[grid]].sum())
        unit = by_square if duct.two_sided else sampled[-1]
        per_grid.append((rates, _projections(grids, grid, rates, shapes) * unit, sampled / unit))
    rate, coefficient, shape = (limit(part) for part in zip(*per_grid, strict=True))
    # An eigenvector is less exact than its eigenvalue, by about the square of the grid's size.
    noise = EPS * cells**2
    shape = Estimate.of(shape.value[: y.size], grid=2 * shape.uncertainty.max(axis=0), rest=noise)
    coefficient += Estimate.of(0.0, rest=noise)
    return {"eigenvalue": rate, "coefficient": coefficient, "eigenfunction": shape}


def _projections(grids: Grids, grid: int, rates: Array, shapes: Array) -> Array:
    """The amplitude of each mode in the inlet's theta less the developed profile.

    With theta measured from the wall's value, Green's identity turns the developed profile's part
    into the heat that the two ends would give a fluid at that value:

        c = (inlet - g) sum(flow mode) - (heat mode_0 + other_heat mode_last) / rate
    """
    duct = grids.duct
    inlet, near, other = duct.problem.inlet_theta, duct.wall.at(0.0), duct.other.at(0.0)
    level, heat = (inlet, near) if duct.is_neumann else (near, 0.0)
    other_heat = other * duct.other_area
    if duct.other.biot:
        other_heat = (other - level) * grids.other_conductance(grids.other_resistance)[grid]
    found = (inlet - level) * (grids.flow[grids.slices[grid]] @ shapes)
    found -= (heat * shapes[0] + other_heat * shapes[-1]) / rates
    return np.asarray(-found if duct.problem.theta_rises and not duct.is_neumann else found)
