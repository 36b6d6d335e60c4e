"""A model's values at a case's stations, in the layout of a result."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ductref.cases import Case, InputError
from ductref.cases.layout import Flag, result
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES, solved_for
from ductref.cases.windows import Bounds

from .catalogue import find
from .declaration import Model, Values, call

if TYPE_CHECKING:
    import xarray as xr


def values_at(
    declared: Model, options: Mapping[str, Any], case: Case, points: Mapping[str, Array]
) -> Values:
    """What a model gives at points that broadcast, by quantity. It is NaN beyond its reach."""
    returned = call(declared.function, case, {**within_reach(case, points), **options})
    values = returned if isinstance(returned, dict) else {declared.quantities[0]: returned}
    if not reach(case):
        return values
    return {
        name: np.where(
            beyond_reach(case, {d: points[d] for d in case.dims_of(name) if d in points}),
            np.nan,
            found,
        )
        for name, found in values.items()
    }


def reach(case: Case) -> Bounds:
    """The part of a conducting duct where models have values: the fluid, downstream of x = 0."""
    return {dim: axis.limits for dim, axis in case.axes.items() if case.axial_conduction}


def within_reach(case: Case, points: Mapping[str, Array]) -> dict[str, Array]:
    """The points, with each that a model cannot take replaced by one that it can."""
    ends = reach(case)
    return {
        dim: np.where(beyond_reach(case, {dim: at}), 1.0, at) if dim in ends else at
        for dim, at in points.items()
    }


def beyond_reach(case: Case, points: Mapping[str, Array]) -> NDArray[np.bool_]:
    """Which points lie upstream or in a wall, where no model has a value."""
    beyond = np.zeros((), bool)
    for dim, (low, high) in reach(case).items():
        if dim in points:
            beyond = beyond | (points[dim] < low) | (points[dim] > high)
    return beyond


def given_for(model: str, case: Case, name: str) -> str:
    """The quantity that a model must give for the one of this name, which may be a real one."""
    if name in QUANTITIES:
        find(model, case, name)  # The model's own refusal says more than the case's.
    return solved_for(case.quantity_named(name))


def evaluate(model: str, case: AnyCase, quantity: str | None = None) -> xr.Dataset:
    """A model's values at a case's stations, in the layout of a result.

    Parameters
    ----------
    model : str
        The model's name and options, as `NAME[:key=value,...]`. `models` lists the names.
    case : Case, str or path
        The case, its file, or the name of a bundled one.
    quantity : str, optional
        The one quantity to give. It also chooses among the formulas that share a name. By default,
        all the quantities of the formula that suits the case best.

    Returns
    -------
    xarray.Dataset
        Each quantity that the model gives, and its `<quantity>_flag`. Where a series has not
        converged or a formula is undefined the value is not finite, and the flag says which.
        No model is defined upstream of x = 0 or in a wall.
        If the case breaks the model's assumptions, the attribute `comment` says how.

    Raises
    ------
    InputError
        If the case cannot be loaded, the model is unknown or is not for this case, it does not
        give `quantity`, or an option is unknown or out of range.

    Examples
    --------
    >>> from ductref.cases import Case
    >>> evaluate("hausen", Case(problem="pipe", x=[0.02]))["nusselt_mean"].values.round(3)
    array([7.248])
    """
    case = as_case(case)
    if quantity is not None:
        quantity = given_for(model, case, quantity)
    elif len(case.quantities) == 1:
        quantity = case.quantities[0]
    declared, options = find(model, case, quantity)
    if quantity not in (None, *declared.quantities):
        gives = ", ".join(declared.quantities)
        raise InputError(f"{declared.name} does not give {quantity}, only {gives}")
    names = [quantity] if quantity else [n for n in declared.quantities if n in case.quantities]
    if not names:
        gives = ", ".join(declared.quantities)
        raise InputError(f"{declared.name} gives only {gives}, which the case's quantities omit")
    stations = case.coordinates
    returned = values_at(
        declared, options, case, dict(zip(stations, np.ix_(*stations.values()), strict=True))
    )
    values, flags = {}, {}
    for name in names:
        full, dims = (
            np.broadcast_to(returned[name], [*map(len, stations.values())]),
            case.dims_of(name),
        )
        values[name] = np.array(
            full[tuple(slice(None) if d in dims else 0 for d in stations)], float
        )
        grid = dict(zip(dims, np.ix_(*(stations[dim] for dim in dims)), strict=True))
        diverges = bool(declared.limit) & ~beyond_reach(case, grid)
        failure = np.where(diverges, Flag.NOT_CONVERGED, Flag.UNDEFINED)
        flags[name] = np.array(~np.isfinite(values[name]) * failure, np.int8)
    if case.posed.duty_origin is not None:
        values |= {
            n: case.posed.duty_from(values[solved_for(n)])
            for n in case.derived
            if solved_for(n) in names
        }
    dataset = result(case, model, values, flags=flags)
    return dataset.assign_attrs(commented(declared, case), model=model, references=declared.source)


def commented(declared: Model, case: Case) -> dict[str, str]:
    """The CF attribute `comment`, for the results of a model whose assumptions the case breaks."""
    said = " ".join(declared.caveats(case))
    return {"comment": said} if said else {}
