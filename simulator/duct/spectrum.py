"""The eigenvalues and eigenfunctions of a duct, from the same operators that are marched."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.layout import described, provenance
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import COORDINATES, Array

from ..numerics.estimate import EPS, Estimate
from ..numerics.refinement import Resolution, refine
from ..numerics.richardson import limit
from ..numerics.stretching import interpolation
from .equation import Duct
from .layers import Layers
from .marching import family
from .solver import DUCT_SOLVER

MOST_MODES = 50
_LONG_NAMES = {
    "eigenvalue": "decay rate of the mode in x",
    "coefficient": "amplitude of the mode at the inlet",
    "eigenfunction": "shape of the mode, 1 where the slope is zero",
}


def modes(case: AnyCase, count: int = 5) -> xr.Dataset:
    """The slowest decaying modes of a linear duct that is not forced.

    Their sum, coefficient eigenfunction exp(-eigenvalue x), is theta at a wall, 1 - theta in a
    film, and theta less its developed form under a flux.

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
    case = as_case(case)
    if not DUCT_SOLVER.accepts(case):
        raise InputError(f"the {case.problem} has no modes")
    if not isinstance(count, int | np.integer) or not 1 <= count <= MOST_MODES:
        raise InputError(f"count must be a whole number from 1 to {MOST_MODES}, not {brief(count)}")
    duct = Duct(case)
    if duct.forced or duct.variable_properties:
        raise InputError("only a duct that is linear and not forced has modes")
    y = case.coordinates["y"]
    found = refine(partial(_attempt, Layers(duct), count, y), _scaled, case.accuracy)
    variables: dict[str, Any] = {}
    for name, estimate in found.items():
        dims = ("y", "mode")[-estimate.value.ndim :]
        bound = described(f"bound on the absolute error of {name}")
        variables[name] = (dims, estimate.value, described(_LONG_NAMES[name]))
        variables[f"{name}_uncertainty"] = (dims, estimate.uncertainty, bound)
    coords = {
        "mode": ("mode", np.arange(count, dtype=np.int32), described("mode, slowest first")),
        "y": ("y", y, described(COORDINATES["y"])),
    }
    return xr.Dataset(variables, coords, provenance(case, "reference modes"))


def _scaled(found: dict[str, Estimate]) -> Iterator[tuple[Estimate, Array]]:
    for name, estimate in found.items():
        yield estimate, estimate.value if name == "eigenvalue" else np.ones(())


def _attempt(layers: Layers, count: int, y: Array, resolution: Resolution) -> dict[str, Estimate]:
    """The modes at one resolution.

    Under a Neumann condition the slowest mode is the uniform one, which does not decay and is left
    out. A coefficient is the projection of the inlet, less any developed profile, on its mode.
    """
    duct = layers.duct
    grids = family(duct, layers.stretch(1.0), resolution.cells * (1 + count / 3))
    # The even spread gives the bound its size, wherever the user's y happen to lie.
    fraction = np.r_[grids.stretch.fraction(duct.depth(y)), np.linspace(0, 1, 41)]
    per_grid = []
    for grid, cells in enumerate(grids.counts):
        rates, shapes = (part[..., -count:] for part in grids.modes(grid, count + duct.is_neumann))
        weights = -shapes[0] / rates if duct.is_neumann else grids.flow[grids.slices[grid]] @ shapes
        sampled = interpolation(fraction * cells - 0.5, cells, grids.stretch.shares) @ shapes
        per_grid.append((rates, weights * sampled[-1], sampled / sampled[-1]))
    rate, coefficient, shape = (limit(part) for part in zip(*per_grid, strict=True))
    # An eigenvector is less exact than its eigenvalue, by about the square of the grid's size.
    noise = EPS * cells**2
    shape = Estimate.of(shape.value[: y.size], grid=2 * shape.uncertainty.max(axis=0), rest=noise)
    coefficient += Estimate.of(0.0, rest=noise)
    return {"eigenvalue": rate, "coefficient": coefficient, "eigenfunction": shape}
