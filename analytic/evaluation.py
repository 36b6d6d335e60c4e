"""A model's values at a case's stations, in the layout of a result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ductref.cases import Case, InputError
from ductref.cases.layout import Flag, result
from ductref.cases.loading import AnyCase, as_case
from ductref.cases.notation import Array
from ductref.cases.quantities import QUANTITIES

from .catalogue import find
from .declaration import Model, Values, call


def values_at(
    declared: Model, options: Mapping[str, Any], case: Case, points: Mapping[str, Array]
) -> Values:
    """What a model gives at points that broadcast, by quantity."""
    returned = call(declared.function, case, {**points, **options})
    return returned if isinstance(returned, dict) else {declared.quantities[0]: returned}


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
    declared, options = find(model, case, quantity)
    if quantity not in (None, *declared.quantities):
        case.check_quantity(str(quantity))
        gives = ", ".join(declared.quantities)
        raise InputError(f"{declared.name} does not give {quantity}, only {gives}")
    (first, along), (second, across) = case.coordinates.items()
    returned = values_at(declared, options, case, {first: along[:, None], second: across[None, :]})
    values = {}
    for name in [quantity] if quantity else declared.quantities:
        full = np.broadcast_to(returned[name], (along.size, across.size))
        own_axes = tuple(slice(None) if dim in QUANTITIES[name].dims else 0 for dim in case.dims)
        values[name] = np.array(full[own_axes], float)
    failure_flag = Flag.NOT_CONVERGED if declared.limit else Flag.UNDEFINED
    flags = {
        name: np.array(~np.isfinite(array) * failure_flag, np.int8)
        for name, array in values.items()
    }
    dataset = result(case, model, values, flags=flags)
    return dataset.assign_attrs(commented(declared, case), model=model, references=declared.source)


def commented(declared: Model, case: Case) -> dict[str, str]:
    """The CF attribute `comment`, for the results of a model whose assumptions the case breaks."""
    said = " ".join(declared.caveats(case))
    return {"comment": said} if said else {}
